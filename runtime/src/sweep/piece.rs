//! One state during one step, and where it turns.

use std::array::from_fn;
use std::convert::Infallible;
use std::f64::consts::PI;

use crate::numerics::bracket::{Bracket, Probe};

/// The highest degree of a step's interpolant, in lanes or alone.
const DEGREE: usize = 8;
/// Two turns that so many halvings of a step do not part are too close to make a visible ripple.
const HALVINGS: u32 = 12;

/// A polynomial in θ = (t − start) / (end − start).
#[derive(Clone, Copy, Default)]
pub(super) struct Piece {
    pub start: f64,
    pub end: f64,
    pub terms: [f64; DEGREE + 1],
}

impl Piece {
    /// The times at which [`through`](Self::through) needs the values: Chebyshev's points.
    pub fn knots(start: f64, end: f64) -> [f64; DEGREE + 1] {
        from_fn(|k| start + (end - start) * (0.5 - 0.5 * (PI * k as f64 / DEGREE as f64).cos()))
    }

    /// The piece with these values at these times.
    pub fn through(times: [f64; DEGREE + 1], mut terms: [f64; DEGREE + 1]) -> Self {
        let (start, end) = (times[0], times[DEGREE]);
        let theta = times.map(|time| (time - start) / (end - start));
        // Newton's divided differences, which are then multiplied out.
        for order in 1..=DEGREE {
            for k in (order..=DEGREE).rev() {
                terms[k] = (terms[k] - terms[k - 1]) / (theta[k] - theta[k - order]);
            }
        }
        for knot in (0..DEGREE).rev() {
            for k in knot..DEGREE {
                terms[k] -= theta[knot] * terms[k + 1];
            }
        }
        Self { start, end, terms }
    }

    #[inline]
    pub fn at(&self, time: f64) -> f64 {
        horner(&self.terms, (time - self.start) / (self.end - self.start))
    }

    /// Visits the times inside the piece at which its slope changes sign, in order.
    pub fn turns(&self, visit: &mut dyn FnMut(f64)) {
        let slope: [f64; DEGREE] = from_fn(|k| (k + 1) as f64 * self.terms[k + 1]);
        isolate(bernstein(slope), 0.0, 1.0, HALVINGS, &mut |bracket| {
            let Ok(narrow) =
                bracket.narrow::<Infallible>(1e-10, &mut |theta| Ok(horner(&slope, theta)));
            visit(self.start + narrow.zero() * (self.end - self.start));
        });
    }
}

#[inline]
fn horner<const LEN: usize>(terms: &[f64; LEN], theta: f64) -> f64 {
    terms.iter().rfold(0.0, |sum, term| sum * theta + term)
}

/// The coefficients of a polynomial in Bernstein's basis on [0, 1].
fn bernstein(mut terms: [f64; DEGREE]) -> [f64; DEGREE] {
    let mut binomial = 1.0;
    for (k, term) in terms.iter_mut().enumerate().skip(1) {
        binomial *= (DEGREE - k) as f64 / k as f64;
        *term /= binomial;
    }
    for order in 1..DEGREE {
        for k in (order..DEGREE).rev() {
            terms[k] += terms[k - 1];
        }
    }
    terms
}

/// Brackets each zero. A polynomial has no more zeros than its Bernstein coefficients change sign.
fn isolate(hull: [f64; DEGREE], from: f64, to: f64, halvings: u32, found: &mut dyn FnMut(Bracket)) {
    let changes = hull.windows(2).filter(|pair| (pair[0] < 0.0) != (pair[1] < 0.0)).count();
    if changes > 1 && halvings > 0 {
        // De Casteljau's construction gives both halves.
        let (mut left, mut right) = (hull, hull);
        for (order, left) in left.iter_mut().enumerate().skip(1) {
            for k in 0..DEGREE - order {
                right[k] = 0.5 * (right[k] + right[k + 1]);
            }
            *left = right[0];
        }
        let middle = 0.5 * (from + to);
        isolate(left, from, middle, halvings - 1, found);
        isolate(right, middle, to, halvings - 1, found);
    } else if changes % 2 == 1 {
        let (first, last) =
            (Probe { at: from, value: hull[0] }, Probe { at: to, value: hull[DEGREE - 1] });
        let (before, after) = if first.value == 0.0 { (last, first) } else { (first, last) };
        found(Bracket { before, after });
    }
}
