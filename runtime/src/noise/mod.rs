//! Paths of a model with noise.
//!
//! A request and its `equations` make a `problem`. The `pilot` finds or checks a step for it, which
//! gives a `mesh`. A `group` of sixteen paths then takes the `steps`, driven by `brownian` increments,
//! and hands its samples to a `path` or to an `ensemble`.

mod brownian;
mod convolution;
mod deviates;
mod ensemble;
mod equations;
mod frozen;
mod grid;
mod group;
mod instant;
mod mesh;
mod past;
mod path;
mod pilot;
mod problem;
mod reader;
mod realize;
mod record;
mod request;
mod review;
mod roots;
mod row;
mod rules;
mod sampling;
mod scheme;
mod statistics;
mod steps;
mod stops;
mod summary;

pub use ensemble::Ensemble;
pub use path::SamplePath;
pub use realize::{Realization, Realize};
pub use scheme::{NoiseMethod, Scheme};
pub use statistics::{FailedPath, Statistics};
pub use summary::Summary;
