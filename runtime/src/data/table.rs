//! Named columns of measurements.

use super::column::Column;
use crate::error::{Result, ensure, error};

/// A table of measurements: named columns, one of which holds the times.
#[derive(Clone, Debug)]
pub struct Data {
    times: Vec<f64>,
    columns: Vec<(String, Vec<f64>)>,
}

impl Data {
    /// A table with only a column `t` of times, which may be unsorted and may repeat.
    ///
    /// # Errors
    /// If a time is not finite.
    pub fn new(times: impl IntoIterator<Item = f64>) -> Result<Self> {
        let times: Vec<f64> = times.into_iter().collect();
        ensure!(times.iter().all(|time| time.is_finite()), InvalidInput, "give finite times");
        Ok(Self { times, columns: Vec::new() })
    }

    /// Adds a column, with a value for each row. NaN is a missing value.
    ///
    /// # Errors
    /// If the number of values is not that of the rows.
    pub fn with(mut self, name: &str, values: impl IntoIterator<Item = f64>) -> Result<Self> {
        let values: Vec<f64> = values.into_iter().collect();
        ensure!(values.len() == self.times.len(), InvalidInput, "give a value for each row");
        self.columns.push((name.to_owned(), values));
        Ok(self)
    }

    /// The column `name` as a function of time.
    ///
    /// # Errors
    /// If there is no such column, or it has no values or an infinite one.
    pub fn column(&self, name: &str) -> Result<Column> {
        let found = self.columns.iter().find(|column| column.0 == name);
        let (_, values) = found.ok_or_else(|| error!(InvalidInput, "no column is `{name}`"))?;
        let mut rows: Vec<usize> = (0..values.len()).filter(|&row| !values[row].is_nan()).collect();
        let is_sound = !rows.is_empty() && rows.iter().all(|&row| values[row].is_finite());
        ensure!(is_sound, InvalidInput, "`{name}` needs finite values");
        rows.sort_by(|&a, &b| self.times[a].total_cmp(&self.times[b]));
        let pick = |list: &[f64]| rows.iter().map(|&row| list[row]).collect();
        Ok(Column::new(name, pick(&self.times), pick(values)))
    }
}
