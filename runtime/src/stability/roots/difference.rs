//! The difference operator I − X of a neutral equation, where X = Σ Cⱼ e^(−λτⱼ) holds the slopes.
//!
//! Right of a line it is *strongly stable* if the eigenvalues of X stay inside the unit circle however
//! each exponential is turned (Hale and Verduyn Lunel). Only then are the roots there finitely many,
//! and stay so as the lags change a little.

use std::f64::consts::PI;

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::characteristic::{MatrixFamily, Reading};
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{inverse, positive_pivots};

/// The bound by moduli is kept if it holds with this much to spare. Otherwise signs may matter.
const SPARE: f64 = 1.1;
/// The boxes of angles that are tried, and the least half width of one.
const BOX_LIMIT: usize = 20_000;
const NARROWEST_BOX: f64 = 1e-12;

pub(super) struct DifferenceOperator {
    /// Each Cⱼ times the most that its exponential is.
    terms: Vec<DMatrix<f64>>,
    /// A bound on what rounding and the family add to X.
    doubt: DMatrix<f64>,
}

/// Some angles of the exponentials.
#[derive(Clone)]
struct Angles {
    centres: Vec<f64>,
    radii: Vec<f64>,
}

impl DifferenceOperator {
    /// For Re λ ≥ `line`. It is `None` if no slope is read.
    pub fn new(family: MatrixFamily<'_>, line: f64) -> Option<Self> {
        let (linear, n) = (family.linear(), family.linear().n);
        linear.readings.contains(&Reading::Slope).then_some(())?;
        let (mut terms, mut doubt) = (Vec::new(), DMatrix::zeros(n, n));
        for slot in (0..linear.lags.len()).filter(|&slot| linear.readings[slot] == Reading::Slope) {
            let weight = Reading::Slope.bound(linear.lags[slot], family.radii(slot), line, 0.0);
            terms.push(DMatrix::from_row_slice(n, n, linear.jacobian(slot)) * weight);
            doubt += DMatrix::from_fn(n, n, |i, k| weight * family.doubt((slot * n + i) * n + k));
        }
        Some(Self { terms, doubt })
    }

    /// A bound on each entry of (I − X)⁻¹X, or `None` if strong stability cannot be shown.
    pub fn feedback(&self) -> Option<DMatrix<f64>> {
        let sizes = self.terms.iter().fold(self.doubt.clone(), |sum, term| sum + term.abs());
        sizes.iter().all(|size| size.is_finite()).then_some(())?;
        let by_moduli = sizes.len() == 1 || is_contraction(&(&sizes * SPARE));
        Some(if by_moduli { geometric_series(&sizes)? } else { self.inverse_bound()? } * sizes)
    }

    /// A bound on (I − X)⁻¹ at all angles. If that is regular throughout, no eigenvalue of X crosses
    /// the circle, and by the maximum principle the bound holds further right too.
    fn inverse_bound(&self) -> Option<DMatrix<f64>> {
        let (n, count) = (self.doubt.nrows(), self.terms.len());
        let unturned = self.terms.iter().fold(DMatrix::zeros(n, n), |sum, term| sum + term);
        eigenvalues(&unturned).ok()?.iter().all(|z| z.norm() < 1.0).then_some(())?;
        let mut open = vec![Angles { centres: vec![0.0; count], radii: vec![PI; count] }];
        let mut bound = DMatrix::zeros(n, n);
        for _ in 0..BOX_LIMIT {
            let Some(mut angles) = open.pop() else { return Some(bound) };
            let (mut centre, mut turning) = (DMatrix::identity(n, n), DMatrix::zeros(n, n));
            for ((term, &angle), &radius) in
                self.terms.iter().zip(&angles.centres).zip(&angles.radii)
            {
                centre -= term.map(|entry| entry * Complex64::cis(angle));
                turning += term.abs() * radius.min(2.0);
            }
            let moduli = inverse(&centre)?.map(|z| z.norm());
            let (by_doubt, by_turning) = (&moduli * &self.doubt, &moduli * turning);
            if is_contraction(&(&by_doubt + &by_turning * 2.0)) {
                bound = bound.sup(&(geometric_series(&(by_doubt + by_turning))? * moduli));
                continue;
            }
            let strain = |&j: &usize| angles.radii[j] * self.terms[j].amax();
            let widest = (0..count).max_by(|a, b| strain(a).total_cmp(&strain(b)))?;
            (is_contraction(&by_doubt) && angles.radii[widest] > NARROWEST_BOX).then_some(())?;
            angles.radii[widest] *= 0.5;
            for side in [-1.0, 1.0] {
                let mut half = angles.clone();
                half.centres[widest] += side * half.radii[widest];
                open.push(half);
            }
        }
        None
    }
}

/// Whether a matrix with no negative entry has all its eigenvalues inside the unit circle.
pub(in crate::stability) fn is_contraction(matrix: &DMatrix<f64>) -> bool {
    let n = matrix.nrows();
    positive_pivots(n, (DMatrix::identity(n, n) - matrix).as_mut_slice(), n).is_some()
}

/// The sum of the powers of such a matrix, if it is one.
pub(in crate::stability) fn geometric_series(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    is_contraction(matrix).then_some(())?;
    Some(inverse(&(DMatrix::identity(matrix.nrows(), matrix.nrows()) - matrix))?.abs())
}

/// Whether every matrix of a family is shown to be strongly stable right of a line.
pub(in crate::stability) fn is_strongly_stable(family: MatrixFamily<'_>, line: f64) -> bool {
    DifferenceOperator::new(family, line).is_none_or(|operator| operator.feedback().is_some())
}
