//! The eigenvalues of one discretization of the monodromy operator, down to a modulus.

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::bifurcation::collocation::Monodromy;
use crate::error::{Result, ensure};
use crate::numerics::eigen::eigenvalues;
use crate::numerics::krylov::{Repeats, eigenvalues_outside, largest_eigenvalue};
use crate::work;

/// Up to this size all eigenvalues of the matrix cost less than a search for the largest.
const LARGEST_DENSE: usize = 48;

/// The most vectors of a search. Past half of the matrix's size all its eigenvalues are cheaper.
const VECTOR_LIMIT: usize = 600;

/// An eigenvalue below this part of its group's largest may be nothing but rounding. Two meshes can
/// agree on it by chance, so it is left out, unless all such are harmless.
const ROUNDING: f64 = 1e-14;
const HARMLESS: f64 = 1e-6;

pub(super) struct Spectrum {
    operator: Monodromy,
    /// The coordinates of each group of states whose multipliers are their own.
    groups: Vec<Vec<usize>>,
    /// Largest modulus first.
    pub values: Vec<Complex64>,
    /// None is missing down to this modulus. It is 0 once all are known.
    pub depth: f64,
}

impl Spectrum {
    /// With no eigenvalue known yet.
    pub fn new(operator: Monodromy, groups: &[Vec<usize>]) -> Self {
        let groups = groups.iter().map(|states| operator.coordinates_of(states)).collect();
        Self { operator, groups, values: Vec::new(), depth: f64::INFINITY }
    }

    /// The number of all eigenvalues.
    pub fn size(&self) -> usize {
        self.groups.iter().map(Vec::len).sum()
    }

    /// Finds those down to `depth` at least.
    pub fn deepen(&mut self, depth: f64, repeats: Repeats) -> Result<()> {
        if self.depth > depth {
            let (values, reached) = match self.by_arnoldi(depth, repeats) {
                Some(values) => (values, depth),
                None => (self.all()?, 0.0),
            };
            (self.values, self.depth) = (sorted(values), reached);
        }
        Ok(())
    }

    /// The largest alone, which is accurate if it lies above `depth`.
    pub fn largest(&self, depth: f64) -> Result<Complex64> {
        let of_group = |group: &Vec<usize>| {
            let action = &mut |vector: &[f64]| self.operator.times(group, vector);
            largest_eigenvalue(action, group.len(), depth, VECTOR_LIMIT.min(group.len()))
        };
        let is_large = self.size() > LARGEST_DENSE;
        let found = is_large.then(|| self.groups.iter().map(of_group).collect()).flatten();
        Ok(sorted(found.map_or_else(|| self.all(), Ok)?).first().copied().unwrap_or_default())
    }

    fn by_arnoldi(&self, depth: f64, repeats: Repeats) -> Option<Vec<Complex64>> {
        (self.size() > LARGEST_DENSE).then_some(())?;
        let mut values = Vec::new();
        for group in &self.groups {
            let limit = VECTOR_LIMIT.min(group.len() / 2);
            let action = &mut |vector: &[f64]| self.operator.times(group, vector);
            if group.len() > LARGEST_DENSE {
                values.extend(eigenvalues_outside(action, group.len(), depth, repeats, limit)?);
            } else {
                let unit = |k: usize| Vec::from_iter((0..group.len()).map(|i| f64::from(i == k)));
                let columns = (0..group.len()).flat_map(|k| action(&unit(k)));
                let block = DMatrix::from_iterator(group.len(), group.len(), columns);
                values.extend(eigenvalues(&block).ok()?.iter().filter(|mu| mu.norm() >= depth));
            }
        }
        Some(values)
    }

    fn all(&self) -> Result<Vec<Complex64>> {
        work::check()?;
        let (matrix, mut values) = (self.operator.matrix()?, Vec::new());
        for group in &self.groups {
            let block = matrix.select_rows(group).select_columns(group);
            ensure!(
                block.iter().all(|entry| entry.is_finite()),
                NotConverged,
                "perturbations of the orbit overflow within one period"
            );
            let own = sorted(eigenvalues(&block)?);
            let rounding = own.first().map_or(0.0, |top| ROUNDING * top.norm());
            values.extend(own.iter().filter(|mu| rounding < HARMLESS || mu.norm() > rounding));
        }
        Ok(values)
    }
}

/// Largest modulus first, and of a pair the one above the real axis.
pub(super) fn sorted(mut values: Vec<Complex64>) -> Vec<Complex64> {
    values.sort_by(|a, b| b.norm().total_cmp(&a.norm()).then(b.im.total_cmp(&a.im)));
    values
}
