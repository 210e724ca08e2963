//! Tables of states in time.

use super::Table;
use crate::bifurcation::Orbit;
use crate::error::{Result, ensure};
use crate::model::Model;
use crate::output::quantities::Quantity;
use crate::simulate::field::Field;
use crate::simulate::{Run, Samples};
use crate::timeline::Occurrence;

/// The most cells in the table of a field or a network, which is held in memory.
const MOST_CELLS: usize = 50_000_000;

pub(super) fn check_cells(cells: usize) -> Result<()> {
    ensure!(
        cells <= MOST_CELLS,
        LimitReached,
        "the table would have {cells} cells; take fewer times, or use `save_npy`"
    );
    Ok(())
}

pub(super) fn of_events<const N: usize>(names: &[&str], events: &[Occurrence<N>]) -> Table {
    let mut table = Table::new().columns(&["t"]).columns(names).columns(&["event", "name"]);
    for event in events {
        table.numbers([event.time]).numbers(event.state).count(event.event).text(event.name);
    }
    table
}

pub(super) fn in_time(
    names: &[&str],
    times: &[f64],
    states: &[f64],
    outputs: &[Quantity],
) -> Table {
    let output_names: Vec<&str> = outputs.iter().map(|output| output.name).collect();
    let mut table = Table::new().columns(&["t"]).columns(names).columns(&output_names);
    for (row, (&time, state)) in times.iter().zip(states.chunks(names.len())).enumerate() {
        table.numbers([time]).numbers(state.iter().copied());
        table.known(outputs.iter().map(|output| output.values[row]));
    }
    table
}

impl<const N: usize> Samples<N> {
    /// The columns `t` and each state of `model`. [`Run::table_at`] gives the outputs too.
    pub fn table<M: Model<N>>(&self, model: &M) -> Table {
        in_time(
            &model.states().map(|state| state.name()),
            self.times(),
            self.states().as_flattened(),
            &[],
        )
    }
}

impl<M: Model<N>, const N: usize> Run<M, N> {
    /// The [`samples`](Self::samples), in the columns `t`, each state and each `pub let`. A cell is
    /// empty where [`output`](Self::output) fails.
    pub fn table(&self) -> Table {
        self.table_of(&self.samples())
    }

    /// The columns of [`table`](Self::table) at `times`, in ascending order.
    ///
    /// # Errors
    /// As [`sample_at`](Self::sample_at).
    pub fn table_at(&self, times: impl IntoIterator<Item = f64>) -> Result<Table> {
        Ok(self.table_of(&self.sample_at(times)?))
    }

    fn table_of(&self, samples: &Samples<N>) -> Table {
        let (times, states) = (samples.times(), samples.states().as_flattened());
        in_time(M::OUTLINE.states, times, states, &self.quantities(times))
    }

    /// The [`events`](Self::events), in the columns `t`, each state, `event` and `name`.
    pub fn event_table(&self) -> Table {
        of_events(M::OUTLINE.states, self.events())
    }
}

impl<M: Model<N>, const N: usize> Orbit<M, N> {
    /// One period at 1,001 even times, in the columns `t`, each state and each `pub let`.
    pub fn table(&self) -> Table {
        let times: Vec<f64> =
            (0..=1000).map(|index| self.period() * f64::from(index) / 1000.0).collect();
        let states: Vec<f64> = times.iter().flat_map(|&time| self.at(time)).collect();
        in_time(M::OUTLINE.states, &times, &states, &self.quantities(&times))
    }
}

impl<M: Model<N>, const N: usize, const D: usize> Field<M, N, D> {
    /// A row for each of `times` and each point of the grid, in the columns `t`, `place_x`,
    /// on a rectangle `place_y`, each state and each `pub let`.
    ///
    /// # Errors
    /// If a time cannot be read, or the table would have more than 50 million cells.
    pub fn table(&self, times: &[f64]) -> Result<Table> {
        let cells = times.len().saturating_mul(
            self.points().iter().product::<usize>() * (1 + D + N + M::OUTLINE.outputs.len()),
        );
        check_cells(cells)?;
        let table = Table::new().columns(&["t", "place_x", "place_y"][..=D]);
        let names: Vec<&str> = M::OUTLINE.outputs.iter().map(|output| output.name).collect();
        let mut table = table.columns(M::OUTLINE.states).columns(&names);
        let axes = self.coordinates();
        for &time in times {
            let on_grid =
                |(index, name)| Quantity::collect(name, &mut self.output_on_grid(index, time));
            let outputs: Vec<Quantity> = names.iter().copied().enumerate().map(on_grid).collect();
            for (index, state) in self.on_grid(time)?.into_iter().enumerate() {
                let along = [index % axes[0].len(), index / axes[0].len()];
                table
                    .numbers([time])
                    .numbers(axes.iter().zip(along).map(|(axis, index)| axis[index]))
                    .numbers(state)
                    .known(outputs.iter().map(|output| output.values[index]));
            }
        }
        Ok(table)
    }
}
