//! Runs of models with delayed derivatives.

#[path = "../common/mod.rs"]
pub mod common;

mod linear;
mod published;
mod pulses;

use delay_model::Method;

/// Every method at a moderate and at a tight tolerance.
fn settings() -> impl Iterator<Item = (Method, f64)> {
    let methods = [Method::Auto, Method::Explicit, Method::Stiff];
    methods.into_iter().flat_map(|method| [(method, 1e-6), (method, 1e-9)])
}
