//! Descents from many starts, and the distinct minima that they find.

use nalgebra::DVector;

use super::covariance::Covariance;
use super::descent::{Descended, Goal, minimize};
use super::experiment::Precision;
use super::problem::{Evaluated, Problem};
use crate::error::{Error, ErrorKind, Result, error};
use crate::work::{self, Progress};

/// The default number of starts is this many for each unknown and one more.
const STARTS_PER_UNKNOWN: usize = 12;
/// A run without sensitivities costs a hundredth of a descent. So half of the starts are the best of
/// this many times as many points.
const SCREENED: usize = 16;
/// Two minima whose curves are closer than the root of this, in standard errors, are alike.
const SAME_CURVE: f64 = 1e-2;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Starts {
    pub count: Option<usize>,
    pub seed: u64,
}

pub(super) struct Basin {
    pub at: Evaluated,
    /// How many starts have led to it.
    pub starts: usize,
    failure: Option<Error>,
}

pub(super) struct Searched {
    /// At least one, the best first.
    pub minima: Vec<Basin>,
    /// With those that have led to no minimum.
    pub starts: usize,
}

/// Roberts's sequence, which fills a box evenly however many of its points are taken. It is found in
/// whole numbers, so that every machine has the same.
fn spread(bounds: &[[f64; 2]], seed: u64) -> impl Fn(usize) -> DVector<f64> {
    let power = |base: f64, exponent: usize| (0..exponent).fold(1.0, |product, _| product * base);
    // Newton's method on x^(d + 1) = x + 1, from above.
    let (d, scale) = (bounds.len(), 2f64.powi(64));
    let root = (0..64).fold(1.0 + 1.0 / d as f64, |x, _| {
        x - (power(x, d + 1) - x - 1.0) / ((d + 1) as f64 * power(x, d) - 1.0)
    });
    let strides: Vec<u64> = (1..=d).map(|axis| (scale / power(root, axis)) as u64).collect();
    let first = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    move |index| {
        DVector::from_fn(d, |axis, _| {
            let turns = (strides[axis] | 1).wrapping_mul(first.wrapping_add(index as u64 + 1));
            let [low, high] = bounds[axis];
            low + (high - low) * (turns as f64 / scale)
        })
    }
}

/// The model's own values, then points across the ranges, then the best of many more.
fn starting_points(problem: &Problem<'_>, count: usize, seed: u64) -> Result<Vec<DVector<f64>>> {
    let bounds = problem.bounds();
    let (point, chosen) = (spread(&bounds, seed), count / 2);
    let even = count - 1 - chosen;
    let precision = Precision { has_slopes: false, ..Goal::ROUGH.precision() };
    let progress = Progress::new(SCREENED * chosen, "points");
    let objectives = work::map(SCREENED * chosen, &|index| {
        let found = work::check().and_then(|()| problem.evaluate(point(even + index), precision));
        progress.advance(1);
        found.map_or(f64::INFINITY, |at| at.objective)
    });
    work::check()?;
    let mut order: Vec<usize> = (0..objectives.len()).collect();
    order.sort_by(|&a, &b| objectives[a].total_cmp(&objectives[b]));
    let indices = (0..even).chain(order[..chosen].iter().map(|index| even + index));
    Ok([problem.first_point()].into_iter().chain(indices.map(&point)).collect())
}

/// Whether two minima are one. Along a combination that the data cannot determine, all points are.
fn is_same(problem: &Problem<'_>, best: &Evaluated, other: &Evaluated) -> bool {
    let allowed = SAME_CURVE + best.noise + other.noise;
    let gaps = best.misfits.iter().zip(&other.misfits).zip(&best.residuals);
    let gap = gaps.map(|((a, b), scaled)| match a.residual {
        0.0 => 0.0,
        own => ((own - b.residual) * (scaled / own)).powi(2),
    });
    let is_near =
        || (&best.jacobian * (&other.point - &best.point)).norm_squared() <= 1.0 + allowed;
    let is_flat =
        || Covariance::new(problem, best).is_ok_and(|found| !found.undetermined.is_empty());
    gap.sum::<f64>() <= allowed && (is_near() || is_flat())
}

/// Descends from each point, which stands for so many starts. Returns the distinct ends, the best first.
fn basins(
    problem: &Problem<'_>,
    points: &[(DVector<f64>, usize)],
    goal: Goal,
) -> Result<Vec<Basin>> {
    let (bounds, progress) = (problem.bounds(), Progress::new(points.len(), "starts"));
    let descents = work::map(points.len(), &|index| {
        let found =
            work::check().and_then(|()| minimize(problem, points[index].0.clone(), &bounds, goal));
        progress.advance(1);
        found
    });
    work::check()?;
    if descents.iter().all(Result::is_err)
        && let Some(Err(cause)) = descents.first()
    {
        let kind = match cause.kind() {
            kind @ (ErrorKind::InvalidInput | ErrorKind::NotApplicable | ErrorKind::OutOfRange) => {
                kind
            }
            _ => ErrorKind::NotConverged,
        };
        let first = problem.describe(&points[0].0);
        return Err(Error::new(
            kind,
            format!("the model fails at every start of the fit; at {first}, {cause}"),
        ));
    }
    let ends = descents.into_iter().zip(points).filter_map(|(descent, &(_, starts))| {
        descent.ok().map(|Descended { at, failure, .. }| Basin { at, starts, failure })
    });
    let mut ends: Vec<Basin> = ends.collect();
    ends.sort_by(|a, b| a.at.objective.total_cmp(&b.at.objective));
    let mut distinct: Vec<Basin> = Vec::new();
    for end in ends {
        match distinct.iter_mut().find(|known| is_same(problem, &known.at, &end.at)) {
            Some(known) if known.failure.is_some() => {
                *known = Basin { starts: known.starts + end.starts, ..end }
            }
            Some(known) => known.starts += end.starts,
            None => distinct.push(end),
        }
    }
    Ok(distinct)
}

pub(super) fn search(problem: &Problem<'_>, Starts { count, seed }: Starts) -> Result<Searched> {
    let starts = count.unwrap_or(STARTS_PER_UNKNOWN * (problem.unknowns.len() + 1));
    let points: Vec<_> =
        starting_points(problem, starts, seed)?.into_iter().map(|point| (point, 1)).collect();
    let rough = basins(problem, &points, Goal::ROUGH)?;
    // A descent that has lost its way is taken up again only if it is ahead of all the others.
    let worthy =
        rough.into_iter().enumerate().filter(|(rank, end)| *rank == 0 || end.failure.is_none());
    let points: Vec<_> = worthy.map(|(_, end)| (end.at.point, end.starts)).collect();
    let mut minima = basins(problem, &points, Goal::FINAL)?;
    if let Basin { at, failure: Some(cause), .. } = &minima[0] {
        return Err(error!(
            NotConverged,
            "the fit does not converge near {}: {cause}; narrow the ranges, or vary fewer",
            problem.describe(&at.point)
        ));
    }
    minima.retain(|end| end.failure.is_none());
    Ok(Searched { minima, starts })
}
