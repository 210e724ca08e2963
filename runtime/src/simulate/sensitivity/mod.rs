//! The derivatives of a solution in its parameters, its history and its start.
//!
//! Each is a *tangent*: a solution of the variational equation, which `integrator/tangent` steps along
//! with the state. This folder holds them, and differentiates what reads them.

mod mean;
mod signal;
mod tangents;
mod triangle;
mod variable;
mod variation;

pub(super) use mean::{Rule, Split, least_slope};
pub(super) use signal::{Average, Weight};
pub(super) use tangents::{Along, Request, Tangents};
pub(super) use triangle::{Lengths, Triangle};
pub use variable::Variable;
pub(crate) use variable::Varied;
pub(super) use variation::{Variation, Viewpoint};
