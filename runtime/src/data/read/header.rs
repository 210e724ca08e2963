//! Telling the header from the titles, units and comments round it.

use super::options::{Options, is_value};
use super::rows::{Row, rows};
use crate::data::names::{is_called_time, is_name_of_time};

/// Looks for the header above the first row of values.
pub(super) struct HeaderSearch<'s, 'a> {
    pub above: &'s [Row<'a>],
    pub first: &'s Row<'a>,
    pub options: &'s Options,
}

impl<'a> HeaderSearch<'_, 'a> {
    /// The header, and the index of the table's first row.
    pub fn run(&self, separator: u8) -> (Option<Row<'a>>, usize) {
        let Self { above, first, options } = *self;
        let Some(at) = self.nearest_names() else {
            // NumPy and gnuplot write the header as a comment.
            let last = above.last().and_then(|row| uncommented(row, separator));
            let header = last.filter(|row| row.width() == first.width() && self.is_names(row));
            let has_gaps = |row: &&Row| {
                row.width() == first.width() && !row.cells().any(|cell| options.is_text(cell))
            };
            return (header, above.len() - above.iter().rev().take_while(has_gaps).count());
        };
        let upper = self.upwards().find(|&upper| upper < at);
        let names = upper.filter(|&upper| self.has_units(&above[upper], &above[at])).unwrap_or(at);
        let ornaments = above[at + 1..].iter().take_while(|row| is_rule(row) || self.is_words(row));
        (Some(above[names].clone()), at + 1 + ornaments.count())
    }

    fn upwards(&self) -> impl Iterator<Item = usize> {
        (0..self.above.len()).rev().filter(|&at| self.above[at].comment().is_none())
    }

    /// A faulty first row must not pass for the header, so a full row of words is preferred to a
    /// nearer one with numbers, unless that begins with the name of the time, as `day,2019,2020` does.
    fn nearest_names(&self) -> Option<usize> {
        let Self { above, first, .. } = *self;
        let is_sure = |row: &Row| {
            self.is_words(row) && row.filled() + 1 >= first.filled()
                || self.is_names(row) && is_name_of_time(row.cell(0))
        };
        let is_possible = |row: &Row| self.is_names(row) && !is_value(row.cell(0));
        let mut wide = self.upwards().take_while(|&at| above[at].width() + 1 >= first.used_width());
        wide.find(|&at| is_sure(&above[at]))
            .or_else(|| self.upwards().find(|&at| is_possible(&above[at])))
    }

    /// Names stand over values, unlike the words in a row whose values are all missing.
    fn is_names(&self, row: &Row) -> bool {
        let is_first_unnamed = row.width() > 1 && row.cell(0).is_empty();
        let mut pairs = row.cells().zip(self.first.cells());
        (row.filled() >= self.first.used_width().min(2) || is_first_unnamed)
            && pairs.any(|(name, cell)| self.options.is_text(name) && is_value(cell))
            && !is_rule(row)
    }

    fn is_words(&self, row: &Row) -> bool {
        self.is_names(row) && !row.cells().any(is_value)
    }

    /// Whether the lower of two rows of words gives the units of the upper.
    fn has_units(&self, upper: &Row, lower: &Row) -> bool {
        let is_bracketed = |cell: &str| cell.is_empty() || cell.starts_with(['(', '[']);
        let names_the_time = upper.line + 1 == lower.line
            && upper.cells().any(is_name_of_time)
            && !lower.cells().any(is_called_time);
        self.is_words(upper)
            && self.is_words(lower)
            && upper.width() == lower.width()
            && upper.filled() >= lower.filled()
            && (names_the_time || lower.cells().all(is_bracketed))
    }
}

/// Whether a row is a line drawn under the header.
fn is_rule(row: &Row) -> bool {
    row.text.chars().all(|letter| "-=_+|:,; \t".contains(letter))
}

pub(super) fn uncommented<'a>(row: &Row<'a>, separator: u8) -> Option<Row<'a>> {
    let Some(text) = row.comment() else { return Some(row.clone()) };
    let cells = rows(text, separator).next()?.ok()?;
    Some(row.with_cells(cells.cells()))
}
