//! Dates and times of day, in the Gregorian calendar.

use super::number::is_digits;

/// Nanoseconds from a fixed midnight, which keep differences exact.
pub(super) type Instant = i128;

const SECOND: Instant = 1_000_000_000;
const DAY: Instant = 86_400 * SECOND;

/// A year of two digits is in the 1900s from this one on, as in POSIX.
const PIVOT_YEAR: u32 = 69;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// How a date that does not begin with its year is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// What a cell means in each order. At least one is a date.
#[derive(Clone, Copy, Debug)]
pub(super) struct Date {
    day_first: Option<Instant>,
    month_first: Option<Instant>,
    /// Its year has two digits and could as well stand first, so only the caller can say the order.
    needs_order: bool,
    /// It states its offset from UTC.
    pub has_zone: bool,
}

impl Date {
    pub fn parse(cell: &str) -> Option<Self> {
        let (day, clock) = match cell.find(':') {
            Some(colon) => {
                let (day, _) = cell[..colon].rsplit_once([' ', 'T'])?;
                (day.trim_end_matches([' ', ',']), Clock::parse(&cell[day.len() + 1..])?)
            }
            None => (cell, Clock { since_midnight: 0, has_zone: false }),
        };
        let date = Self::of_day(day)?;
        let [day_first, month_first] =
            [date.day_first, date.month_first].map(|day| Some(day? + clock.since_midnight));
        day_first.or(month_first)?;
        Some(Self { day_first, month_first, has_zone: clock.has_zone, ..date })
    }

    fn of_day(text: &str) -> Option<Self> {
        let parts = text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
        let parts: Vec<&str> = parts.take(4).collect();
        let is_year = |part: &str| part.len() == 4 && is_digits(part);
        let either = |day_first, month_first, needs_order| {
            Some(Self { day_first, month_first, needs_order, has_zone: false })
        };
        let certain = |day| either(day, day, false);
        if !text.starts_with(char::is_alphanumeric) {
            return None;
        }
        match parts[..] {
            [year, month, day] if is_year(year) => certain(midnight(year, month, day)),
            [year, month] if is_year(year) && text[4..].starts_with('-') && month.len() > 1 => {
                certain(midnight(year, month, "1"))
            }
            [month, year] if is_year(year) && !is_digits(month) => {
                certain(midnight(year, month, "1"))
            }
            [first, second, year] => {
                let (day_first, month_first) =
                    (midnight(year, second, first), midnight(year, first, second));
                match is_digits(first) && is_digits(second) {
                    // Nobody writes the month first with points.
                    true if text.contains('.') => certain(day_first),
                    true => either(day_first, month_first, !is_year(year)),
                    false => certain(day_first.or(month_first)),
                }
            }
            _ => None,
        }
    }

    pub fn with(self, order: DateOrder) -> Option<Instant> {
        match order {
            DateOrder::DayFirst => self.day_first,
            DateOrder::MonthFirst => self.month_first,
        }
    }

    /// The instant, unless it depends on the order, as that of 03/04/2020 does.
    pub fn certain(self) -> Option<Instant> {
        match (self.day_first, self.month_first) {
            _ if self.needs_order => None,
            (Some(one), Some(other)) => (one == other).then_some(one),
            (one, other) => one.or(other),
        }
    }

    /// The order that it was written in, if only one makes it a date.
    pub fn evidence(self) -> Option<DateOrder> {
        match (self.day_first, self.month_first) {
            _ if self.needs_order => None,
            (Some(_), None) => Some(DateOrder::DayFirst),
            (None, Some(_)) => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }
}

pub(super) fn days_between(origin: Instant, instant: Instant) -> f64 {
    let lapse = instant - origin;
    (lapse / DAY) as f64 + (lapse % DAY) as f64 / DAY as f64
}

/// The ISO form of a date written as eight digits.
pub(super) fn spell_out(digits: &str) -> Option<String> {
    (digits.len() == 8 && is_digits(digits))
        .then(|| format!("{}-{}-{}", &digits[..4], &digits[4..6], &digits[6..]))
}

fn midnight(year: &str, month: &str, day: &str) -> Option<Instant> {
    let year = match year.len() {
        2 => two_digits(year).map(|year| year + if year < PIVOT_YEAR { 2000 } else { 1900 })?,
        4 if is_digits(year) => year.parse().ok()?,
        _ => return None,
    };
    let by_name = || {
        let name = month.to_ascii_lowercase();
        MONTHS.iter().position(|full| name.len() >= 3 && full.starts_with(&name))
    };
    let month = two_digits(month).map_or_else(by_name, |month| (month as usize).checked_sub(1))?;
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let lengths = [31, 28 + u32::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let length = *lengths.get(month)?;
    let day = two_digits(day).filter(|day| (1..=length).contains(day))?;
    let leap_days = year.div_ceil(4) - year.div_ceil(100) + year.div_ceil(400);
    Some(DAY * Instant::from(365 * year + leap_days + lengths[..month].iter().sum::<u32>() + day))
}

/// A number of one or two digits.
fn two_digits(text: &str) -> Option<u32> {
    text.parse().ok().filter(|_| text.len() <= 2 && is_digits(text))
}

/// A time of day, such as `14:30`, `2:30:15.5 PM` or `14:30:00+01:00`.
pub(super) struct Clock {
    /// In UTC, if it has a zone.
    since_midnight: Instant,
    has_zone: bool,
}

impl Clock {
    pub fn parse(text: &str) -> Option<Self> {
        let end = text.find(|letter: char| !letter.is_ascii_digit() && !":.,".contains(letter));
        let (digits, suffix) = text.split_at(end.unwrap_or(text.len()));
        let (hour, rest) = digits.split_once(':')?;
        let (minute, second) = rest.split_once(':').unwrap_or((rest, "0"));
        let (second, fraction) = second.split_once(['.', ',']).unwrap_or((second, ""));
        let [hour, minute, second] = [two_digits(hour)?, two_digits(minute)?, two_digits(second)?];
        let (hour, offset) = match suffix.trim().to_ascii_uppercase().as_str() {
            "" => (hour, None),
            "AM" if hour <= 12 => (hour % 12, None),
            "PM" if hour <= 12 => (hour % 12 + 12, None),
            "Z" | "UTC" | "GMT" => (hour, Some(0)),
            zone => (hour, Some(offset_in_seconds(zone)?)),
        };
        let seconds = Instant::from(3600 * hour + 60 * minute + second);
        let nanoseconds: Instant = format!("{fraction:0<9.9}").parse().ok()?;
        let since_midnight = (seconds - offset.unwrap_or(0)) * SECOND + nanoseconds;
        (minute < 60 && second <= 60 && seconds * SECOND <= DAY)
            .then_some(Self { since_midnight, has_zone: offset.is_some() })
    }
}

/// Of `+01`, `-0330` or `+01:00`.
fn offset_in_seconds(zone: &str) -> Option<Instant> {
    let (hours, minutes) = zone.strip_prefix(['+', '-'])?.split_at_checked(2)?;
    let minutes = minutes.strip_prefix(':').unwrap_or(minutes);
    let minutes = if minutes.is_empty() { 0 } else { two_digits(minutes)? };
    let seconds = Instant::from(3600 * two_digits(hours)? + 60 * minutes);
    Some(if zone.starts_with('-') { -seconds } else { seconds })
}
