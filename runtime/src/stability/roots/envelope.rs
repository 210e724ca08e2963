//! Where the roots right of a line can lie, by comparison with an M-matrix.
//!
//! For Re λ ≥ σ, each diagonal entry of Δ without its delayed part is at least as large as the
//! distance from λ to a point on the real axis, and all else is bounded entrywise. Where that
//! makes an M-matrix, Δ is regular. With delayed derivatives Δ is first divided by their difference
//! operator.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::difference::DifferenceOperator;
use crate::characteristic::{CAUTION, Frequencies, MatrixFamily, Reading};
use crate::numerics::linear::positive_pivots;

/// At low frequencies the feedback of a difference operator counts as no more than this, which it
/// is at 0.97 of the way to the end of strong stability. They hold so many turns of each slope's lag.
const LOW_FEEDBACK: f64 = 32.0;
const LOW_TURNS: f64 = 4.0;

/// Entrywise bounds on a family in the half plane right of a line.
pub(in crate::stability) struct Envelope<'a> {
    /// For each row, the least of σ + κdᵢᵢ − aᵢᵢ.
    pub gaps: Vec<f64>,
    /// A bound on the modulus of everything else in each entry.
    pub coupling: Vec<f64>,
    family: MatrixFamily<'a>,
    line: f64,
    /// That of the difference operator, if there is one.
    feedback: Option<DMatrix<f64>>,
}

/// Every root right of the line lies left of `right` and within `height` of the real axis.
pub(in crate::stability) struct Extent {
    pub right: f64,
    pub height: f64,
}

impl<'a> Envelope<'a> {
    pub fn new(family: MatrixFamily<'a>, line: f64) -> Self {
        let n = family.linear().n;
        let feedback = DifferenceOperator::new(family, line).map(|operator| {
            operator.feedback().unwrap_or_else(|| DMatrix::repeat(n, n, f64::INFINITY))
        });
        Self::beyond(family, line, feedback, 0.0)
    }

    /// For the points that are at least `distance` from the foot of the line, where the transforms of
    /// spreads have faded.
    fn beyond(
        family: MatrixFamily<'a>,
        line: f64,
        feedback: Option<DMatrix<f64>>,
        distance: f64,
    ) -> Self {
        let (linear, rounding) = (family.linear(), &family.equation.rounding);
        let (n, highest) = (linear.n, family.kappa + family.kappa_radius);
        let (mut gaps, mut coupling) = (vec![0.0; n], vec![0.0; n * n]);
        let mut diagonal = vec![0.0; feedback.as_ref().map_or(0, |_| n)];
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
                if let Some(size) = diagonal.get_mut(at / n) {
                    *size = centre.abs() + radius;
                }
            } else {
                *coupling += centre.abs() + radius;
            }
        }
        for (slot, reading) in linear.readings.iter().enumerate().skip(1) {
            if !matches!(reading, Reading::Slope) {
                family.add_bounds(
                    slot,
                    line,
                    distance,
                    linear.weight(slot, highest),
                    &mut coupling,
                );
            }
        }
        // If Δ = λ(I − X) − B, then (I − X)⁻¹Δ = λI − B − (I − X)⁻¹X·B.
        if let Some(feedback) = &feedback {
            let mut sizes = DMatrix::from_row_slice(n, n, &coupling);
            diagonal.iter().enumerate().for_each(|(i, size)| sizes[(i, i)] += size);
            for (coupling, &fed) in coupling.iter_mut().zip(&(feedback * sizes).transpose()) {
                *coupling += if fed.is_nan() { f64::INFINITY } else { fed };
            }
        }
        Self { gaps, coupling, family, line, feedback }
    }

    /// A rate that is typical of the matrix: its largest row sum, or 1 if it is zero.
    pub fn rate(&self) -> f64 {
        let rows = self.coupling.chunks(self.gaps.len()).zip(&self.gaps);
        let rate = rows.map(|(row, gap)| gap.abs() + row.iter().sum::<f64>()).fold(0.0, f64::max);
        if rate > 0.0 { rate } else { 1.0 }
    }

    /// The distance over which Δ changes markedly: a rate, the reciprocal of the longest lag, or the
    /// way to a branch point.
    pub fn grain(&self) -> f64 {
        let linear = self.family.linear();
        let ways = linear.spreads().filter_map(|spread| Some(self.line - spread.singularity()?));
        ways.fold(self.rate().min(linear.longest_lag().recip()), f64::min)
    }

    /// `None` if no root lies on the line or right of it. The extent may be infinite.
    pub fn extent(&self) -> Option<Extent> {
        let (all, linear) = (self.whole_extent()?, self.family.linear());
        let feedback =
            self.feedback.as_ref().filter(|_| self.family.frequencies == Frequencies::Low);
        let excess = feedback.map_or(0.0, |feedback| feedback.diagonal().max() / LOW_FEEDBACK);
        if !(excess > 1.0 && excess.is_finite()) {
            return Some(all);
        }
        let low = Self::beyond(self.family, self.line, feedback.map(|it| it / excess), 0.0);
        let slopes =
            linear.readings.iter().zip(&linear.lags).filter(|slot| *slot.0 == Reading::Slope);
        let turns = slopes.map(|(_, lag)| LOW_TURNS * TAU / lag).fold(0.0, f64::max);
        let height = low.whole_extent().map_or(turns, |low| low.height.max(turns)).min(all.height);
        Some(Extent { right: all.right - all.height + height, height })
    }

    fn whole_extent(&self) -> Option<Extent> {
        let n = self.gaps.len();
        let mut matrix = vec![0.0; n * n];
        let fades = self.family.linear().spreads().next().is_some();
        let mut is_free_above = |height: f64| {
            let far =
                fades.then(|| Self::beyond(self.family, self.line, self.feedback.clone(), height));
            let coupling = &far.as_ref().unwrap_or(self).coupling;
            matrix.iter_mut().zip(coupling).for_each(|(entry, bound)| *entry = -bound);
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
