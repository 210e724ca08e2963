//! The choice of the grid, and what becomes of a run that it does not resolve.

use std::rc::Rc;

use super::accuracy::front::Clearing;
use super::accuracy::monitor::{Demand, Shortfall};
use super::accuracy::preview::Preview;
use super::integration::memory::Budget;
use super::integration::{Callbacks, Halt, Outcome, integrate};
use super::problem::Problem;
use super::solution::Solution;
use super::solution::scheme::Scheme;
use super::space::axis::Layout;
use super::space::grid::describe_points;
use crate::error::{Error, ErrorKind, Result, bail, error};
use crate::numerics::digits::Digits;
use crate::timeline::Timeline;

/// The points along a side with which the search for a grid begins.
const FIRST_POINTS: usize = 16;

const MOST_POINTS_PER_SIDE: usize = 16_384;
const MOST_POINTS_IN_ALL: usize = 512 * 512;

/// The same for a model with fluxes, and for a grid of Chebyshev's points, whose steps cost more.
const MOST_POINTS_WITH_FLUXES: usize = 256 * 256;
const MOST_CHEBYSHEV_POINTS: [usize; 2] = [4096, 256 * 128];

/// From these points on, along an interval or a side of a rectangle, a grid counts as fine. Before,
/// a layer or a blow-up is just a reason for more points.
const FINE_POINTS: [usize; 2] = [256, 64];

/// Chebyshev's points crowd at the ends, so fewer of them follow a layer there as soon.
const FINE_CHEBYSHEV_POINTS: [usize; 2] = [64, 32];

/// A peak blows up if it is so many times higher when it outgrows a grid of four times the points,
/// and the last doubling has gained less than this share of the time that the one before did. A front
/// that only steepens keeps its height.
const PEAK_GROWTH: f64 = 1.5;
const CLOSING: f64 = 0.8;

/// Such a peak is followed up to these points along an interval or a side of a rectangle.
const PEAK_POINTS: [usize; 2] = [4096, 256];

/// The share of the span for which a layer is excused: on a chosen grid of an interval or a
/// rectangle, and on a given grid.
const CHOSEN_GRACE: [f64; 2] = [0.01, 0.05];
const GIVEN_GRACE: f64 = 0.1;

/// Where errors fall only like a power of the points, a given grid may have this relative error.
const ALGEBRAIC_ERROR: f64 = 1e-3;

/// A grid whose ripples have hidden the tip of a front for this share of the span is refined, up
/// to these points along an interval or a side of a rectangle.
const RIPPLED_SHARE: f64 = 0.1;
const TIP_POINTS: [usize; 2] = [2048, 256];

/// A run that an event stops within this part of its span is done again on a span that fits it.
const EARLY_STOP: f64 = 0.01;
/// Each such run narrows the span a hundredfold or widens it fourfold, so these cover any span.
const MOST_SPANS: usize = 1000;

const NOT_SMOOTH: &str = "the history or the solution is not smooth there, so loosen the \
                          tolerance, or give `points` and read `resolution`";

/// What is excused in a layer, and what is cleared ahead of a front, is judged against the span. So a
/// span that is only a bound on the time of an event must not count.
pub(super) fn solve<'a>(
    problem: &Rc<Problem<'a>>,
    mut callbacks: Callbacks<'a>,
) -> Result<Solution> {
    let Timeline { start, end, .. } = *problem.timeline;
    let mut tried = Rc::clone(problem);
    for _ in 0..MOST_SPANS {
        let mut solver =
            Solver { problem: &tried, callbacks: &mut callbacks, clearing: Clearing::default() };
        let solution = match &problem.setup.points {
            Some(points) => solver.on_given_grid(points),
            None => solver.on_chosen_grid(),
        }?;
        let (reached, span) = (solution.record.end() - start, tried.timeline.span());
        let next = if reached < EARLY_STOP * span {
            2.0 * reached
        } else if reached == span && tried.timeline.end < end {
            4.0 * span
        } else {
            return Ok(solution);
        };
        tried = Rc::new(problem.until(end.min(start + next)));
    }
    bail!(
        NotConverged,
        "the time of the event that stops the run depends on the span; give an earlier end"
    )
}

struct Solver<'p, 'a> {
    problem: &'p Rc<Problem<'a>>,
    callbacks: &'p mut Callbacks<'a>,
    /// Of the last run.
    clearing: Clearing,
}

impl Solver<'_, '_> {
    /// An error before the first step is returned as such, and a later one holds the run so far.
    fn run(
        &mut self,
        points: &[usize],
        demand: Demand,
        last: f64,
    ) -> Result<(Solution, Option<Shortfall>)> {
        let Outcome { solution, clearing, halt } =
            integrate(self.problem, points, demand, last, self.callbacks)?;
        self.clearing = clearing;
        match halt {
            None => Ok((solution, None)),
            Some(Halt::Unresolved(shortfall)) => Ok((solution, Some(shortfall))),
            Some(Halt::Failed(error)) => Err(solution.into_error(error)),
        }
    }

