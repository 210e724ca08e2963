//! Tables of crossings, branches and curves.

use super::Table;
use crate::bifurcation::Branch;
use crate::bifurcation::plane::{Chart, Curve};
use crate::model::{Model, Parameter};
use crate::space::Mode;
use crate::stability::{Crossings, Dispersion};

const MODE: [&str; 3] = ["mode_x", "mode_y", "wavenumber_squared"];

fn mode_cells(mode: Mode) -> [f64; 3] {
    [mode.index[0] as f64, mode.index[1] as f64, mode.wavenumber_squared]
}

impl<M: Model<N>, const N: usize> Crossings<M, N> {
    /// A row for each crossing: the varied value, each state, `omega`, `speed_re`, `speed_im`,
    /// `mode_x`, `mode_y`, `wavenumber_squared`, `multiplicity` and `unstable_after`.
    pub fn table(&self) -> Table {
        let table = Table::new().columns(&[self.varied().name()]).columns(M::OUTLINE.states);
        let mut table = table
            .columns(&["omega", "speed_re", "speed_im"])
            .columns(&MODE)
            .columns(&["multiplicity", "unstable_after"]);
        for crossing in self.iter() {
            table.numbers([crossing.value]).numbers(crossing.state);
            table
                .numbers([crossing.omega, crossing.speed.re, crossing.speed.im])
                .numbers(mode_cells(crossing.mode));
            table.count(crossing.multiplicity).count(crossing.unstable_after);
        }
        table
    }
}

impl Dispersion {
    /// The columns `wavenumber_squared`, `root_re` and `root_im`.
    pub fn table(&self) -> Table {
        let mut table = Table::new().columns(&["wavenumber_squared", "root_re", "root_im"]);
        for growth in self.iter() {
            table.numbers([growth.wavenumber_squared, growth.root.re, growth.root.im]);
        }
        table
    }
}

impl<M: Model<N>, const N: usize> Branch<M, N> {
    /// A row for each point: the varied value, `period`, each state with `_min` and with `_max`,
    /// `unstable_multipliers` and `special`.
    pub fn table(&self) -> Table {
        let states = M::OUTLINE.states;
        let table = Table::new().columns(&[self.varied().name(), "period"]);
        let mut table = table
            .columns_ending(states, "_min")
            .columns_ending(states, "_max")
            .columns(&["unstable_multipliers", "special"]);
        for point in self.points() {
            table.numbers([point.value, point.period]).numbers(point.min).numbers(point.max);
            table
                .optional(point.unstable_multipliers.map(|count| count as f64))
                .optional_text(point.special);
        }
        table
    }
}

fn of_curves<M: Model<N>, const N: usize>(
    parameters: [Parameter<M>; 2],
    curves: &[Curve<M, N>],
) -> Table {
    let table = Table::new().columns(&parameters.map(Parameter::name)).columns(M::OUTLINE.states);
    let mut table =
        table.columns(&["omega", "l1", "curve", "kind"]).columns(&MODE).columns(&["special"]);
    for (index, curve) in curves.iter().enumerate() {
        for point in curve.points() {
            table
                .numbers(point.values)
                .numbers(point.state)
                .numbers([point.omega])
                .optional(point.l1);
            table
                .count(index)
                .text(curve.kind())
                .numbers(mode_cells(curve.mode()))
                .optional_text(point.special);
        }
    }
    table
}

impl<M: Model<N>, const N: usize> Curve<M, N> {
    /// A row for each point, with the columns of [`Chart::table`].
    pub fn table(&self) -> Table {
        of_curves(self.parameters(), std::slice::from_ref(self))
    }
}

impl<M: Model<N>, const N: usize> Chart<M, N> {
    /// A row for each point of each edge: the two values, each state, `omega`, `l1`, `curve` (the
    /// edge's number), `kind`, `mode_x`, `mode_y`, `wavenumber_squared` and `special`.
    pub fn table(&self) -> Table {
        of_curves(self.parameters(), self.edges())
    }
}
