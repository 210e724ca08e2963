//! All that a simulation leaves behind, with the model's type erased.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::counts::Counts;
use super::outputs::{Outputs, Trace, sampled};
use super::record::Record;
use super::sensitivity::{Tangents, Varied};
use super::source::Source;
use super::transcript::Transcript;
use crate::error::{Error, Result, ensure, error};
use crate::model::{ErasedModel, Read};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::timeline::{Breakpoint, Log, SampleTimes, Signal, Table};

/// Straight lines between this many samples of each step look smooth.
const SAMPLES_PER_STEP: usize = 16;
/// A very long run gets fewer samples per step, so that it has about this many.
const PLENTY_OF_SAMPLES: usize = 1 << 22;

pub(super) struct Solution {
    /// As it was at the end.
    pub model: ErasedModel,
    pub start: f64,
    pub tolerance: f64,
    /// What precedes the record: the history as far back as the lags reached, or the steps that
    /// only outputs need.
    pub history: Option<Transcript>,
    /// In place of that, the run that this one goes on from.
    pub earlier: Option<Earlier>,
    pub record: Record,
    /// Without those that the `earlier` run lists.
    pub breakpoints: Vec<Breakpoint>,
    /// The samples that were asked for beforehand.
    pub samples: Option<Table>,
    /// The outputs at those samples.
    pub sampled_outputs: Option<Table>,
    /// The model's values through the run, if it has outputs.
    pub signals: Vec<Signal<'static>>,
    pub log: Log,
    pub counts: Counts,
    pub tangents: Option<Box<Tangents>>,
}

// Its signals are only ever data and polynomials, although their type could hold a user's closure.
impl RefUnwindSafe for Solution {}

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
        let own = self.history.as_ref().map_or(self.record.times()[0], Transcript::first_time);
        self.earlier.as_ref().map_or(own, |link| link.earliest)
    }

    fn ancestors(&self) -> Option<&Ancestors> {
        self.earlier.as_ref()?.runs.as_ref()
    }

    /// This run, or the earlier one that `time` belongs to.
    fn run_at(&self, time: f64) -> &Self {
        let mut run = self;
        while time < run.start
            && let Some(Ancestors { near, far }) = run.ancestors()
        {
            run = if time < far.start { far } else { near };
        }
        run
    }

    /// Reads the piece that holds the time `pick`. Returns false for a slope if there is none.
    fn read_from(&self, pick: f64, read: Read, time: f64, values: &mut [f64]) -> bool {
        let run = self.run_at(pick);
        let is_before = pick < run.record.times()[0] && run.history.is_some();
        if !is_before && run.record.read_from(pick, read, time, values) {
            return true;
        }
        // A run without a step has the slope of what precedes it.
        let pick = if is_before { pick } else { run.start.next_down() };
        match (&run.history, run.ancestors()) {
            (Some(history), _) => history.read_from(pick, read, time, values),
            (None, Some(_)) => return run.read_from(pick, read, time, values),
            (None, None) => return false,
        }
        true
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
        let rounding = self.rounding(time);
        Trace::read(self, Read::Point, time, rounding, state).or_else(|error| {
            let sample = self.samples.as_ref().and_then(|table| table.row_at(time, rounding));
            sample.map(|sample| state.copy_from_slice(sample)).ok_or(error)
        })
    }

    fn rounding(&self, time: f64) -> f64 {
        resolution(time.abs().max(self.start.abs()))
    }

    fn check_held(&self, time: f64, rounding: f64) -> Result<()> {
        let (first, last) = (self.earliest(), self.end_time());
        let is_held = time.is_finite() && time >= first - rounding && time <= last + rounding;
        if is_held { Ok(()) } else { Err(not_held(time, self.start, first, last)) }
    }

    /// One output at each of the `times`. Of a time that stands twice, the first is before its jump.
    pub fn outputs(&self, output: usize, times: &[f64]) -> impl Iterator<Item = Result<f64>> {
        let mut own = self.evaluator();
        times.iter().enumerate().map(move |(row, &time)| {
            let rounding = self.rounding(time);
            if let Some(value) = sampled(self.sampled_outputs.as_ref(), output, time, rounding) {
                return Ok(value);
            }
            let is_before = self.samples.is_none() && times.get(row + 1) == Some(&time);
            let time = if is_before { (time - 2.0 * rounding).next_down() } else { time };
            self.check_held(time, 4.0 * rounding)?;
            // An earlier run of this model knows the values that held then.
            match self.run_at(time + rounding) {
                run if run.start < self.start && run.model.id == self.model.id => {
                    run.evaluator().at(output, time)
                }
                _ => own.at(output, time),
            }
        })
    }

    /// The tangents, and the place of a variable among them.
    fn tangent(&self, varied: Varied) -> Result<(&Tangents, usize)> {
        let found = self
            .tangents
            .as_deref()
            .and_then(|all| Some((all, all.variables.iter().position(|&own| own == varied)?)));
        found.ok_or_else(|| {
            let name = varied.name(self.model.outline);
            error!(
                InvalidInput,
                "the run has no sensitivity in `{name}`; add it to `sensitivities`"
            )
        })
    }

    pub fn sensitivity(&self, varied: Varied, time: f64, slopes: &mut [f64]) -> Result<()> {
        let ((tangents, variable), rounding) = (self.tangent(varied)?, self.rounding(time));
        self.check_held(time, rounding)?;
        for (state, slope) in slopes.iter_mut().enumerate() {
            *slope = tangents.at(variable, state, time, rounding);
        }
        Ok(())
    }

    pub fn output_sensitivity(&self, output: usize, varied: Varied, time: f64) -> Result<f64> {
        let (tangents, variable) = self.tangent(varied)?;
        self.check_held(time, self.rounding(time))?;
        self.evaluator().sensitivity(output, tangents, variable, time)
    }

    fn evaluator(&self) -> Outputs<'_> {
        Outputs::new(&self.model, self, &self.signals, self.start, self.tolerance)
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

/// As a history it is true to the last digit of the time, as lags need it.
impl Source for Solution {
    fn read(&self, read: Read, time: f64, values: &mut [f64]) -> bool {
        if (self.earliest()..=self.end_time()).contains(&time) {
            return self.read_from(time, read, time, values);
        }
        values.fill(f64::NAN);
        true
    }
}

impl Trace for Solution {
    fn read(&self, read: Read, time: f64, rounding: f64, values: &mut [f64]) -> Result<()> {
        self.check_held(time, rounding)?;
        ensure!(
            self.read_from(time + rounding, read, time, values),
            OutOfRange,
            "the run has no step, so it has no slope"
        );
        Ok(())
    }

    fn knots(&self, [first, mut last]: [f64; 2], knots: &mut Vec<f64>) {
        let mut next = Some(self.run_at(last));
        while let Some(run) = next.filter(|_| first < last) {
            knots.extend(run.record.knots([first, last]));
            knots
                .extend(run.history.iter().flat_map(|history| history.states.knots([first, last])));
            (next, last) = (run.ancestors().map(|runs| &*runs.near), run.start);
        }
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

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (start, end) = (Digits(self.start), Digits(self.end_time()));
        let (name, drift) = (self.model.outline.name, self.model.outline.drift());
        write!(f, "{name}{drift} from t = {start} to {end} in {}", self.counts)?;
        f.write_str(&self.log.describe())?;
        let states = self.model.outline.states.iter().zip(self.record.last().state);
        for (index, (name, &value)) in states.enumerate() {
            write!(f, "{} {name} = ", if index == 0 { "; at the end" } else { "," })?;
            fmt::Display::fmt(&Digits(value), f)?;
        }
        Ok(())
    }
}
