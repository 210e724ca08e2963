//! A finished run with its model's type erased, and how it is read.

use std::any::TypeId;
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::axis::Axis;
use super::fringe::Clearing;
use super::grid::{Grid, describe_points};
use super::problem::Problem;
use super::record::Record;
use super::resolution::Resolution;
use super::sheet::Sheet;
use crate::error::{Error, Result, ensure, error};
use crate::numerics::digits::Digits;
use crate::numerics::transform::Basis;
use crate::simulate::{Counts, resolution};

pub(super) struct Solution {
    pub grid: Grid,
    pub record: Record,
    pub resolution: Resolution,
    pub counts: Counts,
    pub clearing: Clearing,
}

/// The part of a run that an error holds.
pub(super) struct Salvage {
    pub model: TypeId,
    pub solution: Arc<Solution>,
}

impl Solution {
    pub fn into_error(self, problem: &Problem, error: Error) -> Error {
        error.with_salvage(Salvage { model: problem.equations.model, solution: Arc::new(self) })
    }

    /// The time from which on every time can be read.
    pub fn continuous_from(&self) -> f64 {
        self.record.pieces.front().map_or(self.record.end(), |piece| piece.start)
    }

    pub fn state_at(&self, time: f64) -> Result<Cow<'_, Sheet>> {
        let (start, end) = (self.record.start(), self.record.end());
        let slack = resolution(start.abs().max(end.abs()));
        ensure!(
            (start - slack..=end + slack).contains(&time),
            OutOfRange,
            "t = {time} lies outside the run, which goes from {} to {}",
            Digits(start),
            Digits(end)
        );
        self.record.state_at(time.clamp(start, end)).ok_or_else(|| {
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
        let weights = |((axis, &place), name): ((&Axis, &f64), &str)| {
            let slack = resolution(axis.length);
            ensure!(
                (-slack..=axis.length + slack).contains(&place),
                OutOfRange,
                "the place {name} = {place} lies outside the domain; give one from 0 to {}",
                Digits(axis.length)
            );
            Ok(axis.weights_at(place.clamp(0.0, axis.length)))
        };
        let axes = self.grid.axes.iter().zip(place).zip(["x", "y"]);
        self.weigh(time, &axes.map(weights).collect::<Result<Vec<_>>>()?, state)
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

    pub fn describe(&self, model: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{model} on {} from t = {} to {}, in {} steps\n{}",
            describe_points(&self.grid.points()),
            Digits(self.record.start()),
            Digits(self.record.end()),
            self.counts.steps,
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
