//! Small dense linear algebra that does not depend on the units of rows and columns.
//!
//! A matrix given as a slice is square and row-major.

use nalgebra::{ComplexField, DMatrix, DVector, Dyn, LU};
use num_complex::Complex64;

use super::dense::largest;

/// Balancing gains little after this many rounds, and a reducible matrix never settles.
const BALANCING_ROUNDS: usize = 32;

/// A sound decomposition misses its matrix by far fewer rounding errors than this for each row.
const RESIDUAL_ROUNDINGS: f64 = 1e3;

/// Whether rounding explains the residual of a decomposition whose terms are at most `size`.
pub(super) fn is_rounding<T: ComplexField<RealField = f64> + Copy>(
    residual: &DMatrix<T>,
    size: f64,
) -> bool {
    let allowed = RESIDUAL_ROUNDINGS * f64::EPSILON * residual.nrows() as f64 * size;
    largest_entry(residual) <= allowed && allowed.is_finite()
}

/// It is not finite unless every entry is.
pub(super) fn largest_entry<T: ComplexField<RealField = f64> + Copy>(matrix: &DMatrix<T>) -> f64 {
    largest(matrix.iter().map(|entry| entry.norm1()))
}

/// Calls `work(n)`, compiled apart for the commonest sizes, whose loops then unroll. That needs the
/// closure and what it calls to be inlined.
#[inline(always)]
pub(crate) fn unrolled<T>(n: usize, mut work: impl FnMut(usize) -> T) -> T {
    match n {
        1 => work(1),
        2 => work(2),
        3 => work(3),
        _ => work(n),
    }
}

/// |z| without the cost of `hypot`.
#[inline]
pub(crate) fn modulus(z: Complex64) -> f64 {
    z.norm_sqr().sqrt()
}

/// The power of two nearest to `size`, by which one can scale without rounding. It is 1 for 0.
pub(crate) fn power_of_two(size: f64) -> f64 {
    let exponent_bits = (size * std::f64::consts::SQRT_2).to_bits() & (0x7ff << 52);
    Some(f64::from_bits(exponent_bits)).filter(|power| power.is_normal()).unwrap_or(1.0)
}

/// Scales s for which the entries aᵢₖ sₖ / sᵢ have like sums in each row and its column (Osborne).
pub(crate) fn balance(n: usize, matrix: &[f64]) -> Vec<f64> {
    let mut scales = vec![1.0; n];
    for _ in 0..BALANCING_ROUNDS {
        let mut settled = true;
        for i in 0..n {
            let (mut row, mut column) = (0.0, 0.0);
            for k in (0..n).filter(|&k| k != i) {
                row += matrix[i * n + k].abs() * (scales[k] / scales[i]);
                column += matrix[k * n + i].abs() * (scales[i] / scales[k]);
            }
            let factor = power_of_two((row / column).sqrt());
            if row / factor + column * factor < 0.9 * (row + column) {
                scales[i] *= factor;
                settled = false;
            }
        }
        if settled {
            break;
        }
    }
    scales
}

