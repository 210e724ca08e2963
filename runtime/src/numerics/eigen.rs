//! Eigenvalues of dense real matrices.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, evd_real, evd_scratch};
use faer::{Mat, MatMut, Par};
use nalgebra::{DMatrix, DVector, Schur};
use num_complex::Complex64;

use super::linear::{balance, is_rounding, largest_entry, power_of_two};
use crate::error::{Result, bail, ensure};

/// How often the QR iteration may start again in another basis.
const ATTEMPTS: usize = 4;
/// The QR steps for each row of a Schur form. It commonly takes three.
const SCHUR_STEPS: usize = 200;

/// The eigenvalues of a square matrix, repeated by multiplicity, in no particular order.
pub(crate) fn eigenvalues(matrix: &DMatrix<f64>) -> Result<Vec<Complex64>> {
    let n = matrix.nrows();
    let scales = balance(n, matrix.transpose().as_slice());
    let mut balanced = DMatrix::from_fn(n, n, |i, k| matrix[(i, k)] * scales[k] / scales[i]);
    let size = largest_entry(&balanced);
    ensure!(
        size.is_finite(),
        NotConverged,
        "a matrix whose eigenvalues are needed is not finite; check the model's values"
    );
    if size == 0.0 {
        return Ok(vec![Complex64::ZERO; n]);
    }
    let unit = power_of_two(size);
    balanced /= unit;
    for attempt in 1..=ATTEMPTS {
        if let Some(values) = by_qr(&balanced, None) {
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

/// Each eigenvalue with a real vector: its eigenvector, or for a pair the real and the imaginary part
/// of theirs. The caller checks the residuals of those that it uses.
pub(crate) fn eigenvectors(matrix: &DMatrix<f64>) -> Option<Vec<(Complex64, Vec<f64>)>> {
    let mut vectors = Mat::zeros(matrix.nrows(), matrix.nrows());
    let values = by_qr(matrix, Some(vectors.as_mut()))?;
    let vectors = vectors.col_iter().map(|column| column.iter().copied().collect());
    Some(values.into_iter().zip(vectors).collect())
}

/// faer's own `eigenvalues` would take its threads from a global setting, which any crate may change.
fn by_qr(matrix: &DMatrix<f64>, vectors: Option<MatMut<'_, f64>>) -> Option<Vec<Complex64>> {
    let (n, no) = (matrix.nrows(), ComputeEigenvectors::No);
    let (mut re, mut im) = (Diag::zeros(n), Diag::zeros(n));
    let right = if vectors.is_some() { ComputeEigenvectors::Yes } else { no };
    let scratch = evd_scratch::<f64>(n, no, right, Par::Seq, Default::default());
    evd_real(
        Mat::from_fn(n, n, |i, k| matrix[(i, k)]).as_ref(),
        re.as_mut(),
        im.as_mut(),
        None,
        vectors,
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    let values: Vec<_> = (0..n).map(|i| Complex64::new(re[i], im[i])).collect();
    match_traces(matrix, &values).then_some(values)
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

/// A = basis · triangle · basisᴴ, with a unitary basis and the eigenvalues on the diagonal.
pub(crate) struct SchurForm {
    pub basis: DMatrix<Complex64>,
    pub triangle: DMatrix<Complex64>,
}

impl SchurForm {
    /// It is `None` if the matrix is not finite, or the factors do not give it back.
    pub fn of(matrix: &DMatrix<f64>) -> Option<Self> {
        let (size, matrix) = (largest_entry(matrix), matrix.map(Complex64::from));
        size.is_finite().then_some(())?;
        let n = matrix.nrows();
        if size == 0.0 {
            return Some(Self { basis: DMatrix::identity(n, n), triangle: matrix });
        }
        #[expect(clippy::disallowed_methods, reason = "the residual is checked")]
        let (basis, triangle) =
            Schur::try_new(matrix.clone(), f64::EPSILON, SCHUR_STEPS * n)?.unpack();
        let residual = &basis * triangle.upper_triangle() * basis.adjoint() - matrix;
        is_rounding(&residual, size).then_some(Self { basis, triangle })
    }
}
