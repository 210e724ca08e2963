//! The search for weighted sums of the states whose mean the equations conserve.

use std::f64::consts::PI;

use nalgebra::DMatrix;

use super::equations::{Equations, Mass};
use super::grid::Grid;
use super::piecewise::Piecewise;
use crate::error::Result;
use crate::numerics::dense::{add_scaled, dot, largest};
use crate::numerics::svd::Svd;

/// The means of rates cancel if they do so to this part of their terms.
const CANCELLED: f64 = 1e-11;
/// A weight below this part of the largest is a rounded zero.
const NEGLIGIBLE: f64 = 1e-9;
/// How far the trial profiles are from the guess. The next is tried where the rates have no value.
const DISTURBANCES: [f64; 3] = [0.3, 0.03, 0.003];

/// The masses, from the means of the rates at profiles near a guess, whose states have these `means`.
pub(super) fn find(equations: &Equations, guess: &Piecewise, means: &[f64]) -> Result<Vec<Mass>> {
    let (n, grid) = (equations.state_count(), Grid::new(equations, &guess.mesh)?);
    let weights = grid.mean_weights(&|_| 1.0);
    let (mut totals, mut sizes) = (DMatrix::zeros(2 * n + 2, n), vec![0.0; n]);
    for (trial, mut totals) in totals.row_iter_mut().enumerate() {
        let mut found = None;
        for disturbance in DISTURBANCES {
            let mut profile = disturbed(equations, guess, trial, disturbance);
            grid.impose(&mut profile);
            let rows = grid.rows(&profile)?;
            found = Some(grid.rates(&rows.values, &rows))
                .filter(|it| largest(it.iter().copied()).is_finite());
            if found.is_some() {
                break;
            }
        }
        let Some(rates) = found else { return Ok(Vec::new()) };
        for ((rate, weight), &state) in rates.iter().zip(&weights).zip(&grid.states) {
            totals[state] += weight * rate;
            sizes[state] += (weight * rate).abs();
        }
    }
    sizes.iter_mut().filter(|size| **size == 0.0).for_each(|size| *size = 1.0);
    totals.column_iter_mut().zip(&sizes).for_each(|(mut column, size)| column /= *size);
    let Some(svd) = Svd::of(&totals) else { return Ok(Vec::new()) };
    let null = (0..n).filter(|&index| svd.values[index] <= CANCELLED);
    let basis =
        echelon(null.map(|index| svd.right.column(index).iter().copied().collect()).collect());
    let mass = |scaled: Vec<f64>| {
        let first = scaled.iter().position(|&weight| weight != 0.0).unwrap_or(0);
        let unit = scaled[first] / sizes[first];
        let weights =
            Vec::from_iter(scaled.iter().zip(&sizes).map(|(weight, size)| weight / size / unit));
        Mass { level: dot(&weights, means), weights }
    };
    Ok(basis.into_iter().map(mass).collect())
}

/// The guess with smooth waves added, which differ for each trial and state.
fn disturbed(
    equations: &Equations,
    guess: &Piecewise,
    trial: usize,
    disturbance: f64,
) -> Piecewise {
    let sizes = guess.sizes();
    let least = sizes.iter().copied().filter(|&size| size > 0.0).reduce(f64::min).unwrap_or(1.0);
    let mut profile = guess.clone();
    for (states, spot) in profile.values.chunks_mut(sizes.len()).zip(guess.mesh.spots()) {
        let angle = PI * equations.place(spot) / equations.length();
        for (state, (value, size)) in states.iter_mut().zip(&sizes).enumerate() {
            let seed = ((1 + trial * sizes.len() + state) as f64).powi(2);
            let wave = (2.0 + seed.sin() + (angle + seed).cos() * (2.0 * seed).sin()) / 4.0;
            *value += disturbance * size.max(least) * wave;
        }
    }
    profile
}

/// A basis of the same space in which each vector has a state that the others lack.
fn echelon(mut basis: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    for index in 0..basis.len() {
        let own = basis[index].clone();
        let size = largest(own.iter().copied());
        let pivot = own.iter().position(|weight| weight.abs() == size).unwrap_or(0);
        for (_, other) in basis.iter_mut().enumerate().filter(|it| it.0 != index) {
            let factor = -other[pivot] / own[pivot];
            add_scaled(other, factor, &own);
        }
    }
    for vector in &mut basis {
        let size = largest(vector.iter().copied());
        vector.iter_mut().filter(|it| it.abs() <= NEGLIGIBLE * size).for_each(|it| *it = 0.0);
    }
    basis
}
