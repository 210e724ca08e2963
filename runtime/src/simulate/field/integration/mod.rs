//! A run on one grid, from its start to its end.

mod control;
mod events;
pub mod memory;
mod outputs;
mod probes;
mod recorder;
mod schedule;
mod switches;

use std::rc::Rc;

use control::Control;
use memory::Budget;
use probes::Probes;
use recorder::Recorder;
use schedule::Schedule;
use switches::{PointSwitches, Switching};

use super::accuracy::front::{Clearing, FrontFilter};
use super::accuracy::monitor::{Demand, Monitor, Shortfall};
use super::accuracy::survey::Slopes;
use super::problem::Problem;
use super::problem::sampler::Sampler;
use super::solution::Solution;
use super::solution::record::Snapshot;
use super::solution::scheme::Scheme;
use super::space::array::GridArray;
use super::space::grid::Grid;
use super::step::Stepper;
use super::step::failure::{FailedState, Fault, StepFailure};
use super::step::tolerance::Worst;
use crate::error::{Error, Result};
use crate::simulate::counts::Counts;
use crate::timeline::{Crossing, EventDetector, Listener, Watcher, cancelled};
use crate::work::Pace;

/// The shortest step, in units of the rounding of the time.
const SHORTEST_STEP: f64 = 4.0;

/// A step of so many shortest ones shows that an obstacle has been passed.
const ORDINARY_STEP: f64 = 100.0;

/// A jump in the rates takes a few of the shortest steps to cross. More than this mean a blow-up.
const MOST_FORCED_STEPS: usize = 30;

/// A twin run clears so many times as much.
const TWIN_EXCESS: f64 = 30.0;

/// Why a run ended early.
pub(crate) enum Halt {
    Unresolved(Shortfall),
    Failed(Error),
}

impl From<Shortfall> for Halt {
    fn from(shortfall: Shortfall) -> Self {
        Self::Unresolved(shortfall)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// What the user wants to be told of. Each run on a grid tells it anew.
#[derive(Default)]
pub(crate) struct Callbacks<'a> {
    pub watcher: Option<Watcher<'a>>,
    pub listeners: Vec<Listener<'a>>,
    /// For each listener, its place, or `None` for the means.
    pub places: Vec<Option<Vec<f64>>>,
}

/// A run on one grid, as far as it got.
pub(crate) struct Outcome {
    pub solution: Solution,
    pub clearing: Clearing,
    pub halt: Option<Halt>,
}

/// Runs on a grid with these points, as far as that goes, but no step that starts after `last`.
pub(crate) fn integrate(
    problem: &Rc<Problem>,
    points: &[usize],
    demand: Demand,
    last: f64,
    callbacks: &mut Callbacks,
) -> Result<Outcome> {
    let scheme = Scheme::for_tolerance(problem.timeline.tolerance);
    let budget = Budget::new(problem, points, &scheme)?;
    let grid = problem.grid(points);
    let problem = &problem.on(&grid);
    let mut run = Integration::new(problem, &grid, &scheme, budget, demand, callbacks)?;
    run.last = last;
    let halt = run.run(&mut callbacks.watcher).err().map(|halt| match halt {
        Halt::Failed(error) => Halt::Failed(error.at_time(run.time)),
        unresolved => unresolved,
    });
    run.probes.hold(&grid, &run.values);
    run.events.close(&mut run.probes, run.time);
    let clearing = run.front.finish(&run.stepper.piece, run.last);
    callbacks.listeners = run.events.listeners;
    let (record, for_outputs) =
        run.recorder.finish(&run.stepper, Snapshot { time: run.time, values: run.values });
    let (equations, log) = (run.problem.equations.clone(), run.events.log);
    let breakpoints = run.schedule.breakpoints.into_list();
    let (resolution, counts) = (run.monitor.resolution, run.counts);
    let solution = Solution {
        equations,
        grid: grid.clone(),
        record,
        for_outputs,
        breakpoints,
        log,
        resolution,
        counts,
    };
    Ok(Outcome { solution, clearing, halt })
}

struct Integration<'a, 'e> {
    /// An event that changes the model replaces it.
    problem: Rc<Problem<'a>>,
    grid: &'a Grid,
    stepper: Stepper<'a>,
    schedule: Schedule,
    switches: Option<PointSwitches>,
    events: EventDetector<'e>,
    probes: Probes,
    /// The event that ends the step just solved.
    cut: Option<Crossing>,
    monitor: Monitor<'a>,
    front: FrontFilter<'a>,
    recorder: Recorder,
    control: Control,
    counts: Counts,
    time: f64,
    /// No step starts from this time on. An event that stops the run moves it to the present.
    last: f64,
    values: GridArray,
    is_twin: bool,
    /// Whether the last step says something about the next.
    continuous: bool,
    last_fault: Option<Fault>,
    /// The steps that were taken despite their error, since the last ordinary one.
    forced_steps: usize,
}

impl<'a, 'e> Integration<'a, 'e> {
    fn new(
        problem: &'a Rc<Problem<'a>>,
        grid: &'a Grid,
        scheme: &'a Scheme,
        budget: Budget,
        demand: Demand,
        callbacks: &mut Callbacks<'e>,
    ) -> Result<Self> {
        let (time, tolerance) = (problem.timeline.start, problem.timeline.tolerance);
        let values = Sampler::of_start(problem, grid).sample_all(time)?;
        let mut stepper = Stepper::new(problem, grid, scheme, budget.may_factor);
        let mut recorder =
            Recorder::new(problem, grid, budget, Snapshot { time, values: values.clone() })?;
        if demand.is_twin {
            recorder.forget_the_reader();
        }
        Ok(Self {
            problem: Rc::clone(problem),
            grid,
            schedule: Schedule::new(problem, &mut stepper.lookback.inputs)?,
            stepper,
            switches: PointSwitches::new(&problem.equations, tolerance),
            probes: Probes::new(grid, &callbacks.places, values.ncols())?,
            events: EventDetector::new(std::mem::take(&mut callbacks.listeners), tolerance),
            cut: None,
            monitor: Monitor::new(problem, grid, demand),
            front: FrontFilter::new(problem, grid, if demand.is_twin { TWIN_EXCESS } else { 1.0 }),
            recorder,
            control: Control::new(&problem.timeline, scheme.stages),
            counts: Counts::default(),
            time,
            last: problem.timeline.end,
            values,
            is_twin: demand.is_twin,
            continuous: false,
            last_fault: None,
            forced_steps: 0,
        })
    }

