//! Simulation without a domain, against closed forms and published values.

#[path = "../common/mod.rs"]
pub mod common;

mod accuracy;
mod events;
mod failures;
mod histories;
mod jumps;
mod lags;
mod long_spans;
mod memory;
mod reading;
mod stiffness;
mod support;
mod switches;
