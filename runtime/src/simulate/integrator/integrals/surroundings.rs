//! What the integrals of a run see of it.

use crate::error::{Error, Result};
use crate::model::{ErasedModel, Evaluator, Segment};
use crate::numerics::rounding::resolution;
use crate::simulate::integrator::past::Past;
use crate::simulate::outputs::Trace;
use crate::timeline::{Breakpoint, Signal};

pub struct Surroundings<'s, 'a> {
    pub model: &'s ErasedModel,
    /// With the step being tried as its open piece.
    pub past: &'s mut Past<'a>,
    /// For each value, if the model has inputs.
    pub signals: &'s [Signal<'a>],
    pub breakpoints: &'s [Breakpoint],
}

pub struct Evaluated<T> {
    pub value: T,
    /// Whether it depends on the step being tried.
    pub has_read_step: bool,
}

impl Surroundings<'_, '_> {
    /// The end of the last step taken.
    pub(super) fn now(&self) -> f64 {
        self.past.record.last().time
    }

    /// Appends the times between these two at which the pieces of the run, its history or its inputs meet.
    pub(super) fn knots(&self, [first, last]: [f64; 2], knots: &mut Vec<f64>) {
        let Self { model, past, signals, breakpoints } = self;
        knots.extend(past.record.knots([first, last]));
        let earlier = [first, last.min(past.start)];
        match past.history.run() {
            Some(run) if first < past.start => run.knots(earlier, knots),
            _ => {
                let declared =
                    breakpoints[breakpoints.partition_point(|point| point.time < first)..].iter();
                knots
                    .extend(declared.map(|point| point.time).take_while(|&time| time < earlier[1]));
            }
        }
        let inputs = signals.get(model.outline.inputs.clone()).unwrap_or_default();
        knots.extend(
            inputs.iter().flat_map(|signal| signal.knots([first, last])).map(|knot| knot.time),
        );
    }

    /// Evaluates at a time of the step, moved just inside it so that a lag reads the right side of a jump.
    pub(super) fn evaluate<T>(
        &mut self,
        time: f64,
        tolerance: f64,
        work: impl FnOnce(&mut Evaluator<'_>) -> Result<T>,
    ) -> Result<Evaluated<T>> {
        let (now, model) = (self.now(), self.model);
        let margin = 0.25 * resolution(time.abs().max(self.past.start.abs()));
        let time = if time > now { (time - margin).max(now) } else { time + margin };
        self.view(time, |segment| work(&mut Evaluator::new(model, segment, time, tolerance)))
    }

    /// Works on the run as it is seen from exactly this time.
    pub fn view<T>(
        &mut self,
        time: f64,
        work: impl FnOnce(&mut dyn Segment) -> Result<T>,
    ) -> Result<Evaluated<T>> {
        let now = self.now();
        let mut view = View {
            state: vec![0.0; self.model.state_count()],
            around: self,
            time,
            held: f64::NAN,
            cursor: 0,
            latest: f64::NEG_INFINITY,
            failure: None,
        };
        let value = work(&mut view);
        let has_read_step = view.latest > now;
        view.failure.map_or(value, Err).map(|value| Evaluated { value, has_read_step })
    }
}

/// The run as it is seen from one time.
struct View<'v, 's, 'a> {
    around: &'v mut Surroundings<'s, 'a>,
    time: f64,
    /// The state at the time `held`.
    state: Vec<f64>,
    held: f64,
    cursor: usize,
    /// The latest time that was read.
    latest: f64,
    failure: Option<Error>,
}

impl Segment for View<'_, '_, '_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        let time = self.time - lag;
        if time != self.held {
            self.around.past.read(time, &mut self.cursor, &mut self.state);
            (self.held, self.latest) = (time, self.latest.max(time));
        }
        self.state[state]
    }

    fn slope(&mut self, state: usize, lag: f64) -> f64 {
        self.around.past.read_slopes(self.time - lag, &mut self.cursor, &mut self.state);
        self.held = f64::NAN;
        self.state[state]
    }

    fn input(&mut self, value: usize, lag: f64) -> Option<f64> {
        let (signal, time) = (self.around.signals.get(value)?, self.time - lag);
        let number = signal.at(time, resolution(self.time.abs().max(lag)));
        if !number.is_finite() && self.failure.is_none() {
            self.failure = Some(signal.explain(time));
        }
        Some(number)
    }

    fn knots(&mut self, [shortest, longest]: [f64; 2], knots: &mut Vec<f64>) {
        let known = knots.len();
        self.around.knots([self.time - longest, self.time - shortest], knots);
        knots[known..].iter_mut().for_each(|knot| *knot = self.time - *knot);
    }
}
