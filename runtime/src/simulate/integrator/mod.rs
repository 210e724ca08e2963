//! The stepping loop. It is compiled once, and reaches a model through its [`Routines`].
//!
//! A run is a chain of smooth stretches. Each begins with a restart, and ends at a jump, at the echo
//! of a breakpoint, or at a crossing that the lookout finds within a step.

mod archive;
mod birth;
mod breakpoints;
mod control;
mod dynamics;
mod events;
mod failure;
mod lookout;
mod lost;
mod past;
mod routines;
mod scales;
mod scan;
mod setup;
mod signals;
mod solver;
mod step;
mod stiffness;
mod watched;

use std::ops::ControlFlow;
use std::sync::Arc;

use archive::Archive;
use control::Control;
use dynamics::Dynamics;
use lookout::Lookout;
use lost::Lost;
pub(super) use routines::Routines;
use signals::Cause;
use solver::Solver;
use step::Step;
use stiffness::Stiffness;

use super::course::{Course, Log};
use super::plan::{Jump, MEMORY_LIMIT, Plan, Settings, Watcher, resolution};
use crate::error::{Result, bail, ensure};
use crate::numerics::digits::Digits;

/// A step that covers less than this part of the run so far is a sliver.
const SLIVER: f64 = 1e-13;
/// The same for a step that a crossing ends, since the rounding of a state may keep crossings apart.
const CUT_SLIVER: f64 = 1e-10;
/// So many slivers in a row mean that the solution does not go on.
const MOST_SLIVERS: u32 = 1000;

pub(super) fn integrate(
    routines: &'static Routines,
    constants: &[f64],
    plan: Plan<'_>,
    end: f64,
) -> Result<Arc<Course>> {
    let mut integrator = Integrator::new(routines, constants, plan, end)?;
    let outcome = integrator.run();
    let course = Arc::new(integrator.into_course());
    match outcome {
        Ok(()) => Ok(course),
        Err(error) => Err(error.at_time(course.end_time()).with_salvage(course)),
    }
}

