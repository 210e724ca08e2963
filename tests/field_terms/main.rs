//! Runs on a domain with fluxes, averages and coefficients that vary in space.

#[path = "../common/checks.rs"]
pub mod checks;

mod manufactured;
mod models;
mod stream;
mod taxis;
