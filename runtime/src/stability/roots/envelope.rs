//! Where the roots right of a line can lie, by comparison with an M-matrix.
//!
//! For Re λ ≥ σ, each diagonal entry of Δ without its delayed part is at least as large as the
//! distance from λ to a point on the real axis, and all else is bounded entrywise. Where that
//! makes an M-matrix, Δ is regular.

use crate::characteristic::MatrixFamily;
use crate::numerics::linear::positive_pivots;

/// Rounding errors count this many times, so that a root on the line is never ruled out.
const CAUTION: f64 = 8.0;

/// Entrywise bounds on a family in the half plane right of a line.
pub(in crate::stability) struct Envelope {
    /// For each row, the least of σ + κdᵢᵢ − aᵢᵢ.
    pub gaps: Vec<f64>,
    /// A bound on the modulus of everything else in each entry.
    pub coupling: Vec<f64>,
    line: f64,
    longest_lag: f64,
}

/// Every root right of the line lies left of `right` and within `height` of the real axis.
pub(in crate::stability) struct Extent {
    pub right: f64,
    pub height: f64,
}

impl Envelope {
    pub fn new(family: MatrixFamily<'_>, line: f64) -> Self {
        let (linear, rounding) = (family.linear(), &family.equation.rounding);
        let (n, highest) = (linear.n, family.kappa + family.kappa_radius);
        let (mut gaps, mut coupling) = (vec![0.0; n], vec![0.0; n * n]);
        for (at, coupling) in coupling.iter_mut().enumerate() {
            let centre = family.kappa * linear.diffusion[at] - linear.jacobians[at];
            let mut radius = family.kappa_radius * linear.diffusion[at].abs();
            *coupling = CAUTION * (rounding.jacobians[at] + highest * rounding.diffusion[at]);
            if let Some(perturbation) = family.perturbation {
                radius += perturbation.slope.jacobians[at].abs()
                    + highest * perturbation.slope.diffusion[at].abs();
                *coupling +=
                    perturbation.rest.jacobians[at] + highest * perturbation.rest.diffusion[at];
            }
            if at % (n + 1) == 0 {
                gaps[at / n] = line + centre - radius;
            } else {
                *coupling += centre.abs() + radius;
            }
        }
        for slot in 1..linear.lags.len() {
            let weight = linear.reads[slot].bound(linear.lags[slot], family.lag_radius(slot), line);
            for (coupling, at) in coupling.iter_mut().zip(slot * n * n..) {
                let moved = family
                    .perturbation
                    .map(|to| to.slope.jacobians[at].abs() + to.rest.jacobians[at]);
                let size = linear.jacobians[at].abs() + CAUTION * rounding.jacobians[at];
                *coupling += (weight * (size + moved.unwrap_or(0.0))).max(0.0);
            }
        }
        Self { gaps, coupling, line, longest_lag: linear.longest_lag() }
    }

    /// A rate that is typical of the matrix: its largest row sum, or 1 if it is zero.
    pub fn rate(&self) -> f64 {
        let rows = self.coupling.chunks(self.gaps.len()).zip(&self.gaps);
        let rate = rows.map(|(row, gap)| gap.abs() + row.iter().sum::<f64>()).fold(0.0, f64::max);
        if rate > 0.0 { rate } else { 1.0 }
    }

    /// The distance over which Δ changes markedly: a rate, or the reciprocal of the longest lag.
    pub fn grain(&self) -> f64 {
        self.rate().min(self.longest_lag.recip())
    }

    /// `None` if no root lies on the line or right of it. The extent may be infinite.
    pub fn extent(&self) -> Option<Extent> {
        let n = self.gaps.len();
        let mut matrix = vec![0.0; n * n];
        let mut is_free_above = |height: f64| {
            matrix.iter_mut().zip(&self.coupling).for_each(|(entry, bound)| *entry = -bound);
            for (i, gap) in self.gaps.iter().enumerate() {
                matrix[i * n + i] += (gap.max(0.0).powi(2) + height * height).sqrt();
            }
            positive_pivots(n, &mut matrix, n).is_some()
        };
        if is_free_above(0.0) {
            return None;
        }
        let (mut low, mut high) = (0.1 * self.grain(), self.rate());
        while high > 1.25 * low && high.is_finite() {
            let middle = low.sqrt() * high.sqrt();
            *(if is_free_above(middle) { &mut high } else { &mut low }) = middle;
        }
        let height = 1.2 * high;
        let furthest = self.gaps.iter().fold(0.0, |furthest, gap| (-gap).max(furthest));
        Some(Extent { right: self.line + furthest + height, height })
    }
}