    fn run(&mut self, watcher: &mut Option<Watcher>) -> Result<(), Halt> {
        if watcher.is_none() && !self.events.listeners.iter().any(Listener::stops) {
            self.problem.timeline.check_step_count()?;
        }
        let mean = watcher.as_ref().map(|_| self.grid.weights_of_mean());
        self.begin()?;
        let mut pace = Pace::new(self.time, 1);
        while self.time < self.last {
            pace.step(self.time, self.last)?;
            self.stepper.start_from(&self.values);
            self.step()?;
            self.accept()?;
            if let (Some(watcher), Some(mean)) = (watcher.as_mut(), &mean) {
                let of_state = |state| self.grid.weigh(self.values.col_as_slice(state), mean);
                let means: Vec<_> = (0..self.values.ncols()).map(of_state).collect();
                if watcher(self.time, &means).is_break() {
                    return Err(cancelled(self.time).into());
                }
            }
        }
        Ok(())
    }

    /// The first snapshot keeps the samples as they are. The steps start from corrected ones.
    fn begin(&mut self) -> Result<(), Halt> {
        self.arrive(Some(0))?;
        let slopes = if self.apply_jumps()? {
            self.recorder.record.snapshots[0].values.copy_from(&self.values);
            Slopes::Raw
        } else {
            let (sampler, values) = (Sampler::of_start(&self.problem, self.grid), &mut self.values);
            sampler.correct_slopes(self.time, &self.problem.equations.all_states, values);
            Slopes::Corrected
        };
        self.restart(slopes)?;
        self.take_sides(None);
        Ok(())
    }

    /// As [`Schedule::arrive`], at the present time.
    fn arrive(&mut self, own: Option<u32>) -> Result<Option<u32>> {
        self.schedule.arrive(&self.problem, &mut self.stepper.lookback.inputs, self.time, own)
    }

    /// Goes on from values that the user has set.
    fn restart(&mut self, slopes: Slopes) -> Result<(), Halt> {
        self.continuous = false;
        self.monitor.include_samples(self.time, &self.values, slopes)?;
        if let Some(dirichlet) = &self.stepper.dirichlet
            && self.time < self.last
        {
            dirichlet.impose(self.grid, &mut self.values);
        }
        Ok(())
    }

