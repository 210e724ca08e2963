//! The linear equations of a step, solved mode by mode.
//!
//! With Z = h (κD − A), where A is the [shift](super::shift), the slopes of a mode obey
//!
//! ```text
//! yⱼ + Z (βⱼ₋₁ yⱼ₋₁ − βⱼ₊₁ yⱼ₊₁) = rⱼ
//! ```
//!
//! with Z βⱼ yⱼ added in the first and the last row. Elimination from the last row up has no
//! singular pivot while the eigenvalues of Z lie in the right half plane. D needs no eigenvectors.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

use crate::simulate::field::solution::scheme::{MOST_NODES, beta};
use crate::simulate::field::space::array::{LANES, View, ViewMut, column, column_mut};

/// The equations of some modes. Matrices are row-major, over all states.
#[derive(Clone, Copy)]
pub(crate) struct Modes<'a> {
    pub step: f64,
    pub stages: usize,
    pub diffusion: &'a [f64],
    pub shift: &'a [f64],
    pub kappas: &'a [f64],
    /// The amplitudes of each state at the start of the step.
    pub start: View<'a>,
}

impl Modes<'_> {
    /// Turns the Legendre coefficients of h times the explicit rates into slopes, for a group of
    /// states that neither matrix couples to any other.
    pub fn solve(&self, group: &[usize], slopes: ViewMut<'_>, spare: ViewMut<'_>) {
        dispatch!(Level::new(), simd => match *group {
            [state] => self.solve_alone(simd, state, slopes, spare),
            // With the size known, the loops over small matrices unroll.
            [first, second] => self.solve_blocks(simd, &[first, second], slopes),
            _ => self.solve_blocks(simd, group, slopes),
        });
    }

    /// Thomas's algorithm, a row at a time for all modes, so that no division waits for another.
    #[inline(always)]
    fn solve_alone<S: Simd>(&self, simd: S, state: usize, slopes: ViewMut<'_>, spare: ViewMut<'_>) {
        let (stages, entry) = (self.stages, state * (self.start.ncols() + 1));
        let (diffusion, shift) = (self.step * self.diffusion[entry], self.step * self.shift[entry]);
        let y = blocks_of(slopes.subcols_mut(state * stages, stages));
        let gains = blocks_of(spare.subcols_mut(0, stages));
        let (kappas, start) = (self.kappas.as_chunks().0, column(self.start, state).as_chunks().0);
        let load = |block: &[f64; LANES]| f64x8::load_array_ref(simd, block);
        for j in (0..stages).rev() {
            let own = if j == 0 || j == stages - 1 { beta(j) } else { 0.0 };
            for (block, start) in start.iter().enumerate() {
                let decay = load(&kappas[block]) * diffusion;
                let z = decay - shift;
                let (mut pivot, mut r) = (z.mul_add(own, 1.0), load(&y[j][block]));
                if j + 1 < stages {
                    let coupling = z * beta(j + 1);
                    pivot = (coupling * beta(j)).mul_add(load(&gains[j + 1][block]), pivot);
                    r = coupling.mul_add(load(&y[j + 1][block]), r);
                }
                if j == 0 {
                    r -= decay * load(start);
                }
                let inverse = pivot.recip();
                (y[j][block], gains[j][block]) = (*(r * inverse), *(z * inverse));
            }
        }
        for j in 1..stages {
            for block in 0..start.len() {
                let carried = load(&gains[j][block]) * beta(j - 1) * load(&y[j - 1][block]);
                y[j][block] = *(load(&y[j][block]) - carried);
            }
        }
    }

    #[inline(always)]
    fn solve_blocks<S: Simd>(&self, simd: S, group: &[usize], mut slopes: ViewMut<'_>) {
        let (n, stages, states) = (group.len(), self.stages, self.start.ncols());
        let mut memory = vec![f64x8::splat(simd, 0.0); (stages + 2) * n * n + (stages + 1) * n];
        let (z, memory) = memory.split_at_mut(n * n);
        let (y, memory) = memory.split_at_mut(stages * n);
        for first in (0..slopes.nrows()).step_by(LANES) {
            let block = first..first + LANES;
            let kappa = f64x8::from_slice(simd, &self.kappas[block.clone()]) * self.step;
            for (i, &state) in group.iter().enumerate() {
                for j in 0..stages {
                    let column = column_mut(&mut slopes, state * stages + j);
                    y[j * n + i] = f64x8::from_slice(simd, &column[block.clone()]);
                }
                for (k, &other) in group.iter().enumerate() {
                    let start = f64x8::from_slice(simd, &column(self.start, other)[block.clone()]);
                    let decay = kappa * self.diffusion[state * states + other];
                    y[i] -= decay * start;
                    z[i * n + k] = decay - self.step * self.shift[state * states + other];
                }
            }
            eliminate(n, stages, z, y, memory);
            for (i, &state) in group.iter().enumerate() {
                for j in 0..stages {
                    let column = column_mut(&mut slopes, state * stages + j);
                    y[j * n + i].store_slice(&mut column[block.clone()]);
                }
            }
        }
    }
}

