//! Models with a declared period: their orbits, multipliers, branches, charts and R0.

#[path = "../common/mod.rs"]
pub mod common;

mod branches;
mod charts;
mod closed_forms;
#[path = "../../examples/milling/model.rs"]
mod milling;
mod models;
mod orbits;
mod reproduction;
mod twins;
mod unforced;
