//! Fills a record, and drops what neither a lag nor the reader needs.

use std::collections::VecDeque;
use std::rc::Rc;

use super::memory::Budget;
use crate::error::{Result, error};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::solution::piece::Piece;
use crate::simulate::field::solution::record::{Record, Snapshot};
use crate::timeline::Timeline;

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
}

impl Recorder {
    pub fn new(problem: &Problem, budget: Budget, start: Snapshot) -> Self {
        let (timeline, wanted_from) =
            (Rc::clone(&problem.timeline), problem.timeline.keep.steps_from());
        let record = Record { pieces: VecDeque::new(), snapshots: vec![start] };
        let longest_lag = problem.reach();
        Self { record, budget, passed: 0, wanted_from, timeline, longest_lag, dropped: None }
    }

    /// Keeps only what the lags need.
    pub fn forget_the_reader(&mut self) {
        self.wanted_from = f64::INFINITY;
        self.budget.snapshots.clear();
    }

    /// Whether a time that the user asked to keep lies in a step.
    pub fn is_asked_for(&self, start: f64, end: f64) -> bool {
        let next = self.budget.snapshots.partition_point(|&time| time <= start);
        let holds_one = self.budget.snapshots.get(next).is_some_and(|&time| time <= end);
        holds_one && self.timeline.keep.samples.is_some()
    }

    /// Adds a step. `longest_seen` is the longest that a varying lag has been.
    pub fn push(&mut self, piece: &Piece, longest_seen: f64) -> Result<()> {
        let recycled = self.dropped.take().map(|Piece { mut array, .. }| {
            array.copy_from(&piece.array);
            Piece { array, ..*piece }
        });
        self.record.pieces.push_back(recycled.unwrap_or_else(|| piece.clone()));
        let held = self.record.pieces.len();
        if held > self.budget.spare_steps && self.timeline.keep.is_default() {
            self.wanted_from = f64::INFINITY;
        }
        // A lag of unknown reach keeps its whole past while there is room.
        let crowded = held > self.budget.spare_steps.max(self.budget.steps / 8);
        if let Some(reach) = self.longest_lag.or(crowded.then_some(2.0 * longest_seen)) {
            let needed_from = piece.end - reach - 4.0 * resolution(piece.end.abs() + reach);
            self.drop_before(needed_from.min(self.wanted_from).min(piece.start));
        }
        if self.record.pieces.len() > self.budget.steps {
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

    pub fn finish(mut self, end: Snapshot) -> Record {
        // Otherwise the last lag stays, so that another run can go on from this one.
        if self.timeline.keep.samples.is_some() && self.timeline.keep.from.is_none() {
            self.drop_before(f64::INFINITY);
        }
        if end.time > self.record.end() {
            self.record.snapshots.push(end);
        }
        self.record
    }
}
