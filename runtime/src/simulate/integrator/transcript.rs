//! A history as polynomial pieces, which borrow nothing.

use super::past::Past;
use crate::numerics::rounding::resolution;
use crate::simulate::collocation::radau::PLACES;
use crate::simulate::collocation::{NODES, Nodes};
use crate::simulate::record::Record;
use crate::timeline::Breakpoint;

/// The most pieces that a history is cut into, besides those between its breakpoints.
const MOST_PIECES: usize = 20_000;
/// A history is fitted no more accurately than this, which leaves room for its own rounding.
const LEAST_TOLERANCE: f64 = 1e-13;

/// As [`transcribe_history`], but as closely as can be, since steps will read it. Only a history
/// that is noisy is fitted to the `tolerance`.
pub(super) fn copy_history(
    past: &mut Past<'_>,
    first: f64,
    breakpoints: &[Breakpoint],
    tolerance: f64,
) -> Option<Record> {
    let earliest = past.earliest;
    let copy = [0.0, tolerance]
        .into_iter()
        .find_map(|tolerance| transcribe_history(past, first, breakpoints, tolerance));
    // No lag has read this.
    (past.earliest, past.fault) = (earliest, None);
    copy
}

/// Fits pieces to the history from `first` to the start, since a run cannot hold on to a closure.
/// Gives `None` for a history that is not finite or has no smooth stretches.
pub(super) fn transcribe_history(
    past: &mut Past<'_>,
    first: f64,
    breakpoints: &[Breakpoint],
    tolerance: f64,
) -> Option<Record> {
    let (start, width) = (past.start, past.record.last().state.len());
    let first = first.max(*past.history.span.start());
    let tolerance = tolerance.max(LEAST_TOLERANCE);
    if first >= start {
        return None;
    }
    let margin = 0.25 * resolution(first.abs().max(start.abs()));
    let inner = breakpoints.iter().map(|point| point.time).filter(|&t| first < t && t < start);
    // The ends of the pieces still to be fitted, the nearest last.
    let mut ends: Vec<f64> = [start].into_iter().chain(inner.rev()).collect();
    let most_tries = 2 * (MOST_PIECES + ends.len());
    let (mut state, mut fitted) = (vec![0.0; width], vec![0.0; width]);
    let mut quotients = vec![Nodes::ZERO; width];
    past.fault = None;
    past.read_history(first + margin.min(0.5 * (start - first)), &mut state);
    let mut record = Record::new(width, 2);
    record.push(first, &state);
    for _ in 0..most_tries {
        let Some(&end) = ends.last() else { return Some(record) };
        let begin = record.last().time;
        let time_at = |theta: f64| (begin + theta * (end - begin)).min(end - margin).max(begin);
        for node in 0..NODES {
            past.read_history(time_at(PLACES.0[node]), &mut state);
            for (i, quotients) in quotients.iter_mut().enumerate() {
                quotients.0[node] = (state[i] - record.last().state[i]) / PLACES.0[node];
            }
        }
        record.interpolate(end - begin, &quotients);
        let fits = [0.19, 0.55, 0.74].map(time_at).into_iter().all(|time| {
            past.read_history(time, &mut state);
            record.last().read(time, &mut fitted);
            state.iter().zip(&fitted).zip(&quotients).all(|((value, fitted), quotients)| {
                let (rise, blur) = (quotients.magnitude(), 4.0 * margin / (end - begin));
                (value - fitted).abs() <= 0.1 * tolerance * (value.abs() + rise) + blur * rise
            })
        });
        if past.fault.is_some() {
            return None;
        } else if fits || end - begin <= 4.0 * margin {
            ends.pop();
            past.read_history((end + margin).min(start - margin).max(first), &mut state);
            record.push(end, &state);
        } else {
            ends.push(0.5 * begin + 0.5 * end);
        }
    }
    None
}
