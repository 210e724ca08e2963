//! States at listed times: what a run is sampled into, and what a history is read from.

use std::fmt;
use std::ops::RangeInclusive;

use super::history::{History, Shared, history_by_reference};
use crate::data::Data;
use crate::data::interpolation::{Interpolation, Segment, slope_at};
use crate::error::{Result, ensure};
use crate::model::Model;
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
    interpolation: Interpolation,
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
        Ok(Self { times, states, interpolation: Interpolation::Cubic })
    }

    pub(crate) fn from_table(table: Table) -> Self {
        Self {
            states: table.states.as_chunks().0.to_vec(),
            times: table.times,
            interpolation: Interpolation::Cubic,
        }
    }

    /// Joins the samples by straight lines, which never overshoot rough data.
    #[must_use]
    pub fn linear(self) -> Self {
        Self { interpolation: Interpolation::Linear, ..self }
    }

    /// The times, ascending.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The state at each time.
    pub fn states(&self) -> &[[f64; N]] {
        &self.states
    }
}

impl Data {
    /// The columns that are named as the states of `model`, as its history.
    ///
    /// It covers the times that all of them cover. Where only some have a value, the others are
    /// filled in by a straight line.
    ///
    /// ```
    /// use delay_model::{Data, prelude::*};
    ///
    /// delay_model! { Decay { dy/dt = -y(t - 1); } }
    ///
    /// let model = Decay::default();
    /// let history = Data::parse("t,Y\n0,0\n1,1")?.history(&model)?;
    /// assert!((model.simulate(history).until(2.0)?.end()[0] - 0.5).abs() < 1e-9);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a state has no [`column`](Self::column) of its own, or the columns share no time.
    pub fn history<M: Model<N>, const N: usize>(&self, model: &M) -> Result<Samples<N>> {
        let merged = self.merge(&model.states().map(|state| state.name()))?;
        Ok(Samples::from_table(Table { times: merged.times, states: merged.values }))
    }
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

impl<const N: usize> Samples<N> {
    /// The polynomial of each state, up to the sample `next` from the one before.
    fn segments(&self, next: usize) -> [Segment; N] {
        let (from, to) = (self.states[next - 1], self.states[next]);
        let slopes = (self.interpolation == Interpolation::Cubic)
            .then(|| [next - 1, next].map(|at| slope_at(&self.times, &self.states, at)));
        std::array::from_fn(|i| {
            let line = Segment::line([self.times[next - 1], self.times[next]], [from[i], to[i]]);
            slopes.as_ref().map_or(line, |[first, second]| line.with_slopes([first[i], second[i]]))
        })
    }
}

impl<const N: usize> History<N> for Samples<N> {
    fn state_at(&self, time: f64) -> [f64; N] {
        match self.times.partition_point(|&sample| sample <= time) {
            _ if !History::span(self).contains(&time) => [f64::NAN; N],
            next if next == self.times.len() => self.states[next - 1],
            next => self.segments(next).map(|segment| segment.at(time)),
        }
    }

    fn slope_at(&self, time: f64) -> Option<[f64; N]> {
        // At the end it is that of the last segment.
        let end = *History::span(self).end();
        Some(match self.times.partition_point(|&sample| sample <= time && sample < end) {
            _ if !History::span(self).contains(&time) => [f64::NAN; N],
            0 => [0.0; N],
            next => self.segments(next).map(|segment| segment.slope(time)),
        })
    }

    fn span(&self) -> RangeInclusive<f64> {
        let end = |time: Option<&f64>| time.copied().unwrap_or(f64::NAN);
        end(self.times.first())..=end(self.times.last())
    }

    fn breakpoints(&self) -> Vec<Breakpoint> {
        let order = self.interpolation.order();
        let at_second = |pair: &[f64]| match pair[0] == pair[1] {
            true => Breakpoint::new(pair[1], 0),
            false => Breakpoint::new(pair[1], order),
        };
        self.times.windows(2).map(at_second).collect()
    }

    fn __shared(&self) -> Option<Shared> {
        Some(Shared::of(self.clone()))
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
