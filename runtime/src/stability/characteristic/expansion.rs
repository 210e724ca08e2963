//! The macro's expanded determinant, with today's numbers.

use num_complex::Complex64;

use crate::characteristic::CharacteristicMatrix;
use crate::model::{Determinant, System, Term};
use crate::numerics::polynomial;
use crate::stability::SteadyState;

/// The relative nudge by which a coefficient's sensitivity to rounding is measured.
const NUDGE: f64 = 1e-9;

/// det Δ as Σ c λᵃ κᵇ e^(−λ · total lag).
#[derive(Clone, Debug)]
pub(in crate::stability) struct Expansion {
    pub determinant: &'static Determinant,
    /// The coefficient of each term.
    pub coefficients: Vec<f64>,
    /// The length of each total lag.
    pub lags: Vec<f64>,
    degree: usize,
    /// The model, or its spatial part.
    source: System,
}

impl Expansion {
    /// It is `None` where the macro kept the matrix form, or there is no linearisation.
    pub fn new(rest: &SteadyState) -> Option<Self> {
        Self::of(rest.system.clone(), &rest.state, rest.linear().ok()?)
    }

    /// The same for the modes with κ > 0 of a model with fluxes or means.
    pub fn varying(rest: &SteadyState) -> Option<Self> {
        Self::of(rest.system.spatial_part()?.system, &rest.state, &rest.varying().ok()?.linear)
    }

    fn of(source: System, state: &[f64], linear: &CharacteristicMatrix) -> Option<Self> {
        let determinant = source.derived.determinant.as_ref()?;
        let coefficients = evaluate(determinant, &source, state);
        coefficients.iter().all(|coefficient| coefficient.is_finite()).then_some(())?;
        let mut expansion =
            Self { determinant, coefficients, lags: Vec::new(), degree: linear.n, source };
        let totals = 0..determinant.totals.len();
        expansion.lags = totals.map(|total| expansion.total_lag(total, &linear.lags)).collect();
        Some(expansion)
    }

    /// Zeroes each coefficient that the rounding of the state and the values could account for.
    pub fn without_rounding(mut self, rest: &SteadyState) -> Self {
        let mut doubts = vec![0.0; self.coefficients.len()];
        let mut add = |system: &System, state: &[f64], relative_error: f64| {
            let nudged = evaluate(self.determinant, system, state);
            for ((doubt, nudged), exact) in doubts.iter_mut().zip(nudged).zip(&self.coefficients) {
                *doubt += ((nudged - exact).abs() * (relative_error / NUDGE)).max(0.0);
            }
        };
        for (index, value) in rest.system.values().iter().enumerate() {
            add(&self.source.with(index, value * (1.0 + NUDGE)), &rest.state, f64::EPSILON);
        }
        for (index, &value) in rest.state.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            let mut state = rest.state.clone();
            state[index] *= 1.0 + NUDGE;
            add(&self.source, &state, rest.errors[index] / value.abs());
        }
        for (coefficient, doubt) in self.coefficients.iter_mut().zip(doubts) {
            if coefficient.abs() <= 4.0 * doubt {
                *coefficient = 0.0;
            }
        }
        self
    }

    /// One total lag, from the lag of each slot.
    pub fn total_lag(&self, total: usize, slot_lags: &[f64]) -> f64 {
        let counts = self.determinant.totals[total].counts.iter();
        counts.zip(&slot_lags[1..]).fold(0.0, |sum, (&count, lag)| sum + f64::from(count) * lag)
    }

    pub fn terms(&self) -> impl Iterator<Item = (&'static Term, f64)> {
        self.determinant.terms.iter().zip(self.coefficients.iter().copied())
    }

    /// det Δ(λ) in the mode κ.
    pub fn at(&self, lambda: Complex64, kappa: f64) -> Complex64 {
        let term = |(total, lag): (usize, &f64)| {
            let delay = (-lambda * lag).exp();
            polynomial::evaluate(&self.polynomial(total, kappa), lambda) * delay
        };
        self.lags.iter().enumerate().map(term).sum()
    }

    /// The polynomial in λ at one exponential, with the lowest power first.
    pub fn polynomial(&self, total: usize, kappa: f64) -> Vec<f64> {
        let mut polynomial = vec![0.0; self.degree + 1];
        for (term, coefficient) in self.terms().filter(|(term, _)| term.total == total) {
            polynomial[term.lambda_power] += coefficient * kappa.powi(term.kappa_power as i32);
        }
        polynomial
    }
}

fn evaluate(determinant: &Determinant, system: &System, state: &[f64]) -> Vec<f64> {
    // Those of a part read no argument but the states.
    let mut arguments = state.to_vec();
    arguments.resize(system.state_count(), 0.0);
    system.evaluate(
        determinant.coefficients,
        &system.slots_at_rest(&arguments),
        determinant.terms.len(),
    )
}
