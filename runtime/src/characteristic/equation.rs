//! Δ with its rounding errors, and families of such matrices.

use super::matrix::CharacteristicMatrix;

/// det Δ = 0, with a bound on the rounding error of each entry.
#[derive(Clone, Debug)]
pub(crate) struct CharacteristicEquation {
    pub linear: CharacteristicMatrix,
    pub rounding: CharacteristicMatrix,
}

/// How far a linearisation may move: by t · `slope` + r, with |t| ≤ 1 and |r| ≤ `rest` entrywise.
#[derive(Clone, Debug)]
pub(crate) struct Perturbation {
    pub slope: CharacteristicMatrix,
    pub rest: CharacteristicMatrix,
}

/// All the matrices Δ that one proof covers: an equation, its perturbation, and an interval of κ.
#[derive(Clone, Copy)]
pub(crate) struct MatrixFamily<'a> {
    pub equation: &'a CharacteristicEquation,
    pub perturbation: Option<&'a Perturbation>,
    pub kappa: f64,
    pub kappa_radius: f64,
}

impl CharacteristicEquation {
    pub fn in_mode(&self, kappa: f64) -> MatrixFamily<'_> {
        MatrixFamily { equation: self, perturbation: None, kappa, kappa_radius: 0.0 }
    }

    pub fn map(&self, function: &dyn Fn(&CharacteristicMatrix) -> CharacteristicMatrix) -> Self {
        Self { linear: function(&self.linear), rounding: function(&self.rounding) }
    }
}

impl Perturbation {
    pub fn map(&self, function: &dyn Fn(&CharacteristicMatrix) -> CharacteristicMatrix) -> Self {
        Self { slope: function(&self.slope), rest: function(&self.rest) }
    }
}

impl<'a> MatrixFamily<'a> {
    pub fn linear(&self) -> &'a CharacteristicMatrix {
        &self.equation.linear
    }

    /// The same over all κ from `low` to `high`.
    pub fn between(self, low: f64, high: f64) -> Self {
        Self { kappa: 0.5 * (low + high), kappa_radius: 0.5 * (high - low), ..self }
    }

    /// How far the lag of a slot may move.
    pub fn lag_radius(&self, slot: usize) -> f64 {
        self.perturbation.map_or(0.0, |perturbation| {
            perturbation.slope.lags[slot].abs() + perturbation.rest.lags[slot]
        })
    }

    /// Whether it holds more than one matrix.
    pub fn is_wide(&self) -> bool {
        self.perturbation.is_some() || self.kappa_radius > 0.0
    }
}
