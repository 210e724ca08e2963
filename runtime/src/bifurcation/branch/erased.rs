//! Follows a branch through a range, with each orbit's stability and the points where it changes.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::birth::{Birth, Hopf};
use super::endpoint::Endpoint;
use super::headway::check_headway;
use super::locate::{Located, special_points};
use super::problem::{BranchProblem, End, StepSettings};
use super::special::Special;
use super::step::{ContinuationPoint, Metric, Path, PointOnStep, Step};
use crate::bifurcation::collocation::{Effort, Family, Phase, Point};
use crate::bifurcation::continuation::{Continuation, Problem};
use crate::bifurcation::floquet::{Multipliers, NEUTRAL};
use crate::bifurcation::orbit::{Cycle, TOLERANCE};
use crate::bifurcation::stop::Stop;
use crate::error::{ErrorKind, Result, ensure};
use crate::model::Outline;
use crate::numerics::digits::Digits;
use crate::work::{self, Progress};

/// How many steps in one direction may be taken back.
const RETREAT_LIMIT: usize = 8;

/// A range must hold this many floating-point numbers, so that each step moves by many.
const FEWEST_VALUES: f64 = 1000.0;

/// An endpoint this near to the range, relative to its value, lies at the range's end.
const SAME_VALUE: f64 = 1e-12;

/// A branch with the model's type erased.
pub(in crate::bifurcation) struct ErasedBranch {
    pub entries: Vec<Entry>,
    pub(super) steps: Vec<Step>,
    pub ends: [Stop; 2],
}

pub(in crate::bifurcation) struct Entry {
    pub cycle: Cycle,
    pub unstable: Option<usize>,
    pub special: Option<Special>,
    /// The branch from a special point on, unless it ends there.
    pub(super) path: Option<Path>,
}

impl Entry {
    pub fn new(cycle: Cycle, unstable: Option<usize>, special: Option<Special>) -> Self {
        Self { cycle, unstable, special, path: None }
    }
}

impl ErasedBranch {
    pub(super) fn from_hopf(
        hopf: &Hopf<'_>,
        range: &RangeInclusive<f64>,
        interval_limit: usize,
    ) -> Result<Self> {
        let system = &hopf.rest.system;
        check_range(system.outline, hopf.varied, system.values()[hopf.varied], range)?;
        let birth = hopf.birth()?;
        let mut half = HalfBranch { interval_limit, ..HalfBranch::new(range, None) };
        let cycle = Cycle::new(&birth.family, birth.solution.point.clone(), TOLERANCE);
        half.entries.push(Entry::new(cycle, None, Some(Special::Hopf)));
        let stop = half.end_beside(&birth).unwrap_or_else(|| {
            let Birth { family, solution, value_scale, .. } = birth;
            half.follow(
                BranchProblem::start(&family, solution, value_scale, &settings(range)),
                None,
            )
        });
        half.entries[0].unstable = half.entries.get(1).and_then(|next| next.unstable);
        Ok(Self { entries: half.entries, steps: half.steps, ends: [Stop::HopfPoint, stop] })
    }

    pub fn through(cycle: &Cycle, varied: usize, range: &RangeInclusive<f64>) -> Result<Self> {
        let system = cycle.family.system_at(cycle.point.value);
        let value = system.values()[varied];
        check_range(system.outline, varied, value, range)?;
        if cycle.family.phase == Phase::Free {
            system.check_unforced_over(varied, [*range.start(), *range.end()])?;
        }
        let normal = cycle.normal.clone().filter(|_| cycle.family.varied == Some(varied));
        let family = Arc::new(Family { system, varied: Some(varied), ..(*cycle.family).clone() });
        let across = normal.as_deref().unwrap_or(&Family::at_fixed_value);
        let point = Point { value, ..cycle.point.clone() };
        let tangent = family.solve(point.clone(), across, TOLERANCE, Effort::THOROUGH)?.tangent;
        let multipliers = Multipliers::near_circle(&family, &point).ok();
        let first = Cycle { family: Arc::clone(&family), point, normal, ..cycle.clone() };

        let set_out = |sign: f64| {
            // No longer than the range, or its norm could overflow.
            let span = range.end() - range.start();
            let length = (span / tangent.value.abs()).min(1.0);
            let tangent = tangent.times(sign * length.copysign(tangent.value));
            let solution =
                ContinuationPoint { point: first.point.clone(), bend: tangent.times(0.0), tangent };
            let continuation = BranchProblem::start(&family, solution, span, &settings(range));
            let mut half = HalfBranch::new(range, Some(&first));
            let stop = half.follow(continuation, multipliers.clone());
            (half, stop)
        };
        let _both_ways = Progress::counting("orbits");
        let (up, last) = set_out(1.0);
        let (mut all, first_stop) = if last == Stop::Closed {
            (HalfBranch::new(range, None), Stop::Closed)
        } else {
            set_out(-1.0)
        };
        all.entries.reverse();
        let unstable = multipliers.as_ref().map(Multipliers::unstable);
        all.entries.push(Entry::new(first.clone(), unstable, None));
        all.entries.extend(up.entries);
        all.steps.extend(up.steps);
        Ok(Self { entries: all.entries, steps: all.steps, ends: [first_stop, last] })
    }
}

