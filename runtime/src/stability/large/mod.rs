//! Roots and crossings of a large characteristic matrix Δ(λ) = λE − Σ Aⱼ Kⱼ(λ).
//!
//! The proofs for small matrices need all of Δ⁻¹. Here there are only its LU factors, which give two
//! independent things: by a few steps of Arnoldi's method the roots near a point, and by their pivots
//! the argument of det Δ. The first finds roots and crossings, and the second must confirm them.

mod assembled;
mod blocks;
mod contour;
mod crossings;
mod extent;
mod locate;
mod matrix;
mod probe;
mod spectrum;
#[cfg(test)]
mod tests;

pub(crate) use crossings::{Family, LargeCrossing, LargeCrossings};
pub(crate) use matrix::{LargeMatrix, MOST_UNKNOWNS, Term};
pub(crate) use spectrum::LargeRoot;

pub(crate) use crate::numerics::sparse::Entry;
