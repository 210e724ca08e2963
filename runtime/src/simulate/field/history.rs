//! Functions of time and place that a run starts from.

use super::earlier::Earlier;
use crate::simulate::history::WithJumps;
use crate::timeline::Breakpoint;

/// The past of a run on a domain: a constant `[f64; N]`, or a closure of time and place such as
/// `|t: f64, [x]: [f64; 1]| [0.1 + t * x.cos(), 0.5]`, or an earlier [`&Field`](crate::Field).
///
/// It must give the same state whenever it is asked for the same time and place.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no history for a model with {N} states on this domain",
    note = "give `[f64; {N}]`, or a closure with both types written out: `|t: f64, place: [f64; {D}]| [..]`"
)]
pub trait FieldHistory<const N: usize, const D: usize> {
    /// The state at a time up to the start, and a place.
    fn state_at(&self, time: f64, place: [f64; D]) -> [f64; N];

    #[doc(hidden)]
    fn as_earlier(&self) -> Option<Earlier> {
        None
    }

    #[doc(hidden)]
    fn declared_jumps(&self) -> &[Breakpoint] {
        &[]
    }
}

/// [`History::with_jumps`](crate::History::with_jumps) for a closure of time and place.
pub trait DeclareJumps<const N: usize, const D: usize>: Sized {
    /// Declares the times at which the history jumps or has a corner, so that steps land on their
    /// echoes.
    fn with_jumps(self, times: impl IntoIterator<Item = f64>) -> WithJumps<Self> {
        WithJumps::new(self, times)
    }
}

impl<F: Fn(f64, [f64; D]) -> [f64; N], const N: usize, const D: usize> DeclareJumps<N, D> for F {}

impl<H: FieldHistory<N, D>, const N: usize, const D: usize> FieldHistory<N, D> for WithJumps<H> {
    fn state_at(&self, time: f64, place: [f64; D]) -> [f64; N] {
        self.history.state_at(time, place)
    }

    fn declared_jumps(&self) -> &[Breakpoint] {
        &self.jumps
    }
}

impl<const N: usize, const D: usize> FieldHistory<N, D> for [f64; N] {
    fn state_at(&self, _: f64, _: [f64; D]) -> [f64; N] {
        *self
    }
}

impl<F: Fn(f64, [f64; D]) -> [f64; N], const N: usize, const D: usize> FieldHistory<N, D> for F {
    fn state_at(&self, time: f64, place: [f64; D]) -> [f64; N] {
        self(time, place)
    }
}

/// A state at every place: a constant `[f64; N]`, or a closure such as `|[x]: [f64; 1]| [x.cos()]`.
pub trait Profile<const N: usize, const D: usize> {
    /// The state at a place.
    fn state_at(&self, place: [f64; D]) -> [f64; N];
}

impl<const N: usize, const D: usize> Profile<N, D> for [f64; N] {
    fn state_at(&self, _: [f64; D]) -> [f64; N] {
        *self
    }
}

impl<F: Fn([f64; D]) -> [f64; N], const N: usize, const D: usize> Profile<N, D> for F {
    fn state_at(&self, place: [f64; D]) -> [f64; N] {
        self(place)
    }
}
