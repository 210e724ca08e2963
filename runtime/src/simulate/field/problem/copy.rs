//! A copy of the history, for a field that outlives it.

use nalgebra::DMatrix;

use super::Problem;
use super::sampler::Sampler;
use crate::numerics::linear::inverse;
use crate::numerics::rounding::ROUNDING;
use crate::simulate::field::solution::piece::Piece;
use crate::simulate::field::solution::scheme::{Scheme, beta};
use crate::simulate::field::space::array::{GridArray, column, combine, peak};
use crate::simulate::field::space::grid::Grid;

/// A history that needs more pieces is not smooth.
const MOST_PIECES: usize = 1000;

/// Pieces that follow the history from `first` on, unless it is not finite or they need more
/// columns than there is `room` for.
pub(crate) fn copy_history(
    problem: &Problem,
    grid: &Grid,
    first: f64,
    room: usize,
) -> Option<Vec<Piece>> {
    let (Problem { equations, timeline, .. }, scheme) = (problem, Scheme::for_tolerance(0.0));
    let (states, stages, width) = (equations.state_count(), scheme.stages, scheme.width());
    let inverted = inverse(&DMatrix::from_fn(width, width, |i, j| scheme.at_nodes[(i, j)]))?;
    let from_nodes = GridArray::from_fn(width, width, |i, j| inverted[(i, j)]);
    let slack = problem.slack(first);
    // The ends of the pieces that are still to be fitted, the nearest last.
    let mut ends: Vec<f64> =
        problem.knots_of_history([first + slack, timeline.start - slack]).collect();
    ends.push(timeline.start);
    ends.sort_by(|a, b| b.total_cmp(a));
    ends.dedup_by(|next, kept| *kept - *next <= slack);
    let (mut pieces, mut samples) = (Vec::<Piece>::new(), grid.array(states * width));
    while let Some(&end) = ends.last() {
        (pieces.len() + ends.len() <= MOST_PIECES.min(room / (states * width))).then_some(())?;
        let start = pieces.last().map_or(first, |last| last.end);
        let inset = (2.0 * slack).min(0.5 * (end - start));
        for (node, place) in scheme.nodes.iter().enumerate() {
            let time = (start + place * (end - start)).min(end - inset).max(start + inset);
            let values = Sampler::of_history(problem, grid).sample_all(time).ok()?;
            for state in 0..states {
                samples
                    .col_as_slice_mut(state * width + node)
                    .copy_from_slice(values.col_as_slice(state));
            }
        }
        let mut piece = Piece { start, end, stages, array: grid.array(states * width) };
        let fits = (0..states).all(|state| {
            let samples = samples.subcols(state * width, width);
            combine(
                piece.array.subcols_mut(state * width, width),
                samples,
                from_nodes.as_ref(),
                1.0,
            );
            let size = (0..width).map(|node| peak(column(samples, node))).fold(0.0, f64::max);
            // Two terms, since a history may be even or odd about the middle.
            let allowed = timeline.tolerance.max(ROUNDING) * size;
            (stages - 2..stages)
                .all(|degree| beta(degree) * peak(piece.slope(state, degree)) <= allowed)
        });
        if fits || end - start <= 8.0 * slack {
            ends.pop();
            pieces.push(piece);
        } else {
            ends.push(start.midpoint(end));
        }
    }
    Some(pieces)
}
