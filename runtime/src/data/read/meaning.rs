//! From cells to numbers, dates and text.

use csv::StringRecord;

use super::date::{Clock, Date, DateOrder, Instant, days_between, spell_out};
use super::grid::Grid;
use super::layout::Layout;
use super::number::{DecimalMark, Number};
use super::options::Options;
use crate::data::names::{self, Quoted};
use crate::data::series::{Cells, Series};
use crate::error::{Error, Result, error};

/// What most cells of a column are.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Numbers,
    Dates,
    Text,
}

/// What the cells that can be read in one way only say of the others.
#[derive(Clone, Copy)]
enum Evidence<T> {
    None,
    For(T),
    Conflicting,
}

impl<T: Copy + PartialEq> Evidence<T> {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, evidence) | (evidence, Self::None) => evidence,
            (Self::For(one), Self::For(other)) if one == other => self,
            _ => Self::Conflicting,
        }
    }

    fn note(&mut self, sign: Option<T>) {
        *self = self.and(sign.map_or(Self::None, Self::For));
    }
}

struct Survey {
    kind: Kind,
    mark: Evidence<DecimalMark>,
    order: Evidence<DateOrder>,
}

impl Survey {
    fn of(cells: &StringRecord, options: &Options) -> Self {
        let (mut mark, mut order) = (Evidence::None, Evidence::None);
        let (mut numbers, mut dates, mut words) = (0, 0, 0);
        for cell in cells.iter().filter(|cell| !options.is_missing(cell)) {
            if let Some(number) = Number::parse(cell) {
                numbers += 1;
                mark.note(number.evidence());
            } else if let Some(date) = Date::parse(cell) {
                dates += 1;
                order.note(date.evidence());
            } else {
                words += 1;
            }
        }
        let kind = if dates > numbers { Kind::Dates } else { Kind::Numbers };
        Self { kind: if words > numbers + dates { Kind::Text } else { kind }, mark, order }
    }
}

pub(super) fn interpret(
    grid: &mut Grid,
    layout: &Layout,
    options: &Options,
) -> Result<Vec<Series>> {
    let names = layout.names();
    complete_dates(&mut grid.columns, &names, options);
    let mut surveys: Vec<Survey> =
        grid.columns.iter().map(|cells| Survey::of(cells, options)).collect();
    for name in &options.text_columns {
        surveys[names::require(&names, name)?].kind = Kind::Text;
    }
    let of_numbers = surveys.iter().filter(|survey| survey.kind == Kind::Numbers);
    let table_mark = of_numbers.fold(Evidence::None, |mark, survey| mark.and(survey.mark));
    let mut table = Vec::new();
    for (index, (cells, survey)) in grid.columns.iter().zip(surveys).enumerate() {
        if names[index].is_empty() && cells.as_slice().is_empty() {
            continue;
        }
        let mut series = Series::new(unguarded(names[index]), index, Cells::Numbers(Vec::new()));
        let reading = Reading { series: &series, cells, lines: &grid.lines, options };
        series.cells = match survey.kind {
            Kind::Numbers => {
                let mark = if let Evidence::None = survey.mark { table_mark } else { survey.mark };
                Cells::Numbers(reading.numbers(mark, layout.separator)?)
            }
            Kind::Dates => Cells::Days(reading.days(survey.order)?),
            Kind::Text => Cells::Text {
                first_word: cells.iter().position(|cell| options.is_text(cell)).unwrap_or(0),
                texts: cells.iter().map(unguarded).collect(),
            },
        };
        table.push(series);
    }
    Ok(table)
}

/// Spells out dates of eight digits, and joins a column of dates with the times of day after it.
fn complete_dates(columns: &mut [StringRecord], names: &[&str], options: &Options) {
    let all = |cells: &StringRecord, test: &dyn Fn(&str) -> bool| {
        !cells.as_slice().is_empty() && cells.iter().all(|c| options.is_missing(c) || test(c))
    };
    for index in 0..columns.len() {
        let is_compact = |cell: &str| spell_out(cell).is_some();
        if names::is_name_of_date(names[index]) && all(&columns[index], &is_compact) {
            let spelt = |cell: &str| spell_out(cell).unwrap_or_else(|| cell.to_owned());
            columns[index] = columns[index].iter().map(spelt).collect();
        }
        if let [days, clocks, ..] = &mut columns[index..]
            && all(clocks, &|cell| Clock::parse(cell).is_some())
            && clocks.iter().any(|cell| !options.is_missing(cell))
            && all(days, &|cell| !cell.contains(':') && Date::parse(cell).is_some())
        {
            let joined = |(day, clock): (&str, &str)| {
                let is_missing = options.is_missing(day) || options.is_missing(clock);
                if is_missing { String::new() } else { format!("{day} {clock}") }
            };
            *days = days.iter().zip(&*clocks).map(joined).collect();
        }
    }
}

