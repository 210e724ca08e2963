//! What the caller has settled about a table.

use super::date::{Date, DateOrder};
use super::number::{DecimalMark, Number};

/// These stand for a missing value, in any case.
const MISSING: [&str; 8] = ["", "NA", "NaN", "-NaN", "N/A", "#N/A", "<NA>", "null"];

#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub separator: Option<char>,
    pub header: Header,
    pub has_row_names: bool,
    pub decimal_mark: Option<DecimalMark>,
    pub date_order: Option<DateOrder>,
    pub origin: Option<String>,
    pub missing: Vec<String>,
    pub text_columns: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Header {
    #[default]
    Detected,
    OnLine(usize),
    Absent,
}

impl Options {
    pub fn is_missing(&self, cell: &str) -> bool {
        let own = self.missing.iter().map(|mark| mark.trim());
        MISSING.into_iter().chain(own).any(|mark| mark.eq_ignore_ascii_case(cell))
    }

    /// Whether a cell is neither missing, a number nor a date.
    pub fn is_text(&self, cell: &str) -> bool {
        !self.is_missing(cell) && !is_value(cell)
    }
}

/// Whether a cell is a number or a date.
pub(super) fn is_value(cell: &str) -> bool {
    Number::parse(cell).is_some() || Date::parse(cell).is_some()
}
