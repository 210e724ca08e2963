//! Runs on networks.

#[path = "../common/mod.rs"]
pub mod common;

mod closed_forms;
mod faults;
mod files;
mod models;
mod stiffness;
mod switches;
mod timeline;
mod written_out;
