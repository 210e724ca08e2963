//! A model joined to its past, and its rates at one time.

mod nodes;

use std::ops::RangeInclusive;

use super::integrals::{Integrals, Surroundings};
use super::past::Past;
use crate::error::{Error, Result};
use crate::model::{Arguments, ErasedModel, Outline, Read, Routine};
use crate::numerics::rounding::resolution;
use crate::simulate::collocation::fixed_point::Setting;
use crate::simulate::collocation::radau::PLACES;
use crate::simulate::collocation::{NODES, Nodes, Stages};
use crate::timeline::{Breakpoints, Inputs, Source, Trajectory};

/// Steps of the length h that pass the echoes of breakpoints of order k, one in each, err by about
/// this times (h/lag)ᵏ over one lag. If they err by more, the error control shortens them.
const CROWD_ERROR: f64 = 0.01;

#[derive(Clone)]
pub(super) struct Dynamics<'a> {
    pub model: ErasedModel,
    /// The sign of each switching function since the last restart.
    pub sides: Vec<f64>,
    /// Whether the switches keep to their `sides`, which makes the rates smooth within a step.
    pub frozen: bool,
    pub past: Past<'a>,
    pub inputs: Inputs<'a>,
    pub integrals: Integrals,
    pub breakpoints: Breakpoints,
    pub lags: Vec<LookBack>,
    /// The time and the slots at which [`apply`](Self::apply) evaluates.
    time: f64,
    slots: Vec<f64>,
    /// Room for three states.
    pub scratch: Vec<f64>,
    pub neutral: Option<Box<Neutral>>,
    /// Whether slopes are read from the past, by a delayed derivative or by a tangent.
    pub reads_slopes: bool,
    /// The tolerance, once breakpoints may come in crowds. Until then it is 0, and all are listed.
    crowd_tolerance: f64,
    has_dropped_corners: bool,
}

/// What is known of one lag.
#[derive(Clone)]
pub(super) struct LookBack {
    /// The time that it looked back to at the last single time.
    pub delayed_time: f64,
    /// The times that it read at the nodes of the last step tried.
    pub read: Nodes,
    window: RangeInclusive<f64>,
    pub cursor: usize,
}

/// What delayed derivatives need besides.
#[derive(Clone)]
pub(super) struct Neutral {
    /// The factor by which echoes have last been seen to shrink.
    pub gain: f64,
    /// The Jacobians, a matrix, and two states.
    pub scratch: Vec<f64>,
}

impl Neutral {
    /// `None` for a model without delayed derivatives.
    fn of(outline: &Outline) -> Option<Box<Self>> {
        let n = outline.states.len();
        let scratch = || vec![0.0; (outline.first_mean() + n + 2) * n];
        outline.is_neutral().then(|| Box::new(Self { gain: 1.0, scratch: scratch() }))
    }
}

impl<'a> Dynamics<'a> {
    pub fn new(
        model: ErasedModel,
        past: Past<'a>,
        inputs: Inputs<'a>,
        breakpoints: Breakpoints,
        tolerance: f64,
    ) -> Self {
        let outline = model.outline;
        let lag = LookBack {
            delayed_time: past.start,
            read: Nodes::ZERO,
            window: f64::NEG_INFINITY..=f64::INFINITY,
            cursor: 0,
        };
        Self {
            integrals: Integrals::new(&model, tolerance),
            model,
            sides: vec![0.0; outline.switches.len()],
            frozen: false,
            time: past.start,
            past,
            inputs,
            breakpoints,
            lags: vec![lag; outline.lags.len()],
            slots: vec![0.0; outline.entry_count()],
            scratch: vec![0.0; 3 * outline.states.len()],
            neutral: Neutral::of(outline),
            reads_slopes: outline.is_neutral(),
            crowd_tolerance: 0.0,
            has_dropped_corners: false,
        }
    }

    /// From now on there may be a breakpoint at every step, as from a controller or from data.
    pub fn expect_crowds(&mut self, tolerance: f64) {
        self.crowd_tolerance = tolerance;
    }

    /// Lists a breakpoint, unless its neighbours keep the steps so short that they pass its echoes
    /// without harm. Returns whether the time is new.
    pub fn add_breakpoint(&mut self, now: f64, order: u32) -> bool {
        self.add_echo(now, order, 1.0)
    }

    /// The same for one that has faded to this `strength`.
    fn add_echo(&mut self, now: f64, order: u32, strength: f64) -> bool {
        // A delayed derivative hands a corner on as a jump of the rate, and a brief pulse as one.
        let recurs = self.reads_slopes && order <= 1;
        if self.crowd_tolerance > 0.0 && !recurs {
            let lengths = self.lags.iter().enumerate().map(|(index, lag)| {
                self.breakpoints.length(index).unwrap_or(self.time - lag.delayed_time)
            });
            let shortest = lengths.filter(|&length| length > 0.0).fold(f64::INFINITY, f64::min);
            let share = self.breakpoints.spacing(now) / shortest;
            // The echoes of a delayed derivative are one order rougher.
            let power = order as i32 - i32::from(self.reads_slopes);
            if CROWD_ERROR * strength * share.powi(power) < self.crowd_tolerance {
                self.has_dropped_corners |= order <= 1 && shortest.is_finite();
                return false;
            }
        }
        self.breakpoints.add_echo(now, order, strength)
    }

