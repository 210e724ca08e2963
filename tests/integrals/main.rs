//! Runs of models with integrals over the past.

#[path = "../common/mod.rs"]
pub mod common;

mod bodies;
mod changes;
mod gamma;
mod windows;

use delay_model::Complex64;

/// The factors a and b with which x′ = a·x + b·(a read of the past) has the solution Re e^(λt), if
/// that read makes `transform` of e^(λt).
fn factors(root: Complex64, transform: Complex64) -> [f64; 2] {
    let b = root.im / transform.im;
    [root.re - b * transform.re, b]
}
