//! A table as a square matrix.

use super::names::Quoted;
use super::series::{Cells, Series};
use super::table::Data;
use crate::error::{Result, bail, ensure};

impl Data {
    /// The rows of a table that is a square matrix, such as the weights of a network.
    ///
    /// A header and a first column of labels are left out. Labels are names, or count from 0 or 1. A
    /// missing entry is NaN.
    ///
    /// ```
    /// let data = delay_model::Data::parse(";north;south\nnorth;0;0,5\nsouth;2;0")?;
    /// assert_eq!(data.matrix()?, [[0.0, 0.5], [2.0, 0.0]]);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it is not square, an entry is no number, or rows and columns have their names in different
    /// orders.
    pub fn matrix(&self) -> Result<Vec<Vec<f64>>> {
        let series = self.series();
        let has_names = matches!(series[0].cells, Cells::Text { .. });
        let numbers = (usize::from(has_names)..series.len()).map(|index| self.numbers(index));
        let columns = numbers.collect::<Result<Vec<_>>>()?;
        let of_labels = check_order(series).and_then(|()| labels(&columns, has_names));
        let Labels { rows, columns: skipped } = of_labels.map_err(|error| self.blame(&error))?;
        let row = |row: usize| columns[skipped..].iter().map(|column| column[row]).collect();
        Ok((rows..self.len()).map(row).collect())
    }
}

/// How many of the first rows and columns of numbers are labels.
struct Labels {
    rows: usize,
    columns: usize,
}

fn labels(columns: &[&[f64]], has_names: bool) -> Result<Labels> {
    let (width, height) = (columns.len(), columns.first().map_or(0, |column| column.len()));
    ensure!(width > 0 && height > 0, InvalidInput, "it holds no table of numbers");
    let top: Vec<f64> = columns.iter().map(|column| column[0]).collect();
    let left = columns[0];
    // Distances along a line also count up from a blank corner, but their whole diagonal is blank.
    let has_corner = || top[0].is_nan() && width > 1 && !columns[1][1].is_nan();
    if width == height {
        let both =
            usize::from(!has_names && has_corner() && counts(&top[1..]) && counts(&left[1..]));
        Ok(Labels { rows: both, columns: both })
    } else if height == width + 1 && counts(&top) {
        Ok(Labels { rows: 1, columns: 0 })
    } else if width == height + 1 && !has_names && counts(left) {
        Ok(Labels { rows: 0, columns: 1 })
    } else {
        bail!(
            InvalidInput,
            "it has {height} rows and {width} columns of numbers, but a matrix needs as many of \
             each; labels must be names, or count from 0 or 1"
        )
    }
}

/// Whether these are 0, 1, 2, … or 1, 2, 3, …
fn counts(labels: &[f64]) -> bool {
    (0..=1).any(|first| labels.iter().zip(first..).all(|(&label, count)| label == f64::from(count)))
}

/// Fails if a row has the name of a column other than its own.
fn check_order(series: &[Series]) -> Result<()> {
    let (Cells::Text { texts, .. }, columns) = (&series[0].cells, &series[1..]) else {
        return Ok(());
    };
    for (name, own) in texts.iter().zip(columns).filter(|(name, own)| *name != own.name) {
        ensure!(
            columns.iter().all(|column| column.name != name),
            InvalidInput,
            "the row {} stands where the columns have {}; put both in the same order",
            Quoted(name),
            Quoted(&own.name)
        );
    }
    Ok(())
}
