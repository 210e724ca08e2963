//! Tables of states in time.

use super::Table;
use crate::bifurcation::Orbit;
use crate::error::{Result, ensure};
use crate::model::Model;
use crate::simulate::field::Field;
use crate::simulate::{Run, Samples};

/// The most cells in the table of a field, which is held in memory.
const FIELD_CELLS: usize = 50_000_000;

fn in_time(names: &[&str], times: &[f64], states: &[f64]) -> Table {
    let mut table = Table::new().columns(&["t"]).columns(names);
    for (&time, state) in times.iter().zip(states.chunks(names.len())) {
        table.numbers([time]).numbers(state.iter().copied());
    }
    table
}

impl<const N: usize> Samples<N> {
    /// The columns `t` and each state of `model`.
    pub fn table<M: Model<N>>(&self, model: &M) -> Table {
        in_time(
            &model.states().map(|state| state.name()),
            self.times(),
            self.states().as_flattened(),
        )
    }
}

impl<M: Model<N>, const N: usize> Run<M, N> {
    /// The [`samples`](Self::samples), in the columns `t` and each state.
    pub fn table(&self) -> Table {
        self.samples().table(&self.model())
    }

    /// The [`events`](Self::events), in the columns `t`, each state, `event` and `name`.
    pub fn event_table(&self) -> Table {
        let mut table =
            Table::new().columns(&["t"]).columns(M::OUTLINE.states).columns(&["event", "name"]);
        for event in self.events() {
            table.numbers([event.time]).numbers(event.state).count(event.event).text(event.name);
        }
        table
    }
}

impl<M: Model<N>, const N: usize> Orbit<M, N> {
    /// One period at 1,001 even times, in the columns `t` and each state.
    pub fn table(&self) -> Table {
        let times: Vec<f64> =
            (0..=1000).map(|index| self.period() * f64::from(index) / 1000.0).collect();
        let states: Vec<f64> = times.iter().flat_map(|&time| self.at(time)).collect();
        in_time(M::OUTLINE.states, &times, &states)
    }
}

impl<M: Model<N>, const N: usize, const D: usize> Field<M, N, D> {
    /// A row for each of `times` and each point of the grid, in the columns `t`, `place_x`,
    /// on a rectangle `place_y`, and each state.
    ///
    /// # Errors
    /// If a time cannot be read, or the table would have more than 50 million cells.
    pub fn table(&self, times: &[f64]) -> Result<Table> {
        let cells =
            times.len().saturating_mul(self.points().iter().product::<usize>() * (1 + D + N));
        ensure!(
            cells <= FIELD_CELLS,
            LimitReached,
            "the table would have {cells} cells; take fewer times, or use `save_npy`"
        );
        let mut table =
            Table::new().columns(&["t", "place_x", "place_y"][..=D]).columns(M::OUTLINE.states);
        let axes = self.coordinates();
        for &time in times {
            for (index, state) in self.on_grid(time)?.into_iter().enumerate() {
                let along = [index % axes[0].len(), index / axes[0].len()];
                table
                    .numbers([time])
                    .numbers(axes.iter().zip(along).map(|(axis, index)| axis[index]))
                    .numbers(state);
            }
        }
        Ok(table)
    }
}
