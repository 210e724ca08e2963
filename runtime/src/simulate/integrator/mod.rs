//! The stepping loop. It is compiled once, and reaches a model through plain functions.
//!
//! A run is a chain of smooth stretches. Each begins with a restart, and ends at a jump, at the echo
//! of a breakpoint, or at a crossing that is found within a step.

mod archive;
mod calls;
mod closing;
mod control;
mod copying;
mod coupling;
mod detection;
mod dynamics;
mod failure;
mod integrals;
mod lyapunov;
mod neutral;
mod noise;
mod past;
mod radius;
mod reading;
mod regrowth;
mod scales;
mod sensitivities;
mod setup;
mod solver;
mod step;
mod stiffness;
mod tangent;

use std::sync::Arc;

use archive::Archive;
pub(super) use control::Control;
use detection::Detectors;
use dynamics::Dynamics;
use regrowth::Regrowth;
use solver::Solver;
use stiffness::Stiffness;
use tangent::{Places, TangentSolver};

use super::collocation::fixed_point::Iteration;
use super::plan::{Change, Method, Plan, Watcher};
use super::solution::Solution;
use crate::error::{Result, ensure};
use crate::model::ErasedModel;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::timeline::{
    Cause, Crossing, Jump, MEMORY_LIMIT, Response, Timeline, cancelled, check_change,
};
use crate::work::Pace;

/// A step that covers less than this part of the run so far is a sliver.
const SLIVER: f64 = 1e-13;
/// The same for a step that a crossing ends, since the rounding of a state may keep crossings apart.
const CUT_SLIVER: f64 = 1e-10;
/// A switch within this part of a step has come quickly.
const QUICK_SHARE: f64 = 1e-2;
/// After so many switches in quick succession, a step is tried across them.
const MOST_QUICK_SWITCHES: u32 = 3;
/// So many slivers in a row mean that the solution does not go on.
const MOST_SLIVERS: u32 = 1000;
/// A look at the progress bar costs about a step, so it is taken this seldom.
const STEPS_PER_LOOK: usize = 256;

pub(super) fn integrate(
    model: ErasedModel,
    iteration: Option<Iteration>,
    plan: Plan<'_>,
    end: f64,
) -> Result<Arc<Solution>> {
    let mut integrator = Integrator::new(model, iteration, plan, Some(end))?;
    let outcome = integrator.run();
    let solution = Arc::new(integrator.into_solution());
    match outcome {
        Ok(()) => Ok(solution),
        Err(error) => Err(error.at_time(solution.end_time()).with_salvage(solution)),
    }
}

/// A step that was accurate enough. Its polynomial is the record's open piece.
struct Step {
    end: f64,
    error: f64,
    effort: f64,
    /// The crossing that ends it early.
    cut: Option<Crossing>,
}

#[derive(Clone)]
pub(super) struct Integrator<'a> {
    /// An event that stops the run moves its end to the present.
    timeline: Timeline,
    /// Whether that end is only the end of one call.
    is_endless: bool,
    /// The count of steps tried at which the run or the call fails.
    step_limit: usize,
    method: Method,
    dynamics: Dynamics<'a>,
    solver: Solver,
    /// `None` without sensitivities.
    tangent: Option<Box<TangentSolver>>,
    control: Control,
    stiffness: Stiffness,
    detectors: Detectors<'a>,
    /// `None` with an absolute tolerance, which waives small states.
    regrowth: Option<Regrowth>,
    archive: Archive,
    /// Those still to come, the next last.
    jumps: Vec<Jump<Change<'a>>>,
    watcher: Option<Watcher<'a>>,
    /// The state now, and as it was before the changes at this time.
    state: Vec<f64>,
    before: Vec<f64>,
    /// The constants before the last event that has changed them.
    old_constants: Vec<f64>,
    /// Whether the state has changed since the last stretch began.
    has_jumped: bool,
    /// Whether no step has been taken yet, or none since a failure.
    is_fresh: bool,
    /// Where the present stretch began, and where it ends at the latest.
    stretch_start: f64,
    target: f64,
    /// How far back constant lags reach into the history.
    history_from: Option<f64>,
    slivers: u32,
    quick_switches: u32,
    /// The steps in a row that aimed at a corner and found none, and the length of the last.
    misses: (u32, f64),
}

