//! The variational equation within a jump of the rates.
//!
//! A perturbation δg of the switching function moves the crossing by −δg/g′, and so adds Δf δg/g′ to
//! the state. Over a short interval h that is the rate Δf δg/(h g′). If g reads the present state, both
//! δg and g′ change linearly meanwhile, and keep their ratio. So collocation is exact there.

use std::iter::zip;

use super::element::{DEGREE, ELEMENT};
use super::sampler::Instant;
use super::{Mesh, Source, Spread};
use crate::numerics::dense::add_scaled;

/// Adds the jumps of a mesh to the equations at its collocation points.
pub(super) fn add_saltation(mesh: &Mesh, instants: &mut [Instant], spreads: &mut [Spread]) {
    for jump in mesh.jumps() {
        let (interval, n) = (mesh.interval_from(jump.time), jump.change.len());
        for (point, part) in zip(interval * DEGREE.., &ELEMENT.nodes[1..]) {
            let speed = jump.speeds[0] + part * (jump.speeds[1] - jump.speeds[0]);
            let gain = |change: &f64| change / (speed * mesh.length(interval));
            let gains: Vec<f64> = jump.change.iter().map(gain).collect();
            let Instant { jacobians, rates, lags, .. } = &mut instants[point];
            let (by_slots, by_means) = jump.gradient.split_at((lags.len() + 1) * n);
            for (matrix, by_slot) in zip(jacobians.chunks_mut(n * n), by_slots.chunks(n)) {
                zip(matrix.chunks_mut(n), &gains)
                    .for_each(|(row, &gain)| add_scaled(row, gain, by_slot));
            }
            for (rate, &gain) in zip(rates, &gains) {
                add_scaled(&mut rate[1..], gain, &[jump.by_log_period, jump.by_value]);
            }
            for spread in spreads.iter_mut() {
                if let Source::Mean(mean) = spread.source {
                    add_scaled(spread.gains_mut(point), by_means[mean], &gains);
                }
            }
        }
    }
}
