//! The least, the greatest and the turning values of a solution: what an orbit diagram shows.

use std::fmt;
use std::marker::PhantomData;

use super::piece::Piece;
use super::readout::Readout;
use crate::error::{Result, ensure};
use crate::model::{Model, State};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::simulate::{Run, Simulation};
use crate::timeline::Settings;

/// A turn counts once the state has gone back by this many tolerances.
const RIPPLE: f64 = 10.0;

/// The range of a solution over a stretch of time, and its turns, from
/// [`Sweep::extremes`](super::Sweep::extremes).
#[derive(Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = "", transparent))]
pub struct Extremes<M, const N: usize> {
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    states: [Swing; N],
    #[cfg_attr(feature = "serde", serde(skip))]
    model: PhantomData<fn() -> M>,
}

/// A local maximum or minimum of one state.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Extremum {
    /// When the state turns.
    pub time: f64,
    /// The state then.
    pub value: f64,
}

/// The extremes of one state.
#[derive(Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
struct Swing {
    min: f64,
    max: f64,
    end: f64,
    maxima: Vec<Extremum>,
    minima: Vec<Extremum>,
}

impl<M: Model<N>, const N: usize> Extremes<M, N> {
    /// The least value of each state.
    pub fn min(&self) -> [f64; N] {
        self.states.each_ref().map(|swing| swing.min)
    }

    /// The greatest value of each state.
    pub fn max(&self) -> [f64; N] {
        self.states.each_ref().map(|swing| swing.max)
    }

    /// The state at the end.
    pub fn end(&self) -> [f64; N] {
        self.states.each_ref().map(|swing| swing.end)
    }

    /// The local maxima of `state`, in order of time.
    ///
    /// Each stands out by ten tolerances on both sides, so a solution that has settled has none.
    pub fn maxima(&self, state: State<M>) -> &[Extremum] {
        &self.states[state.index].maxima
    }

    /// The local minima of `state`, as for [`maxima`](Self::maxima).
    pub fn minima(&self, state: State<M>) -> &[Extremum] {
        &self.states[state.index].minima
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for Extremes<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, (name, swing)) in M::OUTLINE.states.iter().zip(&self.states).enumerate() {
            write!(f, "{}{name} from ", if index == 0 { "" } else { "; " })?;
            fmt::Display::fmt(&Digits(swing.min), f)?;
            f.write_str(" to ")?;
            fmt::Display::fmt(&Digits(swing.max), f)?;
            let count = swing.maxima.len();
            write!(f, " with {count} {}", if count == 1 { "maximum" } else { "maxima" })?;
        }
        M::OUTLINE.drift().fmt(f)
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for Extremes<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Extremes({self})")
    }
}

impl fmt::Display for Extremum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&Digits(self.value), f)?;
        write!(f, " at t = {}", Digits(self.time))
    }
}

/// Gathers a [`Swing`] from points between which a state is monotone.
#[derive(Clone, Default)]
pub(super) struct Tracker {
    swing: Swing,
    /// The lowest and the highest point since the last turn. `None` before the first point.
    range: Option<(Extremum, Extremum)>,
    /// `None` until the state has moved by more than a ripple.
    rising: Option<bool>,
    relative: f64,
    absolute: f64,
}

impl Tracker {
    fn pass(&mut self, time: f64, value: f64) {
        let (point, swing) = (Extremum { time, value }, &mut self.swing);
        let (low, high) = self.range.get_or_insert_with(|| {
            (swing.min, swing.max) = (value, value);
            (point, point)
        });
        if value < low.value {
            (*low, swing.min) = (point, swing.min.min(value));
        }
        if value > high.value {
            (*high, swing.max) = (point, swing.max.max(value));
        }
        let ripple = self.relative * value.abs() + self.absolute;
        if self.rising != Some(false) && value < high.value - ripple {
            swing.maxima.extend(self.rising.map(|_| *high));
            (*low, self.rising) = (point, Some(false));
        } else if self.rising != Some(true) && value > low.value + ripple {
            swing.minima.extend(self.rising.map(|_| *low));
            (*high, self.rising) = (point, Some(true));
        }
    }

