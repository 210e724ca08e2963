//! Many models at once.
//!
//! A [`Sweep`] gathers a request, and `workers` shares its models out among the threads. On each, a
//! `crew` feeds them through the lanes of a `batch`, and a `readout` keeps what was asked for.

mod batch;
mod crew;
mod extremes;
mod grid;
mod instructions;
mod piece;
mod progress;
mod readout;
mod request;
mod settings;
mod shard;
mod smoothness;
mod stability;
mod workers;

pub use extremes::{Extremes, Extremum};
pub use grid::{Axis, Grid, Vary, geomspace, linspace};
pub use instructions::InstructionSet;
pub use request::{Sweep, sweep, sweep_with};
pub use shard::Shard;
pub use stability::Stability;
