//! What the simulations of a sweep have in common, and whether lanes can honour it.

use std::ops::RangeInclusive;

use super::batch::{REVIEW_PERIOD, Ticket};
use super::smoothness::is_smooth;
use crate::model::{Model, Outline};
use crate::numerics::array::to_array;
use crate::simulate::{
    DEFAULT_MAX_STEPS, DEFAULT_TOLERANCE, FORCED_STEP_SHARE, History, Method, Simulation,
    check_tolerances, resolution,
};

/// Below this, rounding in the large weights of the lanes' method would show.
const LEAST_TOLERANCE: f64 = 1e-12;
/// A lane keeps its steps in powers of time, which stay in range for spans of these lengths.
const SPANS: RangeInclusive<f64> = 1e-18..=1e18;
/// The widest gap between a lane's nodes is nearly three times that of a single run. Its longest
/// step is that much shorter, so that it sees the same pulses.
const GAP_RATIO: f64 = 3.0;

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub start: Option<f64>,
    pub initial: Option<Vec<f64>>,
    pub tolerance: f64,
    pub absolute_tolerance: Option<f64>,
    pub method: Method,
    pub max_step: Option<f64>,
    pub max_steps: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            start: None,
            initial: None,
            tolerance: DEFAULT_TOLERANCE,
            absolute_tolerance: None,
            method: Method::default(),
            max_step: None,
            max_steps: DEFAULT_MAX_STEPS,
        }
    }
}

impl Settings {
    /// Whatever is not valid is left to single runs too, which have the errors for it.
    pub fn suit_lanes(&self) -> bool {
        check_tolerances(self.tolerance, self.absolute_tolerance).is_ok()
            && self.tolerance >= LEAST_TOLERANCE
            && self.max_steps >= REVIEW_PERIOD
            && self.method != Method::Stiff
            && self.max_step.is_none_or(|step| step > 0.0)
    }

    pub fn apply<'a, M: Model<N>, const N: usize>(
        &self,
        simulation: Simulation<'a, M, N>,
    ) -> Simulation<'a, M, N> {
        let mut simulation =
            simulation.tolerance(self.tolerance).method(self.method).max_steps(self.max_steps);
        if let Some(time) = self.start {
            simulation = simulation.starting_at(time);
        }
        if let Some(state) = &self.initial {
            simulation = simulation.initial(to_array(state));
        }
        if let Some(tolerance) = self.absolute_tolerance {
            simulation = simulation.absolute_tolerance(tolerance);
        }
        if let Some(length) = self.max_step {
            simulation = simulation.max_step(length);
        }
        simulation
    }

    /// Completes a ticket that has its constants and lags, if a lane can take the model.
    pub fn admit<const N: usize>(
        &self,
        outline: &Outline,
        history: &dyn History<N>,
        watched: RangeInclusive<f64>,
        ticket: &mut Ticket,
    ) -> bool {
        let known = history.span();
        let start = self.start.unwrap_or(if known.end().is_finite() { *known.end() } else { 0.0 });
        let (span, longest) =
            (watched.end() - start, ticket.lags.iter().copied().fold(0.0, f64::max));
        let reach = start - longest;
        let is_harmless = |time: f64| time.is_finite() && time < reach;
        let admitted = SPANS.contains(&span)
            && span > 1e3 * resolution(start)
            && (start..=*watched.end()).contains(watched.start())
            && outline.check_values(&ticket.constants).is_ok()
            && ticket.lags.iter().all(|lag| (0.0..f64::INFINITY).contains(lag))
            && known.contains(&reach)
            && known.contains(&start)
            && history.breakpoints().iter().all(|breakpoint| is_harmless(breakpoint.time))
            && is_smooth(history, [reach, start], self.tolerance);
        if !admitted {
            return false;
        }
        let last = history.state_at(start);
        ticket.state.clear();
        ticket.state.extend(self.initial.as_deref().unwrap_or(&last));
        let usual = if outline.autonomous { f64::INFINITY } else { FORCED_STEP_SHARE * span };
        ticket.max_step = self.max_step.unwrap_or(usual) / GAP_RATIO;
        (ticket.start, ticket.watched_from) = (start, *watched.start());
        last.iter().all(|value| value.is_finite())
    }
}
