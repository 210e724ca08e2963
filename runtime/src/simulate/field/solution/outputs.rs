//! A model's `pub let`s on a field.

use super::record::{Record, Snapshot};
use crate::error::{Error, ErrorKind, Result, ensure, error};
use crate::model::Read;
use crate::numerics::digits::Digits;
use crate::simulate::field::problem::equations::Equations;
use crate::simulate::field::space::array::column;
use crate::simulate::field::space::grid::{Grid, Place};
use crate::simulate::outputs::{Outputs, Trace};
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
    /// A place, with its weights.
    Between(&'s Grid, &'s [Vec<f64>], Place),
}

impl Spot<'_> {
    pub fn read(self, column: &[f64]) -> f64 {
        match self {
            Self::Row(row) => column[row],
            Self::Between(grid, weights, _) => grid.weigh(column, weights),
        }
    }
}

/// What the outputs of a run are computed from.
#[derive(Clone, Copy)]
pub(crate) struct Source<'s> {
    pub equations: &'s Equations,
    pub grid: &'s Grid,
    pub record: &'s Record,
    /// The end of the run, while that is not in the record yet.
    pub end: Option<&'s Snapshot>,
    pub signals: &'s [Signal<'s>],
    pub tolerance: f64,
}

/// A run at one time.
pub(crate) struct Instant<'s> {
    source: Source<'s>,
    time: f64,
    /// One without a value is NaN, and the failure tells why.
    averages: Vec<f64>,
    failure: Option<Error>,
}

impl<'s> Source<'s> {
    pub fn at(self, time: f64) -> Instant<'s> {
        let (Self { equations, grid, .. }, count) = (self, self.equations.average_count());
        let mut instant =
            Instant { source: self, time, averages: vec![f64::NAN; count], failure: None };
        let mut rows = vec![0.0; equations.width()];
        for average in 0..count {
            let (mut body, mut failure) = (vec![0.0; grid.len()], None);
            for row in grid.inner_rows() {
                let cause = instant.with(Spot::Row(row), |outputs| outputs.rates(time, &mut rows));
                body[row] = rows[equations.state_count() + average];
                failure = failure.or(cause.filter(|_| !body[row].is_finite()));
            }
            instant.averages[average] = grid.weigh(&body, &grid.weights_of_mean());
            instant.failure = instant.failure.or(failure);
        }
        instant
    }
}

impl Instant<'_> {
    pub fn output(&self, output: usize, spot: Spot<'_>) -> Result<f64> {
        self.with(spot, |outputs| outputs.at(output, self.time)).map_err(|error| {
            let Some(cause) =
                self.failure.as_ref().filter(|_| error.kind() == ErrorKind::Breakdown)
            else {
                return error;
            };
            let name = self.source.equations.outline.outputs[output].name;
            Error::new(
                cause.kind(),
                format!("`{name}` has no value at t = {}: {cause}", Digits(self.time)),
            )
        })
    }

    /// Lets `work` evaluate at a spot.
    pub(in crate::simulate) fn with<T>(
        &self,
        spot: Spot<'_>,
        work: impl FnOnce(&mut Outputs<'_>) -> T,
    ) -> T {
        let Source { equations, grid, record, end, signals, tolerance } = self.source;
        let local =
            Local { record, end, spot, states: equations.state_count(), averages: &self.averages };
        let mut outputs = Outputs::new(equations, &local, signals, record.start(), tolerance);
        if equations.has_place() {
            outputs.move_to(match spot {
                Spot::Row(row) => grid.place(row),
                Spot::Between(.., place) => place,
            });
        }
        work(&mut outputs)
    }
}

/// What has been kept of the solution at one spot.
struct Local<'s> {
    record: &'s Record,
    end: Option<&'s Snapshot>,
    spot: Spot<'s>,
    states: usize,
    /// They follow the states, and are only ever read at their own time.
    averages: &'s [f64],
}

impl Trace for Local<'_> {
    fn read(&self, read: Read, time: f64, rounding: f64, values: &mut [f64]) -> Result<()> {
        ensure!(read == Read::Point, NotApplicable, "a field gives no delayed derivative");
        let (values, averages) = values.split_at_mut(self.states);
        averages[..self.averages.len()].copy_from_slice(self.averages);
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
