//! Curves of folds, period doublings and torus points of orbits in two parameters.

mod condition;
mod erased;
mod problem;
mod stretch;
mod surface;
mod unknowns;

use std::fmt;
use std::ops::RangeInclusive;

use erased::ErasedCurve;
use stretch::CurveEntry;

use super::erased::Entry;
use super::special::Special;
use crate::bifurcation::orbit::Orbit;
use crate::bifurcation::plane::{Degeneracy, handles};
use crate::bifurcation::stop::Stop;
use crate::error::Result;
use crate::model::{Model, Parameter};
use crate::numerics::digits::Digits;

/// A curve in the plane of two parameters, on which an orbit folds, doubles its period or gives way to a torus.
///
/// It comes from [`BranchPoint::curve`](crate::BranchPoint::curve).
#[derive(Clone)]
pub struct OrbitCurve<M, const N: usize> {
    erased: ErasedCurve,
    points: Vec<OrbitCurvePoint<M, N>>,
}

/// A point of an [`OrbitCurve`].
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct OrbitCurvePoint<M, const N: usize> {
    /// The two parameters, in the order in which they were given.
    pub values: [f64; 2],
    /// The period.
    pub period: f64,
    /// The least value of each state, over time and space.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub min: [f64; N],
    /// The greatest value of each state.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub max: [f64; N],
    /// The argument of the multiplier on the unit circle: 0 at a fold, π at a doubling, and between
    /// them at a torus point.
    pub angle: f64,
    /// How many other multipliers lie outside the unit circle, or `None` where they cannot be
    /// computed. Where there are none, the curve bounds the stability of the orbit.
    pub unstable_multipliers: Option<usize>,
    /// A cusp or a strong resonance, if this is one.
    pub special: Option<Degeneracy>,
    #[cfg_attr(feature = "serde", serde(skip))]
    orbit: Orbit<M, N>,
}

impl<M: Model<N>, const N: usize> OrbitCurve<M, N> {
    pub(super) fn through(
        entry: &Entry,
        varied: [usize; 2],
        ranges: [RangeInclusive<f64>; 2],
    ) -> Result<Self> {
        let mut erased = ErasedCurve::through(entry, varied, ranges)?;
        let points = erased.entries.drain(..).map(OrbitCurvePoint::new).collect();
        Ok(Self { erased, points })
    }

    /// The two parameters, in the order of each point's `values`.
    pub fn parameters(&self) -> [Parameter<M>; 2] {
        handles(&self.erased.setup.window)
    }

    /// The ranges within which it was followed.
    pub fn ranges(&self) -> [RangeInclusive<f64>; 2] {
        [0, 1].map(|axis| self.erased.setup.window.range(axis))
    }

    /// What happens to the orbit along it.
    pub fn kind(&self) -> Special {
        self.erased.setup.condition.special()
    }

    /// Points in order along it, close enough to be joined by lines.
    ///
    /// The special points are among them, and so is each point at which a value turns back.
    pub fn points(&self) -> &[OrbitCurvePoint<M, N>] {
        &self.points
    }

    /// Its cusps and strong resonances.
    pub fn special_points(&self) -> impl Iterator<Item = &OrbitCurvePoint<M, N>> {
        self.points.iter().filter(|point| point.special.is_some())
    }

    /// Why it ends at its first point, and at its last.
    pub fn stops(&self) -> &[Stop; 2] {
        &self.erased.stops
    }

    /// Every point at which `parameter` has `value`, in order. They are computed, not interpolated.
    ///
    /// The list is empty if the curve does not reach the value.
    ///
    /// # Errors
    /// If the parameter is not one of the two, the value is not finite, or Newton's method fails.
    pub fn at(&self, parameter: Parameter<M>, value: f64) -> Result<Vec<OrbitCurvePoint<M, N>>> {
        let axis =
            self.erased.setup.window.axis_to_read(parameter.index, parameter.name(), value)?;
        Ok(self.erased.entries_at(axis, value)?.into_iter().map(OrbitCurvePoint::new).collect())
    }
}

impl<M: Model<N>, const N: usize> OrbitCurvePoint<M, N> {
    fn new(CurveEntry { cycle, values, angle, unstable, special }: CurveEntry) -> Self {
        let orbit = Orbit::<M, N>::new(cycle);
        let (period, min, max) = (orbit.period(), orbit.min(), orbit.max());
        Self { values, period, min, max, angle, unstable_multipliers: unstable, special, orbit }
    }

    /// The model at this point.
    pub fn model(&self) -> M {
        self.orbit.model()
    }

    /// The orbit itself.
    pub fn orbit(&self) -> &Orbit<M, N> {
        &self.orbit
    }
}

impl<M, const N: usize> fmt::Display for OrbitCurvePoint<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.special == Some(Degeneracy::Resonance) {
            let turns = if self.angle > 0.0 { std::f64::consts::TAU / self.angle } else { 1.0 };
            write!(f, "1:{turns:.0} ")?;
        }
        if let Some(special) = self.special {
            write!(f, "{special} at ")?;
        }
        let [x, y] = self.values.map(Digits);
        write!(f, "({x}, {y}), period {}", Digits(self.period))
    }
}

impl<M, const N: usize> fmt::Debug for OrbitCurvePoint<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OrbitCurvePoint")
            .field("values", &self.values)
            .field("period", &self.period)
            .field("min", &self.min)
            .field("max", &self.max)
            .field("angle", &self.angle)
            .field("unstable_multipliers", &self.unstable_multipliers)
            .field("special", &self.special)
            .finish_non_exhaustive()
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for OrbitCurve<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (last, stops) = (self.points.len() - 1, self.stops());
        let place = |index: usize| self.erased.setup.window.describe(self.points[index].values);
        write!(f, "Curve of {}s, {} points{}", self.kind(), self.points.len(), M::OUTLINE.drift())?;
        write!(f, "\n  from {}: {}", place(0), stops[0])?;
        self.special_points().try_for_each(|point| write!(f, "\n  {point}"))?;
        write!(f, "\n  to {}: {}", place(last), stops[1])
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for OrbitCurve<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OrbitCurve")
            .field("kind", &self.kind())
            .field("points", &self.points.len())
            .field("stops", self.stops())
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "serde")]
impl<M: Model<N>, const N: usize> serde::Serialize for OrbitCurve<M, N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut record = serializer.serialize_struct("OrbitCurve", 5)?;
        record.serialize_field("parameters", &self.parameters())?;
        record.serialize_field("ranges", &self.ranges())?;
        record.serialize_field("kind", &self.kind())?;
        record.serialize_field("points", &self.points)?;
        record.serialize_field("stops", self.stops())?;
        record.end()
    }
}
