//! The variational equation at the collocation points of an orbit.

use super::element::DEGREE;
use super::saltation::add_saltation;
use super::sampler::{Instant, Sampler};
use super::{Family, Mesh, Point, Spread, Wave};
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
    /// The terms from integrals and delayed derivatives.
    pub spreads: Vec<Spread>,
}

/// A coefficient's cosine in space, times a perturbation's wave, holds so much of another wave.
#[derive(Clone, Copy)]
pub struct Product {
    pub cosine: usize,
    pub driver: usize,
    pub driven: usize,
    pub factor: f64,
}

impl<'a> Linearization<'a> {
    /// Linearizes at the collocation points of `mesh`, which need not be the orbit's own.
    pub fn new(family: &'a Family, point: &Point, mesh: Mesh) -> Result<Self> {
        let mut sampler = Sampler::new(family, point).on_mesh(&mesh)?;
        let instant = |(index, time): (usize, f64)| {
            sampler.take_sides(mesh.time(index / DEGREE, DEGREE / 2));
            sampler.instant(index, time)
        };
        let mut instants: Vec<Instant> = mesh.times().enumerate().map(instant).collect();
        add_saltation(&mesh, &mut instants, &mut sampler.spreads);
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
        Ok(Self { family, mesh, instants, spreads: sampler.spreads })
    }

    /// For each collocation point, a row-major matrix of the most that some spreads make of the past
    /// `modulus`ᵗ. It is empty if there are none.
    pub fn bounds(&self, modulus: f64, is_wanted: impl Fn(&Spread) -> bool) -> Vec<f64> {
        let (n, mut bounds) = (self.family.state_count(), Vec::new());
        for spread in self.spreads.iter().filter(|spread| is_wanted(spread)) {
            bounds.resize(self.instants.len() * n * n, 0.0);
            spread.add_bounds(modulus, n, &mut bounds);
        }
        bounds
    }

    /// The groups of states that act on each other in both directions.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        let n = self.family.state_count();
        let mut acts = vec![0.0; n * n];
        let of_spreads = self.bounds(1.0, |_| true);
        let of_instants = self.instants.iter().flat_map(|it| [&it.jacobians, &it.diffusion]);
        for matrices in of_instants.chain([&of_spreads]) {
            for (at, entry) in matrices.iter().enumerate() {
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
                for spread in self.spreads.iter_mut().filter(|spread| spread.state == k) {
                    spread.gains.values[*i..].iter_mut().step_by(n).for_each(|gain| *gain = 0.0);
                }
            }
        }
        self
    }

    /// Writes the matrix by which a slot's perturbation in `waves` drives the same waves.
    pub fn couplings(&self, instant: &Instant, slot: usize, waves: &[Wave], out: &mut [f64]) {
        let (n, size) = (self.family.state_count(), waves.len() * self.family.state_count());
        let stride = (instant.lags.len() + 1) * n * n;
        if self.family.pattern.is_none() {
            out.copy_from_slice(&instant.jacobians[slot * n * n..][..n * n]);
            if slot == 0 && waves[0].kappa > 0.0 {
                add_scaled(out, -waves[0].kappa, &instant.diffusion);
            }
            return;
        }
        out.fill(0.0);
        let mut add = |a: usize, b: usize, factor: f64, matrix: &[f64]| {
            for (i, row) in matrix[..n * n].chunks(n).enumerate() {
                add_scaled(&mut out[(a * n + i) * size + b * n..], factor, row);
            }
        };
        self.for_each_product(waves, |Product { cosine, driver, driven, factor }| {
            let start = cosine * stride + slot * n * n;
            if start < instant.jacobians.len() {
                add(driven, driver, factor, &instant.jacobians[start..]);
            }
        });
        for (a, wave) in waves.iter().enumerate().filter(|(_, wave)| slot == 0 && wave.kappa > 0.0)
        {
            add(a, a, -wave.kappa, &instant.diffusion);
        }
    }

    /// The cosines that it names may be past those of the orbit.
    #[inline]
    pub fn for_each_product(&self, waves: &[Wave], mut visit: impl FnMut(Product)) {
        let step = self.family.pattern.map_or(1, |pattern| pattern.half_waves);
        for (driven, p) in waves.iter().map(|wave| wave.half_waves).enumerate() {
            // 2 cos a cos b = cos(a − b) + cos(a + b), and the mean of cos² is ½ but for a = 0.
            let factor = if p == 0 { 0.5 } else { 1.0 };
            for (driver, q) in waves.iter().map(|wave| wave.half_waves).enumerate() {
                for half_waves in [p.abs_diff(q), p + q] {
                    if half_waves % step == 0 {
                        visit(Product { cosine: half_waves / step, driver, driven, factor });
                    }
                }
            }
        }
    }
}
