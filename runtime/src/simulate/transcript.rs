//! Closures as polynomial pieces, which borrow nothing and have slopes.

use std::sync::Arc;

use super::collocation::radau::PLACES;
use super::collocation::{NODES, Nodes};
use super::record::Record;
use super::source::Source;
use crate::model::Read;
use crate::numerics::rounding::resolution;
use crate::timeline::{Function, Signal};

/// The most pieces that a function is cut into, besides those that its knots are allowed.
const MOST_PIECES: usize = 20_000;
/// A jump between two knots takes about fifty halvings to find.
const PIECES_PER_KNOT: usize = 64;
/// A function is fitted no more accurately than this, which leaves room for its own rounding.
const LEAST_TOLERANCE: f64 = 1e-13;
/// Pieces shorter than this part of the whole stand only around a corner or a jump, and their
/// slopes are lost in rounding.
const SHORT_SHARE: f64 = 1e-7;
/// Slopes that differ by more than this part of the steepest make a corner.
const CORNER_SHARE: f64 = 1e-5;

/// A history over some time.
#[derive(Clone)]
pub(super) struct Transcript {
    pub states: Record,
    /// The slopes, if the history has its own.
    pub slopes: Option<Record>,
}

impl Transcript {
    pub fn first_time(&self) -> f64 {
        self.states.times()[0]
    }

    /// Reads the piece that holds the time `pick`.
    pub fn read_from(&self, pick: f64, read: Read, time: f64, values: &mut [f64]) {
        match (read, &self.slopes) {
            (Read::Slope, Some(slopes)) => slopes.read_from(pick, Read::Point, time, values),
            _ => self.states.read_from(pick, read, time, values),
        };
    }
}

impl Source for Transcript {
    fn read(&self, read: Read, time: f64, values: &mut [f64]) -> bool {
        self.read_from(time, read, time, values);
        true
    }
}

/// Fits pieces to the `width` values that `read` writes, between the first and the last of the
/// ascending `knots`. At the others they may jump. Gives `None` if `read` fails, which it says by
/// returning false, or if they have no smooth stretches.
pub(super) fn fit(
    read: &mut dyn FnMut(f64, &mut [f64]) -> bool,
    width: usize,
    knots: &[f64],
    tolerance: f64,
) -> Option<Record> {
    let (&first, &last) = knots.first().zip(knots.last())?;
    let mut read = |time: f64, values: &mut [f64]| read(time, values).then_some(());
    let tolerance = tolerance.max(LEAST_TOLERANCE);
    let margin = 0.25 * resolution(first.abs().max(last.abs()));
    // The ends of the pieces still to be fitted, the nearest last.
    let mut ends: Vec<f64> = knots[1..].iter().rev().copied().collect();
    let (mut state, mut fitted) = (vec![0.0; width], vec![0.0; width]);
    let mut quotients = vec![Nodes::ZERO; width];
    read(first + margin.min(0.5 * (last - first)), &mut state)?;
    let mut record = Record::new(width, 2);
    record.push(first, &state);
    for _ in 0..2 * (MOST_PIECES + PIECES_PER_KNOT * knots.len()) {
        let Some(&end) = ends.last() else { return Some(record) };
        let begin = record.last().time;
        let time_at = |theta: f64| (begin + theta * (end - begin)).min(end - margin).max(begin);
        for node in 0..NODES {
            read(time_at(PLACES.0[node]), &mut state)?;
            for (i, quotients) in quotients.iter_mut().enumerate() {
                quotients.0[node] = (state[i] - record.last().state[i]) / PLACES.0[node];
            }
        }
        record.interpolate(end - begin, &quotients);
        let mut fits = true;
        for time in [0.19, 0.55, 0.74].map(time_at) {
            read(time, &mut state)?;
            record.last().read(time, &mut fitted);
            fits &=
                state.iter().zip(&fitted).zip(&quotients).all(|((value, fitted), quotients)| {
                    let (rise, blur) = (quotients.magnitude(), 4.0 * margin / (end - begin));
                    (value - fitted).abs() <= 0.1 * tolerance * (value.abs() + rise) + blur * rise
                });
        }
        if fits || end - begin <= 4.0 * margin {
            ends.pop();
            read((end + margin).min(last - margin).max(first), &mut state)?;
            record.push(end, &state);
        } else {
            ends.push(0.5 * begin + 0.5 * end);
        }
    }
    None
}

/// A fit to an input's closure. Its pieces end where `steps` did, so that they see what those have seen.
pub(super) fn copy_closure(
    function: &Function<'_>,
    [first, last]: [f64; 2],
    signal: &Signal<'_>,
    steps: &[f64],
    tolerance: f64,
) -> Option<Function<'static>> {
    let at_last = (first <= last).then(|| function(last))?;
    let mut knots: Vec<f64> = signal.knots([first, last]).map(|knot| knot.time).collect();
    knots.extend(steps.iter().filter(|time| (first..last).contains(time)).chain([&first, &last]));
    knots.sort_by(f64::total_cmp);
    knots.dedup();
    let read = &mut |time: f64, value: &mut [f64]| {
        value[0] = function(time);
        value[0].is_finite()
    };
    let pieces =
        [0.0, tolerance].into_iter().find_map(|tolerance| fit(read, 1, &knots, tolerance))?;
    let rounding = 2.0 * resolution(first.abs().max(last.abs()));
    Some(Arc::new(move |time| {
        let mut value = [if time >= last { at_last } else { f64::NAN }];
        if (first - rounding..last).contains(&time) {
            pieces.read_from(time, Read::Point, time, &mut value);
        }
        value[0]
    }))
}

/// Where a fit was not smooth: between two of its long pieces.
pub(super) struct Seam {
    /// The end of the one piece, and the start of the other.
    pub gap: [f64; 2],
    /// Where their tangents meet, if their slopes differ.
    pub corner: Option<f64>,
}

pub(super) fn seams(fit: &Record) -> Vec<Seam> {
    let (times, width) = (fit.times(), fit.last().state.len());
    let short = SHORT_SHARE * (fit.last().time - times[0]);
    let long: Vec<_> = (0..times.len() - 1).filter(|&k| times[k + 1] - times[k] > short).collect();
    let steepest = |i: usize| {
        let slopes =
            long.iter().flat_map(|&k| [k, k + 1].map(|end| fit.piece(k).slope(times[end], i)));
        // The rounding of a state blurs its slope on the shortest of these pieces.
        let rounding = resolution(fit.last().state[i]) / (CORNER_SHARE * short);
        slopes.fold(rounding, |most, slope| slope.abs().max(most))
    };
    let scales: Vec<f64> = (0..width).map(steepest).collect();
    let mut ends = vec![0.0; width];
    let seam = |&[before, after]: &[usize; 2]| {
        let (left, right, gap) =
            (fit.piece(before), fit.piece(after), [times[before + 1], times[after]]);
        left.read(gap[0], &mut ends);
        let turn = |i: usize| left.slope(gap[0], i) - right.slope(gap[1], i);
        let turning = (0..width).filter(|&i| turn(i).abs() > CORNER_SHARE * scales[i]);
        let sharpest = turning
            .max_by(|&a, &b| (turn(a) / scales[a]).abs().total_cmp(&(turn(b) / scales[b]).abs()));
        let corner = sharpest.map(|i| {
            let rise = right.state[i] - ends[i] - right.slope(gap[1], i) * (gap[1] - gap[0]);
            (gap[0] + rise / turn(i)).clamp(gap[0], gap[1])
        });
        (corner.is_some() || gap[0] < gap[1]).then_some(Seam { gap, corner })
    };
    long.array_windows().filter_map(seam).collect()
}
