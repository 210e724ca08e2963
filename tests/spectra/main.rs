//! Equilibria, roots and crossings of models with integrals, gamma delays and delayed derivatives.

#[path = "../common/mod.rs"]
pub mod common;

mod gamma;
mod kernels;
mod neutral;
mod windows;

use delay_model::{Complex64, Root};

fn values(roots: &[Root]) -> Vec<Complex64> {
    roots.iter().map(|root| root.value).collect()
}
