//! Numbers, ranges and counts as the report writes them.

use std::fmt;
use std::ops::RangeInclusive;

use crate::numerics::digits::Digits;

/// A number as the page prints it.
pub(super) fn number<T>(value: T) -> String
where
    Digits<T>: fmt::Display,
{
    typeset(&Digits(value).to_string())
}

pub(super) fn typeset(number: &str) -> String {
    number.replace('-', "−").replace("e−", "e-").replace("inf", "∞")
}

pub(super) fn interval(range: &RangeInclusive<f64>) -> String {
    format!("[{},\u{a0}{}]", number(*range.start()), number(*range.end()))
}

/// `count` with the fitting form of `noun`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}"),
        1 => format!("one {noun}"),
        _ => format!("{count} {noun}s"),
    }
}
