//! Named columns of measurements.

use std::fmt;
use std::path::Path;

use super::column::Column;
use super::names::{self, Quoted};
use super::series::{Cells, Series};
use super::time::TimeColumn;
use crate::error::{Error, Result, bail, ensure};

/// A table of measurements: named columns, one of which holds the times.
///
/// It is [read](Self::read) from a file, or [built](Self::new) in memory. Rows keep their order, and
/// a missing value is NaN. A name may be given in another case, and without its unit in brackets.
///
/// ```
/// use delay_model::Data;
///
/// let data = Data::parse("Gauge 7\n\nDate;Rain (mm)\n2020-03-01;0,5\n2020-02-28;2\n2020-02-29;NA")?;
/// assert_eq!(data.times()?, [2.0, 0.0, 1.0]);
/// assert_eq!(data.column("rain")?.at(1.0)?, 1.25);
/// # Ok::<(), delay_model::Error>(())
/// ```
#[derive(Clone)]
pub struct Data {
    source: Source,
    /// At least one, and all as long.
    columns: Vec<Series>,
    /// A table without times can still give its values.
    time: Result<TimeColumn>,
}

/// Where a table came from, for messages.
#[derive(Clone)]
pub(super) struct Source {
    name: String,
    /// The line of each row, if it was read.
    lines: Vec<usize>,
}

impl Source {
    pub fn file(path: &Path) -> Self {
        Self { name: path.display().to_string(), lines: Vec::new() }
    }

    pub fn memory() -> Self {
        Self { name: "the data".to_owned(), lines: Vec::new() }
    }

    pub fn with_lines(self, lines: Vec<usize>) -> Self {
        Self { lines, ..self }
    }

    /// Puts its name before a message.
    pub fn blame(&self, error: &Error) -> Error {
        Error::new(error.kind(), format!("{}: {error}", self.name))
    }

    /// The start of a message about a cell.
    fn cell(&self, row: usize, series: &Series) -> String {
        match self.lines.get(row) {
            Some(line) => format!("{}: line {line}, {series}", self.name),
            None => format!("{}: row {}, {series}", self.name, row + 1),
        }
    }
}

impl Data {
    /// A table with only a column `t` of times, which may be unsorted and may repeat.
    ///
    /// ```
    /// let data = delay_model::Data::new([0.0, 1.0, 2.0])?.with("rain", [0.0, f64::NAN, 3.0])?;
    /// assert_eq!(data.column("rain")?.times(), [0.0, 2.0]);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a time is not finite.
    pub fn new(times: impl IntoIterator<Item = f64>) -> Result<Self> {
        let times = Series::new("t", 0, Cells::Numbers(times.into_iter().collect()));
        let data = Self::of_columns(Source::memory(), vec![times]);
        data.check_finite(0, 0..data.len())?;
        Ok(data)
    }

    pub(super) fn of_columns(source: Source, columns: Vec<Series>) -> Self {
        let time = TimeColumn::find(&columns).map_err(|error| source.blame(&error));
        Self { source, columns, time }
    }

    /// Adds a column, with a value for each row. NaN is a missing value.
    ///
    /// # Errors
    /// If the name is empty or taken, or the number of values is not that of the rows.
    pub fn with(mut self, name: &str, values: impl IntoIterator<Item = f64>) -> Result<Self> {
        let (name, rows) = (name.trim(), self.len());
        ensure!(
            !name.is_empty() && !self.names().contains(&name),
            InvalidInput,
            "the name {} is empty or taken; give the column another",
            Quoted(name)
        );
        let values: Vec<f64> = values.into_iter().take(rows + 1).collect();
        ensure!(
            values.len() == rows,
            InvalidInput,
            "{} has {} values than the {rows} rows; give one for each, with NaN where it is missing",
            Quoted(name),
            if values.len() < rows { "fewer" } else { "more" }
        );
        self.columns.push(Series::new(name, self.columns.len(), Cells::Numbers(values)));
        Ok(self)
    }

