//! Continua of equilibria that no level set resolves.

use nalgebra::DVector;

use super::newton::Inverse;
use crate::error::{Error, error};
use crate::model::Named;
use crate::numerics::dense::largest;
use crate::stability::SteadyState;

/// A neighbour is sought this part of each state away. That is far beyond the blur of a multiple zero.
pub(in crate::stability) const BESIDE: f64 = 1e-2;

/// Each number, changed by a part of itself that no model is likely to single out.
pub(in crate::stability) fn displaced(numbers: &[f64]) -> Vec<f64> {
    let size = Some(largest(numbers.iter().copied())).filter(|size| size.is_normal());
    let moved = |(i, &x): (usize, &f64)| {
        let unit = if x == 0.0 { size.unwrap_or(1.0) } else { x };
        x + BESIDE * unit * (1.0 + 0.5 * (1.0 + i as f64).sin())
    };
    numbers.iter().enumerate().map(moved).collect()
}

impl SteadyState {
    /// Whether zero is a root within the level set, without diffusion.
    pub fn is_singular(&self) -> bool {
        self.uniform().is_simple() == Ok(false)
    }

    /// Whether it is singular, and so is another equilibrium beside it.
    pub(in crate::stability) fn lies_in_continuum(&self) -> bool {
        let guess = displaced(&self.state);
        let is_apart = |other: &Self| {
            let gap = |i: usize| (other.state[i] - self.state[i]) / (guess[i] - self.state[i]);
            largest((0..guess.len()).map(gap)) > BESIDE
        };
        self.is_singular()
            && (self.setting_with(&[]).rest_near(&guess))
                .is_ok_and(|other| is_apart(&other) && other.is_singular())
    }

    /// Whether the sums that make it singular are conserved by other histories too, as one may be
    /// that holds at these values only. Newton's method keeps such a sum.
    pub(in crate::stability) fn has_lasting_sums(&self) -> bool {
        let rest = self.uniform();
        let rates = rest.system.rates(&displaced(&rest.system.slots_at_rest(&rest.state)));
        let inverse = rest.linear().ok().and_then(|linear| Inverse::of(&linear.total_jacobian()));
        inverse.is_some_and(|inverse| inverse.solves(&DVector::from_vec(rates)))
    }

    /// Says that `consequence` follows from its continuum.
    pub fn continuum_error(&self, consequence: &str) -> Error {
        let advice = match self.name {
            Some(_) => "",
            None => ", or name the equilibrium with an `equilibrium` block to get its crossings",
        };
        error!(
            NotApplicable,
            "the equilibrium {} lies in a continuum that no conserved quantity of the equations \
             accounts for, so {consequence}; eliminate a state{advice}",
            Named(&self.system, &self.state)
        )
    }
}