pub(super) fn settings(range: &RangeInclusive<f64>) -> StepSettings {
    let value_step = (range.end() - range.start()) / 20.0;
    StepSettings { tolerance: TOLERANCE, first_step: 0.02, longest_step: 0.2, value_step }
}

pub(super) fn check_range(
    outline: &Outline,
    varied: usize,
    value: f64,
    range: &RangeInclusive<f64>,
) -> Result<()> {
    outline.check_value(varied, *range.start())?;
    outline.check_value(varied, *range.end())?;
    ensure!(
        range.contains(&value) && range.start() < range.end(),
        InvalidInput,
        "the branch starts at {} = {}; give an ascending range around that, not {range:?}",
        outline.values[varied],
        Digits(value)
    );
    let span = range.end() - range.start();
    ensure!(
        span.is_finite(),
        InvalidInput,
        "the length of the range {range:?} is not finite; narrow it"
    );
    ensure!(
        span >= FEWEST_VALUES * (f64::EPSILON * value.abs()).max(f64::MIN_POSITIVE),
        InvalidInput,
        "the range {range:?} is so short that steps in `{}` are lost in rounding; widen it",
        outline.values[varied]
    );
    Ok(())
}

/// The branch in one direction.
pub(super) struct HalfBranch<'a> {
    range: &'a RangeInclusive<f64>,
    /// The orbit that it may come back to.
    pub home: Option<&'a Cycle>,
    pub entries: Vec<Entry>,
    pub steps: Vec<Step>,
    /// The most intervals in the meshes of all its orbits.
    interval_limit: usize,
}

impl<'a> HalfBranch<'a> {
    pub fn new(range: &'a RangeInclusive<f64>, home: Option<&'a Cycle>) -> Self {
        Self { range, home, entries: Vec::new(), steps: Vec::new(), interval_limit: usize::MAX }
    }

    /// Ends the branch if the range does so at its Hopf point, or within the normal form's reach.
    fn end_beside(&mut self, birth: &Birth) -> Option<Stop> {
        let Birth { family, solution: start, value_scale, .. } = birth;
        let value = *if start.bend.value > 0.0 { self.range.end() } else { self.range.start() };
        let distance = birth.square_at(value).sqrt();
        if distance != 0.0 {
            let cycle = birth.small_cycle(value)?;
            let multipliers = Multipliers::near_circle(family, &cycle.point).ok();
            let is_clear =
                |all: &Multipliers| all.others.iter().all(|mu| (mu - 1.0).norm() > NEUTRAL);
            let unstable = multipliers.filter(is_clear).as_ref().map(Multipliers::unstable);
            let tangent = start.tangent.plus(2.0 * distance, &start.bend);
            let solution =
                ContinuationPoint { point: cycle.point.clone(), tangent, bend: start.bend.clone() };
            let metric = Metric::new(family.state_count(), *value_scale);
            let path = Path {
                family: Arc::clone(family),
                start: start.clone(),
                metric,
                tolerance: TOLERANCE,
            };
            self.steps.push(Step { path, fold: None, end: PointOnStep { distance, solution } });
            self.entries.push(Entry::new(cycle, unstable, None));
        }
        Some(Stop::EndOfRange)
    }

