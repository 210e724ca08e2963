//! The calls that read a table.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::date::DateOrder;
use super::encoding::decode;
use super::grid::Grid;
use super::layout::Layout;
use super::meaning::{interpret, origin};
use super::number::DecimalMark;
use super::options::{Header, Options};
use crate::data::table::{Data, Source};
use crate::error::{Result, ensure, error};

/// The largest file. Its text, cells and numbers are all in memory at once.
const MOST_BYTES: u64 = 256 << 20;

impl Data {
    /// Reads a file of text, and finds its encoding, separator, header and decimal mark.
    ///
    /// # Errors
    /// - `Io` if the file cannot be read, and `LimitReached` if it is larger than 256 MiB.
    /// - `InvalidInput`, with the line and the column, if a cell among numbers is no number or is
    ///   ambiguous, or a row does not fit the header. A [`reader`](Self::reader) can settle these.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::reader().read(path)
    }

    /// Reads a table from text or bytes, as [`read`](Self::read) does from a file.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn parse(contents: impl AsRef<[u8]>) -> Result<Self> {
        Self::reader().parse(contents)
    }

    /// A reader that can be told what a table leaves open.
    pub fn reader() -> DataReader {
        DataReader { options: Options::default() }
    }
}

/// How to read a table, from [`Data::reader`]. What is not set is detected.
///
/// ```
/// use delay_model::Data;
///
/// let text = "date;rain\n03/04/2020;1,234\n04/04/2020;-999\n05/04/2020;2";
/// assert!(Data::parse(text).is_err());
///
/// let data = Data::reader().day_first().decimal_comma().missing("-999").parse(text)?;
/// let rain = data.column("rain")?;
/// assert_eq!((rain.times(), rain.values()), (&[0.0, 2.0][..], &[1.234, 2.0][..]));
/// # Ok::<(), delay_model::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a reader does nothing before `read` or `parse` is called"]
pub struct DataReader {
    options: Options,
}

impl DataReader {
    /// What stands between cells. A space means any run of spaces and tabs.
    pub fn separator(mut self, separator: char) -> Self {
        self.options.separator = Some(separator);
        self
    }

    /// The line of the header, counted from 1. All above it is skipped.
    pub fn header_line(mut self, line: usize) -> Self {
        self.options.header = Header::OnLine(line);
        self
    }

    /// The table has no header. Its columns are named `column 1`, `column 2` and so on.
    pub fn no_header(mut self) -> Self {
        self.options.header = Header::Absent;
        self
    }

    /// Each row begins with a name, for which the header has no cell.
    pub fn row_names(mut self) -> Self {
        self.options.has_row_names = true;
        self
    }

    /// 1.234 is a little over one, and 1,234 over a thousand.
    pub fn decimal_point(mut self) -> Self {
        self.options.decimal_mark = Some(DecimalMark::Point);
        self
    }

    /// 1,234 is a little over one, and 1.234 over a thousand.
    pub fn decimal_comma(mut self) -> Self {
        self.options.decimal_mark = Some(DecimalMark::Comma);
        self
    }

    /// 03/04/2020 is in April.
    pub fn day_first(mut self) -> Self {
        self.options.date_order = Some(DateOrder::DayFirst);
        self
    }

    /// 03/04/2020 is in March.
    pub fn month_first(mut self) -> Self {
        self.options.date_order = Some(DateOrder::MonthFirst);
        self
    }

    /// Counts days from this date, such as `"2020-01-01"`, so that several tables share their times.
    pub fn origin(mut self, date: &str) -> Self {
        self.options.origin = Some(date.to_owned());
        self
    }

    /// Adds a cell that stands for a missing value, such as `"-999"`. It is compared as text.
    pub fn missing(mut self, cell: &str) -> Self {
        self.options.missing.push(cell.to_owned());
        self
    }

    /// Keeps the column `name` as text, whatever its cells look like.
    pub fn text(mut self, name: &str) -> Self {
        self.options.text_columns.push(name.to_owned());
        self
    }

    /// Reads a file.
    ///
    /// # Errors
    /// As for [`Data::read`], and if a setting does not suit the table.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Data> {
        let source = Source::file(path.as_ref());
        let bytes = load(path.as_ref()).map_err(|error| source.blame(&error))?;
        self.table(&bytes, &source).map_err(|error| source.blame(&error))
    }

    /// Reads a table from text or bytes.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn parse(&self, contents: impl AsRef<[u8]>) -> Result<Data> {
        let source = Source::memory();
        self.table(contents.as_ref(), &source).map_err(|error| source.blame(&error))
    }

    fn table(&self, bytes: &[u8], source: &Source) -> Result<Data> {
        check_size(bytes.len() as u64)?;
        origin(&self.options)?;
        let text = decode(bytes)?;
        // Some programs write the byte-order mark twice, and DOS ends a file with Ctrl-Z.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let layout = Layout::detect(text, &self.options)?;
        let mut grid = Grid::gather(text, &layout, &self.options)?;
        let columns = interpret(&mut grid, &layout, &self.options)?;
        ensure!(!columns.is_empty(), InvalidInput, "it holds no table of numbers");
        Ok(Data::of_columns(source.clone().with_lines(grid.lines), columns))
    }
}

fn load(path: &Path) -> Result<Vec<u8>> {
    let failed = |cause: io::Error| error!(Io, "it could not be read: {cause}");
    let file = File::open(path).map_err(failed)?;
    check_size(file.metadata().map_err(failed)?.len())?;
    // A pipe does not know its length.
    let mut bytes = Vec::new();
    file.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(failed)?;
    Ok(bytes)
}

fn check_size(bytes: u64) -> Result<()> {
    ensure!(
        bytes <= MOST_BYTES,
        LimitReached,
        "it is larger than {} MiB; split it, or build it in memory with `Data::new`",
        MOST_BYTES >> 20
    );
    Ok(())
}
