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

pub(crate) use plan::{
    DEFAULT_MAX_STEPS, DEFAULT_TOLERANCE, FORCED_STEP_SHARE, check_span, check_tolerances,
    resolution,
};

pub use event::{Direction, Event, Occurrence};
pub use history::{Breakpoint, History, WithJumps};
pub use plan::Method;
pub use run::{Counts, Run};
pub use samples::Samples;
pub use simulation::{Simulate, Simulation};