    /// Passes the part of a piece from the time `from` on, but not its end.
    fn follow(&mut self, piece: &Piece, from: f64) {
        if piece.end <= from {
            return;
        } else if piece.start >= from {
            self.pass(piece.start, piece.terms[0]);
        } else {
            self.pass(from, piece.at(from));
        }
        piece.turns(&mut |time| {
            if time > from {
                self.pass(time, piece.at(time));
            }
        });
    }

    fn finish(mut self, time: f64, value: f64) -> Swing {
        self.pass(time, value);
        self.swing.end = value;
        self.swing.maxima.shrink_to_fit();
        self.swing.minima.shrink_to_fit();
        self.swing
    }
}

/// Asks for the [`Extremes`] between two times.
pub(super) struct Between {
    from: f64,
    to: f64,
    fresh: Tracker,
}

impl Between {
    pub fn new(from: f64, to: f64, settings: &Settings) -> Self {
        let relative = RIPPLE * settings.tolerance;
        let absolute = RIPPLE * settings.absolute_tolerance.unwrap_or(0.0);
        Self { from, to, fresh: Tracker { relative, absolute, ..Default::default() } }
    }

    /// Follows the steps of a single run. A jump is a step of no length.
    fn follow<M: Model<N>, const N: usize>(&self, run: &Run<M, N>) -> Result<[Tracker; N]> {
        let mut trackers = std::array::from_fn(|_| self.fresh.clone());
        for (times, states) in run.times().windows(2).zip(run.states().windows(2)) {
            if times[1] <= self.from {
                continue;
            }
            let knots = Piece::knots(times[0], times[1]);
            let mut values = knots.map(|_| states[1]);
            values[0] = states[0];
            for k in 1..knots.len() - 1 {
                values[k] = run.at(knots[k])?;
            }
            // `at` reads past a jump that is only rounding away, so the least steps are left out.
            let resolved = knots[1] - knots[0] > 4.0 * resolution(times[1]);
            for (i, tracker) in trackers.iter_mut().enumerate() {
                if resolved {
                    tracker.follow(&Piece::through(knots, values.map(|x| x[i])), self.from);
                }
                tracker.pass(times[1], states[1][i]);
            }
        }
        Ok(trackers)
    }
}

impl<M: Model<N>, const N: usize> Readout<M, N> for Between {
    type Output = Extremes<M, N>;
    const NEEDS_TURNS: bool = true;
    type Notes = [Tracker; N];

    fn first_time(&self) -> f64 {
        self.from
    }

    fn end_time(&self) -> f64 {
        self.to
    }

    fn begin(&self) -> [Tracker; N] {
        std::array::from_fn(|_| self.fresh.clone())
    }

    fn watch(&self, trackers: &mut [Tracker; N], pieces: &[Piece]) -> f64 {
        trackers
            .iter_mut()
            .zip(pieces)
            .for_each(|(tracker, piece)| tracker.follow(piece, self.from));
        if pieces[0].end > self.from { f64::INFINITY } else { self.from }
    }

    fn conclude(&self, mut trackers: [Tracker; N], end: [f64; N]) -> Extremes<M, N> {
        let finish = |i: usize| std::mem::take(&mut trackers[i]).finish(self.to, end[i]);
        Extremes { states: std::array::from_fn(finish), model: PhantomData }
    }

    fn alone(&self, simulation: Simulation<'_, M, N>) -> Result<Extremes<M, N>> {
        let Self { from, to, .. } = *self;
        ensure!(
            from <= to,
            InvalidInput,
            "extremes are wanted from t = {from} to {to}; give a rising range"
        );
        let run = simulation.keep_from(from).until(to)?;
        let start = run.start_time();
        ensure!(
            from >= start,
            OutOfRange,
            "extremes are wanted from t = {from}, but the run starts at {start}; begin them later"
        );
        Ok(self.conclude(self.follow(&run)?, run.end()))
    }
}
