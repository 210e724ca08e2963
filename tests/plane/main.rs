//! Curves and stability charts in two parameters.

#[path = "../common/mod.rs"]
pub mod common;

mod charts;
mod curves;
mod frequencies;
mod invariance;
mod misuse;
mod papers;
mod support;
