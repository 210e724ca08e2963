//! The characteristic roots of Euler's method on a linear delay equation, by the argument principle.
//!
//! With z = e^(λh), a step of h has the equation det((z − 1)/h − Σ Aⱼ Kⱼ(z)) = 0, where Kⱼ reads the
//! lag between two points. Divided by the first term, it has its poles at 1 and 0, and tends to 1.

use std::f64::consts::{E, PI};

use num_complex::Complex64;

use crate::numerics::linear::invert;

/// From one frequency to the next, the determinant should change by this part of itself.
const CHANGE: f64 = 0.25;
/// The products that one count may take. It gives no answer after that.
const MOST_WORK: usize = 2_000_000;
/// The products that a frequency takes apart from its determinant, for its exponentials.
const OVERHEAD: usize = 100;
const MOST_HALVINGS: usize = 64;

/// A row-major matrix, and the lag at which it acts.
pub(super) struct Term {
    pub lag: f64,
    pub matrix: Vec<f64>,
}

pub(super) struct DiscreteEquation {
    size: usize,
    terms: Vec<Term>,
    /// The spectral radius of the sum of their moduli.
    rate: f64,
    longest: f64,
}

impl DiscreteEquation {
    pub fn new(size: usize, terms: Vec<Term>, rate: f64) -> Self {
        let longest = terms.iter().map(|term| term.lag).fold(0.0, f64::max);
        Self { size, terms, rate, longest }
    }

    /// The least real part from which roots can be counted. What lies left of it is well damped.
    pub fn leftmost(&self) -> f64 {
        -0.5 * self.rate.min(self.longest.recip())
    }

    /// The number of roots whose real parts exceed `line`, which is not 0.
    pub fn count(&self, step: f64, line: f64) -> Option<usize> {
        let n = self.size;
        let (mut matrix, mut swaps) = (vec![Complex64::ZERO; n * n], vec![0; n]);
        let mut at = |frequency: f64| {
            let lambda = Complex64::new(line, frequency);
            let (half, scaled) = (0.5 * step * lambda, step * lambda);
            let (quotient, back) = (step / (2.0 * half.exp() * half.sinh()), (-scaled).exp());
            matrix
                .iter_mut()
                .enumerate()
                .for_each(|(at, it)| *it = f64::from(at % (n + 1) == 0).into());
            for Term { lag, matrix: own } in &self.terms {
                let (whole, part) = ((lag / step).floor(), (lag / step).fract());
                let factor = (-whole * scaled).exp() * (1.0 - part + part * back) * quotient;
                matrix.iter_mut().zip(own).for_each(|(entry, own)| *entry -= factor * own);
            }
            invert(n, &mut matrix, &mut swaps)
        };
        // Past this, the n eigenvalues together are too near to 1 to turn the determinant round.
        let last = (PI / step).min(PI * E * n as f64 * self.rate.max(line.abs()));
        let longest_stride = (CHANGE / self.longest).min(CHANGE * last);
        let (mut frequency, mut value) = (0.0, at(0.0));
        let (mut stride, mut angle) = (longest_stride.min(CHANGE * line.abs()), 0.0);
        for _ in 0..MOST_WORK / (n.pow(3) + OVERHEAD) {
            let next = last.min(frequency + stride);
            let found = at(next);
            let ratio = found / value;
            let change = Some((ratio - 1.0).norm()).filter(|change| change.is_finite())?;
            stride = longest_stride.min(stride * (CHANGE / change).clamp(0.25, 2.0));
            if change <= 2.0 * CHANGE {
                (frequency, value, angle) = (next, found, angle + ratio.arg());
            }
            if frequency == last {
                let rest = if last < PI / step { value.arg() } else { 0.0 };
                let poles = if line < 0.0 { n as f64 } else { 0.0 };
                return usize::try_from((poles - (angle - rest) / PI).round() as isize).ok();
            }
        }
        None
    }

    /// The largest real part of a root, which is known to exceed `low`, to within its `precision`.
    pub fn abscissa(&self, step: f64, mut low: f64, precision: &dyn Fn(f64) -> f64) -> Option<f64> {
        let mut high = E * self.rate;
        for _ in 0..MOST_HALVINGS {
            let middle = low.midpoint(high);
            if high - low <= 2.0 * precision(middle) {
                return Some(middle);
            }
            *(if self.count(step, middle)? > 0 { &mut low } else { &mut high }) = middle;
        }
        None
    }
}
