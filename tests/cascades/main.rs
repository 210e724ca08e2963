//! Switching branches of orbits, and their bifurcations in two parameters.

#[path = "../common/mod.rs"]
pub mod common;

mod models;
mod switching;
