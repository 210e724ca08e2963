//! Gaussian elimination in place. nalgebra's allocates at each factorisation, and steps must not.

use nalgebra::ComplexField;

use super::with_best_instructions;

/// A square matrix, row by row, and then its factors.
#[derive(Clone)]
pub(super) struct Lu<T> {
    size: usize,
    entries: Vec<T>,
    pivots: Vec<usize>,
}

impl<T: ComplexField<RealField = f64> + Copy> Lu<T> {
    pub fn new(size: usize) -> Self {
        Self { size, entries: vec![T::zero(); size * size], pivots: vec![0; size] }
    }

    /// Factors the matrix with these entries. A singular one gives solutions that are not finite.
    pub fn factor(&mut self, entry: impl Fn(usize, usize) -> T) {
        for (row, entries) in self.entries.chunks_exact_mut(self.size).enumerate() {
            for (column, value) in entries.iter_mut().enumerate() {
                *value = entry(row, column);
            }
        }
        self.eliminate();
    }

    fn eliminate(&mut self) {
        let n = self.size;
        for k in 0..n {
            let size = |row: &usize| self.entries[row * n + k].norm1();
            let pivot = (k..n).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(k);
            self.pivots[k] = pivot;
            for column in (0..n).filter(|_| pivot != k) {
                self.entries.swap(k * n + column, pivot * n + column);
            }
            let (done, below) = self.entries.split_at_mut((k + 1) * n);
            let top = &mut done[k * n..];
            // Scaled first, since a complex reciprocal squares its argument.
            let scale = top[k].norm1();
            top[k] = top[k].unscale(scale).recip().unscale(scale);
            with_best_instructions(
                #[inline(always)]
                |_| {
                    for row in below.chunks_exact_mut(n).filter(|row| !row[k].is_zero()) {
                        row[k] *= top[k];
                        let multiplier = row[k];
                        for (value, &above) in row[k + 1..].iter_mut().zip(&top[k + 1..]) {
                            *value -= multiplier * above;
                        }
                    }
                },
            );
        }
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&self, vector: &mut [T]) {
        for (k, &pivot) in self.pivots.iter().enumerate() {
            vector.swap(k, pivot);
        }
        for (k, row) in self.entries.chunks_exact(self.size).enumerate() {
            let known = dot(&row[..k], &vector[..k]);
            vector[k] -= known;
        }
        for (k, row) in self.entries.chunks_exact(self.size).enumerate().rev() {
            vector[k] = (vector[k] - dot(&row[k + 1..], &vector[k + 1..])) * row[k];
        }
    }
}

/// In four sums, so that their latencies overlap.
fn dot<T: ComplexField + Copy>(a: &[T], b: &[T]) -> T {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [T::zero(); 4];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    let whole = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    a_rest.iter().zip(b_rest).fold(whole, |sum, (&a, &b)| sum + a * b)
}
