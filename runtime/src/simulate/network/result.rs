//! The result of a simulation on a network.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

use super::history::{HistoryOutline, NetworkHistory};
use super::solution::Solution;
use crate::error::{Error, Result};
use crate::model::{Model, Output};
use crate::network::OnNetwork;
use crate::simulate::counts::Counts;
use crate::timeline::Occurrence;

/// The states of every node in time, from [`NetworkSimulation::until`](crate::NetworkSimulation::until).
///
/// Cloning it is cheap.
#[derive(Clone)]
pub struct NetworkRun<M, const N: usize> {
    model: PhantomData<fn() -> M>,
    solution: Arc<Solution>,
    events: OnceLock<Arc<[Occurrence<N>]>>,
}

impl<M: Model<N>, const N: usize> NetworkRun<M, N> {
    pub(super) fn new(solution: Arc<Solution>) -> Self {
        Self { model: PhantomData, solution, events: OnceLock::new() }
    }

    /// The state of a node at a time, as accurate as at the steps. At a jump it is the state after it.
    ///
    /// # Errors
    /// `OutOfRange` for a node that does not exist, or a time outside the run or not kept.
    pub fn at(&self, time: f64, node: usize) -> Result<[f64; N]> {
        let mut state = [0.0; N];
        self.solution.kept().write_states(time, node, &mut state)?;
        Ok(state)
    }

    /// The state of every node at a time.
    ///
    /// # Errors
    /// `OutOfRange` for a time outside the run or not kept.
    pub fn on_nodes(&self, time: f64) -> Result<Vec<[f64; N]>> {
        let mut states = vec![[0.0; N]; self.node_count()];
        self.solution.kept().write_states(time, 0, states.as_flattened_mut())?;
        Ok(states)
    }

    /// The state of every node at the end.
    pub fn end(&self) -> &[[f64; N]] {
        self.solution.end().states.as_chunks().0
    }

    /// A `pub let` at a time and a node, with that node's values and the inputs of that time.
    ///
    /// # Errors
    /// As [`at`](Self::at), also for the times that it reads. `Breakdown` if its value is not finite.
    pub fn output(&self, output: Output<M>, time: f64, node: usize) -> Result<f64> {
        let kept = self.solution.kept();
        kept.check(time, node)?;
        kept.outputs(output.index, time, node..node + 1).swap_remove(0)
    }

    /// The output with this index at every node.
    pub(crate) fn output_on_nodes(&self, output: usize, time: f64) -> Vec<Result<f64>> {
        self.solution.kept().outputs(output, time, 0..self.node_count())
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.solution.node_count()
    }

    /// The time of the start.
    pub fn start_time(&self) -> f64 {
        self.solution.snapshots[0].time
    }

    /// The time of the end. An event or a failure may have made it earlier than was asked.
    pub fn end_time(&self) -> f64 {
        self.solution.end().time
    }

    /// The times of the snapshots and steps that were kept, ascending. Each can be read.
    ///
    /// Steps are long, so a picture needs more times than these where it can have them.
    pub fn times(&self) -> Vec<f64> {
        self.solution.times()
    }

    /// The time from which on every time can be read. Before it, only [`times`](Self::times) can.
    pub fn continuous_from(&self) -> f64 {
        self.solution.continuous_from()
    }

    /// The work that it took. One evaluation covers every node and link at all eight times of a step.
    pub fn counts(&self) -> Counts {
        self.solution.counts
    }

    /// The events that happened, in order of time.
    pub fn events(&self) -> &[Occurrence<N>] {
        self.events.get_or_init(|| self.solution.log.occurrences().collect())
    }
}

/// A run from a run starts at its end. The models and the links may differ.
impl<M: Model<N>, const N: usize> NetworkHistory<N> for &NetworkRun<M, N> {
    fn state_at(&self, time: f64, node: usize) -> [f64; N] {
        self.at(time, node).unwrap_or([f64::NAN; N])
    }

    fn outline(&self) -> HistoryOutline {
        let run = Some(Arc::clone(&self.solution));
        HistoryOutline { nodes: Some(self.node_count()), jumps: Vec::new(), run }
    }
}

impl Error {
    /// The run up to this failure, if it arose on the way through a simulation of `model`.
    pub fn partial_network_run<M: Model<N>, const N: usize>(
        &self,
        model: &OnNetwork<M, N>,
    ) -> Option<NetworkRun<M, N>> {
        let solution = self.salvage::<Arc<Solution>>()?;
        (solution.model == Any::type_id(&model.model))
            .then(|| NetworkRun::new(Arc::clone(solution)))
    }
}

impl<M, const N: usize> fmt::Display for NetworkRun<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.solution.describe(f)
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for NetworkRun<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("NetworkRun");
        fields
            .field("nodes", &self.node_count())
            .field("span", &(self.start_time()..=self.end_time()));
        fields.field("counts", &self.counts()).finish_non_exhaustive()
    }
}
