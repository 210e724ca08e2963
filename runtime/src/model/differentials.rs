//! What normal forms and orbits need of a model that reads more of the past than its states at points.

use super::arguments::{Arguments, Routine};
use super::erased::OfLag;
use super::functional::{Functional, Variation};
use super::kernel::Kernel;
use crate::numerics::dual::Dual;
use crate::numerics::jet::Jet;

/// The model's code on numbers that carry derivatives. [`Kernel`] says what each routine does.
#[derive(Debug)]
pub(crate) struct Differentials {
    pub variation: Variation,
    pub dual_functional: Functional<Dual>,
    pub jet_functional: Functional<Jet>,
    pub jet_lag: OfLag<Jet>,
    pub jet_rates: Routine<Jet>,
}

impl Differentials {
    /// `None` for a model with no integral and no delayed derivative, which compiles none of it.
    pub const fn of<M: Kernel<N>, const N: usize>() -> Option<Self> {
        if M::OUTLINE.integrals.is_empty() && !M::OUTLINE.is_neutral() {
            return None;
        }
        Some(Self {
            variation: M::variation,
            dual_functional: M::functional,
            jet_functional: M::functional,
            jet_lag: M::lag,
            jet_rates: jet_rates::<M, N>,
        })
    }
}

fn jet_rates<M: Kernel<N>, const N: usize>(at: &Arguments<'_, Jet>, rates: &mut [Jet]) {
    rates.copy_from_slice(&M::rates(at));
}
