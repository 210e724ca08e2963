//! The history, and the latest steps of a group.

use std::ops::RangeInclusive;

use super::row::Row;
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::simulate::History;
use crate::timeline::MEMORY_LIMIT;

/// A [`History`] with its type erased.
pub(super) trait Prehistory {
    fn write(&self, time: f64, state: &mut [f64]);

    fn known(&self) -> RangeInclusive<f64>;
}

pub(super) struct Typed<H, const N: usize>(pub H);

impl<H: History<N>, const N: usize> Prehistory for Typed<H, N> {
    fn write(&self, time: f64, state: &mut [f64]) {
        state.copy_from_slice(&self.0.state_at(time));
    }

    fn known(&self) -> RangeInclusive<f64> {
        self.0.span()
    }
}

impl dyn Prehistory + '_ {
    /// Writes the state at a time, for a path that begins at `start`.
    pub fn read(&self, time: f64, start: f64, state: &mut [f64]) -> Result<()> {
        let (first, last) = self.known().into_inner();
        let rounding = resolution(time.abs().max(start.abs()));
        ensure!(
            (first - rounding..=last + rounding).contains(&time),
            OutOfRange,
            "the history is needed at t = {}, but covers only {} to {}",
            Digits(time),
            Digits(first),
            Digits(last)
        );
        self.write(time.max(first).min(last), state);
        Ok(())
    }
}

/// The states at the latest points of the grid. Points before the start have wrapped numbers.
pub(super) struct Ring {
    pub rows: Vec<Row>,
    /// One less than the number of points, which is a power of two.
    pub mask: usize,
    width: usize,
}

impl Ring {
    /// For at least so many `points`, with `width` states each.
    pub fn new(points: usize, width: usize) -> Result<Self> {
        let capacity = Self::capacity(points, width)?;
        Ok(Self { rows: vec![Row::ZERO; capacity * width], mask: capacity - 1, width })
    }

    pub fn capacity(points: usize, width: usize) -> Result<usize> {
        let capacity = points.checked_next_power_of_two().unwrap_or(usize::MAX);
        ensure!(
            capacity <= MEMORY_LIMIT / size_of::<Row>() / width,
            LimitReached,
            "the {points} steps within the longest lag would take more than 2 GiB; lengthen the step"
        );
        Ok(capacity)
    }

    #[inline]
    pub fn at(&self, point: usize) -> &[Row] {
        &self.rows[(point & self.mask) * self.width..][..self.width]
    }

    /// Gives every lane the same state.
    #[inline]
    pub fn fill(&mut self, point: usize, state: &[f64]) {
        self.at_mut(point).iter_mut().zip(state).for_each(|(row, &value)| *row = Row::splat(value));
    }

    #[inline]
    pub fn at_mut(&mut self, point: usize) -> &mut [Row] {
        &mut self.rows[(point & self.mask) * self.width..][..self.width]
    }
}
