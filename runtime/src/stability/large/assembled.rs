//! Δ, or another sum of its matrices, as one complex matrix that is dense or sparse.

use num_complex::Complex64;

use crate::numerics::complex_dense::{ComplexMatrix, DenseLu};
use crate::numerics::sparse::{Entry, Pattern, SparseLu};

/// A multiplication in sparse factors takes about as long as so many in dense ones.
const SPARSE_COST: f64 = 12.0;
/// A matrix with entries at more than one in so many places is added as a dense one.
const DENSE_SHARE: usize = 4;

/// How some real matrices are kept, so that their sums are quick to form and to factor.
pub(super) enum Layout {
    /// With each matrix that is itself dense.
    Dense(Vec<Option<ComplexMatrix>>),
    /// With the position of each entry of each matrix.
    Sparse(Pattern, Vec<Vec<usize>>),
}

pub(super) enum Assembled<'a> {
    Dense(ComplexMatrix),
    Sparse(&'a Pattern, Vec<Complex64>),
}

pub(super) enum Factors {
    Dense(DenseLu),
    Sparse(SparseLu<Complex64>),
}

impl Layout {
    pub fn new(n: usize, matrices: &[&[Entry]]) -> Self {
        let is_dense = |entries: &[Entry]| DENSE_SHARE * entries.len() > n * n;
        if !matrices.iter().any(|entries| is_dense(entries)) {
            let places = matrices.iter().copied().flatten().map(|at| [at.row, at.column]);
            let pattern = Pattern::new(n, places);
            if SPARSE_COST * pattern.factoring_cost() < (n as f64).powi(3) / 3.0 {
                let position = |at: &Entry| pattern.position(at.row, at.column);
                let positions = matrices.iter().map(|own| own.iter().map(position).collect());
                let positions = positions.collect();
                return Self::Sparse(pattern, positions);
            }
        }
        let dense = |entries: &[Entry]| {
            let mut matrix = ComplexMatrix::zeros(n);
            entries.iter().for_each(|at| matrix.add(at.row, at.column, at.value.into()));
            matrix
        };
        Self::Dense(matrices.iter().map(|own| is_dense(own).then(|| dense(own))).collect())
    }

    /// The sum of the matrices that it was made for, each times its weight.
    pub fn sum(&self, n: usize, matrices: &[&[Entry]], weights: &[Complex64]) -> Assembled<'_> {
        let parts = matrices.iter().zip(weights).enumerate();
        let parts = parts.filter(|(_, (_, weight))| **weight != Complex64::ZERO);
        match self {
            Self::Dense(kept) => {
                let mut sum = ComplexMatrix::zeros(n);
                for (index, (entries, &weight)) in parts {
                    match &kept[index] {
                        Some(matrix) => sum.add_scaled(weight, matrix),
                        None => entries.iter().for_each(|at| {
                            sum.add(at.row, at.column, weight * at.value);
                        }),
                    }
                }
                Assembled::Dense(sum)
            }
            Self::Sparse(pattern, positions) => {
                let mut values = vec![Complex64::ZERO; pattern.len()];
                for (index, (entries, weight)) in parts {
                    let placed = entries.iter().zip(&positions[index]);
                    placed.for_each(|(at, &position)| values[position] += weight * at.value);
                }
                Assembled::Sparse(pattern, values)
            }
        }
    }
}

impl Assembled<'_> {
    pub fn apply(&self, vector: &[Complex64]) -> Vec<Complex64> {
        match self {
            Self::Dense(matrix) => matrix.apply(vector),
            Self::Sparse(pattern, values) => pattern.apply(values, vector),
        }
    }

    /// It is `None` if the matrix is singular or not finite.
    pub fn factors(&self) -> Option<Factors> {
        match self {
            Self::Dense(matrix) => DenseLu::new(matrix).map(Factors::Dense),
            Self::Sparse(pattern, values) => SparseLu::new(pattern, values).map(Factors::Sparse),
        }
    }
}

impl Factors {
    pub fn solve(&self, mut vector: Vec<Complex64>) -> Vec<Complex64> {
        match self {
            Self::Dense(factors) => factors.solve(&mut vector),
            Self::Sparse(factors) => factors.solve(&mut vector),
        }
        vector
    }

    pub fn solve_transposed(&self, mut vector: Vec<Complex64>) -> Vec<Complex64> {
        match self {
            Self::Dense(factors) => factors.solve_transposed(&mut vector),
            Self::Sparse(factors) => factors.solve_transposed(&mut vector),
        }
        vector
    }

    pub fn log_determinant(&self) -> Complex64 {
        match self {
            Self::Dense(factors) => factors.log_determinant(),
            Self::Sparse(factors) => factors.log_determinant(),
        }
    }
}
