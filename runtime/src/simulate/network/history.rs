//! Functions of time and node that a run starts from.

use std::sync::Arc;

use super::solution::Solution;
use crate::simulate::history::WithJumps;
use crate::timeline::Breakpoint;

/// The past of a run on a network.
///
/// | History | Meaning |
/// |---|---|
/// | `[f64; N]` | One constant state at every node. |
/// | `Vec<[f64; N]>`, `&[[f64; N]]` | A constant state for each node. |
/// | `\|t: f64, node: usize\| -> [f64; N]` | A function of time and node. It must give the same state whenever it is asked the same. |
/// | [`&NetworkRun`](crate::NetworkRun) | An earlier run on as many nodes, which the new one continues. |
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no history for a model with {N} states on a network",
    note = "give `[f64; {N}]`, or a closure with both types written out: `|t: f64, node: usize| [..]`"
)]
pub trait NetworkHistory<const N: usize> {
    /// The state of a node at a time up to the start.
    fn state_at(&self, time: f64, node: usize) -> [f64; N];

    #[doc(hidden)]
    fn outline(&self) -> HistoryOutline {
        HistoryOutline::default()
    }
}

/// What is known of a history besides its states.
#[doc(hidden)]
#[derive(Default)]
pub struct HistoryOutline {
    pub(super) nodes: Option<usize>,
    pub(super) jumps: Vec<Breakpoint>,
    pub(super) run: Option<Arc<Solution>>,
}

/// [`History::with_jumps`](crate::History::with_jumps) for a closure of time and node.
pub trait DeclareNetworkJumps<const N: usize>: Sized {
    /// Declares the times at which the history jumps or has a corner, so that steps land on their
    /// echoes.
    fn with_jumps(self, times: impl IntoIterator<Item = f64>) -> WithJumps<Self> {
        WithJumps::new(self, times)
    }
}

impl<F: Fn(f64, usize) -> [f64; N], const N: usize> DeclareNetworkJumps<N> for F {}

impl<H: NetworkHistory<N>, const N: usize> NetworkHistory<N> for WithJumps<H> {
    fn state_at(&self, time: f64, node: usize) -> [f64; N] {
        self.history.state_at(time, node)
    }

    fn outline(&self) -> HistoryOutline {
        HistoryOutline { jumps: self.jumps.clone(), ..self.history.outline() }
    }
}

impl<const N: usize> NetworkHistory<N> for [f64; N] {
    fn state_at(&self, _: f64, _: usize) -> [f64; N] {
        *self
    }
}

impl<F: Fn(f64, usize) -> [f64; N], const N: usize> NetworkHistory<N> for F {
    fn state_at(&self, time: f64, node: usize) -> [f64; N] {
        self(time, node)
    }
}

macro_rules! lists {
    ($($List:ty),*) => {$(
        impl<const N: usize> NetworkHistory<N> for $List {
            fn state_at(&self, _: f64, node: usize) -> [f64; N] {
                self.get(node).copied().unwrap_or([f64::NAN; N])
            }

            fn outline(&self) -> HistoryOutline {
                HistoryOutline { nodes: Some(self.len()), ..HistoryOutline::default() }
            }
        }
    )*};
}

lists!(Vec<[f64; N]>, &Vec<[f64; N]>, &[[f64; N]]);
