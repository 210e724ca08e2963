//! Simulation without a domain, against closed forms and published values.

#[path = "../common/mod.rs"]
pub mod common;

mod accuracy;
mod support;