/// The columns of an array with one for each slope.
#[inline(always)]
fn blocks_of(array: ViewMut<'_>) -> [&mut [[f64; LANES]]; MOST_NODES] {
    let mut columns = array.try_as_col_major_mut().expect("columns are contiguous").col_iter_mut();
    std::array::from_fn(|_| {
        columns.next().map_or(&mut [][..], |column| column.as_slice_mut().as_chunks_mut().0)
    })
}

/// Thomas's algorithm with blocks of n × n. `y` holds the right-hand sides, and then the solution.
#[inline(always)]
fn eliminate<S: Simd>(
    n: usize,
    stages: usize,
    z: &[f64x8<S>],
    y: &mut [f64x8<S>],
    memory: &mut [f64x8<S>],
) {
    let (pivot, gains) = memory.split_at_mut(n * n);
    // Row j becomes yⱼ + βⱼ₋₁ Gⱼ yⱼ₋₁ = rⱼ, with the gain Gⱼ = pivot⁻¹ Z.
    for j in (0..stages).rev() {
        let (gain, next_gain) = gains[j * n * n..].split_at_mut(n * n);
        let (r, next_r) = y[j * n..].split_at_mut(n);
        let own = if j == 0 || j == stages - 1 { beta(j) } else { 0.0 };
        for i in 0..n {
            for k in 0..n {
                pivot[i * n + k] = z[i * n + k] * own + f64::from(i == k);
                gain[i * n + k] = z[i * n + k];
            }
            for m in 0..if j + 1 < stages { n } else { 0 } {
                let coupling = z[i * n + m] * beta(j + 1);
                r[i] = coupling.mul_add(next_r[m], r[i]);
                for k in 0..n {
                    let entry = &mut pivot[i * n + k];
                    *entry = (coupling * beta(j)).mul_add(next_gain[m * n + k], *entry);
                }
            }
        }
        divide(n, pivot, gain, r);
    }
    for j in 1..stages {
        for i in 0..n {
            for k in 0..n {
                let carried = gains[(j * n + i) * n + k] * beta(j - 1) * y[(j - 1) * n + k];
                y[j * n + i] -= carried;
            }
        }
    }
}

/// Multiplies a matrix and a vector by the inverse of `pivot`, by Gauss–Jordan elimination.
///
/// Rows are never exchanged, so the units of the states do not matter. A rare small divisor
/// makes the step fail its tests, and a step of another length has other divisors.
#[inline(always)]
fn divide<S: Simd>(
    n: usize,
    pivot: &mut [f64x8<S>],
    matrix: &mut [f64x8<S>],
    vector: &mut [f64x8<S>],
) {
    for m in 0..n {
        let inverse = pivot[m * n + m].recip();
        vector[m] *= inverse;
        for k in 0..n {
            pivot[m * n + k] *= inverse;
            matrix[m * n + k] *= inverse;
        }
        for i in 0..n {
            if i == m {
                continue;
            }
            let factor = -pivot[i * n + m];
            vector[i] = factor.mul_add(vector[m], vector[i]);
            for k in 0..n {
                pivot[i * n + k] = factor.mul_add(pivot[m * n + k], pivot[i * n + k]);
                matrix[i * n + k] = factor.mul_add(matrix[m * n + k], matrix[i * n + k]);
            }
        }
    }
}
