//! The table of a whole bifurcation diagram.

use super::Table;
use crate::bifurcation::Diagram;
use crate::model::Model;

impl<M: Model<N>, const N: usize> Diagram<M, N> {
    /// A row for each point of each branch, the equilibria first: the varied value, each state,
    /// `period`, each state with `_min` and with `_max`, `branch` (its number), `kind` (`equilibrium` or
    /// `orbit`), `unstable` (roots or multipliers) and `special`.
    ///
    /// An equilibrium has no period, and an orbit no one state.
    pub fn table(&self) -> Table {
        let states = M::OUTLINE.states;
        let table = Table::new().columns(&[self.varied().name()]).columns(states);
        let mut table = table
            .columns(&["period"])
            .columns_ending(states, "_min")
            .columns_ending(states, "_max")
            .columns(&["branch", "kind", "unstable", "special"]);
        let count = |count: Option<usize>| count.map(|count| count as f64);
        for (number, branch) in self.equilibrium_branches().iter().enumerate() {
            for point in branch.points() {
                table.numbers([point.value]).numbers(point.state).blanks(1);
                table.numbers(point.state).numbers(point.state).count(number).text("equilibrium");
                table.optional(count(point.unstable_roots)).optional_text(point.special);
            }
        }
        for (branch, number) in
            self.orbit_branches().iter().zip(self.equilibrium_branches().len()..)
        {
            for point in branch.points().iter().filter(|point| point.orbit().is_feasible()) {
                table.numbers([point.value]).blanks(N).numbers([point.period]);
                table.numbers(point.min).numbers(point.max).count(number).text("orbit");
                table.optional(count(point.unstable_multipliers)).optional_text(point.special);
            }
        }
        table
    }
}
