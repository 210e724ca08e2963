//! A model at every node, with the values that differ between them.

use std::sync::Arc;

use super::builder::Network;
use super::graph::Graph;
use super::shape::MOST_NODES;
use crate::error::{Error, Result, bail, ensure};
use crate::model::{ErasedModel, Model, Parameter};

/// Puts a model on a network, where its `neighbours`, `laplacian` and `mean` terms act.
pub trait Networked<const N: usize>: Model<N> {
    /// The model at every node of `network`.
    ///
    /// `laplacian(u)` is then Σ w·(u at the far end, the link's lag ago − u here) over the links into a
    /// node, and `mean(u)` is the average over all nodes.
    fn over(&self, network: Network) -> OnNetwork<Self, N> {
        OnNetwork { model: *self, network, per_node: Vec::new() }
    }
}

impl<M: Model<N>, const N: usize> Networked<N> for M {}

/// A model with `N` states at every node of a network, from [`Networked::over`].
#[derive(Clone, Debug, PartialEq)]
pub struct OnNetwork<M, const N: usize> {
    pub(crate) model: M,
    /// Not yet checked.
    pub(crate) network: Network,
    pub(crate) per_node: Vec<NodeValues>,
}

/// One value of the model, at each node.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NodeValues {
    /// Its place among the model's values.
    pub index: usize,
    pub values: Arc<[f64]>,
}

impl<M: Model<N>, const N: usize> OnNetwork<M, N> {
    /// Gives each node its own value of a parameter or a delay, in the order of the nodes.
    ///
    /// The list is checked when the network is first used.
    #[must_use]
    pub fn per_node(
        mut self,
        parameter: Parameter<M>,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let values = values.into_iter().take(MOST_NODES + 1).collect();
        self.per_node.retain(|earlier| earlier.index != parameter.index);
        self.per_node.push(NodeValues { index: parameter.index, values });
        self
    }

    /// The model, with the values that all nodes share.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// The network.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// Checks the network, and the model at every node.
    pub(crate) fn checked(&self) -> Result<Nodes> {
        Nodes::new(ErasedModel::of(&self.model), &self.network, &self.per_node)
    }
}

/// A checked graph with the checked values of its nodes.
#[derive(Clone, Debug)]
pub(crate) struct Nodes {
    pub graph: Graph,
    /// Each has a value for every node. They may all be equal.
    pub per_node: Vec<NodeValues>,
}

impl Nodes {
    pub fn new(mut model: ErasedModel, network: &Network, per_node: &[NodeValues]) -> Result<Self> {
        let outline = model.outline;
        if let (Some(transport), None) = (outline.transport, outline.coupling) {
            bail!(
                NotApplicable,
                "`{}` has no meaning on a network; write what passes along a link with `neighbours` \
                 or `laplacian`, and what differs between nodes with `per_node`",
                transport.text()
            );
        }
        let nodes = Self { graph: network.checked()?, per_node: per_node.to_vec() };
        let count = nodes.graph.nodes;
        for NodeValues { index, values } in per_node {
            ensure!(
                values.len() == count,
                InvalidInput,
                "`per_node` got {} values of `{}`; give one for each of the {count} nodes",
                values.len(),
                outline.values[*index]
            );
        }
        if per_node.is_empty() {
            return model.check().map(|()| nodes);
        }
        for node in 0..count {
            nodes.move_to(node, &mut model);
            model.check().map_err(|e| Error::new(e.kind(), format!("at node {node}, {e}")))?;
        }
        Ok(nodes)
    }

    /// Gives the model, or one of its parts, the values and constants of `node`.
    pub fn move_to(&self, node: usize, model: &mut ErasedModel) {
        for NodeValues { index, values } in &self.per_node {
            model.constants[*index] = values[node];
        }
        (model.routines.prepare)(&mut model.constants);
    }
}