    pub fn follow(
        &mut self,
        mut continuation: Continuation<BranchProblem>,
        mut multipliers: Option<Multipliers>,
    ) -> Stop {
        let (mut retreats, progress) = (0, Progress::counting("orbits"));
        loop {
            let mut before = continuation.clone();
            let step = match continuation.advance() {
                Ok(step) => step,
                Err(End::Endpoint(endpoint)) => {
                    return self.record_endpoint(*endpoint).unwrap_or_else(Stop::after);
                }
                Err(End::Stop(stop)) => return stop,
            };
            let length = step.end.distance;
            let (entries, steps) = (self.entries.len(), self.steps.len());
            let outcome = self.record(step, &mut multipliers);
            // A step whose multipliers were cut short may lack a special point.
            if work::check().is_err() {
                self.entries.truncate(entries);
                self.steps.truncate(steps);
                return Stop::Interrupted;
            }
            progress.advance(self.entries.len() - entries);
            match outcome.unwrap_or_else(|error| Some(continuation.problem.stopped_by(error))) {
                None => {
                    if let Some(stop) = self.exhausted() {
                        return stop;
                    }
                }
                // A step with no orbits between its ends has leapt to another part of the branch.
                Some(Stop::Failed(error))
                    if error.kind() == ErrorKind::NotConverged
                        && retreats < RETREAT_LIMIT
                        && before.shorten_from(length) =>
                {
                    (continuation, retreats) = (before, retreats + 1);
                }
                Some(stop) => return stop,
            }
        }
    }

    /// Why a branch that could go on is not followed further.
    fn exhausted(&self) -> Option<Stop> {
        let meshes = self.entries.iter().map(|entry| entry.cycle.point.profile.mesh.intervals());
        if meshes.sum::<usize>() > self.interval_limit {
            return Some(Stop::StepLimit);
        }
        let lost = self.entries.iter().rev().take_while(|entry| entry.unstable.is_none()).count();
        check_headway(&self.steps, lost, &settings(self.range)).err().map(Stop::Failed)
    }

    /// Adds a step's special points and its end. Tells whether the branch stops within it.
    pub fn record(
        &mut self,
        step: Step,
        previous: &mut Option<Multipliers>,
    ) -> Result<Option<Stop>> {
        let (end, cycle, stop) = match self.exit(&step)? {
            Some((end, cycle, stop)) => (end, cycle, Some(stop)),
            None if !self.range.contains(&step.end.value()) => return Ok(Some(Stop::EndOfRange)),
            None => (step.end.clone(), step.path.cycle(&step.end)?, None),
        };
        let multipliers = Multipliers::near_circle(&cycle.family, &cycle.point).ok();
        let sides = previous.as_ref().zip(multipliers.as_ref()).map(<[_; 2]>::from);
        for Located { distance, cycle, special } in special_points(&step, &end, sides)? {
            let path = Some(step.path_from(distance, &cycle.point));
            let all = Multipliers::near_circle(&cycle.family, &cycle.point).ok();
            let unstable = all.as_ref().map(Multipliers::clearly_unstable);
            self.entries.push(Entry { cycle, unstable, special: Some(special), path });
        }
        let unstable = multipliers.as_ref().map(Multipliers::unstable);
        self.entries.push(Entry::new(cycle, unstable, None));
        self.steps.push(step);
        *previous = multipliers;
        Ok(stop)
    }

    /// The first place at which a step leaves the range or comes home.
    fn exit(&self, step: &Step) -> Result<Option<(PointOnStep, Cycle, Stop)>> {
        let mut exits = Vec::new();
        for value in [*self.range.start(), *self.range.end()] {
            if let Some(passage) = step.passages(value)?.into_iter().next() {
                let cycle = step.path.cycle_at(value, &passage)?;
                exits.push((passage, cycle, Stop::EndOfRange));
            }
        }
        if let Some(home) = self.home {
            for passage in step.passages(home.point.value)? {
                let cycle = step.path.cycle_at(home.point.value, &passage);
                let same = cycle.ok().filter(|cycle| cycle.resembles(home));
                exits.extend(same.map(|cycle| (passage, cycle, Stop::Closed)));
            }
        }
        Ok(exits.into_iter().min_by(|a, b| a.0.distance.total_cmp(&b.0.distance)))
    }

    fn record_endpoint(&mut self, endpoint: Endpoint) -> Result<Stop> {
        let Endpoint { special, stop, mut cycle, step } = endpoint;
        let unstable = self.entries.last().and_then(|last| last.unstable);
        let value = cycle.point.value.clamp(*self.range.start(), *self.range.end());
        let stop = if (value - cycle.point.value).abs() <= SAME_VALUE * value.abs() {
            cycle.point.value = value;
            self.entries.push(Entry::new(cycle, unstable, Some(special)));
            stop
        } else {
            // The last orbit may be the one at the end of the range already.
            for passage in step.passages(value)?.iter().filter(|_| step.end.value() != value) {
                let cycle = step.path.cycle_at(value, passage)?;
                self.entries.push(Entry::new(cycle, unstable, None));
            }
            Stop::EndOfRange
        };
        self.steps.push(step);
        Ok(stop)
    }
}