    /// Whether the rates may have corners after the history that no step lands on.
    #[inline]
    pub fn may_hide_corners(&self) -> bool {
        self.has_dropped_corners || self.inputs.may_hide_corners()
    }

    /// Checks the constants, which are new, and measures the constant lags.
    pub fn take_up_constants(&mut self, now: f64) -> Result<()> {
        self.model.check()?;
        self.inputs.take_up(&self.model, now)?;
        self.integrals.take_up(&self.model);
        self.frozen = false;
        for lag in 0..self.lags.len() {
            if let Some(length) = self.model.constant_lag(lag) {
                self.breakpoints.set_length(lag, length, now);
            }
        }
        Ok(())
    }

    /// How far back the rates read, if that is known.
    pub fn reach(&self) -> Option<f64> {
        Some(self.model.longest_lag()? + self.integrals.tail?)
    }

    /// Whether a step from `now` may read the history, or the stretch that has read it.
    pub fn is_early(&self, now: f64) -> bool {
        self.lags.iter().enumerate().any(|(index, lag)| match self.breakpoints.length(index) {
            Some(length) => now < self.past.start + 2.0 * length,
            None => lag.read.0.iter().any(|&time| time < self.past.start),
        })
    }

    /// Begins a smooth stretch at the end of the record: moves the lags past the breakpoints that are
    /// due, and lets each switch pick its side. A corner less than `negligible` ahead counts as due.
    pub fn restart(&mut self, negligible: f64) -> Result<()> {
        let (now, n) = (self.past.record.last().time, self.model.outline.states.len());
        self.frozen = false;
        self.time = now;
        self.slots[..n].copy_from_slice(self.past.record.last().state);
        if !self.inputs.is_idle() {
            let rounding = resolution(now.abs().max(self.past.start.abs()));
            if let Some(order) = self.inputs.arrive(&self.model, now, rounding)? {
                self.add_breakpoint(now, order);
            }
            self.read_inputs();
        }
        // A lag of zero passes a new echo at once, so that takes a second round.
        let mut is_new = true;
        while std::mem::take(&mut is_new) {
            for lag in 0..self.lags.len() {
                let place = self.breakpoints.place(lag);
                if let Some(order) = self.pass_breakpoints(lag, negligible) {
                    let strength = self.neutral.as_ref().map_or(1.0, |neutral| {
                        neutral.gain * self.breakpoints.strongest_since(lag, place)
                    });
                    is_new |= self.add_echo(now, order, strength);
                }
                self.look_back(lag);
            }
        }
        self.restart_integrals();
        let mut sides = std::mem::take(&mut self.sides);
        self.apply(self.model.routines.switches, &mut sides);
        sides.iter_mut().filter(|side| **side != 0.0).for_each(|side| *side = side.signum());
        (self.sides, self.frozen) = (sides, true);
        if self.neutral.is_some() {
            self.measure_gain();
        }
        self.inputs.explain().map_or(Ok(()), Err)
    }

    /// Why something that was read was not finite.
    pub fn explain(&self) -> Option<Error> {
        let failure = self.past.explain(self.model.outline).or_else(|| self.inputs.explain());
        failure.or_else(|| self.integrals.failure.clone())
    }

    /// Finds the means at the time last gone to, which is the end of the record.
    #[inline]
    pub fn restart_integrals(&mut self) {
        if !self.integrals.is_idle() {
            let mut slots = std::mem::take(&mut self.slots);
            self.with_integrals(|integrals, around, _| integrals.restart(around, &mut slots));
            self.slots = slots;
        }
    }

    /// As [`Integrals::longest_step`].
    pub fn longest_step(&mut self, peak: &dyn Fn(usize) -> f64, wanted: f64) -> f64 {
        self.with_integrals(|integrals, around, _| integrals.longest_step(around, peak, wanted))
    }

    /// As [`Integrals::measure`].
    pub fn measure_integrals(&mut self, stages: &Stages) -> f64 {
        self.with_integrals(|integrals, around, sides| {
            integrals.measure(around.model, stages, sides)
        })
    }

    pub fn with_integrals<T>(
        &mut self,
        work: impl FnOnce(&mut Integrals, &mut Surroundings<'_, 'a>, Option<&[f64]>) -> T,
    ) -> T {
        let Self { model, past, inputs, breakpoints, integrals, sides, frozen, .. } = self;
        let mut around = Surroundings {
            model,
            past,
            signals: inputs.signals(),
            breakpoints: breakpoints.list(),
        };
        work(integrals, &mut around, frozen.then_some(sides))
    }

    fn read_inputs(&mut self) {
        let entries = &mut self.slots[self.model.outline.first_input()..];
        self.inputs.write(&self.model, self.time, entries);
    }

