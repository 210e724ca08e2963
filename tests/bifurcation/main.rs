//! Normal forms, periodic orbits and their branches.

#[path = "../common/mod.rs"]
pub mod common;

mod branches;
mod domains;
mod ends;
mod models;
mod normal_forms;
mod orbits;
mod predictions;
mod units;
