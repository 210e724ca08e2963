//! The steps and snapshots that a run keeps, for its lags and for its reader.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::piece::Piece;
use crate::numerics::rounding::resolution;
use crate::simulate::field::space::array::GridArray;

/// Every state at one time.
#[derive(Clone)]
pub(crate) struct Snapshot {
    pub time: f64,
    pub values: GridArray,
}

/// What can be read of a run.
#[derive(Clone)]
pub(crate) struct Record {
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
    pub fn state_at(&self, time: f64) -> Option<Cow<'_, GridArray>> {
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
