//! `infected` and `positive`: the reproduction number, and the states that mean something.

#[path = "../common/mod.rs"]
pub mod common;

mod feasible;
mod models;
mod reproduction;
