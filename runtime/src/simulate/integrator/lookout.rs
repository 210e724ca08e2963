//! Finds what happens within a step, and where the step must end because of it.

use std::ops::ControlFlow;

use super::dynamics::Dynamics;
use super::scales::Scales;
use super::scan::{REFINEMENT_LIMIT, SAMPLES, Scan, sample_times};
use super::signals::{Cause, Signals};
use super::watched::Turns;
use crate::error::{Result, ensure};
use crate::model::LagKind;
use crate::numerics::digits::Digits;
use crate::simulate::Direction;
use crate::simulate::event::{Signal, Trigger};
use crate::simulate::plan::{Response, resolution};

/// A change of sign of a watched function.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub cause: Cause,
    /// The first time on the new side.
    pub time: f64,
    pub side: f64,
    /// The direction, if this is an occurrence of an event.
    pub fires: Option<Direction>,
}

/// The functions that a search covers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    All,
    NoSwitches,
    NoEvents,
}

pub(super) struct Lookout<'a> {
    pub signals: Signals<'a>,
    pub responses: Vec<Response<'a>>,
    /// The crossings of the last search, in order of time, up to the first that ends the step.
    pub crossings: Vec<Crossing>,
    /// The first time in the last search at which the step's equations are not smooth: a varying lag
    /// passes a breakpoint, or a switch that was not frozen changes sides. Even past the crossing
    /// that ends the step, it spoils the whole polynomial.
    pub corner: Option<f64>,
    /// Whether a function of the last search wavered too quickly for a longer step.
    pub strained: bool,
    /// For each function.
    samples: Vec<[f64; SAMPLES]>,
    longest_lag: f64,
}

impl<'a> Lookout<'a> {
    pub fn new(dynamics: &Dynamics<'_>, events: Vec<(Trigger<'a>, Response<'a>)>) -> Self {
        let (triggers, responses) = events.into_iter().unzip();
        let signals = Signals::new(dynamics, triggers);
        Self {
            samples: vec![[0.0; SAMPLES]; signals.causes.len()],
            signals,
            responses,
            crossings: Vec::new(),
            corner: None,
            strained: false,
            longest_lag: 0.0,
        }
    }

    #[inline]
    pub fn is_idle(&self) -> bool {
        self.samples.is_empty()
    }

