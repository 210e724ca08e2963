//! Graphs, and the equilibria and stability of a model on them.

#[path = "../common/mod.rs"]
pub mod common;

mod coupled;
mod graphs;
mod models;
mod modes;
mod written_out;
