//! Tables of a network's equilibrium and its stability.

use super::Table;
use crate::bifurcation::plane::NetworkChart;
use crate::model::{Model, Parameter};
use crate::network::NetworkMode;
use crate::stability::{MasterStability, NetworkCrossings, NetworkEquilibrium, NetworkRoot};

const MODE: [&str; 3] = ["mode", "eigenvalue_re", "eigenvalue_im"];

impl Table {
    /// A row for each root of a network: `root_re`, `root_im`, `mode`, `eigenvalue_re`, `eigenvalue_im`
    /// and `multiplicity`. In a coupled problem the cells of the mode are empty.
    pub fn of_network_roots(roots: &[NetworkRoot]) -> Self {
        let table = Self::new().columns(&["root_re", "root_im"]).columns(&MODE);
        let mut table = table.columns(&["multiplicity"]);
        for NetworkRoot { value, mode, multiplicity, .. } in roots {
            table.numbers([value.re, value.im]).network_mode(mode.as_ref()).count(*multiplicity);
        }
        table
    }

    fn network_mode(&mut self, mode: Option<&NetworkMode>) -> &mut Self {
        match mode {
            Some(mode) => self.count(mode.index).numbers([mode.eigenvalue.re, mode.eigenvalue.im]),
            None => self.blanks(MODE.len()),
        }
    }
}

impl<M: Model<N>, const N: usize> NetworkEquilibrium<M, N> {
    /// A row for each node: `node`, and each state.
    pub fn table(&self) -> Table {
        let mut table = Table::new().columns(&["node"]).columns(M::OUTLINE.states);
        for (node, state) in self.states().into_iter().enumerate() {
            table.count(node).numbers(state);
        }
        table
    }
}

impl<M: Model<N>, const N: usize> NetworkCrossings<M, N> {
    /// A row for each crossing: the varied value, `omega`, `speed_re`, `speed_im`, `mode`,
    /// `eigenvalue_re`, `eigenvalue_im`, `multiplicity` and `unstable_after`.
    pub fn table(&self) -> Table {
        let table = Table::new().columns(&[self.varied().name(), "omega", "speed_re", "speed_im"]);
        let mut table = table.columns(&MODE).columns(&["multiplicity", "unstable_after"]);
        for at in self.iter() {
            table.numbers([at.value, at.omega, at.speed.re, at.speed.im]);
            table.network_mode(at.mode.as_ref()).count(at.multiplicity).count(at.unstable_after);
        }
        table
    }
}

impl<M: Model<N>, const N: usize> NetworkChart<M, N> {
    /// A row for each point of each edge: the two values, `omega`, `curve` (the edge's number), `kind`,
    /// `mode`, `eigenvalue_re` and `eigenvalue_im`.
    pub fn table(&self) -> Table {
        let table = Table::new().columns(&self.parameters().map(Parameter::name));
        let mut table = table.columns(&["omega", "curve", "kind"]).columns(&MODE);
        for (index, edge) in self.edges().iter().enumerate() {
            for (&values, &omega) in edge.points.iter().zip(&edge.omegas) {
                table.numbers(values).numbers([omega]).count(index).text(edge.kind);
                table.network_mode(edge.mode.as_ref());
            }
        }
        table
    }
}

impl MasterStability {
    /// A row for each point of the grid: `eigenvalue_re`, `eigenvalue_im` and `growth`.
    pub fn table(&self) -> Table {
        let mut table = Table::new().columns(&MODE[1..]).columns(&["growth"]);
        for (&imaginary, row) in self.imaginary.iter().zip(&self.growth) {
            for (&real, &growth) in self.real.iter().zip(row) {
                table.numbers([real, imaginary, growth]);
            }
        }
        table
    }
}