    /// Searches the record's open piece up to `end`. Returns the first crossing that ends the step.
    pub fn search(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        scales: &Scales,
        end: f64,
        scope: Scope,
    ) -> Result<Option<Crossing>> {
        let times = sample_times(dynamics.past.record.last().time, end);
        self.sample(dynamics, &times, scales.tolerance);
        self.crossings.clear();
        (self.corner, self.strained) = (None, false);
        let mut first: Option<Crossing> = None;
        for index in 0..self.samples.len() {
            let wanted = match self.signals.causes[index] {
                Cause::Switch(_) => scope != Scope::NoSwitches,
                Cause::Event(event) if scope != Scope::NoEvents => {
                    self.is_audible(event, &self.samples[index], &times, scales)?
                }
                cause => !matches!(cause, Cause::Event(_)),
            };
            if wanted && let Some(cut) = self.scan(dynamics, index, &times, scales.tolerance) {
                first = first.filter(|first| first.time <= cut.time).or(Some(cut));
                let is_corner = match cut.cause {
                    Cause::Switch(_) => !dynamics.frozen,
                    Cause::Behind(_) | Cause::Ahead(_) | Cause::Future(_) => true,
                    Cause::Event(_) => false,
                };
                if is_corner && self.corner.is_none_or(|time| cut.time < time) {
                    self.corner = Some(cut.time);
                }
            }
        }
        let last = first.map_or(end, |cut| cut.time + resolution(cut.time));
        self.crossings.retain(|crossing| crossing.time <= last);
        let rank = |crossing: &Crossing| (crossing.time, crossing.cause);
        self.crossings.sort_unstable_by(|a, b| {
            rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal)
        });
        Ok(first)
    }

    fn sample(&mut self, dynamics: &mut Dynamics<'_>, times: &[f64; SAMPLES], tolerance: f64) {
        let (start, end) = (times[0], times[SAMPLES - 1]);
        let lags = dynamics.lags.iter().map(|lag| start - lag.delayed_time);
        self.longest_lag = lags.fold(self.longest_lag, f64::max);
        // A lag that depends on the state is known no better than the state.
        let reads_state = dynamics.outline.lags.iter().any(|lag| lag.kind == LagKind::State);
        let share = if reads_state { tolerance } else { tolerance.min(1e-6) };
        self.signals.lag_slack =
            resolution(start.abs().max(end.abs())) + share * self.longest_lag.max(end - start);
        for (sample, &time) in times.iter().enumerate() {
            self.signals.evaluate(dynamics, time);
            for (samples, &value) in self.samples.iter_mut().zip(&self.signals.values) {
                samples[sample] = value;
            }
        }
    }

    /// Whether an event's function says anything in this step. The rate of a state that moves by
    /// less than its allowed error is noise, but a recorded extremum can be retracted later.
    fn is_audible(
        &self,
        event: usize,
        values: &[f64; SAMPLES],
        times: &[f64; SAMPLES],
        scales: &Scales,
    ) -> Result<bool> {
        let Trigger { signal, name, .. } = &self.signals.events[event].trigger;
        ensure!(
            !values[0].is_nan(),
            InvalidInput,
            "the function of event {event} (`{name}`) is NaN at t = {}; it must give a number",
            Digits(times[0])
        );
        Ok(match signal {
            Signal::Rate(state) => {
                let is_recorded = matches!(self.responses[event], Response::Record);
                let noise = scales.allowed(*state) * if is_recorded { 1e-4 } else { 1.0 };
                magnitude(values) * (times[SAMPLES - 1] - times[0]) > noise
            }
            Signal::Function(_) => true,
        })
    }

    /// Lists the crossings of one function. Returns the last, if it ends the step.
    fn scan(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        index: usize,
        times: &[f64; SAMPLES],
        tolerance: f64,
    ) -> Option<Crossing> {
        let (cause, values) = (self.signals.causes[index], self.samples[index]);
        let (mut side, mut dead_band, mut wanted, mut cuts) = (1.0, 0.0, None, true);
        if let Cause::Switch(switch) = cause {
            side = dynamics.sides[switch];
        } else if let Cause::Event(event) = cause {
            let watched = &self.signals.events[event];
            (side, wanted) = (watched.side, watched.trigger.direction);
            cuts = !matches!(self.responses[event], Response::Record);
            // The way in which a function leaves zero must not be decided by the step's error.
            dead_band = (10.0 * tolerance).clamp(1e-10, 1e-3) * magnitude(&values);
        }
        let (signals, crossings) = (&mut self.signals, &mut self.crossings);
        let mut earlier_side = side;
        let mut scan = Scan {
            function: &mut |time| {
                signals.evaluate(dynamics, time);
                signals.values[index]
            },
            crossed: &mut |time, side| {
                let direction = if side > 0.0 { Direction::Rising } else { Direction::Falling };
                let is_event = matches!(cause, Cause::Event(_));
                let counts = earlier_side != 0.0 && wanted.is_none_or(|way| way == direction);
                let fires = (is_event && counts).then_some(direction);
                crossings.push(Crossing { cause, time, side, fires });
                earlier_side = side;
                match cuts && (counts || !is_event) {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                }
            },
            side,
            dead_band,
            width: 0.25 * resolution(times[0].abs().max(times[SAMPLES - 1].abs())),
            refinements: 0,
        };
        let flow = scan.run(times, &values);
        self.strained |= scan.refinements > REFINEMENT_LIMIT / 8;
        self.crossings.last().copied().filter(|_| flow.is_break())
    }

    /// Takes the side of each event anew, at the start or after the state has jumped from `before`.
    /// The events that have just fired stay at zero unless the jump has moved their functions.
    pub fn take_sides(&mut self, dynamics: &mut Dynamics<'_>, before: Option<&[f64]>) {
        if self.signals.events.is_empty() {
            return;
        }
        let now = dynamics.past.record.last().time;
        self.signals.stiff = false;
        self.signals.evaluate(dynamics, now);
        for index in 0..self.signals.events.len() {
            let value = self.signals.event_value(index);
            let fired = self.crossings.iter().any(|crossing| {
                crossing.cause == Cause::Event(index) && crossing.time + resolution(now) >= now
            });
            let event = &mut self.signals.events[index];
            let overshoot = match (&mut event.trigger.signal, before) {
                (Signal::Rate(i), Some(before)) if before[*i] == dynamics.state()[*i] => continue,
                (Signal::Rate(i), _) => {
                    event.turns = Turns::from(dynamics.state()[*i]);
                    0.0
                }
                (Signal::Function(function), Some(before)) if fired => {
                    function(now, before) - event.level
                }
                (Signal::Function(function), Some(before)) => {
                    // One that the jump has not moved may be just about to cross.
                    if function(now, before) - event.level == value {
                        continue;
                    }
                    0.0
                }
                _ => 0.0,
            };
            if value.abs() <= 2.0 * overshoot.abs() {
                (event.side, event.level) = (0.0, event.level + value);
            } else {
                event.side = value.signum();
            }
        }
    }
}

fn magnitude(values: &[f64]) -> f64 {
    values.iter().filter(|value| value.is_finite()).fold(0.0, |most, value| value.abs().max(most))
}
