//! Finds the user's events within a step, and logs them.
//!
//! A closure cannot be enclosed, so it is sampled on intervals that resolve it. Their length is
//! carried from step to step and grows slowly, so it never leaps to one that aliases the closure.

use super::crossing::{Cause, Crossing};
use super::event::{Direction, Listener, Response, Signal};
use super::log::{Entry, Log};
use super::search::{Functions, Search, Unresolved};
use super::watched::{Turns, Watched};
use crate::error::{Error, Result, ensure, error};
use crate::numerics::chebyshev::{ChebyshevModel, POINTS, points};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;

/// The first interval of a closure, as a part of the first step, which may be the whole span.
const FIRST_SHARE: f64 = 1e-6;
/// The growth of the interval after one that resolved every closure. A closure that is flat between
/// its jumps is then sampled at least every 2% of the time for which it has been flat.
const GROWTH: f64 = 1.1;
/// The part of a state by which it is moved to see what rounding does to a closure.
const NUDGE: f64 = 1024.0 * f64::EPSILON;
/// Early in a step the error of its polynomial may grow this many times faster than on average.
const BAND_ERRORS: f64 = 2.0;
/// Turns of a state that are closer than this many times its allowed error are ripples.
const RIPPLE: f64 = 2.0;
/// A state that moves by less than its allowed error in a step has no turn there. A turn that is
/// only recorded can be retracted later, so it is looked for down to this part of that error.
const RECORDED_SHARE: f64 = 1e-4;

/// What the events see of a solution during a step.
pub(crate) trait Observed {
    /// The state that an event's function is given.
    fn state(&mut self, event: usize, time: f64) -> &[f64];

    /// The rate of one entry of that state.
    fn rate(&mut self, event: usize, time: f64, state: usize) -> f64;

    /// The error that a state may have in this step.
    fn allowed(&self, state: usize) -> f64;
}

#[derive(Clone)]
pub(crate) struct EventDetector<'a> {
    pub listeners: Vec<Listener<'a>>,
    pub log: Log,
    watched: Vec<Watched>,
    search: Search,
    /// The length over which the closures are sampled next.
    interval: Option<f64>,
    nudged: Vec<f64>,
}

impl<'a> EventDetector<'a> {
    pub fn new(listeners: Vec<Listener<'a>>, tolerance: f64) -> Self {
        Self {
            watched: listeners.iter().map(|_| Watched::default()).collect(),
            search: Search::new((0..listeners.len()).map(Cause::Event), tolerance),
            listeners,
            log: Log::default(),
            interval: None,
            nudged: Vec::new(),
        }
    }

    #[inline]
    pub fn is_idle(&self) -> bool {
        self.listeners.is_empty()
    }

    /// Searches a step. Returns the first occurrence of an event that stops or changes the run, or
    /// else the `earlier` crossing of another search.
    pub fn search(
        &mut self,
        observed: &mut dyn Observed,
        step: [f64; 2],
        earlier: Option<Crossing>,
    ) -> Result<Option<Crossing>> {
        let Self { listeners, watched, search, nudged, .. } = self;
        let [start, end] = step;
        let mut along =
            Along { observed, listeners, watched, nudged, step: end - start, is_resolved: true };
        search.begin(step, earlier);
        for (event, sign) in search.signs.iter_mut().enumerate() {
            ensure!(
                self.interval.is_some() || !along.value(event, start).is_nan(),
                InvalidInput,
                "the function of event {event} (`{}`) is NaN at t = {}; it must give a number",
                along.listeners[event].trigger.name,
                Digits(start)
            );
            sign.side = along.watched[event].side;
            if sign.side == 0.0 {
                sign.dead_band = along.dead_band(event, step);
            }
            let floor = along.rate_floor(event);
            if floor > 0.0
                && points(step).into_iter().all(|time| along.value(event, time).abs() <= floor)
            {
                sign.known_until = end;
            }
        }
        let interval = self.interval.get_or_insert_with(|| along.first_interval(step));
        let mut from = start;
        while from < end.min(search.horizon()) {
            *interval = interval.max(resolution(from.abs().max(end.abs())));
            let to = end.min(from + *interval).max(from.next_up());
            along.is_resolved = true;
            let outcome = search.scan(&mut along, [from, to]);
            outcome.map_err(|unresolved| explain(along.listeners, unresolved))?;
            *interval = match along.is_resolved {
                true => interval.max(GROWTH * (to - from)),
                false => 0.5 * (to - from),
            };
            from = to;
        }
        search.finish();
        Ok(search.last)
    }

