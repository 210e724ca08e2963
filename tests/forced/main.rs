//! Models with a declared period: their orbits, multipliers, branches, charts and R0.

#[path = "../common/mod.rs"]
pub mod common;

mod branches;
mod models;
mod orbits;
mod twins;
mod unforced;
