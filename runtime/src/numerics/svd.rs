//! The singular value decomposition. It is faer's, since nalgebra's is wrong on some singular matrices.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use faer::{Mat, Par};
use nalgebra::{DMatrix, DVector};

use super::dense::largest;
use super::linear::{is_rounding, power_of_two};

/// A = left · diag(values) · rightᵀ, with as many values as A's shorter side, falling.
pub(crate) struct Svd {
    pub left: DMatrix<f64>,
    pub values: DVector<f64>,
    pub right: DMatrix<f64>,
}

impl Svd {
    /// It is `None` if the matrix is not finite, or the factors do not give it back.
    pub fn of(matrix: &DMatrix<f64>) -> Option<Self> {
        let size = largest(matrix.iter().copied());
        size.is_finite().then_some(())?;
        let unit = power_of_two(size);
        let mut parts = Self::unchecked(&(matrix / unit))?;
        let identity = DMatrix::identity(parts.values.len(), parts.values.len());
        let product = &parts.left * DMatrix::from_diagonal(&parts.values) * parts.right.transpose();
        let residuals = [
            product - matrix / unit,
            parts.left.tr_mul(&parts.left) - &identity,
            parts.right.tr_mul(&parts.right) - &identity,
        ];
        parts.values *= unit;
        residuals.iter().all(|residual| is_rounding(residual, 1.0)).then_some(parts)
    }

    fn unchecked(matrix: &DMatrix<f64>) -> Option<Self> {
        let (rows, columns) = matrix.shape();
        let (count, thin) = (rows.min(columns), ComputeSvdVectors::Thin);
        let (mut left, mut right) = (Mat::zeros(rows, count), Mat::zeros(columns, count));
        let mut values = Diag::zeros(count);
        let scratch = svd_scratch::<f64>(rows, columns, thin, thin, Par::Seq, Default::default());
        svd(
            Mat::from_fn(rows, columns, |i, k| matrix[(i, k)]).as_ref(),
            values.as_mut(),
            Some(left.as_mut()),
            Some(right.as_mut()),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        )
        .ok()?;
        Some(Self {
            left: DMatrix::from_fn(rows, count, |i, k| left[(i, k)]),
            values: DVector::from_fn(count, |i, _| values[i]),
            right: DMatrix::from_fn(columns, count, |i, k| right[(i, k)]),
        })
    }

    /// The number of values above `floor`.
    pub fn rank(&self, floor: f64) -> usize {
        self.values.iter().filter(|&&value| value > floor).count()
    }

    /// The pseudo-inverse, with the values up to `floor` taken as zero.
    pub fn pseudo_inverse(&self, floor: f64) -> DMatrix<f64> {
        let reciprocals = self.values.map(|value| if value > floor { value.recip() } else { 0.0 });
        &self.right * DMatrix::from_diagonal(&reciprocals) * self.left.transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn singular_matrices_have_their_rank_at_any_size() {
        for case in 0..600 {
            let (rank, size) = (1 + case % 2, 1e100_f64.powi(case as i32 % 5 - 2));
            let entry = |seed: usize| ((seed * seed + 7 * case) as f64).sin();
            let tall = DMatrix::from_fn(3, rank, |i, k| entry(1 + i + 3 * k));
            let wide = DMatrix::from_fn(rank, 3, |i, k| entry(11 + k + 3 * i));
            let parts = Svd::of(&(tall * wide * size)).expect("it is finite");
            assert_eq!(parts.rank(1e-13 * size), rank);
        }
        assert_eq!(Svd::of(&DMatrix::zeros(3, 3)).map(|parts| parts.rank(0.0)), Some(0));
    }

    #[test]
    fn a_matrix_that_is_not_finite_is_refused() {
        for bad in [f64::NAN, f64::INFINITY] {
            assert!(Svd::of(&DMatrix::from_row_slice(2, 2, &[1.0, bad, 0.0, 1.0])).is_none());
        }
    }
}
