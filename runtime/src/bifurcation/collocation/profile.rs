//! Periodic piecewise polynomials, and the unknowns of an orbit.

use std::f64::consts::LN_2;

use super::Mesh;
use super::element::{DEGREE, ELEMENT, PerNode};
use crate::numerics::dense::{add_scaled, largest};

/// A function of period 1 with several components.
#[derive(Clone, Debug)]
pub struct Profile {
    pub mesh: Mesh,
    pub components: usize,
    /// The components at each collocation point. The last point stands for time 0 too.
    pub values: Vec<f64>,
}

impl Profile {
    /// Interpolates `function`, which writes the components at a time into zeros.
    pub fn of(mesh: Mesh, components: usize, function: &mut dyn FnMut(f64, &mut [f64])) -> Self {
        let mut values = vec![0.0; mesh.intervals() * DEGREE * components];
        for (time, out) in mesh.times().zip(values.chunks_mut(components)) {
            function(time, out);
        }
        Self { mesh, components, values }
    }

    /// The same function on another mesh. Components past the present ones are zero.
    pub fn resampled(&self, mesh: &Mesh, components: usize) -> Self {
        Self::of(mesh.clone(), components, &mut |time, out| self.read(time, out))
    }

    /// The components at each collocation point.
    pub fn nodes(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.components)
    }

    /// Writes as many of the components at `time` as fit.
    pub fn read(&self, time: f64, values: &mut [f64]) {
        let place = self.mesh.locate_exactly(time);
        self.combine(place.interval, &ELEMENT.basis(place.fraction).values, values);
    }

    /// The components at the start and at the end of an interval.
    pub fn ends_of(&self, interval: usize) -> [&[f64]; 2] {
        let start = if interval == 0 { self.mesh.intervals() } else { interval };
        let last = |count: usize| &self.values[(count * DEGREE - 1) * self.components..];
        [start, interval + 1].map(|count| &last(count)[..self.components])
    }

    pub fn read_with_slopes(&self, time: f64, values: &mut [f64], slopes: &mut [f64]) {
        let place = self.mesh.locate(time);
        let basis = ELEMENT.basis(place.fraction);
        let length = self.mesh.length(place.interval);
        self.combine(place.interval, &basis.values, values);
        self.combine(place.interval, &basis.slopes.map(|slope| slope / length), slopes);
    }

    /// The weighted sum of one component at the nodes of an interval.
    pub fn weighted(&self, interval: usize, weights: &PerNode, component: usize) -> f64 {
        let (size, first) = (self.components, interval * DEGREE * self.components);
        let before = if interval == 0 { self.values.len() } else { first } - size;
        let term = |node: usize| weights[node + 1] * self.values[first + node * size + component];
        weights[0] * self.values[before + component] + (0..DEGREE).map(term).sum::<f64>()
    }

    fn combined(&self, interval: usize, weights: &PerNode) -> Vec<f64> {
        let mut sums = vec![0.0; self.components];
        self.combine(interval, weights, &mut sums);
        sums
    }

    fn combine(&self, interval: usize, weights: &PerNode, out: &mut [f64]) {
        let first = interval * DEGREE * self.components;
        let before = if interval == 0 { self.values.len() } else { first } - self.components;
        out.fill(0.0);
        add_scaled(out, weights[0], &self.values[before..][..self.components]);
        for (node, &weight) in self.values[first..].chunks(self.components).zip(&weights[1..]) {
            add_scaled(out, weight, node);
        }
    }

    /// The slopes at the collocation points.
    pub fn derivative(&self) -> Self {
        let mut derivative = self.clone();
        for (point, out) in derivative.values.chunks_mut(self.components).enumerate() {
            let (interval, node) = (point / DEGREE, point % DEGREE + 1);
            let length = self.mesh.length(interval);
            self.combine(interval, &ELEMENT.differentiation[node].map(|entry| entry / length), out);
        }
        derivative
    }

    /// The mean of each component.
    pub fn means(&self) -> Vec<f64> {
        let mut means = vec![0.0; self.components];
        for (weight, node) in self.mesh.weights().zip(self.nodes()) {
            add_scaled(&mut means, weight, node);
        }
        means
    }

    /// The constant function with the same mean.
    pub fn mean(&self) -> Self {
        let values = self.means().repeat(self.values.len() / self.components);
        Self { values, mesh: self.mesh.clone(), ..*self }
    }

    /// The mean of the function and its shift by half a period.
    pub fn with_equal_halves(&self) -> Self {
        let shifted = &mut |time: f64, out: &mut [f64]| self.read(time + 0.5, out);
        let mut mean = Self::of(self.mesh.clone(), self.components, shifted);
        mean.values.iter_mut().zip(&self.values).for_each(|(y, own)| *y = 0.5 * (*y + own));
        mean
    }

    /// The first half, stretched to a whole period.
    pub fn first_half(&self) -> Self {
        Self::of(self.mesh.first_half(), self.components, &mut |time, out| {
            self.read(0.5 * time, out)
        })
    }

    /// Two periods, shrunk to one.
    pub fn twice(&self) -> Self {
        Self { mesh: self.mesh.twice(), values: self.values.repeat(2), ..*self }
    }

    /// The values of one component at the collocation points.
    pub fn component(&self, component: usize) -> impl Iterator<Item = f64> + Clone {
        self.values[component..].iter().step_by(self.components).copied()
    }

    /// The greatest value of a component at the collocation points, less the least.
    pub fn range(&self, component: usize) -> f64 {
        let values = self.component(component);
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    }

    /// The largest modulus of a component at the collocation points of an interval.
    pub fn size_within(&self, interval: usize, component: usize) -> f64 {
        largest(self.component(component).skip(interval * DEGREE).take(DEGREE))
    }

    /// For each component, how far its slope jumps at the start of an interval, times the interval's
    /// length, less what rounding explains. At a breakpoint it may jump as it likes.
    pub fn corners(&self, interval: usize) -> Vec<f64> {
        if self.mesh.is_breakpoint(interval)
            || self.mesh.is_at_jump(self.mesh.wrapped(interval as isize - 1))
        {
            return vec![0.0; self.components];
        }
        let before = interval.checked_sub(1).unwrap_or(self.mesh.intervals() - 1);
        let ratio = self.mesh.length(interval) / self.mesh.length(before);
        let left = self.combined(before, &ELEMENT.differentiation[DEGREE]);
        let right = self.combined(interval, &ELEMENT.differentiation[0]);
        let corner = |k: usize| {
            let rounding = 2e3
                * f64::EPSILON
                * (ratio * self.size_within(before, k) + self.size_within(interval, k));
            ((right[k] - ratio * left[k]).abs() - rounding).max(0.0)
        };
        (0..self.components).map(corner).collect()
    }

    /// For each component, the moduli of its last two Chebyshev coefficients on an interval, added.
    pub fn tails(&self, interval: usize) -> Vec<f64> {
        let [lower, upper] =
            ELEMENT.tail.each_ref().map(|weights| self.combined(interval, weights));
        lower.iter().zip(upper).map(|(lower, upper)| lower.abs() + upper.abs()).collect()
    }
}

