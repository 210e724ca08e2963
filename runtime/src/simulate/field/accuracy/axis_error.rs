//! The error in space along one axis, as a run goes on.
//!
//! It has three parts. The *tail* is what the waves beyond the grid would add now. The *drift* is
//! what aliasing has put into the long waves, where diffusion does not remove it. The *wake* is
//! what is left of a layer that was thinner than the grid: it fades like 1/t².

use std::f64::consts::PI;

use super::survey::{OffGridCheck, Slopes, roughness};
use crate::numerics::rounding::ROUNDING;
use crate::simulate::field::problem::diffusion::{Diffusion, OwnDiffusion};
use crate::simulate::field::problem::equations::{Batch, Equations};
use crate::simulate::field::space::array::{GridArray, peak};
use crate::simulate::field::space::grid::Grid;
use crate::simulate::field::step::ITERATION_SHARE;
use crate::simulate::field::step::tolerance::{Tolerance, Worst};

/// Aliasing reaches many long waves at once, and their errors add up.
const ALIAS_FACTOR: f64 = 4.0;

/// The end of a step, in a form that threads can share.
pub(crate) struct StepEnd<'a> {
    pub equations: &'a Equations,
    pub diffusion: &'a Diffusion,
    pub own_diffusion: &'a [OwnDiffusion],
    pub grid: &'a Grid,
    pub tolerance: &'a Tolerance,
    /// As [`Shift::sensitivity`](crate::simulate::field::step::shift::Shift::sensitivity).
    pub sensitivity: &'a [f64],
    pub time: f64,
    pub length: f64,
    pub operands: &'a GridArray,
    /// A column for each row of the model.
    pub rates: &'a GridArray,
}

impl StepEnd<'_> {
    /// How fast the kinetics make a state forget an error, or drown it in new ones.
    fn turnover(&self, state: usize) -> f64 {
        let sizes = &self.tolerance.sizes;
        let terms = self.sensitivity[state * sizes.len()..].iter().zip(sizes);
        terms.map(|(rate, size)| rate * size).sum::<f64>() / sizes[state].max(f64::MIN_POSITIVE)
    }
}

#[derive(Clone, Copy, Default)]
struct Drift {
    error: f64,
    /// The same from the fluxes, which diffusion does hold in check.
    of_fluxes: f64,
    /// The state's size when the error was last updated. The error shrinks with the state.
    size: f64,
}

pub(crate) struct AxisError {
    pub axis: usize,
    /// The top quarter of the waves.
    pub top: Worst,
    /// The whole error.
    pub total: Worst,
    /// How long after its start the latest layer misses the tolerance.
    pub wake: f64,
    wake_state: usize,
    drifts: Vec<Drift>,
    off_grid: OffGridCheck,
}

impl AxisError {
    pub fn new(equations: &Equations, grid: &Grid, axis: usize) -> Self {
        Self {
            axis,
            top: Worst::default(),
            total: Worst::default(),
            wake: 0.0,
            wake_state: 0,
            drifts: vec![Drift::default(); equations.state_count()],
            off_grid: OffGridCheck::new(equations, grid, axis),
        }
    }

    /// Measures a state that was sampled. Only the tail of one that `lasts` counts.
    pub fn measure_samples(
        &mut self,
        grid: &Grid,
        tolerance: &Tolerance,
        values: &GridArray,
        slopes: Slopes,
        lasts: &dyn Fn(usize) -> bool,
    ) {
        (self.top, self.total) = Default::default();
        for (state, drift) in self.drifts.iter_mut().enumerate() {
            let found = roughness(grid, self.axis, values.col_as_slice(state), slopes);
            let tail = if lasts(state) {
                found.tail
            } else {
                drift.error += ALIAS_FACTOR * found.alias;
                0.0
            };
            self.total.include(state, tolerance.ratio_in_space(state, tail + drift.error));
        }
    }

