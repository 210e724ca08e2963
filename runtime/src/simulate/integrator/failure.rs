//! Why a run cannot go on, in the model's own names.

use super::Integrator;
use super::past::{Fault, Past};
use crate::error::{Error, error};
use crate::model::Outline;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::causes_of;
use crate::simulate::plan::Method;
use crate::timeline::Cause;

/// No more states than this are listed in a message.
const MOST_LISTED: usize = 8;

impl Past<'_> {
    pub(super) fn explain(&self, outline: &Outline) -> Option<Error> {
        self.fault.map(|fault| self.describe(fault, outline))
    }

    pub(super) fn describe(&self, fault: Fault, outline: &Outline) -> Error {
        let (first, last) = (*self.history.span.start(), *self.history.span.end());
        match fault {
            Fault::OutsideHistory(time) => error!(
                InvalidInput,
                "the history is needed at t = {}, but it covers {} to {}; it must reach from the \
                 start back over the longest lag",
                Digits(time),
                Digits(first),
                Digits(last)
            ),
            Fault::NotFinite { time, state } => error!(
                InvalidInput,
                "the history of `{}` is not finite at t = {}",
                outline.states[state],
                Digits(time)
            ),
            Fault::Forgotten(time) => error!(
                InvalidInput,
                "a lag looks back to t = {}, which was not kept; raise `longest_lag`",
                Digits(time)
            ),
            Fault::NoSlope(time) => error!(
                InvalidInput,
                "the slope of the history is needed at t = {}, but the history is not finite and \
                 smooth enough from there on for it to be derived; give it with `with_slope`",
                Digits(time)
            ),
            Fault::NotCopied(time) => error!(
                NotApplicable,
                "the history is needed at t = {}, further back than the stepper has copied it, and \
                 only the thread that made the stepper can call it; give `longest_lag`",
                Digits(time)
            ),
        }
    }
}

impl Integrator<'_> {
    /// Such as "t = 2, where x = 1, y = 0".
    fn whereabouts(&self) -> String {
        let states = self.dynamics.model.outline.states.iter().zip(&self.state).take(MOST_LISTED);
        let listed: Vec<_> =
            states.map(|(name, &value)| format!("{name} = {:.6}", Digits(value))).collect();
        let more = if self.state.len() > MOST_LISTED { ", …" } else { "" };
        format!("t = {}, where {}{more}", Digits(self.now()), listed.join(", "))
    }

    pub(super) fn undefined_rate(&self, state: usize, rate: f64) -> Error {
        let outline = self.dynamics.model.outline;
        self.dynamics.explain().unwrap_or_else(|| {
            let (name, place) = (outline.states[state], self.whereabouts());
            error!(Breakdown, "the rate of `{name}` is not finite at {place}: {}", causes_of(rate))
        })
    }

    /// The steps have shrunk to the rounding of the time, `least`.
    pub(super) fn stalled(&mut self, least: f64) -> Error {
        if let Some(error) = self.tangent.as_ref().and_then(|own| own.explain(&self.dynamics)) {
            return error;
        }
        let names = self.dynamics.model.outline.states;
        let explodes = |&i: &usize| {
            let (value, rate) = (self.state[i], self.solver.rate[i]);
            let grows = rate * value.signum() > 0.0 && value.abs() >= self.solver.scales.peak(i);
            grows && (rate.abs() * 1e6 * least > value.abs() || rate.abs() > 1e-20 * f64::MAX)
        };
        let by_size = |a: &usize, b: &usize| self.state[*a].abs().total_cmp(&self.state[*b].abs());
        if let Some(state) = (0..names.len()).filter(explodes).max_by(by_size) {
            let place = self.whereabouts();
            return error!(
                Breakdown,
                "`{}` blows up at {place}; end the run earlier", names[state]
            );
        }
        let ratio = |i: &usize| self.solver.errors[*i] / self.solver.scales.allowed(*i);
        let worst = (0..names.len()).max_by(|a, b| ratio(a).abs().total_cmp(&ratio(b).abs()));
        self.dynamics.past.record.flatten();
        if let Some((state, rate)) = self.solver.undefined_ahead(&mut self.dynamics, 64.0 * least) {
            return self.undefined_rate(state, rate);
        } else if let Some(error) = self.dynamics.inputs.explain() {
            return error;
        }
        error!(
            Breakdown,
            "`{}` changes too fast to be followed at {}: the equations are singular there, or the \
             solution leaves their domain{}",
            names[worst.unwrap_or(0)],
            self.whereabouts(),
            self.stiffness_hint()
        )
    }

    /// The same crossing ends step after step.
    pub(super) fn caught(&self, cause: Cause) -> Error {
        let (outline, place) = (self.dynamics.model.outline, self.whereabouts());
        match cause {
            Cause::Switch(switch) => error!(
                Breakdown,
                "the solution chatters at {place}: both branches drive `{}` back to zero; smooth \
                 the switch, as with `tanh`",
                outline.switches[switch]
            ),
            Cause::Behind(lag) | Cause::Ahead(lag) if outline.is_neutral() => error!(
                Breakdown,
                "the solution ceases to exist at {place}: the lag `{}` looks back at a jump of the \
                 slope, and the rates on both sides of the jump drive it back there",
                outline.text_of_lag(lag)
            ),
            Cause::Behind(lag) | Cause::Ahead(lag) => error!(
                Breakdown,
                "the solution ends at {place}: the lag `{}` looks back at a jump, and the states on \
                 both sides of the jump drive it back there",
                outline.text_of_lag(lag)
            ),
            Cause::Future(lag) => error!(
                Breakdown,
                "the lag `{}` turns negative at {place}, so the model would read its own future",
                outline.text_of_lag(lag)
            ),
            Cause::Event(event) => self.detectors.events.chatter(event, &place),
        }
    }

    pub(super) fn out_of_steps(&self) -> Error {
        error!(
            LimitReached,
            "{} steps reached only t = {} of {}; raise `max_steps`, `tolerance` or \
             `absolute_tolerance`{}",
            self.timeline.max_steps,
            Digits(self.now()),
            Digits(self.timeline.end),
            self.stiffness_hint()
        )
    }

    fn stiffness_hint(&self) -> &'static str {
        match self.method {
            Method::Explicit => "; if the model is stiff, use the default method",
            Method::Auto | Method::Stiff => "",
        }
    }
}
