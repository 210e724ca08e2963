//! The variational equation at the collocation points of an orbit.

use super::sampler::{Instant, Sampler};
use super::{Family, Mesh, Point, Wave};
use crate::error::{Result, bail};
use crate::numerics::dense::add_scaled;
use crate::numerics::linear::irreducible_blocks;

/// A coupling below this, in the coordinates and per period, is what rounding left of a zero.
const ROUNDING: f64 = 1e-14;

/// The equations along an orbit, in the family's coordinates and per period.
pub struct Linearization<'a> {
    pub family: &'a Family,
    pub mesh: Mesh,
    /// One for each collocation point.
    pub instants: Vec<Instant>,
}

impl<'a> Linearization<'a> {
    /// Linearizes at the collocation points of `mesh`, which need not be the orbit's own.
    pub fn new(family: &'a Family, point: &Point, mesh: Mesh) -> Result<Self> {
        let mut sampler = Sampler::new(family, point);
        let instants: Vec<Instant> = mesh.times().map(|time| sampler.instant(time)).collect();
        let n = family.state_count();
        for instant in &instants {
            let rates = instant.rates.as_flattened();
            let bad_rate = rates.iter().position(|x| !x.is_finite()).map(|at| at / 3);
            let bad_entry =
                || instant.jacobians.iter().position(|x| !x.is_finite()).map(|at| at / n);
            if let Some(row) = bad_rate.or_else(bad_entry) {
                bail!(
                    Breakdown,
                    "the rate of `{}` or its derivative is not finite along the orbit",
                    family.system.outline.states[row % n]
                );
            }
        }
        Ok(Self { family, mesh, instants })
    }

    /// The groups of states that act on each other in both directions.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        let n = self.family.state_count();
        let mut acts = vec![0.0; n * n];
        for Instant { jacobians, diffusion, .. } in &self.instants {
            for (at, entry) in jacobians.iter().chain(diffusion).enumerate() {
                if entry.abs() > ROUNDING {
                    acts[at % (n * n)] = 1.0;
                }
            }
        }
        irreducible_blocks(n, &acts)
    }

    /// Drops what acts from one group on another. That changes no multiplier, and keeps the huge
    /// one of an invading species from drowning the rest.
    pub fn severed(mut self, groups: &[Vec<usize>]) -> Self {
        let n = self.family.state_count();
        for (group, i) in groups.iter().flat_map(|group| group.iter().map(move |i| (group, i))) {
            for k in (0..n).filter(|k| !group.contains(k)) {
                for Instant { jacobians, diffusion, .. } in &mut self.instants {
                    let entries = jacobians.iter_mut().chain(diffusion);
                    entries.skip(i * n + k).step_by(n * n).for_each(|entry| *entry = 0.0);
                }
            }
        }
        self
    }

    /// Writes the matrix by which a slot's perturbation in `waves` drives the same waves.
    pub fn couplings(&self, instant: &Instant, slot: usize, waves: &[Wave], out: &mut [f64]) {
        let (n, size) = (self.family.state_count(), waves.len() * self.family.state_count());
        let step = self.family.pattern.map_or(1, |pattern| pattern.half_waves);
        let stride = (instant.lags.len() + 1) * n * n;
        let mut add = |a: usize, b: usize, factor: f64, matrix: &[f64]| {
            for (i, row) in matrix[..n * n].chunks(n).enumerate() {
                add_scaled(&mut out[(a * n + i) * size + b * n..], factor, row);
            }
        };
        for (a, driven) in waves.iter().enumerate() {
            // 2 cos a cos b = cos(a − b) + cos(a + b), and the mean of cos² is ½ but for a = 0.
            let factor = if driven.half_waves == 0 { 0.5 } else { 1.0 };
            for (b, driver) in waves.iter().enumerate() {
                let (p, q) = (driven.half_waves, driver.half_waves);
                for half_waves in [p.abs_diff(q), p + q] {
                    let start = half_waves / step * stride + slot * n * n;
                    if half_waves % step == 0 && start < instant.jacobians.len() {
                        add(a, b, factor, &instant.jacobians[start..]);
                    }
                }
            }
            if slot == 0 && driven.kappa > 0.0 {
                add(a, a, -driven.kappa, &instant.diffusion);
            }
        }
    }
}
