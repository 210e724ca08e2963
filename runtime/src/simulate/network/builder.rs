//! Setting up a simulation on a network.

use std::fmt;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use super::history::{HistoryOutline, NetworkHistory};
use super::integration::{Callbacks, integrate};
use super::problem::{Problem, Setup, Source};
use super::result::NetworkRun;
use super::solution::Solution;
use super::system::Kernels;
use crate::error::Result;
use crate::model::{Model, Parameter};
use crate::network::{Nodes as Placed, OnNetwork};
use crate::numerics::array::to_array;
use crate::simulate::plan::Method;
use crate::timeline::{
    Event, Given, Input, Jump, Response, Settings, keep_settings, step_settings,
};

impl<M: Model<N>, const N: usize> OnNetwork<M, N> {
    /// Sets up a simulation from `history`. [`until`](NetworkSimulation::until) runs it.
    ///
    /// ```
    /// use delay_model::{Network, prelude::*};
    ///
    /// delay_model! {
    ///     Heat {
    ///         du/dt = laplacian(u);
    ///     }
    /// }
    ///
    /// let pair = Heat::default().over(Network::chain(2));
    /// let run = pair.simulate(|_: f64, node: usize| [node as f64]).until(1.0)?;
    /// assert!((run.at(1.0, 1)?[0] - 0.5 * (1.0 + (-2f64).exp())).abs() < 1e-8);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    pub fn simulate<'a>(
        &self,
        history: impl NetworkHistory<N> + 'a,
    ) -> NetworkSimulation<'a, M, N> {
        let HistoryOutline { nodes, jumps, run } = history.outline();
        let setup = Setup {
            history: erase(move |time, node, state| *state = history.state_at(time, node)),
            earlier: run,
            history_nodes: nodes,
            breakpoints: jumps,
            initial: None,
            jumps: Vec::new(),
            inputs: Vec::new(),
            may_change: false,
            changed_node: Rc::default(),
            method: Method::Auto,
            memory_limit: None,
        };
        let (settings, callbacks) = (Settings::WITHOUT_DOMAIN, Callbacks::default());
        NetworkSimulation { model: self.clone(), settings, setup, callbacks }
    }
}

fn erase<'a, const N: usize>(source: impl Fn(f64, usize, &mut [f64; N]) + 'a) -> Source<'a> {
    Box::new(move |time, node, state| source(time, node, &mut state.as_chunks_mut().0[0]))
}

/// An [`Event`] on a network: on the states' means, or on one node after [`Event::at_node`].
#[derive(Debug)]
#[must_use]
pub struct NetworkEvent<'a, M, const N: usize> {
    event: Event<'a, M, N>,
    node: Option<usize>,
}

impl<'a, M, const N: usize> From<Event<'a, M, N>> for NetworkEvent<'a, M, N> {
    fn from(event: Event<'a, M, N>) -> Self {
        Self { event, node: None }
    }
}

impl<'a, M, const N: usize> Event<'a, M, N> {
    /// On a network, looks at the state of `node` and not at the means.
    pub fn at_node(self, node: usize) -> NetworkEvent<'a, M, N> {
        NetworkEvent { event: self, node: Some(node) }
    }
}

/// A simulation on a network that has not run yet, from [`OnNetwork::simulate`].
///
/// Its settings are checked by [`until`](Self::until).
#[must_use = "a simulation does nothing before `until` is called"]
pub struct NetworkSimulation<'a, M, const N: usize> {
    model: OnNetwork<M, N>,
    settings: Settings,
    setup: Setup<'a>,
    callbacks: Callbacks<'a>,
}

impl<'a, M: Model<N>, const N: usize> NetworkSimulation<'a, M, N> {
    step_settings!(settings);
    keep_settings!(settings);

    /// How the equations of a step are solved. By default the stiff method takes over where it pays.
    pub fn method(self, method: Method) -> Self {
        self.with(|setup| setup.method = method)
    }

    /// A state of each node at the start that differs from the history.
    pub fn initial(self, state: impl Fn(usize) -> [f64; N] + 'a) -> Self {
        let initial = erase(move |_, node, values| *values = state(node));
        self.with(|setup| setup.initial = Some(initial))
    }

    /// Lets one of the model's `inputs` follow a closure `|t: f64| -> f64` or a
    /// [column of data](crate::Column), in place of its value. It is the same at every node. See [`Input`].
    pub fn input(self, input: Parameter<M>, signal: impl Into<Input<'a>>) -> Self {
        self.with(|setup| setup.inputs.push(Given { value: input.index, input: signal.into() }))
    }

