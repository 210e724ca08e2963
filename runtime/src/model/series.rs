//! A model's code on power series, for normal forms of any order.

use super::arguments::Routine;
use super::erased::{OfLag, functional_of, write_rates};
use super::functional::Functional;
use super::kernel::{Kernel, PartUser};
use super::outline::Outline;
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
    /// Gives those of the spatial part, if there is one.
    pub spatial: fn() -> Option<Self>,
}

impl SeriesRoutines {
    pub const fn of<M: Kernel<N>, const N: usize>() -> Self {
        let is_held = !<M::Held as Kernel<N>>::OUTLINE.conserved.is_empty();
        let held = if is_held { Some(const { &Self::of_kernel::<M::Held, N>() }) } else { None };
        Self { held, spatial: || M::default().spatial_part(AsSeries), ..Self::of_kernel::<M, N>() }
    }

    /// `None` for a model with no flux and no mean, whose Hopf points need no series.
    pub const fn of_transport<M: Kernel<N>, const N: usize>() -> Option<Self> {
        if M::OUTLINE.transport.is_some() { Some(Self::of::<M, N>()) } else { None }
    }

    /// Those that belong to the kernel with this outline, which may be the held one.
    pub fn of_outline(self, outline: &Outline) -> Self {
        *self.held.filter(|_| !outline.conserved.is_empty()).unwrap_or(&self)
    }

    const fn of_kernel<M: Kernel<N>, const N: usize>() -> Self {
        Self {
            held: None,
            spatial: || None,
            prepare: M::prepare,
            rates: write_rates::<M, Taylor, N>,
            lag: M::lag,
            functional: functional_of::<M, Taylor, N>(),
        }
    }
}

struct AsSeries;

impl PartUser for AsSeries {
    type Output = SeriesRoutines;

    fn take<K: Kernel<W>, const W: usize>(self, _: &K) -> SeriesRoutines {
        const { SeriesRoutines::of_kernel::<K, W>() }
    }
}
