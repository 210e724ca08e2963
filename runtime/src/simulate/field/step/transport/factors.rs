//! The linear equations of a step with the [stencil](super::stencil) for their Jacobian.
//!
//! In the eigenvectors of the scheme's integration they fall apart into one complex sparse system
//! (M − hλB) z = M r for each pair of eigenvalues λ.

use faer::prelude::{Reborrow, ReborrowMut};
use nalgebra::DMatrix;
use num_complex::Complex64;

use super::linearization::{Linearization, Own};
use super::stencil::{Block, Stencil};
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::inverse;
use crate::numerics::sparse::{Pattern, SparseLu};
use crate::simulate::field::problem::Problem;
use crate::simulate::field::solution::scheme::beta;
use crate::simulate::field::space::array::{GridArray, combine};
use crate::simulate::field::space::grid::Grid;

/// What the factors are of.
pub(super) struct Origin {
    pub step: f64,
    pub own: Vec<Own>,
    /// The unit of each state. One that is zero is coupled to no other, so it gets no rounding error.
    pub sizes: Vec<f64>,
}

pub(super) struct Factors {
    stencil: Stencil,
    /// One of each pair.
    eigenvalues: Vec<Complex64>,
    /// They take slopes (rows) to the real and the imaginary part for each eigenvalue, and back.
    analysis: GridArray,
    synthesis: GridArray,
    pattern: Pattern,
    /// The place in the pattern of each entry of each block.
    positions: Vec<usize>,
    /// The entries of M, with their two points.
    masses: Vec<([usize; 2], f64)>,
    factors: Vec<SparseLu<Complex64>>,
    /// `None` while there are no factors.
    pub origin: Option<Origin>,
}

impl Factors {
    pub fn new(problem: &Problem, grid: &Grid, linear: &Linearization, stages: usize) -> Self {
        let (stencil, n) = (Stencil::new(grid), linear.states);
        let (mut places, mut masses) = (Vec::new(), Vec::new());
        stencil.for_each_block(problem, grid, linear, &mut |Block { points, mass, .. }| {
            places.extend((0..n * n).map(|it| [points[0] * n + it / n, points[1] * n + it % n]));
            masses.push((points, mass));
        });
        let pattern = Pattern::new(grid.len() * n, places.iter().copied());
        let (eigenvalues, basis) = eigenbasis(stages);
        let inverted = inverse(&basis).expect("the scheme's eigenvectors are independent");
        Self {
            stencil,
            eigenvalues,
            analysis: GridArray::from_fn(stages, stages, |i, j| inverted[(j, i)]),
            synthesis: GridArray::from_fn(stages, stages, |i, j| basis[(j, i)]),
            positions: places.iter().map(|&[row, column]| pattern.position(row, column)).collect(),
            pattern,
            masses,
            factors: Vec::new(),
            origin: None,
        }
    }

    /// Returns whether the matrices are regular.
    pub fn factor(
        &mut self,
        problem: &Problem,
        grid: &Grid,
        linear: &Linearization,
        origin: Origin,
    ) -> bool {
        let (n, sizes) = (linear.states, &origin.sizes);
        let (mut entries, mut positions) =
            (vec![[0.0; 2]; self.pattern.len()], self.positions.iter());
        self.stencil.for_each_block(problem, grid, linear, &mut |Block { mass, rates, .. }| {
            for ((index, rate), &position) in rates.iter().enumerate().zip(&mut positions) {
                entries[position] = match (index / n, index % n) {
                    (i, k) if i == k => [mass, origin.step * rate],
                    (i, _) if sizes[i] == 0.0 => [0.0; 2],
                    (i, k) => [0.0, origin.step * rate * sizes[k] / sizes[i]],
                };
            }
        });
        self.factors.clear();
        self.factors.extend(self.eigenvalues.iter().map_while(|eigenvalue| {
            let values: Vec<_> =
                entries.iter().map(|[mass, rate]| mass - eigenvalue * rate).collect();
            SparseLu::new(&self.pattern, &values)
        }));
        self.origin = (self.factors.len() == self.eigenvalues.len()).then_some(origin);
        self.origin.is_some()
    }

    /// Turns residuals into corrections of the slopes.
    pub fn solve(&self, points: usize, slopes: &mut GridArray, spare: &mut GridArray) {
        let Some(Origin { sizes, .. }) = &self.origin else { return };
        let (n, stages) = (sizes.len(), self.analysis.ncols());
        let change_basis = |from: &GridArray,
                            to: &mut GridArray,
                            matrix: &GridArray,
                            power: i32| {
            for (state, &size) in sizes.iter().enumerate() {
                let (to, unit) =
                    (to.subcols_mut(state * stages, stages), if size > 0.0 { size } else { 1.0 });
                combine(to, from.subcols(state * stages, stages), matrix.rb(), unit.powi(power));
            }
        };
        change_basis(slopes, spare, &self.analysis, -1);
        let mut vector = vec![Complex64::ZERO; points * n];
        for (pair, factors) in self.factors.iter().enumerate() {
            vector.fill(Complex64::ZERO);
            for state in 0..n {
                let [re, im] =
                    [0, 1].map(|part| spare.col_as_slice(state * stages + 2 * pair + part));
                for &([point, other], mass) in &self.masses {
                    vector[point * n + state] += Complex64::new(re[other], im[other]) * mass;
                }
            }
            factors.solve(&mut vector);
            for state in 0..n {
                let first = state * stages + 2 * pair;
                let (re, im) = spare.rb_mut().two_cols_mut(first, first + 1);
                let solved = vector[state..].iter().step_by(n);
                for ((re, im), entry) in re.iter_mut().zip(im.iter_mut()).zip(solved) {
                    (*re, *im) = (entry.re, entry.im);
                }
            }
        }
        change_basis(spare, slopes, &self.synthesis, 1);
    }
}

/// The eigenvalues of integration in Legendre polynomials that lie above the real axis, and the
/// matrix that takes the two parts of a number z for each to the real part of z times its eigenvector.
/// An even number of stages has no real eigenvalue.
fn eigenbasis(stages: usize) -> (Vec<Complex64>, DMatrix<f64>) {
    let integration = DMatrix::from_fn(stages, stages, |j, k| match k {
        _ if k + 1 == j || (k == j && (j == 0 || j == stages - 1)) => beta(k),
        _ if k == j + 1 => -beta(k),
        _ => 0.0,
    });
    let mut values = eigenvalues(&integration).expect("the scheme's eigenvalues are distinct");
    values.retain(|value| value.im > 0.0);
    let mut basis = DMatrix::zeros(stages, stages);
    for (pair, value) in values.iter().enumerate() {
        let (mut carried, mut entry) = (Complex64::from(beta(0)), Complex64::ONE);
        for j in 0..stages {
            (basis[(j, 2 * pair)], basis[(j, 2 * pair + 1)]) = (entry.re, -entry.im);
            (carried, entry) = (beta(j) * entry, (carried - value * entry) / beta(j + 1));
        }
    }
    (values, basis)
}
