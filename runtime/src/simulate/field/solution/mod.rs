//! A finished run with its model's type erased, and how it is read.

pub mod outputs;
pub mod piece;
pub mod record;
pub mod resolution;
pub mod scheme;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use outputs::{ForOutputs, Source, Spot};
use record::{Record, Snapshot};
use resolution::Resolution;

use super::problem::equations::Equations;
use super::space::array::GridArray;
use super::space::axis::{Axis, Layout};
use super::space::grid::{Grid, describe_points};
use crate::error::{Error, Result, ensure, error};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::numerics::transform::Basis;
use crate::simulate::counts::Counts;
use crate::timeline::{Breakpoint, Log};

pub(crate) struct Solution {
    /// As it was at the end.
    pub equations: Equations,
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

    /// The output with this index at one time, for any spot.
    pub fn output(&self, output: usize, time: f64) -> impl Fn(Spot<'_>) -> Result<f64> {
        let Self { equations, grid, record, for_outputs: ForOutputs { signals, sampled }, .. } =
            self;
        let source = Source {
            equations,
            grid,
            record,
            end: None,
            signals,
            tolerance: self.resolution.tolerance,
        };
        let instant = self.within(time).map(|time| (time, source.at(time)));
        move |spot| {
            let (time, instant) = instant.as_ref().map_err(Error::clone)?;
            instant.output(output, spot).or_else(|error| {
                let slack = resolution(time.abs().max(record.start().abs()));
                let sample = Snapshot::last_until(sampled, time + slack)
                    .filter(|sample| sample.time >= time - slack);
                let value = sample.map(|sample| spot.read(sample.values.col_as_slice(output)));
                value.filter(|value| value.is_finite()).ok_or(error)
            })
        }
    }

    /// The same at each of the grid's coordinates, with x running fastest.
    pub fn output_at_coordinates(
        &self,
        output: usize,
        time: f64,
    ) -> impl Iterator<Item = Result<f64>> {
        let (grid, at) = (&self.grid, self.output(output, time));
        grid.inner_rows().map(move |row| {
            if grid.is_even() {
                return at(Spot::Row(row));
            }
            let position = grid.position(row);
            let place =
                [0, 1].map(|k| grid.axes.get(k).map_or(0.0, |it| it.coordinates[position[k]]));
            at(Spot::Between(grid, &grid.weights_at(&place)?, place))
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
        for state in 0..values.ncols() {
            let column = self.grid.at_coordinates(values.col_as_slice(state));
            states[state..]
                .iter_mut()
                .step_by(values.ncols())
                .zip(column)
                .for_each(|(to, from)| *to = from);
        }
        Ok(())
    }

    pub fn describe(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{} on {} from t = {} to {}, in {} steps{}\n{}",
            self.equations.written.name,
            self.equations.written.drift(),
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
    let modes = match axis.modes {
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
    if axis.layout == Layout::Chebyshev {
        let index = size - usize::from(axis.has_ends());
        let scale = if mode == 0 { 1.0 } else { 2.0 };
        let wave = |place: f64| scale * axis.modes.wave(index, points, place / axis.length);
        return Ok(axis.with_ends(axis.weights_against(&wave), [0.0; 2]));
    }
    let mut factors = vec![0.0; points];
    factors[size - usize::from(axis.basis == Basis::Sine)] = 1.0;
    if axis.basis == Basis::Hartley && mode != 0 {
        factors[points - size] = mode.signum() as f64;
    }
    Ok(axis.with_ends(axis.weights_of(&factors), [0.0; 2]))
}
