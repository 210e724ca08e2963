//! The past of one point of the grid, as the integrals read it.

use super::failure::{Fault, StepFailure};
use super::lookback::{Lookback, Origin, Steps};
use crate::error::{Error, error};
use crate::model::{Evaluator, Integral, Mean, Moment, Segment};
use crate::numerics::digits::Digits;
use crate::simulate::field::solution::piece::Piece;
use crate::simulate::field::solution::scheme::PerNode;

/// The share of the tolerance that the quadrature of a mean may take.
pub(super) const QUADRATURE_SHARE: f64 = 0.01;

pub(super) struct PointPast<'s, 'a> {
    lookback: &'s Lookback<'a>,
    steps: Steps<'s>,
    /// The integral that reads it.
    text: &'static str,
    /// The values in that.
    values: &'static [usize],
    row: usize,
    /// Since the start of the step.
    elapsed: f64,
    /// The lag that was read last, and the step that it led into, with its basis there.
    last: Option<(f64, Option<(&'s Piece, PerNode)>)>,
    /// The history at that lag, if it led into no step.
    history: Vec<f64>,
    failure: Option<StepFailure>,
    pub trace: Trace,
}

/// What has been read.
#[derive(Clone, Copy, Default)]
pub(super) struct Trace {
    pub any_state: bool,
    /// Whether the step in the making was.
    pub present: bool,
    pub longest_lag: f64,
}

impl<'s, 'a> PointPast<'s, 'a> {
    pub fn new(lookback: &'s Lookback<'a>, steps: Steps<'s>) -> Self {
        let (history, trace) =
            (vec![0.0; lookback.problem.equations.state_count()], Trace::default());
        Self {
            lookback,
            steps,
            text: "",
            values: &[],
            row: 0,
            elapsed: 0.0,
            last: None,
            history,
            failure: None,
            trace,
        }
    }

    /// The mean at a row, `elapsed` after the start of the step. `time` is that up to rounding.
    pub fn mean(
        &mut self,
        integral: &Integral,
        row: usize,
        elapsed: f64,
        time: f64,
    ) -> Result<Mean, StepFailure> {
        (self.text, self.row, self.elapsed, self.last) = (integral.text, row, elapsed, None);
        self.values = integral.values;
        let problem = &*self.lookback.problem;
        let tolerance = QUADRATURE_SHARE * problem.timeline.tolerance;
        let mut evaluator = Evaluator::new(&problem.equations, self, time, tolerance);
        let at = Moment::new(problem.equations.constants_at(row), time);
        let mean = evaluator.integrate(integral, &at);
        self.failure.take().map_or(Ok(()), Err)?;
        // The slopes of a step that is too long may be to blame.
        mean.map_err(|error| StepFailure::Retry(Fault::Undefined(error)))
    }

    /// Whether it takes the value after a jump, and not that before.
    fn is_early(&self) -> bool {
        2.0 * self.elapsed < self.steps.present.length()
    }

    fn look(&mut self, lag: f64) -> Result<Option<(&'s Piece, PerNode)>, StepFailure> {
        let (lookback, steps) = (self.lookback, self.steps);
        if lag < -steps.slack(lag) {
            return Err(StepFailure::Retry(Fault::Undefined(self.reads_the_future(lag))));
        }
        let look = lookback.locate(steps, self.elapsed, lag, self.is_early());
        let look = look.ok_or_else(|| lookback.forgotten("integral", self.text, steps))?;
        self.trace.any_state = true;
        self.trace.present |= look.origin == Origin::Present;
        self.trace.longest_lag = self.trace.longest_lag.max(lag);
        let piece = steps.piece(look.origin);
        if piece.is_none() {
            lookback.history().sample_row(look.time, self.row, &[], &mut self.history)?;
        }
        Ok(piece.map(|piece| (piece, piece.basis_after(look.time))))
    }

    fn read(&mut self, state: usize, lag: f64) -> Result<f64, StepFailure> {
        if self.last.as_ref().is_none_or(|last| last.0 != lag) {
            self.last = Some((lag, self.look(lag)?));
        }
        if let Some((_, Some((piece, basis)))) = &self.last {
            return Ok(piece.read_row(state, basis, self.row));
        }
        if !self.history[state].is_finite() {
            let time = self.steps.present.start + self.elapsed - lag;
            self.lookback.history().sample_row(time, self.row, &[state], &mut self.history)?;
        }
        Ok(self.history[state])
    }

    fn reads_the_future(&self, lag: f64) -> Error {
        let grid = self.lookback.grid;
        error!(
            Breakdown,
            "`{}` reads the future at t = {}, {}, with a lag of {:.6}; a lag must stay zero or positive",
            self.text,
            Digits(self.steps.present.start + self.elapsed),
            grid.describe(grid.place(self.row)),
            Digits(lag)
        )
    }
}

impl Segment for PointPast<'_, '_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        if self.failure.is_some() || !lag.is_finite() {
            return f64::NAN;
        }
        self.read(state, lag).unwrap_or_else(|failure| {
            self.failure = Some(failure);
            f64::NAN
        })
    }

    fn slope(&mut self, _: usize, _: f64) -> f64 {
        f64::NAN
    }

    fn input(&mut self, value: usize, lag: f64) -> Option<f64> {
        let (steps, time) = (self.steps, self.steps.present.start + self.elapsed - lag);
        let (signal, slack) = (&self.lookback.inputs.signals()[value], steps.slack(lag));
        let found = signal.at(if self.is_early() { time } else { time - 2.0 * slack }, slack);
        if !found.is_finite() && lag.is_finite() && self.failure.is_none() {
            let error = signal.explain(time);
            self.failure = Some(StepFailure::Retry(Fault::Undefined(error)));
        }
        Some(found)
    }

    fn knots(&mut self, [near, far]: [f64; 2], knots: &mut Vec<f64>) {
        let (start, elapsed) = (self.steps.present.start, self.elapsed);
        let times = [far, near].map(|lag| start + elapsed - lag);
        let visit = &mut |time| knots.push((start - time) + elapsed);
        self.lookback.knots(self.steps, times, visit);
        for value in self.lookback.problem.equations.outline.inputs.clone() {
            if self.values.contains(&value) {
                self.lookback.knots_of_input(value, times, visit);
            }
        }
    }
}
