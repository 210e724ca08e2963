//! Polynomials on [0, 1], by their values at the Gauss–Lobatto points.

use std::f64::consts::PI;

use super::dense::{dot, largest};

/// The last coefficients that estimate the error. Symmetry makes every other one vanish.
const TAIL: usize = 2;

/// The points of one degree, with what acts on values there.
pub(crate) struct Lobatto {
    /// Ascending, from 0 to 1.
    pub points: Vec<f64>,
    /// Of the quadrature. Their sum is 1.
    pub weights: Vec<f64>,
    /// The slope at a point of each of Lagrange's polynomials, row-major.
    slopes: Vec<f64>,
    barycentric: Vec<f64>,
    /// Each takes values to one of the last of Legendre's coefficients.
    tail: [Vec<f64>; TAIL],
}

impl Lobatto {
    pub fn new(degree: usize) -> Self {
        let order = degree as f64;
        let zero = |index: usize| {
            let mut x = -(PI * index as f64 / order).cos();
            for _ in 0..8 {
                let [before, last] = legendre_pair(degree, x);
                x -= (x * last - before) / ((order + 1.0) * last);
            }
            x
        };
        let zeros: Vec<f64> = (0..=degree).map(zero).collect();
        let (before, last): (Vec<f64>, Vec<f64>) =
            zeros.iter().map(|&x| <(f64, f64)>::from(legendre_pair(degree, x))).unzip();
        let points: Vec<f64> = zeros.iter().map(|x| 0.5 + 0.5 * x).collect();
        let weights = Vec::from_iter(last.iter().map(|p| (order * (order + 1.0) * p * p).recip()));
        let mut slopes = Vec::new();
        for (i, (x, p)) in points.iter().zip(&last).enumerate() {
            let entry = |k: usize| if k == i { 0.0 } else { p / last[k] / (x - points[k]) };
            let own = -(0..=degree).map(entry).sum::<f64>();
            slopes.extend((0..=degree).map(|k| if k == i { own } else { entry(k) }));
        }
        let coefficient = |values: &[f64], norm: f64| {
            values.iter().zip(&weights).map(|(p, weight)| norm * weight * p).collect()
        };
        let tail = [coefficient(&before, 2.0 * order - 1.0), coefficient(&last, order)];
        let barycentric = last.iter().map(|p| p.recip()).collect();
        Self { points, weights, slopes, barycentric, tail }
    }

    /// The weights of the values in the slope at one point.
    pub fn slopes_at(&self, point: usize) -> &[f64] {
        &self.slopes[point * self.points.len()..][..self.points.len()]
    }

    /// The weights of the values in the value at a place.
    pub fn weights_at(&self, place: f64) -> Vec<f64> {
        if self.points.contains(&place) {
            return self.points.iter().map(|&point| f64::from(point == place)).collect();
        }
        let terms = self.barycentric.iter().zip(&self.points);
        let mut weights: Vec<f64> = terms.map(|(weight, point)| weight / (place - point)).collect();
        let sum: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= sum);
        weights
    }

    /// About how far the polynomial is from the function that has these values.
    pub fn tail(&self, values: &[f64]) -> f64 {
        largest(self.tail.iter().map(|weights| dot(weights, values)))
    }
}

/// Legendre's polynomials on [−1, 1] of one degree less, and of `degree`.
fn legendre_pair(degree: usize, x: f64) -> [f64; 2] {
    (1..degree).fold([1.0, x], |[before, last], j| {
        [last, x * last + (x * last - before) * (j as f64 / (j + 1) as f64)]
    })
}
