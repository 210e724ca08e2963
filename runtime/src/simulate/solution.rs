//! All that a simulation leaves behind, with the model's type erased.

use std::fmt;

use super::counts::Counts;
use super::record::Record;
use crate::error::{Result, bail};
use crate::model::ErasedModel;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::timeline::{Breakpoint, Log, SampleTimes, Table};

/// Straight lines between this many samples of each step look smooth.
const SAMPLES_PER_STEP: usize = 16;
/// A very long run gets fewer samples per step, so that it has about this many.
const PLENTY_OF_SAMPLES: usize = 1 << 22;

pub(super) struct Solution {
    /// As it was at the end.
    pub model: ErasedModel,
    pub start: f64,
    /// The history, as far back as the lags reached.
    pub history: Option<Record>,
    pub record: Record,
    pub breakpoints: Vec<Breakpoint>,
    /// The samples that were asked for beforehand.
    pub samples: Option<Table>,
    pub log: Log,
    pub counts: Counts,
}

impl Solution {
    fn width(&self) -> usize {
        self.model.outline.states.len()
    }

    pub fn end_time(&self) -> f64 {
        self.record.last().time
    }

    /// The earliest time that can be read.
    pub fn earliest(&self) -> f64 {
        self.history.as_ref().unwrap_or(&self.record).times()[0]
    }

    pub fn read(&self, time: f64, state: &mut [f64]) -> Result<()> {
        let (first, last) = (self.earliest(), self.end_time());
        let rounding = resolution(time.abs().max(self.start.abs()));
        if !(time.is_finite() && time >= first - rounding && time <= last + rounding) {
            return self.read_sample(time, rounding, state);
        }
        match &self.history {
            Some(history) if time + rounding < self.start => {
                read_after_jumps(history, time, rounding, state);
            }
            _ => read_after_jumps(&self.record, time, rounding, state),
        }
        Ok(())
    }

    /// As [`read`](Self::read), but true to the last digit of the time, as lags need it.
    pub fn read_exactly(&self, time: f64, state: &mut [f64]) {
        let record = self.history.as_ref().filter(|_| time < self.start).unwrap_or(&self.record);
        if (self.earliest()..=self.end_time()).contains(&time) {
            record.piece(record.find(time)).read(time, state);
        } else {
            state.fill(f64::NAN);
        }
    }

    fn read_sample(&self, time: f64, rounding: f64, state: &mut [f64]) -> Result<()> {
        if let Some(samples) = &self.samples {
            let row = samples.times.partition_point(|&sample| sample < time - rounding);
            if samples.times.get(row).is_some_and(|&sample| sample <= time + rounding) {
                state.copy_from_slice(&samples.states[row * state.len()..][..state.len()]);
                return Ok(());
            }
        }
        let (first, last) = (Digits(self.earliest()), Digits(self.end_time()));
        if (self.start..self.earliest()).contains(&time) {
            bail!(
                OutOfRange,
                "t = {time} was not kept: the run holds {first} to {last}; keep more of it with \
                 `keep_from` or `keep_at`"
            );
        }
        bail!(OutOfRange, "t = {time} is outside the run, which covers {first} to {last}")
    }

    pub fn sample(&self, times: SampleTimes) -> Result<Table> {
        let first = match times {
            SampleTimes::Every(_) => self.record.times()[0],
            SampleTimes::At(_) => self.earliest().min(self.start),
        };
        let mut table = Table::default();
        for time in times.within(first, self.end_time(), self.width())? {
            self.read(time, table.add(time, self.width()))?;
        }
        Ok(table)
    }

    /// The samples that were asked for, or else enough of them to draw the run.
    pub fn samples(&self) -> Table {
        if let Some(samples) = &self.samples {
            return samples.clone();
        }
        let (knots, mut table) = (self.record.times(), Table::default());
        let per_step = (PLENTY_OF_SAMPLES / knots.len()).clamp(4, SAMPLES_PER_STEP);
        for (index, &knot) in knots.iter().enumerate() {
            let piece = self.record.piece(index);
            table.add(knot, self.width()).copy_from_slice(piece.state);
            let next = knots.get(index + 1).copied().unwrap_or(knot);
            for part in 1..per_step {
                let time = knot + (next - knot) * (part as f64 / per_step as f64);
                if time < next && table.times.last().is_some_and(|&earlier| earlier < time) {
                    piece.read(time, table.add(time, self.width()));
                }
            }
        }
        table
    }
}

/// Reads a record, taking a knot that is only `rounding` later for one at `time`.
pub(super) fn read_after_jumps(record: &Record, time: f64, rounding: f64, state: &mut [f64]) {
    record.piece(record.find(time + rounding)).read(time, state);
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (start, end) = (Digits(self.start), Digits(self.end_time()));
        write!(f, "{} from t = {start} to {end} in {}", self.model.outline.name, self.counts)?;
        f.write_str(&self.log.describe())?;
        let states = self.model.outline.states.iter().zip(self.record.last().state);
        for (index, (name, &value)) in states.enumerate() {
            write!(f, "{} {name} = ", if index == 0 { "; at the end" } else { "," })?;
            fmt::Display::fmt(&Digits(value), f)?;
        }
        Ok(())
    }
}
