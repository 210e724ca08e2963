//! The variational equation, stepped along with the state.
//!
//! Once a `step` of the state is solved, each tangent solves the linearised equations at the same nodes,
//! and its error counts as a state's does. Between stretches it jumps, by the `saltation` of each
//! discontinuity that moves, and through each `change` that an event makes.

mod accuracy;
mod change;
mod diagonal;
mod linear;
mod means;
mod point;
mod recombination;
mod saltation;
mod solver;
mod step;
mod terms;

pub(super) use linear::Partial;
pub(super) use saltation::Places;
pub(super) use solver::TangentSolver;
