//! Dense complex matrices and their LU factors, with real and imaginary parts apart for vector lanes.
//!
//! faer's would compile all its kernels a second time, for complex numbers.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};
use num_complex::Complex64;

use super::linear::power_of_two;
use super::sparse::log_determinant;

const LANES: usize = 8;

/// The real parts of some entries of a column, and their imaginary parts.
type Chunk = [[f64; LANES]; 2];

#[inline(always)]
fn get(column: &[Chunk], row: usize) -> Complex64 {
    let [re, im] = &column[row / LANES];
    Complex64::new(re[row % LANES], im[row % LANES])
}

#[inline(always)]
fn set(column: &mut [Chunk], row: usize, value: Complex64) {
    let [re, im] = &mut column[row / LANES];
    (re[row % LANES], im[row % LANES]) = (value.re, value.im);
}

/// `sum -= factor * terms`. It fuses no operations, so its bits are the same on every processor.
#[inline(always)]
fn subtract<S: Simd>(simd: S, sum: &mut [Chunk], factor: Complex64, terms: &[Chunk]) {
    let (a, b) = (f64x8::splat(simd, factor.re), f64x8::splat(simd, factor.im));
    for ([re, im], [x, y]) in sum.iter_mut().zip(terms) {
        let (x, y) = (f64x8::load_array_ref(simd, x), f64x8::load_array_ref(simd, y));
        (f64x8::load_array_ref(simd, re) - (a * x - b * y)).store_array(re);
        (f64x8::load_array_ref(simd, im) - (a * y + b * x)).store_array(im);
    }
}

/// A square matrix.
pub(crate) struct ComplexMatrix {
    n: usize,
    /// Column by column, each filled up with zeros.
    chunks: Vec<Chunk>,
}

impl ComplexMatrix {
    pub fn zeros(n: usize) -> Self {
        Self { n, chunks: vec![Chunk::default(); n * n.div_ceil(LANES)] }
    }

    #[inline(always)]
    fn column(&self, column: usize) -> &[Chunk] {
        let height = self.n.div_ceil(LANES);
        &self.chunks[column * height..][..height]
    }

    #[inline(always)]
    fn column_mut(&mut self, column: usize) -> &mut [Chunk] {
        let height = self.n.div_ceil(LANES);
        &mut self.chunks[column * height..][..height]
    }

    fn blank_column(&self) -> Vec<Chunk> {
        vec![Chunk::default(); self.n.div_ceil(LANES)]
    }

    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: Complex64) {
        let column = self.column_mut(column);
        set(column, row, get(column, row) + value);
    }

    /// Adds a multiple of another matrix.
    pub fn add_scaled(&mut self, factor: Complex64, other: &Self) {
        dispatch!(Level::new(), simd => subtract(simd, &mut self.chunks, -factor, &other.chunks));
    }

    pub fn apply(&self, vector: &[Complex64]) -> Vec<Complex64> {
        let mut sum = self.blank_column();
        dispatch!(Level::new(), simd => for (k, &factor) in vector.iter().enumerate() {
            subtract(simd, &mut sum, -factor, self.column(k));
        });
        (0..self.n).map(|row| get(&sum, row)).collect()
    }
}

/// The factors of a matrix whose rows are scaled to like sizes, by partial pivoting.
pub(crate) struct DenseLu {
    /// Both without their diagonals, so that whole chunks can be subtracted.
    lower: ComplexMatrix,
    upper: ComplexMatrix,
    reciprocals: Vec<Complex64>,
    /// The row of each pivot.
    rows: Vec<usize>,
    /// What each row was multiplied by.
    scales: Vec<f64>,
}

