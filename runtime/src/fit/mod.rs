//! From data to parameters.
//!
//! A [`Fitting`] gathers experiments. Their `observations` and the `unknowns` make a `problem`, whose
//! objective is −2 ln L. The `search` runs a `descent` from many starts, and a [`Fit`] judges the best
//! minimum by its `covariance` and its `profile`s.

mod builder;
mod covariance;
mod descent;
mod display;
mod experiment;
mod observations;
mod problem;
mod profile;
mod quadratic;
mod result;
mod search;
mod unknowns;

pub use builder::{Fittable, Fitting};
pub use covariance::Combination;
pub use observations::Observable;
pub use profile::ConfidenceInterval;
pub use result::{Estimate, Fit, Minimum, Residual};
pub use unknowns::RangeEnd;