/// Without the apostrophe that keeps a spreadsheet from running text as a formula.
fn unguarded(cell: &str) -> &str {
    let is_formula = |text: &&str| text.trim_start().starts_with(['=', '+', '-', '@']);
    cell.strip_prefix('\'').filter(is_formula).unwrap_or(cell)
}

/// One column on its way to values.
struct Reading<'a> {
    series: &'a Series,
    cells: &'a StringRecord,
    lines: &'a [usize],
    options: &'a Options,
}

impl Reading<'_> {
    fn numbers(&self, evidence: Evidence<DecimalMark>, separator: u8) -> Result<Vec<f64>> {
        let value = |cell: &str| {
            let number = Number::parse(cell).ok_or(
                "is no number; correct it, or see `missing` and `text` of `Data::reader()`",
            )?;
            if let Some(mark) = self.options.decimal_mark {
                return number.with(mark).ok_or("is no number with the chosen decimal mark");
            }
            let mark = match evidence {
                Evidence::For(mark) => Some(mark),
                // Semicolons are the custom where points separate thousands.
                Evidence::None if separator != b';' && !cell.contains(',') => {
                    Some(DecimalMark::Point)
                }
                _ => None,
            };
            number.certain().or_else(|| number.with(mark?)).ok_or(
                "is ambiguous, since its mark may separate thousands or decimals; choose with \
                 `Data::reader().decimal_point()` or `.decimal_comma()`",
            )
        };
        Ok(self.each(value)?.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect())
    }

    fn days(&self, evidence: Evidence<DateOrder>) -> Result<Vec<f64>> {
        let mut has_zone = None;
        let instants = self.each(|cell| {
            let date = Date::parse(cell).ok_or("is no date; write it as in 2020-04-30")?;
            if *has_zone.get_or_insert(date.has_zone) != date.has_zone {
                return Err(
                    "differs from the dates above in stating a time zone; give all or none",
                );
            }
            if let Some(order) = self.options.date_order {
                return date.with(order).ok_or("is no date in the chosen order of day and month");
            }
            let order = if let Evidence::For(order) = evidence { Some(order) } else { None };
            date.certain().or_else(|| date.with(order?)).ok_or(
                "is ambiguous, since the day or the month may come first; choose with \
                 `Data::reader().day_first()` or `.month_first()`",
            )
        })?;
        let first = instants.iter().flatten().copied().min();
        let origin = origin(self.options)?.or(first).unwrap_or(0);
        let days = |instant: &Option<_>| instant.map_or(f64::NAN, |at| days_between(origin, at));
        Ok(instants.iter().map(days).collect())
    }

    /// The value of each cell that is not missing, or the first fault with its place.
    fn each<T>(
        &self,
        mut value: impl FnMut(&str) -> Result<T, &'static str>,
    ) -> Result<Vec<Option<T>>> {
        let read = |(cell, line): (&str, &usize)| -> Result<Option<T>, Error> {
            let value = (!self.options.is_missing(cell)).then(|| value(cell)).transpose();
            value.map_err(|cause| {
                error!(InvalidInput, "line {line}, {}: {} {cause}", self.series, Quoted(cell))
            })
        };
        self.cells.iter().zip(self.lines).map(read).collect()
    }
}

pub(super) fn origin(options: &Options) -> Result<Option<Instant>> {
    let instant = |text: &str| {
        Date::parse(text.trim()).and_then(Date::certain).ok_or_else(|| {
            error!(InvalidInput, "the origin {} is no date such as 2020-04-30", Quoted(text))
        })
    };
    options.origin.as_deref().map(instant).transpose()
}
