//! A run on one grid, from its start to its end.

use std::ops::ControlFlow;

use super::failure::{Fault, Impasse, Setback};
use super::fringe::Fringe;
use super::grid::Grid;
use super::history::Sampler;
use super::memory::Budget;
use super::monitor::{Demand, Monitor, Shortfall};
use super::pace::Pace;
use super::problem::{Jump, Problem};
use super::record::{Recorder, Snapshot};
use super::schedule::Schedule;
use super::scheme::Scheme;
use super::sheet::Sheet;
use super::solution::Solution;
use super::stepper::Stepper;
use super::survey::Slopes;
use crate::error::{Error, Result, error};
use crate::numerics::digits::Digits;
use crate::simulate::Counts;
use crate::simulate::plan::Watcher;

/// The shortest step, in units of the rounding of the time.
const SHORTEST_STEP: f64 = 4.0;

/// A step of so many shortest ones shows that an obstacle has been passed.
const ORDINARY_STEP: f64 = 100.0;

/// A jump in the rates takes a few of the shortest steps to cross. More than this mean a blow-up.
const MOST_FORCED_STEPS: usize = 30;

/// A twin run clears so many times as much.
const TWIN_EXCESS: f64 = 30.0;

/// Why a run ended early.
pub(super) enum Halt {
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

/// Runs on a grid with these points, as far as that goes, but no step that starts after `last`.
pub(super) fn march(
    problem: &Problem,
    points: &[usize],
    demand: Demand,
    last: f64,
    watcher: &mut Option<Watcher>,
) -> Result<(Solution, Option<Halt>)> {
    let scheme = Scheme::for_tolerance(problem.settings.tolerance);
    let budget = Budget::new(problem, points, &scheme)?;
    let grid = problem.grid(points);
    let mut march = March::new(problem, &grid, &scheme, budget, demand)?;
    if demand.is_twin {
        march.recorder.forget_the_reader();
    }
    let halt = march.run(last, watcher).err();
    let March { recorder, monitor, fringe: Fringe { clearing, .. }, counts, time, values, .. } =
        march;
    let (record, resolution) = (recorder.finish(Snapshot { time, values }), monitor.resolution);
    Ok((Solution { grid, record, resolution, counts, clearing }, halt))
}

struct March<'a> {
    problem: &'a Problem<'a>,
    grid: &'a Grid,
    stepper: Stepper<'a>,
    schedule: Schedule<'a>,
    monitor: Monitor<'a>,
    fringe: Fringe<'a>,
    recorder: Recorder<'a>,
    pace: Pace,
    counts: Counts,
    time: f64,
    values: Sheet,
    /// The jumps that are yet to happen.
    jumps: &'a [Jump<'a>],
    /// Whether the last step says something about the next.
    continuous: bool,
    last_fault: Option<Fault>,
    /// The steps that were taken despite their error, since the last ordinary one.
    forced_steps: usize,
}

impl<'a> March<'a> {
    fn new(
        problem: &'a Problem<'a>,
        grid: &'a Grid,
        scheme: &'a Scheme,
        budget: Budget,
        demand: Demand,
    ) -> Result<Self> {
        let time = problem.settings.start;
        let values = Sampler::of_start(problem, grid).sample_all(time)?;
        Ok(Self {
            problem,
            grid,
            stepper: Stepper::new(problem, grid, scheme),
            schedule: Schedule::new(problem),
            monitor: Monitor::new(problem, grid, demand),
            fringe: Fringe::new(problem, grid, if demand.is_twin { TWIN_EXCESS } else { 1.0 }),
            recorder: Recorder::new(problem, budget, Snapshot { time, values: values.clone() }),
            pace: Pace::new(problem, scheme.stages),
            counts: Counts::default(),
            time,
            values,
            jumps: &problem.settings.jumps,
            continuous: false,
            last_fault: None,
            forced_steps: 0,
        })
    }

    fn run(&mut self, last: f64, watcher: &mut Option<Watcher>) -> Result<(), Halt> {
        self.begin()?;
        while self.time < last {
            self.stepper.start_from(&self.values);
            self.step()?;
            self.accept()?;
            watcher.as_mut().map_or(Ok(()), |watcher| self.show(watcher))?;
        }
        Ok(())
    }

    /// The first snapshot keeps the samples as they are. The steps start from corrected ones.
    fn begin(&mut self) -> Result<(), Halt> {
        self.schedule.arrive(self.time);
        let slopes = if self.apply_jumps()? {
            self.recorder.record.snapshots[0].values.copy_from(&self.values);
            Slopes::Raw
        } else {
            let (sampler, values) = (Sampler::of_start(self.problem, self.grid), &mut self.values);
            sampler.correct_slopes(self.time, &self.problem.equations.all_states, values);
            Slopes::Corrected
        };
        self.restart(slopes)
    }

