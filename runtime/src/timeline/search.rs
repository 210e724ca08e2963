//! The one search for the changes of sign of functions along a step.
//!
//! An interval is halved until an enclosure shows of each function that it keeps its sign there, is
//! monotone, or is mere noise. Then a few values tell all there is. So the length of a
//! step never decides what is found.

use std::convert::Infallible;

use super::crossing::{Cause, Crossing};
use crate::numerics::bracket::{Bracket, Probe};
use crate::numerics::chebyshev::{ChebyshevModel, points};
use crate::numerics::interval::Interval;
use crate::numerics::rounding::resolution;
use crate::numerics::scalar::Scalar;

/// The most intervals in the search of one step. They take some seconds.
const MOST_INTERVALS: usize = 10_000_000;
/// A jump or a pole leaves a few intervals undecided at the rounding of the time. So many in a row
/// mean that the function has no course to follow.
const MOST_UNDECIDED: usize = 1000;
/// Every function is within its noise of zero for an instant as it crosses. One that stays so for this
/// part of a step has no sign to speak of.
const NOISY_SHARE: f64 = 1e-3;

/// The functions that a search is for.
pub(super) trait Functions {
    /// Encloses each function over an interval of time.
    fn enclose(&mut self, interval: [f64; 2], models: &mut [ChebyshevModel]);

    fn value(&mut self, index: usize, time: f64) -> f64;

    /// Whether nothing after this crossing matters.
    fn is_final(&mut self, crossing: &Crossing) -> bool;
}

/// What is known of one function.
#[derive(Clone, Copy)]
pub(super) struct Sign {
    pub cause: Cause,
    /// Its sign so far. NaN keeps it, and so does a zero that does not last.
    pub side: f64,
    /// While `side` is zero, values up to this size leave it so.
    pub dead_band: f64,
    /// The time up to which all its crossings are known.
    pub known_until: f64,
}

impl Sign {
    /// Whether a stretch of zeros changes it. For a switch that is a branch of its own.
    fn minds_zero(&self) -> bool {
        matches!(self.cause, Cause::Switch(_)) && self.side != 0.0
    }

    fn may_change(&self, range: Interval) -> bool {
        let touches_zero = range.lo == 0.0 || range.hi == 0.0;
        self.margin(range.lo) < 0.0
            || self.margin(range.hi) < 0.0
            || touches_zero && self.minds_zero()
    }

    /// Whether all values in a range are on one side.
    fn is_one_sided(&self, range: Interval) -> bool {
        let band = if self.side == 0.0 { self.dead_band } else { 0.0 };
        range.lo > band || range.hi < -band
    }

    /// Positive on the present side, and negative past it.
    fn margin(&self, value: f64) -> f64 {
        let margin =
            if self.side == 0.0 { self.dead_band - value.abs() } else { value * self.side };
        if margin == 0.0 || margin.is_nan() { f64::MIN_POSITIVE } else { margin }
    }
}

/// A function that the search could not follow.
pub(super) struct Unresolved {
    pub cause: Cause,
    pub time: f64,
}

#[derive(Clone)]
pub(super) struct Search {
    pub signs: Vec<Sign>,
    /// In order of time, up to the first that is final.
    pub crossings: Vec<Crossing>,
    /// The earliest final crossing.
    pub last: Option<Crossing>,
    models: Vec<ChebyshevModel>,
    /// Crossings closer than this part of an interval may count as one.
    tolerance: f64,
    /// The step's length, and the rounding of its times.
    step: f64,
    rounding: f64,
    intervals: usize,
    undecided: usize,
    /// The last function for which an interval was halved.
    suspect: Option<Cause>,
}

impl Search {
    pub fn new(causes: impl Iterator<Item = Cause>, tolerance: f64) -> Self {
        let sign = |cause| Sign { cause, side: 0.0, dead_band: 0.0, known_until: 0.0 };
        let signs: Vec<_> = causes.map(sign).collect();
        let models = vec![ChebyshevModel::exact(0.0); signs.len()];
        let (crossings, last) = (Vec::new(), None);
        Self {
            signs,
            crossings,
            last,
            models,
            tolerance,
            step: 0.0,
            rounding: 0.0,
            intervals: 0,
            undecided: 0,
            suspect: None,
        }
    }

    /// Readies it for a step, which another search may have ended at `last`. The caller then sets
    /// the sides.
    pub fn begin(&mut self, [from, to]: [f64; 2], last: Option<Crossing>) {
        self.signs.iter_mut().for_each(|sign| sign.known_until = from);
        self.crossings.clear();
        (self.last, self.intervals, self.undecided) = (last, 0, 0);
        self.step = to - from;
        self.rounding = resolution(from.abs().max(to.abs())).max(f64::MIN_POSITIVE);
    }

