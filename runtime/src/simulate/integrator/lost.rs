//! States that have fallen below the depth to which they are followed.
//!
//! Such a state may be fed again by others. But if it grows back from itself alone, it grows from
//! noise, or long steps damp it away. Either would give a wrong run, so that is an error.

use super::Integrator;
use super::scales::DEPTH;
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;

/// Above this part of its peak a state is no longer lost.
const FOUND: f64 = 1e-50;
/// A lost state that grows by so many factors of e without a pause is on its way back.
const MOST_FOLDS: f64 = 50.0;
/// Steps are kept to this growth, so that a rate which swings is not taken for a steady one.
const FOLDS_PER_STEP: f64 = 2.0;

pub(super) struct Lost {
    /// For each state that is lost, the factors of e by which it has grown without a pause.
    folds: Vec<Option<f64>>,
    rates: Vec<f64>,
}

impl Lost {
    pub fn new(states: usize) -> Self {
        Self { folds: vec![None; states], rates: vec![0.0; states] }
    }
}

impl Integrator<'_> {
    /// Call it after a step of this length.
    #[inline]
    pub(super) fn watch_lost_states(&mut self, length: f64) -> Result<()> {
        for state in 0..self.state.len() {
            let is_deep = self.state[state].abs() < DEPTH * self.solver.scales.peak(state);
            if is_deep || self.lost.folds[state].is_some() {
                self.lost.folds[state] = self.regrowth(state, length)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn regrowth(&mut self, state: usize, length: f64) -> Result<Option<f64>> {
        let (value, peak) = (self.state[state], self.solver.scales.peak(state));
        let is_waived = self.timeline.absolute_tolerance.is_some();
        if is_waived || value == 0.0 || value.abs() > FOUND * peak {
            return Ok(None);
        }
        if self.solver.rate[state] * value.signum() <= 0.0 {
            return Ok(Some(0.0));
        }
        let mut rate_at = |value: f64| {
            self.dynamics.rates_with(state, value, &mut self.lost.rates);
            self.lost.rates[state]
        };
        let (fed, growth) = (rate_at(0.0), rate_at(DEPTH * peak) / (DEPTH * peak));
        if !(fed == 0.0 && growth > 0.0 && growth.is_finite()) {
            return Ok(None);
        }
        self.control.limit(FOLDS_PER_STEP / growth);
        let folds = self.lost.folds[state].unwrap_or(0.0) + FOLDS_PER_STEP.min(growth * length);
        ensure!(
            folds < MOST_FOLDS,
            Breakdown,
            "`{}` fell below {DEPTH:e} of its peak and grows again at t = {}, so the time of its \
             return is not known; write the equation for its logarithm",
            self.dynamics.model.outline.states[state],
            Digits(self.now())
        );
        Ok(Some(folds))
    }
}
