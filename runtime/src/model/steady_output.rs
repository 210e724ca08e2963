//! A `pub let` of a solution that does not change.

use super::erased::ErasedModel;
use super::evaluate::{Evaluator, Segment};
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::{causes_of, resolution};

/// Of an integral in such an output. Its body is smooth, so this costs little.
const TOLERANCE: f64 = 1e-13;

impl ErasedModel {
    /// The output with this index, if the values alone decide it.
    pub fn output_of_values(&self, index: usize) -> Result<f64> {
        let output = &self.outline.outputs[index];
        ensure!(
            !output.reads_state,
            NotApplicable,
            "`{}` depends on the state; read it from a run, an equilibrium or an orbit",
            output.name
        );
        self.outline.check_values(&self.constants)?;
        self.outline.refuse_place()?;
        self.output_at_rest(index, &vec![f64::NAN; self.state_count()])
    }

    /// The output with this index, of a solution that stays at `state`. Inputs are parameters.
    pub fn output_at_rest(&self, index: usize, state: &[f64]) -> Result<f64> {
        let output = &self.outline.outputs[index];
        let name = output.name;
        ensure!(!output.reads_time, NotApplicable, "`{name}` depends on `t`; read it from a run");
        let mut rest = AtRest { state, shortest_lag: 0.0 };
        let value = Evaluator::new(self, &mut rest, 0.0, TOLERANCE).value(output.functional)?;
        // A lag that is written as a sum of values may come out below zero by their rounding.
        let largest = self.values().iter().fold(0.0, |most, value| value.abs().max(most));
        ensure!(
            rest.shortest_lag >= -resolution(largest),
            InvalidInput,
            "`{name}` reads the future: a lag in it is {}; change the values in that lag",
            Digits(rest.shortest_lag)
        );
        ensure!(value.is_finite(), Breakdown, "`{name}` is {value}: {}", causes_of(value));
        Ok(value)
    }
}

struct AtRest<'a> {
    state: &'a [f64],
    shortest_lag: f64,
}

impl AtRest<'_> {
    fn read(&mut self, lag: f64, value: f64) -> f64 {
        self.shortest_lag = self.shortest_lag.min(lag);
        if lag.is_nan() { lag } else { value }
    }
}

impl Segment for AtRest<'_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        self.read(lag, self.state[state])
    }

    fn slope(&mut self, _: usize, lag: f64) -> f64 {
        self.read(lag, 0.0)
    }
}
