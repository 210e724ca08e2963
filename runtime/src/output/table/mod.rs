//! Results as tables with named columns.

mod analyses;
mod diagram;
mod fit;
mod lyapunov;
mod motion;
mod network;
mod network_stability;
mod noise;
mod orbit_chart;
mod orbit_curve;
mod steady;
mod sweeps;

use std::fmt;
use std::path::Path;

use super::file;
use crate::error::Result;

/// Rows under named columns, from the `table` call of a result. `Display` prints it as CSV.
///
/// Numbers have the fewest digits that read back exactly. A value that does not exist is an empty
/// cell. Text that a spreadsheet would run as a formula gets an apostrophe in front.
///
/// ```
/// # use delay_model::prelude::*;
/// # delay_model! { Ramp { dx/dt = 1; } }
/// let run = Ramp::default().simulate([0.0]).keep_every(0.5).until(1.0)?;
/// assert!(run.table().to_string().starts_with("t,x\n0,0\n0.5,"));
/// # Ok::<(), delay_model::Error>(())
/// ```
#[derive(Clone, PartialEq)]
#[must_use = "a table does nothing until it is saved or printed"]
pub struct Table {
    columns: Vec<String>,
    /// Row after row.
    cells: Vec<Cell>,
}

#[derive(Clone, PartialEq)]
enum Cell {
    Number(f64),
    Text(Box<str>),
    Empty,
}

impl Table {
    /// Writes the table to a CSV file in UTF-8.
    ///
    /// # Errors
    /// If the file cannot be written. An existing file is then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::save(path.as_ref(), &|out| write!(out, "{self}"))
    }

    fn new() -> Self {
        Self { columns: Vec::new(), cells: Vec::new() }
    }

    /// Adds columns. A name that an earlier one has taken gets an underscore after it.
    fn columns(self, names: &[&str]) -> Self {
        self.columns_ending(names, "")
    }

    fn columns_ending(mut self, names: &[&str], ending: &str) -> Self {
        for name in names {
            let mut name = format!("{name}{ending}");
            while self.columns.contains(&name) {
                name.push('_');
            }
            self.columns.push(name);
        }
        self
    }

    fn numbers(&mut self, numbers: impl IntoIterator<Item = f64>) -> &mut Self {
        self.cells.extend(numbers.into_iter().map(Cell::Number));
        self
    }

    /// Numbers of which NaN stands for one that does not exist.
    fn known(&mut self, numbers: impl IntoIterator<Item = f64>) {
        for number in numbers {
            self.optional((!number.is_nan()).then_some(number));
        }
    }

    fn count(&mut self, count: usize) -> &mut Self {
        self.numbers([count as f64])
    }

    fn optional(&mut self, number: Option<f64>) -> &mut Self {
        self.cells.push(number.map_or(Cell::Empty, Cell::Number));
        self
    }

    fn optional_text(&mut self, text: Option<impl ToString>) -> &mut Self {
        match text {
            Some(text) => self.text(text),
            None => self.blanks(1),
        }
    }

    fn text(&mut self, text: impl ToString) -> &mut Self {
        self.cells.push(Cell::Text(text.to_string().into()));
        self
    }

    fn blanks(&mut self, count: usize) -> &mut Self {
        self.cells.resize(self.cells.len() + count, Cell::Empty);
        self
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Number(number) if *number == 0.0 || (1e-5..1e16).contains(&number.abs()) => {
                write!(f, "{number}")
            }
            Self::Number(number) => write!(f, "{number:e}"),
            Self::Text(text) => {
                let formula = text.trim_start().starts_with(['=', '+', '-', '@'])
                    || text.starts_with(['\t', '\r']);
                let guard = if formula { "'" } else { "" };
                if text.contains([',', ';', '"', '\n', '\r']) {
                    write!(f, "\"{guard}{}\"", text.replace('"', "\"\""))
                } else {
                    write!(f, "{guard}{text}")
                }
            }
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let header: Vec<Cell> =
            self.columns.iter().map(|name| Cell::Text(name.as_str().into())).collect();
        for row in [&header[..]].into_iter().chain(self.cells.chunks(header.len())) {
            for (index, cell) in row.iter().enumerate() {
                write!(f, "{cell}{}", if index + 1 == row.len() { '\n' } else { ',' })?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").field("columns", &self.columns).finish_non_exhaustive()
    }
}
