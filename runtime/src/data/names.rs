//! Finding a column by its name, as people spell it.

use std::fmt;

use crate::error::{Error, Result, bail, error};

/// Words that head a column of times, also with an `s`. They are less sure than `t` and `time`.
const UNITS_OF_TIME: [&str; 12] = [
    "date",
    "datetime",
    "timestamp",
    "year",
    "month",
    "week",
    "day",
    "hour",
    "minute",
    "second",
    "generation",
    "times",
];

/// A message lists this many names, and shows this many letters of a cell.
const MOST_LISTED: usize = 20;
const MOST_LETTERS: usize = 40;

/// The one of `names` that is `wanted`: as spelt, or else in another case, or else with a unit.
pub(super) fn find(names: &[&str], wanted: &str) -> Result<Option<usize>> {
    let spellings: [fn(&str) -> String; 4] = [str::to_owned, lowered, without_unit, stem];
    let wanted = wanted.trim();
    for (spell, goal) in spellings.iter().zip([wanted, &lowered(wanted)].into_iter().cycle()) {
        let mut found = (0..names.len()).filter(|&at| !goal.is_empty() && spell(names[at]) == goal);
        match (found.next(), found.next()) {
            (None, _) => {}
            (Some(at), None) => return Ok(Some(at)),
            (Some(one), Some(other)) => bail!(
                InvalidInput,
                "{} may mean {} or {}; give the exact name, or rename one of them",
                Quoted(wanted),
                Quoted(names[one]),
                Quoted(names[other])
            ),
        }
    }
    Ok(None)
}

pub(super) fn require(names: &[&str], wanted: &str) -> Result<usize> {
    find(names, wanted)?.ok_or_else(|| absent(names, wanted))
}

pub(super) fn absent(names: &[&str], wanted: &str) -> Error {
    error!(InvalidInput, "no column is named {}; there are {}", Quoted(wanted), list(names))
}

pub(super) fn list(names: &[&str]) -> String {
    let listed = names.iter().take(MOST_LISTED).map(|name| Quoted(name).to_string());
    let more = (names.len() > MOST_LISTED).then(|| "…".to_owned());
    listed.chain(more).collect::<Vec<_>>().join(", ")
}

fn lowered(name: &str) -> String {
    name.to_lowercase()
}

fn without_unit(name: &str) -> String {
    // Without the blank, `x(t - 1)` would pass for `x`.
    let unit = name.find(" (").or_else(|| name.find('[')).filter(|_| name.ends_with([')', ']']));
    name[..unit.unwrap_or(name.len())].trim().to_owned()
}

fn stem(name: &str) -> String {
    lowered(&without_unit(name))
}

/// In lower case, so `time` for `Time_h` and `time(s)`.
fn first_word(name: &str) -> String {
    lowered(name.split(|letter: char| !letter.is_alphanumeric()).next().unwrap_or(""))
}

/// Whether a column is called `t` or `time`. A capital `T` is as often a temperature.
pub(super) fn is_called_time(name: &str) -> bool {
    without_unit(name) == "t" || stem(name) == "time"
}

pub(super) fn is_name_of_time(name: &str) -> bool {
    let word = stem(name);
    word == "t"
        || first_word(name) == "time"
        || UNITS_OF_TIME.iter().any(|&unit| word == unit || word.strip_suffix('s') == Some(unit))
}

pub(super) fn is_name_of_date(name: &str) -> bool {
    let name = lowered(name);
    let mut words = name.split(|letter: char| !letter.is_alphanumeric());
    words.any(|word| ["date", "datum", "day", "yyyymmdd"].contains(&word))
}

/// A name or a cell within a message: in backticks, on one line, and cut short.
pub(super) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let visible = |letter: char| if letter.is_control() { '\u{fffd}' } else { letter };
        let start: String = self.0.chars().take(MOST_LETTERS).map(visible).collect();
        write!(f, "`{start}{}`", if self.0.chars().nth(MOST_LETTERS).is_some() { "…" } else { "" })
    }
}