    /// The time after which nothing matters.
    pub fn horizon(&self) -> f64 {
        self.last.map_or(f64::INFINITY, |last| last.time + resolution(last.time))
    }

    /// Searches the next part of the step.
    pub fn scan(
        &mut self,
        functions: &mut dyn Functions,
        part: [f64; 2],
    ) -> Result<(), Unresolved> {
        let ([from, to], mut open) = (part, None);
        if from > self.horizon() {
            return Ok(());
        }
        functions.enclose(part, &mut self.models);
        let is_least = to - from <= self.rounding;
        for index in 0..self.signs.len() {
            let (sign, model) = (self.signs[index], self.models[index]);
            if sign.known_until >= to {
                continue;
            }
            if sign.may_change(model.range()) {
                if model.is_noise() {
                    self.walk(functions, index, part);
                } else if sign.is_one_sided(model.range()) || model.is_monotone(self.tolerance) {
                    self.compare(functions, index, &part, false);
                } else {
                    open = Some(sign.cause);
                    if !is_least {
                        continue;
                    }
                    self.compare(functions, index, &part, false);
                }
            }
            self.signs[index].known_until = self.signs[index].known_until.max(to);
        }
        self.intervals += 1;
        self.undecided = if open.is_some() { self.undecided + usize::from(is_least) } else { 0 };
        self.suspect = open.or(self.suspect);
        if self.intervals > MOST_INTERVALS || self.undecided > MOST_UNDECIDED {
            return Err(Unresolved {
                cause: self.suspect.unwrap_or(self.signs[0].cause),
                time: from,
            });
        } else if open.is_some() && !is_least {
            let middle = 0.5 * from + 0.5 * to;
            self.scan(functions, [from, middle])?;
            self.scan(functions, [middle, to])?;
        }
        Ok(())
    }

    /// Puts the crossings in order, and drops those past the first that is final.
    pub fn finish(&mut self) {
        let horizon = self.horizon();
        self.crossings.retain(|crossing| crossing.time <= horizon);
        // Of one function's crossings at one time, the order of discovery is the true one.
        self.crossings.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.cause.cmp(&b.cause)));
    }

    /// The first crossing that is no mere noise, and does not only leave zero.
    pub fn first_true_crossing(&self) -> Option<f64> {
        let is_true = |crossing: &&Crossing| !crossing.is_noise && crossing.from != 0.0;
        self.crossings.iter().find(is_true).map(|crossing| crossing.time)
    }

    /// Lists the crossings of a function that is only noise on an interval, as some values show them.
    fn walk(&mut self, functions: &mut dyn Functions, index: usize, [from, to]: [f64; 2]) {
        let (times, is_noise) = (points([from, to]), to - from >= NOISY_SHARE * self.step);
        if self.signs[index].minds_zero()
            && times.iter().all(|&time| functions.value(index, time) == 0.0)
        {
            self.list(functions, index, Probe { at: from, value: 0.0 }, is_noise);
        } else {
            self.compare(functions, index, &times, is_noise);
        }
    }

    /// Lists a crossing to the side in `probe`. Returns whether it is final.
    fn list(
        &mut self,
        functions: &mut dyn Functions,
        index: usize,
        probe: Probe,
        is_noise: bool,
    ) -> bool {
        let sign = &mut self.signs[index];
        let crossing = Crossing {
            cause: sign.cause,
            time: probe.at,
            from: sign.side,
            to: probe.value,
            is_noise,
        };
        sign.side = crossing.to;
        self.crossings.push(crossing);
        let is_final = functions.is_final(&crossing);
        if is_final {
            sign.known_until = f64::INFINITY;
            self.last = self.last.filter(|last| last.time <= crossing.time).or(Some(crossing));
        }
        is_final
    }

    /// Lists the crossings that the values at some times show. At the first a function is on the
    /// wrong side if it has jumped.
    fn compare(
        &mut self,
        functions: &mut dyn Functions,
        index: usize,
        times: &[f64],
        is_noise: bool,
    ) {
        let mut earlier = None;
        for &at in times {
            let (sign, value) = (self.signs[index], functions.value(index, at));
            let before = earlier.replace(Probe { at, value });
            if sign.margin(value) > 0.0 {
                continue;
            }
            let time = before.map_or(at, |before| {
                let [before, after] = [before, Probe { at, value }]
                    .map(|probe| Probe { value: sign.margin(probe.value), ..probe });
                let mut margin = |at| Ok::<_, Infallible>(sign.margin(functions.value(index, at)));
                let Ok(bracket) =
                    Bracket { before, after }.narrow(0.25 * self.rounding, &mut margin);
                bracket.after.at
            });
            if self.list(functions, index, Probe { at: time, value: value.signum() }, is_noise) {
                return;
            }
        }
    }
}