    /// Goes on from values that the user has set.
    fn restart(&mut self, slopes: Slopes) -> Result<(), Halt> {
        self.continuous = false;
        self.monitor.include_samples(self.time, &self.values, slopes)?;
        if let Some(edges) = &self.stepper.edges
            && self.time < self.problem.settings.end
        {
            edges.impose(self.grid, &mut self.values);
        }
        Ok(())
    }

    /// Tries ever shorter steps until one succeeds.
    fn step(&mut self) -> Result<()> {
        let shortest = (SHORTEST_STEP * self.schedule.slack(self.time)).max(f64::MIN_POSITIVE);
        loop {
            if !self.pace.may_go_on(self.time, self.problem.settings.end) {
                return Err(self.impasse().too_many_steps(self.last_fault, self.pace.length));
            }
            let is_shortest = self.pace.length <= shortest;
            let end = self.schedule.end_of_step(self.time, self.pace.length.max(shortest));
            let forced = is_shortest && self.forced_steps < MOST_FORCED_STEPS;
            let length = end - self.time;
            match self.attempt(end, forced) {
                Ok(error) => {
                    self.forced_steps += usize::from(error > 1.0);
                    if length > ORDINARY_STEP * shortest {
                        self.forced_steps = 0;
                    }
                    self.pace.accepted(length, error, self.stepper.sweeps);
                    return Ok(());
                }
                Err(Setback::Fatal(error)) => return Err(error),
                Err(Setback::Retry(fault)) if is_shortest => {
                    return Err(self.impasse().breakdown(fault));
                }
                Err(Setback::Retry(fault)) => {
                    self.pace.rejected(length, fault);
                    self.counts.rejected += 1;
                    self.last_fault = Some(fault);
                }
            }
        }
    }

    /// A `forced` step passes whatever its error.
    fn attempt(&mut self, end: f64, forced: bool) -> Result<f64, Setback> {
        let record = &self.recorder.record;
        let is_smooth = self.continuous && self.pace.failures < 2 && !forced;
        let guide = record.pieces.back().filter(|_| is_smooth);
        let most = if forced { f64::MAX } else { 1.0 };
        let outcome = self.stepper.attempt([self.time, end], record, guide, most);
        self.counts.evaluations += self.stepper.sweeps;
        self.counts.jacobians += 1;
        outcome
    }

    fn accept(&mut self) -> Result<(), Halt> {
        let (start, end) = (self.time, self.stepper.piece.end);
        (self.time, self.continuous) = (end, true);
        self.counts.steps += 1;
        self.counts.stiff_steps += usize::from(self.stepper.shift.coupled);
        self.stepper.copy_end(&mut self.values);
        self.fringe.tend(&mut self.stepper, &mut self.values);
        self.stepper.tolerance.accept();
        self.recorder.push(&self.stepper.piece, self.stepper.lookback.longest)?;
        let asked_for = end == self.problem.settings.end || self.recorder.is_asked_for(start, end);
        self.monitor.include_step(&self.stepper, asked_for)?;
        if self.schedule.arrive(end).is_some_and(|order| order <= 1) {
            self.monitor.start_layer(end);
        }
        if self.apply_jumps()? {
            self.restart(Slopes::Raw)?;
        }
        Ok(())
    }

    /// Makes the jumps that are due, and tells whether there were any.
    fn apply_jumps(&mut self) -> Result<bool> {
        let reach = self.time + self.schedule.slack(self.time);
        let (due, later) =
            self.jumps.split_at(self.jumps.partition_point(|jump| jump.time <= reach));
        self.jumps = later;
        for jump in due {
            Sampler::of_jump(self.problem, self.grid, jump).change(self.time, &mut self.values)?;
        }
        Ok(!due.is_empty())
    }

    fn show(&self, watcher: &mut Watcher) -> Result<()> {
        let count = self.grid.inner_rows().count() as f64;
        let mean = |state| {
            self.grid.inner_rows().map(|row| self.values[(row, state)]).sum::<f64>() / count
        };
        match watcher(self.time, &(0..self.values.ncols()).map(mean).collect::<Vec<_>>()) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => {
                Err(error!(Cancelled, "the watcher cancelled the run at t = {}", Digits(self.time))
                    .at_time(self.time))
            }
        }
    }

    fn impasse(&self) -> Impasse<'_> {
        let last = self.recorder.record.pieces.back().unwrap_or(&self.stepper.piece);
        let change = Sheet::from_fn(self.grid.len(), self.values.ncols(), |row, state| {
            last.slope(state, 0)[row]
        });
        Impasse {
            problem: self.problem,
            grid: self.grid,
            time: self.time,
            values: &self.values,
            change,
        }
    }
}