    fn on_given_grid(&mut self, points: &[usize]) -> Result<Solution> {
        let (problem, Problem { timeline, setup, .. }) = (self.problem, &**self.problem);
        Budget::new(problem, points, &Scheme::for_tolerance(timeline.tolerance))?;
        let preview = Preview::of(problem, points)?;
        let mut demand = Demand { grace: preview.grace(GIVEN_GRACE), ..Demand::NONE };
        if !setup.allow_unresolved {
            let is_smooth = !preview.has_layers && problem.equations.outline.switches.is_empty();
            let gross =
                timeline.tolerance.sqrt().max(if is_smooth { 0.0 } else { ALGEBRAIC_ERROR });
            demand.top = gross / timeline.tolerance;
            demand.inherited = 2.0 * preview.top(points);
            preview.check(points, demand.top)?;
        }
        let (mut solution, shortfall) = self.run(points, demand, timeline.end)?;
        preview.report(points, &mut solution.resolution);
        match shortfall {
            None => self.check_clearing(solution),
            Some(shortfall) => Err(self.unresolved(
                solution,
                &shortfall,
                "give more `points` or leave them out, or accept this with `allow_unresolved`",
            )),
        }
    }

    /// Starts over with twice the points along an axis whenever it falls short.
    fn on_chosen_grid(&mut self) -> Result<Solution> {
        let (Problem { timeline, setup, .. }, dimensions) =
            (&**self.problem, self.problem.lengths.len());
        let earlier = setup.earlier.as_ref().map(|earlier| earlier.0.grid.points());
        let mut points = earlier.unwrap_or_else(|| vec![FIRST_POINTS; dimensions]);
        let mut preview = Preview::of(self.problem, &points)?;
        preview.look_at_jumps()?;
        for (axis, points) in points.iter_mut().enumerate() {
            *points = preview.points_along(axis).next_power_of_two().max(*points);
        }
        let (mut failure_times, mut peaks) = (Vec::new(), Vec::new());
        let has_fluxes = !self.problem.equations.fluxes().is_empty();
        loop {
            let is_fine = points.iter().any(|&points| points >= FINE_POINTS[dimensions - 1]);
            let follows_layers = is_fine
                || points.iter().zip(&self.problem.layouts).any(|(&points, &layout)| {
                    layout == Layout::Chebyshev && points >= FINE_CHEBYSHEV_POINTS[dimensions - 1]
                });
            let grace =
                preview.grace(if follows_layers { CHOSEN_GRACE[dimensions - 1] } else { 0.0 });
            let (solution, shortfall) =
                self.run(&points, Demand { total: 1.0, grace, ..Demand::NONE }, timeline.end)?;
            let Some(shortfall) = shortfall else {
                let solution = self.check_clearing(solution)?;
                let may_help = !solution.resolution.is_resolved()
                    && self.clearing.rippled > RIPPLED_SHARE
                    && points.iter().all(|&points| points < TIP_POINTS[dimensions - 1]);
                match self.finer(&points, &[true; 2]).filter(|_| may_help) {
                    Some(finer) => points = finer,
                    None => return Ok(solution),
                }
                continue;
            };
            failure_times.push(shortfall.time);
            peaks.push(Peak {
                points: points.iter().copied().max().unwrap_or(0),
                time: shortfall.time,
                size: shortfall.size,
            });
            if let Some(time) =
                time_of_blow_up(&peaks, PEAK_POINTS[dimensions - 1]).filter(|_| has_fluxes)
            {
                return Err(self.aggregates(solution, &shortfall, time));
            }
            // Fluxes that keep the mass cannot overflow on a grid, so there is no use in running on.
            if let Some(limit) = limit_of(&failure_times).filter(|_| is_fine && !has_fluxes) {
                self.check_for_blow_up(&points, limit)?;
            }
            match self.finer(&points, &shortfall.axes) {
                Some(finer) => points = finer,
                None if setup.allow_unresolved => break,
                None if has_fluxes => return Err(self.unresolved(solution, &shortfall, NOT_SMOOTH)),
                None => return Err(self.give_up(solution, &shortfall)),
            }
        }
        self.on_given_grid(&points)
    }

