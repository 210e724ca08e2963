//! Normal forms at a zero root, and where two bifurcations meet.

#[path = "../common/mod.rs"]
pub mod common;

mod closed_forms;
mod level_sets;
mod patterns;
mod published;
mod sectors;
mod steady;
mod support;
mod terms;
mod transport;
mod waves;
