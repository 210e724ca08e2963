//! Switches to the other branch through a period doubling or a branching point.

use std::ops::RangeInclusive;

use super::erased::{Entry, ErasedBranch, HalfBranch, check_range, settings};
use super::junction::Junction;
use super::problem::{BranchProblem, StepSettings};
use super::special::Special;
use super::step::{Path, Step};
use crate::bifurcation::collocation::Point;
use crate::bifurcation::orbit::{Cycle, TOLERANCE};
use crate::bifurcation::stop::Stop;
use crate::error::{Result, bail};
use crate::work;

/// The shorter orbit sets out this part of the range beside its doubling, which it then finds as any other.
const BESIDE: f64 = 1e-6;

/// A state is below zero if it is so by this part of a step, which its error does not explain.
const BELOW_ZERO: f64 = 1e-3;

impl ErasedBranch {
    /// The other branch through a point of a branch, as far as it stays in the range.
    pub fn switched_at(entry: &Entry, range: &RangeInclusive<f64>) -> Result<Self> {
        let Entry { cycle, unstable, special, .. } = entry;
        let (Some(varied), Some(special @ (Special::PeriodDoubling | Special::Branching))) =
            (cycle.family.varied, *special)
        else {
            bail!(
                NotApplicable,
                "no other branch of orbits meets this one at {}; switch at a period doubling or a \
                 branching point",
                Special::describe(*special)
            );
        };
        check_range(cycle.family.system.outline, varied, cycle.point.value, range)?;
        let junction = match (special, &entry.path) {
            (_, None) => return Self::of_half_the_period(cycle, varied, range),
            (Special::PeriodDoubling, Some(path)) => Junction::at_doubling(path, *unstable)?,
            (_, Some(path)) => Junction::at_branching(path, *unstable)?,
        };
        let steps = distinct_sides(junction.first_steps()?);
        let firsts: Vec<Cycle> = steps.iter().map(last_cycle).collect();
        let mut halves = work::map(steps.len(), &|side| {
            // A loop comes back by the other side.
            let home = (special == Special::Branching).then(|| &firsts[steps.len() - 1 - side]);
            follow(&steps[side], HalfBranch::new(range, home), range)
        });

        let (ahead, stop) = halves.swap_remove(0);
        let start =
            if special == Special::Branching { Stop::Branching } else { Stop::PeriodDoubling };
        let (mut all, mut start) = halves.pop().unwrap_or((HalfBranch::new(range, None), start));
        if stop == Stop::Closed && steps.len() == 2 {
            all.entries.truncate(1);
            all.steps.truncate(1);
            start = Stop::Closed;
        }
        all.entries.reverse();
        let path = &steps[0].path;
        all.entries.push(Entry {
            cycle: Cycle::new(&path.family, path.start.point.clone(), cycle.error),
            unstable: *unstable,
            special: Some(special),
            path: (special == Special::Branching).then(|| path.clone()),
        });
        all.entries.extend(ahead.entries);
        all.steps.extend(ahead.steps);
        Ok(Self { entries: all.entries, steps: all.steps, ends: [start, stop] })
    }

    /// The branch on which a doubled orbit ends.
    fn of_half_the_period(
        doubled: &Cycle,
        varied: usize,
        range: &RangeInclusive<f64>,
    ) -> Result<Self> {
        let half = doubled.point.halved();
        let (below, above) = (range.start() - half.value, range.end() - half.value);
        let room = if above > -below { above } else { below };
        let point = Point { value: half.value + BESIDE * room, ..half };
        Self::through(&Cycle::polished(&doubled.family, &point, None)?, varied, range)
    }
}

fn last_cycle(step: &Step) -> Cycle {
    Cycle::new(&step.path.family, step.end.solution.point.clone(), TOLERANCE)
}

/// The sides that are worth following, first the one towards greater values. Left out are a side on
/// which a `positive` state is negative, and a mirror image with the same period and extremes.
fn distinct_sides(mut steps: Vec<Step>) -> Vec<Step> {
    steps.sort_by(|a, b| b.end.value().total_cmp(&a.end.value()));
    let is_negative = |step: &Step| {
        let (family, min) = (&step.path.family, last_cycle(step).extremes.min);
        let least =
            |i: usize| BELOW_ZERO * step.end.distance * family.axes[i].stretch(min[i]).abs();
        family.system.outline.positive.iter().any(|&i| min[i] < -least(i))
    };
    let rises = |step: &Step| step.end.value() > step.path.start.point.value;
    if let [first, second] = &steps[..] {
        let is_mirror =
            rises(first) == rises(second) && last_cycle(first).resembles(&last_cycle(second));
        match [first, second].map(is_negative) {
            [true, false] => drop(steps.remove(0)),
            [false, true] => steps.truncate(1),
            _ if is_mirror => steps.truncate(1),
            _ => {}
        }
    }
    steps
}

fn follow<'a>(
    first: &Step,
    mut half: HalfBranch<'a>,
    range: &RangeInclusive<f64>,
) -> (HalfBranch<'a>, Stop) {
    // The first step ends where a loop would close.
    let (home, mut multipliers) = (half.home.take(), None);
    let outcome = half.record(first.clone(), &mut multipliers);
    half.home = home;
    let stop = outcome.unwrap_or_else(|error| Some(Stop::after(error))).unwrap_or_else(|| {
        let (Path { family, metric, .. }, span) = (&first.path, range.end() - range.start());
        let settings = StepSettings { first_step: 2.0 * first.end.distance, ..settings(range) };
        let (start, value_scale) = (first.end.solution.clone(), metric.value_scale.min(span));
        half.follow(BranchProblem::start(family, start, value_scale, &settings), multipliers)
    });
    (half, stop)
}