/// A matrix scaled to entries of about one: the original is diag(rows) · matrix · diag(columns).
pub(crate) struct Equilibrated<T> {
    pub matrix: DMatrix<T>,
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

impl<T: ComplexField<RealField = f64> + Copy> Equilibrated<T> {
    pub fn new(original: &DMatrix<T>) -> Self {
        let n = original.nrows();
        let mut sizes = Vec::with_capacity(n * n);
        (0..n).for_each(|i| sizes.extend((0..n).map(|k| original[(i, k)].norm1())));
        let scales = balance(n, &sizes);
        let largest = |entry: &dyn Fn(usize) -> f64| (0..n).map(entry).fold(0.0, f64::max);
        let rows: Vec<f64> =
            (0..n).map(|i| power_of_two(largest(&|k| sizes[i * n + k] * scales[k]))).collect();
        let columns: Vec<f64> =
            (0..n).map(|k| power_of_two(largest(&|i| sizes[i * n + k] / rows[i]))).collect();
        let matrix = original.map_with_location(|i, k, entry| entry.unscale(rows[i] * columns[k]));
        Self { matrix, rows, columns }
    }
}

/// The solution of `matrix · x = right`, unless the matrix is singular or not finite.
pub(crate) fn solve<T: ComplexField<RealField = f64> + Copy>(
    matrix: &DMatrix<T>,
    right: &DVector<T>,
) -> Option<DVector<T>> {
    let Equilibrated { matrix, rows, columns } = Equilibrated::new(matrix);
    let right = DMatrix::from_fn(right.len(), 1, |i, _| right[i].unscale(rows[i]));
    let scaled = solve_by_lu(&matrix, &right)?;
    let solution = DVector::from_fn(scaled.len(), |k, _| scaled[k].unscale(columns[k]));
    solution.iter().all(|x| x.is_finite()).then_some(solution)
}

/// The inverse of a matrix with entries of like size, unless it is singular or not finite.
pub(crate) fn inverse<T: ComplexField<RealField = f64> + Copy>(
    matrix: &DMatrix<T>,
) -> Option<DMatrix<T>> {
    solve_by_lu(matrix, &DMatrix::identity(matrix.nrows(), matrix.nrows()))
}

/// The determinant, unless it or the matrix is not finite.
pub(crate) fn determinant(matrix: &DMatrix<Complex64>) -> Option<Complex64> {
    let Equilibrated { mut matrix, rows, columns } = Equilibrated::new(matrix);
    let factors = factor(&matrix)?;
    factors.p().permute_rows(&mut matrix);
    is_rounding(&(factors.l() * factors.u() - matrix), 1.0).then_some(())?;
    let scale: f64 = rows.iter().zip(&columns).map(|(row, column)| row * column).product();
    Some(factors.determinant() * scale).filter(|determinant| determinant.is_finite())
}

fn solve_by_lu<T: ComplexField<RealField = f64> + Copy>(
    matrix: &DMatrix<T>,
    right: &DMatrix<T>,
) -> Option<DMatrix<T>> {
    let solution = factor(matrix)?.solve(right)?;
    let size = largest_entry(matrix) * largest_entry(&solution);
    is_rounding(&(matrix * &solution - right), size).then_some(solution)
}

#[expect(clippy::disallowed_methods, reason = "its callers check the residual")]
fn factor<T: ComplexField<RealField = f64> + Copy>(matrix: &DMatrix<T>) -> Option<LU<T, Dyn, Dyn>> {
    largest_entry(matrix).is_finite().then(|| matrix.clone().lu())
}

/// Unit vectors with leftᵀ · A = 0 and A · right = 0.
pub(crate) struct NullVectors {
    pub left: DVector<Complex64>,
    pub right: DVector<Complex64>,
}

/// The null vectors of a matrix that is singular up to rounding, with a null space of one dimension.
pub(crate) fn null_vectors(matrix: &DMatrix<Complex64>) -> NullVectors {
    let n = matrix.nrows();
    let mut inverse = matrix.transpose().as_slice().to_vec();
    invert(n, &mut inverse, &mut vec![0; n]);
    // The inverse is right · leftᵀ over a tiny number, so its largest row and column are these.
    let by_size = |&a: &usize, &b: &usize| inverse[a].l1_norm().total_cmp(&inverse[b].l1_norm());
    let peak = (0..n * n).max_by(by_size).unwrap_or(0);
    let unit = |entry: &dyn Fn(usize) -> Complex64| {
        DVector::from_fn(n, |i, _| entry(i) / inverse[peak].l1_norm()).normalize()
    };
    NullVectors {
        left: unit(&|k| inverse[peak / n * n + k]),
        right: unit(&|i| inverse[i * n + peak % n]),
    }
}

/// Sets the entries of a null vector `q` to zero that are no more than rounding. Where the diagonal is
/// below `least`, an entry needs nothing to drive it, and is kept.
pub(crate) fn clear_rounding(matrix: &DMatrix<Complex64>, q: &mut DVector<Complex64>, least: f64) {
    for i in 0..q.len() {
        // An entry is rounding if the terms that drive it cancel, or do not give it back.
        let drives = (0..q.len()).filter(|&k| k != i).map(|k| matrix[(i, k)] * q[k]);
        let own = matrix[(i, i)] * q[i];
        let cancel = own.norm() <= 1e-14 * drives.clone().map(Complex64::norm).sum::<f64>();
        let unfounded = (own + drives.sum::<Complex64>()).norm() > 0.1 * own.norm();
        if matrix[(i, i)].norm() > least && (cancel || unfounded) {
            q[i] = Complex64::ZERO;
        }
    }
}

/// Inverts in place by Gauss–Jordan elimination, and returns a positive multiple of the determinant.
///
/// It is zero for a singular matrix. A pivot far below rounding then stands in for the one that is
/// missing, so that the result is huge but finite. If any entry is not finite, every result is NaN.
#[inline(always)]
pub(crate) fn invert(n: usize, matrix: &mut [Complex64], swaps: &mut [usize]) -> Complex64 {
    let (matrix, swaps) = (&mut matrix[..n * n], &mut swaps[..n]);
    let size = largest(matrix.iter().map(Complex64::l1_norm));
    if !size.is_finite() {
        matrix.fill(Complex64::new(f64::NAN, f64::NAN));
        return matrix[0];
    }
    let least_pivot = (size * f64::EPSILON.powi(4)).max(f64::MIN_POSITIVE.sqrt() / f64::EPSILON);
    let mut phase = Complex64::ONE;
    for k in 0..n {
        let mut best = k;
        for i in k + 1..n {
            if matrix[i * n + k].l1_norm() > matrix[best * n + k].l1_norm() {
                best = i;
            }
        }
        swaps[k] = best;
        if best != k {
            (0..n).for_each(|column| matrix.swap(k * n + column, best * n + column));
            phase = -phase;
        }
        let (above, rest) = matrix.split_at_mut(k * n);
        let (pivot_row, below) = rest.split_at_mut(n);
        let mut pivot = std::mem::replace(&mut pivot_row[k], Complex64::ONE);
        if pivot.l1_norm() < least_pivot {
            (pivot, phase) = (least_pivot.into(), Complex64::ZERO);
        }
        phase *= pivot * pivot.l1_norm().recip();
        let reciprocal = pivot.conj() * pivot.norm_sqr().recip();
        pivot_row.iter_mut().for_each(|entry| *entry *= reciprocal);
        for (rows, count) in [(above, k), (below, n - k - 1)] {
            for i in 0..count {
                let row = &mut rows[i * n..][..n];
                let factor = std::mem::take(&mut row[k]);
                if factor != Complex64::ZERO {
                    row.iter_mut().zip(&*pivot_row).for_each(|(entry, p)| *entry -= factor * p);
                }
            }
        }
    }
    for k in (0..n).rev().filter(|&k| swaps[k] != k) {
        (0..n).for_each(|i| matrix.swap(i * n + k, i * n + swaps[k]));
    }
    phase
}

/// Eliminates the first `count` unknowns without exchanges, which leaves their Schur complement.
///
/// Returns the product of the pivots if all are positive. For a matrix with no positive entry off
/// its diagonal, that says that the leading block is a nonsingular M-matrix.
#[inline(always)]
pub(crate) fn positive_pivots(n: usize, matrix: &mut [f64], count: usize) -> Option<f64> {
    let mut product = 1.0;
    for k in 0..count {
        let (done, below) = matrix.split_at_mut((k + 1) * n);
        let (pivot, pivot_row) = (done[k * n + k], &done[k * n + k + 1..]);
        if pivot <= 0.0 || pivot.is_nan() {
            return None;
        }
        product *= pivot;
        for i in 0..n - k - 1 {
            let row = &mut below[i * n..][..n];
            if row[k] != 0.0 {
                let factor = row[k] / pivot;
                row[k + 1..].iter_mut().zip(pivot_row).for_each(|(entry, p)| *entry -= factor * p);
            }
        }
    }
    Some(product)
}

/// The index sets of the irreducible diagonal blocks: the strong components of the matrix's graph.
pub(crate) fn irreducible_blocks(n: usize, matrix: &[f64]) -> Vec<Vec<usize>> {
    let mut reaches: Vec<bool> = matrix.iter().map(|&entry| entry != 0.0).collect();
    for via in 0..n {
        reaches[via * n + via] = true;
        for i in 0..n {
            if reaches[i * n + via] {
                (0..n).for_each(|k| reaches[i * n + k] |= reaches[via * n + k]);
            }
        }
    }
    let joined = |i: usize, k: usize| reaches[i * n + k] && reaches[k * n + i];
    let leaders = (0..n).filter(|&i| !(0..i).any(|k| joined(i, k)));
    leaders.map(|i| (i..n).filter(|&k| joined(i, k)).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_part_of_an_inverse_hides_an_entry_that_is_not_finite() {
        for bad in [f64::NAN, f64::INFINITY] {
            // Elimination never multiplies this entry into a pivot.
            let mut matrix = [1.0, bad, 0.0, 1.0].map(Complex64::from);
            assert!(invert(2, &mut matrix, &mut [0; 2]).is_nan());
            assert!(matrix.iter().all(|entry| entry.is_nan()));
        }
    }
}
