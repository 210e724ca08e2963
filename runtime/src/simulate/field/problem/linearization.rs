//! How the rates at one point change with the states, through their integrals too.
//!
//! It serves to guide the iteration and to judge noise, so the past is taken to be as the present.

use super::equations::{Batch, Equations};
use crate::model::{Arguments, Evaluator, Integral, Moment, Outline, Partial, Segment};

/// Two digits are enough for that.
const TOLERANCE: f64 = 0.01;

/// A lag below this share of the step acts like none.
const NEGLIGIBLE_LAG: f64 = 0.05;

/// The Jacobians at one row and node. Matrices are row-major, over the model's rows and arguments.
pub(crate) struct Derivatives {
    /// In the present state, and through the lags that are negligible.
    pub present: Vec<f64>,
    /// The sum of the magnitudes over all lags.
    pub total: Vec<f64>,
    row: usize,
    time: f64,
    slots: Vec<f64>,
    jacobians: Vec<f64>,
}

impl Derivatives {
    pub fn new(equations: &Equations) -> Self {
        let width = equations.width();
        Self {
            present: vec![0.0; width * width],
            total: vec![0.0; width * width],
            row: 0,
            time: 0.0,
            slots: equations.unknown_slots.clone(),
            jacobians: vec![0.0; equations.slots_len() * width],
        }
    }

    /// Those at which they were last taken.
    pub fn arguments<'a>(&'a self, equations: &'a Equations) -> Arguments<'a, f64> {
        equations.arguments_at(self.row, self.time, &self.slots)
    }

    /// Takes them within a step of this length.
    pub fn take(
        &mut self,
        equations: &Equations,
        batch: Batch<'_>,
        step: f64,
        row: usize,
        node: usize,
    ) {
        (self.row, self.time) = (row, batch.times[node]);
        let Self { present, total, slots, jacobians, .. } = self;
        equations.gather(batch, row, node, slots);
        let at = equations.arguments_at(row, batch.times[node], slots);
        (equations.routines.jacobians)(&at, jacobians);
        present.fill(0.0);
        total.fill(0.0);
        equations.through_integrals(&at, &mut |Influence { rate, state, lag, derivative }| {
            let entry = rate * equations.width() + state;
            present[entry] += if lag < NEGLIGIBLE_LAG * step { derivative } else { 0.0 };
            total[entry] += derivative.abs();
        });
        for (slot, jacobian) in jacobians.chunks(present.len()).enumerate() {
            total.iter_mut().zip(jacobian).for_each(|(total, entry)| *total += entry.abs());
            if slot == 0 || (equations.lag)(slot - 1, &at) < NEGLIGIBLE_LAG * step {
                present.iter_mut().zip(jacobian).for_each(|(present, entry)| *present += entry);
            }
        }
    }
}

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
        let (n, integrals) = (self.width(), self.outline.integrals);
        if integrals.is_empty() {
            return;
        }
        let mut by_means = vec![0.0; integrals.len() * n];
        (self.by_means)(at, &mut by_means);
        let mut present = Present { outline: self.outline, entries: at.slots };
        let mut evaluator = Evaluator::new(self, &mut present, at.time, TOLERANCE);
        let moment = Moment::new(at.constants, at.time);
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