impl Integrator<'_> {
    fn run(&mut self) -> Result<()> {
        self.check_reachable()?;
        self.begin_stretch()?;
        let mut pace = Pace::new(self.now(), STEPS_PER_LOOK);
        while self.now() < self.timeline.end {
            pace.step(self.now(), self.timeline.end)?;
            self.take_step()?;
        }
        Ok(())
    }

    fn take_step(&mut self) -> Result<()> {
        let step = self.find_step()?;
        self.accept(&step)?;
        let is_due = step.cut.is_some() || step.end == self.target;
        if is_due || !self.dynamics.frozen || self.dynamics.integrals.has_drifted() {
            self.begin_stretch()?;
        }
        self.choose_method(false)?;
        self.report()
    }

    #[inline]
    pub(super) fn now(&self) -> f64 {
        self.dynamics.past.record.last().time
    }

    /// Makes the changes that are due, and restarts.
    fn begin_stretch(&mut self) -> Result<()> {
        self.take_jumps()?;
        if self.now() >= self.timeline.end {
            let awaits_restart = self.tangent.as_ref().is_some_and(|own| own.awaits_restart());
            return if awaits_restart { self.restart(0.0) } else { Ok(()) };
        }
        if self.is_fresh {
            self.restart(0.0)?;
            self.take_sides(false);
            self.control.start(&self.state, &self.solver.rate);
        } else {
            self.restart(0.01 * self.solver.scales.tolerance * self.control.length)?;
            if self.has_jumped {
                self.take_sides(true);
            }
        }
        (self.is_fresh, self.has_jumped) = (false, false);
        Ok(())
    }

    fn take_sides(&mut self, has_jumped: bool) {
        let (now, before) = (self.now(), |_| &self.before[..]);
        let (events, mut observer) = self.detectors.observe(&mut self.dynamics, &self.solver);
        events.take_sides(&mut observer, now, has_jumped.then_some(&before));
    }

    /// Applies the jumps that are due, and records what they or an event have made of the state.
    fn take_jumps(&mut self) -> Result<()> {
        let (now, due) = (self.now(), self.now() + self.timeline.rounding(self.now()));
        while let Some(jump) = self.jumps.pop_if(|jump| jump.time <= due) {
            if let Some(tangent) = &mut self.tangent {
                tangent.jump(matches!(jump.change, Change::Add(_)))?;
            }
            ensure!(
                jump.change.apply(&mut self.state),
                NotApplicable,
                "the closure of the jump at t = {} can be called only once, and a clone of this \
                 stepper has called it; make the jump with `set_state`",
                Digits(now)
            );
        }
        let record = &mut self.dynamics.past.record;
        if self.state == record.last().state {
            return Ok(());
        }
        check_change(self.dynamics.model.outline, now, &self.state)?;
        if std::mem::replace(&mut self.has_jumped, true) {
            record.amend(&self.state);
        } else {
            self.before.copy_from_slice(record.last().state);
            record.push(now, &self.state);
        }
        self.dynamics.breakpoints.add(now, 0);
        self.solver.scales.advance(&self.state);
        Ok(())
    }

    /// Finds the rate at the beginning of a stretch, and where the stretch ends at the latest.
    fn restart(&mut self, negligible: f64) -> Result<()> {
        (self.dynamics.past.fault, self.stretch_start) = (None, self.now());
        let places = self.tangent.as_ref().map(|_| Places::of(&self.dynamics));
        self.dynamics.restart(negligible)?;
        self.dynamics.apply(self.dynamics.model.routines.rates, &mut self.solver.rate);
        if let Some(state) = self.solver.rate.iter().position(|rate| !rate.is_finite()) {
            return Err(self.undefined_rate(state, self.solver.rate[state]));
        }
        if let Some(places) = places {
            self.restart_tangents(&places)?;
        }
        let jump = self.jumps.last().map_or(f64::INFINITY, |jump| jump.time);
        let Dynamics { inputs, breakpoints, .. } = &self.dynamics;
        self.target = self.timeline.next_stop([jump, inputs.next_knot(), breakpoints.next_echo()]);
        Ok(())
    }

    /// Closes the open piece, and answers the crossings on it.
    fn accept(&mut self, step: &Step) -> Result<()> {
        let (start, end) = (self.now(), step.cut.map_or(step.end, |cut| cut.time));
        self.solver.finish(&mut self.state);
        if !self.detectors.events.is_idle() {
            let (events, mut observer) = self.detectors.observe(&mut self.dynamics, &self.solver);
            events.accept(&mut observer, end);
        }
        if !self.dynamics.integrals.is_idle() {
            self.dynamics.integrals.accept(&self.solver.stages, step.cut.map(|cut| cut.time));
        }
        if step.cut.is_some() {
            self.dynamics.past.record.last().read(end, &mut self.state);
        }
        if end > start {
            self.dynamics.past.record.push(end, &self.state);
        } else {
            self.dynamics.past.record.flatten();
        }
        self.solver.scales.advance(&self.state);
        self.solver.counts.steps += 1;
        self.solver.counts.stiff_steps += usize::from(self.stiffness.is_stiff);
        let (tried, taken) = (step.end - start, end - start);
        self.control.accept([tried, taken], step.error, step.effort);
        if let Some(regrowth) = &mut self.regrowth {
            self.control.limit(regrowth.watch(&mut self.dynamics, &self.solver, taken)?);
        }
        if self.tangent.is_some() {
            self.accept_tangents(step, taken)?;
        }
        if step.cut.is_some() {
            self.respond()?;
        }
        self.check_progress(step, [tried, taken])
    }

    /// Acts on the crossings that have ended a step.
    fn respond(&mut self) -> Result<()> {
        let now = self.now();
        for cause in self.detectors.crossed_at(now) {
            match cause {
                Cause::Switch(_) => _ = self.dynamics.breakpoints.add(now, 1),
                Cause::Future(_) => return Err(self.caught(cause)),
                _ => {}
            }
        }
        let mut cursor = 0;
        while let Some(event) = self.detectors.events.next_occurrence(&mut cursor) {
            match self.detectors.events.listeners[event].response {
                Response::Record => {}
                Response::Stop => self.timeline.end = now,
                Response::Change(_) => self.change_at(event)?,
            }
        }
        Ok(())
    }

    fn change_at(&mut self, event: usize) -> Result<()> {
        let now = self.now();
        let (events, mut observer) = self.detectors.observe(&mut self.dynamics, &self.solver);
        let Some(longest) = events.bounce(&mut observer, event, now) else {
            return Err(self.caught(Cause::Event(event)));
        };
        let constants = &mut self.dynamics.model.constants;
        self.old_constants.clone_from(constants);
        let before = self.tangent.as_ref().map(|_| [&self.state[..], constants].concat());
        self.detectors.events.listeners[event].change(&mut self.state, constants);
        let outcome = self.dynamics.take_up_constants(now);
        outcome.inspect_err(|_| self.dynamics.model.constants.clone_from(&self.old_constants))?;
        if let Some(before) = before {
            self.change_tangents(event, &before)?;
        }
        self.dynamics.breakpoints.add(now, 1);
        self.control.limit(longest.max(16.0 * self.timeline.rounding(now)));
        Ok(())
    }

    fn check_progress(&mut self, step: &Step, [tried, taken]: [f64; 2]) -> Result<()> {
        let now = self.now();
        let sliver = if step.cut.is_some() { CUT_SLIVER } else { SLIVER };
        let least = (sliver * tried.max(now - self.timeline.start)).max(4.0 * resolution(now));
        self.slivers = if taken < least && now < self.target { self.slivers + 1 } else { 0 };
        let switched = step.cut.is_some_and(|cut| matches!(cut.cause, Cause::Switch(_)));
        let is_quick = switched && taken < QUICK_SHARE * tried;
        self.quick_switches = if is_quick { self.quick_switches + 1 } else { 0 };
        if self.detectors.has_met_noise() {
            self.quick_switches = MOST_QUICK_SWITCHES;
        }
        match step.cut {
            Some(cut) if self.slivers > MOST_SLIVERS => Err(self.caught(cut.cause)),
            None if self.slivers > 2 * MOST_SLIVERS => Err(self.stalled(least)),
            _ => Ok(()),
        }
    }

    /// Tends the record and tells the watcher.
    fn report(&mut self) -> Result<()> {
        if self.archive.tend(&mut self.dynamics)
            && let Some(tangent) = &mut self.tangent
        {
            tangent.tangents.forget_before(self.dynamics.past.record.times()[0]);
        }
        let now = self.now();
        ensure!(
            self.dynamics.past.record.bytes()
                + self.dynamics.inputs.bytes()
                + self.tangent.as_ref().map_or(0, |own| own.tangents.bytes())
                + self.detectors.events.log.bytes()
                <= MEMORY_LIMIT,
            LimitReached,
            "the steps and events up to t = {} take 2 GiB; keep fewer with `keep_end`, `keep_every` \
             or `keep_from`, and if the lags vary, give `longest_lag`",
            Digits(now)
        );
        let flow =
            self.watcher.as_ref().and_then(Watcher::get).map(|watcher| watcher(now, &self.state));
        if flow.is_some_and(|flow| flow.is_break()) { Err(cancelled(now)) } else { Ok(()) }
    }
}
