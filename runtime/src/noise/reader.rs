//! The past of one path of a group, for what is not read in lanes: lags that move, integrals, inputs
//! and outputs. Between the points of the grid a path is a straight line.

use std::ops::Range;

use super::grid::Place;
use super::mesh::{Mesh, SPARE_POINTS};
use super::past::{Prehistory, Ring};
use super::row::Row;
use super::rules::Rules;
use super::steps::Track;
use crate::error::{Error, Result, ensure, error};
use crate::model::{Density, Functional, Integral, Memory, Moment};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::timeline::Inputs;

/// What readers keep between their calls.
pub(super) struct Reading<'r> {
    pub mesh: &'r Mesh<'r>,
    pub inputs: Inputs<'r>,
    history: &'r dyn Prehistory,
    pub rules: Rules,
    /// The history at the time that was read last.
    before: (f64, Vec<f64>),
    /// The most steps that any read has gone back, as far as they lie after the start.
    pub deepest: usize,
}

impl<'r> Reading<'r> {
    pub fn new(mesh: &'r Mesh<'r>, history: &'r dyn Prehistory) -> Result<Self> {
        let (inputs, rules) = (mesh.problem.inputs()?, Rules::new(mesh.grid.step));
        let before = (f64::NAN, mesh.problem.initial.clone());
        Ok(Self { mesh, inputs, history, rules, before, deepest: mesh.reach })
    }

    /// Whether all that was read was still in the ring.
    pub fn fits(&self, ring: &Ring) -> bool {
        self.deepest + SPARE_POINTS <= ring.mask + 1
    }
}

/// Adds `amount` to one state wherever it is read within these lags, for a difference quotient.
#[derive(Clone)]
pub(super) struct Shift {
    pub state: usize,
    pub lags: Range<f64>,
    pub amount: f64,
}

/// One path as it is seen from a time.
pub(super) struct Reader<'a, 'r> {
    pub reading: &'a mut Reading<'r>,
    ring: &'a Ring,
    /// The states `now`, if that is no point of the grid.
    tracks: &'a [Track],
    pub lane: usize,
    pub now: Place,
    /// The time from which lags count. It may be later than `now`, whose state then stands in.
    pub time: f64,
    pub shift: Option<Shift>,
    functional: Functional,
    failure: Option<Error>,
}

impl<'a, 'r> Reader<'a, 'r> {
    /// For the first lane, and the step that begins `now` and is a `share` of the grid's long.
    pub fn new(
        reading: &'a mut Reading<'r>,
        ring: &'a Ring,
        tracks: &'a [Track],
        now: Place,
        share: f64,
    ) -> Self {
        let time = reading.mesh.grid.time(now.step as f64 + (now.fraction + 0.5 * share));
        let functional = reading.mesh.problem.equations.part.functional;
        Self { reading, ring, tracks, lane: 0, now, time, shift: None, functional, failure: None }
    }

    /// Goes to the whole step from a point of the grid within the latest block.
    pub fn go_to(&mut self, step: usize) {
        self.now = Place::whole(step);
        self.time = self.reading.mesh.grid.time(step as f64 + 0.5);
    }

    /// A state at a point of the grid that the ring holds.
    pub fn at_point(&self, point: usize, state: usize) -> f64 {
        self.ring.at(point)[state].0[self.lane]
    }

    pub fn present(&self, state: usize) -> f64 {
        self.present_row(state).0[self.lane]
    }

    /// Of every lane.
    pub fn present_row(&self, state: usize) -> &Row {
        match self.now.fraction > 0.0 {
            true => &self.tracks[state].state,
            false => &self.ring.at(self.now.step)[state],
        }
    }

    /// Writes the reads of inputs, which are the same for every path.
    pub fn write_inputs(&mut self, entries: &mut [f64]) -> Result<()> {
        let (part, inputs) = (&self.reading.mesh.problem.equations.part, &mut self.reading.inputs);
        inputs.clear_fault();
        inputs.write(part, self.time, &mut entries[part.outline.first_input()..]);
        inputs.explain().map_or(Ok(()), Err)
    }

    /// Writes the other entries of the noisy part, after the inputs. A mean that is a number is kept.
    pub fn write_past(&mut self, entries: &mut [f64]) -> Result<()> {
        let equations = &self.reading.mesh.problem.equations;
        let (part, width) = (&equations.part, equations.width());
        for (state, entry) in entries[..equations.state_count()].iter_mut().enumerate() {
            *entry = self.present(state);
        }
        self.write_means(&mut entries[part.outline.first_mean()..]);
        for (index, lag) in part.outline.lags.iter().enumerate() {
            let grid = self.reading.mesh.grid;
            let position = match part.constant_lag(index) {
                Some(_) => self.now.position() - self.reading.mesh.lags[index].position(),
                None => {
                    let delayed = (part.delayed_time)(index, &part.arguments(self.time, entries));
                    ensure!(
                        delayed.is_finite() && delayed <= self.time + self.slack(),
                        Breakdown,
                        "the lag `{}` is {} at t = {}; it must be finite, and zero or positive",
                        lag.text,
                        Digits(self.time - delayed),
                        Digits(self.time)
                    );
                    (delayed - grid.start) / grid.step
                }
            };
            for &state in lag.reads {
                entries[(index + 1) * width + state] = self.at(state, position);
            }
        }
        self.failure.take().map_or(Ok(()), Err)
    }

    /// All entries of the noisy part.
    pub fn entries(&mut self) -> Result<Vec<f64>> {
        let mut entries =
            vec![f64::NAN; self.reading.mesh.problem.equations.part.outline.entry_count()];
        self.write_inputs(&mut entries)?;
        self.write_past(&mut entries)?;
        Ok(entries)
    }

