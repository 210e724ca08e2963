//! The functions whose zeros matter within a step: switches, the edges of lags, and events.

use super::dynamics::Dynamics;
use super::watched::Watched;
use crate::simulate::event::{Signal, Trigger};

/// What a watched function stands for.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Cause {
    Switch(usize),
    /// The delayed time of this lag falls back past a breakpoint.
    Behind(usize),
    /// The delayed time of this lag reaches a breakpoint.
    Ahead(usize),
    /// This lag turns negative.
    Future(usize),
    Event(usize),
}

pub(super) struct Signals<'a> {
    /// The switches come first.
    pub causes: Vec<Cause>,
    /// For each cause, at the time last evaluated.
    pub values: Vec<f64>,
    pub events: Vec<Watched<'a>>,
    /// How far below zero a lag may seem to be through the error of the solution.
    pub lag_slack: f64,
    /// Takes rates from the step's polynomial, since a stiff model's own magnify its errors.
    pub stiff: bool,
    /// Empty unless an event needs them.
    rates: Vec<f64>,
}

impl<'a> Signals<'a> {
    pub fn new(dynamics: &Dynamics<'_>, triggers: Vec<Trigger<'a>>) -> Self {
        let varying = (0..dynamics.lags.len()).filter(|&lag| dynamics.lags[lag].length.is_none());
        let mut causes: Vec<_> = (0..dynamics.sides.len()).map(Cause::Switch).collect();
        causes.extend(varying.flat_map(|j| [Cause::Behind(j), Cause::Ahead(j), Cause::Future(j)]));
        causes.extend((0..triggers.len()).map(Cause::Event));
        let needs_rates = triggers.iter().any(|event| matches!(event.signal, Signal::Rate(_)));

        Self {
            values: vec![0.0; causes.len()],
            causes,
            events: triggers.into_iter().map(Watched::new).collect(),
            lag_slack: 0.0,
            stiff: false,
            rates: vec![0.0; if needs_rates { dynamics.outline.states.len() } else { 0 }],
        }
    }

    /// The value of an event's function at the time last evaluated.
    pub fn event_value(&self, event: usize) -> f64 {
        self.values[self.values.len() - self.events.len() + event]
    }

    /// Evaluates every function at a time on the record's open piece.
    pub fn evaluate(&mut self, dynamics: &mut Dynamics<'_>, time: f64) {
        dynamics.go_to(time);
        dynamics.apply(dynamics.routines.switches, &mut self.values[..dynamics.sides.len()]);
        if !self.rates.is_empty() && !self.stiff {
            dynamics.apply(dynamics.routines.rates, &mut self.rates);
        }
        let delayed_time = |lag: usize| dynamics.lags[lag].delayed_time;
        for (value, &cause) in self.values.iter_mut().zip(&self.causes) {
            *value = match cause {
                Cause::Switch(_) => continue,
                Cause::Behind(lag) => delayed_time(lag) - dynamics.breakpoints.around(lag)[0],
                Cause::Ahead(lag) => dynamics.breakpoints.around(lag)[1] - delayed_time(lag),
                Cause::Future(lag) => time - delayed_time(lag) + self.lag_slack,
                Cause::Event(index) => {
                    let event = &mut self.events[index];
                    let value = match &mut event.trigger.signal {
                        Signal::Function(function) => function(time, dynamics.state()),
                        Signal::Rate(i) if self.stiff => {
                            dynamics.past.record.last().slope(time, *i)
                        }
                        Signal::Rate(i) => self.rates[*i],
                    };
                    event.bounces.see(value - event.level);
                    value - event.level
                }
            };
        }
    }
}
