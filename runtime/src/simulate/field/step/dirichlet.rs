//! Fixed boundary values.

use crate::simulate::field::problem::Problem;
use crate::simulate::field::space::array::{GridArray, ViewMut, column_mut};
use crate::simulate::field::space::grid::Grid;
use crate::space::Boundary;

/// What a grid with fixed boundary values needs beyond the transform.
pub(crate) struct Dirichlet {
    /// The rows on the boundary, ascending, so that corners come after the edges that meet there.
    rows: Vec<usize>,
    /// For each axis, its [`lifting`](crate::simulate::field::space::axis::Axis::lifting).
    liftings: Vec<Vec<f64>>,
    /// The value of each state that takes part in diffusion. Any other state obeys no boundary
    /// condition, and follows its own equation up to the boundary.
    values: Vec<Option<f64>>,
}

impl Dirichlet {
    /// `None` unless the boundary values are fixed.
    pub fn of(problem: &Problem, grid: &Grid) -> Option<Self> {
        let Boundary::Fixed(values) = &problem.boundary else { return None };
        let held = |(state, &value)| problem.diffusion.involves(state).then_some(value);
        Some(Self {
            rows: (0..grid.len()).filter(|&row| grid.is_edge(row)).collect(),
            liftings: grid.axes.iter().map(|axis| axis.lifting()).collect(),
            values: values.iter().enumerate().map(held).collect(),
        })
    }

    /// Each state that is held, with its value.
    fn held(&self) -> impl Iterator<Item = (usize, f64)> {
        self.values.iter().enumerate().filter_map(|(state, value)| Some((state, (*value)?)))
    }

    /// Sets the boundary values of a state that may not have them. The jump counts as a source at
    /// the boundary that acts for an instant.
    pub fn impose(&self, grid: &Grid, state: &mut GridArray) {
        for (index, value) in self.held() {
            let column = state.col_as_slice_mut(index);
            self.rows.iter().for_each(|&row| column[row] -= value);
            self.lift_column(grid, column);
            self.rows.iter().for_each(|&row| column[row] = value);
        }
    }

    /// Replaces a rate on the boundary that is not finite, such as 0/0, by its limit from inside.
    pub fn mend(&self, grid: &Grid, mut rates: ViewMut<'_>) {
        /// Extrapolates a cubic from the midpoints of four cells.
        const WEIGHTS: [f64; 4] = [35.0 / 16.0, -35.0 / 16.0, 21.0 / 16.0, -5.0 / 16.0];
        for index in 0..rates.ncols() {
            let column = column_mut(&mut rates, index);
            for &row in &self.rows {
                if !column[row].is_finite() {
                    let inward = grid.inward_from(row).zip(WEIGHTS);
                    column[row] = inward.map(|(row, weight)| weight * column[row]).sum();
                }
            }
        }
    }

    /// Moves the rates on the boundary inside, where they stand for the curvature that they cause.
    pub fn lift(&self, grid: &Grid, mut rates: ViewMut<'_>) {
        let per_state = rates.ncols() / self.values.len();
        for (state, _) in self.held() {
            for index in state * per_state..(state + 1) * per_state {
                let column = column_mut(&mut rates, index);
                self.lift_column(grid, column);
                self.rows.iter().for_each(|&row| column[row] = 0.0);
            }
        }
    }

    fn lift_column(&self, grid: &Grid, column: &mut [f64]) {
        for (axis, lifting) in self.liftings.iter().enumerate() {
            let points = lifting.len();
            for line in 0..grid.line_count(axis) {
                let [left, right] = [0, 1].map(|end| column[grid.row(axis, line, points + end)]);
                for (entry, (near, far)) in lifting.iter().zip(lifting.iter().rev()).enumerate() {
                    column[grid.row(axis, line, entry)] += near * left + far * right;
                }
            }
        }
    }

    /// Clears the changes that rounding or the iteration has left on the boundary.
    pub fn hold(&self, slopes: &mut GridArray) {
        let per_state = slopes.ncols() / self.values.len();
        for (state, _) in self.held() {
            for index in state * per_state..(state + 1) * per_state {
                let column = slopes.col_as_slice_mut(index);
                self.rows.iter().for_each(|&row| column[row] = 0.0);
            }
        }
    }

    /// Subtracts the boundary values, which leaves what the sines describe.
    pub fn subtract(&self, grid: &Grid, state: &mut GridArray) {
        for (index, value) in self.held() {
            state.col_as_slice_mut(index)[..grid.len()].iter_mut().for_each(|u| *u -= value);
        }
    }
}
