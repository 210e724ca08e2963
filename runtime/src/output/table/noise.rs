//! Tables of paths with noise, and of their statistics.

use super::Table;
use super::motion::in_time;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::noise::{SamplePath, Statistics};

const LEVELS: [f64; 5] = [0.05, 0.25, 0.5, 0.75, 0.95];
const ENDINGS: [&str; 7] = ["_mean", "_variance", "_q05", "_q25", "_q50", "_q75", "_q95"];

impl<M: Model<N>, const N: usize> SamplePath<M, N> {
    /// The [`samples`](Self::samples), in the columns `t`, each state and each `pub let`.
    pub fn table(&self) -> Table {
        let samples = self.samples();
        in_time(
            M::OUTLINE.states,
            samples.times(),
            samples.states().as_flattened(),
            &self.quantities(),
        )
    }
}

impl<M: Model<N>, const N: usize> Statistics<M, N> {
    /// The columns `t` and `paths`, and then each state and `pub let` with `_mean`, `_variance`, `_q05`,
    /// `_q25`, `_q50`, `_q75` and `_q95`.
    pub fn table(&self) -> Table {
        let (mut table, mut columns) = (Table::new().columns(&["t", "paths"]), Vec::new());
        for (name, summary) in self.summaries() {
            table =
                ENDINGS.iter().fold(table, |table, ending| table.columns_ending(&[name], ending));
            columns.push(summary.map(|it| (it.means(), it.variances(), it.at_levels(LEVELS))));
        }
        for (row, &time) in self.times().iter().enumerate() {
            table.numbers([time]).count(self.count());
            for column in &columns {
                match column {
                    Some((means, variances, quantiles)) => {
                        table.numbers([means[row], variances[row]]).numbers(quantiles[row])
                    }
                    None => table.blanks(ENDINGS.len()),
                };
            }
        }
        table
    }
}

impl Table {
    /// The [`ends`](crate::Ensemble::ends) of an ensemble of `model`: a row for each path, with each
    /// state and `error`.
    pub fn of_paths<M: Model<N>, const N: usize>(
        model: &M,
        ends: &[Result<[f64; N], Error>],
    ) -> Self {
        let names = model.states().map(|state| state.name());
        let mut table = Table::new().columns(&names).columns(&["error"]);
        for end in ends {
            match end {
                Ok(end) => table.numbers(*end).blanks(1),
                Err(error) => table.blanks(N).text(error),
            };
        }
        table
    }
}
