//! A run from its start to its end.

mod changes;
mod echoes;
mod failure;
mod probes;
mod recorder;
mod schedule;
mod stiffness;

use std::sync::Arc;

use failure::FailedState;
use probes::{Probes, look};
use recorder::Recorder;
use schedule::Schedule;
use stiffness::Stiffness;

use super::past::Past;
use super::problem::Problem;
use super::solution::{Corner, Solution};
use super::step::{Fault, Misread, Stepper, Tolerance};
use super::track::Times;
use crate::error::{Result, ensure};
use crate::numerics::rounding::resolution;
use crate::simulate::counts::Counts;
use crate::simulate::integrator::Control;
use crate::timeline::{EventDetector, Listener, Watcher, cancelled};
use crate::work::{self, Pace};

/// The shortest step, in units of the rounding of the time.
const SHORTEST_STEP: f64 = 8.0;
/// A step of so many shortest ones shows that an obstacle has been passed.
const ORDINARY_STEP: f64 = 100.0;
/// A jump in the rates takes a few of the shortest steps to cross. More than this mean a blow-up.
const MOST_FORCED_STEPS: usize = 30;
/// The error that the control is told of a step that has passed echoes, which are to blame for the rest.
const SMOOTH_ERROR: f64 = 0.005;
/// Progress is judged after every so many tries. A run fails that would need its steps so many times over.
const REVIEW_PERIOD: usize = 20_000;
const HOPELESS: f64 = 100.0;
/// Each longer copy of the history may show that a moving lag reads further back.
const MOST_EXTENSIONS: usize = 64;

/// What the user wants to be told of.
#[derive(Default)]
pub(super) struct Callbacks<'a> {
    pub watcher: Option<Watcher<'a>>,
    pub listeners: Vec<Listener<'a>>,
    /// For each listener, its node, or `None` for the means.
    pub nodes: Vec<Option<usize>>,
}

/// An error that arises on the way holds the solution so far.
pub(super) fn integrate<'a>(
    problem: &'a Problem<'a>,
    callbacks: Callbacks<'a>,
) -> Result<Arc<Solution>> {
    let Callbacks { mut watcher, listeners, nodes } = callbacks;
    let count = problem.system.node_count();
    for (event, node) in
        nodes.iter().enumerate().filter_map(|(event, node)| Some((event, (*node)?)))
    {
        ensure!(
            node < count,
            OutOfRange,
            "event {event} is at node {node}, but the nodes are 0 to {}",
            count - 1
        );
    }
    if watcher.is_none() && !listeners.iter().any(Listener::stops) {
        problem.timeline.check_step_count()?;
    }
    let mut run = Integration::new(problem, listeners, nodes)?;
    let (outcome, time) = (run.run(&mut watcher), run.time);
    let solution = Arc::new(run.finish()?);
    match outcome {
        Ok(()) => Ok(solution),
        Err(error) => Err(error.at_time(time).with_salvage(solution)),
    }
}

/// A step that has been solved.
struct Solved {
    /// Where it is cut, or else its own end.
    end: f64,
    /// Whether a switch flips there, and whether an event acts there.
    has_flip: bool,
    has_event: bool,
}

struct Integration<'a> {
    problem: &'a Problem<'a>,
    stepper: Stepper<'a>,
    schedule: Schedule,
    control: Control,
    stiffness: Stiffness,
    events: EventDetector<'a>,
    probes: Probes,
    recorder: Recorder,
    counts: Counts,
    time: f64,
    /// No step starts from this time on. An event that stops the run moves it to the present.
    last: f64,
    /// Whether the rates may have jumped since they were last evaluated.
    needs_start: bool,
    last_fault: Option<Fault>,
    /// The steps that were taken despite their error, since the last ordinary one.
    forced_steps: usize,
    /// The time at the last review of the progress.
    reviewed: f64,
}

impl<'a> Integration<'a> {
    fn new(
        problem: &'a Problem<'a>,
        listeners: Vec<Listener<'a>>,
        nodes: Vec<Option<usize>>,
    ) -> Result<Self> {
        let (system, timeline, recorder) =
            (&problem.system, &problem.timeline, Recorder::new(problem)?);
        let (time, width) = (timeline.start, system.state_count());
        let mut before = vec![0.0; system.node_count() * width];
        for (node, state) in before.chunks_mut(width).enumerate() {
            problem.read_history(time, node, state)?;
        }
        let mut values = before.clone();
        if let Some(initial) = &problem.setup.initial {
            for (node, state) in values.chunks_mut(width).enumerate() {
                initial(time, node, state);
                problem.check_state("`initial`", time, node, state)?;
            }
        }
        let mut past = Past::new(system);
        past.take_up(problem, system, time)?;
        let tolerance = Tolerance::new(timeline, &values, width);
        let mut run = Self {
            problem,
            stepper: Stepper::new(Arc::clone(system), past, tolerance, values, &problem.signals),
            schedule: Schedule::new(problem),
            control: Control::new(timeline.longest_step),
            stiffness: Stiffness::new(problem.setup.method),
            events: EventDetector::new(listeners, timeline.tolerance),
            probes: Probes::new(nodes, width),
            recorder,
            counts: Counts::default(),
            time,
            last: timeline.end,
            needs_start: true,
            last_fault: None,
            forced_steps: 0,
            reviewed: time,
        };
        run.schedule.add(problem, [Corner::new(time, 1, None)], time);
        run.schedule.arrive(problem, time);
        run.restart(&before);
        run.take_sides(None);
        run.respond(false)?;
        run.recorder.prepare_outputs(problem, &mut run.stepper);
        run.recorder.take(problem, &run.stepper, time, time)?;
        Ok(run)
    }

