//! Real polynomials: in powers, with the lowest first, and as Chebyshev interpolants.

use std::convert::Infallible;
use std::f64::consts::PI;
use std::ops::{Add, Mul};
use std::sync::LazyLock;

use super::bracket::{Bracket, Probe};

/// The value at a real or complex point, by Horner's rule.
pub(crate) fn evaluate<T>(coefficients: &[f64], at: T) -> T
where
    T: Copy + From<f64> + Mul<Output = T> + Add<f64, Output = T>,
{
    coefficients.iter().rev().fold(T::from(0.0), |sum, &coefficient| sum * at + coefficient)
}

pub(crate) fn derivative(coefficients: &[f64]) -> Vec<f64> {
    coefficients.iter().enumerate().skip(1).map(|(power, c)| power as f64 * c).collect()
}

/// The positive points at which the sign changes, ascending. The last coefficient is not zero.
///
/// Between two such points of the derivative there is at most one, so none is missed.
pub(crate) fn positive_sign_changes(coefficients: &[f64]) -> Vec<f64> {
    let lowest = coefficients.iter().position(|&c| c != 0.0).unwrap_or(coefficients.len());
    let coefficients = &coefficients[lowest..];
    let Some((leading, lower)) = coefficients.split_last() else { return Vec::new() };
    if lower.iter().all(|c| c * leading.signum() >= 0.0) {
        return Vec::new();
    }
    // Fujiwara's bound on the roots, with room to spare.
    let radius =
        |(power, c): (usize, &f64)| (c / leading).abs().powf(1.0 / (lower.len() - power) as f64);
    let bound = 2.5 * lower.iter().enumerate().map(radius).fold(0.0, f64::max);
    let turns = positive_sign_changes(&derivative(coefficients));
    let probe = |at: f64| Probe { at, value: evaluate(coefficients, at) };
    let posts: Vec<Probe> = [0.0].into_iter().chain(turns).chain([bound]).map(probe).collect();
    let brackets = posts.windows(2).filter(|pair| pair[0].value.signum() != pair[1].value.signum());
    let zero = |pair: &[Probe]| {
        let bracket = Bracket { before: pair[0], after: pair[1] };
        let Ok(narrow) = bracket.narrow::<Infallible>(0.0, &mut |at| Ok(probe(at).value));
        narrow.zero()
    };
    brackets.map(zero).collect()
}

/// The polynomial through values at the Chebyshev points of the first kind in (−1, 1).
#[derive(Clone, Debug)]
pub(crate) struct Chebyshev([f64; Self::POINTS]);

impl Chebyshev {
    pub const POINTS: usize = 16;

    /// The points, ascending. None lies at an end or in the middle.
    pub fn point(index: usize) -> f64 {
        Self::basis()[1][index]
    }

    /// Tₖ at each point.
    fn basis() -> &'static [[f64; Self::POINTS]; Self::POINTS] {
        static BASIS: LazyLock<[[f64; Chebyshev::POINTS]; Chebyshev::POINTS]> =
            LazyLock::new(|| {
                let angle = |k: usize, index: usize| {
                    let quarter_steps =
                        k * (2 * (Chebyshev::POINTS - index) - 1) % (4 * Chebyshev::POINTS);
                    PI * quarter_steps as f64 / (2 * Chebyshev::POINTS) as f64
                };
                std::array::from_fn(|k| std::array::from_fn(|index| angle(k, index).cos()))
            });
        &BASIS
    }

    /// A constant is reproduced exactly.
    pub fn through(values: [f64; Self::POINTS]) -> Self {
        let offset = values[Self::POINTS / 2];
        let mut series = [0.0; Self::POINTS];
        if values.iter().any(|&value| value != offset) {
            for (coefficient, row) in series.iter_mut().zip(Self::basis()) {
                let sum: f64 = row.iter().zip(values).map(|(t, value)| t * (value - offset)).sum();
                *coefficient = 2.0 * sum / Self::POINTS as f64;
            }
        }
        series[0] = 0.5 * series[0] + offset;
        Self(series)
    }

    /// The value, by Clenshaw's recurrence.
    pub fn at(&self, x: f64) -> f64 {
        let step = |(next, after): (f64, f64), c: &f64| (c + 2.0 * x * next - after, next);
        let (next, after) = self.0[1..].iter().rev().fold((0.0, 0.0), step);
        self.0[0] + (x * next - after)
    }

    pub fn derivative(&self) -> Self {
        let mut series = [0.0; Self::POINTS];
        for k in (1..Self::POINTS).rev() {
            series[k - 1] = series.get(k + 1).unwrap_or(&0.0) + 2.0 * k as f64 * self.0[k];
        }
        series[0] *= 0.5;
        Self(series)
    }

    /// A bound on the modulus over [−1, 1].
    pub fn bound(&self) -> f64 {
        self.0.iter().map(|coefficient| coefficient.abs()).sum()
    }

    /// A bound on the distance from the mean.
    pub fn variation(&self) -> f64 {
        self.0[1..].iter().map(|coefficient| coefficient.abs()).sum()
    }

    /// The size of the last coefficients, which estimates the error.
    pub fn tail(&self) -> f64 {
        self.0[Self::POINTS - 2].abs() + self.0[Self::POINTS - 1].abs()
    }
}

/// Lagrange's weights, which take the values of a polynomial at distinct nodes to that at zero.
pub(crate) fn weights_at_zero(nodes: &[f64]) -> impl Iterator<Item = f64> {
    let others = |own: f64| nodes.iter().filter(move |&&node| node != own);
    nodes.iter().map(move |&own| others(own).map(|node| node / (node - own)).product())
}
