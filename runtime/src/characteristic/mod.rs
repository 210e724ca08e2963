//! The characteristic matrix Δ(λ, κ) = λI + κD − Σ Aⱼ Kⱼ(λ): its derivatives, its inverse and its factors.

mod chain;
mod damping;
mod equation;
mod factors;
mod matrix;
mod reading;
mod resolvent;

pub(crate) use damping::least_damping;
pub(crate) use equation::{
    CAUTION, CharacteristicEquation, Frequencies, MatrixFamily, Perturbation,
};
pub(crate) use factors::Block;
pub(crate) use matrix::{CharacteristicMatrix, Modes};
pub(crate) use reading::{Neighbourhood, Radii, Reading, Spread};
pub(crate) use resolvent::Resolvent;
