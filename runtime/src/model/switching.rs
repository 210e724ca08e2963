//! What orbits need of a model with switches.

use super::arguments::Routine;
use super::erased::OfLag;
use super::kernel::Kernel;
use crate::numerics::dual::Dual;

/// The model's code on numbers that carry a derivative. [`Kernel`] says what each routine does.
#[derive(Debug)]
pub(crate) struct Switching {
    pub prepare: fn(&mut [Dual]),
    pub lag: OfLag<Dual>,
    pub switches: Routine<Dual>,
}

impl Switching {
    /// `None` for a model with no switch, which compiles none of it.
    pub const fn of<M: Kernel<N>, const N: usize>() -> Option<Self> {
        if M::OUTLINE.switches.is_empty() {
            return None;
        }
        Some(Self { prepare: M::prepare, lag: M::lag, switches: M::switches })
    }
}
