//! States that have fallen below the depth to which they are followed.
//!
//! Such a state may be fed again by others. But if it grows back from itself alone, it grows from
//! noise, or long steps damp it away. Either would give a wrong run. So a state that has no source,
//! and has grown from that depth by [`MOST_FOLDS`] without a pause, is an error.

use super::dynamics::Dynamics;
use super::scales::DEPTH;
use super::solver::Solver;
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;

/// Above this part of its peak, halfway up from the depth, a state has digits of its own again.
const RECOVERED: f64 = 1e-50;
/// Less than half of the e-folds that would take a state there, and more than a swing gives.
const MOST_FOLDS: f64 = 50.0;
/// Steps are kept to this growth, so that a rate which swings is not taken for a steady one.
const FOLDS_PER_STEP: f64 = 2.0;

#[derive(Clone)]
pub(super) struct Regrowth {
    /// For each state that is below the depth, the e-folds by which it has grown without a pause.
    folds: Vec<Option<f64>>,
    rates: Vec<f64>,
}

impl Regrowth {
    pub fn new(states: usize) -> Self {
        Self { folds: vec![None; states], rates: vec![0.0; states] }
    }

    /// Call it after a step of this length. Returns how long the next may be.
    #[inline]
    pub fn watch(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        solver: &Solver,
        length: f64,
    ) -> Result<f64> {
        let mut longest = f64::INFINITY;
        for state in 0..self.folds.len() {
            let value = dynamics.past.record.last().state[state];
            if value.abs() < DEPTH * solver.scales.peak(state) || self.folds[state].is_some() {
                longest = longest.min(self.follow(dynamics, solver, state, length)?);
            }
        }
        Ok(longest)
    }

    #[cold]
    fn follow(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        solver: &Solver,
        state: usize,
        length: f64,
    ) -> Result<f64> {
        let (now, peak) = (dynamics.past.record.last().time, solver.scales.peak(state));
        let (value, earlier) = (dynamics.past.record.last().state[state], self.folds[state].take());
        if value == 0.0 || value.abs() > RECOVERED * peak {
            return Ok(f64::INFINITY);
        } else if solver.rate[state] * value.signum() <= 0.0 {
            self.folds[state] = Some(0.0);
            return Ok(f64::INFINITY);
        }
        let mut rate_at = |value: f64| {
            dynamics.rates_with(state, value, &mut self.rates);
            self.rates[state]
        };
        let (source, growth) = (rate_at(0.0), rate_at(DEPTH * peak) / (DEPTH * peak));
        if !(source == 0.0 && growth > 0.0 && growth.is_finite()) {
            return Ok(f64::INFINITY);
        }
        let folds = earlier.unwrap_or(0.0) + FOLDS_PER_STEP.min(growth * length);
        self.folds[state] = Some(folds);
        ensure!(
            folds < MOST_FOLDS,
            Breakdown,
            "`{}` fell below {DEPTH:e} of its peak and grows again at t = {}, so the time of its \
             return is not known; write the equation for its logarithm",
            dynamics.model.outline.states[state],
            Digits(now)
        );
        Ok(FOLDS_PER_STEP / growth)
    }
}