    fn pass_breakpoints(&mut self, lag: usize, negligible: f64) -> Option<u32> {
        let (now, length) = (self.time, self.breakpoints.length(lag));
        let scale = now.abs().max(length.unwrap_or(0.0));
        let rounding = resolution(scale.max(self.past.start.abs()));
        let echo = match length {
            Some(_) => self.breakpoints.pass(lag, |point, echo| {
                echo - now <= rounding || (point.order > 0 && echo - now <= negligible)
            }),
            None => self.breakpoints.move_to(lag, self.delayed_time(lag)),
        };
        self.lags[lag].window = self.breakpoints.window(lag, scale);
        echo
    }

    /// The times between the breakpoints around a lag, within which slopes and tangents are smooth.
    pub fn smooth_window(&self, lag: usize) -> [f64; 2] {
        let scale =
            self.past.record.last().time.abs().max(self.breakpoints.length(lag).unwrap_or(0.0));
        self.breakpoints.window_of(Read::Slope, lag, scale).into_inner().into()
    }

    /// Looks for an undeclared jump in the history or the inputs that the last step tried has read,
    /// which had this `length`. Returns whether it found one, which calls for a restart.
    pub fn discover_jump(&mut self, length: f64, tolerance: f64) -> bool {
        self.go_to(self.past.record.last().time);
        for lag in &self.lags {
            let times = lag.read.0.into_iter().chain([lag.held(lag.delayed_time)]);
            let low = times.clone().fold(f64::INFINITY, f64::min);
            let high = times.fold(low, f64::max).min(self.past.start.next_down());
            if low < high
                && let Some(time) = self.past.find_jump([low, high], tolerance, &mut self.scratch)
            {
                return self.breakpoints.add(time, 0);
            }
        }
        let mut times = [self.time; NODES + 1];
        times[1..].copy_from_slice(&(Nodes::all(self.time) + PLACES * Nodes::all(length)).0);
        self.inputs.discover_jump(&self.model, &times, tolerance)
    }

    pub fn setting(&self) -> Setting<'_> {
        Setting { constants: &self.model.constants, sides: &self.sides }
    }

    /// Evaluates one of the model's routines at the time or node last gone to.
    pub fn apply(&self, routine: Routine, results: &mut [f64]) {
        routine(&self.arguments(), results);
    }

    /// The rates now, if one state had another value.
    pub fn rates_with(&mut self, state: usize, value: f64, rates: &mut [f64]) {
        self.go_to(self.past.record.last().time);
        let own = std::mem::replace(&mut self.slots[state], value);
        self.apply(self.model.routines.rates, rates);
        self.slots[state] = own;
    }

    pub fn go_to_node(&mut self, stages: &Stages, node: usize) {
        self.time = stages.times().0[node];
        stages.gather(node, &mut self.slots);
    }

    fn delayed_time(&self, lag: usize) -> f64 {
        match self.breakpoints.length(lag) {
            Some(length) => self.time - length,
            None => (self.model.delayed_time)(lag, &self.arguments()),
        }
    }

    fn look_back(&mut self, index: usize) {
        let (n, delayed_time) = (self.model.outline.states.len(), self.delayed_time(index));
        let lag = &mut self.lags[index];
        lag.delayed_time = delayed_time;
        let slot = &mut self.slots[(index + 1) * n..][..n];
        match self.model.outline.lags[index].read {
            Read::Point => self.past.read(lag.held(delayed_time), &mut lag.cursor, slot),
            Read::Slope => self.past.read_slopes(lag.held(delayed_time), &mut lag.cursor, slot),
        }
    }
}

impl Trajectory for Dynamics<'_> {
    fn model(&self) -> &ErasedModel {
        &self.model
    }

    fn breakpoints(&self) -> &Breakpoints {
        &self.breakpoints
    }

    fn around_input(&self, read: usize) -> [f64; 2] {
        self.inputs.around(read)
    }

    /// Goes to a time on the record's open piece.
    fn go_to(&mut self, time: f64) {
        self.time = time;
        self.past.record.last().read(time, &mut self.slots[..self.model.outline.states.len()]);
        if !self.inputs.is_idle() {
            self.read_inputs();
        }
        (0..self.lags.len()).for_each(|lag| self.look_back(lag));
        if !self.integrals.is_idle() {
            let means = &mut self.slots[self.model.outline.first_mean()..];
            self.integrals.write(self.past.record.last().time, time, means);
        }
    }

    fn arguments(&self) -> Arguments<'_, f64> {
        let sides = self.frozen.then_some(&self.sides[..]);
        Arguments { constants: &self.model.constants, time: self.time, slots: &self.slots, sides }
    }

    fn source(&self, index: usize) -> Source {
        let lag = &self.lags[index];
        match lag.held(lag.delayed_time) < self.past.record.times()[0] {
            true => Source::History,
            false => Source::Step(lag.cursor),
        }
    }
}

impl LookBack {
    /// The nearest time within the window. NaN stays NaN.
    fn held(&self, time: f64) -> f64 {
        let raised = if time < *self.window.start() { *self.window.start() } else { time };
        if raised > *self.window.end() { *self.window.end() } else { raised }
    }
}
