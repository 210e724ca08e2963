//! The compiler behind `delay_model!`. Depend on the `delay-model` crate, which documents it.
//!
//! It runs one way: tokens → `syntax` → `check` → `derive`, which works in `algebra` → `emit`.

mod algebra;
mod check;
mod comparison;
mod derive;
mod emit;
mod limits;
mod syntax;

use proc_macro2::TokenStream;

/// Expands `path_of_the_runtime; models…`. Call it through `delay_model!`.
#[proc_macro]
pub fn compile(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    match syntax::parse(input.into()) {
        Ok(source) => {
            let models = source.models.iter().map(|model| compile_model(&source.runtime, model));
            models.collect::<TokenStream>().into()
        }
        Err(error) => error.into_compile_error().into(),
    }
}

fn compile_model(runtime: &TokenStream, model: &syntax::Model) -> TokenStream {
    let mut mistakes = model.mistakes.clone();
    let checked = check::check(model, &mut mistakes);
    let derived = if mistakes.is_empty() { derive::derive(&checked) } else { Err(mistakes) };
    match derived {
        Ok(derivation) => emit::model(runtime, &checked, derivation),
        // A stand-in with the same names keeps the code that uses the model from failing too.
        Err(mistakes) => {
            let mut tokens = emit::model(runtime, &checked, derive::stand_in(&checked));
            tokens.extend(mistakes.into_iter().map(syn::Error::into_compile_error));
            tokens
        }
    }
}
