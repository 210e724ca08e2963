//! A column as its table holds it: a cell for each row.

use std::fmt;

use csv::StringRecord;

use super::names::Quoted;

#[derive(Clone)]
pub(super) struct Series {
    pub name: String,
    /// The header gave it a name.
    pub is_named: bool,
    /// Its place in the file, from 0.
    place: usize,
    pub cells: Cells,
}

/// A missing value is NaN.
#[derive(Clone)]
pub(super) enum Cells {
    Numbers(Vec<f64>),
    /// Dates, as days from their origin.
    Days(Vec<f64>),
    Text {
        texts: StringRecord,
        /// The first row that is no number.
        first_word: usize,
    },
}

impl Series {
    pub fn new(name: &str, place: usize, cells: Cells) -> Self {
        let is_named = !name.is_empty();
        let name = if is_named { name.to_owned() } else { format!("column {}", place + 1) };
        Self { name, is_named, place, cells }
    }

    pub fn numbers(&self) -> Option<&[f64]> {
        match &self.cells {
            Cells::Numbers(numbers) | Cells::Days(numbers) => Some(numbers),
            Cells::Text { .. } => None,
        }
    }

    pub fn len(&self) -> usize {
        match &self.cells {
            Cells::Numbers(numbers) | Cells::Days(numbers) => numbers.len(),
            Cells::Text { texts, .. } => texts.len(),
        }
    }
}

/// Its place and its name, for messages.
impl fmt::Display for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "column {}", self.place + 1)?;
        if self.is_named { write!(f, " ({})", Quoted(&self.name)) } else { Ok(()) }
    }
}
