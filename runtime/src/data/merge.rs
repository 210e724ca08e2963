//! Several columns at common times.

use super::column::{Column, Cursor, Side};
use super::table::Data;
use crate::error::{Result, bail, ensure};

/// The values of several columns at the same ascending times.
pub(crate) struct Merged {
    pub times: Vec<f64>,
    /// Time after time.
    pub values: Vec<f64>,
}

impl Data {
    /// The columns `names` at each time that one of them has and all of them cover. A jump in any
    /// stands twice, and a missing value lies on the line between its neighbours.
    pub(crate) fn merge(&self, names: &[&str]) -> Result<Merged> {
        let places = names.iter().map(|name| self.require(name)).collect::<Result<Vec<_>>>()?;
        for (index, place) in places.iter().enumerate() {
            if let Some(other) = places[..index].iter().position(|other| other == place) {
                let (one, other) = (names[other], names[index]);
                bail!(
                    InvalidInput,
                    "`{one}` and `{other}` match the same column; give each its own"
                );
            }
        }
        let columns = places.iter().map(|&at| self.column_at(at)).collect::<Result<Vec<_>>>()?;
        let mut distinct: Vec<f64> = columns.iter().flat_map(Column::times).copied().collect();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();

        let mut merged = Merged { times: Vec::new(), values: Vec::new() };
        let mut cursors = vec![Cursor::default(); columns.len()];
        for time in distinct {
            let [before, after] = [Side::Before, Side::After].map(|side| {
                let readings = columns.iter().zip(&mut cursors);
                readings.map(|(column, at)| column.read(time, side, at)).collect::<Option<Vec<_>>>()
            });
            let repeats = |column: &Column| {
                let times = column.times();
                times.get(times.partition_point(|&sample| sample < time) + 1) == Some(&time)
            };
            for values in [before.filter(|_| columns.iter().any(repeats)), after].iter().flatten() {
                merged.times.push(time);
                merged.values.extend(values);
            }
        }
        ensure!(
            !merged.times.is_empty(),
            InvalidInput,
            "the columns cover no time in common: {}",
            columns.iter().map(Column::to_string).collect::<Vec<_>>().join(", and ")
        );
        Ok(merged)
    }
}
