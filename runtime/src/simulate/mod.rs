//! Solving a model forwards in time.
//!
//! A [`Simulation`] gathers a plan, the `integrator` carries it out with steps of `collocation`, and
//! a [`Run`] reads the `record` of those steps. A [`Stepper`] is an integrator between two calls.

mod collocation;
mod counts;
pub(crate) mod field;
mod history;
mod integrator;
mod lyapunov;
pub(crate) mod network;
mod outputs;
mod plan;
mod record;
mod run;
mod samples;
mod sensitivity;
mod simulation;
mod solution;
mod source;
mod stepper;
mod transcript;

pub use counts::Counts;
pub use history::{History, WithJumps, WithSlope};
pub(crate) use history::{Shared, history_by_reference};
pub use lyapunov::LyapunovSpectrum;
pub use plan::Method;
pub use run::Run;
pub use samples::Samples;
pub use sensitivity::Variable;
pub(crate) use sensitivity::Varied;
pub use simulation::{Simulate, Simulation};
pub use stepper::Stepper;
