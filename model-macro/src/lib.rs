//! The compiler behind `delay_model!`.

/// Not written yet.
#[proc_macro]
pub fn compile(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    input
}
