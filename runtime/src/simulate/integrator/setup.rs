//! From a plan to an integrator at the start, and from an integrator at the end to a course.

use super::archive::{Archive, FIRST_CAPACITY, transcribe_history};
use super::breakpoints::Breakpoints;
use super::control::Control;
use super::dynamics::Dynamics;
use super::lookout::Lookout;
use super::lost::Lost;
use super::past::Past;
use super::scales::Scales;
use super::solver::Solver;
use super::stiffness::Stiffness;
use super::{Integrator, Routines};
use crate::error::{Result, bail};
use crate::model::Outline;
use crate::simulate::course::{Course, Log};
use crate::simulate::history::Source;
use crate::simulate::plan::{FORCED_STEP_SHARE, Jump, Plan, Response, resolution};
use crate::simulate::record::Record;

impl<'a> Integrator<'a> {
    pub(super) fn new(
        routines: &'static Routines,
        constants: &[f64],
        plan: Plan<'a>,
        end: f64,
    ) -> Result<Self> {
        plan.check(end)?;
        let Plan { mut history, settings, initial, jumps, events, grid, watcher } = plan;
        let (outline, start) = (routines.outline, settings.start);
        let known = std::mem::take(&mut history.breakpoints).into_iter();
        let known = known.filter(|point| point.time <= start);
        let breakpoints = Breakpoints::new(known, outline.lags.len(), settings.tolerance);
        let (past, state) = first_state(outline, history, start, initial)?;
        let mut dynamics = Dynamics::new(routines, constants, past, breakpoints);
        dynamics.take_up_constants(start)?;
        let order = order_of_start(&mut dynamics, &state);
        dynamics.breakpoints.add(start, order);

        let model_may_change = events.iter().any(|event| matches!(event.1, Response::Change(_)));
        let reach = dynamics.longest_lag().filter(|_| !model_may_change);
        let share = if outline.autonomous { 1.0 } else { FORCED_STEP_SHARE };
        let longest = settings.max_step.unwrap_or(share * (end - start)).min(end - start);
        Ok(Self {
            archive: Archive::new(&settings, grid, end, reach, state.len())?,
            control: Control::new(longest),
            stiffness: Stiffness::new(settings.method, outline),
            solver: Solver::new(&dynamics, Scales::new(&settings, &state)),
            lookout: Lookout::new(&dynamics, events),
            lost: Lost::new(state.len()),
            history_from: dynamics.longest_lag().map(|lag| start - lag),
            dynamics,
            settings,
            end,
            jumps: schedule(jumps),
            watcher,
            log: Log::default(),
            before: state.clone(),
            state,
            stretch_start: start,
            target: start,
            slivers: 0,
            quick_switches: 0,
            misses: (0, 0.0),
        })
    }

    pub(super) fn into_course(mut self) -> Course {
        self.dynamics.past.record.flatten();
        self.drop_last_ripples();
        self.archive.close(&mut self.dynamics);
        let Dynamics { routines, outline, constants, mut past, breakpoints, .. } = self.dynamics;
        let breakpoints = breakpoints.into_list();
        let first = self.history_from.map_or(past.earliest, |first| first.min(past.earliest));
        let tolerance = self.settings.tolerance.max(1e-13);
        let prelude = (past.record.times()[0] == past.start)
            .then(|| transcribe_history(&mut past, first, &breakpoints, tolerance));
        Course {
            model: routines.model,
            outline,
            constants,
            start: past.start,
            prelude: prelude.flatten(),
            record: past.record,
            breakpoints,
            samples: self.archive.samples,
            log: self.log,
            counts: self.solver.counts,
        }
    }
}

fn first_state<'a>(
    outline: &Outline,
    history: Source<'a>,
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
fn order_of_start(dynamics: &mut Dynamics<'_>, state: &[f64]) -> u32 {
    let Some(lag) = dynamics.longest_lag().filter(|&lag| lag > 0.0) else { return 0 };
    let (start, mut before) = (dynamics.past.start, state.to_vec());
    let moment = lag.min(0.25 * resolution(start.abs().max(lag)));
    dynamics.past.read_history(start - moment, &mut before);
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 64.0 * f64::EPSILON * b.abs();
    u32::from(before.iter().zip(state).all(is_close))
}

/// Orders jumps from the last to the first. Times that differ only by rounding become one, and
/// their jumps keep the order in which they were given.
fn schedule(mut jumps: Vec<Jump<'_>>) -> Vec<Jump<'_>> {
    let mut by_time: Vec<_> = jumps.iter_mut().map(|jump| &mut jump.time).collect();
    by_time.sort_by(|a, b| a.total_cmp(b));
    let mut earlier = f64::NEG_INFINITY;
    for time in by_time {
        if *time - earlier <= resolution(*time) {
            *time = earlier;
        }
        earlier = *time;
    }
    jumps.sort_by(|a, b| a.time.total_cmp(&b.time));
    jumps.reverse();
    jumps
}