    fn run(&mut self, watcher: &mut Option<Watcher>) -> Result<()> {
        let mut pace = Pace::new(self.time, if self.stepper.values.len() < 1000 { 64 } else { 1 });
        while self.time < self.last {
            pace.step(self.time, self.last)?;
            let solved = self.step()?;
            self.accept(&solved)?;
            if let Some(watcher) = watcher {
                let (values, width) = (&self.stepper.values, self.problem.system.state_count());
                let means: Vec<_> =
                    (0..width).map(|it| look(values.iter().copied(), width, None, it)).collect();
                if watcher(self.time, &means).is_break() {
                    return Err(cancelled(self.time));
                }
            }
        }
        Ok(())
    }

    /// The rounding of the times that are read now.
    fn slack(&self) -> f64 {
        self.problem.slack(self.time)
    }

    /// Evaluates the rates anew.
    fn start(&mut self) -> Result<()> {
        self.stepper.lag_slack = self.lag_slack(0.0);
        for _ in 0..MOST_EXTENSIONS {
            match self.stepper.start(self.time, self.slack()) {
                Ok(()) => {
                    if self.counts.steps + self.counts.rejected == 0 {
                        self.control.start(&self.stepper.values, &self.stepper.rates_at_start());
                    }
                    self.needs_start = false;
                    return Ok(());
                }
                Err(Fault::Misread(Misread::Early(time))) => {
                    self.stepper.past.cover_ahead(self.problem, time)?
                }
                Err(fault) => return Err(self.failed_state().breakdown(fault)),
            }
        }
        Err(self.failed_state().too_many_steps(None, 0.0))
    }

    fn lag_slack(&self, length: f64) -> f64 {
        self.slack()
            + self.problem.timeline.tolerance * (self.time + length - self.problem.timeline.start)
    }

    /// Counts a try. It fails if they are used up, or would be many times over at this rate.
    fn check_progress(&mut self) -> Result<()> {
        work::check()?;
        let (tries, timeline) = (self.counts.steps + self.counts.rejected, &self.problem.timeline);
        let mut goes_on = tries < timeline.max_steps;
        if (tries + 1) % REVIEW_PERIOD == 0 {
            let pace = (self.time - std::mem::replace(&mut self.reviewed, self.time))
                / REVIEW_PERIOD as f64;
            let may_stop = self.events.listeners.iter().any(Listener::stops);
            goes_on &=
                may_stop || HOPELESS * pace * timeline.max_steps as f64 >= timeline.end - self.time;
        }
        match goes_on {
            true => Ok(()),
            false => Err(self.failed_state().too_many_steps(self.last_fault, self.control.length)),
        }
    }

    /// Tries ever shorter steps until one succeeds.
    fn step(&mut self) -> Result<Solved> {
        let (problem, now) = (self.problem, self.time);
        let shortest = (SHORTEST_STEP * self.slack()).max(f64::MIN_POSITIVE);
        let mut failures = 0;
        loop {
            self.check_progress()?;
            if self.needs_start {
                self.start()?;
            }
            let found = std::mem::take(&mut self.stepper.past.found);
            self.schedule.add(problem, found, now);
            let is_shortest = self.control.length <= shortest;
            self.control.length = self.control.length.max(shortest);
            let end = self.schedule.end_of_step(problem, &self.control, now);
            let (length, is_stiff) = (end - now, self.stiffness.is_stiff);
            let slack = problem.slack(end).max(self.slack());
            self.stepper.lag_slack = self.lag_slack(length);
            let follows_trend = !is_stiff || failures == 0 && self.counts.stiff_steps > 0;
            let outcome =
                self.stepper.attempt(Times::of_step([now, end], slack), is_stiff, follows_trend);
            self.counts.evaluations += self.stepper.sweeps;
            self.counts.jacobians += usize::from(is_stiff);
            let is_forced = is_shortest && self.forced_steps < MOST_FORCED_STEPS;
            let fault = match outcome {
                Ok(worst) if worst.ratio <= 1.0 || is_forced && worst.ratio.is_finite() => {
                    self.forced_steps = match length > ORDINARY_STEP * shortest {
                        true => 0,
                        false => self.forced_steps + usize::from(worst.ratio > 1.0),
                    };
                    if let Some(solved) = self.conclude(worst.ratio, shortest)? {
                        return Ok(solved);
                    }
                    self.counts.rejected += 1;
                    continue;
                }
                Ok(worst) => Fault::Inaccurate(worst),
                Err(fault) => fault,
            };
            (self.last_fault, failures) = (Some(fault), failures + 1);
            self.counts.rejected += 1;
            if let Fault::Misread(Misread::Early(time)) = fault {
                // A step that is too long may look anywhere.
                match self.stepper.past.cover_ahead(problem, time) {
                    Ok(()) if failures < MOST_EXTENSIONS => continue,
                    Err(error) if is_shortest => return Err(error),
                    _ => {}
                }
            }
            if is_shortest
                && !(matches!(fault, Fault::Unsettled(_)) && self.stiffness.insist(length))
            {
                return Err(self.failed_state().breakdown(fault));
            }
            self.shorten(fault, length, failures);
        }
    }

