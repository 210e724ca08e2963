//! Finding the separator, the header and the first row of a table.

use std::cmp::Reverse;

use super::header::{HeaderSearch, uncommented};
use super::number::is_digits;
use super::options::{Header, Options, is_value};
use super::rows::{BLANKS, Row, rows, unquoted};
use crate::error::{Result, ensure, error};

/// If several fit as well, the earlier wins: it is less likely to stand within a cell.
const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', BLANKS];

/// The layout is judged from this many rows, or from fewer if they hold this many cells.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_CELLS: usize = 300_000;

pub(super) struct Layout<'a> {
    pub separator: u8,
    pub header: Option<Row<'a>>,
    /// The line on which the rows begin.
    pub first_line: usize,
    /// The number of columns, with that of row names.
    pub width: usize,
    /// Each row begins with a name, for which the header has no cell.
    pub has_row_names: bool,
}

/// How well a layout explains the first rows. Greater is better, and earlier fields count first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    has_values: bool,
    most_rows_fit: bool,
    has_columns: bool,
    fitting_rows: usize,
    text_cells: Reverse<usize>,
    has_header: bool,
}

impl<'a> Layout<'a> {
    pub fn detect(text: &'a str, options: &Options) -> Result<Self> {
        // Excel's way to state the separator.
        let stated = text.strip_prefix("sep=").and_then(|rest| rest.chars().next());
        let separators = match options.separator.or(stated) {
            Some(separator) => {
                ensure!(
                    separator.is_ascii() && !"\"\r\n".contains(separator),
                    InvalidInput,
                    "{separator:?} cannot separate cells; give one such as ',', ';', '\\t' or ' '"
                );
                vec![separator as u8]
            }
            None => SEPARATORS.to_vec(),
        };
        let mut fault = None;
        let layouts = separators.into_iter().rev().filter_map(|separator| {
            let sound =
                rows(text, separator).map_while(|row| row.map_err(|e| fault = Some(e)).ok());
            Self::of_sample(&sample(sound, options), separator, options)
        });
        let (layout, _) = layouts.max_by_key(|found| found.1).ok_or_else(|| {
            fault.unwrap_or_else(|| match options.header {
                Header::OnLine(line) => error!(InvalidInput, "no header stands on line {line}"),
                _ => error!(InvalidInput, "it holds no table of numbers"),
            })
        })?;
        Ok(layout)
    }

    fn of_sample(sample: &[Row<'a>], separator: u8, options: &Options) -> Option<(Self, Merit)> {
        let first_values = first_row_of_values(sample, options);
        let (header, first) = match (options.header, first_values) {
            (Header::OnLine(line), _) => {
                let at = sample.iter().position(|row| row.line == line)?;
                (Some(uncommented(&sample[at], separator)?), at + 1)
            }
            (Header::Absent, first) => (None, first?),
            (Header::Detected, Some(first)) => {
                HeaderSearch { above: &sample[..first], first: &sample[first], options }
                    .run(separator)
            }
            (Header::Detected, None) => {
                let at =
                    sample.iter().position(|row| row.filled() > 1 && row.comment().is_none())?;
                (Some(sample[at].clone()), at + 1)
            }
        };
        let body: Vec<&Row> =
            sample[first..].iter().filter(|row| row.comment().is_none()).collect();
        let header = header.map(|header| match separator {
            BLANKS => with_long_names(header, &body),
            _ => header,
        });
        let named = header.as_ref().map(Row::width);
        let has_row_names = named.is_some_and(|named| {
            options.has_row_names || begin_with_names(&body, named, separator)
        });
        let width = named.or(body.first().map(|row| row.width()))? + usize::from(has_row_names);
        let least = header.as_ref().map_or(width, Row::used_width);
        let fits = |row: &Row| row.width() >= least && row.used_width() <= width;
        let fitting_rows = body.iter().filter(|row| fits(row)).count();
        let cells = body.iter().flat_map(|row| row.cells());
        let merit = Merit {
            has_values: first_values.is_some(),
            most_rows_fit: width > 1 && 2 * fitting_rows >= body.len(),
            has_columns: width > 1,
            fitting_rows,
            text_cells: Reverse(cells.filter(|cell| options.is_text(cell)).count()),
            has_header: header.is_some(),
        };
        let first_line = first.checked_sub(1).map_or(0, |above| sample[above].line + 1);
        Some((Self { separator, header, first_line, width, has_row_names }, merit))
    }

    /// A name for each column, which is empty if it has none.
    pub fn names(&self) -> Vec<&str> {
        let named = self.header.iter().flat_map(Row::cells);
        let names = self.has_row_names.then_some("").into_iter().chain(named);
        names.chain(std::iter::repeat("")).take(self.width).collect()
    }
}

fn sample<'a>(rows: impl Iterator<Item = Row<'a>>, options: &Options) -> Vec<Row<'a>> {
    let start = if let Header::OnLine(line) = options.header { line } else { 0 };
    let mut cells = 0;
    let has_room = |row: &Row| {
        cells += row.width();
        cells <= SAMPLE_CELLS
    };
    rows.skip_while(|row| row.line < start).take(SAMPLE_ROWS).take_while(has_room).collect()
}

