//! A finished run with its model's type erased, and how it is read.

pub mod outputs;
pub mod piece;
pub mod record;
pub mod resolution;
pub mod scheme;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use outputs::{ForOutputs, Local, Spot};
use record::{Record, Snapshot};
use resolution::Resolution;

use super::space::array::GridArray;
use super::space::axis::Axis;
use super::space::grid::{Grid, describe_points};
use crate::error::{Error, Result, ensure, error};
use crate::model::ErasedModel;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::numerics::transform::Basis;
use crate::simulate::counts::Counts;
use crate::simulate::outputs::Outputs;
use crate::timeline::{Breakpoint, Log};

pub(crate) struct Solution {
    /// As it was at the end.
    pub model: ErasedModel,
    pub grid: Grid,
    pub record: Record,
    pub for_outputs: ForOutputs,
    pub breakpoints: Vec<Breakpoint>,
    pub log: Log,
    pub resolution: Resolution,
    pub counts: Counts,
}

impl Solution {
    pub fn into_error(self, error: Error) -> Error {
        error.with_salvage(Arc::new(self))
    }

    /// The time from which on every time can be read.
    pub fn continuous_from(&self) -> f64 {
        self.record.pieces.front().map_or(self.record.end(), |piece| piece.start)
    }

    /// The nearest time of the run, which must be `time` up to rounding.
    fn within(&self, time: f64) -> Result<f64> {
        let (start, end) = (self.record.start(), self.record.end());
        let slack = resolution(start.abs().max(end.abs()));
        ensure!(
            (start - slack..=end + slack).contains(&time),
            OutOfRange,
            "t = {time} lies outside the run, which goes from {} to {}",
            Digits(start),
            Digits(end)
        );
        Ok(time.clamp(start, end))
    }

    pub fn state_at(&self, time: f64) -> Result<Cow<'_, GridArray>> {
        self.record.state_at(self.within(time)?).ok_or_else(|| {
            error!(
                OutOfRange,
                "the run has not kept t = {time}, but only the {} times in `times()`; ask for it \
                 with `keep_at`, or for every time with `keep_from`",
                self.record.times().len()
            )
        })
    }

    /// Writes each state's weighted sum over the grid.
    fn weigh(&self, time: f64, weights: &[Vec<f64>], sums: &mut [f64]) -> Result<()> {
        let values = self.state_at(time)?;
        for (state, sum) in sums.iter_mut().enumerate() {
            *sum = self.grid.weigh(values.col_as_slice(state), weights);
        }
        Ok(())
    }

    pub fn at(&self, time: f64, place: &[f64], state: &mut [f64]) -> Result<()> {
        self.weigh(time, &self.grid.weights_at(place)?, state)
    }

    /// The output with this index.
    pub fn output(&self, output: usize, time: f64, spot: Spot<'_>) -> Result<f64> {
        let (time, start) = (self.within(time)?, self.record.start());
        let ForOutputs { signals, sampled } = &self.for_outputs;
        let local = Local { record: &self.record, end: None, spot };
        let found = Outputs::new(&self.model, &local, signals, start, self.resolution.tolerance)
            .at(output, time);
        found.or_else(|error| {
            let slack = resolution(time.abs().max(start.abs()));
            let sample = Snapshot::last_until(sampled, time + slack)
                .filter(|sample| sample.time >= time - slack);
            let value = sample.map(|sample| spot.read(sample.values.col_as_slice(output)));
            value.filter(|value| value.is_finite()).ok_or(error)
        })
    }

    pub fn amplitude(&self, time: f64, mode: &[isize], amplitudes: &mut [f64]) -> Result<()> {
        let weights =
            self.grid.axes.iter().zip(mode).map(|(axis, &mode)| weights_of_mode(axis, mode));
        self.weigh(time, &weights.collect::<Result<Vec<_>>>()?, amplitudes)
    }

    /// Writes one state after another, with x running fastest.
    pub fn on_grid(&self, time: f64, states: &mut [f64]) -> Result<()> {
        let values = self.state_at(time)?;
        for (row, state) in self.grid.inner_rows().zip(states.chunks_mut(values.ncols())) {
            state.iter_mut().zip(values.row(row).iter()).for_each(|(to, from)| *to = *from);
        }
        Ok(())
    }

    pub fn describe(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{} on {} from t = {} to {}, in {} steps{}\n{}",
            self.model.outline.name,
            self.model.outline.drift(),
            describe_points(&self.grid.points()),
            Digits(self.record.start()),
            Digits(self.record.end()),
            self.counts.steps,
            self.log.describe(),
            self.resolution
        )
    }
}

/// The weight of each entry of a line in the amplitude of a mode.
fn weights_of_mode(axis: &Axis, mode: isize) -> Result<Vec<f64>> {
    let (points, size) = (axis.points, mode.unsigned_abs());
    let highest = (points - 1) as isize;
    let modes = match axis.basis {
        Basis::Cosine => 0..=highest,
        Basis::Sine => 1..=highest + 1,
        Basis::Hartley => -highest / 2..=highest / 2,
    };
    ensure!(
        modes.contains(&mode),
        OutOfRange,
        "the grid has no mode {mode}; its {points} points along that side hold the modes {} to {}",
        modes.start(),
        modes.end()
    );
    let mut factors = vec![0.0; points];
    factors[size - usize::from(axis.basis == Basis::Sine)] = 1.0;
    if axis.basis == Basis::Hartley && mode != 0 {
        factors[points - size] = mode.signum() as f64;
    }
    Ok(axis.with_ends(axis.weights_of(&factors), [0.0; 2]))
}
