//! The polynomial of one step.

use faer::prelude::{Reborrow, ReborrowMut};

use super::scheme::{MOST_NODES, PerNode, Scheme, basis};
use crate::numerics::legendre::legendre;
use crate::simulate::field::space::array::{GridArray, View, ViewMut, combine, in_bands, peak};

#[derive(Clone)]
pub(crate) struct Piece {
    pub start: f64,
    pub end: f64,
    pub stages: usize,
    /// For each state, a column with its values at the start and then one for each slope.
    pub array: GridArray,
}

impl Piece {
    pub fn length(&self) -> f64 {
        self.end - self.start
    }

    fn state_count(&self) -> usize {
        self.array.ncols() / (self.stages + 1)
    }

    pub fn of_state(&self, state: usize) -> View<'_> {
        self.array.subcols(state * (self.stages + 1), self.stages + 1)
    }

    pub fn slope(&self, state: usize, degree: usize) -> &[f64] {
        self.array.col_as_slice(state * (self.stages + 1) + 1 + degree)
    }

    /// The basis functions at a time after the start. Rounding may put it just outside the step.
    pub fn basis_after(&self, elapsed: f64) -> PerNode {
        basis((elapsed / self.length()).clamp(0.0, 1.0), self.stages)
    }

    /// Writes a column of one state's values for each of `bases`.
    pub fn read(&self, state: usize, bases: &[PerNode], values: ViewMut<'_>) {
        let weights = as_columns(bases, self.stages + 1);
        in_bands([values], &mut [], &|first, [values], _| {
            let band = self.of_state(state).subrows(first, values.nrows());
            combine(values, band, weights, 1.0);
        });
    }

    pub fn read_row(&self, state: usize, basis: &PerNode, row: usize) -> f64 {
        self.of_state(state).row(row).iter().zip(basis).map(|(entry, weight)| entry * weight).sum()
    }

    /// Every state at one time.
    pub fn state_at(&self, time: f64) -> GridArray {
        let mut values = GridArray::zeros(self.array.nrows(), self.state_count());
        let basis = [self.basis_after(time - self.start)];
        for state in 0..self.state_count() {
            self.read(state, &basis, values.subcols_mut(state, 1));
        }
        values
    }

    /// Makes the same polynomial end earlier.
    pub fn truncate(&mut self, scheme: &Scheme, end: f64) {
        let (stages, ratio) = (self.stages, (end - self.start) / self.length());
        let at_nodes: Vec<_> =
            scheme.nodes[1..].iter().map(|node| legendre(ratio * node, stages)).collect();
        let mut weights = GridArray::zeros(stages, stages);
        combine(weights.rb_mut(), as_columns(&at_nodes, stages), scheme.analysis.rb(), ratio);
        let old = self.array.clone();
        for first in (0..self.state_count()).map(|state| state * (stages + 1) + 1) {
            combine(
                self.array.subcols_mut(first, stages),
                old.subcols(first, stages),
                weights.rb(),
                1.0,
            );
        }
        self.end = end;
    }

    /// Guesses the slopes by extrapolating the step before, or as zero.
    pub fn predict(&mut self, scheme: &Scheme, before: Option<&Piece>) {
        let (stages, ratio) =
            (self.stages, before.map_or(0.0, |before| self.length() / before.length()));
        let mut extrapolated = [[0.0; MOST_NODES]; MOST_NODES];
        for (values, node) in extrapolated.iter_mut().zip(&scheme.nodes[1..]) {
            *values = legendre(1.0 + ratio * node, stages);
        }
        let mut weights = [0.0; MOST_NODES * MOST_NODES];
        let mut weights =
            ViewMut::from_column_major_slice_mut(&mut weights[..stages * stages], stages, stages);
        let at_nodes = as_columns(&extrapolated[..stages], stages);
        combine(weights.rb_mut(), at_nodes, scheme.analysis.rb(), ratio);
        for state in 0..self.state_count() {
            let mut slopes = self.array.subcols_mut(state * (stages + 1) + 1, stages);
            let Some(before) = before else {
                slopes.fill(0.0);
                continue;
            };
            // Outside its step the series is asymptotic: it is best cut at its smallest term.
            let term = |degree| peak(before.slope(state, degree)) * at_nodes[(degree, stages - 1)];
            let terms = (0..stages).map(|degree| (degree, term(degree)));
            let kept = terms.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(degree, _)| degree);
            let weights = weights.rb().subrows(0, kept);
            in_bands([slopes], &mut [], &|first, [slopes], _| {
                let band = before.of_state(state).submatrix(first, 1, slopes.nrows(), kept);
                combine(slopes, band, weights, 1.0);
            });
        }
    }
}

/// The matrix whose columns are the first `rows` entries of each array.
fn as_columns(arrays: &[PerNode], rows: usize) -> View<'_> {
    View::from_column_major_slice(arrays.as_flattened(), MOST_NODES, arrays.len()).subrows(0, rows)
}
