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

impl Snapshot {
    /// The last of an ascending list that is no later than `time`.
    pub fn last_until(list: &[Self], time: f64) -> Option<&Self> {
        list[..list.partition_point(|snapshot| snapshot.time <= time)].last()
    }
}

/// What can be read of a run.
#[derive(Clone)]
pub(crate) struct Record {
    /// A copy of the history, as far as outputs or the tails of gamma densities may read it later.
    pub history: Vec<Piece>,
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

    /// The step or the piece of the history that holds a time, after any jump within its `rounding`.
    pub fn piece_at(&self, time: f64, rounding: f64) -> Option<&Piece> {
        let later = time + rounding;
        let piece = match self.piece_index(later) {
            Some(index) => &self.pieces[index],
            None => {
                self.history[..self.history.partition_point(|piece| piece.start <= later)].last()?
            }
        };
        (time <= piece.end + rounding).then_some(piece)
    }

    /// The starts of the steps and of the history's pieces between two times.
    pub fn knots(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = f64> {
        let first = self.pieces.partition_point(|piece| piece.start <= from);
        let copied = &self.history[self.history.partition_point(|piece| piece.start <= from)..];
        copied
            .iter()
            .chain(self.pieces.range(first..))
            .map(|piece| piece.start)
            .take_while(move |&start| start < to)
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
        let snapshot = Snapshot::last_until(&self.snapshots, time + slack)?;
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
