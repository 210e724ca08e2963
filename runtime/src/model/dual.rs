//! A model's code on dual numbers, which gives its derivative along any one direction.

use super::arguments::Routine;
use super::erased::{OfLag, functional_of, nothing, write_rates};
use super::functional::Functional;
use super::kernel::Kernel;
use crate::numerics::dual::Dual;

/// [`Kernel`] says what each routine does. Only a program that asks for tangents compiles them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DualRoutines {
    pub prepare: fn(&mut [Dual]),
    pub rates: Routine<Dual>,
    pub switches: Routine<Dual>,
    pub sources: Routine<Dual>,
    pub delayed_time: OfLag<Dual>,
    pub functional: Functional<Dual>,
}

impl DualRoutines {
    pub const fn of<M: Kernel<N>, const N: usize>() -> Self {
        Self {
            prepare: M::prepare,
            rates: write_rates::<M, Dual, N>,
            switches: M::switches,
            sources: if M::OUTLINE.integrals.is_empty() { nothing } else { M::sources },
            delayed_time: M::delayed_time,
            functional: functional_of::<M, Dual, N>(),
        }
    }
}
