//! Fills a record, and drops what neither a lag nor the reader needs.

use std::collections::VecDeque;
use std::rc::Rc;

use super::memory::Budget;
use super::outputs::OutputRecorder;
use crate::error::{Result, error};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::problem::copy::copy_history;
use crate::simulate::field::solution::outputs::ForOutputs;
use crate::simulate::field::solution::piece::Piece;
use crate::simulate::field::solution::record::{Record, Snapshot};
use crate::simulate::field::space::grid::Grid;
use crate::simulate::field::step::Stepper;
use crate::timeline::Timeline;

/// The tail that is copied holds this share of the tolerance, which leaves room for a body that was larger.
const TAIL_SHARE: f64 = 1e-6;
/// A copy of the history may take one of so many parts of the memory.
const COPY_PARTS: usize = 4;

pub(crate) struct Recorder {
    pub record: Record,
    budget: Budget,
    /// The snapshots of the budget that have been passed.
    passed: usize,
    /// The reader wants every step from this time on.
    wanted_from: f64,
    timeline: Rc<Timeline>,
    longest_lag: Option<f64>,
    /// The last step that was dropped, whose memory serves the next.
    dropped: Option<Piece>,
    outputs: Option<OutputRecorder>,
}

impl Recorder {
    pub fn new(
        problem: &Problem,
        grid: &Grid,
        mut budget: Budget,
        start: Snapshot,
    ) -> Result<Self> {
        let (timeline, wanted_from) =
            (Rc::clone(&problem.timeline), problem.timeline.keep.steps_from());
        let outputs = OutputRecorder::new(problem, grid, &start.values);
        let of_outputs =
            Vec::from_iter(outputs.iter().flat_map(|outputs| outputs.firsts(start.time)));
        // A run that goes on from a short one needs the tails of its gamma densities from the history.
        let of_tails = timeline.end - problem.longest_tail(TAIL_SHARE * timeline.tolerance)?;
        let both = of_tails.min(of_outputs.first().copied().unwrap_or(of_tails));
        let room = (budget.steps / COPY_PARTS).saturating_mul(budget.columns_per_step);
        let mut firsts = [both].into_iter().chain(of_outputs).filter(|&first| first < start.time);
        let history =
            firsts.find_map(|first| copy_history(problem, grid, first, room)).unwrap_or_default();
        let columns: usize = history.iter().map(|piece| piece.array.ncols()).sum();
        budget.steps -= columns.div_ceil(budget.columns_per_step);
        let record = Record { history, pieces: VecDeque::new(), snapshots: vec![start] };
        let longest_lag = problem.reach();
        Ok(Self {
            record,
            budget,
            passed: 0,
            wanted_from,
            timeline,
            longest_lag,
            dropped: None,
            outputs,
        })
    }

    /// Keeps only what the lags need.
    pub fn forget_the_reader(&mut self) {
        self.wanted_from = f64::INFINITY;
        self.budget.snapshots.clear();
        self.outputs = None;
    }

    /// Whether a time that the user asked to keep lies in a step.
    pub fn is_asked_for(&self, start: f64, end: f64) -> bool {
        let next = self.budget.snapshots.partition_point(|&time| time <= start);
        let holds_one = self.budget.snapshots.get(next).is_some_and(|&time| time <= end);
        holds_one && self.timeline.keep.samples.is_some()
    }

    /// How many more columns there is memory for, besides the steps and the columns `held` elsewhere.
    pub fn room(&self, held: usize) -> usize {
        let steps = self.budget.steps.saturating_sub(self.record.pieces.len());
        steps.saturating_mul(self.budget.columns_per_step).saturating_sub(held)
    }

    /// Adds the step just solved.
    pub fn push(&mut self, stepper: &Stepper) -> Result<()> {
        let Stepper { piece, lookback, means, .. } = stepper;
        let recycled = self.dropped.take().map(|Piece { mut array, .. }| {
            array.copy_from(&piece.array);
            Piece { array, ..*piece }
        });
        self.record.pieces.push_back(recycled.unwrap_or_else(|| piece.clone()));
        let mut deepest = means.longest;
        if let Some(outputs) = &mut self.outputs {
            // A time within rounding of a jump is taken after it.
            let passed = |end: f64| {
                self.budget.snapshots.partition_point(|&time| time < end - resolution(end))
            };
            for &time in &self.budget.snapshots[passed(piece.start)..passed(piece.end)] {
                outputs.sample(stepper, &self.record, None, time);
            }
            deepest = deepest.max(outputs.longest);
        }
        let [of_means, wanted] = [means.held(), means.wanted()]
            .map(|columns| columns.div_ceil(self.budget.columns_per_step));
        let held = self.record.pieces.len() + wanted;
        if held > self.budget.spare_steps && self.timeline.keep.is_default() {
            self.wanted_from = f64::INFINITY;
        }
        // A lag of unknown reach keeps its whole past while there is room.
        let crowded = held > self.budget.spare_steps.max(self.budget.steps / 8);
        // An output or the tail of a gamma density may pass every lag, by a length that changes.
        let unknown = 2.0 * lookback.longest.max(deepest);
        let reach = self.longest_lag.map(|known| {
            if deepest > known + 4.0 * resolution(piece.end.abs() + known) {
                unknown
            } else {
                known
            }
        });
        if let Some(reach) = reach.or(crowded.then_some(unknown)) {
            let needed_from = piece.end - reach - 4.0 * resolution(piece.end.abs() + reach);
            self.drop_before(needed_from.min(self.wanted_from).min(piece.start));
        }
        if self.record.pieces.len() + of_means > self.budget.steps {
            let error = error!(
                LimitReached,
                "at t = {} the {} steps that the run must hold pass the memory limit of {:.3} MiB; \
                 use fewer points or a looser tolerance, keep less, or raise `memory_limit`",
                Digits(piece.end),
                self.record.pieces.len(),
                self.budget.limit_in_mebibytes()
            );
            return Err(error.at_time(piece.end));
        }
        Ok(())
    }

    fn drop_before(&mut self, time: f64) {
        while let Some(piece) = self.record.pieces.pop_front_if(|piece| piece.end <= time) {
            let until = piece.end - resolution(piece.end.abs());
            while let Some(&time) =
                self.budget.snapshots.get(self.passed).filter(|&&time| time < until)
            {
                self.passed += 1;
                if time > self.record.end() {
                    self.record.snapshots.push(Snapshot { time, values: piece.state_at(time) });
                }
            }
            self.dropped = Some(piece);
        }
    }

    pub fn finish(mut self, stepper: &Stepper, end: Snapshot) -> (Record, ForOutputs) {
        if let Some(outputs) = &mut self.outputs {
            outputs.sample(stepper, &self.record, Some(&end), end.time);
        }
        // Otherwise the last lag stays, so that another run can go on from this one.
        if self.timeline.keep.samples.is_some() && self.timeline.keep.from.is_none() {
            self.drop_before(f64::INFINITY);
        }
        if end.time > self.record.end() {
            self.record.snapshots.push(end);
        }
        let for_outputs = self.outputs.map(|outputs| outputs.finish(stepper, &self.record));
        (self.record, for_outputs.unwrap_or_default())
    }
}
