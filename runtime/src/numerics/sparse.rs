//! Sparse square matrices, and their LU factors.
//!
//! The factors are faer's simplicial ones. Its supernodal ones hide the pivots, which give the
//! determinant and show a singular matrix, and they take far longer to compile.

use std::ops::{Div, Mul, SubAssign};
use std::sync::OnceLock;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::lu::simplicial::{
    SimplicialLu, factorize_simplicial_numeric_lu, factorize_simplicial_numeric_lu_scratch,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::traits::ComplexField;
use num_complex::Complex64;

use super::linear::power_of_two;

/// An entry of a real matrix. Several at one place add up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// A real or a complex number.
pub(crate) trait Number:
    ComplexField
    + Copy
    + SubAssign
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
    + From<f64>
{
    /// The modulus, up to a factor of √2.
    fn size(self) -> f64;
}

impl Number for f64 {
    fn size(self) -> f64 {
        self.abs()
    }
}

impl Number for Complex64 {
    fn size(self) -> f64 {
        self.l1_norm()
    }
}

/// The places at which a matrix may have entries, column by column.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    starts: Vec<usize>,
    rows: Vec<usize>,
    ordering: OnceLock<Option<Ordering>>,
}

/// An order of elimination that makes little fill.
#[derive(Clone, Debug)]
struct Ordering {
    columns: Vec<usize>,
    inverse: Vec<usize>,
    products: f64,
}

impl Pattern {
    /// Of an `n` by `n` matrix, from each `[row, column]`. They may repeat.
    pub fn new(n: usize, places: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let mut columns = vec![Vec::new(); n];
        places.into_iter().for_each(|[row, column]| columns[column].push(row));
        Self::of_columns(columns)
    }

    fn of_columns(columns: Vec<Vec<usize>>) -> Self {
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for mut column in columns {
            column.sort_unstable();
            column.dedup();
            rows.extend(column);
            starts.push(rows.len());
        }
        Self { starts, rows, ordering: OnceLock::new() }
    }

    /// The number of places.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    fn size(&self) -> usize {
        self.starts.len() - 1
    }

    fn rows_of(&self, column: usize) -> &[usize] {
        &self.rows[self.starts[column]..self.starts[column + 1]]
    }

    /// Where the value of one of its places is kept.
    pub fn position(&self, row: usize, column: usize) -> usize {
        self.starts[column] + self.rows_of(column).partition_point(|&other| other < row)
    }

    /// The product of the matrix that has these values with a vector.
    pub fn apply<T: Number>(&self, values: &[T], vector: &[T]) -> Vec<T> {
        let mut product = vec![T::from(0.0); vector.len()];
        for (column, &factor) in vector.iter().enumerate() {
            let factor = factor * -1.0;
            for (&row, &value) in self.rows_of(column).iter().zip(&values[self.starts[column]..]) {
                product[row] -= value * factor;
            }
        }
        product
    }

    /// About how many multiplications the factors take.
    pub fn factoring_cost(&self) -> f64 {
        self.ordering().map_or(f64::INFINITY, |ordering| ordering.products)
    }

    fn symbolic(&self) -> SymbolicSparseColMatRef<'_, usize> {
        let n = self.size();
        SymbolicSparseColMatRef::new_checked(n, n, &self.starts, None, &self.rows)
    }

    fn ordering(&self) -> Option<&Ordering> {
        let by_least_degree = || {
            let (mut columns, mut inverse) = (vec![0; self.size()], vec![0; self.size()]);
            let mut scratch = MemBuffer::new(amd::order_scratch::<usize>(self.size(), self.len()));
            let (control, stack) = (amd::Control::default(), MemStack::new(&mut scratch));
            let cost = amd::order(&mut columns, &mut inverse, self.symbolic(), control, stack);
            Some(Ordering { columns, inverse, products: cost.ok()?.n_mult_subs_lu })
        };
        self.ordering.get_or_init(by_least_degree).as_ref()
    }

    /// The irreducible diagonal blocks, by Tarjan's method. The columns of each have entries only in
    /// its own rows and in those of earlier blocks.
    pub fn blocks(&self) -> Vec<Vec<usize>> {
        const PLACED: usize = usize::MAX;
        let (mut blocks, mut open) = (Vec::new(), Vec::new());
        // One more than the least place in `open` that an index reaches, or 0 before its visit.
        let mut low = vec![0; self.size()];
        for first in 0..self.size() {
            let mut path = Vec::new();
            let mut next = Some(first).filter(|&first| low[first] == 0);
            while next.is_some() || !path.is_empty() {
                if let Some(index) = next.take() {
                    path.push((index, open.len(), self.rows_of(index).iter()));
                    open.push(index);
                    low[index] = open.len();
                }
                let Some((index, place, rows)) = path.last_mut() else { break };
                next = rows.find(|&&row| low[row] == 0).copied();
                if next.is_none() {
                    let reached = self.rows_of(*index).iter().map(|&row| low[row]);
                    low[*index] = reached.fold(low[*index], usize::min);
                    if low[*index] == *place + 1 {
                        let mut block = open.split_off(*place);
                        block.iter().for_each(|&member| low[member] = PLACED);
                        block.sort_unstable();
                        blocks.push(block);
                    }
                    path.pop();
                }
            }
        }
        blocks
    }
}

