//! Orbits whose history is too large for dense matrices, and branches that would never end.

#[path = "../common/mod.rs"]
pub mod common;
#[path = "../../benches/orbits/long_lags.rs"]
pub mod workloads;

mod branches;
mod multipliers;
