//! The table of a curve on which orbits bifurcate.

use super::Table;
use crate::bifurcation::OrbitCurve;
use crate::model::{Model, Parameter};

impl<M: Model<N>, const N: usize> OrbitCurve<M, N> {
    /// A row for each point: the two values, `period`, each state with `_min` and with `_max`,
    /// `angle`, `unstable_multipliers`, `kind` and `special`.
    pub fn table(&self) -> Table {
        let mut table = Table::new()
            .columns(&self.parameters().map(Parameter::name))
            .columns(&["period"])
            .columns_ending(M::OUTLINE.states, "_min")
            .columns_ending(M::OUTLINE.states, "_max")
            .columns(&["angle", "unstable_multipliers", "kind", "special"]);
        for point in self.points() {
            table.numbers(point.values).numbers([point.period]);
            table.numbers(point.min).numbers(point.max).numbers([point.angle]);
            table.optional(point.unstable_multipliers.map(|count| count as f64));
            table.text(self.kind()).optional_text(point.special);
        }
        table
    }
}
