//! One path of a model with noise.

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::record::Record;
use super::scheme::Scheme;
use crate::error::{Error, Result, ensure, error};
use crate::model::{Model, Output};
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::simulate::{History, Samples, history_by_reference};
use crate::timeline::Table;

/// A path of the model `M`, from [`Realization::until`](crate::Realization::until). It is cheap to clone.
///
/// It is a [`History`], so `model.realize(&path)` continues it, with new noise.
#[derive(Clone)]
pub struct SamplePath<M, const N: usize> {
    record: Arc<Record>,
    model: PhantomData<fn() -> M>,
}

impl<M: Model<N>, const N: usize> SamplePath<M, N> {
    pub(super) fn new(record: Record) -> Self {
        Self { record: Arc::new(record), model: PhantomData }
    }

    /// The state at the end.
    pub fn end(&self) -> [f64; N] {
        to_array(&self.record.states[self.record.states.len() - N..])
    }

    /// The state at `time`. Between two steps it is on the straight line that joins them.
    ///
    /// # Errors
    /// `OutOfRange` before the start, past the end, or at a time that was not kept.
    pub fn at(&self, time: f64) -> Result<[f64; N]> {
        let (between, states) = (self.record.locate(time)?, &self.record.states);
        Ok(std::array::from_fn(|state| between.of(|row| states[row * N + state])))
    }

    /// A `pub let` of the model at `time`. Between two steps it is on a straight line too.
    ///
    /// # Errors
    /// As [`at`](Self::at), and if it is not finite, or reads a time that the history does not cover.
    pub fn output(&self, output: Output<M>, time: f64) -> Result<f64> {
        let kept = &self.record.outputs[output.index];
        let value = self.record.locate(time)?.of(|row| kept.values[row]);
        match &kept.failure {
            Some(first) if value.is_nan() => Err(Error::new(
                first.kind(),
                format!(
                    "`{output}` has no value at t = {}. The first fault: {first}",
                    Digits(time)
                ),
            )),
            _ => Ok(value),
        }
    }

    /// An output at each of the [`samples`](Self::samples).
    pub(crate) fn sampled_output(&self, output: Output<M>) -> impl Iterator<Item = Result<f64>> {
        self.record.sampled().map(move |row| self.output(output, self.record.times[row]))
    }

    /// The method that ran, and its step.
    pub fn scheme(&self) -> &Scheme {
        &self.record.scheme
    }

    /// The time of the start.
    pub fn start_time(&self) -> f64 {
        self.record.start
    }

    /// The time of the end.
    pub fn end_time(&self) -> f64 {
        self.record.end()
    }

    /// The ends of the kept steps, and any samples among them.
    pub fn times(&self) -> &[f64] {
        &self.record.times[self.record.first_step..]
    }

    /// The state at each of the [`times`](Self::times). At a jump it is the state after it.
    pub fn states(&self) -> &[[f64; N]] {
        &self.record.states.as_chunks().0[self.record.first_step..]
    }

    /// The samples asked for by [`keep_every`](crate::Realization::keep_every) or
    /// [`keep_at`](crate::Realization::keep_at), or else the kept steps. Straight lines join them.
    pub fn samples(&self) -> Samples<N> {
        let mut table = Table::default();
        for row in self.record.sampled() {
            table
                .add(self.record.times[row], N)
                .copy_from_slice(&self.record.states[row * N..][..N]);
        }
        Samples::from_table(table).linear()
    }
}

/// A time between two rows of a record.
struct Between {
    row: usize,
    /// The part of the way to the next.
    part: f64,
}

impl Between {
    fn of(&self, value: impl Fn(usize) -> f64) -> f64 {
        let first = value(self.row);
        if self.part > 0.0 { first + self.part * (value(self.row + 1) - first) } else { first }
    }
}

impl Record {
    fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// The rows of the samples.
    fn sampled(&self) -> impl Iterator<Item = usize> {
        let steps = if self.samples.is_some() { 0..0 } else { self.first_step..self.times.len() };
        self.samples.iter().flatten().copied().chain(steps)
    }

    fn locate(&self, time: f64) -> Result<Between> {
        let (first, last) = (Digits(self.start), Digits(self.end()));
        let rounding = resolution(time.abs().max(self.start.abs()));
        ensure!(
            time.is_finite() && (self.start - rounding..=self.end() + rounding).contains(&time),
            OutOfRange,
            "the path is wanted at t = {time}, but covers {first} to {last}"
        );
        let later = self.times.partition_point(|&kept| kept < time - rounding);
        match self.times[later] {
            next if next <= time + rounding => Ok(Between { row: later, part: 0.0 }),
            next if later > self.first_step => {
                let earlier = self.times[later - 1];
                Ok(Between { row: later - 1, part: (time - earlier) / (next - earlier) })
            }
            _ => Err(error!(
                OutOfRange,
                "the path was not kept at t = {time}; add that time to `keep_at`, or use `keep_from`"
            )),
        }
    }
}

impl<M: Model<N>, const N: usize> History<N> for SamplePath<M, N> {
    fn state_at(&self, time: f64) -> [f64; N] {
        self.at(time).unwrap_or([f64::NAN; N])
    }

    fn span(&self) -> RangeInclusive<f64> {
        self.record.times[self.record.first_step]..=self.end_time()
    }
}

history_by_reference!([M: Model<N>, const N: usize] &SamplePath<M, N>);

impl<M: Model<N>, const N: usize> fmt::Display for SamplePath<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (start, end) = (Digits(self.start_time()), Digits(self.end_time()));
        write!(f, "A path of {} from t = {start} to {end}, by {}", M::OUTLINE.name, self.scheme())?;
        for (index, (name, value)) in M::OUTLINE.states.iter().zip(self.end()).enumerate() {
            write!(f, "{} {name} = ", if index == 0 { "; at the end" } else { "," })?;
            fmt::Display::fmt(&Digits(value), f)?;
        }
        Ok(())
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for SamplePath<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SamplePath({self})")
    }
}

/// The names of the states, the scheme and the [`samples`](SamplePath::samples).
#[cfg(feature = "serde")]
impl<M: Model<N>, const N: usize> serde::Serialize for SamplePath<M, N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut record = serializer.serialize_struct("SamplePath", 4)?;
        record.serialize_field("model", M::OUTLINE.name)?;
        record.serialize_field("names", M::OUTLINE.states)?;
        record.serialize_field("scheme", self.scheme())?;
        record.serialize_field("samples", &self.samples())?;
        record.end()
    }
}
