//! Switching branches of orbits, and their bifurcations in two parameters.

#[path = "../common/mod.rs"]
pub mod common;

mod curves;
mod forced;
mod models;
mod switching;
mod terms;