struct Integrator<'a> {
    settings: Settings,
    /// An event that stops the run moves it to the present.
    end: f64,
    dynamics: Dynamics<'a>,
    solver: Solver,
    control: Control,
    stiffness: Stiffness,
    lookout: Lookout<'a>,
    lost: Lost,
    archive: Archive,
    /// Those still to come, the next last.
    jumps: Vec<Jump<'a>>,
    watcher: Option<Watcher<'a>>,
    log: Log,
    /// The state now, and as it was before the changes at this time.
    state: Vec<f64>,
    before: Vec<f64>,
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
        self.take_jumps()?;
        if self.now() < self.end {
            self.restart(0.0)?;
            self.lookout.take_sides(&mut self.dynamics, None);
            self.control.start(&self.state, &self.solver.rate);
        }
        while self.now() < self.end {
            let step = self.find_step()?;
            self.accept(&step)?;
            if step.cut.is_some() || step.end == self.target || !self.dynamics.frozen {
                self.begin_stretch()?;
            }
            self.choose_method(false)?;
            self.report()?;
        }
        Ok(())
    }

    #[inline]
    fn now(&self) -> f64 {
        self.dynamics.past.record.last().time
    }

    /// Times nearer than this to `time` are the same time.
    fn rounding(&self, time: f64) -> f64 {
        resolution(time.abs().max(self.settings.start.abs()))
    }

    /// Makes the changes that are due, and restarts.
    fn begin_stretch(&mut self) -> Result<()> {
        let has_jumped = self.take_jumps()?;
        if self.now() < self.end {
            self.restart(0.01 * self.solver.scales.tolerance * self.control.length)?;
            if has_jumped {
                self.lookout.take_sides(&mut self.dynamics, Some(&self.before));
            }
        }
        Ok(())
    }

    /// Applies the jumps that are due. Returns whether they or an event have changed the state.
    fn take_jumps(&mut self) -> Result<bool> {
        let (now, due) = (self.now(), self.now() + self.rounding(self.now()));
        while let Some(jump) = self.jumps.pop_if(|jump| jump.time <= due) {
            (jump.kick)(&mut self.state);
        }
        self.before.copy_from_slice(self.dynamics.past.record.last().state);
        if self.state == self.before {
            return Ok(false);
        }
        if let Some(i) = self.state.iter().position(|value| !value.is_finite()) {
            let (name, value) = (self.dynamics.outline.states[i], self.state[i]);
            bail!(InvalidInput, "the change at t = {} makes `{name}` {value}", Digits(now));
        }
        self.dynamics.past.record.push(now, &self.state);
        self.dynamics.breakpoints.add(now, 0);
        self.solver.scales.advance(&self.state);
        Ok(true)
    }

    /// Finds the rate at the beginning of a stretch, and where the stretch ends at the latest.
    fn restart(&mut self, negligible: f64) -> Result<()> {
        (self.dynamics.past.fault, self.stretch_start) = (None, self.now());
        self.dynamics.restart(negligible);
        self.dynamics.apply(self.dynamics.routines.rates, &mut self.solver.rate);
        if let Some(state) = self.solver.rate.iter().position(|rate| !rate.is_finite()) {
            return Err(self.undefined_rate(state));
        }
        // Of times that differ only by rounding, the one that the caller wrote is landed on.
        let jump = self.jumps.last().map_or(f64::INFINITY, |jump| jump.time);
        self.target =
            [jump, self.dynamics.next_echo()].into_iter().fold(self.end, |later, time| {
                if time + self.rounding(later) < later { time } else { later }
            });
        Ok(())
    }

    /// Closes the open piece, and answers the crossings on it.
    fn accept(&mut self, step: &Step) -> Result<()> {
        let (start, end) = (self.now(), step.cut.map_or(step.end, |cut| cut.time));
        self.solver.finish(&mut self.state);
        if !self.lookout.crossings.is_empty() {
            self.log_events(end);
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
        if self.lookout.strained {
            self.control.limit(tried);
        }
        self.watch_lost_states(taken)?;
        if step.cut.is_some() {
            self.respond()?;
        }
        self.check_progress(step, [tried, taken])
    }

    fn check_progress(&mut self, step: &Step, [tried, taken]: [f64; 2]) -> Result<()> {
        let now = self.now();
        let sliver = if step.cut.is_some() { CUT_SLIVER } else { SLIVER };
        let least = (sliver * tried.max(now - self.settings.start)).max(4.0 * resolution(now));
        self.slivers = if taken < least && now < self.target { self.slivers + 1 } else { 0 };
        let switched = step.cut.is_some_and(|cut| matches!(cut.cause, Cause::Switch(_)));
        let is_quick = switched && taken < 1e-2 * tried;
        self.quick_switches = if is_quick { self.quick_switches + 1 } else { 0 };
        match step.cut {
            Some(cut) if self.slivers > MOST_SLIVERS => Err(self.caught(cut.cause)),
            None if self.slivers > 2 * MOST_SLIVERS => Err(self.stalled(least)),
            _ => Ok(()),
        }
    }

    /// Tends the record and tells the watcher.
    fn report(&mut self) -> Result<()> {
        self.archive.tend(&mut self.dynamics);
        let now = self.now();
        ensure!(
            self.dynamics.past.record.bytes() + self.log.bytes() <= MEMORY_LIMIT,
            LimitReached,
            "the steps and events up to t = {} take 2 GiB; keep fewer with `keep_end`, `keep_every` \
             or `keep_from`, and if the lags vary, give `longest_lag`",
            Digits(now)
        );
        match self.watcher.as_mut().map(|watcher| watcher(now, &self.state)) {
            Some(ControlFlow::Break(())) => {
                bail!(Cancelled, "the watcher cancelled the run at t = {}", Digits(now))
            }
            _ => Ok(()),
        }
    }
}
