//! The language of `delay_model!`: what it means, what it derives, and what it refuses.

// One model has names such as ϕ and φ, for the test of LaTeX.
#![allow(uncommon_codepoints, confusable_idents)]

#[path = "../common/mod.rs"]
pub mod common;

mod derivatives;
mod formulas;
mod functions;
mod hygiene;
mod kernels;
mod meaning;
mod structure;

#[test]
fn each_mistake_is_one_error_at_its_token() {
    trybuild::TestCases::new().compile_fail("tests/language/mistakes/*.rs");
}
