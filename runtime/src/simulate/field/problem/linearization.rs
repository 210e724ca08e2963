//! How the rates at one point change with the states through their integrals.
//!
//! It serves to guide the iteration and to judge noise, so the past is taken to be as the present.

use super::equations::Equations;
use crate::model::{Arguments, Evaluator, Integral, Moment, Outline, Partial, Segment};

/// Two digits are enough for that.
const TOLERANCE: f64 = 0.01;

/// The derivative of a rate in a state, as one node of an integral reads it.
pub(crate) struct Influence {
    pub rate: usize,
    pub state: usize,
    pub lag: f64,
    pub derivative: f64,
}

/// A past in which each state is as it is now, and each input as one of its reads has it.
struct Present<'a> {
    outline: &'static Outline,
    entries: &'a [f64],
}

impl Segment for Present<'_> {
    fn state(&mut self, state: usize, _: f64) -> f64 {
        self.entries[state]
    }

    fn slope(&mut self, _: usize, _: f64) -> f64 {
        0.0
    }

    fn input(&mut self, value: usize, _: f64) -> Option<f64> {
        let read = self.outline.input_reads.iter().position(|read| read.value == value)?;
        Some(self.entries[self.outline.first_input() + read])
    }
}

impl Equations {
    /// Visits the influences, which add up to what the Jacobians of the slots leave out.
    pub fn through_integrals(&self, at: &Arguments<'_, f64>, visit: &mut dyn FnMut(Influence)) {
        let (n, integrals) = (self.state_count(), self.outline.integrals);
        if integrals.is_empty() {
            return;
        }
        let mut by_means = vec![0.0; integrals.len() * n];
        (self.by_means)(at, &mut by_means);
        let mut present = Present { outline: self.outline, entries: at.slots };
        let mut evaluator = Evaluator::new(self, &mut present, at.time, TOLERANCE);
        let moment = evaluator.moment();
        for (integral, by_mean) in integrals.iter().zip(by_means.chunks(n)) {
            self.vary(&mut evaluator, integral, &moment, 1.0, &mut |state, lag, derivative| {
                for (rate, factor) in by_mean.iter().enumerate().filter(|pair| *pair.1 != 0.0) {
                    visit(Influence { rate, state, lag, derivative: factor * derivative });
                }
            });
        }
    }

    /// Visits each state and lag of a mean, with `factor` times the derivative in it.
    fn vary(
        &self,
        evaluator: &mut Evaluator<'_>,
        integral: &Integral,
        at: &Moment<'_, f64>,
        factor: f64,
        visit: &mut dyn FnMut(usize, f64, f64),
    ) {
        let Ok(mean) = evaluator.integrate(integral, at) else { return };
        for node in mean.nodes() {
            let (at, weight) =
                (at.within(integral, mean.density.variable(node.place)), factor * node.weight);
            let mut nested = Vec::new();
            (self.variation)(integral.body, &at, evaluator, &mut |partial| match partial {
                Partial::State { state, lag, derivative } => visit(state, lag, weight * derivative),
                Partial::Mean { integral, derivative } => {
                    nested.push((integral, weight * derivative))
                }
            });
            for (integral, factor) in nested {
                self.vary(evaluator, integral, &at, factor, visit);
            }
        }
    }
}
