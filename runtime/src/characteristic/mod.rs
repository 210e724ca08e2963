//! The characteristic matrix Δ(λ, κ) = λI + κD − Σ Aⱼ Kⱼ(λ): its derivatives, its inverse and its factors.

mod equation;
mod factors;
mod matrix;
mod resolvent;

pub(crate) use equation::{CharacteristicEquation, MatrixFamily, Perturbation};
pub(crate) use factors::Block;
pub(crate) use matrix::CharacteristicMatrix;
pub(crate) use resolvent::Resolvent;