    fn shorten(&mut self, fault: Fault, length: f64, failures: usize) {
        match fault {
            Fault::Inaccurate(worst) if worst.ratio.is_finite() => {
                self.schedule.learn(length, worst.ratio);
                if !self.schedule.is_passing {
                    self.control.reject(length, worst.ratio);
                }
                // A second failure shows that the error does not follow the order.
                if !self.schedule.is_passing && failures > 1 {
                    self.control.limit(0.4 * length);
                }
            }
            Fault::TooLong(longest) => self.control.length = 0.7 * longest,
            Fault::Unsettled(_) | Fault::NotFinite { .. } => {
                self.control.retreat(length);
                self.stiffness.fail(&self.control);
            }
            _ => self.control.retreat(length),
        }
    }

    /// Cuts a step that is accurate at its first flip or event. `None` if it must be taken again.
    fn conclude(&mut self, error: f64, shortest: f64) -> Result<Option<Solved>> {
        let Times { start, length, stages, .. } = self.stepper.times;
        // The functions of a step that was forced are not resolved. The next start takes their sides.
        let flip = self.stepper.first_flip().filter(|_| error <= 1.0);
        if flip.is_some_and(|time| time <= start + self.slack()) {
            let corners = self.stepper.flip(start)?;
            self.schedule.add(self.problem, corners, start);
            self.needs_start = true;
            return Ok(None);
        }
        let is_near_end = |time: f64| time >= stages.last() - 2.0 * self.problem.slack(time);
        let end = flip.filter(|&time| !is_near_end(time)).unwrap_or(stages.last());
        let mut solved = Solved { end, has_flip: flip.is_some(), has_event: false };
        let mut first = flip;
        if !self.events.is_idle() {
            self.probes.follow(&self.stepper);
            if let Some(cut) = self.events.search(&mut self.probes, [start, end], None)? {
                // A step needs a length, so an event at its very start is taken a rounding error later.
                solved.end = cut.time.max(start + self.slack()).min(end);
                (solved.has_flip, solved.has_event) = (solved.has_flip && solved.end == end, true);
            }
            first = self.events.first_true_crossing().or(flip);
        }
        let retake = first.and_then(|time| self.problem.timeline.retake(time, length));
        if let Some(shorter) = retake.filter(|&shorter| shorter > shortest) {
            self.control.length = shorter;
            return Ok(None);
        }
        self.schedule.learn(length, error);
        let (effort, told) =
            (self.stepper.effort, if self.schedule.is_passing { SMOOTH_ERROR } else { error });
        self.counts.stiff_steps += usize::from(self.stiffness.is_stiff);
        self.control.accept([length, solved.end - start], told.clamp(resolution(1.0), 1.0), effort);
        self.stiffness.accept(&mut self.control, effort, self.stepper.cost_of_stiffness());
        self.needs_start = error > 1.0 || solved.has_flip || solved.end < stages.last();
        Ok(Some(solved))
    }

    fn accept(&mut self, solved: &Solved) -> Result<()> {
        let (problem, end) = (self.problem, solved.end);
        if !self.events.is_idle() {
            self.events.accept(&mut self.probes, end);
        }
        self.stepper.accept(end);
        (self.time, self.counts.steps) = (end, self.counts.steps + 1);
        if solved.has_flip {
            let corners = self.stepper.flip(end)?;
            self.schedule.add(problem, corners, end);
        }
        self.needs_start |= self.schedule.arrive(problem, end);
        self.respond(solved.has_event)?;
        self.recorder.advance(problem, &mut self.stepper, end)?;
        self.schedule.echoes.forget_before(self.stepper.past.states.first_time());
        Ok(())
    }

    fn failed_state(&self) -> FailedState<'_> {
        FailedState { problem: self.problem, stepper: &self.stepper, time: self.time }
    }

    fn finish(mut self) -> Result<Solution> {
        let (problem, end) = (self.problem, self.time);
        self.probes.hold(&self.stepper.values);
        self.events.close(&mut self.probes, end);
        self.stepper.past.states.close(end);
        self.recorder.take(problem, &self.stepper, end, end)?;
        let track = self.stepper.past.states;
        Ok(Solution {
            model: problem.kernels.model.id,
            tolerance: problem.timeline.tolerance,
            signals: self.recorder.detach_signals(problem, track.starts(), end),
            track,
            snapshots: self.recorder.snapshots,
            epochs: self.recorder.epochs,
            corners: self.schedule.echoes.corners,
            log: self.events.log,
            counts: self.counts,
        })
    }
}