/// The unknowns of an orbit, or a change of them.
#[derive(Clone, Debug)]
pub struct Point {
    /// In the family's coordinates. A standing wave has the states of one harmonic after another.
    pub profile: Profile,
    pub log_period: f64,
    /// The parameter or delay that varies.
    pub value: f64,
}

impl Point {
    pub fn period(&self) -> f64 {
        self.log_period.exp()
    }

    /// `self + factor * change`, on the mesh of `self`.
    pub fn plus(&self, factor: f64, change: &Self) -> Self {
        let mut sum = self.clone();
        add_scaled(&mut sum.profile.values, factor, &change.like(self).profile.values);
        sum.log_period += factor * change.log_period;
        sum.value += factor * change.value;
        sum
    }

    pub fn times(&self, factor: f64) -> Self {
        let mut product = self.clone();
        product.profile.values.iter_mut().for_each(|value| *value *= factor);
        product.log_period *= factor;
        product.value *= factor;
        product
    }

    pub fn resampled(&self, mesh: &Mesh, components: usize) -> Self {
        if *mesh == self.profile.mesh && components == self.profile.components {
            return self.clone();
        }
        Self { profile: self.profile.resampled(mesh, components), ..*self }
    }

    /// The same point with the mesh and the components of `other`.
    pub fn like(&self, other: &Self) -> Self {
        let Profile { mesh, components, .. } = &other.profile;
        let aligned = if *mesh == self.profile.mesh { None } else { self.profile.aligned(mesh) };
        aligned
            .map_or_else(|| self.resampled(mesh, *components), |profile| Self { profile, ..*self })
    }

    /// The orbit gone round twice.
    pub fn doubled(&self) -> Self {
        Self { profile: self.profile.twice(), log_period: self.log_period + LN_2, ..*self }
    }

    /// The first half of an orbit that goes round twice.
    pub fn halved(&self) -> Self {
        Self { profile: self.profile.first_half(), log_period: self.log_period - LN_2, ..*self }
    }

    /// The same point with its profile replaced by the mean.
    pub fn averaged(&self) -> Self {
        Self { profile: self.profile.mean(), ..*self }
    }
}
