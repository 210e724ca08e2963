//! Periodic orbits through switches.

#[path = "../common/mod.rs"]
pub mod common;

mod closed_forms;
mod forcing;
mod grazing;
mod models;
mod runs;