/// The factors of a matrix whose rows are scaled to like sizes.
pub(crate) struct SparseLu<T> {
    factors: SimplicialLu<usize, T>,
    /// The row and the column of each pivot.
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// What each row was multiplied by.
    scales: Vec<f64>,
    reciprocals: Vec<T>,
}

impl<T: Number> SparseLu<T> {
    /// It is `None` if the matrix is singular or not finite, where faer itself reports success.
    pub fn new(pattern: &Pattern, values: &[T]) -> Option<Self> {
        let (n, ordering) = (pattern.size(), pattern.ordering()?);
        let mut scales = vec![0.0; n];
        pattern.rows.iter().zip(values).for_each(|(&row, value)| scales[row] += value.size());
        scales.iter().all(|size| size.is_finite()).then_some(())?;
        scales.iter_mut().for_each(|size| *size = power_of_two(*size).recip());
        let scaled: Vec<T> =
            pattern.rows.iter().zip(values).map(|(&row, &value)| value * scales[row]).collect();
        let (mut factors, mut rows) = (SimplicialLu::new(), vec![0; n]);
        let scratch = factorize_simplicial_numeric_lu_scratch::<usize, T>(n, n);
        factorize_simplicial_numeric_lu(
            &mut rows,
            &mut vec![0; n],
            &mut factors,
            SparseColMatRef::new(pattern.symbolic(), &scaled),
            PermRef::new_checked(&ordering.columns, &ordering.inverse, n),
            MemStack::new(&mut MemBuffer::new(scratch)),
        )
        .ok()?;
        let upper = factors.u_factor_unsorted();
        let reciprocal = |k: usize| {
            Some(T::from(1.0) / *upper.val_of_col(k).last()?).filter(|x| x.size().is_normal())
        };
        let reciprocals = (0..n).map(reciprocal).collect::<Option<_>>()?;
        Some(Self { factors, rows, columns: ordering.columns.clone(), scales, reciprocals })
    }

    /// The entries of a column of L below the diagonal, which faer keeps first.
    fn lower(&self, column: usize) -> impl Iterator<Item = (&usize, &T)> {
        let lower = self.factors.l_factor_unsorted();
        lower.symbolic().row_idx_of_col_raw(column)[1..].iter().zip(&lower.val_of_col(column)[1..])
    }

    /// The entries of a column of U above the diagonal, which faer keeps last.
    fn upper(&self, column: usize) -> impl Iterator<Item = (&usize, &T)> {
        let upper = self.factors.u_factor_unsorted();
        let rows = upper.symbolic().row_idx_of_col_raw(column);
        rows[..rows.len() - 1].iter().zip(upper.val_of_col(column))
    }

    /// Overwrites b with A⁻¹b.
    pub fn solve(&self, vector: &mut [T]) {
        let mut x: Vec<T> = self.rows.iter().map(|&row| vector[row] * self.scales[row]).collect();
        for k in 0..x.len() {
            let known = x[k];
            self.lower(k).for_each(|(&row, &entry)| x[row] -= entry * known);
        }
        for k in (0..x.len()).rev() {
            let known = x[k] * self.reciprocals[k];
            self.upper(k).for_each(|(&row, &entry)| x[row] -= entry * known);
            vector[self.columns[k]] = known;
        }
    }

    /// Overwrites b with A⁻ᵀb.
    pub fn solve_transposed(&self, vector: &mut [T]) {
        let mut x: Vec<T> = self.columns.iter().map(|&column| vector[column]).collect();
        for k in 0..x.len() {
            let mut sum = x[k];
            self.upper(k).for_each(|(&row, &entry)| sum -= entry * x[row]);
            x[k] = sum * self.reciprocals[k];
        }
        for (k, &pivot_row) in self.rows.iter().enumerate().rev() {
            let mut sum = x[k];
            self.lower(k).for_each(|(&row, &entry)| sum -= entry * x[row]);
            (x[k], vector[pivot_row]) = (sum, sum * self.scales[pivot_row]);
        }
    }
}

impl SparseLu<Complex64> {
    /// ln det A, up to whole turns.
    pub fn log_determinant(&self) -> Complex64 {
        let mut rows_of_columns = vec![0; self.rows.len()];
        self.columns.iter().zip(&self.rows).for_each(|(&k, &row)| rows_of_columns[k] = row);
        log_determinant(&self.reciprocals, &self.scales, rows_of_columns)
    }
}

/// ln det A from the reciprocals of its pivots, what its rows were multiplied by, and the row of the
/// pivot in each column.
pub(super) fn log_determinant(
    reciprocals: &[Complex64],
    scales: &[f64],
    mut rows: Vec<usize>,
) -> Complex64 {
    let (mut product, mut exponent) = (Complex64::ONE, 0);
    for (k, (reciprocal, scale)) in reciprocals.iter().zip(scales).enumerate() {
        product *= reciprocal * scale;
        let unit = power_of_two(product.l1_norm());
        (product, exponent) = (product / unit, exponent + libm::ilogb(unit));
        while rows[k] != k {
            let other = rows[k];
            rows.swap(k, other);
            product = -product;
        }
    }
    -product.ln() - f64::from(exponent) * std::f64::consts::LN_2
}
