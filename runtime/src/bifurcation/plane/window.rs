//! The rectangle of values, and the equilibrium over it.

use std::ops::RangeInclusive;

use nalgebra::Vector2;

use crate::error::{ErrorKind, Result, ensure, error};
use crate::numerics::digits::Digits;
use crate::stability::{RootCount, SteadyState};

/// A position in units of the rectangle, which is the unit square.
pub(super) type Place = Vector2<f64>;

/// A place this near to a side lies on it.
pub(super) const ON_SIDE: f64 = 1e-11;

/// The most steps in which the equilibrium is carried from one place to another.
const CARRY_LIMIT: usize = 400;
/// Over a step this short the equilibrium need not be smooth, only continuous.
const SHORT_STEP: f64 = 1e-4;
/// After so many failed steps the equilibrium has ended.
const MISS_LIMIT: usize = 3;

/// Two values of a model, each with its range.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    pub varied: [usize; 2],
    pub names: [&'static str; 2],
    /// The lower and the upper end of each range.
    pub ends: [[f64; 2]; 2],
}

impl Window {
    pub fn new(
        rest: &SteadyState,
        varied: [usize; 2],
        ranges: [RangeInclusive<f64>; 2],
    ) -> Result<Self> {
        let outline = rest.system.outline;
        let names = varied.map(|index| outline.values[index]);
        ensure!(
            varied[0] != varied[1],
            InvalidInput,
            "`{}` stands on both axes; vary two different parameters or delays",
            names[0]
        );
        let ends = ranges.map(|range| [*range.start(), *range.end()]);
        for (axis, [low, high]) in ends.into_iter().enumerate() {
            outline.check_value(varied[axis], low)?;
            outline.check_value(varied[axis], high)?;
            ensure!(
                (high - low).is_normal() && high - low > 1e-6 * low.abs(),
                InvalidInput,
                "the range of `{}` is {low:?}..={high:?}; give one that ascends by a finite amount, \
                 and by more than a millionth of its values",
                names[axis]
            );
        }
        Ok(Self { varied, names, ends })
    }

    pub fn range(&self, axis: usize) -> RangeInclusive<f64> {
        self.ends[axis][0]..=self.ends[axis][1]
    }

    pub fn span(&self, axis: usize) -> f64 {
        self.ends[axis][1] - self.ends[axis][0]
    }

    pub fn place(&self, values: [f64; 2]) -> Place {
        Place::from_fn(|axis, _| (values[axis] - self.ends[axis][0]) / self.span(axis))
    }

    pub fn place_of(&self, rest: &SteadyState) -> Place {
        self.place(self.values_of(rest))
    }

    /// The values at a place. On a side they are exactly the end of the range.
    pub fn values(&self, place: Place) -> [f64; 2] {
        [0, 1]
            .map(|axis| (1.0 - place[axis]) * self.ends[axis][0] + place[axis] * self.ends[axis][1])
    }

    pub fn values_of(&self, rest: &SteadyState) -> [f64; 2] {
        self.varied.map(|index| rest.system.values()[index])
    }

    /// Puts values that rounding has left just outside the rectangle on its side, and those that it
    /// has left just beside zero at zero.
    pub fn snap(&self, values: &mut [f64]) {
        for (axis, value) in values.iter_mut().enumerate() {
            if value.abs() <= 0.25 * f64::EPSILON * self.span(axis) {
                *value = 0.0;
            }
            let inside = value.clamp(self.ends[axis][0], self.ends[axis][1]);
            if (inside - *value).abs() <= ON_SIDE * self.span(axis) {
                *value = inside;
            }
        }
    }

    /// The values with their indices in the model.
    pub fn settings(&self, values: [f64; 2]) -> [(usize, f64); 2] {
        [0, 1].map(|axis| (self.varied[axis], values[axis]))
    }

    /// Names a point as `beta = 15, tau = 3`.
    pub fn describe(&self, values: [f64; 2]) -> String {
        let [x, y] = self.names;
        format!("{x} = {}, {y} = {}", Digits(values[0]), Digits(values[1]))
    }

    /// Fails unless the values lie in the rectangle.
    pub fn check(&self, values: [f64; 2]) -> Result<()> {
        ensure!(
            depth(self.place(values)) >= -ON_SIDE,
            OutOfRange,
            "the point {} lies outside the ranges {:?} and {:?}; widen them",
            self.describe(values),
            self.range(0),
            self.range(1)
        );
        Ok(())
    }