    /// Takes the times from the column `name`.
    ///
    /// By default they are in `t` or `time`; or else in a column of dates, or one with a name such
    /// as `day`; or else in the first.
    ///
    /// # Errors
    /// If there is no such column of numbers or dates.
    pub fn with_time(mut self, name: &str) -> Result<Self> {
        let index = names::require(&self.names(), name).map_err(|e| self.source.blame(&e))?;
        self.numbers(index)?;
        self.time = Ok(TimeColumn::named(index));
        Ok(self)
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.columns[0].len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The names of all columns, in their order.
    pub fn names(&self) -> Vec<&str> {
        self.columns.iter().map(|column| column.name.as_str()).collect()
    }

    /// The time of each row.
    ///
    /// # Errors
    /// If it is unclear which column holds the times, or that column holds text.
    pub fn times(&self) -> Result<&[f64]> {
        self.numbers(self.time.clone()?.index)
    }

    /// The value of the column `name` in each row.
    ///
    /// # Errors
    /// If there is no such column, or it holds text.
    pub fn values(&self, name: &str) -> Result<&[f64]> {
        self.numbers(self.require(name)?)
    }

    /// The text of the column `name` in each row.
    ///
    /// # Errors
    /// If there is no such column, or it holds numbers.
    pub fn texts(&self, name: &str) -> Result<Vec<&str>> {
        let series = &self.columns[self.require(name)?];
        match &series.cells {
            Cells::Text { texts, .. } => Ok(texts.iter().collect()),
            Cells::Numbers(numbers) if numbers.iter().all(|number| number.is_nan()) => {
                Ok(vec![""; numbers.len()])
            }
            _ => bail!(
                InvalidInput,
                "{}: {series} holds no text; take its `values`, or see `text` of `Data::reader()`",
                self.source.name
            ),
        }
    }

    /// The column `name` as a function of time: the rows that have a value, sorted by their times.
    ///
    /// # Errors
    /// If there is no such column, if it has no values, or if one of them or its time is not a
    /// finite number.
    pub fn column(&self, name: &str) -> Result<Column> {
        self.column_at(self.require(name)?)
    }

    /// The place of the column `name`. The times are found by their exact name only, since `T` is
    /// not `t`.
    pub(crate) fn find(&self, name: &str) -> Result<Option<usize>> {
        let mut names = self.names();
        if let Ok(TimeColumn { index, is_guessed: false }) = self.time
            && names[index] != name.trim()
            && names[index].eq_ignore_ascii_case("t")
        {
            names[index] = "";
        }
        names::find(&names, name).map_err(|error| self.source.blame(&error))
    }

    pub(crate) fn require(&self, name: &str) -> Result<usize> {
        self.find(name)?.ok_or_else(|| self.source.blame(&names::absent(&self.names(), name)))
    }

    pub(crate) fn column_at(&self, index: usize) -> Result<Column> {
        let (series, time) = (&self.columns[index], self.time.clone()?);
        let (values, times) = (self.numbers(index)?, self.times()?);
        ensure!(
            !(time.is_guessed && time.index == index),
            InvalidInput,
            "{}: no column is named `t` or `time`, so {series} was taken for the time; choose \
             another with `with_time`",
            self.source.name
        );
        let mut rows: Vec<usize> = (0..values.len()).filter(|&row| !values[row].is_nan()).collect();
        ensure!(!rows.is_empty(), InvalidInput, "{}: {series} has no values", self.source.name);
        self.check_finite(index, rows.iter().copied())?;
        self.check_finite(time.index, rows.iter().copied())?;
        // Adding zero makes −0 the same time as 0.
        rows.sort_by(|&a, &b| (times[a] + 0.0).total_cmp(&(times[b] + 0.0)));
        let pick = |list: &[f64]| rows.iter().map(|&row| list[row]).collect();
        Ok(Column::new(&series.name, pick(times), pick(values)))
    }

    pub(super) fn series(&self) -> &[Series] {
        &self.columns
    }

    /// Puts the name of its file before a message.
    pub(crate) fn blame(&self, error: &Error) -> Error {
        self.source.blame(error)
    }

    pub(super) fn numbers(&self, index: usize) -> Result<&[f64]> {
        let series = &self.columns[index];
        match &series.cells {
            Cells::Numbers(numbers) | Cells::Days(numbers) => Ok(numbers),
            Cells::Text { texts, first_word } => {
                let is_time = self.time.as_ref().is_ok_and(|time| time.index == index);
                bail!(
                    InvalidInput,
                    "{}: {} is no number or date, and the column was read as text{}",
                    self.source.cell(*first_word, series),
                    Quoted(texts.get(*first_word).unwrap_or("")),
                    if is_time { "; choose the times with `with_time`" } else { "" }
                )
            }
        }
    }

    fn check_finite(&self, index: usize, mut rows: impl Iterator<Item = usize>) -> Result<()> {
        let numbers = self.numbers(index)?;
        if let Some(row) = rows.find(|&row| !numbers[row].is_finite()) {
            let fault = if numbers[row].is_nan() { "missing" } else { "infinite" };
            let cell = self.source.cell(row, &self.columns[index]);
            bail!(InvalidInput, "{cell}: the number is {fault}; give a finite one");
        }
        Ok(())
    }
}

impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} rows of {}", self.len(), names::list(&self.names()))?;
        let Ok(time) = self.time else { return Ok(()) };
        write!(f, ", with the times in {}", Quoted(&self.columns[time.index].name))
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Data({self})")
    }
}
