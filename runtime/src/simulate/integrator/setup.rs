//! From a plan to an integrator at the start.

use super::Integrator;
use super::archive::{Archive, FIRST_CAPACITY};
use super::control::Control;
use super::detection::Detectors;
use super::dynamics::Dynamics;
use super::past::Past;
use super::regrowth::Regrowth;
use super::scales::Scales;
use super::solver::Solver;
use super::stiffness::Stiffness;
use super::tangent::TangentSolver;
use crate::error::{Result, bail, ensure};
use crate::model::{ErasedModel, Integral, Measure, Outline};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::{ROUNDING, resolution};
use crate::simulate::collocation::fixed_point::Iteration;
use crate::simulate::history::ErasedHistory;
use crate::simulate::plan::Plan;
use crate::simulate::record::Record;
use crate::simulate::sensitivity::Tangents;
use crate::timeline::{
    Breakpoints, Inputs, Listener, MEMORY_LIMIT, Timeline, Trajectory, order_jumps,
};

/// A gamma delay reads further back when its mean or its body changes, so a stepper copies so many
/// times what it has read at the start.
const GAMMA_MARGIN: f64 = 4.0;

impl<'a> Integrator<'a> {
    pub(super) fn new(
        model: ErasedModel,
        iteration: Option<Iteration>,
        plan: Plan<'a>,
        end: Option<f64>,
    ) -> Result<Self> {
        let Plan {
            mut history,
            settings,
            method,
            initial,
            mut jumps,
            listeners,
            watcher,
            inputs,
            sensitivities,
        } = plan;
        let outline = model.outline;
        let start = settings.start_after(*history.span.end());
        let mut timeline = Timeline::new(settings, outline, start, end.unwrap_or(start))?;
        let has_signals = !inputs.is_empty();
        let inputs = Inputs::new(&model, inputs)?;
        timeline.is_forced |= inputs.has_closure();
        timeline.end_at(timeline.end);
        order_jumps(&mut jumps, &timeline)?;
        let is_changeable = listeners.iter().any(Listener::changes);
        let is_bounded = end.is_some() && !is_changeable && outline.integrals.is_empty();
        let reach = model.longest_lag().filter(|_| is_bounded);
        let first = reach.map_or(f64::NEG_INFINITY, |lag| start - 2.0 * lag - resolution(start));
        // A tangent is one order rougher than its state.
        let useful = useful_order(timeline.tolerance) + u32::from(sensitivities.is_some());
        let mut breakpoints = Breakpoints::new(outline.lags, useful);
        breakpoints.inherit(&history.take_breakpoints(first), start)?;
        let has_own_start = initial.is_some();
        let (past, state) = first_state(outline, history, &timeline, initial)?;
        let scales = Scales::new(&timeline, &state);
        let mut dynamics = Dynamics::new(model, past, inputs, breakpoints, scales.tolerance);
        dynamics.reads_slopes |= sensitivities.is_some();
        dynamics.take_up_constants(start)?;
        let longest_lag = dynamics.model.longest_lag();
        let order = order_of_start(&mut dynamics.past, longest_lag, &state);
        dynamics.breakpoints.add(start, order);
        if dynamics.past.history.is_local() && (end.is_none() || dynamics.reads_slopes) {
            copy_history(&mut dynamics, &timeline, end.is_none());
        }

        let last = end.unwrap_or(f64::INFINITY);
        let mut archive = Archive::new(&timeline, last, is_changeable, outline)?;
        archive.follow(dynamics.reach());
        if has_signals {
            dynamics.expect_crowds(scales.tolerance);
        }
        let tangent = sensitivities.map(|request| {
            // Tangents have no samples of their own.
            if timeline.keep.samples.is_some() {
                archive.keep_all();
            }
            let mut tangents =
                Tangents::new(request, &dynamics.model, start, &state, has_own_start);
            let mut history = dynamics.breakpoints.list().iter().filter(|point| point.time < start);
            tangents.has_jumps |= has_signals || history.any(|point| point.order == 0);
            TangentSolver::new(tangents, &dynamics, &scales)
        });
        Ok(Self {
            tangent: tangent.transpose()?,
            archive,
            control: Control::new(timeline.longest_step),
            stiffness: Stiffness::new(method, outline),
            detectors: Detectors::new(&dynamics.model, listeners, scales.tolerance),
            solver: Solver::new(&dynamics, iteration, scales),
            regrowth: timeline.absolute_tolerance.is_none().then(|| Regrowth::new(state.len())),
            history_from: longest_lag.map(|lag| start - lag),
            dynamics,
            is_endless: end.is_none(),
            step_limit: timeline.max_steps,
            timeline,
            method,
            jumps,
            watcher,
            before: state.clone(),
            state,
            old_constants: Vec::new(),
            has_jumped: false,
            is_fresh: true,
            stretch_start: start,
            target: start,
            slivers: 0,
            quick_switches: 0,
            misses: (0, 0.0),
        })
    }

    /// The integrator of a stepper, after the jumps at the start.
    pub fn without_end(
        model: ErasedModel,
        iteration: Option<Iteration>,
        plan: Plan<'a>,
    ) -> Result<Box<Self>> {
        ensure!(
            plan.sensitivities.is_none(),
            NotApplicable,
            "a stepper has no sensitivities; run the simulation with `until`"
        );
        let mut integrator = Box::new(Self::new(model, iteration, plan, None)?);
        integrator.take_jumps()?;
        Ok(integrator)
    }

    /// Refuses at once a run that has to reach its end, and cannot within its steps or its memory.
    pub(super) fn check_reachable(&self) -> Result<()> {
        if self.watcher.is_some() || self.detectors.events.listeners.iter().any(Listener::stops) {
            return Ok(());
        }
        self.timeline.check_step_count_from(self.now())?;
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
}

/// Copies as much of the history as the lags reach now. A stepper, which `is_endless`, also copies
/// what its outputs read and what was promised.
fn copy_history(dynamics: &mut Dynamics<'_>, timeline: &Timeline, is_endless: bool) {
    let Timeline { start, longest_lag, tolerance, .. } = *timeline;
    dynamics.past.cut_at(dynamics.breakpoints.list());
    dynamics.go_to(start);
    dynamics.restart_integrals();
    let mut firsts = [dynamics.past.earliest; 3];
    if is_endless {
        firsts[1] = firsts[1].min(dynamics.outputs(tolerance).earliest(start).state);
        firsts[0] = firsts[1].min(start - longest_lag.unwrap_or(0.0));
        let is_gamma = |integral: &&Integral| matches!(integral.measure, Measure::Gamma { .. });
        if dynamics.model.outline.integrals.iter().any(is_gamma) {
            firsts[0] = firsts[0].min(start - GAMMA_MARGIN * (start - firsts[1]));
        }
    }
    let Dynamics { past, breakpoints, model, reads_slopes, .. } = dynamics;
    if past.copy_from(&firsts) && *reads_slopes {
        let found = past.discover_breakpoints(&mut vec![0.0; 3 * model.state_count()]);
        found.iter().for_each(|point| _ = breakpoints.add(point.time, point.order));
        past.cut_at(breakpoints.list());
        if !found.is_empty() {
            past.copy_from(&firsts);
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
    timeline: &Timeline,
    initial: Option<Vec<f64>>,
) -> Result<(Past<'a>, Vec<f64>)> {
    let record = Record::new(outline.states.len(), FIRST_CAPACITY);
    let start = timeline.start;
    let mut past = Past::new(history, start, record, timeline.tolerance);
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
