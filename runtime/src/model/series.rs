//! A model's code on power series, for normal forms of any order.

use super::arguments::Routine;
use super::erased::{OfLag, functional_of, write_rates};
use super::functional::Functional;
use super::kernel::Kernel;
use crate::numerics::taylor::Taylor;

/// [`Kernel`] says what each routine does. Only the calls that need them name them, so no other
/// program compiles them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SeriesRoutines {
    pub prepare: fn(&mut [Taylor]),
    pub rates: Routine<Taylor>,
    pub lag: OfLag<Taylor>,
    pub functional: Functional<Taylor>,
}

impl SeriesRoutines {
    pub const fn of<M: Kernel<N>, const N: usize>() -> Self {
        Self {
            prepare: M::prepare,
            rates: write_rates::<M, Taylor, N>,
            lag: M::lag,
            functional: functional_of::<M, Taylor, N>(),
        }
    }
}
