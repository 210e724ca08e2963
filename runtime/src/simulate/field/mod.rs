//! Simulation on intervals and rectangles: spectral in space, Radau collocation in time.
//!
//! From the top down: [`builder`] erases the model's type into a [`problem`]; [`refine`] picks the
//! grid; [`march`] takes the steps that [`schedule`] allows; [`stepper`] solves one step;
//! [`monitor`] judges the grid; and [`record`] keeps what lags and readers need.

mod axis;
mod builder;
mod diffusion;
mod edges;
mod equations;
mod failure;
mod grid;
mod history;
mod implicit;
mod lookback;
mod march;
mod memory;
mod monitor;
mod pace;
mod piece;
mod preview;
mod problem;
mod record;
mod refine;
mod resolution;
mod result;
mod schedule;
mod scheme;
mod sheet;
mod shift;
mod solution;
mod stepper;
mod survey;
mod tolerance;

pub(crate) mod exports {
    pub use super::builder::{FieldSimulation, Points};
    pub use super::history::{FieldHistory, Profile};
    pub use super::resolution::Resolution;
    pub use super::result::Field;
}

pub(crate) mod prelude {}