    /// Tries ever shorter steps until one succeeds.
    fn step(&mut self) -> Result<()> {
        let shortest = (SHORTEST_STEP * self.problem.slack(self.time)).max(f64::MIN_POSITIVE);
        let mut aim = f64::INFINITY;
        loop {
            if !self.control.may_go_on(self.time, self.problem.timeline.end) {
                return Err(self
                    .failed_state()
                    .too_many_steps(self.last_fault.clone(), self.control.length));
            }
            let is_shortest = self.control.length <= shortest;
            let length = self.control.length.max(shortest);
            let inputs = &self.stepper.lookback.inputs;
            let end = self.schedule.end_of_step(&self.problem, inputs, self.time, length)?.min(aim);
            let forced = is_shortest && self.forced_steps < MOST_FORCED_STEPS;
            let length = end - self.time;
            match self.attempt(end, forced) {
                Ok(Switching { pulse: Some(middle), .. }) if middle > self.time + shortest => {
                    aim = middle;
                    self.counts.rejected += 1;
                }
                Ok(Switching { error: Worst { ratio: error, .. }, .. }) => {
                    if !self.events.is_idle()
                        && let Some(shorter) =
                            self.search_events()?.filter(|&length| length > shortest)
                    {
                        self.control.length = shorter;
                        self.counts.rejected += 1;
                        continue;
                    }
                    self.forced_steps += usize::from(error > 1.0);
                    if length > ORDINARY_STEP * shortest {
                        self.forced_steps = 0;
                    }
                    self.control.accepted(length, error, self.stepper.effort());
                    return Ok(());
                }
                Err(StepFailure::Fatal(error)) => return Err(error),
                Err(StepFailure::Retry(fault)) if is_shortest => {
                    return Err(self.failed_state().breakdown(fault));
                }
                Err(StepFailure::Retry(fault)) => {
                    self.control.rejected(length, &fault);
                    self.counts.rejected += 1;
                    self.last_fault = Some(fault);
                    if self.stepper.discover_jump() {
                        self.arrive(None)?;
                    }
                }
            }
        }
    }

    /// A `forced` step passes whatever its error. The error returned is that of the whole step.
    fn attempt(&mut self, end: f64, forced: bool) -> Result<Switching, StepFailure> {
        self.stepper.means.room = self.recorder.room(self.stepper.means.held());
        let record = &self.recorder.record;
        let is_smooth = self.continuous && self.control.failures < 2 && !forced;
        let guide = record.pieces.back().filter(|_| is_smooth);
        let most = if forced { f64::MAX } else { 1.0 };
        let outcome = self.stepper.attempt([self.time, end], record, guide, most);
        self.counts.evaluations += self.stepper.iterations;
        self.counts.jacobians += 1;
        let (error, mut switching) = (outcome?, Switching::default());
        if let Some(switches) = &mut self.switches {
            switching =
                switches.find(&self.stepper, self.grid, record, &self.schedule.breakpoints)?;
        }
        let Worst { state, ratio } = switching.error;
        if ratio > most && switching.pulse.is_none() {
            return Err(StepFailure::Retry(Fault::Inaccurate { state, ratio }));
        }
        switching.error.include(state, error);
        Ok(switching)
    }

    fn accept(&mut self) -> Result<(), Halt> {
        let is_cut = !self.events.is_idle() && self.accept_events()?;
        let (start, end) = (self.time, self.stepper.piece.end);
        (self.time, self.continuous) = (end, true);
        self.counts.steps += 1;
        self.counts.stiff_steps += usize::from(self.stepper.shift.coupled);
        self.stepper.copy_end(&mut self.values);
        self.front.tend(&mut self.stepper, &mut self.values);
        self.stepper.tolerance.accept();
        self.recorder.push(&self.stepper)?;
        let asked_for =
            is_cut || end == self.problem.timeline.end || self.recorder.is_asked_for(start, end);
        self.monitor.include_step(&self.stepper, asked_for)?;

        let seen = self.probes.seen(self.grid, &self.values);
        let has_changed = (is_cut && self.respond()?) | self.apply_jumps()?;
        let order = self.arrive(has_changed.then_some(0))?;
        // A run that goes on from this one may read every step that is kept.
        let first_kept = self.recorder.record.pieces[0].start;
        if first_kept > self.problem.timeline.start {
            self.schedule.breakpoints.forget_before(first_kept);
        }
        // A delayed flux passes a layer on without smoothing it.
        if order.is_some_and(|order| order <= 1 || !self.problem.equations.fluxes().is_empty()) {
            self.monitor.start_layer(end);
        }
        if has_changed {
            self.restart(Slopes::Raw)?;
            self.take_sides(Some(&seen));
        }
        Ok(())
    }

    fn failed_state(&self) -> FailedState<'_> {
        let last = self.recorder.record.pieces.back().unwrap_or(&self.stepper.piece);
        let change = GridArray::from_fn(self.grid.len(), self.values.ncols(), |row, state| {
            last.slope(state, 0)[row]
        });
        FailedState {
            problem: &self.problem,
            grid: self.grid,
            time: self.time,
            values: &self.values,
            change,
        }
    }
}
