//! Where the stepping loop hands over to the tangents.

use super::solver::Attempt;
use super::tangent::Places;
use super::{Integrator, Step};
use crate::error::Result;
use crate::simulate::collocation::radau::PLACES;
use crate::timeline::{Listener, check_change};

/// A step that is cut at less than this part of its length has only left a switch, and not rested on it.
const LEAVING_SHARE: f64 = 1e-6;

impl Integrator<'_> {
    /// Adds the tangents to an `attempt` of the state.
    #[inline(never)]
    pub(super) fn attempt_tangents(&mut self, attempt: Attempt) -> Attempt {
        let Some(tangent) = &mut self.tangent else { return attempt };
        tangent.culprit = None;
        let Attempt::Solved { error: error @ ..=1.0, effort } = attempt else { return attempt };
        tangent.step = self.solver.stages.length.max(self.control.length);
        match tangent.attempt(&mut self.dynamics, &mut self.solver) {
            Attempt::Solved { error: own_error, effort: own_effort } => {
                Attempt::Solved { error: error.max(own_error), effort: effort.max(own_effort) }
            }
            failure => failure,
        }
    }

    /// Whether the tangents of the step just tried have no node before a corner at this time.
    pub(super) fn is_blind_to(&self, corner: f64) -> bool {
        let (ahead, length) = (corner - self.now(), self.solver.stages.length);
        let is_felt =
            ahead > self.solver.scales.tolerance * length + 4.0 * self.timeline.rounding(corner);
        self.tangent.is_some() && is_felt && ahead < PLACES.0[0] * length
    }

    /// The state has already taken the step, of which this length is kept.
    #[inline(never)]
    pub(super) fn accept_tangents(&mut self, step: &Step, taken: f64) -> Result<()> {
        let (now, tolerance) = (self.now(), self.solver.scales.tolerance);
        let (Some(tangent), dynamics) = (&mut self.tangent, &mut self.dynamics) else {
            return Ok(());
        };
        tangent.accept(now, step.cut.is_some(), &self.solver);
        if dynamics.sides.contains(&0.0) && taken > LEAVING_SHARE * self.solver.stages.length {
            tangent.check_rest(dynamics, tolerance)?;
        }
        let (outline, listeners) = (dynamics.model.outline, &self.detectors.events.listeners);
        // What flips in a step across switches is noise, and has no time.
        let is_due = step.end == self.target || dynamics.integrals.has_drifted();
        let may_move = outline.has_crossings() || !outline.input_reads.is_empty();
        if step.cut.is_some() || is_due && may_move && dynamics.frozen {
            let needs_rates = listeners.iter().any(Listener::changes_at_turn);
            tangent.arrive(dynamics, self.solver.was_stiff, tolerance, needs_rates)?;
        }
        Ok(())
    }

    /// `before` holds the state and the constants as an event has found them.
    #[inline(never)]
    pub(super) fn change_tangents(&mut self, event: usize, before: &[f64]) -> Result<()> {
        check_change(self.dynamics.model.outline, self.now(), &self.state)?;
        let Some(tangent) = &mut self.tangent else { return Ok(()) };
        let after = [&self.state[..], &self.dynamics.model.constants].concat();
        let listener = &mut self.detectors.events.listeners[event];
        tangent.change(listener, before, &after, &self.solver.scales)?;
        tangent.take_up_constants(&self.dynamics);
        Ok(())
    }

    /// `places` are those of the lags before the restart.
    #[inline(never)]
    pub(super) fn restart_tangents(&mut self, places: &Places) -> Result<()> {
        let (now, tolerance) = (self.now(), self.solver.scales.tolerance);
        let Some(tangent) = &mut self.tangent else { return Ok(()) };
        let has_jumped =
            tangent.depart(&mut self.dynamics, places, &self.solver.rate, tolerance)?;
        // The lags must stop at its echoes, even if the state has no corner here.
        if has_jumped && self.dynamics.breakpoints.add(now, 1) {
            self.dynamics.restart(0.0)?;
        }
        tangent.find_rates(&mut self.dynamics, &self.solver.rate, tolerance)
    }
}