    /// Of the last search.
    pub fn first_true_crossing(&self) -> Option<f64> {
        self.search.first_true_crossing()
    }

    /// Logs the crossings of the last search, whose step has been accepted up to `end`.
    pub fn accept(&mut self, observed: &mut dyn Observed, end: f64) {
        for crossing in &self.search.crossings {
            let event = crossing.cause.index();
            let (Listener { trigger, response }, watched) =
                (&self.listeners[event], &mut self.watched[event]);
            let (time, direction) = (crossing.time.min(end), fires(&self.listeners, crossing));
            watched.side = crossing.to;
            if let (&Signal::Rate(i), Response::Record) = (&trigger.signal, response) {
                let (value, ripple) =
                    (observed.state(event, time)[i], RIPPLE * observed.allowed(i));
                if !watched.turns.take(value, ripple, direction.is_some(), event, &mut self.log) {
                    continue;
                }
            }
            if let Some(direction) = direction {
                let entry = Entry { event, name: trigger.name, direction };
                self.log.add(entry, time, observed.state(event, time));
            }
        }
    }

    /// The next event from the place `cursor` on that has happened in the last search.
    pub fn next_occurrence(&self, cursor: &mut usize) -> Option<usize> {
        self.search.crossings[*cursor..].iter().find_map(|crossing| {
            *cursor += 1;
            fires(&self.listeners, crossing).map(|_| crossing.cause.index())
        })
    }

    /// Takes note of an occurrence that is about to change the run. Returns how long the next step
    /// may be, so that ever shorter bounces do not hide at its beginning, or `None` if they pile up.
    pub fn bounce(&mut self, observed: &mut dyn Observed, event: usize, now: f64) -> Option<f64> {
        let overshoot = values_of(&self.listeners[event], observed, event, [now])[0]
            - self.watched[event].level;
        Some(4.0 * self.watched[event].bounces.take(now, overshoot)?)
    }

    /// Takes the side of each event anew, at the start or after the state has jumped. `before` gives
    /// the state that an event saw before the jump. The events that have just happened stay at zero
    /// unless the jump has moved their functions.
    pub fn take_sides<'b>(
        &mut self,
        observed: &mut dyn Observed,
        now: f64,
        before: Option<&dyn Fn(usize) -> &'b [f64]>,
    ) {
        for (event, (listener, watched)) in self.listeners.iter().zip(&mut self.watched).enumerate()
        {
            let value = values_of(listener, observed, event, [now])[0] - watched.level;
            let has_happened = self.search.crossings.iter().any(|crossing| {
                crossing.cause == Cause::Event(event) && crossing.time + resolution(now) >= now
            });
            let (before, mut overshoot) = (before.map(|before| before(event)), 0.0);
            if let Signal::Rate(i) = listener.trigger.signal {
                let after = observed.state(event, now)[i];
                if before.is_some_and(|before| before[i] == after) {
                    continue;
                }
                watched.turns = Turns::from(after);
            } else if let Some(before) = before {
                let earlier = listener.trigger.signal.of_state()(now, before) - watched.level;
                if has_happened && !watched.bounces.is_jump(earlier) {
                    overshoot = earlier;
                } else if earlier == value {
                    // One that the jump has not moved may be just about to cross.
                    continue;
                }
            }
            if value.abs() <= 2.0 * overshoot.abs() {
                (watched.side, watched.level) = (0.0, watched.level + value);
            } else {
                watched.side = value.signum();
            }
        }
    }

    /// Retracts the extrema that the state has not moved away from by the end.
    pub fn close(&mut self, observed: &mut dyn Observed, end: f64) {
        for (event, watched) in self.watched.iter_mut().enumerate() {
            if let Signal::Rate(i) = self.listeners[event].trigger.signal {
                let (value, ripple) = (observed.state(event, end)[i], RIPPLE * observed.allowed(i));
                watched.turns.take(value, ripple, false, event, &mut self.log);
            }
        }
    }

    /// The error for an event whose occurrences pile up at a `place` in words.
    pub fn chatter(&self, event: usize, place: &str) -> Error {
        error!(
            Breakdown,
            "event {event} (`{}`) chatters at {place}: it happens ever more often; stop the run \
             before, or let its change move the state off the event",
            self.listeners[event].trigger.name
        )
    }
}

