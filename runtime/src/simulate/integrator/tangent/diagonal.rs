//! The stages of a tangent in one go, where no state reads another within the step.
//!
//! Each state then has the equation Y = base + W(f + aY), whose matrix is the same for all tangents.
//! The iteration still confirms the result, so the elimination needs no pivoting.

use super::linear::Partial;
use crate::simulate::collocation::nodes::Instructions;
use crate::simulate::collocation::{NODES, Nodes, Stages};

#[derive(Clone, Default)]
pub(super) struct Diagonal {
    /// Each state that reads itself, with the columns of (I − Wa)⁻¹. Empty if any reads more.
    inverses: Vec<(usize, [Nodes; NODES])>,
}

impl Diagonal {
    /// `live` are the partials in what depends on the step.
    #[inline(always)]
    pub fn factor(&mut self, cpu: Instructions, live: &[Partial], weights: &[Nodes; NODES]) {
        self.inverses.clear();
        if live.iter().any(|partial| partial.entry != partial.rate) {
            return;
        }
        for partial in live {
            let (mut matrix, mut inverse) = (*weights, [Nodes::ZERO; NODES]);
            for j in 0..NODES {
                inverse[j].0[j] = 1.0;
                matrix[j] = cpu.mul_add(weights[j], Nodes::all(-partial.slope.0[j]), inverse[j]);
            }
            // Gauss and Jordan's method, on columns.
            for k in 0..NODES {
                let scale = Nodes::all(matrix[k].0[k].recip());
                let (pivot, own) = (matrix[k] * scale, inverse[k] * scale);
                for j in 0..NODES {
                    let factor = Nodes::all(-matrix[j].0[k]);
                    matrix[j] = cpu.mul_add(pivot, factor, matrix[j]);
                    inverse[j] = cpu.mul_add(own, factor, inverse[j]);
                }
                (matrix[k], inverse[k]) = (pivot, own);
            }
            self.inverses.push((partial.rate, inverse));
        }
    }

    /// Puts the solution in `stages`. `fixed` is the f of each state.
    #[inline(always)]
    pub fn solve(&self, cpu: Instructions, fixed: &[Nodes], stages: &mut Stages) {
        for (state, inverse) in &self.inverses {
            let right = cpu.affine(stages.bases[*state], &stages.weights[0], &fixed[*state]);
            stages.slots[*state] = cpu.affine(Nodes::ZERO, inverse, &right);
        }
    }
}
