//! The equations of a constant state with their derivatives, for those who solve them along a curve.

use nalgebra::DMatrix;

use crate::error::Result;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::stability::linearize::Motion;
use crate::stability::rounding::RoundedModel;
use crate::stability::steady_state::Setting;

/// What vanishes at an equilibrium, to first order about a constant state.
pub(crate) struct Balance {
    pub residuals: Vec<Rounded>,
    /// A column for the varied value, then one for each state.
    pub derivatives: DMatrix<f64>,
}

impl Setting {
    /// The balance at a state that need not be an equilibrium, with one value changed.
    pub fn balance(&self, varied: usize, value: f64, state: &[f64]) -> Balance {
        let (system, n) = (self.system.uniform().with(varied, value), state.len());
        let at = RoundedModel::new(&system, self.rounded_routines, &rounded(state), None);
        let (residuals, jacobian) = (at.rates(), at.total_jacobian());
        let layout = at.means.and_then(Result::ok).map(|means| means.layout()).unwrap_or_default();
        let push = Motion::new(&system, state, &vec![0.0; n], Some(varied), &layout).of_rates();
        let clear = |x: Rounded| if x.is_zero() { 0.0 } else { x.value };
        let entry =
            |i: usize, k: usize| if k == 0 { push[i] } else { clear(jacobian[i * n + k - 1]) };
        Balance { residuals, derivatives: DMatrix::from_fn(n, n + 1, entry) }
    }

    /// The switching functions there.
    pub fn switches(&self, varied: usize, value: f64, state: &[f64]) -> Vec<Rounded> {
        let system = self.system.with(varied, value);
        RoundedModel::new(&system, self.rounded_routines, &rounded(state), None).switches()
    }
}

fn rounded(state: &[f64]) -> Vec<Rounded> {
    state.iter().copied().map(Rounded::rounded).collect()
}