    pub fn measure_step(&mut self, end: &StepEnd<'_>) {
        let StepEnd { grid, length, tolerance, .. } = *end;
        let (index, axis) = (self.axis, &grid.axes[self.axis]);
        self.off_grid.take(end.equations, grid, end.time, [end.operands, end.rates]);
        (self.top, self.total) = Default::default();
        let missed = self.missed_of_fluxes(end);
        for (state, drift) in self.drifts.iter_mut().enumerate() {
            if end.diffusion.involves(state) {
                let rates =
                    roughness(grid, index, end.rates.col_as_slice(state), Slopes::Corrected);
                let size = tolerance.sizes[state];
                let (kept, held) =
                    ((size / drift.size).min(1.0), 1.0 + length * end.turnover(state));
                let error = (drift.error * kept + length * ALIAS_FACTOR * rates.alias) / held;
                let longest = length * (PI / axis.length).powi(2);
                let sum = drift.of_fluxes * kept + longest * missed.get(state).unwrap_or(&0.0);
                let of_fluxes = sum / (held + longest * end.own_diffusion[state].least);
                *drift = Drift { error, of_fluxes, size };
            }
            // Where stiffness may vary, rates magnify the noise that it keeps from the state.
            let kinetics = end.equations.transport.map_or(0.0, |_| end.turnover(state));
            let damping = end.own_diffusion[state].least * axis.kappa(axis.points) + kinetics;
            let unseen = self.off_grid.gap(state) * length / (1.0 + length * damping);
            let found = roughness(grid, index, end.operands.col_as_slice(state), Slopes::Raw);
            self.top.include(state, tolerance.ratio_in_space(state, found.top.max(unseen)));
            self.total.include(
                state,
                tolerance
                    .ratio_in_space(state, found.tail.max(unseen) + drift.error + drift.of_fluxes),
            );
        }
    }

    /// For each state, what the grid gets wrong of its coefficients times their potentials: by aliasing
    /// and between the points. What is right of their short waves shows in the state itself.
    fn missed_of_fluxes(&self, end: &StepEnd<'_>) -> Vec<f64> {
        let StepEnd { equations, grid, rates, .. } = *end;
        if equations.fluxes().is_empty() {
            return Vec::new();
        }
        let batch = Batch { times: &[end.time], operands: end.operands.as_ref() };
        let rises = equations.rises(grid, self.axis, batch);
        let noise = ROUNDING.max(ITERATION_SHARE * end.tolerance.relative);
        let missed = |row: usize, values: &[f64], is_whole: bool| {
            let alias = ALIAS_FACTOR * roughness(grid, self.axis, values, Slopes::Corrected).alias;
            let gap = if is_whole { self.off_grid.gap(row) } else { 0.0 };
            (alias.max(gap) - noise * peak(rates.col_as_slice(row))).max(0.0)
        };
        let mut sums = vec![0.0; self.drifts.len()];
        for flux in equations.fluxes() {
            let [a, b] = [flux.coefficient, flux.potential]
                .map(|row| &rates.col_as_slice(row)[..grid.len()]);
            let range = b.iter().fold(0.0, |range, value| (value - b[0]).abs().max(range));
            let mut level = b.to_vec();
            if let Some(rises) = &rises {
                let axis = &grid.axes[self.axis];
                for (row, value) in level.iter_mut().enumerate() {
                    let rise = rises[(grid.position(row)[1 - self.axis], flux.potential)];
                    *value -= rise * grid.place(row)[self.axis] / axis.length;
                }
            }
            let of_potential = missed(flux.potential, &level, rises.is_none());
            let factor = flux.factor.map_or(1.0, |row| peak(rates.col_as_slice(row)));
            let of_factor =
                flux.factor.map_or(0.0, |row| missed(row, rates.col_as_slice(row), true));
            sums[flux.state] += factor
                * (peak(a) * of_potential + missed(flux.coefficient, a, true) * range)
                + of_factor * peak(a) * range;
        }
        sums
    }

    /// Turns the last measurement, `elapsed` after the start of a layer, into its wake.
    pub fn defer_to_wake(&mut self, elapsed: f64) {
        let wake = elapsed * self.total.ratio.sqrt();
        if wake > self.wake {
            (self.wake, self.wake_state) = (wake, self.total.state);
        }
        (self.top, self.total) = Default::default();
    }

    pub fn include_wake(&mut self, elapsed: f64) {
        self.total.include(self.wake_state, (self.wake / elapsed).powi(2));
    }
}
