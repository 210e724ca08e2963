//! Whether a mesh resolves the coefficients of the variational equation.
//!
//! An orbit's own mesh mostly does, since the coefficients change as the orbit does. But a forcing
//! may leave the orbit constant, and show in the coefficients alone.

use std::iter::zip;

use super::element::{DEGREE, ELEMENT};
use super::{Family, Linearization, Mesh, Phase, Point};
use crate::error::Result;
use crate::numerics::dense::{add_scaled, largest};
use crate::numerics::legendre::legendre;

/// The intervals for each period of a forcing on which it is first sampled. Their nodes are less than
/// a hundredth of it apart, so only a narrower pulse can hide from them.
pub const FORCING_INTERVALS: usize = 16;

/// The last Legendre coefficients on an interval may be this part of the largest value. Multipliers
/// depend on integrals, whose error is about its square.
const TAIL: f64 = 1e-4;
/// A tail that changes a perturbation by less than this over its interval may be rounding.
const NEGLIGIBLE: f64 = 1e-9;
/// The most rounds of refinement, and the most pieces that one makes of an interval.
const ROUND_LIMIT: usize = 6;
const MOST_PIECES: f64 = 4.0;

/// Perturbations are first tried on this part of the orbit's intervals, and of those on which a forcing
/// was sampled.
const OF_ORBIT: f64 = 0.6;
const OF_SAMPLES: f64 = 0.25;

/// Gives the variational equation on a mesh.
pub type Linearize<'a> = dyn Fn(Mesh) -> Result<Linearization<'a>> + Sync + 'a;

impl<'a> Linearization<'a> {
    /// On the orbit's own mesh, refined where the forcing needs it.
    pub fn resolving(family: &Family, point: &Point, linearize: &Linearize<'a>) -> Result<Self> {
        let mesh = &point.profile.mesh;
        if family.phase == Phase::Free {
            return linearize(mesh.clone());
        }
        let density = (FORCING_INTERVALS * family.multiple(point)) as f64;
        let pieces = (0..mesh.intervals()).map(|k| (density * mesh.length(k)).max(1.0));
        let mut found = linearize(mesh.divided(&Vec::from_iter(pieces)))?;
        for _ in 0..ROUND_LIMIT {
            let pieces = found.pieces_for_coefficients();
            if pieces.iter().all(|&count| count <= 1.0) {
                break;
            }
            let more = pieces.iter().map(|count| (1.5 * count).clamp(1.0, MOST_PIECES));
            found = linearize(found.mesh.divided(&Vec::from_iter(more)))?;
        }
        Ok(found)
    }

    /// The fewest pieces of each interval that perturbations of an orbit on this mesh can do with.
    pub fn least_pieces(&self, orbit: &Mesh) -> Vec<f64> {
        if self.family.phase == Phase::Free {
            return vec![OF_ORBIT; self.mesh.intervals()];
        }
        let least = |(interval, pieces): (usize, f64)| {
            let own = orbit.locate_exactly(self.mesh.time(interval, DEGREE / 2)).interval;
            (OF_ORBIT * self.mesh.length(interval) / orbit.length(own))
                .max(OF_SAMPLES)
                .max(pieces.min(1.0))
        };
        self.pieces_for_coefficients().into_iter().enumerate().map(least).collect()
    }

    /// Into how many intervals each must be cut. Below 1 it could be longer.
    pub fn pieces_for_coefficients(&self) -> Vec<f64> {
        let coefficients = |index: usize| {
            let (instant, mut all) = (&self.instants[index], Vec::new());
            all.extend(instant.jacobians.iter().chain(&instant.lags));
            for gains in self.spreads.iter().map(|spread| &spread.gains) {
                all.extend(&gains.values[index * gains.components..][..gains.components]);
            }
            all
        };
        let samples: Vec<Vec<f64>> = (0..self.instants.len()).map(coefficients).collect();
        let smooth = |&index: &usize| !self.mesh.is_at_jump(index / DEGREE);
        let smooth = Vec::from_iter((0..samples.len()).filter(smooth));
        let size = |k: usize| largest(smooth.iter().map(|&index| samples[index][k]));
        let sizes: Vec<f64> = (0..samples[0].len()).map(size).collect();
        let polynomials = ELEMENT.nodes.map(|node| legendre(node, DEGREE - 1));
        let pieces = |(interval, samples): (usize, &[Vec<f64>])| {
            if self.mesh.is_at_jump(interval) {
                return 0.0;
            }
            let tails = [DEGREE - 2, DEGREE - 1].map(|degree| {
                let mut tails = vec![0.0; sizes.len()];
                for (node, sample) in (1..).zip(samples) {
                    let weight = ELEMENT.quadrature[node] * polynomials[node][degree];
                    add_scaled(&mut tails, (2 * degree + 1) as f64 * weight, sample);
                }
                let matters =
                    |(tail, _): &(f64, &f64)| tail.abs() * self.mesh.length(interval) > NEGLIGIBLE;
                largest(zip(tails, &sizes).filter(matters).map(|(tail, size)| tail / size))
            });
            (largest(tails) / TAIL).powf(1.0 / (DEGREE - 2) as f64)
        };
        samples.chunks(DEGREE).enumerate().map(pieces).collect()
    }
}
