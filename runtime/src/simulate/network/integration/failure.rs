//! What the user is told when no step succeeds.

use crate::error::{Error, error};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::causes_of;
use crate::simulate::network::problem::Problem;
use crate::simulate::network::step::{Fault, Misread, Stepper, Worst};

/// Where a run stands when it cannot go on.
pub(super) struct FailedState<'a> {
    pub problem: &'a Problem<'a>,
    pub stepper: &'a Stepper<'a>,
    pub time: f64,
}

impl FailedState<'_> {
    /// The fault remains in the shortest step that there is.
    pub fn breakdown(&self, fault: Fault) -> Error {
        let (when, names) = (Digits(self.time), self.stepper.system.outline.states);
        match fault {
            Fault::NotFinite { node, state, rate } => error!(
                Breakdown,
                "the rate of `{}` is {rate} where {}: {}",
                names[state],
                self.scene(node, state),
                causes_of(rate)
            ),
            Fault::Misread(Misread::Lag { text, length, node }) => error!(
                Breakdown,
                "the lag `{text}` is {:.6} at t = {when}, node {node}; a lag must stay finite, and \
                 zero or positive",
                Digits(length)
            ),
            Fault::Misread(Misread::Input { value, time })
                if let Some(signal) = &self.problem.signals[value] =>
            {
                signal.explain(time)
            }
            _ => error!(
                Breakdown,
                "the solution blows up or chatters: {}, and no step is short enough to go on; check \
                 the history, and the equations there",
                self.busiest(Some(fault))
            ),
        }
    }

    /// The steps are so short that the end lies beyond the limit on their number.
    pub fn too_many_steps(&self, fault: Option<Fault>, length: f64) -> Error {
        error!(
            LimitReached,
            "steps of {:.3} do not reach the end within the limit of {}: {}; loosen the tolerance, \
             give an `absolute_tolerance`, or raise `max_steps`",
            Digits(length),
            self.problem.timeline.max_steps,
            self.busiest(fault)
        )
    }

    /// The scene at the node where the state of a fault changes fastest.
    fn busiest(&self, fault: Option<Fault>) -> String {
        let state = match fault {
            Some(
                Fault::Inaccurate(Worst { state, .. }) | Fault::Unsettled(Worst { state, .. }),
            ) => state,
            _ => None,
        };
        let (state, width) = (state.unwrap_or(0), self.stepper.system.state_count());
        let rates = self.stepper.rates_at_start();
        let speed = |node: &usize| rates[node * width + state].abs();
        let node = (0..rates.len() / width).max_by(|a, b| speed(a).total_cmp(&speed(b)));
        self.scene(node.unwrap_or(0), state)
    }

    fn scene(&self, node: usize, state: usize) -> String {
        let system = &self.stepper.system;
        let value = Digits(self.stepper.values[node * system.state_count() + state]);
        format!(
            "`{}` is {value:.6} at t = {}, node {node}",
            system.outline.states[state],
            Digits(self.time)
        )
    }
}
