//! What a solution was before its start.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::solution::Solution;
use super::source::Source;
use crate::model::Read;
use crate::timeline::{Breakpoint, Local};

/// The past from which a simulation starts.
///
/// | History | Meaning |
/// |---|---|
/// | `[f64; N]` | A constant state. |
/// | `\|t: f64\| -> [f64; N]` | A function of time. It is read only as far back as the lags reach, or up to twice as far where those of delayed derivatives or outputs are not constant. |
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

    /// The derivative at such a time, if the history knows it. A model with delayed derivatives
    /// reads it, and otherwise derives it from the states.
    fn slope_at(&self, _time: f64) -> Option<[f64; N]> {
        None
    }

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

    /// Gives the history's derivative, as an array or a closure, for a model that has delayed
    /// derivatives.
    fn with_slope<S: History<N>>(self, slope: S) -> WithSlope<Self, S>
    where
        Self: Sized,
    {
        WithSlope { history: self, slope }
    }

    /// A copy that borrows nothing and can be read on any thread, if there is one.
    #[doc(hidden)]
    fn __shared(&self) -> Option<Shared> {
        None
    }

    /// Its state, if it is a constant and nothing more.
    #[doc(hidden)]
    fn __constant(&self) -> Option<[f64; N]> {
        None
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

    fn slope_at(&self, time: f64) -> Option<[f64; N]> {
        self.history.slope_at(time)
    }

    fn span(&self) -> RangeInclusive<f64> {
        self.history.span()
    }

    fn breakpoints(&self) -> Vec<Breakpoint> {
        [&self.history.breakpoints()[..], &self.jumps].concat()
    }

    fn __shared(&self) -> Option<Shared> {
        // It is more than the run that it may hold.
        Some(Shared { run: None, ..self.history.__shared()? })
    }
}

/// A history with its derivative, from [`History::with_slope`].
#[derive(Clone, Debug)]
pub struct WithSlope<H, S> {
    history: H,
    slope: S,
}

impl<H: History<N>, S: History<N>, const N: usize> History<N> for WithSlope<H, S> {
    fn state_at(&self, time: f64) -> [f64; N] {
        self.history.state_at(time)
    }

    fn slope_at(&self, time: f64) -> Option<[f64; N]> {
        Some(self.slope.state_at(time))
    }

    fn span(&self) -> RangeInclusive<f64> {
        self.history.span()
    }

    fn breakpoints(&self) -> Vec<Breakpoint> {
        let of_slope = self.slope.breakpoints().into_iter();
        let of_slope =
            of_slope.map(|point| Breakpoint::new(point.time, point.order.saturating_add(1)));
        of_slope.chain(self.history.breakpoints()).collect()
    }
}

impl<const N: usize> History<N> for [f64; N] {
    fn state_at(&self, _: f64) -> [f64; N] {
        *self
    }

    fn slope_at(&self, _: f64) -> Option<[f64; N]> {
        Some([0.0; N])
    }

    fn __shared(&self) -> Option<Shared> {
        Some(Shared::of(*self))
    }

    fn __constant(&self) -> Option<[f64; N]> {
        Some(*self)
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

            fn slope_at(&self, time: f64) -> Option<[f64; N]> {
                $crate::simulate::History::slope_at(*self, time)
            }

            fn span(&self) -> std::ops::RangeInclusive<f64> {
                $crate::simulate::History::span(*self)
            }

            fn breakpoints(&self) -> Vec<$crate::timeline::Breakpoint> {
                $crate::simulate::History::breakpoints(*self)
            }

            fn __shared(&self) -> Option<$crate::simulate::Shared> {
                $crate::simulate::History::__shared(*self)
            }

            fn __constant(&self) -> Option<[f64; N]> {
                $crate::simulate::History::__constant(*self)
            }
        }
    };
}

pub(crate) use history_by_reference;

history_by_reference!([const N: usize] &[f64; N]);
history_by_reference!([const N: usize] &(dyn History<N> + '_));
history_by_reference!([H: History<N>, const N: usize] &WithJumps<H>);
history_by_reference!([H: History<N>, S: History<N>, const N: usize] &WithSlope<H, S>);

struct Typed<H, const N: usize>(H);

impl<H: History<N>, const N: usize> Source for Typed<H, N> {
    fn read(&self, read: Read, time: f64, values: &mut [f64]) -> bool {
        let found = match read {
            Read::Point => Some(self.0.state_at(time)),
            Read::Slope => self.0.slope_at(time),
        };
        found.map(|found| values.copy_from_slice(&found)).is_some()
    }
}

/// A history of this crate's own types, which any thread can read.
#[doc(hidden)]
#[derive(Clone)]
pub struct Shared {
    source: Arc<dyn Source + Send + Sync>,
    run: Option<Arc<Solution>>,
}

impl Shared {
    pub(super) fn of<const N: usize>(history: impl History<N> + Send + Sync + 'static) -> Self {
        Self { source: Arc::new(Typed(history)), run: None }
    }

    pub(super) fn of_run(run: &Arc<Solution>) -> Self {
        Self { source: run.clone(), run: Some(run.clone()) }
    }
}

#[derive(Clone)]
enum Reader<'a> {
    Shared(Shared),
    Local(Local<dyn Source + 'a>),
}

/// A [`History`] with its type erased.
#[derive(Clone)]
pub(super) struct ErasedHistory<'a> {
    reader: Reader<'a>,
    pub span: RangeInclusive<f64>,
    /// Those of a run are not listed, since a long chain of runs has many.
    breakpoints: Vec<Breakpoint>,
}

impl<'a> ErasedHistory<'a> {
    pub fn of<const N: usize>(history: impl History<N> + 'a) -> Self {
        let (span, shared) = (history.span(), history.__shared());
        let is_run = shared.as_ref().is_some_and(|shared| shared.run.is_some());
        let breakpoints = if is_run { Vec::new() } else { history.breakpoints() };
        let reader = match shared {
            Some(shared) => Reader::Shared(shared),
            None => Reader::Local(Local::new(Box::new(Typed(history)))),
        };
        Self { reader, span, breakpoints }
    }

    /// `None` if it belongs to another thread.
    #[inline]
    pub fn source(&self) -> Option<&(dyn Source + 'a)> {
        match &self.reader {
            Reader::Shared(shared) => Some(&*shared.source),
            Reader::Local(local) => local.get(),
        }
    }

    pub fn is_local(&self) -> bool {
        matches!(self.reader, Reader::Local(_))
    }

    /// The earlier run, if that is what it is.
    pub fn run(&self) -> Option<&Arc<Solution>> {
        match &self.reader {
            Reader::Shared(shared) => shared.run.as_ref(),
            Reader::Local(_) => None,
        }
    }

    /// Gives away at least the breakpoints from `first` on.
    pub fn take_breakpoints(&mut self, first: f64) -> Vec<Breakpoint> {
        match self.run() {
            Some(run) => run.breakpoints_since(first),
            None => std::mem::take(&mut self.breakpoints),
        }
    }
}
