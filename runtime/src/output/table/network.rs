//! Tables of a run on a network.

use super::Table;
use super::motion::{check_cells, of_events};
use crate::error::Result;
use crate::model::Model;
use crate::output::quantities::Quantity;
use crate::simulate::network::NetworkRun;

impl<M: Model<N>, const N: usize> NetworkRun<M, N> {
    /// A row for each of `times` and each node, in the columns `t`, `node`, each state and each
    /// `pub let`. A cell is empty where [`output`](Self::output) fails.
    ///
    /// # Errors
    /// If a time cannot be read, or the table would have more than 50 million cells.
    pub fn table(&self, times: &[f64]) -> Result<Table> {
        let names: Vec<&str> = M::OUTLINE.outputs.iter().map(|output| output.name).collect();
        check_cells(times.len().saturating_mul(self.node_count() * (2 + N + names.len())))?;
        let mut table =
            Table::new().columns(&["t", "node"]).columns(M::OUTLINE.states).columns(&names);
        for &time in times {
            let on_nodes = |(index, name)| {
                Quantity::collect(name, &mut self.output_on_nodes(index, time).into_iter())
            };
            let outputs: Vec<Quantity> = names.iter().copied().enumerate().map(on_nodes).collect();
            for (node, state) in self.on_nodes(time)?.into_iter().enumerate() {
                table
                    .numbers([time])
                    .count(node)
                    .numbers(state)
                    .known(outputs.iter().map(|it| it.values[node]));
            }
        }
        Ok(table)
    }

    /// The [`events`](Self::events), in the columns `t`, each state, `event` and `name`.
    pub fn event_table(&self) -> Table {
        of_events(M::OUTLINE.states, self.events())
    }
}
