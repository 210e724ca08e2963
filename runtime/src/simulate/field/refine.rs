//! The choice of the grid, and what becomes of a run that it does not resolve.

use super::grid::describe_points;
use super::march::{Halt, march};
use super::memory::Budget;
use super::monitor::{Demand, Shortfall};
use super::preview::{Spectrum, preview};
use super::problem::Problem;
use super::scheme::Scheme;
use super::solution::Solution;
use crate::error::{Error, ErrorKind, Result, bail, error};
use crate::numerics::digits::Digits;
use crate::simulate::plan::Watcher;

/// Without `points`, the grid has from so many points along a side,
const FIRST_POINTS: usize = 16;
/// up to so many,
const MOST_POINTS: usize = 16_384;
/// and up to so many in all.
const MOST_POINTS_IN_ALL: usize = 512 * 512;

/// With fewer points along an interval, or a side of a rectangle, a layer calls for more points.
const POINTS_FOR_LAYERS: [usize; 2] = [256, 64];

/// On a given grid, a relative error above this is a failure and not just a warning.
const GROSS_ERROR: f64 = 1e-3;

/// A history is smooth if the fine grid leaves no more than this share of what a coarse one does.
const SMOOTH: f64 = 1e-3;

const NO_DEMAND: Demand =
    Demand { tail: f64::INFINITY, total: f64::INFINITY, layer: 0.1, inherited: 0.0 };

pub(super) fn solve(problem: &Problem, mut watcher: Option<Watcher>) -> Result<Solution> {
    match &problem.settings.points {
        Some(points) => on_given_grid(problem, points, &mut watcher),
        None => on_chosen_grid(problem, &mut watcher),
    }
}

fn on_given_grid(
    problem: &Problem,
    points: &[usize],
    watcher: &mut Option<Watcher>,
) -> Result<Solution> {
    let settings = &problem.settings;
    Budget::new(problem, points, &Scheme::for_tolerance(settings.tolerance))?;
    let spectra = preview(problem, points)?;
    let missed = |spectrum: &Spectrum| spectrum.beyond(points[spectrum.axis] + 1);
    let mut demand = NO_DEMAND;
    if !settings.allow_unresolved {
        demand.tail = GROSS_ERROR.max(settings.tolerance.sqrt()) / settings.tolerance;
        // Noise and steps are taken as sampled: no grid would resolve them.
        let is_smooth = |spectrum: &Spectrum| spectrum.roughness() <= SMOOTH * missed(spectrum);
        if let Some(spectrum) =
            spectra.iter().find(|spectrum| missed(spectrum) > demand.tail && is_smooth(spectrum))
        {
            bail!(
                NotConverged,
                "{} do not resolve the history of `{}`; give at least {} along {}, or leave `points` \
                 out",
                describe_points(points),
                problem.state_name(spectrum.state),
                spectrum.points_for(demand.tail),
                ["x", "y"][spectrum.axis]
            );
        }
        let tails = spectra.iter().map(|spectrum| spectrum.beyond(points[spectrum.axis] / 2));
        demand.inherited = 2.0 * tails.fold(0.0, f64::max);
    }
    let (mut solution, halt) = march(problem, points, demand, settings.end, watcher)?;
    for spectrum in &spectra {
        let error = missed(spectrum) * settings.tolerance;
        solution.resolution.include(error, settings.start, problem.state_name(spectrum.state));
    }
    match halt {
        None => Ok(solution),
        Some(Halt::Failed(error)) => Err(solution.into_error(problem, error)),
        Some(Halt::Unresolved(shortfall)) => {
            let advice =
                "give more `points` or leave them out, or accept this with `allow_unresolved`";
            let error = unresolved(problem, &solution, &shortfall, advice);
            Err(solution.into_error(problem, error))
        }
    }
}

/// Starts over with twice the points along an axis whenever it falls short.
fn on_chosen_grid(problem: &Problem, watcher: &mut Option<Watcher>) -> Result<Solution> {
    let dimensions = problem.lengths.len();
    let mut points = vec![FIRST_POINTS; dimensions];
    for spectrum in preview(problem, &points)? {
        let needed = spectrum.points_for(1f64.max(10.0 * spectrum.roughness()));
        points[spectrum.axis] = points[spectrum.axis].max(needed.next_power_of_two());
    }
    loop {
        let finest = points.iter().copied().max().unwrap_or(0);
        let layer = if finest >= POINTS_FOR_LAYERS[dimensions - 1] { 0.01 } else { 0.0 };
        let demand = Demand { total: 1.0, layer, ..NO_DEMAND };
        let (solution, shortfall) =
            match march(problem, &points, demand, problem.settings.end, watcher)? {
                (solution, None) => return Ok(solution),
                (solution, Some(Halt::Failed(error))) => {
                    return Err(solution.into_error(problem, error));
                }
                (solution, Some(Halt::Unresolved(shortfall))) => (solution, shortfall),
            };
        let finer: Vec<usize> = points
            .iter()
            .zip(&shortfall.axes)
            .map(|(points, &fails)| points << usize::from(fails))
            .collect();
        if finer.iter().any(|&points| points > MOST_POINTS)
            || finer.iter().product::<usize>() > MOST_POINTS_IN_ALL
        {
            if problem.settings.allow_unresolved {
                drop(solution);
                return on_given_grid(problem, &points, watcher);
            }
            let error = diagnose(problem, &solution, &shortfall, watcher)?;
            return Err(solution.into_error(problem, error));
        }
        points = finer;
    }
}

/// Why the finest grid fell short. A solution that is about to blow up outruns every grid first,
/// and then the blow-up is the news.
fn diagnose(
    problem: &Problem,
    solution: &Solution,
    shortfall: &Shortfall,
    watcher: &mut Option<Watcher>,
) -> Result<Error> {
    let (settings, dimensions) = (&problem.settings, problem.lengths.len());
    let coarse = vec![POINTS_FOR_LAYERS[dimensions - 1]; dimensions];
    let last = shortfall.time + (shortfall.time - settings.start).max(0.01 * settings.span());
    Ok(match march(problem, &coarse, NO_DEMAND, last.min(settings.end), watcher)?.1 {
        Some(Halt::Failed(error)) if error.kind() != ErrorKind::LimitReached => error,
        _ => {
            let advice = "the history or the solution is not smooth there, so loosen the \
                          tolerance, or give `points` and read `resolution`";
            unresolved(problem, solution, shortfall, advice)
        }
    })
}

fn unresolved(
    problem: &Problem,
    solution: &Solution,
    shortfall: &Shortfall,
    advice: &str,
) -> Error {
    let error = error!(
        NotConverged,
        "{} do not resolve `{}` at t = {}, {}, where its relative error is about {:.2}; {advice}",
        describe_points(&solution.grid.points()),
        problem.state_name(shortfall.state),
        Digits(shortfall.time),
        solution.grid.describe(shortfall.place),
        Digits(shortfall.error)
    );
    error.at_time(shortfall.time)
}
