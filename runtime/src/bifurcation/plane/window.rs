//! The rectangle of values, and the equilibrium over it.

use std::ops::RangeInclusive;

use nalgebra::Vector2;

use crate::error::{ErrorKind, Result, ensure, error};
use crate::model::{Outline, System};
use crate::numerics::digits::Digits;
use crate::stability::{RootCount, SteadyState};

/// A position in units of the rectangle, which is the unit square.
pub(in crate::bifurcation) type Place = Vector2<f64>;

/// A place this near to a side lies on it.
pub(super) const ON_SIDE: f64 = 1e-11;

/// Shifts of a place, of which one at least leaves any curve through it.
const BESIDE: [[f64; 2]; 3] = [[0.013, 0.007], [-0.011, 0.009], [0.003, -0.017]];

/// Two values of a model, each with its range.
#[derive(Clone, Copy, Debug)]
pub(in crate::bifurcation) struct Window {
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
        let window = Self::over(rest.system.outline, varied, ranges)?;
        window.check_unforced(&rest.system)?;
        Ok(window)
    }

    /// The same for any solution, which may be forced.
    pub fn over(
        outline: &Outline,
        varied: [usize; 2],
        ranges: [RangeInclusive<f64>; 2],
    ) -> Result<Self> {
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

    /// Fails if a term in `t` is switched on within the rectangle.
    pub fn check_unforced(&self, system: &System) -> Result<()> {
        let Self { varied, ends, .. } = *self;
        system.check_unforced_over(varied[0], ends[0])?;
        let across = |value| system.with(varied[0], value).check_unforced_over(varied[1], ends[1]);
        ends[0].into_iter().try_for_each(across)
    }

    /// The axis of the value with this index and name, if a curve can be read where it has `value`.
    pub fn axis_to_read(&self, index: usize, name: &str, value: f64) -> Result<usize> {
        let [first, second] = self.names;
        let axis = self.varied.iter().position(|&varied| varied == index).ok_or_else(|| {
            error!(
                InvalidInput,
                "`{name}` is fixed on this curve; read it at `{first}` or `{second}`"
            )
        })?;
        ensure!(value.is_finite(), InvalidInput, "`{name}` is {value}; give it a finite value");
        Ok(axis)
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

    /// Names the rectangle as `beta in [0, 50], tau in [0, 30]`.
    pub fn describe_ranges(&self) -> String {
        let range = |axis: usize| {
            let [low, high] = self.ends[axis].map(Digits);
            format!("{} in [{low}, {high}]", self.names[axis])
        };
        format!("{}, {}", range(0), range(1))
    }

    /// The per cent of the rectangle's area that a region covers, by the shoelace formula.
    pub fn per_cent(&self, region: &[Vec<[f64; 2]>]) -> f64 {
        let sides =
            region.iter().flat_map(|polygon| polygon.iter().zip(polygon.iter().cycle().skip(1)));
        sides.fold(0.0, |sum, (&a, &b)| sum + 50.0 * self.place(a).perp(&self.place(b)))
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
        from.carried(&self.settings(values), (self.place(values) - self.place_of(from)).norm())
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

    /// Fails if the equilibrium has a root at 0 for all values, as in a continuum. A curve's equations
    /// would not say which one is meant, and it would be stable nowhere.
    pub fn check_isolated(&self, rest: &SteadyState) -> Result<()> {
        let beside = |shift| self.reach(rest, self.place_of(rest) + Place::from(shift));
        if rest.is_singular() {
            let others: Vec<_> = BESIDE.into_iter().filter_map(beside).collect();
            if !others.is_empty() && others.iter().all(SteadyState::is_singular) {
                return Err(rest.continuum_error("it has no curves and no chart"));
            }
        }
        Ok(())
    }
}

/// The count of roots. It is `None` where the equilibrium is not feasible, has no linearisation, or has
/// endlessly many unstable modes or roots.
pub(super) fn root_count(rest: &SteadyState) -> Result<Option<RootCount>> {
    rest.check_modes()?;
    if rest.linear().is_err() || !rest.is_feasible() {
        return Ok(None);
    }
    match rest.low_root_count() {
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
pub(in crate::bifurcation) fn clamped(place: Place) -> Place {
    place.map(|at| at.clamp(0.0, 1.0))
}

/// A direction turned anticlockwise by a right angle.
pub(super) fn left_of(direction: Place) -> Place {
    Place::new(-direction.y, direction.x)
}

/// The distance of a place from the segment between two others.
pub(in crate::bifurcation) fn distance_to_segment(place: Place, [a, b]: [Place; 2]) -> f64 {
    let along = (place - a).dot(&(b - a)) / (b - a).norm_squared().max(f64::MIN_POSITIVE);
    (place - a.lerp(&b, along.clamp(0.0, 1.0))).norm()
}

/// How far along each of two segments they cross, if they do.
pub(super) fn intersection([a, b]: [Place; 2], [c, d]: [Place; 2]) -> Option<[f64; 2]> {
    let area = (b - a).perp(&(d - c));
    let parts = [(c - a).perp(&(d - c)) / area, (c - a).perp(&(b - a)) / area];
    parts.iter().all(|part| (0.0..1.0).contains(part)).then_some(parts)
}
