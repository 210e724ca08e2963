//! The values on a grid of the history, the initial state and the jumps.

use super::{Problem, Setup, Source};
use crate::error::{Error, Result, error};
use crate::numerics::digits::Digits;
use crate::simulate::field::earlier::Earlier;
use crate::simulate::field::space::array::GridArray;
use crate::simulate::field::space::axis::Layout;
use crate::simulate::field::space::grid::{Grid, Place};
use crate::space::Boundary;
use crate::timeline::Jump;

/// Reads the history, the initial state or a jump on a grid.
#[derive(Clone, Copy)]
pub(crate) struct Sampler<'a> {
    problem: &'a Problem<'a>,
    grid: &'a Grid,
    source: &'a Source<'a>,
    /// What the source reads, if that is a field.
    earlier: Option<&'a Earlier>,
    name: &'static str,
}

impl<'a> Sampler<'a> {
    pub fn of_history(problem: &'a Problem<'a>, grid: &'a Grid) -> Self {
        let Setup { history: source, earlier, .. } = &*problem.setup;
        Self { problem, grid, source, earlier: earlier.as_ref(), name: "history" }
    }

    pub fn of_start(problem: &'a Problem<'a>, grid: &'a Grid) -> Self {
        match &problem.setup.initial {
            Some(source) => Self { problem, grid, source, earlier: None, name: "initial state" },
            None => Self::of_history(problem, grid),
        }
    }

    pub fn of_jump(problem: &'a Problem<'a>, grid: &'a Grid, jump: &'a Jump<Source<'a>>) -> Self {
        Self { problem, grid, source: &jump.change, earlier: None, name: "value after the jump" }
    }

    pub fn sample_all(&self, time: f64) -> Result<GridArray> {
        let mut values = self.grid.array(self.problem.equations.state_count());
        self.sample(time, &self.problem.equations.all_states, &mut values)?;
        Ok(values)
    }

    /// Passes every state at every place through the source.
    pub fn change(&self, time: f64, values: &mut GridArray) -> Result<()> {
        let (all, mut state) = (&self.problem.equations.all_states, vec![0.0; values.ncols()]);
        for (row, place) in self.grid.places().enumerate() {
            all.iter().for_each(|&index| state[index] = values[(row, index)]);
            self.sample_place(time, place, all, &mut state)?;
            all.iter().for_each(|&index| values[(row, index)] = state[index]);
        }
        Ok(())
    }

    /// Writes the columns of the `needed` states, which must be finite.
    pub fn sample(&self, time: f64, needed: &[usize], values: &mut GridArray) -> Result<()> {
        if let Some(earlier) = self.earlier {
            return earlier.sample(time, self.grid, values);
        }
        let mut state = vec![0.0; values.ncols()];
        for (row, place) in self.grid.places().enumerate() {
            self.sample_place(time, place, needed, &mut state)?;
            needed.iter().for_each(|&index| values[(row, index)] = state[index]);
        }
        Ok(())
    }

    /// Writes the state at one row, whose `needed` states must be finite.
    #[inline]
    pub fn sample_row(
        &self,
        time: f64,
        row: usize,
        needed: &[usize],
        state: &mut [f64],
    ) -> Result<()> {
        match self.earlier {
            Some(earlier) => earlier.sample_row(time, self.grid, row, state),
            None => self.sample_place(time, self.grid.place(row), needed, state),
        }
    }

    #[inline]
    fn sample_place(
        &self,
        time: f64,
        place: Place,
        needed: &[usize],
        state: &mut [f64],
    ) -> Result<()> {
        (self.source)(time, place, state);
        match needed.iter().find(|&&index| !state[index].is_finite()) {
            Some(&index) => Err(self.not_finite(index, state[index], time, place)),
            None => Ok(()),
        }
    }

    fn not_finite(&self, state: usize, value: f64, time: f64, place: Place) -> Error {
        error!(
            InvalidInput,
            "the {} of `{}` is {value} at t = {}, {}; it must be finite",
            self.name,
            self.problem.state_name(state),
            Digits(time),
            self.grid.describe(place)
        )
    }

    /// Corrects the samples next to a boundary without flux for a slope there.
    ///
    /// A sum over midpoints misses h²/24 times the inward slope (Euler and Maclaurin), and diffusion
    /// would spread that error everywhere. Taking it out of the first cell gains an order.
    pub fn correct_slopes(&self, time: f64, needed: &[usize], values: &mut GridArray) {
        if self.problem.boundary != Boundary::NoFlux || self.earlier.is_some() {
            return;
        }
        let (states, diffusion) = (values.ncols(), &self.problem.diffusion);
        let mut near = vec![0.0; 3 * states];
        let mut correct = |axis: usize, row: usize, edge: f64, step: f64| {
            let mut place = self.grid.place(row);
            for (depth, state) in near.chunks_mut(states).enumerate() {
                place[axis] = edge + depth as f64 * step;
                (self.source)(time, place, state);
            }
            for &state in
                needed.iter().filter(|&&it| diffusion.own(it) > 0.0 || diffusion.has_flux(it))
            {
                let near = [0, 1, 2].map(|depth| near[depth * states + state]);
                values[(row, state)] -= rise_per_cell(near, values[(row, state)]) / 24.0;
            }
        };
        let axes = self.grid.axes.iter().enumerate();
        for (index, axis) in axes.filter(|(_, axis)| axis.layout == Layout::Even) {
            let step = SLOPE_STEP * axis.spacing();
            for line in 0..self.grid.line_count(index) {
                correct(index, self.grid.row(index, line, 0), 0.0, step);
                correct(index, self.grid.row(index, line, axis.points - 1), axis.length, -step);
            }
        }
    }
}

/// The distance between the samples that give a slope, in cells.
const SLOPE_STEP: f64 = 1.0 / 4096.0;

/// The slope of three samples next to the boundary, or 0 if rounding or noise explains it.
fn rise_per_cell([a, b, c]: [f64; 3], midpoint: f64) -> f64 {
    let rise = 2.0 * (b - a) - 0.5 * (c - a);
    let smooth = (a - 2.0 * b + c).abs() < 0.01 * rise.abs();
    let significant = rise.abs() > 32.0 * f64::EPSILON * a.abs();
    let plausible = rise.abs() < 100.0 * SLOPE_STEP * (midpoint - a).abs();
    if smooth && significant && plausible { rise / SLOPE_STEP } else { 0.0 }
}
