//! All that a simulation leaves behind, with the model's type erased.

use std::fmt;
use std::sync::Arc;

use super::counts::Counts;
use super::record::Record;
use crate::error::{Error, Result, error};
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
    /// In place of that, the run that this one goes on from.
    pub earlier: Option<Earlier>,
    pub record: Record,
    /// Without those that the `earlier` run lists.
    pub breakpoints: Vec<Breakpoint>,
    /// The samples that were asked for beforehand.
    pub samples: Option<Table>,
    pub log: Log,
    pub counts: Counts,
}

/// A link in a chain of runs, each of which goes on from the one before.
pub(super) struct Earlier {
    /// It is empty only while the link is dropped.
    runs: Option<Ancestors>,
    /// The number of links up to the first run.
    depth: usize,
    earliest: f64,
}

/// The far ones are spaced as in Myers's random-access stack, so a search takes logarithmic time.
struct Ancestors {
    near: Arc<Solution>,
    far: Arc<Solution>,
}

impl Earlier {
    /// `None` unless `start` lies between the start and the end of `run`.
    pub fn new(run: &Arc<Solution>, start: f64) -> Option<Self> {
        let far_of =
            |run: &'_ Arc<Solution>| Arc::clone(run.ancestors().map_or(run, |runs| &runs.far));
        let depth = |run: &Solution| run.earlier.as_ref().map_or(0, |link| link.depth);
        let far = far_of(run);
        let farther = far_of(&far);
        let is_even = depth(run) - depth(&far) == depth(&far) - depth(&farther);
        (run.start..=run.end_time() + resolution(start)).contains(&start).then(|| Self {
            runs: Some(Ancestors {
                near: run.clone(),
                far: if is_even { farther } else { run.clone() },
            }),
            depth: depth(run) + 1,
            earliest: run.earliest(),
        })
    }
}

impl Drop for Earlier {
    /// By a loop, since a long chain would overflow the stack.
    fn drop(&mut self) {
        let mut next = self.runs.take();
        while let Some(Ancestors { near, far }) = next {
            drop(far);
            next = Arc::into_inner(near).and_then(|run| run.earlier?.runs.take());
        }
    }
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
        let own = self.history.as_ref().unwrap_or(&self.record).times()[0];
        self.earlier.as_ref().map_or(own, |link| link.earliest)
    }

    fn ancestors(&self) -> Option<&Ancestors> {
        self.earlier.as_ref()?.runs.as_ref()
    }

    /// The record that holds `time`, of this run, of an earlier one or of a history.
    fn record_at(&self, time: f64) -> &Record {
        let mut run = self;
        while time < run.start
            && let Some(Ancestors { near, far }) = run.ancestors()
        {
            run = if time < far.start { far } else { near };
        }
        run.history.as_ref().filter(|_| time < run.start).unwrap_or(&run.record)
    }

    /// At least those from `first` on, in no order.
    pub fn breakpoints_since(&self, first: f64) -> Vec<Breakpoint> {
        let (mut run, mut found) = (self, self.breakpoints.clone());
        while first < run.start
            && let Some(Ancestors { near, .. }) = run.ancestors()
        {
            found.extend(near.breakpoints.iter().filter(|point| point.time < run.start));
            run = near;
        }
        found
    }

    pub fn read(&self, time: f64, state: &mut [f64]) -> Result<()> {
        let (first, last) = (self.earliest(), self.end_time());
        let rounding = resolution(time.abs().max(self.start.abs()));
        if time.is_finite() && time >= first - rounding && time <= last + rounding {
            read_after_jumps(self.record_at(time + rounding), time, rounding, state);
        } else {
            let sample = self.samples.as_ref().and_then(|table| table.row_at(time, rounding));
            state.copy_from_slice(sample.ok_or_else(|| not_held(time, self.start, first, last))?);
        }
        Ok(())
    }

    /// As [`read`](Self::read), but true to the last digit of the time, as lags need it.
    pub fn read_exactly(&self, time: f64, state: &mut [f64]) {
        if (self.earliest()..=self.end_time()).contains(&time) {
            let record = self.record_at(time);
            record.piece(record.find(time)).read(time, state);
        } else {
            state.fill(f64::NAN);
        }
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

/// The error for a time outside `first..=last`, which is what a run from `start` holds.
pub(super) fn not_held(time: f64, start: f64, first: f64, last: f64) -> Error {
    let was_dropped = (start..first).contains(&time);
    let (first, last) = (Digits(first), Digits(last));
    if was_dropped {
        return error!(
            OutOfRange,
            "t = {time} was not kept: the run holds {first} to {last}; keep more of it with \
             `keep_from` or `keep_at`"
        );
    }
    error!(OutOfRange, "t = {time} is outside the run, which covers {first} to {last}")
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
