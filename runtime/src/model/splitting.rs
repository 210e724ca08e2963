//! The rates of the infected states, as new infections less transitions.

use super::arguments::{Directional, Routine};
use super::formulas::Formula;

/// Van den Driessche and Watmough's x′ = 𝓕 − 𝓥. It holds at any time and state.
#[doc(hidden)]
#[derive(Debug)]
pub struct Splitting {
    /// 𝓕: the gains that are nonlinear in the states, less any loss of the same shape.
    pub infections: RatePart,
    /// 𝓥: every other term, with the sign of a loss.
    pub transitions: RatePart,
}

/// Some terms of the infected states' rates. Its routines leave the rows of other states as they are.
#[doc(hidden)]
#[derive(Debug)]
pub struct RatePart {
    /// One for each infected state.
    pub formulas: &'static [Formula],
    /// Whether it has no term at all.
    pub is_empty: bool,
    /// As [`Kernel::jacobians`](super::Kernel::jacobians).
    pub jacobians: Routine,
    /// As [`Kernel::by_means`](super::Kernel::by_means).
    pub by_means: Routine,
    /// Their derivatives along a direction, as [`Tangents`](super::Tangents) take it.
    pub jacobians_tangent: Directional,
    pub by_means_tangent: Directional,
}
