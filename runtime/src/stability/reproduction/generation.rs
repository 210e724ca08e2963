//! The algebra of the next-generation matrix F V⁻¹.

use nalgebra::DMatrix;

use crate::error::Result;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::irreducible_blocks;

/// Another eigenvalue within this part of the radius is taken to be equal to it.
const TIE: f64 = 1e-7;
/// The resolvent is taken this part of the radius beyond it: far above rounding, and far below a tie.
const SHIFT: f64 = 1e-12;

/// F and V, or their derivatives, on the infected states.
#[derive(Clone, Debug)]
pub(super) struct Flows {
    pub infections: DMatrix<f64>,
    pub transitions: DMatrix<f64>,
}

impl Flows {
    /// The states from which new infections follow, at once or after transitions.
    pub fn spreading(&self) -> Vec<usize> {
        let n = self.infections.nrows();
        let infects = |&k: &usize| self.infections.column(k).iter().any(|&entry| entry != 0.0);
        let mut found: Vec<usize> = (0..n).filter(infects).collect();
        let leads_to = |k: usize, found: &[usize]| {
            !found.contains(&k) && found.iter().any(|&i| self.transitions[(i, k)] != 0.0)
        };
        while let Some(state) = (0..n).find(|&k| leads_to(k, &found)) {
            found.push(state);
        }
        found.sort_unstable();
        found
    }

    /// V⁻¹ on some states, and zero elsewhere. It fails with the state that is never left.
    pub fn residence_times(&self, states: &[usize]) -> Result<DMatrix<f64>, usize> {
        let inverse = m_matrix_inverse(cut(&self.transitions, states)).map_err(|at| states[at])?;
        let mut whole = DMatrix::zeros(self.transitions.nrows(), self.transitions.ncols());
        for (place, &entry) in inverse.iter().enumerate() {
            whole[(states[place % states.len()], states[place / states.len()])] = entry;
        }
        Ok(whole)
    }
}

fn cut(matrix: &DMatrix<f64>, states: &[usize]) -> DMatrix<f64> {
    DMatrix::from_fn(states.len(), states.len(), |i, k| matrix[(states[i], states[k])])
}

/// The inverse of a matrix with no positive entry off its diagonal, or else the first row whose pivot
/// is not positive. Without exchanges only the diagonal can cancel, so zeros stay exact and the
/// units of the states do not matter.
fn m_matrix_inverse(mut matrix: DMatrix<f64>) -> Result<DMatrix<f64>, usize> {
    let n = matrix.nrows();
    let rounding = matrix.diagonal().abs() * (4.0 * n as f64 * f64::EPSILON);
    for k in 0..n {
        let pivot = std::mem::replace(&mut matrix[(k, k)], 1.0);
        if pivot <= rounding[k] || pivot.is_nan() {
            return Err(k);
        }
        let pivot_row = matrix.row(k) / pivot;
        for i in 0..n {
            let factor = std::mem::take(&mut matrix[(i, k)]);
            let row = matrix.row(i) - &pivot_row * factor;
            matrix.set_row(i, if i == k { &pivot_row } else { &row });
        }
    }
    Ok(matrix)
}

/// The largest eigenvalue of a matrix whose cycles have no negative entry.
#[derive(Clone, Copy, Debug)]
pub(super) struct Radius {
    pub value: f64,
    pub is_simple: bool,
}

impl Radius {
    pub fn of(matrix: &DMatrix<f64>) -> Result<Self> {
        // Equal blocks that feed one another make an eigenvalue that rounding would split widely.
        let mut values = Vec::new();
        for block in irreducible_blocks(matrix.nrows(), matrix.as_slice()) {
            match block[..] {
                [only] => values.push(matrix[(only, only)].into()),
                _ => values.extend(eigenvalues(&cut(matrix, &block))?),
            }
        }
        let value = values.iter().fold(0.0, |most, value| value.re.max(most));
        let ties = values.iter().filter(|other| (*other - value).norm() <= TIE * value).count();
        Ok(Self { value, is_simple: ties == 1 })
    }

    /// Its derivative as `matrix` moves by `change`, if it is simple.
    ///
    /// That is tr(P·change), with the projector P on its eigenvector. The square of the resolvent
    /// just beyond it is a multiple of P, and needs no common unit for the states.
    pub fn slope(self, matrix: &DMatrix<f64>, change: &DMatrix<f64>) -> Option<f64> {
        let identity = DMatrix::identity(matrix.nrows(), matrix.ncols());
        let resolvent = m_matrix_inverse(identity * (1.0 + SHIFT) - matrix / self.value).ok()?;
        let projector = &resolvent * &resolvent;
        Some((&projector * change).trace() / projector.trace()).filter(|slope| slope.is_finite())
    }
}