    /// The equilibrium that `from` turns into along the straight line to `values`.
    ///
    /// It fails where the equilibrium ends on the way. It never jumps to another one.
    pub fn carry(&self, from: &SteadyState, values: [f64; 2]) -> Result<SteadyState> {
        let moves_state = self.varied.iter().any(|&index| from.system.outline.in_rates[index]);
        if from.name.is_some() || !moves_state {
            return from.moved(&self.settings(values), &from.state);
        }
        let start = self.values_of(from);
        let change = [0, 1].map(|axis| values[axis] - start[axis]);
        let distance = (self.place(values) - self.place(start)).norm();
        let mut here = from.clone();
        let mut slope = self.drift(from, change).unwrap_or(vec![0.0; from.state.len()]);
        let (mut left, mut step, mut misses) = (1.0_f64, 1.0_f64, 0);
        for _ in 0..CARRY_LIMIT {
            step = step.min(left);
            let target = [0, 1].map(|axis| values[axis] - (left - step) * change[axis]);
            let guess: Vec<_> = here.state.iter().zip(&slope).map(|(x, d)| x + step * d).collect();
            let (moved, is_short) =
                (here.moved(&self.settings(target), &guess), step * distance < SHORT_STEP);
            // A long step may fail for its poor guess, but several shorter ones do not.
            // Next to a pole even the first short step may be too long for its guess.
            let is_wild =
                |(x, slope): (&f64, &f64)| *x != 0.0 && (step * slope).abs() > 0.2 * x.abs();
            let is_telling = (is_short || moved.is_err() && step * distance < 0.05)
                && !(left == 1.0 && here.state.iter().zip(&slope).any(is_wild));
            if let Ok(next) = moved {
                let next_slope = self.drift(&next, change).unwrap_or_else(|| slope.clone());
                if follows(&here, &next, [&slope, &next_slope], step, is_short) {
                    if step == left {
                        return Ok(next);
                    }
                    (here, slope, left, step) = (next, next_slope, left - step, 1.5 * step);
                    continue;
                }
            }
            (step, misses) = (0.3 * step, misses + usize::from(is_telling));
            if misses == MISS_LIMIT {
                break;
            }
        }
        Err(error!(
            NotApplicable,
            "the equilibrium ends near {}, on the way to {}; start from one inside the ranges",
            self.describe(self.values_of(&here)),
            self.describe(values)
        ))
    }

    /// The equilibrium that `from` turns into at a place, if it exists there.
    pub fn reach(&self, from: &SteadyState, place: Place) -> Option<SteadyState> {
        self.carry(from, self.values(place)).ok()
    }

    /// The same, if it is also stable.
    pub fn reach_stable(&self, from: &SteadyState, place: Place) -> Result<Option<SteadyState>> {
        match self.reach(from, place) {
            Some(rest) if root_count(&rest)? == Some(RootCount::default()) => Ok(Some(rest)),
            _ => Ok(None),
        }
    }

    /// The derivative of the state along a change of the two values.
    fn drift(&self, rest: &SteadyState, change: [f64; 2]) -> Option<Vec<f64>> {
        let mut sum = vec![0.0; rest.state.len()];
        for axis in (0..2).filter(|&axis| change[axis] != 0.0) {
            let drift = rest.drift(self.varied[axis]).ok()?;
            sum.iter_mut().zip(drift).for_each(|(sum, drift)| *sum += change[axis] * drift);
        }
        Some(sum)
    }
}

/// Whether each state changed over a step as the slopes at both of its ends predict.
fn follows(
    from: &SteadyState,
    to: &SteadyState,
    slopes: [&[f64]; 2],
    step: f64,
    is_short: bool,
) -> bool {
    let is_smooth = from.system.outline.switches.is_empty();
    (0..from.state.len()).all(|i| {
        let (change, slack) = (to.state[i] - from.state[i], 1e-4 * from.state[i].abs());
        let [first, second] = slopes.map(|slope| step * slope[i]);
        if !is_short {
            return (change - first).abs().max((change - second).abs())
                <= 0.3 * change.abs() + slack;
        }
        // Near its end a state goes as a root, which the slopes underrate. At a kink they jump.
        let (least, most) = (first.abs().min(second.abs()), first.abs().max(second.abs()));
        // An odd root goes on through zero, but with no derivative, so the equilibrium ends there too.
        let allowance = if from.state[i] * to.state[i] < 0.0 { 2.0 } else { 12.0 };
        let bound = if is_smooth { allowance * least } else { 2.0 * most };
        change.abs() <= bound + slack && change * (first + second).signum() >= -least - slack
    })
}

/// The count of roots, or `None` without a linearisation or with endlessly many unstable modes.
pub(super) fn root_count(rest: &SteadyState) -> Result<Option<RootCount>> {
    if rest.linear().is_err() {
        return Ok(None);
    }
    match rest.root_count() {
        Err(error) if error.kind() == ErrorKind::NotApplicable => Ok(None),
        root_count => root_count.map(Some),
    }
}

/// The distance of a place from the nearest side. It is negative outside, and NaN stays NaN.
pub(super) fn depth(place: Place) -> f64 {
    let margins = place.map(|at| 0.5 - (at - 0.5).abs());
    if margins.x < margins.y || margins.x.is_nan() { margins.x } else { margins.y }
}

/// The nearest place in the rectangle.
pub(super) fn clamped(place: Place) -> Place {
    place.map(|at| at.clamp(0.0, 1.0))
}

/// A direction turned anticlockwise by a right angle.
pub(super) fn left_of(direction: Place) -> Place {
    Place::new(-direction.y, direction.x)
}

/// The distance of a place from the segment between two others.
pub(super) fn distance_to_segment(place: Place, [a, b]: [Place; 2]) -> f64 {
    let along = (place - a).dot(&(b - a)) / (b - a).norm_squared().max(f64::MIN_POSITIVE);
    (place - a.lerp(&b, along.clamp(0.0, 1.0))).norm()
}

/// How far along each of two segments they cross, if they do.
pub(super) fn intersection([a, b]: [Place; 2], [c, d]: [Place; 2]) -> Option<[f64; 2]> {
    let area = (b - a).perp(&(d - c));
    let parts = [(c - a).perp(&(d - c)) / area, (c - a).perp(&(b - a)) / area];
    parts.iter().all(|part| (0.0..1.0).contains(part)).then_some(parts)
}
