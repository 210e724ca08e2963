//! Tables of steady states on an interval, their eigenfunctions, crossings and branches.

use super::Table;
use crate::bifurcation::{SteadyBranch, SteadyCrossings};
use crate::model::Model;
use crate::output::quantities::outputs_of;
use crate::stability::interval::{Eigenfunction, SteadyProfile};

/// The fewest steps between the rows of a function of the place.
const STEPS: usize = 200;

impl<M: Model<N>, const N: usize> SteadyProfile<M, N> {
    /// A row for each of at least 201 places: the place, each state and each `pub let`.
    ///
    /// The places are closer where the profile is steep. One at which a coefficient jumps has a row for
    /// each side.
    pub fn table(&self) -> Table {
        let (equations, profile) = (&self.solution.equations, &self.solution.profile);
        let outputs = Vec::from_iter(outputs_of::<M, N>());
        let names = Vec::from_iter(outputs.iter().map(|output| output.name()));
        let table = Table::new().columns(&[equations.place_name()]);
        let mut table = table.columns(M::OUTLINE.states).columns(&names);
        for spot in equations.samples(&profile.mesh, STEPS) {
            table.numbers([equations.place(spot)]).numbers(profile.at(spot));
            for output in &outputs {
                table.optional(self.output_at(output.index, spot).ok());
            }
        }
        table
    }
}

impl<M: Model<N>, const N: usize> Eigenfunction<M, N> {
    /// Rows as in [`SteadyProfile::table`]: the place, each state with `_re`, and each with `_im`.
    pub fn table(&self) -> Table {
        let (equations, states) = (&self.shape.equations, M::OUTLINE.states);
        let table = Table::new().columns(&[equations.place_name()]);
        let mut table = table.columns_ending(states, "_re").columns_ending(states, "_im");
        for spot in equations.samples(&self.shape.parts.mesh, STEPS) {
            let parts = self.shape.parts.at(spot);
            table.numbers([equations.place(spot)]);
            table.numbers(
                [0, 1].into_iter().flat_map(|part| parts[part..].iter().step_by(2).copied()),
            );
        }
        table
    }
}

impl<M: Model<N>, const N: usize> SteadyCrossings<M, N> {
    /// A row for each crossing: the varied value, `omega`, `speed_re`, `speed_im`, `multiplicity` and
    /// `unstable_after`.
    pub fn table(&self) -> Table {
        let names = ["omega", "speed_re", "speed_im", "multiplicity", "unstable_after"];
        let mut table = Table::new().columns(&[self.varied().name()]).columns(&names);
        for crossing in self {
            table.numbers([crossing.value, crossing.omega, crossing.speed.re, crossing.speed.im]);
            table.count(crossing.multiplicity).count(crossing.unstable_after);
        }
        table
    }
}

impl<M: Model<N>, const N: usize> SteadyBranch<M, N> {
    /// A row for each point: the varied value, each state with `_min`, with `_max` and with `_mean`,
    /// `unstable_roots` and `special`.
    pub fn table(&self) -> Table {
        let mut table = Table::new().columns(&[self.varied().name()]);
        for ending in ["_min", "_max", "_mean"] {
            table = table.columns_ending(M::OUTLINE.states, ending);
        }
        table = table.columns(&["unstable_roots", "special"]);
        for point in self.points() {
            table.numbers([point.value]).numbers(point.min).numbers(point.max).numbers(point.mean);
            table
                .optional(point.unstable_roots.map(|count| count as f64))
                .optional_text(point.special);
        }
        table
    }
}
