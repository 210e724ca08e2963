//! From text to rows of cells.

use std::ops::Range;

use csv::StringRecord;

use super::date::{Clock, Date};
use crate::error::{Result, ensure, error};

/// As a separator it stands for any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';

const LINE_ENDS: [char; 2] = ['\n', '\r'];

/// A row is held whole, so its width is limited before the table's size is known.
const MOST_COLUMNS: usize = 100_000;

#[derive(Clone, Debug)]
pub(super) struct Row<'a> {
    /// Where it begins, from 1.
    pub line: usize,
    /// As written.
    pub text: &'a str,
    cells: StringRecord,
}

impl<'a> Row<'a> {
    /// With `cells` in place of its own.
    pub fn with_cells<'c>(&self, cells: impl IntoIterator<Item = &'c str>) -> Self {
        Self { cells: cells.into_iter().collect(), ..*self }
    }

    /// Without the blanks and quotes round it. It is empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        // The csv crate takes a quote after a blank for a letter.
        let cell = self.cells.get(column).unwrap_or("");
        let padded = cell.starts_with([' ', '\t']).then(|| unquoted(cell.trim()));
        padded.unwrap_or(cell).trim()
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.cell(column))
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// The width without the empty cells at the end.
    pub fn used_width(&self) -> usize {
        (0..self.width()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// The number of cells that are not empty.
    pub fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    /// The text after the mark, if it is a comment. Spreadsheets write errors as `#N/A` or `#REF!`.
    pub fn comment(&self) -> Option<&'a str> {
        let first = self.cell(0);
        let is_error = first == "#N/A" || !first.contains(' ') && first.ends_with(['!', '?']);
        let marks = ['#', '%', '/'];
        (!is_error && (first.starts_with(['#', '%']) || first.starts_with("//")))
            .then(|| self.text.trim_start().trim_start_matches(marks))
    }
}

pub(super) fn unquoted(text: &str) -> &str {
    text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text)
}

/// The rows that are not blank.
pub(super) fn rows(text: &str, separator: u8) -> impl Iterator<Item = Result<Row<'_>>> {
    let records: Box<dyn Iterator<Item = _>> = match separator {
        BLANKS => Box::new(aligned(text)),
        _ => Box::new(delimited(text, separator)),
    };
    let (mut line, mut counted) = (1, 0);
    let rows = records.map(move |record: Result<(Range<usize>, StringRecord)>| {
        let (place, cells) = record?;
        let written = text[place.clone()].trim_start_matches(LINE_ENDS);
        let start = place.end - written.len();
        line += count_lines(&text[counted..start]);
        counted = start;
        let written = written.trim_end_matches(LINE_ENDS);
        ensure!(
            !written.contains(LINE_ENDS) || written.matches('"').count().is_multiple_of(2),
            InvalidInput,
            "line {line} opens a quote that is not closed; close it, or remove it"
        );
        ensure!(
            cells.len() <= MOST_COLUMNS,
            LimitReached,
            "line {line} has more than {MOST_COLUMNS} columns"
        );
        Ok(Row { line, text: written, cells })
    });
    rows.filter(|row| !row.as_ref().is_ok_and(|row| row.used_width() == 0))
}

fn count_lines(text: &str) -> usize {
    let bytes = text.as_bytes();
    let ends_line =
        |&at: &usize| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
    (0..bytes.len()).filter(ends_line).count()
}

fn delimited(
    text: &str,
    separator: u8,
) -> impl Iterator<Item = Result<(Range<usize>, StringRecord)>> {
    let mut settings = csv::ReaderBuilder::new();
    settings.delimiter(separator).has_headers(false).flexible(true);
    let mut reader = settings.from_reader(text.as_bytes());
    let mut cells = StringRecord::new();
    std::iter::from_fn(move || {
        let start = reader.position().byte() as usize;
        match reader.read_record(&mut cells) {
            Ok(false) => None,
            Ok(true) => {
                Some(Ok((start..reader.position().byte() as usize, cells.iter().collect())))
            }
            Err(cause) => Some(Err(error!(InvalidInput, "{cause}"))),
        }
    })
}

fn aligned(text: &str) -> impl Iterator<Item = Result<(Range<usize>, StringRecord)>> {
    let mut end = 0;
    text.split_inclusive(LINE_ENDS).map(move |line| {
        end += line.len();
        let cells = words(line).into_iter().map(|word| unquoted(&line[word]));
        Ok((end - line.len()..end, cells.collect()))
    })
}

/// Where the cells of a line stand between its blanks. A date keeps its time of day, a name its
/// unit in brackets, and a quote its blanks.
pub(super) fn words(line: &str) -> Vec<Range<usize>> {
    let is_blank = |letter: char| letter.is_ascii_whitespace();
    let (mut words, mut end) = (Vec::<Range<usize>>::new(), 0);
    while let Some(gap) = line[end..].find(|letter| !is_blank(letter)) {
        let start = end + gap;
        let quoted = line[start..].strip_prefix('"').and_then(|rest| rest.find('"'));
        let open = start + quoted.map_or(0, |length| length + 2);
        end = line[open..].find(is_blank).map_or(line.len(), |length| open + length);
        let word = &line[start..end];
        let continues = |last: &str| {
            word.starts_with(['(', '[']) && !last.ends_with([')', ']'])
                || Clock::parse(word).is_some() && Date::parse(last).is_some()
        };
        match words.last_mut() {
            Some(last) if gap == 1 && continues(&line[last.clone()]) => last.end = end,
            _ => words.push(start..end),
        }
    }
    words
}
