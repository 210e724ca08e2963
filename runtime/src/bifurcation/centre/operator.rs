//! The left side of a homological equation: Δ at one rate and in one mode.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use crate::characteristic::CharacteristicMatrix;
use crate::numerics::linear::{Equilibrated, inverse};
use crate::numerics::taylor::Term;

pub(super) type Vector = DVector<Complex64>;

/// Δ is singular if it would be so with its terms changed by this part of themselves.
const SINGULAR: f64 = 1e-10;

pub(super) struct Operator {
    pub matrix: DMatrix<Complex64>,
    /// For each entry, the sum of the moduli of its terms.
    pub sizes: DMatrix<f64>,
}

/// A last column, and a last row with one more entry, that make a singular matrix regular.
#[derive(Clone)]
pub(super) struct Border {
    pub column: Vector,
    pub row: Vector,
}

impl Operator {
    pub fn new(linear: &CharacteristicMatrix, rate: Complex64, kappa: f64) -> Self {
        let (n, linear) = (linear.n, linear.in_mode(kappa));
        let read = |slot| linear.weight(slot, kappa) * linear.transform(slot, rate).value.norm();
        let reads: Vec<_> = (0..linear.lags.len()).map(read).collect();
        let sizes = DMatrix::from_fn(n, n, |i, k| {
            let entries = linear.jacobians[i * n + k..].iter().step_by(n * n);
            let past: f64 = entries.zip(&reads).map(|(entry, read)| entry.abs() * read).sum();
            past + kappa * linear.diffusion[i * n + k].abs() + f64::from(i == k) * rate.norm()
        });
        Self { matrix: linear.matrix(rate, kappa), sizes }
    }

    /// h with Δh = `force`, or the h of the bordered system. `None` if that is singular.
    pub fn solve(&self, border: Option<&Border>, force: &[Term]) -> Option<Vec<Term>> {
        let n = force.len();
        let whole = match border {
            None => self.matrix.clone(),
            Some(Border { column, row }) => DMatrix::from_fn(n + 1, n + 1, |i, k| match (i, k) {
                _ if i == n => row[k],
                _ if k == n => column[i],
                _ => self.matrix[(i, k)],
            }),
        };
        let Equilibrated { matrix, rows, columns } = Equilibrated::new(&whole);
        let scaled = inverse(&matrix)?;
        let entry = |k: usize, i: usize| scaled[(k, i)] / columns[k] / rows[i];
        let sensitivity = self.sizes.map_with_location(|i, k, size| size * entry(k, i).norm());
        let response = |k: usize| force.iter().enumerate().map(|(i, &f)| f * entry(k, i)).sum();
        (SINGULAR * sensitivity.sum() < 1.0).then(|| (0..n).map(response).collect())
    }
}
