//! Eigenvalues of dense real matrices.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::linear::balance;
use crate::error::{Result, bail, ensure};

/// How often the QR iteration may start again in another basis.
const ATTEMPTS: usize = 4;

/// The eigenvalues of a square matrix, repeated by multiplicity, in no particular order.
pub(crate) fn eigenvalues(matrix: &DMatrix<f64>) -> Result<Vec<Complex64>> {
    let n = matrix.nrows();
    ensure!(
        matrix.iter().all(|entry| entry.is_finite()),
        NotConverged,
        "a matrix whose eigenvalues are needed is not finite; check the model's values"
    );
    let scales = balance(n, matrix.transpose().as_slice());
    let mut balanced = DMatrix::from_fn(n, n, |i, k| matrix[(i, k)] * scales[k] / scales[i]);
    let size = balanced.iter().fold(0.0, |size, entry| entry.abs().max(size));
    if size == 0.0 {
        return Ok(vec![Complex64::ZERO; n]);
    }
    let unit = size.log2().round().exp2();
    balanced /= unit;
    for attempt in 1..=ATTEMPTS {
        let found = faer::Mat::from_fn(n, n, |i, k| balanced[(i, k)]).eigenvalues();
        if let Some(values) = found.ok().filter(|values| match_traces(&balanced, values)) {
            return Ok(values.into_iter().map(|value| value * unit).collect());
        }
        // A reflection breaks the symmetries on which the shifts stall, as in cyclic matrices.
        let normal = DVector::from_fn(n, |i, _| (((i + 1) * (i + attempt)) as f64).sin());
        let normal = normal.normalize();
        let mirror = DMatrix::identity(n, n) - 2.0 * &normal * normal.transpose();
        balanced = &mirror * balanced * &mirror;
    }
    bail!(NotConverged, "the eigenvalues of a {n} × {n} matrix did not converge")
}

/// Whether Σλ = tr A and Σλ² = tr A². faer returns `Ok` even where its iteration gave up.
fn match_traces(matrix: &DMatrix<f64>, values: &[Complex64]) -> bool {
    let size = matrix.norm();
    let tolerance = 1e3 * f64::EPSILON * matrix.nrows() as f64 * size;
    let sum: Complex64 = values.iter().sum();
    let squares: Complex64 = values.iter().map(|value| value * value).sum();
    (sum - matrix.trace()).norm() <= tolerance
        && (squares - matrix.dot(&matrix.transpose())).norm() <= tolerance * size
}
