//! The cells of a table, column by column, before they have a meaning.

use std::ops::Range;

use csv::StringRecord;

use super::layout::Layout;
use super::options::Options;
use super::rows::{BLANKS, Row, rows, unquoted, words};
use crate::error::{Result, ensure};

/// The most cells in a table. It is the most that a field's table has.
const MOST_CELLS: usize = 50_000_000;

pub(super) struct Grid {
    /// The line of each row.
    pub lines: Vec<usize>,
    pub columns: Vec<StringRecord>,
}

impl Grid {
    pub fn gather(text: &str, layout: &Layout, options: &Options) -> Result<Self> {
        let mut grid = Self { lines: Vec::new(), columns: vec![StringRecord::new(); layout.width] };
        let names = layout.names();
        let least =
            names.iter().rposition(|name| !name.is_empty()).map_or(names.len(), |at| at + 1);
        // Rows of one word, which are notes if no other row follows.
        let mut notes = Vec::new();
        for row in rows(text, layout.separator) {
            let row = row?;
            let repeats_header = |header: &Row| header.cells().eq(row.cells());
            if row.line < layout.first_line
                || row.comment().is_some()
                || layout.header.as_ref().is_some_and(repeats_header)
            {
                continue;
            }
            let is_note = match layout.separator {
                BLANKS => row.cells().all(|cell| options.is_text(cell)),
                _ => row.used_width() == 1 && options.is_text(row.cell(0)),
            };
            if is_note && least > 1 && !grid.lines.is_empty() {
                notes.push(row);
                continue;
            }
            for row in notes.drain(..).chain([row]) {
                grid.push(&aligned_with_header(&row, layout).unwrap_or(row), least)?;
            }
        }
        Ok(grid)
    }

    fn push(&mut self, row: &Row, least: usize) -> Result<()> {
        let (line, width) = (row.line, self.columns.len());
        ensure!(
            row.width() >= least,
            InvalidInput,
            "line {line} ends before column {} of {least}; write NA for each missing value",
            row.width() + 1
        );
        ensure!(
            row.used_width() <= width,
            InvalidInput,
            "line {line} goes on to column {}, but the table has {width}; quote a cell that holds \
             the separator, or see `separator`, `header_line` and `row_names` of `Data::reader()`",
            row.used_width()
        );
        ensure!(
            (self.lines.len() + 1).saturating_mul(width) <= MOST_CELLS,
            LimitReached,
            "it has more than 50 million cells; split it"
        );
        self.lines.push(line);
        for (column, cells) in self.columns.iter_mut().enumerate() {
            cells.push_field(row.cell(column));
        }
        Ok(())
    }
}

/// A row of aligned cells with some left blank, if each of the others is flush with one name.
fn aligned_with_header<'a>(row: &Row<'a>, layout: &Layout) -> Option<Row<'a>> {
    let is_short = layout.separator == BLANKS && row.width() < layout.width;
    let header = layout.header.as_ref().filter(|_| is_short && !layout.has_row_names)?;
    let names = Some(words(header.text)).filter(|names| names.len() == layout.width)?;
    let mut cells = vec![""; layout.width];
    let mut next = 0;
    for word in words(row.text) {
        let is_flush = |name: &Range<usize>| name.start == word.start || name.end == word.end;
        next += names[next..].iter().position(is_flush)? + 1;
        cells[next - 1] = unquoted(&row.text[word]);
    }
    // Places are counted in bytes, and single blanks align nothing.
    let is_plain = |text: &str| text.is_ascii() && !text.contains('\t');
    (is_plain(header.text) && is_plain(row.text) && header.text.contains("  "))
        .then(|| row.with_cells(cells))
}
