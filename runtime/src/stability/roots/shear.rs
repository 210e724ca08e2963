//! A change of basis that keeps entrywise bounds tight next to a root.
//!
//! There Δ⁻¹ is nearly uvᵀ. Its one large eigenvalue is Σ uᵢvᵢ, but that of its moduli is Σ |uᵢvᵢ|,
//! which is many times more if many states are coupled. With u as a vector of the basis, the large
//! entries stand in one row, and only one of them on the diagonal. No determinant changes.

use num_complex::Complex64;

use crate::numerics::linear::modulus;

/// With fewer states, what it saves does not repay its cost.
const FEWEST_STATES: usize = 5;

/// T = I + weights · eₚᵀ, where p is the pivot and its own weight is zero.
pub(super) struct Shear {
    pivot: usize,
    weights: Vec<Complex64>,
    /// T⁻¹Δ⁻¹T.
    pub inverse: Vec<Complex64>,
    /// Its moduli.
    pub magnitudes: Vec<f64>,
    /// |T⁻¹Δ⁻¹|.
    pub left: Vec<f64>,
}

impl Shear {
    /// It is `None` unless it makes the moduli of Δ⁻¹ markedly smaller.
    pub fn suited_to(n: usize, inverse: &[Complex64], magnitudes: &[f64]) -> Option<Self> {
        (n >= FEWEST_STATES).then_some(())?;
        let diagonal = |i: &usize| magnitudes[i * n + i];
        let pivot = (0..n).max_by(|a, b| diagonal(a).total_cmp(&diagonal(b)))?;
        let reciprocal = inverse[pivot * n + pivot].finv();
        let mut weights: Vec<_> = inverse.chunks(n).map(|row| row[pivot] * reciprocal).collect();
        weights[pivot] = Complex64::ZERO;
        let mut shear =
            Self { pivot, weights, inverse: Vec::new(), magnitudes: Vec::new(), left: Vec::new() };
        let moduli = |matrix: &[Complex64]| matrix.iter().map(|z| modulus(*z)).collect();
        let mut sheared = inverse.to_vec();
        shear.on_left(&mut sheared);
        shear.left = moduli(&sheared);
        shear.on_right(&mut sheared);
        (shear.magnitudes, shear.inverse) = (moduli(&sheared), sheared);
        (1.2 * spread(n, &shear.magnitudes) < spread(n, magnitudes)).then_some(shear)
    }

    /// Replaces M by T⁻¹MT.
    pub fn apply(&self, matrix: &mut [Complex64]) {
        self.on_left(matrix);
        self.on_right(matrix);
    }

    /// Replaces a bound on |M| by one on |MT|.
    pub fn widen(&self, bound: &mut [f64]) {
        let sizes: Vec<f64> = self.weights.iter().map(|weight| modulus(*weight)).collect();
        for row in bound.chunks_mut(sizes.len()) {
            row[self.pivot] += row.iter().zip(&sizes).map(|(a, b)| a * b).sum::<f64>();
        }
    }

    fn on_left(&self, matrix: &mut [Complex64]) {
        let n = self.weights.len();
        let pivot_row = matrix[self.pivot * n..][..n].to_vec();
        for (row, weight) in matrix.chunks_mut(n).zip(&self.weights) {
            row.iter_mut().zip(&pivot_row).for_each(|(entry, p)| *entry -= weight * p);
        }
    }

    fn on_right(&self, matrix: &mut [Complex64]) {
        for row in matrix.chunks_mut(self.weights.len()) {
            let sum: Complex64 = row.iter().zip(&self.weights).map(|(a, b)| a * b).sum();
            row[self.pivot] += sum;
        }
    }
}

/// √(tr W²), which is about the largest eigenvalue of a matrix with no negative entry.
pub(super) fn spread(n: usize, w: &[f64]) -> f64 {
    let row = |i: usize| (0..n).map(|k| w[i * n + k] * w[k * n + i]).sum::<f64>();
    (0..n).map(row).sum::<f64>().sqrt()
}
