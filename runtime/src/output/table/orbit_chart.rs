//! The table of where an orbit is stable.

use super::Table;
use crate::bifurcation::orbit_chart::OrbitChart;
use crate::model::{Model, Parameter};

impl<M: Model<N>, const N: usize> OrbitChart<M, N> {
    /// A row for each point of each edge: the two values, `multiplier_re`, `multiplier_im`, `curve`
    /// (the edge's number) and `kind`.
    pub fn table(&self) -> Table {
        let table = Table::new().columns(&self.parameters().map(Parameter::name));
        let mut table = table.columns(&["multiplier_re", "multiplier_im", "curve", "kind"]);
        for (number, edge) in self.edges().iter().enumerate() {
            for (&values, multiplier) in edge.points.iter().zip(&edge.multipliers) {
                table.numbers(values).numbers([multiplier.re, multiplier.im]);
                table.count(number).text(edge.name());
            }
        }
        table
    }
}
