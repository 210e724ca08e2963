//! Many models at once.
//!
//! A [`Sweep`] gathers a request, and `work` shares its models out among the threads. On each, a
//! `worker` feeds them through the lanes of a `batch`, and a `readout` keeps what was asked for.

mod admission;
mod batch;
mod builder;
mod extremes;
mod grid;
mod instructions;
mod piece;
mod readout;
mod request;
mod shard;
mod smoothness;
mod stability;
mod worker;

pub use builder::{Sweep, sweep, sweep_with};
pub use extremes::{Extremes, Extremum};
pub use grid::{Axis, Grid, Vary, geomspace, linspace};
pub use instructions::InstructionSet;
pub use shard::Shard;
pub use stability::Stability;
