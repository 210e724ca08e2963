//! All that is derived from one kernel.

use super::characteristic::Characteristic;
use super::forcing::Period;
use super::formulas::Formulas;
use super::infection::Splitting;
use super::parts::{PartKind, Terms};
use super::pencil::Pencil;
use super::system::System;
use crate::algebra::{Expr, Graph};

/// Expressions, with their derivatives along a direction in the values and the slots.
pub struct Quantity {
    pub values: Vec<Expr>,
    pub tangents: Vec<Expr>,
}

pub struct Derivation {
    pub graph: Graph,
    pub system: System,
    pub rates: Quantity,
    pub lags: Quantity,
    /// Row-major.
    pub diffusion: Quantity,
    /// The entries of the Jacobians that are not always zero.
    pub jacobians: Quantity,
    /// Where each of those stands among the row-major matrices of all slots.
    pub jacobian_places: Vec<usize>,
    /// The derivative of each rate in each mean.
    pub by_means: Vec<Expr>,
    /// The third derivative of the rates along three directions in the slots.
    pub third: Vec<Expr>,
    /// The second derivative of the lags along two directions in the slots.
    pub lags_second: Vec<Expr>,
    /// `None` for a model without `t`.
    pub amplitude: Option<Expr>,
    pub period: Option<Period>,
    /// For printing, and for floating point.
    pub(super) pencils: [Pencil; 2],
    pub characteristic: Characteristic,
    pub splitting: Option<Splitting>,
    pub formulas: Formulas,
    /// That of the model on a level set, if it conserves anything.
    pub held: Option<Box<Derivation>>,
    pub terms: Terms,
    pub parts: Vec<(PartKind, Derivation)>,
}