/// The direction of a crossing, if it is an occurrence of its event.
fn fires(listeners: &[Listener<'_>], crossing: &Crossing) -> Option<Direction> {
    let event = crossing.cause.index();
    let direction = if crossing.to > 0.0 { Direction::Rising } else { Direction::Falling };
    let is_wanted = listeners[event].trigger.direction.is_none_or(|wanted| wanted == direction);
    (crossing.from != 0.0 && is_wanted).then_some(direction)
}

fn values_of<const K: usize>(
    listener: &Listener<'_>,
    observed: &mut dyn Observed,
    event: usize,
    times: [f64; K],
) -> [f64; K] {
    let of_state = listener.trigger.signal.of_state();
    times.map(|time| match listener.trigger.signal {
        Signal::Rate(state) => observed.rate(event, time, state),
        _ => of_state(time, observed.state(event, time)),
    })
}

fn explain(listeners: &[Listener<'_>], Unresolved { cause, time }: Unresolved) -> Error {
    let event = cause.index();
    error!(
        LimitReached,
        "the function of event {event} (`{}`) varies too quickly to be followed at t = {}; make it \
         a continuous function of time and state, or if it only swings millions of times within a \
         step, give a shorter `max_step`",
        listeners[event].trigger.name,
        Digits(time)
    )
}

/// The events' functions along one step.
struct Along<'s, 'a> {
    observed: &'s mut dyn Observed,
    listeners: &'s [Listener<'a>],
    watched: &'s mut [Watched],
    nudged: &'s mut Vec<f64>,
    /// The length of the step.
    step: f64,
    /// Whether all samples of closures have resolved them.
    is_resolved: bool,
}

impl Along<'_, '_> {
    fn values<const K: usize>(&mut self, event: usize, times: [f64; K]) -> [f64; K] {
        let watched = &mut self.watched[event];
        values_of(&self.listeners[event], self.observed, event, times).map(|value| {
            watched.bounces.see(value - watched.level);
            value - watched.level
        })
    }

    /// For a turn, the rate below which it is not looked for. Otherwise 0.
    fn rate_floor(&self, event: usize) -> f64 {
        let Listener { trigger, response } = &self.listeners[event];
        let Signal::Rate(state) = trigger.signal else { return 0.0 };
        let share = if matches!(response, Response::Record) { RECORDED_SHARE } else { 1.0 };
        share * self.observed.allowed(state) / self.step
    }

    /// A closure that is flat at the start shows no time scale, so it starts at the least.
    fn first_interval(&mut self, [start, end]: [f64; 2]) -> f64 {
        let (length, events) = (FIRST_SHARE * (end - start), 0..self.listeners.len());
        let of_event = |event: usize| {
            if !matches!(self.listeners[event].trigger.signal, Signal::Function(_)) {
                return f64::INFINITY;
            }
            if self.value(event, start) == self.value(event, start + length) { 0.0 } else { length }
        };
        events.map(of_event).fold(f64::INFINITY, f64::min)
    }

    /// How much a function changes if each state is off by its `error`, given its index and value.
    fn spread(&mut self, event: usize, time: f64, error: &dyn Fn(usize, f64) -> f64) -> f64 {
        self.nudged.clear();
        self.nudged.extend_from_slice(self.observed.state(event, time));
        let signal = self.listeners[event].trigger.signal.of_state();
        let (count, value) = (self.nudged.len(), signal(time, self.nudged));
        let change = |i: usize| {
            let own = self.nudged[i];
            self.nudged[i] += error(i, own);
            let change = (signal(time, self.nudged) - value).abs();
            self.nudged[i] = own;
            change
        };
        (0..count).map(change).filter(|change| change.is_finite()).sum()
    }

    /// How far a function that starts at zero must get from it, so that the step's error does not
    /// decide the way in which it leaves. That error grows from nothing at the start, so the band is
    /// as narrow as the first values that stand out of it allow.
    fn dead_band(&mut self, event: usize, step: [f64; 2]) -> f64 {
        let times = points(step);
        let (error, rounding) = if let Signal::Rate(_) = self.listeners[event].trigger.signal {
            let values = times.map(|time| self.value(event, time));
            (ChebyshevModel::of_polynomial(step, &values, 0.0).noise(), 0.0)
        } else {
            let states = times.map(|time| self.observed.state(event, time).to_vec());
            let noise = |i: usize| {
                let changes = states.each_ref().map(|x| x[i] - states[0][i]);
                ChebyshevModel::of_polynomial(step, &changes, 0.0).noise()
            };
            let errors: Vec<_> =
                (0..states[0].len()).map(|i| noise(i).min(self.observed.allowed(i))).collect();
            let [now, next] = [step[0], step[0] + resolution(step[0])];
            let signal = self.listeners[event].trigger.signal.of_state();
            let drift = (signal(next, &states[0]) - signal(now, &states[0])).abs();
            (
                self.spread(event, now, &|i, _| errors[i]),
                self.spread(event, now, &|_, x| resolution(x)) + 2.0 * drift,
            )
        };
        let band = |part: f64| rounding + BAND_ERRORS * error * part;
        let mut parts =
            (0..f64::MANTISSA_DIGITS).rev().map(|halvings| 0.5f64.powi(halvings as i32));
        band(
            parts
                .find(|&part| self.value(event, step[0] + part * self.step).abs() > band(part))
                .unwrap_or(1.0),
        )
    }
}

impl Functions for Along<'_, '_> {
    fn enclose(&mut self, interval: [f64; 2], models: &mut [ChebyshevModel]) {
        let times = points(interval);
        for (event, model) in models.iter_mut().enumerate() {
            let values = self.values(event, times);
            *model = match self.listeners[event].trigger.signal {
                Signal::Level { value, .. } => {
                    ChebyshevModel::of_polynomial(interval, &values, resolution(value))
                }
                // The step's error control has resolved the rates.
                Signal::Rate(_) => {
                    ChebyshevModel::of_polynomial(interval, &values, self.rate_floor(event))
                }
                Signal::Function(_) => {
                    let noise = self.spread(event, times[POINTS / 2], &|_, x| NUDGE * x);
                    let model = ChebyshevModel::interpolate(interval, &values, noise);
                    self.is_resolved &= model.is_some();
                    model.unwrap_or(ChebyshevModel::ENTIRE)
                }
            };
        }
    }

    fn value(&mut self, event: usize, time: f64) -> f64 {
        self.values(event, [time])[0]
    }

    fn is_final(&mut self, crossing: &Crossing) -> bool {
        let response = &self.listeners[crossing.cause.index()].response;
        fires(self.listeners, crossing).is_some() && !matches!(response, Response::Record)
    }
}