    /// Counts as an error what changes if more is [cleared](super::accuracy::front) ahead of a front.
    fn check_clearing(&mut self, mut solution: Solution) -> Result<Solution> {
        if !self.clearing.has_happened() {
            return Ok(solution);
        }
        let (end, demand) = (solution.record.end(), Demand { is_twin: true, ..Demand::NONE });
        let twin = integrate(self.problem, &solution.grid.points(), demand, end, self.callbacks)?;
        if let Some(Halt::Failed(error)) = twin.halt {
            return Err(solution.into_error(error));
        }
        let resolution = &mut solution.resolution;
        for (gap, time, state) in self.clearing.gaps(&twin.clearing) {
            resolution.is_at_tip |= gap > resolution.error;
            resolution.include(gap, time, self.problem.state_name(state));
            if time == end {
                resolution.error_at_end = resolution.error_at_end.max(gap);
            }
        }
        Ok(solution)
    }

    /// A solution that is about to blow up outruns every grid first, and the blow-up is the news.
    fn check_for_blow_up(&mut self, points: &[usize], last: f64) -> Result<()> {
        match self.run(points, Demand::NONE, last.min(self.problem.timeline.end)) {
            Err(error) if error.kind() != ErrorKind::LimitReached => Err(error),
            _ => Ok(()),
        }
    }

    fn give_up(&mut self, solution: Solution, shortfall: &Shortfall) -> Error {
        let (timeline, dimensions) = (&self.problem.timeline, self.problem.lengths.len());
        let further = (shortfall.time - timeline.start).max(CHOSEN_GRACE[0] * timeline.span());
        let points = vec![FINE_POINTS[dimensions - 1]; dimensions];
        let blow_up = self.check_for_blow_up(&points, shortfall.time + further).err();
        blow_up.unwrap_or_else(|| self.unresolved(solution, shortfall, NOT_SMOOTH))
    }

    fn aggregates(&self, solution: Solution, shortfall: &Shortfall, limit: f64) -> Error {
        let Solution { grid, record, .. } = &solution;
        let values =
            record.snapshots[record.snapshots.len() - 1].values.col_as_slice(shortfall.state);
        let top = grid.inner_rows().max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()));
        let error = error!(
            Breakdown,
            "the solution blows up at about t = {:.4}: `{}` is {:.6} at t = {}, {}, in a peak that \
             outgrows every grid up to {}; weaken the attraction or let it saturate, or if the \
             peak should level off later, give more `points`",
            Digits(limit),
            self.problem.state_name(shortfall.state),
            Digits(shortfall.size),
            Digits(shortfall.time),
            grid.describe(grid.place(top.unwrap_or(0))),
            describe_points(&grid.points())
        );
        solution.into_error(error.at_time(shortfall.time))
    }

    /// The grid with twice the points along these axes, unless it is past the limits.
    fn finer(&self, points: &[usize], axes: &[bool]) -> Option<Vec<usize>> {
        let doubled = points.iter().zip(axes).map(|(points, &fails)| points << usize::from(fails));
        let finer: Vec<usize> = doubled.collect();
        let most = match self.problem.equations.fluxes() {
            _ if self.problem.has_polynomials() => MOST_CHEBYSHEV_POINTS[points.len() - 1],
            [] => MOST_POINTS_IN_ALL,
            _ => MOST_POINTS_WITH_FLUXES,
        };
        let fits = finer.iter().all(|&points| points <= MOST_POINTS_PER_SIDE);
        (fits && finer.iter().product::<usize>() <= most).then_some(finer)
    }

    fn unresolved(&self, solution: Solution, shortfall: &Shortfall, advice: &str) -> Error {
        let error = error!(
            NotConverged,
            "{} do not resolve `{}` at t = {}, {}, where its relative error is about {:.2}; {advice}",
            describe_points(&solution.grid.points()),
            self.problem.state_name(shortfall.state),
            Digits(shortfall.time),
            solution.grid.describe(shortfall.place),
            Digits(shortfall.error)
        );
        solution.into_error(error.at_time(shortfall.time))
    }
}

/// A state's size when it outgrew a grid with so many points along its finer side.
struct Peak {
    points: usize,
    time: f64,
    size: f64,
}

/// The limit of the times at which the last three grids failed, if they close in while the peak grows,
/// and the last has the `fewest` points at least.
fn time_of_blow_up(peaks: &[Peak], fewest: usize) -> Option<f64> {
    let mut peaks = Vec::from_iter(peaks);
    peaks.dedup_by_key(|peak| peak.points);
    let [a, b, c] = peaks.last_chunk::<3>().filter(|[.., last]| last.points >= fewest)?;
    let (early, late) = (b.time - a.time, c.time - b.time);
    let grows = a.size < b.size && b.size < c.size && c.size > PEAK_GROWTH * a.size;
    (grows && 0.0 < late && late < CLOSING * early).then(|| c.time + late * late / (early - late))
}

/// A time just past the limit of the last few times, if they close in on one from below.
fn limit_of(times: &[f64]) -> Option<f64> {
    let &[a, b, c, d] = times.last_chunk()?;
    (c < d && 2.0 * (d - c) < c - b && 2.0 * (c - b) < b - a).then_some(d + (d - c))
}
