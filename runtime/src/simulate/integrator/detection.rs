//! What happens within a step, and where the step must end because of it.

use super::dynamics::Dynamics;
use super::solver::Solver;
use crate::error::Result;
use crate::model::{ErasedModel, LagKind};
use crate::numerics::rounding::resolution;
use crate::timeline::{
    Cause, Crossing, EventDetector, Listener, Observed, SwitchDetector, Trajectory,
};

/// A lag of time alone is exact, so it may seem negative by no more than this part of the longest.
const TIMED_LAG_SLACK: f64 = 1e-6;

#[derive(Clone)]
pub(super) struct Detectors<'a> {
    lags: Option<Box<SwitchDetector>>,
    switches: Option<Box<SwitchDetector>>,
    pub events: EventDetector<'a>,
    /// The first time in the last search at which the step's equations are not smooth: a varying lag
    /// passes a breakpoint, or a switch that was not frozen changes sides. Even past the crossing
    /// that ends the step, it spoils the whole polynomial.
    pub corner: Option<f64>,
    longest_lag: f64,
    /// Room for a state.
    scratch: Vec<f64>,
}

impl<'a> Detectors<'a> {
    pub fn new(model: &ErasedModel, listeners: Vec<Listener<'a>>, tolerance: f64) -> Self {
        let varying = (0..model.lag_count()).filter(|&lag| model.constant_lag(lag).is_none());
        let reads = (model.lag_count()..).zip(model.outline.input_reads);
        let timed = reads.filter(|(_, read)| read.kind == LagKind::Time).map(|(index, _)| index);
        let edges = varying
            .chain(timed)
            .flat_map(|lag| [Cause::Behind(lag), Cause::Ahead(lag), Cause::Future(lag)]);
        let switches = (0..model.outline.switches.len()).map(Cause::Switch);
        Self {
            lags: SwitchDetector::new(model, edges.collect(), tolerance),
            switches: SwitchDetector::new(model, switches.collect(), tolerance),
            scratch: vec![0.0; if listeners.is_empty() { 0 } else { model.state_count() }],
            events: EventDetector::new(listeners, tolerance),
            corner: None,
            longest_lag: 0.0,
        }
    }

    #[inline]
    pub fn is_idle(&self) -> bool {
        self.lags.is_none() && self.switches.is_none() && self.events.is_idle()
    }

    /// Searches the record's open piece up to `end` for the first corner. Of the switches that were
    /// not frozen, only crossings that pass `counts` are corners.
    pub fn find_corner(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        tolerance: f64,
        end: f64,
        mut counts: fn(&Crossing) -> bool,
    ) -> Result<Option<Crossing>> {
        let (start, mut first) = (dynamics.past.record.last().time, None);
        if let Some(detector) = &mut self.lags {
            let lags = dynamics.lags.iter().map(|lag| start - lag.delayed_time);
            self.longest_lag = lags.fold(self.longest_lag, f64::max);
            // A lag that depends on the state is known no better than the state.
            let reads_state = dynamics.model.outline.lags_of(LagKind::State).next().is_some();
            let share = if reads_state { tolerance } else { tolerance.min(TIMED_LAG_SLACK) };
            detector.lag_slack =
                resolution(start.abs().max(end.abs())) + share * self.longest_lag.max(end - start);
            first = detector.search(dynamics, [start, end], None, &mut |_| true)?;
        }
        if let Some(detector) = self.switches.as_mut().filter(|_| !dynamics.frozen) {
            first = detector.search(dynamics, [start, end], first, &mut counts)?;
        }
        self.corner = first.map(|crossing| crossing.time);
        Ok(first)
    }

    /// Searches a step that is accurate enough for what ends it, if its `corner` does not before.
    pub fn find_cut(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        solver: &Solver,
        end: f64,
        corner: Option<Crossing>,
    ) -> Result<Option<Crossing>> {
        let (step, mut first) = ([dynamics.past.record.last().time, end], corner);
        if let Some(detector) = self.switches.as_mut().filter(|_| dynamics.frozen) {
            first = detector.search(dynamics, step, first, &mut |_| true)?;
        }
        if self.events.is_idle() {
            return Ok(first);
        }
        let (events, mut observer) = self.observe(dynamics, solver);
        events.search(&mut observer, step, first)
    }

    /// The switches and lags that have truly crossed at the end of the step last searched.
    pub fn crossed_at(&self, end: f64) -> impl Iterator<Item = Cause> {
        let crossings = self.switches.iter().chain(&self.lags).flat_map(|found| found.crossings());
        let is_at_end = move |crossing: &&Crossing| (crossing.time - end).abs() <= resolution(end);
        let is_true = |crossing: &&Crossing| {
            !(crossing.is_noise && matches!(crossing.cause, Cause::Switch(_)))
        };
        crossings.filter(is_at_end).filter(is_true).map(|crossing| crossing.cause)
    }

    /// Of anything, in the step last searched.
    pub fn first_true_crossing(&self) -> Option<f64> {
        let own =
            self.switches.iter().chain(&self.lags).filter_map(|found| found.first_true_crossing());
        own.chain(self.events.first_true_crossing()).reduce(f64::min)
    }

    /// Whether noise has flipped a switch in the step last searched.
    #[inline]
    pub fn has_met_noise(&self) -> bool {
        self.switches
            .as_ref()
            .is_some_and(|found| found.crossings().iter().any(|flip| flip.is_noise))
    }

    /// The events, and what they see of the record's open piece.
    pub fn observe<'s, 'h>(
        &'s mut self,
        dynamics: &'s mut Dynamics<'h>,
        solver: &'s Solver,
    ) -> (&'s mut EventDetector<'a>, Observer<'s, 'h>) {
        (&mut self.events, Observer { dynamics, solver, scratch: &mut self.scratch })
    }
}

pub(super) struct Observer<'s, 'h> {
    dynamics: &'s mut Dynamics<'h>,
    solver: &'s Solver,
    scratch: &'s mut [f64],
}

impl Observed for Observer<'_, '_> {
    fn state(&mut self, _: usize, time: f64) -> &[f64] {
        self.dynamics.past.record.last().read(time, self.scratch);
        self.scratch
    }

    fn rate(&mut self, _: usize, time: f64, state: usize) -> f64 {
        // A stiff model's own rates magnify its errors, so they come from the step, if one is open.
        let piece = self.dynamics.past.record.last();
        if self.solver.was_stiff && piece.inverse_length > 0.0 {
            return piece.slope(time, state);
        }
        self.dynamics.go_to(time);
        self.dynamics.apply(self.dynamics.model.routines.rates, self.scratch);
        self.scratch[state]
    }

    fn allowed(&self, state: usize) -> f64 {
        self.solver.scales.allowed(state)
    }
}
