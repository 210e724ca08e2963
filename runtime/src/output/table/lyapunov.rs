//! Tables of Lyapunov exponents.

use super::Table;
use super::sweeps::of_sweep;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::simulate::LyapunovSpectrum;

impl LyapunovSpectrum {
    /// A row for each exponent: its `number` from 1, the `exponent`, its `error`, and the `sum` so far.
    pub fn table(&self) -> Table {
        let (mut table, mut sum) =
            (Table::new().columns(&["number", "exponent", "error", "sum"]), 0.0);
        for (index, (&exponent, &error)) in self.exponents.iter().zip(&self.errors).enumerate() {
            sum += exponent;
            table.count(index + 1).numbers([exponent, error, sum]);
        }
        table
    }

    /// What the exponents would be if the window ended earlier: `t`, `lambda1`, `lambda2` and so on.
    pub fn convergence(&self) -> Table {
        let mut table = numbered(Table::new().columns(&["t"]), self.estimates.len(), "");
        for (row, &time) in self.times.iter().enumerate() {
            table.numbers([time]).numbers(self.estimates.iter().map(|estimates| estimates[row]));
        }
        table
    }
}

impl Table {
    /// The results of a sweep's [`lyapunov`](crate::Sweep::lyapunov), laid out as in
    /// [`of_ends`](Self::of_ends): `lambda1` and so on, each of these with `_error`, and the `dimension`,
    /// which is empty if it needs more exponents.
    ///
    /// # Errors
    /// Unless there is one result for each model.
    pub fn of_lyapunov<M: Model<N>, const N: usize>(
        models: &[M],
        spectra: &[Result<LyapunovSpectrum, Error>],
    ) -> Result<Self> {
        let count = spectra.iter().flatten().map(|own| own.exponents.len()).max().unwrap_or(0);
        let columns =
            |table| numbered(numbered(table, count, ""), count, "_error").columns(&["dimension"]);
        of_sweep(models, spectra, columns, |spectrum| {
            let lists = [&spectrum.exponents, &spectrum.errors].into_iter();
            let cells = lists.flat_map(|list| (0..count).map(|index| list.get(index).copied()));
            vec![cells.chain([spectrum.dimension()]).map(|cell| cell.unwrap_or(f64::NAN)).collect()]
        })
    }
}

fn numbered(table: Table, count: usize, ending: &str) -> Table {
    (1..=count).fold(table, |table, number| table.columns(&[&format!("lambda{number}{ending}")]))
}
