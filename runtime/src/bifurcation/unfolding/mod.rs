//! Normal forms at a zero root, and where two bifurcations meet.

mod centre;
mod steady;
mod words;

pub use steady::{SteadyForm, SteadyKind};
