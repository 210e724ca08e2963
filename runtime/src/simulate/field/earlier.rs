//! An earlier field as the history of a new run.

use std::borrow::Cow;
use std::sync::Arc;

use faer::prelude::{Reborrow, ReborrowMut};

use super::solution::Solution;
use super::space::array::{GridArray, View};
use super::space::axis::{Axis, Layout};
use super::space::grid::{Grid, interpolate};
use crate::error::{Error, Result, ensure, error};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::numerics::transform::{Basis, Direction};
use crate::space::Boundary;

/// A field that a run goes on from. It is read a whole grid at a time.
#[derive(Clone)]
pub struct Earlier(pub(super) Arc<Solution>);

impl Earlier {
    /// Fails unless it lies on this domain.
    pub(super) fn check_domain(&self, lengths: &[f64], boundary: &Boundary) -> Result<()> {
        let basis = Axis::basis_for(boundary);
        let mut sides = self.0.grid.axes.iter().zip(lengths);
        ensure!(
            sides.all(|(axis, &length)| axis.length == length && axis.modes == basis),
            InvalidInput,
            "the earlier field lies on another domain; give a closure that reads it instead"
        );
        Ok(())
    }

    /// Fails unless it covers a `lag` back from the `start`.
    pub(super) fn check_span(&self, start: f64, lag: f64) -> Result<()> {
        let (from, to) = (self.first_time(), self.0.record.end());
        ensure!(
            lag == 0.0 || (from - resolution(start.abs() + lag) <= start - lag && start <= to),
            OutOfRange,
            "the history is needed from t = {} to {}, but the earlier field has every time only \
             from {} to {}; run it for longer, or keep more of it with `keep_from`",
            Digits(start - lag),
            Digits(start),
            Digits(from),
            Digits(to)
        );
        Ok(())
    }

    /// Writes every state at a time and a row of any grid of the domain.
    pub(super) fn sample_row(
        &self,
        time: f64,
        grid: &Grid,
        row: usize,
        state: &mut [f64],
    ) -> Result<()> {
        let Solution { grid: old, record, .. } = &*self.0;
        let is_same = old.axes.iter().zip(&grid.axes).all(|(old, new)| old.has_same_points(new));
        let Some(piece) = record.piece_at(time, 0.0).filter(|_| is_same) else {
            let (values, weights) =
                (self.state_at(time)?, old.weights_at(&grid.place(row)[..old.axes.len()])?);
            state
                .iter_mut()
                .enumerate()
                .for_each(|(k, value)| *value = old.weigh(values.col_as_slice(k), &weights));
            return Ok(());
        };
        let basis = piece.basis_after(time - piece.start);
        state.iter_mut().enumerate().for_each(|(k, value)| *value = piece.read_row(k, &basis, row));
        Ok(())
    }

    fn state_at(&self, time: f64) -> Result<Cow<'_, GridArray>> {
        let copied = || Some(Cow::Owned(self.0.record.piece_at(time, 0.0)?.state_at(time)));
        self.0.state_at(time).ok().or_else(copied).ok_or_else(|| self.lacks(time))
    }

    /// The time from which on it has every time, its copy of its own history included.
    fn first_time(&self) -> f64 {
        let (record, from) = (&self.0.record, self.0.continuous_from());
        record.history.first().filter(|_| from == record.start()).map_or(from, |piece| piece.start)
    }

    fn lacks(&self, time: f64) -> Error {
        error!(
            OutOfRange,
            "the history is needed at t = {}, but the earlier field has every time only from {} to \
             {}; run it for longer, or keep more of it with `keep_from`",
            Digits(time),
            Digits(self.first_time()),
            Digits(self.0.record.end())
        )
    }

    /// Writes every state at a time on any grid of the domain.
    pub(super) fn sample(&self, time: f64, grid: &Grid, values: &mut GridArray) -> Result<()> {
        let (old, state) = (&self.0.grid, self.state_at(time)?);
        if old.axes.iter().zip(&grid.axes).all(|(old, new)| old.has_same_points(new)) {
            values.copy_from(&*state);
            return Ok(());
        }
        for index in 0..values.ncols() {
            let mut lines = old.lines(0, state.col_as_slice(index)).to_owned();
            for (old, new) in old.axes.iter().zip(&grid.axes) {
                lines = match [old.layout, new.layout] {
                    [Layout::Even, Layout::Even] => {
                        resample(old, new, lines.rb()).transpose().to_owned()
                    }
                    _ if old.has_same_points(new) => lines.transpose().to_owned(),
                    _ => interpolate(old, lines.rb(), &new.places),
                };
            }
            // Each axis has turned the matrix over once.
            let along = grid.axes.len() % 2;
            grid.lines_mut(along, values.col_as_slice_mut(index)).copy_from(&lines);
        }
        Ok(())
    }
}

/// The same functions on the points of another axis.
fn resample(old: &Axis, new: &Axis, lines: View<'_>) -> GridArray {
    let mut spectra = GridArray::zeros(lines.nrows(), lines.ncols());
    old.transform(Direction::ToAmplitudes, lines, spectra.rb_mut());
    let mut carried = GridArray::zeros(new.places.len(), lines.ncols());
    for line in 0..lines.ncols() {
        carry(old, new, spectra.col_as_slice_mut(line), carried.col_as_slice_mut(line));
    }
    let mut values = carried.clone();
    new.transform(Direction::ToValues, carried.rb(), values.rb_mut());
    values
}

/// Copies the amplitudes that both axes hold.
fn carry(old: &Axis, new: &Axis, from: &mut [f64], to: &mut [f64]) {
    let shared = old.points.min(new.points);
    match old.basis {
        Basis::Cosine => to[..shared].copy_from_slice(&from[..shared]),
        Basis::Hartley => {
            to[0] = from[0];
            for k in 1..=shared / 2 {
                // The shortest wave of an even line is a cosine: half of it goes each way.
                let share = if 2 * k == old.points { 0.5 } else { 1.0 };
                to[k] += share * from[k];
                to[new.points - k] += share * from[old.points - k];
            }
        }
        Basis::Sine => {
            old.add_ramps(from, -1.0);
            let bends = old.remove_bends(from);
            to[..shared].copy_from_slice(&from[..shared]);
            to[new.points..].copy_from_slice(&from[old.points..]);
            new.add_bends(
                to,
                bends.map(|bend| bend * (old.points as f64 / new.points as f64).powi(2)),
            );
            new.add_ramps(to, 1.0);
        }
    }
}
