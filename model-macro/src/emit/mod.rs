//! The derivation to Rust. Nothing here can fail.
//!
//! What users see is built from their own tokens. The hidden part is written as source text and
//! lexed once, which is many times faster than building it token by token. Every name in it starts
//! with `__` or is reached through `__dm`, so nothing of the user's can be confused with it.

mod code;
mod comparison;
mod derived;
mod formulas;
mod functionals;
mod kernel;
mod parts;
mod splitting;
mod structure;

use proc_macro2::TokenStream;
use quote::quote;

use crate::check::Checked;
use crate::derive::Derivation;
use code::lex;

pub fn model(runtime: &TokenStream, checked: &Checked, mut derivation: Derivation) -> TokenStream {
    let structure = structure::structure(checked, &derivation);
    let impls = structure::impls(checked, &derivation);
    let value_access = structure::value_access(checked);
    let warnings = structure::warnings(checked);
    let functionals = functionals::emit(checked, &mut derivation);
    let terms = parts::fields(checked, &mut derivation);
    let members = kernel::members(checked, &mut derivation, &functionals, &terms);
    let members = lex(&(members + &parts::members(&derivation)));
    let formulas = lex(&formulas::constant(&derivation.formulas));
    let parts = parts::types(checked, &mut derivation);
    let integrals = lex(&functionals.items);
    let comparison = lex(&comparison::emit(&mut derivation));

    let conditions =
        checked.source.attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    let name = &checked.source.name;
    let state_count = checked.states.len();
    quote! {
        #structure

        #(#conditions)*
        const _: () = {
            use #runtime::__private as __dm;
            type __Model = #name;

            #impls
            #warnings
            #integrals

            impl __dm::Kernel<#state_count> for __Model {
                type Held = __Held;

                #value_access
                #formulas
                #members
            }

            #comparison
            #parts

            __dm::impl_serde!(__Model);
        };
    }
}
