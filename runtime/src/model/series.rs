//! A model's code on power series, for normal forms of any order.

use super::arguments::Routine;
use super::erased::{OfLag, functional_of, write_rates};
use super::functional::Functional;
use super::kernel::Kernel;
use super::system::System;
use crate::numerics::taylor::Taylor;

/// [`Kernel`] says what each routine does. Only the calls that need them name them, so no other
/// program compiles them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SeriesRoutines {
    pub prepare: fn(&mut [Taylor]),
    pub rates: Routine<Taylor>,
    pub lag: OfLag<Taylor>,
    pub functional: Functional<Taylor>,
    /// Those of the model that is held to a level set, if there is one.
    held: Option<&'static Self>,
}

impl SeriesRoutines {
    pub const fn of<M: Kernel<N>, const N: usize>() -> Self {
        let is_held = !<M::Held as Kernel<N>>::OUTLINE.conserved.is_empty();
        let held = if is_held { Some(const { &Self::of_kernel::<M::Held, N>() }) } else { None };
        Self { held, ..Self::of_kernel::<M, N>() }
    }

    /// Those that belong to `system`, which may be held.
    pub fn of_system(self, system: &System) -> Self {
        *self.held.filter(|_| system.held_count() > 0).unwrap_or(&self)
    }

    const fn of_kernel<M: Kernel<N>, const N: usize>() -> Self {
        Self {
            held: None,
            prepare: M::prepare,
            rates: write_rates::<M, Taylor, N>,
            lag: M::lag,
            functional: functional_of::<M, Taylor, N>(),
        }
    }
}
