//! From a plan to an integrator at the start, and from an integrator at the end to a solution.

use super::Integrator;
use super::archive::{Archive, FIRST_CAPACITY, transcribe_history};
use super::control::Control;
use super::detection::Detectors;
use super::dynamics::Dynamics;
use super::past::Past;
use super::regrowth::Regrowth;
use super::scales::Scales;
use super::solver::Solver;
use super::stiffness::Stiffness;
use crate::error::{Result, bail, ensure};
use crate::model::{ErasedModel, Outline};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::{ROUNDING, resolution};
use crate::simulate::collocation::fixed_point::Iteration;
use crate::simulate::history::ErasedHistory;
use crate::simulate::plan::Plan;
use crate::simulate::record::Record;
use crate::simulate::solution::Solution;
use crate::timeline::{Breakpoints, Listener, MEMORY_LIMIT, Timeline, order_jumps};

/// A history is kept no more accurately than this, which leaves room for its own rounding.
const LEAST_HISTORY_TOLERANCE: f64 = 1e-13;

impl<'a> Integrator<'a> {
    pub(super) fn new(
        model: ErasedModel,
        iteration: Option<Iteration>,
        plan: Plan<'a>,
        end: f64,
    ) -> Result<Self> {
        let Plan { history, settings, method, initial, mut jumps, listeners, watcher } = plan;
        let outline = model.outline;
        let timeline = Timeline::new(settings, outline, *history.span.end(), end)?;
        order_jumps(&mut jumps, &timeline)?;
        let start = timeline.start;
        let mut breakpoints = Breakpoints::new(outline.lags, useful_order(timeline.tolerance));
        breakpoints.inherit(&history.breakpoints, start)?;
        let (past, state) = first_state(outline, history, start, initial)?;
        let mut dynamics = Dynamics::new(model, past, breakpoints);
        dynamics.take_up_constants(start)?;
        let longest_lag = dynamics.model.longest_lag();
        let order = order_of_start(&mut dynamics.past, longest_lag, &state);
        dynamics.breakpoints.add(start, order);

        let reach = longest_lag.filter(|_| !listeners.iter().any(Listener::changes));
        let archive = Archive::new(&timeline, reach, state.len())?;
        let scales = Scales::new(&timeline, &state);
        Ok(Self {
            archive,
            control: Control::new(timeline.longest_step),
            stiffness: Stiffness::new(method, outline),
            detectors: Detectors::new(&dynamics.model, listeners, scales.tolerance),
            solver: Solver::new(&dynamics, iteration, scales),
            regrowth: timeline.absolute_tolerance.is_none().then(|| Regrowth::new(state.len())),
            history_from: longest_lag.map(|lag| start - lag),
            dynamics,
            timeline,
            method,
            jumps,
            watcher,
            before: state.clone(),
            state,
            stretch_start: start,
            target: start,
            slivers: 0,
            quick_switches: 0,
            misses: (0, 0.0),
        })
    }

    /// Refuses at once a run that has to reach its end, and cannot within its steps or its memory.
    pub(super) fn check_reachable(&self) -> Result<()> {
        if self.watcher.is_some() || self.detectors.events.listeners.iter().any(Listener::stops) {
            return Ok(());
        }
        self.timeline.check_step_count()?;
        let most_steps = MEMORY_LIMIT / self.dynamics.past.record.bytes_per_step();
        ensure!(
            self.archive.held_span(&self.timeline)
                <= most_steps as f64 * self.timeline.longest_step,
            LimitReached,
            "steps of at most {} would take more than 2 GiB; raise `max_step`, or keep fewer with \
             `keep_end`, `keep_every` or `keep_from`",
            Digits(self.timeline.longest_step)
        );
        Ok(())
    }

    pub(super) fn into_solution(mut self) -> Solution {
        self.dynamics.past.record.flatten();
        let now = self.now();
        let (events, mut observer) = self.detectors.observe(&mut self.dynamics, &self.solver);
        events.close(&mut observer, now);
        self.archive.close(&mut self.dynamics);
        let Dynamics { model, mut past, breakpoints, .. } = self.dynamics;
        let breakpoints = breakpoints.into_list();
        let first = self.history_from.map_or(past.earliest, |first| first.min(past.earliest));
        let tolerance = self.timeline.tolerance.max(LEAST_HISTORY_TOLERANCE);
        let history = (past.record.times()[0] == past.start)
            .then(|| transcribe_history(&mut past, first, &breakpoints, tolerance));
        Solution {
            model,
            start: past.start,
            history: history.flatten(),
            record: past.record,
            breakpoints,
            samples: self.archive.samples,
            log: self.detectors.events.log,
            counts: self.solver.counts,
        }
    }
}

/// A jump in a higher derivative than this costs a step less than landing on it does. Each order
/// is worth about two digits, up to the degree of a step.
fn useful_order(tolerance: f64) -> u32 {
    (1.5 - 0.5 * tolerance.log10()).clamp(3.0, 8.0) as u32
}

fn first_state<'a>(
    outline: &Outline,
    history: ErasedHistory<'a>,
    start: f64,
    initial: Option<Vec<f64>>,
) -> Result<(Past<'a>, Vec<f64>)> {
    let record = Record::new(outline.states.len(), FIRST_CAPACITY);
    let mut past = Past {
        history,
        start,
        record,
        earliest: start,
        first_read: None,
        history_varies: false,
        fault: None,
    };
    let state = initial.unwrap_or_else(|| {
        let mut state = vec![0.0; outline.states.len()];
        past.read_history(start, &mut state);
        state
    });
    if let Some(error) = past.explain(outline) {
        return Err(error);
    }
    if let Some(i) = state.iter().position(|value| !value.is_finite()) {
        let name = outline.states[i];
        bail!(InvalidInput, "the initial `{name}` is {}; give a finite state", state[i]);
    }
    past.record.push(start, &state);
    Ok((past, state))
}

/// 1 if the history is known to run into the first state, which leaves only a corner. Otherwise 0.
fn order_of_start(past: &mut Past<'_>, longest_lag: Option<f64>, state: &[f64]) -> u32 {
    let Some(lag) = longest_lag.filter(|&lag| lag > 0.0) else { return 0 };
    let mut before = state.to_vec();
    let moment = lag.min(0.25 * resolution(past.start.abs().max(lag)));
    past.read_history(past.start - moment, &mut before);
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= ROUNDING * b.abs();
    u32::from(before.iter().zip(state).all(is_close))
}
