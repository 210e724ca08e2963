//! What is kept of a run, and what is forgotten.

use super::dynamics::Dynamics;
use super::past::Past;
use super::reading::OUTPUT_MARGIN;
use crate::error::Result;
use crate::model::{Outline, Read};
use crate::numerics::rounding::resolution;
use crate::timeline::{SampleTimes, Table, Timeline, count_samples};

/// The record starts with room for this many steps, and is not thinned before it has them.
pub(super) const FIRST_CAPACITY: usize = 256;

#[derive(Clone)]
pub(super) struct Archive {
    /// The steps before this time are dropped once no lag can reach them.
    keep_from: f64,
    /// How far back the lags can reach, if that is known, and how far the user has said they may.
    reach: Option<f64>,
    promise: Option<f64>,
    /// Whether an event may change the lags, so that their present lengths say nothing.
    is_changeable: bool,
    /// The length at which the record is thinned next.
    capacity: usize,
    wanted: Vec<f64>,
    pub samples: Option<Table>,
    /// The outputs at those samples, if the model has any.
    pub outputs: Option<Table>,
    /// How far outputs may read back from the steps that are kept for their own sake, and the time
    /// from which those are.
    output_reach: f64,
    pub oldest: f64,
    tolerance: f64,
}

impl Archive {
    /// `last` is the end, or infinite if there is none.
    pub fn new(
        timeline: &Timeline,
        last: f64,
        is_changeable: bool,
        outline: &Outline,
    ) -> Result<Self> {
        let width = outline.states.len();
        let Timeline { start, end, keep, .. } = timeline;
        let within = |times: SampleTimes| match times {
            SampleTimes::Every(_) => times.within(*start, *end, width),
            SampleTimes::At(_) => times.within(*start, last, width),
        };
        let wanted = keep.samples.clone().map(within).transpose()?;
        Ok(Self {
            keep_from: keep.steps_from(),
            reach: timeline.longest_lag,
            promise: timeline.longest_lag,
            is_changeable,
            capacity: FIRST_CAPACITY - 8,
            samples: wanted.as_ref().map(|times| Table::with_capacity(times.len(), width)),
            outputs: (wanted.is_some() && !outline.outputs.is_empty()).then(Table::default),
            output_reach: 0.0,
            oldest: f64::NEG_INFINITY,
            tolerance: timeline.tolerance,
            wanted: wanted.unwrap_or_default(),
        })
    }

    /// Drops no step, whatever was asked.
    pub fn keep_all(&mut self) {
        self.keep_from = f64::NEG_INFINITY;
    }

    /// Takes note of the `longest_lag`, if all lags are constant.
    pub fn follow(&mut self, longest_lag: Option<f64>) {
        self.reach = self.or_promised(longest_lag);
    }

    /// Takes it that the lags reach back no further than this.
    pub fn assume(&mut self, reach: f64) {
        self.reach = Some(reach);
    }

    /// How far back lags can reach that are now no longer than `longest`, if they are constant.
    pub fn or_promised(&self, longest: Option<f64>) -> Option<f64> {
        let known = longest.filter(|_| !self.is_changeable);
        known.into_iter().chain(self.promise).reduce(f64::max)
    }

    /// Lists the evenly spaced samples up to a new `end`.
    #[inline]
    pub fn want_up_to(&mut self, end: f64, timeline: &Timeline, width: usize) -> Result<()> {
        if let Some(SampleTimes::Every(spacing)) = timeline.keep.samples {
            let new = self.wanted.len()..count_samples(spacing, timeline.start, end, width)?;
            self.wanted.extend(new.map(|k| timeline.start + k as f64 * spacing));
        }
        Ok(())
    }

    /// The least length of time whose steps are held at the end.
    pub fn held_span(&self, timeline: &Timeline) -> f64 {
        (timeline.end - self.keep_from)
            .max(self.reach.unwrap_or(f64::INFINITY))
            .min(timeline.span())
    }

    /// Thins the record when it has doubled, so that the cost per step stays constant. Returns
    /// whether it has.
    #[inline]
    pub fn tend(&mut self, dynamics: &mut Dynamics<'_>) -> bool {
        let is_due = dynamics.past.record.times().len() >= self.capacity;
        if is_due {
            let now = dynamics.past.record.last().time;
            // A jump may yet come at this very time.
            self.thin(dynamics, now - 2.0 * rounding(&dynamics.past));
            self.capacity = self.capacity.max(2 * dynamics.past.record.times().len());
        }
        is_due
    }

    pub fn close(&mut self, dynamics: &mut Dynamics<'_>) {
        self.thin(dynamics, dynamics.past.record.last().time + rounding(&dynamics.past));
    }

    /// Takes the samples up to `last_sample`, and drops what is not needed any more.
    fn thin(&mut self, dynamics: &mut Dynamics<'_>, last_sample: f64) {
        self.take_samples(dynamics, last_sample);
        let Some(reach) = self.reach else { return };
        let now = dynamics.past.record.last().time;
        let needed = now - reach - 4.0 * rounding(&dynamics.past) - resolution(reach);
        self.oldest = needed.min(self.keep_from);
        if self.oldest > dynamics.past.start && !dynamics.model.outline.outputs.is_empty() {
            let seen = now - dynamics.outputs(self.tolerance).earliest(now).of_all();
            let reach = (OUTPUT_MARGIN * seen).max(self.promise.unwrap_or(0.0));
            self.output_reach = self.output_reach.max(reach);
        }
        let oldest = self.oldest - self.output_reach;
        dynamics.past.record.forget_before(oldest);
        dynamics.breakpoints.forget_before(oldest);
        if let Some(lag) = self.or_promised(dynamics.inputs.longest_lag()) {
            // The first step that is kept begins before that time.
            let first = oldest.min(dynamics.past.record.times()[0] - self.output_reach);
            dynamics.inputs.forget_before(first - lag - resolution(lag));
        }
    }

    fn take_samples(&mut self, dynamics: &Dynamics<'_>, last_sample: f64) {
        let (Some(samples), past) = (&mut self.samples, &dynamics.past) else { return };
        let waiting = &self.wanted[samples.times.len()..];
        let due = &waiting[..waiting.partition_point(|&time| time <= last_sample)];
        for &time in due {
            let pick = time + resolution(time.abs().max(past.start.abs()));
            past.record.read_from(
                pick,
                Read::Point,
                time,
                samples.add(time, dynamics.model.state_count()),
            );
        }
        if let Some(table) = &mut self.outputs {
            let (mut outputs, count) =
                (dynamics.outputs(self.tolerance), dynamics.model.outline.outputs.len());
            due.iter().for_each(|&time| outputs.write_all(time, table.add(time, count)));
        }
    }
}

fn rounding(past: &Past<'_>) -> f64 {
    resolution(past.record.last().time.abs().max(past.start.abs()))
}