    /// Writes those that are NaN.
    pub fn write_means(&mut self, means: &mut [f64]) {
        let part = &self.reading.mesh.problem.equations.part;
        for (mean, integral) in
            means.iter_mut().zip(part.outline.integrals).filter(|it| it.0.is_nan())
        {
            *mean = self.mean(integral, &Moment::new(&part.constants, self.time));
        }
    }

    /// A functional of an integral's variable, at the time `now`.
    pub fn within(&mut self, integral: &Integral, functional: usize, variable: f64) -> Result<f64> {
        let mesh = self.reading.mesh;
        let time = std::mem::replace(&mut self.time, mesh.grid.time(self.now.position()));
        let at = Moment::new(&mesh.problem.equations.part.constants, self.time);
        let value = (self.functional)(functional, &at.within(integral, variable), self);
        self.time = time;
        self.failure.take().map_or(Ok(value), Err)
    }

    /// One of the model's `pub let`s.
    pub fn output(&mut self, index: usize) -> Result<f64> {
        let model = &self.reading.mesh.problem.equations.model;
        let (output, at) =
            (&model.outline.outputs[index], Moment::new(&model.constants, self.time));
        let of_part = std::mem::replace(&mut self.functional, model.functional);
        let value = (model.functional)(output.functional, &at, self);
        self.functional = of_part;
        let (name, time) = (output.name, Digits(self.time));
        match self.failure.take() {
            _ if value.is_finite() => Ok(value),
            Some(cause) => Err(Error::new(
                cause.kind(),
                format!("`{name}` has no value at t = {time}: {cause}"),
            )),
            None => Err(error!(
                Breakdown,
                "`{name}` is {value} at t = {time}; look for a division by zero, or a root or \
                 logarithm of a negative number"
            )),
        }
    }

    /// How far below zero a lag may seem to be through rounding.
    fn slack(&self) -> f64 {
        resolution(self.time.abs().max(self.reading.mesh.grid.step))
    }

    /// A state at a position on the grid.
    #[inline]
    fn at(&mut self, state: usize, position: f64) -> f64 {
        let now = self.now;
        if position >= now.position() {
            return self.present(state);
        } else if position < 0.0 {
            return self.before_start(state, position);
        }
        let point = position as usize;
        self.reading.deepest = self.reading.deepest.max(now.step - point);
        let (earlier, part) = (self.at_point(point, state), position - point as f64);
        match point == now.step {
            true => earlier + (self.present(state) - earlier) * (part / now.fraction),
            false => earlier + (self.at_point(point + 1, state) - earlier) * part,
        }
    }

    fn before_start(&mut self, state: usize, position: f64) -> f64 {
        let Reading { mesh, history, before: (held, values), .. } = self.reading;
        if -position <= mesh.grid.rounding(self.now.position()) {
            return mesh.problem.initial[state];
        }
        let time = mesh.grid.time(position);
        if *held != time {
            if let Err(error) = history.read(time, mesh.grid.start, values) {
                self.failure.get_or_insert(error);
                return f64::NAN;
            }
            *held = time;
        }
        if !values[state].is_finite() {
            let (value, time) = (values[state], Digits(time));
            let name = mesh.problem.equations.model.outline.states[state];
            let cause = || error!(InvalidInput, "the history of `{name}` is {value} at t = {time}");
            self.failure.get_or_insert_with(cause);
        }
        values[state]
    }

    /// Whether a lag within a functional looks back.
    #[inline]
    fn accepts(&mut self, lag: f64) -> bool {
        if lag < -self.slack() {
            let cause =
                || error!(Breakdown, "a lag is {}, so it would read the future", Digits(lag));
            self.failure.get_or_insert_with(cause);
        }
        lag >= -self.slack()
    }

    fn try_mean(&mut self, integral: &'static Integral, at: &Moment<'_, f64>) -> Result<f64> {
        let functional = self.functional;
        let density = Density::of(integral, 0.0, |index| functional(index, at, self))?;
        let mut sum = 0.0;
        for node in self.reading.rules.of(integral, density)?.iter() {
            let within = at.within(integral, density.variable(node.place));
            sum += node.weight * functional(integral.body, &within, self);
        }
        Ok(sum)
    }
}

impl Memory<f64> for Reader<'_, '_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        if !self.accepts(lag) {
            return f64::NAN;
        }
        let grid = self.reading.mesh.grid;
        let value = match lag > 0.0 {
            true => self.at(state, (self.time - lag - grid.start) / grid.step),
            false => self.present(state),
        };
        match &self.shift {
            Some(shift) if shift.state == state && shift.lags.contains(&lag) => {
                value + shift.amount
            }
            _ => value,
        }
    }

    fn slope(&mut self, _: usize, _: f64) -> f64 {
        self.failure.get_or_insert_with(|| {
            error!(NotApplicable, "paths with noise do not cover a delayed derivative")
        });
        f64::NAN
    }

    fn input(&mut self, value: usize, lag: f64, parameter: f64) -> f64 {
        if !self.accepts(lag) {
            return f64::NAN;
        }
        let Some(signal) = self.reading.inputs.signals().get(value) else { return parameter };
        let time = self.time - lag;
        let found = signal.at(time, resolution(time.abs().max(self.time.abs())));
        if !found.is_finite() {
            self.failure.get_or_insert_with(|| signal.explain(time));
        }
        found
    }

    fn mean(&mut self, integral: &'static Integral, at: &Moment<'_, f64>) -> f64 {
        self.try_mean(integral, at).unwrap_or_else(|error| {
            self.failure.get_or_insert(error);
            f64::NAN
        })
    }
}
