//! Derivatives of runs in their parameters, delays, histories and starts.

#[path = "../common/mod.rs"]
pub mod common;
mod differences;

mod changes;
mod exact;
mod faults;
mod integrals;
mod random;
