//! A model's `pub let`s along a solution.

use std::ops::Range;

use super::sensitivity::{Along, Tangents, Variation, Viewpoint};
use crate::error::{Error, Result, bail, ensure, error};
use crate::model::{ErasedModel, Evaluator, PublicLet, Read, Segment};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::timeline::{Signal, Table};

/// A solution with its history, finished or not.
pub(super) trait Trace {
    /// Writes the states or their slopes at a time, after any jump within its `rounding`.
    fn read(&self, read: Read, time: f64, rounding: f64, values: &mut [f64]) -> Result<()>;

    /// Appends the times between these two at which its pieces meet.
    fn knots(&self, times: [f64; 2], knots: &mut Vec<f64>);
}

/// Evaluates outputs, each with the values that held at its time.
pub(super) struct Outputs<'s> {
    model: ErasedModel,
    tolerance: f64,
    view: View<'s>,
}

/// How far back outputs have read.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Earliest {
    pub state: f64,
    /// It is infinite if they have read no input.
    pub input: f64,
    /// Whether they hold an integral, whose quadrature may go further back at another time.
    pub has_integral: bool,
}

/// A trace as it is seen from one time.
struct View<'s> {
    trace: &'s dyn Trace,
    signals: &'s [Signal<'s>],
    /// Those of them that are inputs.
    inputs: Range<usize>,
    start: f64,
    time: f64,
    /// How far below zero a lag may seem to be through the error of the solution.
    slack: f64,
    /// What was read last, and its kind and time.
    values: Vec<f64>,
    held: Option<(Read, f64)>,
    earliest: Earliest,
    /// The spans of time that the latest panels of a quadrature cover, and whether they are being read.
    windows: Vec<[f64; 2]>,
    is_reading: bool,
    /// Why a read gave NaN. It is no error if it stands in a branch that is not taken.
    failure: Option<Error>,
}

impl Earliest {
    pub const NONE: Self = Self { state: f64::INFINITY, input: f64::INFINITY, has_integral: false };

    pub fn min(self, other: Self) -> Self {
        let has_integral = self.has_integral || other.has_integral;
        Self {
            state: self.state.min(other.state),
            input: self.input.min(other.input),
            has_integral,
        }
    }

    pub fn of_all(self) -> f64 {
        self.state.min(self.input)
    }
}

impl<'s> Outputs<'s> {
    /// `signals` are those of the model's values in a run from `start`.
    pub fn new(
        model: &ErasedModel,
        trace: &'s dyn Trace,
        signals: &'s [Signal<'s>],
        start: f64,
        tolerance: f64,
    ) -> Self {
        let view = View {
            trace,
            signals,
            inputs: model.outline.inputs.clone(),
            start,
            time: start,
            slack: 0.0,
            values: vec![0.0; model.state_count()],
            held: None,
            earliest: Earliest::NONE,
            windows: Vec::new(),
            is_reading: false,
            failure: None,
        };
        Self { model: model.clone(), tolerance, view }
    }

    /// Sets the place of a model that reads it.
    pub fn move_to(&mut self, place: [f64; 2]) {
        self.model.move_to(place);
    }

    fn go_to(&mut self, time: f64) {
        let Self { model, tolerance, view } = self;
        (view.time, view.failure, view.earliest) = (time, None, Earliest::NONE);
        view.windows.clear();
        view.slack = view.rounding(time) + *tolerance * (time - view.start).abs();
        for (index, signal) in view.signals.iter().enumerate() {
            // Inputs are read through the view.
            if !model.outline.inputs.contains(&index) {
                model.constants[index] = signal.at(time, view.rounding(time));
            }
        }
    }

    /// Writes the model's rates. Returns why a read gave NaN, if one did.
    pub fn rates(&mut self, time: f64, rates: &mut [f64]) -> Option<Error> {
        self.go_to(time);
        let Self { model, tolerance, view } = self;
        (model.routines.prepare)(&mut model.constants);
        let (outline, n) = (model.outline, model.state_count());
        let mut slots = vec![f64::NAN; outline.entry_count()];
        (0..n).for_each(|state| slots[state] = view.state(state, 0.0));
        for (read, entry) in outline.input_reads.iter().zip(outline.first_input()..) {
            let lag = Evaluator::new(model, view, time, *tolerance).value(read.lag);
            slots[entry] = lag.ok().and_then(|lag| view.input(read.value, lag)).unwrap_or(f64::NAN);
        }
        for (integral, entry) in outline.integrals.iter().zip(outline.first_mean()..) {
            let mut evaluator = Evaluator::new(model, view, time, *tolerance);
            match evaluator.integrate(integral, &evaluator.moment()) {
                Ok(mean) => slots[entry] = mean.value,
                Err(error) => _ = view.failure.get_or_insert(error),
            }
        }
        for (index, lag) in outline.lags.iter().enumerate() {
            let length = (model.lag)(index, &model.arguments(time, &slots));
            for &state in lag.reads {
                slots[(index + 1) * n + state] = view.read(lag.read, state, length);
            }
        }
        (model.routines.rates)(&model.arguments(time, &slots), rates);
        view.failure.take()
    }

    /// How far back the rates read at a time.
    pub fn earliest_of_rates(&mut self, time: f64) -> Earliest {
        self.rates(time, &mut vec![0.0; self.model.state_count()]);
        self.view.earliest
    }

    pub fn at(&mut self, output: usize, time: f64) -> Result<f64> {
        self.go_to(time);
        let Self { model, tolerance, view } = self;
        let (name, functional) =
            (model.outline.outputs[output].name, model.outline.outputs[output].functional);
        match (Evaluator::new(model, view, time, *tolerance).value(functional), view.failure.take())
        {
            (Ok(value), _) if value.is_finite() => Ok(value),
            (_, Some(cause)) => {
                let message = format!("`{name}` has no value at t = {}: {cause}", Digits(time));
                Err(Error::new(cause.kind(), message))
            }
            (outcome, None) => bail!(
                Breakdown,
                "`{name}` is {} at t = {}; look for a division by zero, or a root or logarithm of a \
                 negative number",
                outcome?,
                Digits(time)
            ),
        }
    }

    /// The derivative of an output in the variable with this index.
    pub fn sensitivity(
        &mut self,
        output: usize,
        tangents: &Tangents,
        variable: usize,
        time: f64,
    ) -> Result<f64> {
        self.at(output, time)?;
        let Self { model, tolerance, view } = self;
        let (along, rounding, knots) =
            (Along::Variable(variable), view.rounding(time), tangents.record.times());
        let from = Viewpoint {
            model,
            constants: &tangents.constants(along, model, time + rounding),
            tangents,
            signals: view.signals,
            along,
            time,
            rounding,
            step: (knots[knots.len() - 1] - knots[0]) / knots.len() as f64,
            tolerance: *tolerance,
        };
        let PublicLet { name, functional, .. } = model.outline.outputs[output];
        let slope = Variation::new(from, view).of(functional)?;
        ensure!(
            slope.is_finite(),
            Breakdown,
            "`{name}` has no derivative in `{}` at t = {}; look for a root, a power or a logarithm at zero",
            tangents.name(variable),
            Digits(time)
        );
        Ok(slope)
    }

    /// Writes every output at a time, or NaN for one that has no value.
    pub fn write_all(&mut self, time: f64, values: &mut [f64]) {
        for (output, value) in values.iter_mut().enumerate() {
            *value = self.at(output, time).unwrap_or(f64::NAN);
        }
    }

    /// How far back the outputs read at a time, whether or not they have a value.
    pub fn earliest(&mut self, time: f64) -> Earliest {
        (0..self.model.outline.outputs.len()).fold(Earliest::NONE, |all, output| {
            _ = self.at(output, time);
            all.min(self.view.earliest)
        })
    }
}

