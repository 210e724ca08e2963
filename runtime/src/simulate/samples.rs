//! States at listed times: what a run is sampled into, and what a history is read from.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use super::history::{History, history_by_reference};
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::timeline::{Breakpoint, Table};

/// States at ascending times. A time that stands twice is a jump: first before it, then after.
///
/// As a [`History`] the samples are joined by cubics with a continuous slope, whose error falls with
/// the fourth power of the spacing, or by straight lines after [`linear`](Self::linear).
#[derive(Clone, PartialEq)]
pub struct Samples<const N: usize> {
    times: Vec<f64>,
    states: Vec<[f64; N]>,
    linear: bool,
}

impl<const N: usize> Samples<N> {
    /// Samples from data.
    ///
    /// # Errors
    /// If there are none, the counts differ, a number is not finite, or the times descend.
    pub fn new(
        times: impl IntoIterator<Item = f64>,
        states: impl IntoIterator<Item = [f64; N]>,
    ) -> Result<Self> {
        let (times, states): (Vec<_>, Vec<_>) =
            (times.into_iter().collect(), states.into_iter().collect());
        check_data(&times, states.as_flattened(), states.len())?;
        Ok(Self { times, states, linear: false })
    }

    pub(super) fn from_table(table: Table) -> Self {
        Self { states: table.states.as_chunks().0.to_vec(), times: table.times, linear: false }
    }

    /// Joins the samples by straight lines, which never overshoot rough data.
    #[must_use]
    pub fn linear(self) -> Self {
        Self { linear: true, ..self }
    }

    /// The times, ascending.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The state at each time.
    pub fn states(&self) -> &[[f64; N]] {
        &self.states
    }

    /// The slope at a sample of the polynomial through it and its neighbours.
    fn slope(&self, at: usize) -> [f64; N] {
        let (times, stencil) = (&self.times, stencil(&self.times, at));
        let mut slope = [0.0; N];
        for j in stencil.clone().filter(|&j| j != at) {
            let others = stencil.clone().filter(|&m| m != at && m != j);
            let ratios = others.map(|m| (times[at] - times[m]) / (times[j] - times[m]));
            let weight = ratios.product::<f64>() / (times[j] - times[at]);
            for (i, slope) in slope.iter_mut().enumerate() {
                *slope += weight * (self.states[j][i] - self.states[at][i]);
            }
        }
        slope
    }
}

/// Up to five samples around `at`, with no jump between them.
fn stencil(times: &[f64], at: usize) -> Range<usize> {
    let mut stencil = at..at + 1;
    for _ in 0..4 {
        if stencil.len() < 5 && stencil.start > 0 && times[stencil.start - 1] < times[stencil.start]
        {
            stencil.start -= 1;
        }
        if stencil.len() < 5 && times.get(stencil.end).is_some_and(|&t| t > times[stencil.end - 1])
        {
            stencil.end += 1;
        }
    }
    stencil
}

fn check_data(times: &[f64], values: &[f64], state_count: usize) -> Result<()> {
    ensure!(
        times.len() == state_count && state_count > 0,
        InvalidInput,
        "there are {} times and {state_count} states; give one state for each time, and at least one",
        times.len()
    );
    for (index, (time, state)) in
        times.iter().zip(values.chunks(values.len().div_ceil(state_count).max(1))).enumerate()
    {
        ensure!(
            time.is_finite() && state.iter().all(|value| value.is_finite()),
            InvalidInput,
            "sample {index} is {state:?} at t = {time}; give finite numbers"
        );
        ensure!(
            index == 0 || times[index - 1] <= *time,
            InvalidInput,
            "sample {index} at t = {time} comes after t = {}; sort the samples by time",
            times[index - 1]
        );
    }
    Ok(())
}

impl<const N: usize> History<N> for Samples<N> {
    fn state_at(&self, time: f64) -> [f64; N] {
        let next = self.times.partition_point(|&sample| sample <= time);
        if !History::span(self).contains(&time) || next == 0 {
            return [f64::NAN; N];
        }
        let from = self.states[next - 1];
        let Some(to) = self.states.get(next) else { return from };
        let length = self.times[next] - self.times[next - 1];
        let theta = (time - self.times[next - 1]) / length;
        let slopes = (!self.linear).then(|| [self.slope(next - 1), self.slope(next)]);
        std::array::from_fn(|i| {
            let rise = to[i] - from[i];
            let bend = slopes.as_ref().map_or(0.0, |[first, second]| {
                (1.0 - theta) * (length * first[i] - rise) - theta * (length * second[i] - rise)
            });
            from[i] + theta * (rise + (1.0 - theta) * bend)
        })
    }

    fn span(&self) -> RangeInclusive<f64> {
        let end = |time: Option<&f64>| time.copied().unwrap_or(f64::NAN);
        end(self.times.first())..=end(self.times.last())
    }

    fn breakpoints(&self) -> Vec<Breakpoint> {
        let order = if self.linear { 1 } else { 2 };
        let at_second = |pair: &[f64]| match pair[0] == pair[1] {
            true => Breakpoint::new(pair[1], 0),
            false => Breakpoint::new(pair[1], order),
        };
        self.times.windows(2).map(at_second).collect()
    }
}

history_by_reference!([const N: usize] &Samples<N>);

impl<const N: usize> fmt::Display for Samples<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.times.first(), self.times.last()) {
            (Some(&first), Some(&last)) => {
                let count = self.times.len();
                write!(f, "{count} samples from t = {} to {}", Digits(first), Digits(last))
            }
            _ => f.write_str("no samples"),
        }
    }
}

impl<const N: usize> fmt::Debug for Samples<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Samples({self})")
    }
}

#[cfg(feature = "serde")]
impl<const N: usize> serde::Serialize for Samples<N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let states: Vec<&[f64]> = self.states.iter().map(|state| state.as_slice()).collect();
        let mut record = serializer.serialize_struct("Samples", 2)?;
        record.serialize_field("times", &self.times)?;
        record.serialize_field("states", &states)?;
        record.end()
    }
}
