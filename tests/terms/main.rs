//! Integrals, inputs, outputs and delayed derivatives on domains, in sweeps and in bounds.

#[path = "../common/mod.rs"]
pub mod common;

mod bounds;
mod inputs;
mod integrals;
mod models;
mod outputs;
mod sweeps;
