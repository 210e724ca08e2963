//! Dense real linear systems with many right-hand sides.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Accum, MatMut, MatRef, Par};

/// Up to this size plain loops are quicker than faer's recursion.
const SMALL: usize = 20;

/// Overwrites B with A⁻¹B in the row-major matrix [A | B] of `size` rows, and spoils A.
///
/// If A is singular or not finite, or its factors are unsound, the result is not finite.
pub(crate) fn solve_augmented(rows: &mut [f64], size: usize) {
    let width = rows.len() / size;
    // One column tests the factors, at a small part of the cost of all.
    let mut original = Vec::with_capacity(size * (size + 1));
    rows.chunks(width).for_each(|row| original.extend_from_slice(&row[..=size]));
    let is_solved = all_finite(&original) && {
        if size <= SMALL {
            eliminate_by_rows(rows, size)
        } else {
            eliminate(rows, size)
        }
        is_solution(&original, &rows.chunks(width).map(|row| row[size]).collect::<Vec<_>>())
    };
    if !is_solved {
        rows.fill(f64::NAN);
    }
}

/// Whether x solves [A | b] to half the digits, which is all that a step of Newton's method needs.
fn is_solution(augmented: &[f64], x: &[f64]) -> bool {
    let [mut residual, mut size] = [0.0; 2];
    for row in augmented.chunks(x.len() + 1) {
        let terms = row.iter().zip(x).map(|(a, x)| a * x);
        let (sum, total) =
            terms.fold((-row[x.len()], 0.0), |(sum, total), term| (sum + term, total + term.abs()));
        (residual, size) = (largest([residual, sum]), largest([size, total]));
    }
    residual <= f64::EPSILON.sqrt() * size
}

/// Without an early exit, so that it runs in vectors.
fn all_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |finite, value| finite & (value.abs() <= f64::MAX))
}

/// Gauss's method with partial pivoting.
fn eliminate_by_rows(rows: &mut [f64], size: usize) {
    let width = rows.len() / size;
    for k in 0..size {
        let modulus = |row: usize| rows[row * width + k].abs();
        let best =
            (k + 1..size).fold(k, |best, i| if modulus(i) > modulus(best) { i } else { best });
        let (pivot, below) = rows[k * width..].split_at_mut(width);
        if best > k {
            pivot.swap_with_slice(&mut below[(best - k - 1) * width..][..width]);
        }
        let inverse = pivot[k].recip();
        pivot[k + 1..].iter_mut().for_each(|entry| *entry *= inverse);
        for row in below.chunks_exact_mut(width) {
            let factor = row[k];
            add_scaled(&mut row[k + 1..], -factor, &pivot[k + 1..]);
        }
    }
    for k in (1..size).rev() {
        let (above, solved) = rows.split_at_mut(k * width);
        for row in above.chunks_exact_mut(width) {
            let factor = row[k];
            add_scaled(&mut row[size..], -factor, &solved[size..width]);
        }
    }
}

fn eliminate(rows: &mut [f64], size: usize) {
    let width = rows.len() / size;
    let mut matrix = MatMut::from_row_major_slice_mut(rows, size, width);
    let (mut order, mut inverse_order) = (vec![0usize; size], vec![0usize; size]);
    let scratch = lu_in_place_scratch::<usize, f64>(size, width, Par::Seq, Default::default());
    let mut scratch = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut scratch);
    // Factoring the wide matrix leaves L⁻¹PB in the place of B.
    lu_in_place(
        matrix.as_mut(),
        &mut order,
        &mut inverse_order,
        Par::Seq,
        stack,
        Default::default(),
    );
    let (upper, right) = matrix.split_at_col_mut(size);
    solve_upper_triangular_in_place(upper.as_ref(), right, Par::Seq);
}

/// The product of two row-major matrices. The left has `inner` columns, and the right as many rows.
pub(crate) fn product(left: &[f64], right: &[f64], inner: usize) -> Vec<f64> {
    let (height, width) = (left.len() / inner, right.len() / inner);
    let mut product = vec![0.0; height * width];
    // Transposed, all three have the contiguous columns that faer is quickest on.
    matmul(
        MatMut::from_column_major_slice_mut(&mut product, width, height),
        Accum::Replace,
        MatRef::from_column_major_slice(right, width, inner),
        MatRef::from_column_major_slice(left, inner, height),
        1.0,
        Par::Seq,
    );
    product
}

/// `sum += factor * terms`, as far as the shorter one reaches.
#[inline]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// The scalar product, as far as the shorter one reaches.
#[inline]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    // Four sums side by side, since one would wait for each addition.
    let length = left.len().min(right.len());
    let ((left, left_rest), (right, right_rest)) =
        (left[..length].as_chunks::<4>(), right[..length].as_chunks::<4>());
    let sums = left
        .iter()
        .zip(right)
        .fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|k| sums[k] + a[k] * b[k]));
    let rest = left_rest.iter().zip(right_rest).fold(0.0, |sum, (a, b)| sum + a * b);
    rest + sums[0] + sums[1] + sums[2] + sums[3]
}

/// The Euclidean length.
pub(crate) fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// The greatest modulus, or 0 of none. It is NaN if any value is.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let keep = |most: f64, value: f64| if most >= value || most.is_nan() { most } else { value };
    values.into_iter().map(f64::abs).fold(0.0, keep)
}
