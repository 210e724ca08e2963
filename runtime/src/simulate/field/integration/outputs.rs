//! What a run does so that its outputs can be read later: it finds how far back they read, copies
//! the signals, and takes them along where their past will be dropped.

use crate::error::Result;
use crate::model::Read;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::problem::equations::Equations;
use crate::simulate::field::problem::sampler::Sampler;
use crate::simulate::field::solution::outputs::{ForOutputs, Source, Spot};
use crate::simulate::field::solution::record::{Record, Snapshot};
use crate::simulate::field::space::array::GridArray;
use crate::simulate::field::space::grid::{Grid, scattered};
use crate::simulate::field::step::Stepper;
use crate::simulate::outputs::{Earliest, Outputs, Trace};
use crate::simulate::transcript::copy_closure;
use crate::timeline::Signal;

/// The outputs are tried at so many times and points, to see how far back they read.
const PROBES: usize = 16;
/// Copies go back so many times as far as that, if they can.
const MARGINS: [f64; 2] = [1.5, 1.0];

pub(super) struct OutputRecorder {
    sampled: Vec<Snapshot>,
    earliest: Earliest,
    /// The longest lag at which an output has read the state.
    pub longest: f64,
}

impl OutputRecorder {
    /// `None` for a model without outputs.
    pub fn new(problem: &Problem, grid: &Grid, start: &GridArray) -> Option<Self> {
        let Problem { equations, timeline, inputs, .. } = problem;
        equations.outline.outputs.first()?;
        let (mut earliest, mut longest) = (Earliest::NONE, 0f64);
        for row in scattered(PROBES).map(|share| (share * grid.len() as f64) as usize) {
            let still = Still {
                history: Sampler::of_history(problem, grid),
                from: timeline.start,
                start,
                row,
            };
            let mut outputs = Outputs::new(
                equations,
                &still,
                inputs.signals(),
                timeline.start,
                timeline.tolerance,
            );
            if equations.has_place() {
                outputs.move_to(grid.place(row));
            }
            for time in
                (0..=PROBES).map(|k| timeline.start + timeline.span() * k as f64 / PROBES as f64)
            {
                let found = earliest_read(equations, &mut outputs, time);
                (earliest, longest) = (earliest.min(found), longest.max(time - found.state));
            }
        }
        Some(Self { sampled: Vec::new(), earliest, longest })
    }

    /// The times from which to try a copy of the history.
    pub fn firsts(&self, start: f64) -> impl Iterator<Item = f64> {
        further_back(self.earliest.state, start)
    }

    /// Takes every output at a time within the last step of the `record`, or at its `end`.
    pub fn sample(
        &mut self,
        stepper: &Stepper,
        record: &Record,
        end: Option<&Snapshot>,
        time: f64,
    ) {
        if self.longest == 0.0 {
            return;
        }
        let (Problem { equations, timeline, .. }, grid) = (&*stepper.problem, stepper.grid);
        let (signals, mut found) =
            (stepper.lookback.inputs.signals(), vec![0.0; equations.outline.outputs.len()]);
        let mut values = grid.array(found.len());
        let instant =
            Source { equations, grid, record, end, signals, tolerance: timeline.tolerance }
                .at(time);
        for row in 0..grid.len() {
            instant.with(Spot::Row(row), |outputs| {
                outputs.write_all(time, &mut found);
                if row % PROBES == 0 {
                    self.longest =
                        self.longest.max(time - earliest_read(equations, outputs, time).state);
                }
            });
            found.iter().enumerate().for_each(|(output, &value)| values[(row, output)] = value);
        }
        self.sampled.push(Snapshot { time, values });
    }

    /// Replaces the closures of inputs by copies.
    pub fn finish(self, stepper: &Stepper, record: &Record) -> ForOutputs {
        let (timeline, times) = (&stepper.problem.timeline, record.times());
        let detach = |signal: &Signal<'_>| {
            signal.detach(&mut |function, [from, to]| {
                further_back(self.earliest.input, timeline.start).find_map(|first| {
                    let span = [from.max(first), to.min(record.end())];
                    copy_closure(function, span, signal, &times, timeline.tolerance)
                })
            })
        };
        ForOutputs {
            signals: stepper.lookback.inputs.signals().iter().map(detach).collect(),
            sampled: self.sampled,
        }
    }
}

/// How far back the outputs read. An average in one may read whatever the rates do.
fn earliest_read(equations: &Equations, outputs: &mut Outputs<'_>, time: f64) -> Earliest {
    let own = outputs.earliest(time);
    if equations.average_count() == 0 { own } else { own.min(outputs.earliest_of_rates(time)) }
}

/// The times from which to try a copy, if something is read from the `earliest` on.
fn further_back(earliest: f64, start: f64) -> impl Iterator<Item = f64> {
    let further = move |margin: f64| {
        if earliest < start { start - margin * (start - earliest) } else { start }
    };
    MARGINS.into_iter().filter(move |_| earliest.is_finite()).map(further)
}

/// The history at one row, followed for ever by the state at the start.
struct Still<'s> {
    history: Sampler<'s>,
    from: f64,
    start: &'s GridArray,
    row: usize,
}

impl Trace for Still<'_> {
    fn read(&self, _: Read, time: f64, rounding: f64, values: &mut [f64]) -> Result<()> {
        let values = &mut values[..self.start.ncols()];
        if time + rounding < self.from {
            return self.history.sample_row(time, self.row, &[], values);
        }
        values
            .iter_mut()
            .enumerate()
            .for_each(|(state, value)| *value = self.start[(self.row, state)]);
        Ok(())
    }

    fn knots(&self, _: [f64; 2], _: &mut Vec<f64>) {}
}