/// The first row that has values where the others have. A title or a line such as `Altitude,94` may
/// hold a number too, so the columns of values are told from the rows that have several.
fn first_row_of_values(sample: &[Row], options: &Options) -> Option<usize> {
    let values_of = |row: &Row| -> Vec<usize> {
        let is_counted = |&column: &usize| row.comment().is_none() && is_value(row.cell(column));
        (0..row.width()).filter(is_counted).collect()
    };
    let values: Vec<Vec<usize>> = sample.iter().map(values_of).collect();
    let least = values.iter().map(Vec::len).max()?.clamp(1, 2);
    let typical: Vec<&Vec<usize>> = values.iter().filter(|row| row.len() >= least).collect();
    let is_usual = |column: &usize| {
        2 * typical.iter().filter(|row| row.binary_search(column).is_ok()).count() >= typical.len()
    };
    let widest = sample.iter().map(Row::width).max()?;
    let columns: Vec<usize> = (0..widest).filter(is_usual).collect();
    let key = *columns.first()?;
    let is_text = |at: usize, column: usize| options.is_text(sample[at].cell(column));
    let has_key = |at: usize| values[at].contains(&key) && sample[at].width() >= least;
    let is_sound =
        |at: usize| 2 * columns.iter().filter(|&&c| is_text(at, c)).count() < columns.len();
    let rows = || 0..sample.len();
    rows().find(|&at| has_key(at) && is_sound(at)).or_else(|| rows().find(|&at| has_key(at)))
}

/// Between aligned columns stand several blanks, and a name may then hold single ones.
fn with_long_names<'a>(header: Row<'a>, body: &[&Row]) -> Row<'a> {
    let text = header.comment().unwrap_or(header.text);
    let names =
        text.split('\t').flat_map(|part| part.split("  ")).map(|name| unquoted(name.trim()));
    let long = header.with_cells(names.filter(|name| !name.is_empty()));
    let widest = body.iter().map(|row| row.width()).max();
    if widest == Some(long.width()) && long.width() < header.width() { long } else { header }
}

/// Whether the rows have one cell more than the header, as R writes them.
fn begin_with_names(body: &[&Row], named: usize, separator: u8) -> bool {
    let is_longer = body.iter().all(|row| row.width() == named + 1)
        && body.iter().any(|row| row.used_width() > named);
    // A comma within a number also makes a row longer, so bare numbers pass only if they count the
    // rows and the table has decimal points.
    let is_label = |row: &&Row| row.text.starts_with('"') || !is_value(row.cell(0));
    let is_count = |(index, row): (usize, &&Row)| {
        is_digits(row.cell(0)) && row.cell(0).parse() == Ok(index + 1)
    };
    is_longer
        && (separator != b','
            || body.iter().all(is_label)
            || body.iter().enumerate().all(is_count)
                && body.iter().any(|row| row.text.contains('.')))
}
