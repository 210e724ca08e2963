//! A short Chebyshev series on [−1, 1], with a bound on what it leaves out.

use std::array::from_fn;
use std::ops::{Add, Mul};

/// That of a step's polynomial, so that a state within one step leaves nothing out.
pub(super) const DEGREE: usize = 8;
pub(crate) const POINTS: usize = DEGREE + 1;

/// cos(kπ/8) for k from 0 to 8. The Chebyshev points are their negatives.
const COSINES: [f64; POINTS] = {
    let [a, b, c] = [0.9238795325112867, std::f64::consts::FRAC_1_SQRT_2, 0.3826834323650898];
    [1.0, a, b, c, 0.0, -c, -b, -a, -1.0]
};

/// For each point, what a value of 1 there adds to each coefficient.
const ANALYSIS: [[f64; POINTS]; POINTS] = {
    let (mut table, mut entry) = ([[0.0; POINTS]; POINTS], 0);
    while entry < POINTS * POINTS {
        let (point, degree) = (entry / POINTS, entry % POINTS);
        let angle = degree * (DEGREE - point) % (2 * DEGREE);
        let cosine = COSINES[if angle > DEGREE { 2 * DEGREE - angle } else { angle }];
        let ends = (point % DEGREE == 0) as u32 + (degree % DEGREE == 0) as u32;
        table[point][degree] = 2.0 * cosine / (DEGREE << ends) as f64;
        entry += 1;
    }
    table
};

/// The Chebyshev points of an interval, ascending. The first and the last are its ends.
pub(crate) fn points([from, to]: [f64; 2]) -> [f64; POINTS] {
    from_fn(|k| if k == DEGREE { to } else { from + (to - from) * (0.5 - 0.5 * COSINES[k]) })
}

/// Σ termsₖ Tₖ, give or take `remainder`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Series {
    pub terms: [f64; POINTS],
    pub remainder: f64,
}

impl Series {
    pub fn line(middle: f64, slope: f64) -> Self {
        let mut terms = [0.0; POINTS];
        (terms[0], terms[1]) = (middle, slope);
        Self { terms, remainder: 0.0 }
    }

    /// The polynomial with these values at the [`points`].
    pub fn through(values: &[f64; POINTS]) -> Self {
        // Differences, so that a constant has no other terms.
        let mut series = Self::line(values[0], 0.0);
        for (value, weights) in values.iter().zip(&ANALYSIS).skip(1) {
            for (term, weight) in series.terms.iter_mut().zip(weights) {
                *term += (value - values[0]) * weight;
            }
        }
        series
    }

    /// The size of the last two terms. One alone vanishes for a function that is even or odd.
    pub fn tail(&self) -> f64 {
        self.terms[DEGREE].abs() + self.terms[DEGREE - 1].abs()
    }

    /// The farthest that it can be from its first term.
    pub fn radius(&self) -> f64 {
        self.terms[1..].iter().map(|term| term.abs()).sum::<f64>() + self.remainder
    }

    pub fn magnitude(&self) -> f64 {
        self.terms[0].abs() + self.radius()
    }

    /// A lower bound on the size of the polynomial's slope, since |Tₖ′| ≤ k².
    pub fn least_slope(&self) -> f64 {
        let bends = (2..POINTS).map(|k| (k * k) as f64 * self.terms[k].abs());
        self.terms[1].abs() - bends.sum::<f64>()
    }

    pub fn scaled(self, factor: f64) -> Self {
        let terms = self.terms.map(|term| term * factor);
        Self { terms, remainder: self.remainder * factor.abs() }
    }

    /// Σ coefficient(k)·uᵏ, where u is this series less its first term, in units of its radius.
    pub fn substituted_into(mut self, coefficient: impl Fn(usize) -> f64) -> Self {
        let radius = self.radius();
        if radius == 0.0 {
            return Self::line(coefficient(0), 0.0);
        }
        self.terms[0] = 0.0;
        let unit = self.scaled(1.0 / radius);
        let last = Self::line(coefficient(DEGREE), 0.0);
        (0..DEGREE).rfold(last, |sum, k| sum * unit + Self::line(coefficient(k), 0.0))
    }
}

impl Add for Series {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let terms = from_fn(|k| self.terms[k] + other.terms[k]);
        Self { terms, remainder: self.remainder + other.remainder }
    }
}

impl Mul for Series {
    type Output = Self;

    /// TⱼTₖ = (Tⱼ₊ₖ + T|ⱼ₋ₖ|)/2, and the terms past the degree go into the remainder.
    fn mul(self, other: Self) -> Self {
        let mut product = [0.0; 2 * DEGREE + 1];
        for (j, a) in self.terms.iter().enumerate().filter(|(_, a)| **a != 0.0) {
            for (k, b) in other.terms.iter().enumerate() {
                product[j + k] += 0.5 * a * b;
                product[j.abs_diff(k)] += 0.5 * a * b;
            }
        }
        let dropped: f64 = product[POINTS..].iter().map(|term| term.abs()).sum();
        let inherited = self.remainder * other.magnitude() + other.remainder * self.magnitude();
        Self { terms: from_fn(|k| product[k]), remainder: dropped + inherited }
    }
}
