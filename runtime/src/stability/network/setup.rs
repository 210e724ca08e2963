//! A model on a network with its type erased, before an equilibrium is chosen.

use std::sync::Arc;

use super::parts::Parts;
use crate::error::{Result, ensure};
use crate::model::{Model, System};
use crate::network::{Graph, NodeValues, Nodes, OnNetwork};
use crate::space::Geometry;
use crate::stability::steady_state::Setting;

pub(super) struct Setup {
    /// The model without a network, with the values that the nodes share.
    pub setting: Setting,
    pub parts: Arc<Parts>,
    pub graph: Arc<Graph>,
    /// The distinct sums of the weights into a node, ascending.
    pub degrees: Vec<f64>,
    /// The values that differ between nodes.
    pub per_node: Vec<NodeValues>,
    /// Such as `a ring of 100 nodes`.
    pub description: String,
}

impl Setup {
    pub fn of<M: Model<N>, const N: usize>(net: &OnNetwork<M, N>) -> Result<Arc<Self>> {
        let nodes = net.checked()?;
        let (setting, parts) = (Setting::of(&net.model, &Geometry::Point)?, Parts::of(&net.model)?);
        Self::new(setting, parts, nodes, net.network.to_string())
    }

    fn new(setting: Setting, parts: Parts, nodes: Nodes, description: String) -> Result<Arc<Self>> {
        let (mut setting, Nodes { graph, mut per_node }) = (setting.released(), nodes);
        let is_shared = |list: &mut NodeValues| list.values.iter().all(|&it| it == list.values[0]);
        for NodeValues { index, values } in per_node.extract_if(.., is_shared) {
            setting.system.set(index, values[0]);
        }
        parts.systems().try_for_each(|part| part.outline.refuse_slopes("analyses on a network"))?;
        let (parts, degrees, graph) = (Arc::new(parts), graph.degrees(), Arc::new(graph));
        let setup = Self { setting, parts, graph, degrees, per_node, description };
        setup.for_each_kernel(setup.setting.system.values(), &|kernel| {
            ensure!(
                !kernel.is_forced(),
                NotApplicable,
                "{} depends on `t`, so it has no equilibrium whose stability could be asked; set \
                 the forcing's amplitude to zero",
                kernel.outline.name
            );
            kernel.check()
        })?;
        Ok(Arc::new(setup))
    }

    /// Those of one node, from the `shared` ones.
    pub fn values_at(&self, shared: &[f64], node: usize) -> Vec<f64> {
        let mut values = shared.to_vec();
        self.per_node.iter().for_each(|list| values[list.index] = list.values[node]);
        values
    }

    /// Tries each part with the values of each node.
    fn for_each_kernel(&self, shared: &[f64], check: &dyn Fn(&System) -> Result<()>) -> Result<()> {
        let distinct = if self.per_node.is_empty() { 1 } else { self.graph.nodes };
        for mut kernel in self.parts.systems().cloned() {
            for node in 0..distinct {
                kernel.constants[..shared.len()].copy_from_slice(&self.values_at(shared, node));
                (kernel.routines.prepare)(&mut kernel.constants);
                check(&kernel)?;
            }
        }
        Ok(())
    }

    /// Fails unless a value can go through a range at all nodes together.
    pub fn check_range(&self, shared: &[f64], varied: usize, [low, high]: [f64; 2]) -> Result<()> {
        ensure!(
            self.per_node.iter().all(|list| list.index != varied),
            InvalidInput,
            "`{}` differs between the nodes, so it has no one value to vary; multiply it in the \
             model by a parameter that they share, and vary that",
            self.setting.system.outline.values[varied]
        );
        self.for_each_kernel(shared, &|kernel| {
            kernel.check_range(varied, &(low..=high))?;
            [low, high].into_iter().try_for_each(|end| kernel.with(varied, end).check_measures())
        })
    }
}
