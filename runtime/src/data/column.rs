//! One measured quantity as a function of time.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::interpolation::{Interpolation, Segment, slope_at};
use crate::error::{Result, error};
use crate::numerics::digits::Digits;

/// A column of [`Data`](crate::Data) as a function of time, which can drive a model as an input.
///
/// It holds the rows that have a value, sorted by time. A time that stands more than once is a jump
/// from its first value to its last. Clones share the samples.
#[derive(Clone, PartialEq)]
pub struct Column {
    name: Arc<str>,
    times: Arc<[f64]>,
    values: Arc<[f64]>,
    interpolation: Interpolation,
    /// At each sample, if the interpolation is cubic.
    slopes: Option<Arc<[f64]>>,
}

/// Which of the two values at a jump is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Before,
    After,
}

/// Where a column was last read. Any value is valid for any column, and a near one is quick.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cursor(usize);

/// A time at which a column is not smooth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Knot {
    pub time: f64,
    /// The lowest derivative that may jump.
    pub order: u32,
}

impl Column {
    /// There is at least one sample, all are finite, and the times ascend.
    pub(super) fn new(name: &str, times: Vec<f64>, values: Vec<f64>) -> Self {
        let (times, values) = (times.into(), values.into());
        Self {
            name: name.into(),
            times,
            values,
            interpolation: Interpolation::Linear,
            slopes: None,
        }
    }

    /// Holds each value until the next sample.
    #[must_use]
    pub fn held(self) -> Self {
        Self { interpolation: Interpolation::Held, slopes: None, ..self }
    }

    /// Joins the samples by straight lines, which is the default.
    #[must_use]
    pub fn linear(self) -> Self {
        Self { interpolation: Interpolation::Linear, slopes: None, ..self }
    }

    /// Joins the samples by cubics with a continuous slope. Their error falls with the fourth power
    /// of the spacing, but they overshoot rough data.
    #[must_use]
    pub fn cubic(self) -> Self {
        let slope = |at| slope_at::<1>(&self.times, self.values.as_chunks().0, at)[0];
        let slopes = Some((0..self.times.len()).map(slope).collect());
        Self { interpolation: Interpolation::Cubic, slopes, ..self }
    }

    /// The name, as the table spells it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The times, ascending.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The value at each time.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The value at `time`, which at a jump is the one after it.
    ///
    /// # Errors
    /// `OutOfRange` before the first sample and after the last.
    pub fn at(&self, time: f64) -> Result<f64> {
        self.read(time, Side::After, &mut Cursor::default())
            .ok_or_else(|| error!(OutOfRange, "t = {} is outside the data: {self}", Digits(time)))
    }

    /// From the first sample to the last.
    pub(crate) fn span(&self) -> RangeInclusive<f64> {
        self.times[0]..=self.times[self.times.len() - 1]
    }

    /// The value at `time`, or `None` outside the span. It costs the logarithm of the number of
    /// samples between there and the cursor.
    pub(crate) fn read(&self, time: f64, side: Side, cursor: &mut Cursor) -> Option<f64> {
        if !self.span().contains(&time) {
            return None;
        }
        let next = self.seek(cursor, |sample| match side {
            Side::Before => sample < time,
            Side::After => sample <= time,
        });
        Some(match next {
            0 => self.values[0],
            _ if next == self.times.len() => self.values[next - 1],
            _ if self.interpolation == Interpolation::Held => self.values[next - 1],
            _ if self.times[next] == time => self.values[next],
            _ => self.segment(next - 1).at(time),
        })
    }

    /// The times at which the column is not smooth, ascending and each once. Between two of them it
    /// is one polynomial, of degree three at most. An end is listed only if it is a jump.
    pub(crate) fn knots(&self) -> impl Iterator<Item = Knot> {
        let mut next = 0;
        self.times.chunk_by(|a, b| a == b).filter_map(move |equal| {
            let first = next;
            next += equal.len();
            Some(Knot { time: equal[0], order: self.order_at(first, next - 1)? })
        })
    }

    /// The order of the knot, if there is one, at the time of the samples `first..=last`.
    fn order_at(&self, first: usize, last: usize) -> Option<u32> {
        let values = &self.values;
        if self.interpolation == Interpolation::Held {
            return (values[first.saturating_sub(1)] != values[last]).then_some(0);
        }
        if values[first] != values[last] {
            return Some(0);
        }
        if first == 0 || last + 1 == values.len() {
            return None;
        }
        // Long level stretches are common, as in a dry season, and need no steps of their own.
        let is_level = |at: usize| {
            values[at] == values[first]
                && self.slopes.as_ref().is_none_or(|slopes| slopes[at] == 0.0)
        };
        let order = if first == last { self.interpolation.order() } else { 1 };
        (![first - 1, first, last, last + 1].into_iter().all(is_level)).then_some(order)
    }

    fn segment(&self, first: usize) -> Segment {
        let pair = |list: &[f64]| [list[first], list[first + 1]];
        let line = Segment::line(pair(&self.times), pair(&self.values));
        self.slopes.as_ref().map_or(line, |slopes| line.with_slopes(pair(slopes)))
    }

    /// The number of samples whose time `is_past`, by strides that double from the cursor.
    fn seek(&self, cursor: &mut Cursor, is_past: impl Fn(f64) -> bool) -> usize {
        let times = &self.times[..];
        let start = cursor.0.min(times.len());
        let (mut low, mut high, mut stride) = (start, start, 1);
        while low > 0 && !is_past(times[low - 1]) {
            (high, low, stride) = (low - 1, low.saturating_sub(stride), 2 * stride);
        }
        while high < times.len() && is_past(times[high]) {
            (low, high, stride) = (high + 1, times.len().min(high + stride), 2 * stride);
        }
        cursor.0 = low + times[low..high].partition_point(|&time| is_past(time));
        cursor.0
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, count, span) = (&self.name, self.times.len(), self.span());
        let (first, last) = (Digits(*span.start()), Digits(*span.end()));
        write!(f, "`{name}` has {count} samples from t = {first} to {last}")
    }
}

impl fmt::Debug for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Column({self}, {:?})", self.interpolation)
    }
}
