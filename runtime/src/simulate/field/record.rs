//! The steps and snapshots that a run keeps, for its lags and for its reader.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::memory::Budget;
use super::piece::Piece;
use super::problem::{Keep, Problem};
use super::sheet::Sheet;
use crate::error::{Result, error};
use crate::numerics::digits::Digits;
use crate::simulate::resolution;

/// Every state at one time.
#[derive(Clone)]
pub(super) struct Snapshot {
    pub time: f64,
    pub values: Sheet,
}

/// What can be read of a run.
#[derive(Clone)]
pub(super) struct Record {
    /// The latest steps, without a gap.
    pub pieces: VecDeque<Piece>,
    /// Ascending, from the start of the run to its end.
    pub snapshots: Vec<Snapshot>,
}

impl Record {
    /// The step that holds a time, or the last for a later time. A step's end belongs to the next.
    pub fn piece_index(&self, time: f64) -> Option<usize> {
        self.pieces.partition_point(|piece| piece.start <= time).checked_sub(1)
    }

    pub fn start(&self) -> f64 {
        self.snapshots[0].time
    }

    pub fn end(&self) -> f64 {
        self.snapshots[self.snapshots.len() - 1].time
    }

    /// The state at a time, after any jump, if it is kept.
    pub fn state_at(&self, time: f64) -> Option<Cow<'_, Sheet>> {
        let slack = resolution(time.abs().max(self.start().abs()));
        let next = self.snapshots.partition_point(|snapshot| snapshot.time <= time + slack);
        let snapshot = &self.snapshots[next.checked_sub(1)?];
        if snapshot.time >= time - slack {
            return Some(Cow::Borrowed(&snapshot.values));
        }
        let piece = &self.pieces[self.piece_index(time + slack)?];
        (time <= piece.end + slack).then(|| Cow::Owned(piece.state_at(time)))
    }

    /// The times of the snapshots and of the steps' ends, ascending.
    pub fn times(&self) -> Vec<f64> {
        let snapshots = self.snapshots.iter().map(|snapshot| snapshot.time);
        let mut times: Vec<f64> =
            snapshots.chain(self.pieces.iter().map(|piece| piece.start)).collect();
        times.sort_by(f64::total_cmp);
        times.dedup_by(|next, kept| *next - *kept <= resolution(kept.abs()));
        times
    }
}

/// Fills a record, and drops what neither a lag nor the reader needs.
pub(super) struct Recorder<'a> {
    pub record: Record,
    budget: Budget,
    /// The snapshots of the budget that have been passed.
    passed: usize,
    /// The reader wants every step from this time on.
    wanted_from: f64,
    keep: &'a Keep,
    longest_lag: Option<f64>,
    /// The last step that was dropped, whose memory serves the next.
    dropped: Option<Piece>,
}

impl<'a> Recorder<'a> {
    pub fn new(problem: &'a Problem, budget: Budget, start: Snapshot) -> Self {
        let keep = &problem.settings.keep;
        let wanted_from = match *keep {
            Keep::Default => f64::NEG_INFINITY,
            Keep::From(time) => time,
            Keep::Snapshots(_) => f64::INFINITY,
        };
        let record = Record { pieces: VecDeque::new(), snapshots: vec![start] };
        let longest_lag = problem.longest_lag();
        Self { record, budget, passed: 0, wanted_from, keep, longest_lag, dropped: None }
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
        holds_one && matches!(self.keep, Keep::Snapshots(_))
    }

    /// Adds a step. `longest_seen` is the longest that a varying lag has been.
    pub fn push(&mut self, piece: &Piece, longest_seen: f64) -> Result<()> {
        let recycled = self.dropped.take().map(|Piece { mut sheet, .. }| {
            sheet.copy_from(&piece.sheet);
            Piece { sheet, ..*piece }
        });
        self.record.pieces.push_back(recycled.unwrap_or_else(|| piece.clone()));
        let held = self.record.pieces.len();
        if held > self.budget.spare_steps && matches!(self.keep, Keep::Default) {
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
        if matches!(self.keep, Keep::Snapshots(_)) {
            self.drop_before(f64::INFINITY);
        }
        if end.time > self.record.end() {
            self.record.snapshots.push(end);
        }
        self.record
    }
}
