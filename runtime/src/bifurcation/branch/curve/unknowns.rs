//! The unknowns of a curve of orbits, and the norm of its arclength.

use crate::bifurcation::branch::step::Metric;
use crate::bifurcation::collocation::Point;
use crate::numerics::dense::dot;

/// An orbit with both values, or a change of them.
#[derive(Clone)]
pub(super) struct Unknowns {
    /// Its own value is zero.
    pub orbit: Point,
    pub values: [f64; 2],
    /// The mean of a torus point's pair of multipliers, by which it is told from other pairs.
    pub cosine: f64,
}

impl Unknowns {
    pub fn new(orbit: Point, values: [f64; 2], cosine: f64) -> Self {
        Self { orbit: Point { value: 0.0, ..orbit }, values, cosine }
    }

    /// As a point of the branch along an axis.
    pub fn along(&self, axis: usize) -> Point {
        Point { value: self.values[axis], ..self.orbit.clone() }
    }

    /// `self + factor * change`, on the mesh of `self`.
    pub fn plus(&self, factor: f64, change: &Self) -> Self {
        Self {
            orbit: self.orbit.plus(factor, &change.orbit),
            values: [0, 1].map(|axis| self.values[axis] + factor * change.values[axis]),
            cosine: self.cosine + factor * change.cosine,
        }
    }

    pub fn times(&self, factor: f64) -> Self {
        Self {
            orbit: self.orbit.times(factor),
            values: self.values.map(|value| factor * value),
            cosine: factor * self.cosine,
        }
    }
}

/// That of a branch for the orbit, with each value in the span of its range.
#[derive(Clone)]
pub(super) struct Norm {
    pub metric: Metric,
    pub spans: [f64; 2],
}

impl Norm {
    /// The part of a change that shows in the rectangle.
    pub fn in_plane(&self, change: &Unknowns) -> [f64; 2] {
        [0, 1].map(|axis| change.values[axis] / self.spans[axis])
    }

    /// The metric of the branch along an axis.
    pub fn along(&self, axis: usize) -> Metric {
        Metric { value_scale: self.spans[axis], ..self.metric.clone() }
    }

    pub fn dot(&self, a: &Unknowns, b: &Unknowns) -> f64 {
        self.metric.dot(&a.orbit, &b.orbit)
            + dot(&self.in_plane(a), &self.in_plane(b))
            + a.cosine * b.cosine
    }

    pub fn of(&self, change: &Unknowns) -> f64 {
        self.dot(change, change).sqrt()
    }

    pub fn unit(&self, change: &Unknowns) -> Unknowns {
        change.times(self.of(change).recip())
    }

    pub fn angle(&self, a: &Unknowns, b: &Unknowns) -> f64 {
        (self.dot(a, b) / (self.of(a) * self.of(b))).clamp(-1.0, 1.0).acos()
    }

    /// The part of a change that is orthogonal to a direction.
    pub fn without(&self, change: &Unknowns, direction: &Unknowns) -> Unknowns {
        change.plus(-self.dot(direction, change) / self.dot(direction, direction), direction)
    }
}
