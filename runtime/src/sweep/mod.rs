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
mod stability;
mod workers;

pub(crate) use exports::*;

pub(crate) mod exports {
    pub use super::extremes::{Extremes, Extremum};
    pub use super::grid::{Axis, Grid, Vary, geomspace, linspace};
    pub use super::instructions::InstructionSet;
    pub use super::request::{Sweep, sweep, sweep_with};
    pub use super::shard::Shard;
    pub use super::stability::Stability;
}

pub(crate) mod prelude {
    pub use super::exports::{Shard, Vary as _, geomspace, linspace, sweep, sweep_with};
}
