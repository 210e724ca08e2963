//! Confidence intervals from the profile of the likelihood: the best fit for each value of one unknown.

use std::fmt;
use std::ops::RangeInclusive;

use super::covariance::Covariance;
use super::descent::{Goal, minimize};
use super::problem::{Evaluated, Problem};
use super::search::Basin;
use super::unknowns::RangeEnd;
use crate::error::{Result, bail, ensure, error};
use crate::numerics::bracket::{Bracket, Probe};
use crate::numerics::digits::Digits;
use crate::numerics::quantile;
use crate::work;

/// The steps outwards, on each side.
const MOST_STEPS: usize = 200;
/// A step is at most this part of the range, so that the other unknowns can follow.
const LONGEST_STEP: f64 = 0.05;
/// An end is located to this part of the last step.
const RESOLUTION: f64 = 1e-6;
/// A profile that falls this far below the fit, a third of a standard error, has found a better one.
const BETTER: f64 = 0.1;

/// The values of one unknown that the data do not reject, from [`Fit::interval`](crate::Fit::interval).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ConfidenceInterval {
    /// From the least of them to the largest.
    pub range: RangeInclusive<f64>,
    /// The ends that are only those of the range in which the unknown was varied.
    pub cut_by: Vec<RangeEnd>,
}

impl fmt::Display for ConfidenceInterval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(6);
        let note = |end| if self.cut_by.contains(&end) { " (the end of its range)" } else { "" };
        let (low, high) = (Digits(*self.range.start()), Digits(*self.range.end()));
        write!(
            f,
            "{low:.digits$}{} to {high:.digits$}{}",
            note(RangeEnd::Lower),
            note(RangeEnd::Upper)
        )
    }
}

struct Profile<'p, 'a> {
    problem: &'p Problem<'a>,
    best: &'p Evaluated,
    index: usize,
    /// The rise of the objective at which a value is rejected.
    threshold: f64,
}

pub(super) fn interval(
    problem: &Problem<'_>,
    minima: &[Basin],
    covariance: &Covariance,
    index: usize,
    level: f64,
) -> Result<ConfidenceInterval> {
    ensure!(
        level > 0.0 && level < 1.0,
        InvalidInput,
        "the level is {level}; give one such as 0.95"
    );
    let threshold = match (problem.weighted_count(), covariance.freedom) {
        (0, _) => quantile::normal(level).powi(2),
        (_, 0) => bail!(
            Degenerate,
            "there are no more data than unknowns, so nothing shows their scatter"
        ),
        // This is the F test, which is exact for a linear model.
        (_, freedom) => {
            let ratio = quantile::student(level, freedom).powi(2) / freedom as f64;
            problem.all().count() as f64 * ratio.ln_1p()
        }
    };
    let (best, unknown) = (&minima[0].at, &problem.unknowns[index]);
    let profile = Profile { problem, best, index, threshold };
    let step = 0.5 * (threshold * covariance.matrix[(index, index)]).sqrt()
        / unknown.stretch(best.point[index]);
    let ends = work::map(2, &|side| {
        // Other minima that are nearly as good lie within the interval too.
        let good = minima.iter().map(|own| &own.at).filter(|at| profile.excess(at) < 0.0);
        let outwards = |at: &Evaluated| at.point[index] * [-1.0, 1.0][side];
        profile.end(
            good.max_by(|a, b| outwards(a).total_cmp(&outwards(b))).unwrap_or(best),
            side,
            step,
        )
    });
    let (low, high) = (ends[0].clone()?, ends[1].clone()?);
    let is_cut = |&(at, end): &(f64, RangeEnd)| unknown.end_at(at) == Some(end);
    let cut = [(low, RangeEnd::Lower), (high, RangeEnd::Upper)].into_iter().filter(is_cut);
    Ok(ConfidenceInterval {
        range: unknown.value(low)..=unknown.value(high),
        cut_by: cut.map(|(_, end)| end).collect(),
    })
}

impl Profile<'_, '_> {
    /// It is negative within the interval, and about linear in the unknown.
    fn excess(&self, at: &Evaluated) -> f64 {
        (at.objective - self.best.objective).max(0.0).sqrt() - self.threshold.sqrt()
    }

    /// The best fit with the unknown held at this coordinate, found from a fit nearby.
    fn at(&self, coordinate: f64, near: &Evaluated) -> Result<Evaluated> {
        let (mut point, mut bounds) = (near.point.clone(), self.problem.bounds());
        (point[self.index], bounds[self.index]) = (coordinate, [coordinate; 2]);
        let found = minimize(self.problem, point, &bounds, Goal::CLOSE)?;
        found.failure.map_or(Ok(found.at), Err)
    }

    /// The coordinate at which the interval ends below (`side` 0) or above a point within it.
    fn end(&self, from: &Evaluated, side: usize, step: f64) -> Result<f64> {
        let unknown = &self.problem.unknowns[self.index];
        let [low, high] = unknown.bounds();
        let longest = LONGEST_STEP * (high - low);
        let (mut inside, mut step) =
            (from.clone(), if step > 0.0 { step.min(longest) } else { longest });
        let mut failure = None;
        for _ in 0..MOST_STEPS {
            work::check()?;
            let here = inside.point[self.index];
            if here == [low, high][side] {
                return Ok(here);
            }
            let next = match self.at((here + [-step, step][side]).clamp(low, high), &inside) {
                Ok(next) => next,
                Err(error) => {
                    (step, failure) = (0.25 * step, Some(error));
                    if step < RESOLUTION * RESOLUTION * longest { break } else { continue }
                }
            };
            ensure!(
                next.objective >= self.best.objective - BETTER - self.best.noise,
                NotConverged,
                "the profile of `{}` has found a better fit, at {}; fit again from there, or with more `starts`",
                unknown.name,
                self.problem.describe(&next.point)
            );
            let probe = |at: &Evaluated| Probe { at: at.point[self.index], value: self.excess(at) };
            if self.excess(&next) > 0.0 {
                let bracket = Bracket { before: probe(&inside), after: probe(&next) };
                let excess = &mut |coordinate| Ok(self.excess(&self.at(coordinate, &inside)?));
                return bracket.narrow(RESOLUTION * step, excess).map(|found| found.zero());
            }
            (inside, step) = (next, (1.5 * step).min(longest));
        }
        Err(error!(
            NotConverged,
            "the profile of `{}` cannot be followed past {}{}; narrow its range",
            unknown.name,
            self.problem.describe(&inside.point),
            failure.map_or(String::new(), |cause| format!(": {cause}"))
        ))
    }
}