/// An output that was taken with the samples, if `time` is one of theirs and it had a value.
pub(super) fn sampled(
    table: Option<&Table>,
    output: usize,
    time: f64,
    rounding: f64,
) -> Option<f64> {
    Some(table?.row_at(time, rounding)?[output]).filter(|value| value.is_finite())
}

impl View<'_> {
    fn rounding(&self, time: f64) -> f64 {
        resolution(self.time.abs().max(time.abs()).max(self.start.abs()))
    }

    /// The time that a lag looks back to.
    fn delayed(&mut self, lag: f64) -> Option<f64> {
        if lag < -self.slack {
            let text =
                || error!(Breakdown, "a lag in it is {}, so it would read the future", Digits(lag));
            self.failure.get_or_insert_with(text);
        }
        (lag >= -self.slack).then(|| self.time - lag.max(0.0))
    }

    /// The start of a window that holds `time`, or else that time: other nodes may lie anywhere in it.
    fn first_beside(&mut self, time: f64) -> f64 {
        self.is_reading = true;
        let around = self.windows.iter().filter(|[first, last]| *first < time && time < *last);
        around.fold(time, |earliest, [first, _]| earliest.min(*first))
    }

    fn read(&mut self, read: Read, state: usize, lag: f64) -> f64 {
        let Some(time) = self.delayed(lag) else { return f64::NAN };
        self.earliest.state = self.earliest.state.min(self.first_beside(time));
        if self.held.replace((read, time)) != Some((read, time))
            && let Err(error) = self.trace.read(read, time, self.rounding(time), &mut self.values)
        {
            self.held = None;
            self.failure.get_or_insert(error);
            return f64::NAN;
        }
        self.values[state]
    }
}

impl Segment for View<'_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        self.read(Read::Point, state, lag)
    }

    fn slope(&mut self, state: usize, lag: f64) -> f64 {
        self.read(Read::Slope, state, lag)
    }

    fn input(&mut self, value: usize, lag: f64) -> Option<f64> {
        let Some(time) = self.delayed(lag) else { return Some(f64::NAN) };
        self.earliest.input = self.earliest.input.min(self.first_beside(time));
        let (signal, rounding) = (&self.signals[value], self.rounding(time));
        let found = signal.at(time, rounding);
        if !found.is_finite() {
            self.failure.get_or_insert_with(|| signal.explain(time));
        }
        Some(found)
    }

    fn knots(&mut self, [near, far]: [f64; 2], knots: &mut Vec<f64>) {
        let (times, known) = ([self.time - far, self.time - near], knots.len());
        if std::mem::take(&mut self.is_reading) {
            self.windows.clear();
        }
        self.windows.push(times);
        self.earliest.has_integral = true;
        self.trace.knots(times, knots);
        let inputs = &self.signals[self.inputs.clone()];
        knots.extend(inputs.iter().flat_map(|signal| signal.knots(times)).map(|knot| knot.time));
        knots[known..].iter_mut().for_each(|knot| *knot = self.time - *knot);
    }
}
