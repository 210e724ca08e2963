//! A model's `pub let`s on a field.

use super::record::{Record, Snapshot};
use crate::error::{Result, ensure, error};
use crate::model::Read;
use crate::numerics::digits::Digits;
use crate::simulate::field::space::array::column;
use crate::simulate::field::space::grid::Grid;
use crate::simulate::outputs::Trace;
use crate::timeline::Signal;

/// What a field keeps for its outputs alone.
#[derive(Default)]
pub(crate) struct ForOutputs {
    /// Those of the model's values.
    pub signals: Vec<Signal<'static>>,
    /// Every output at the times of the snapshots, if they read a past that may be dropped. One
    /// without a value is NaN.
    pub sampled: Vec<Snapshot>,
}

/// Where a field is read.
#[derive(Clone, Copy)]
pub(crate) enum Spot<'s> {
    Row(usize),
    /// The place that has these weights.
    Between(&'s Grid, &'s [Vec<f64>]),
}

impl Spot<'_> {
    pub fn read(self, column: &[f64]) -> f64 {
        match self {
            Self::Row(row) => column[row],
            Self::Between(grid, weights) => grid.weigh(column, weights),
        }
    }
}

/// What has been kept of the solution at one spot.
pub(crate) struct Local<'s> {
    pub record: &'s Record,
    /// The end of the run, while that is not in the record yet.
    pub end: Option<&'s Snapshot>,
    pub spot: Spot<'s>,
}

impl Trace for Local<'_> {
    fn read(&self, read: Read, time: f64, rounding: f64, values: &mut [f64]) -> Result<()> {
        ensure!(read == Read::Point, NotApplicable, "a field gives no delayed derivative");
        let mut snapshots =
            [self.end, Snapshot::last_until(&self.record.snapshots, time + rounding)]
                .into_iter()
                .flatten();
        if let Some(snapshot) = snapshots.find(|snapshot| (snapshot.time - time).abs() <= rounding)
        {
            for (state, value) in values.iter_mut().enumerate() {
                *value = self.spot.read(snapshot.values.col_as_slice(state));
            }
            return Ok(());
        }
        let (piece, when) = (self.record.piece_at(time, rounding), Digits(time));
        let piece = piece.ok_or_else(|| match time < self.record.start() {
            true => error!(
                OutOfRange,
                "the field has no copy of its history at t = {when}; that must be finite and smooth \
                 between its jumps, and fit the `memory_limit`"
            ),
            false => error!(OutOfRange, "the run has not kept t = {when}; keep more with `keep_from`"),
        })?;
        let basis = piece.basis_after(time - piece.start);
        for (state, value) in values.iter_mut().enumerate() {
            let columns = piece.of_state(state);
            *value =
                (0..=piece.stages).map(|k| basis[k] * self.spot.read(column(columns, k))).sum();
        }
        Ok(())
    }

    fn knots(&self, times: [f64; 2], knots: &mut Vec<f64>) {
        knots.extend(self.record.knots(times));
    }
}
