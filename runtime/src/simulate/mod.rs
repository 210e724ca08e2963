//! Solving a model forwards in time.
//!
//! A [`Simulation`] gathers a plan, the `integrator` carries it out with steps of `collocation`, and
//! a [`Run`] reads the `record` of those steps.

mod collocation;
mod course;
mod event;
pub(crate) mod field;
mod history;
mod integrator;
mod plan;
mod record;
mod run;
mod samples;
mod simulation;

pub(crate) use exports::*;
pub(crate) use history::history_by_reference;
pub(crate) use plan::{
    DEFAULT_MAX_STEPS, DEFAULT_TOLERANCE, FORCED_STEP_SHARE, check_span, check_tolerances,
    resolution,
};

pub(crate) mod exports {
    pub use super::event::{Direction, Event, Occurrence};
    pub use super::history::{Breakpoint, History, WithJumps};
    pub use super::plan::Method;
    pub use super::run::{Counts, Run};
    pub use super::samples::Samples;
    pub use super::simulation::{Simulate, Simulation};
}

pub(crate) mod prelude {
    pub use super::exports::{Event, History as _, Method, Samples, Simulate as _};
}
