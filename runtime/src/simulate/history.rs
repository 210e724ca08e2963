//! What a solution was before its start.

use std::ops::RangeInclusive;

use crate::timeline::Breakpoint;

/// The past from which a simulation starts.
///
/// | History | Meaning |
/// |---|---|
/// | `[f64; N]` | A constant state. |
/// | `\|t: f64\| -> [f64; N]` | A function of time. It is read only as far back as the lags reach. |
/// | [`Samples`](super::Samples) | Data, interpolated. |
/// | [`Run`](super::Run) | An earlier run, which the new one continues. |
///
/// Samples and runs may be passed by reference.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a history of this model",
    note = "give an array with one `f64` per state, a closure `|t: f64| [...]`, samples or a run"
)]
pub trait History<const N: usize> {
    /// The state at a time within the [`span`](Self::span).
    fn state_at(&self, time: f64) -> [f64; N];

    /// The times at which the history is known. If it has an end, a run starts there by default.
    fn span(&self) -> RangeInclusive<f64> {
        f64::NEG_INFINITY..=f64::INFINITY
    }

    /// Where the history is not smooth, in any order.
    fn breakpoints(&self) -> Vec<Breakpoint> {
        Vec::new()
    }

    /// Declares the times at which the history jumps or has a corner, so that steps land on their
    /// echoes.
    fn with_jumps(self, times: impl IntoIterator<Item = f64>) -> WithJumps<Self>
    where
        Self: Sized,
    {
        WithJumps::new(self, times)
    }
}

/// A history with declared jumps, from [`History::with_jumps`].
#[derive(Clone, Debug)]
pub struct WithJumps<H> {
    pub(super) history: H,
    pub(super) jumps: Vec<Breakpoint>,
}

impl<H> WithJumps<H> {
    pub(super) fn new(history: H, times: impl IntoIterator<Item = f64>) -> Self {
        Self { history, jumps: times.into_iter().map(|time| Breakpoint::new(time, 0)).collect() }
    }
}

impl<H: History<N>, const N: usize> History<N> for WithJumps<H> {
    fn state_at(&self, time: f64) -> [f64; N] {
        self.history.state_at(time)
    }

    fn span(&self) -> RangeInclusive<f64> {
        self.history.span()
    }

    fn breakpoints(&self) -> Vec<Breakpoint> {
        [&self.history.breakpoints()[..], &self.jumps].concat()
    }
}

impl<const N: usize> History<N> for [f64; N] {
    fn state_at(&self, _: f64) -> [f64; N] {
        *self
    }
}

impl<F: Fn(f64) -> [f64; N], const N: usize> History<N> for F {
    fn state_at(&self, time: f64) -> [f64; N] {
        self(time)
    }
}

/// Makes a reference to a history a history. One impl for all would overlap that for closures.
macro_rules! history_by_reference {
    ([$($generics:tt)*] $Reference:ty) => {
        impl<$($generics)*> $crate::simulate::History<N> for $Reference {
            fn state_at(&self, time: f64) -> [f64; N] {
                $crate::simulate::History::state_at(*self, time)
            }

            fn span(&self) -> std::ops::RangeInclusive<f64> {
                $crate::simulate::History::span(*self)
            }

            fn breakpoints(&self) -> Vec<$crate::timeline::Breakpoint> {
                $crate::simulate::History::breakpoints(*self)
            }
        }
    };
}

pub(crate) use history_by_reference;

history_by_reference!([const N: usize] &[f64; N]);
history_by_reference!([const N: usize] &(dyn History<N> + '_));
history_by_reference!([H: History<N>, const N: usize] &WithJumps<H>);

/// Writes the state at a time.
pub(super) type Reader<'a> = Box<dyn Fn(f64, &mut [f64]) + 'a>;

/// A [`History`] with its type erased.
pub(super) struct ErasedHistory<'a> {
    pub read: Reader<'a>,
    pub span: RangeInclusive<f64>,
    pub breakpoints: Vec<Breakpoint>,
}

impl<'a> ErasedHistory<'a> {
    pub fn of<const N: usize>(history: impl History<N> + 'a) -> Self {
        Self {
            span: history.span(),
            breakpoints: history.breakpoints(),
            read: Box::new(move |time, state| state.copy_from_slice(&history.state_at(time))),
        }
    }
}