impl DenseLu {
    /// It is `None` if the matrix is singular or not finite.
    pub fn new(matrix: &ComplexMatrix) -> Option<Self> {
        let n = matrix.n;
        let mut sizes = vec![[0.0; LANES]; n.div_ceil(LANES)];
        for k in 0..n {
            for (sizes, [re, im]) in sizes.iter_mut().zip(matrix.column(k)) {
                (0..LANES).for_each(|lane| sizes[lane] += re[lane].abs() + im[lane].abs());
            }
        }
        let sizes = &sizes.as_flattened()[..n];
        sizes.iter().all(|size| size.is_finite()).then_some(())?;
        let mut factors = Self {
            lower: ComplexMatrix::zeros(n),
            upper: ComplexMatrix::zeros(n),
            reciprocals: Vec::with_capacity(n),
            rows: (0..n).collect(),
            scales: sizes.iter().map(|&size| power_of_two(size).recip()).collect(),
        };
        let mut column = matrix.blank_column();
        for k in 0..n {
            let original = matrix.column(k);
            for (place, &row) in factors.rows.iter().enumerate() {
                set(&mut column, place, get(original, row) * factors.scales[row]);
            }
            factors.forward(&mut column);
            factors.take(&mut column)?;
        }
        Some(factors)
    }

    /// Eliminates with the columns of L that are known.
    fn forward(&self, x: &mut [Chunk]) {
        dispatch!(Level::new(), simd => for k in 0..self.reciprocals.len() {
            let (known, from) = (get(x, k), (k + 1) / LANES);
            subtract(simd, &mut x[from..], known, &self.lower.column(k)[from..]);
        });
    }

    /// Picks the pivot of the next column, and parts the column between L and U.
    fn take(&mut self, column: &mut [Chunk]) -> Option<()> {
        let (k, n) = (self.reciprocals.len(), self.rows.len());
        let (mut best, mut size) = (k, 0.0);
        for row in k..n {
            let own = get(column, row).l1_norm();
            if own > size {
                (best, size) = (row, own);
            }
        }
        if best != k {
            let swap = |column: &mut [Chunk]| {
                let (own, other) = (get(column, k), get(column, best));
                set(column, k, other);
                set(column, best, own);
            };
            swap(column);
            (0..k).for_each(|earlier| swap(self.lower.column_mut(earlier)));
            self.rows.swap(k, best);
        }
        let reciprocal = Some(get(column, k).inv()).filter(|z| z.l1_norm().is_normal())?;
        let (upper, lower) = (self.upper.column_mut(k), self.lower.column_mut(k));
        (0..k).for_each(|row| set(upper, row, get(column, row)));
        (k + 1..n).for_each(|row| set(lower, row, get(column, row) * reciprocal));
        self.reciprocals.push(reciprocal);
        Some(())
    }

    /// Overwrites b with A⁻¹b.
    pub fn solve(&self, vector: &mut [Complex64]) {
        let mut x = self.lower.blank_column();
        for (place, &row) in self.rows.iter().enumerate() {
            set(&mut x, place, vector[row] * self.scales[row]);
        }
        self.forward(&mut x);
        dispatch!(Level::new(), simd => for (k, known) in vector.iter_mut().enumerate().rev() {
            *known = get(&x, k) * self.reciprocals[k];
            subtract(simd, &mut x[..k.div_ceil(LANES)], *known, self.upper.column(k));
        });
    }

    /// Overwrites b with A⁻ᵀb.
    pub fn solve_transposed(&self, vector: &mut [Complex64]) {
        let mut x = self.lower.blank_column();
        for (k, entry) in vector.iter().enumerate() {
            let known = dot(&x[..k.div_ceil(LANES)], self.upper.column(k));
            set(&mut x, k, (entry - known) * self.reciprocals[k]);
        }
        for (k, &row) in self.rows.iter().enumerate().rev() {
            let known = get(&x, k) - dot(&x[k / LANES..], &self.lower.column(k)[k / LANES..]);
            set(&mut x, k, known);
            vector[row] = known * self.scales[row];
        }
    }

    /// ln det A, up to whole turns.
    pub fn log_determinant(&self) -> Complex64 {
        log_determinant(&self.reciprocals, &self.scales, self.rows.clone())
    }
}

fn dot(left: &[Chunk], right: &[Chunk]) -> Complex64 {
    let [mut re, mut im] = Chunk::default();
    for ([a, b], [x, y]) in left.iter().zip(right) {
        for lane in 0..LANES {
            re[lane] += a[lane] * x[lane] - b[lane] * y[lane];
            im[lane] += a[lane] * y[lane] + b[lane] * x[lane];
        }
    }
    Complex64::new(re.iter().sum(), im.iter().sum())
}