    /// Changes the state of every node at `time`. Jumps at one time happen in the order given.
    pub fn jump(self, time: f64, change: impl Fn(&mut [f64; N]) + 'a) -> Self {
        self.jump_by_node(time, move |_, state| change(state))
    }

    /// As [`jump`](Self::jump), with a change that depends on the node.
    pub fn jump_by_node(self, time: f64, change: impl Fn(usize, &mut [f64; N]) + 'a) -> Self {
        let change = erase(move |_, node, state| change(node, state));
        self.with(|setup| setup.jumps.push(Jump { time, change }))
    }

    /// Lists each occurrence of `event` in [`NetworkRun::events`].
    ///
    /// An event sees the states' means over the nodes, unless it is given a node with [`Event::at_node`].
    pub fn record(self, event: impl Into<NetworkEvent<'a, M, N>>) -> Self {
        self.listen(event.into(), Response::Record)
    }

    /// Ends the run at the first occurrence of `event`, and records it.
    pub fn stop_at(self, event: impl Into<NetworkEvent<'a, M, N>>) -> Self {
        self.listen(event.into(), Response::Stop)
    }

    /// Changes the state, the parameters or the delays at each occurrence of `event`, and records it.
    ///
    /// `change` is called for every node, with that node's state and values.
    pub fn change_at(
        mut self,
        event: impl Into<NetworkEvent<'a, M, N>>,
        change: impl FnMut(&mut [f64; N], &mut M) + 'a,
    ) -> Self {
        self.setup.may_change = true;
        self.listen(event.into(), Response::change(change))
    }

    /// As [`change_at`](Self::change_at), with a change that depends on the node.
    pub fn change_by_node_at(
        self,
        event: impl Into<NetworkEvent<'a, M, N>>,
        mut change: impl FnMut(usize, &mut [f64; N], &mut M) + 'a,
    ) -> Self {
        let node = Rc::clone(&self.setup.changed_node);
        self.change_at(event, move |state, model| change(node.get(), state, model))
    }

    /// Calls `watcher` after each step, with the time and each state's mean over the nodes.
    /// `ControlFlow::Break` cancels the run, with an error that
    /// [holds it](crate::Error::partial_network_run).
    pub fn watch(
        mut self,
        mut watcher: impl FnMut(f64, &[f64; N]) -> ControlFlow<()> + 'a,
    ) -> Self {
        self.callbacks.watcher = Some(Box::new(move |time, means| watcher(time, &to_array(means))));
        self
    }

    /// The most bytes that the run may take. By default 4 GiB.
    ///
    /// Unless told what to keep, a run keeps every step while that fits: within half of this limit if
    /// it is set, and otherwise within 512 MiB. A larger run keeps evenly spaced snapshots instead.
    pub fn memory_limit(self, bytes: u64) -> Self {
        self.with(|setup| setup.memory_limit = Some(bytes))
    }

    /// Runs the simulation up to the time `end`.
    ///
    /// # Errors
    /// - `InvalidInput` or `OutOfRange` for a bad network, setting, value, history or input.
    ///   `NotApplicable` for an integral or a delayed derivative in a rate, a `div` or the place.
    /// - `Breakdown` if the solution blows up, chatters or leaves the domain of its equations, or a lag
    ///   turns negative.
    /// - `LimitReached` past the limit of steps or memory, and `Cancelled` by a watcher or a
    ///   [`Supervisor`](crate::Supervisor).
    ///
    /// An error that arises on the way has a [time](crate::Error::time), and holds the
    /// [run so far](crate::Error::partial_network_run).
    pub fn until(self, end: f64) -> Result<NetworkRun<M, N>> {
        let (kernels, placed) = (Kernels::of(&self.model.model), self.model.checked()?);
        run(kernels, placed, self.settings, self.setup, self.callbacks, end).map(NetworkRun::new)
    }

    fn listen(mut self, event: NetworkEvent<'a, M, N>, response: Response<'a>) -> Self {
        self.callbacks.listeners.push(event.event.answered_by(response));
        self.callbacks.nodes.push(event.node);
        self
    }

    fn with(mut self, change: impl FnOnce(&mut Setup<'a>)) -> Self {
        change(&mut self.setup);
        self
    }
}

fn run<'a>(
    kernels: Kernels,
    placed: Placed,
    settings: Settings,
    setup: Setup<'a>,
    callbacks: Callbacks<'a>,
    end: f64,
) -> Result<Arc<Solution>> {
    integrate(&Problem::new(kernels, placed, settings, setup, end)?, callbacks)
}

impl<M: fmt::Debug, const N: usize> fmt::Debug for NetworkSimulation<'_, M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("NetworkSimulation");
        fields.field("model", &self.model.model).field("tolerance", &self.settings.tolerance);
        fields.finish_non_exhaustive()
    }
}
