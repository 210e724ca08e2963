//! The equations and their derivatives at the collocation points of an orbit.

use std::iter::zip;

use super::{Family, Mesh, Point, Wave};
use crate::error::{Result, bail, ensure};
use crate::model::{LagKind, System};
use crate::numerics::dense::{add_scaled, dot};
use crate::numerics::digits::Digits;

/// The variational equation along an orbit, in the family's coordinates and per period.
pub struct Linearization<'a> {
    pub family: &'a Family,
    pub mesh: Mesh,
    /// One for each collocation point.
    pub instants: Vec<Instant>,
}

/// The equations at one time.
pub struct Instant {
    /// In periods.
    pub lags: Vec<f64>,
    /// For each j, the mean over space of cos(j·angle) times the matrices of all slots.
    pub jacobians: Vec<f64>,
    pub diffusion: Vec<f64>,
    /// For each component: its rate, and that rate's derivatives by ln T and by the varied value.
    pub rates: Vec<[f64; 3]>,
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

impl Family {
    /// Checks that the orbit keeps its lags from turning negative and stays clear of every switch.
    pub fn check_smooth(&self, point: &Point) -> Result<()> {
        let outline = self.system.outline;
        let moving = outline.lags.iter().any(|lag| lag.kind == LagKind::State);
        if outline.switches.is_empty() && !moving {
            return Ok(());
        }
        let mut sampler = Sampler::new(self, point);
        let mut sides = vec![f64::NAN; outline.switches.len()];
        for time in point.profile.mesh.scaled(8.0).times() {
            sampler.look_back(time);
            for (lag, &length) in zip(outline.lags, &sampler.lags) {
                ensure!(
                    length >= 0.0 || lag.kind != LagKind::State,
                    Breakdown,
                    "the lag {} turns negative ({:.4}) along the orbit",
                    lag.text,
                    Digits(length)
                );
            }
            for place in 0..sampler.cosines.len() {
                sampler.move_to(place);
                let system = &sampler.system;
                let switches =
                    system.evaluate(system.derived.switches, &sampler.slots, sides.len());
                for ((side, value), text) in zip(&mut sides, switches).zip(outline.switches) {
                    ensure!(
                        value != 0.0 && value.signum() != -*side,
                        NotApplicable,
                        "the orbit meets the switch at {text} = 0, where the equations are not \
                         smooth; simulate such an orbit, or smooth the switch"
                    );
                    *side = if value.is_nan() { *side } else { value.signum() };
                }
            }
        }
        Ok(())
    }
}

/// Evaluates the model along an orbit.
struct Sampler<'a> {
    family: &'a Family,
    point: &'a Point,
    system: System,
    period: f64,
    /// Row p holds cos(j·angle p) for each j below the number of places.
    cosines: Vec<Vec<f64>>,
    waves: Vec<Wave>,
    /// The diffusion matrix, and its derivative by the varied value.
    diffusion: [Vec<f64>; 2],
    /// The direction of the varied value, among the values and the slots.
    along_value: Vec<f64>,
    lags: Vec<f64>,
    /// The profile's components in each slot, and their slopes.
    coordinates: Vec<f64>,
    slopes: Vec<f64>,
    /// The states in each slot at one place.
    slots: Vec<f64>,
    jacobians: Vec<f64>,
}

impl<'a> Sampler<'a> {
    fn new(family: &'a Family, point: &'a Point) -> Self {
        let system = family.system_at(point.value);
        let places = family.angles(&point.profile).count();
        let cosines = |angle: f64| (0..places).map(|j| (j as f64 * angle).cos()).collect();
        let slots = vec![0.0; system.slots_len()];
        let mut along_value = vec![0.0; system.values().len() + slots.len()];
        if let Some(varied) = family.varied {
            along_value[varied] = 1.0;
        }
        let mut diffusion = [system.diffusion(), vec![0.0; system.state_count().pow(2)]];
        (system.derived.diffusion.tangent)(&system.at(&slots), &along_value, &mut diffusion[1]);
        let coordinates = vec![0.0; (system.lag_count() + 1) * point.profile.components];
        Self {
            family,
            point,
            period: point.period(),
            cosines: family.angles(&point.profile).map(cosines).collect(),
            waves: family.waves(&point.profile),
            diffusion,
            along_value,
            lags: system.lags(&slots),
            slopes: coordinates.clone(),
            coordinates,
            jacobians: vec![0.0; slots.len() * system.state_count()],
            slots,
            system,
        }
    }

    /// Reads the profile at a time and each lag before it.
    fn look_back(&mut self, time: f64) {
        let size = self.point.profile.components;
        for slot in 0..=self.lags.len() {
            if slot > 0 && self.system.outline.lags[slot - 1].kind == LagKind::State {
                self.move_to(0);
                self.lags[slot - 1] = self.system.lags(&self.slots)[slot - 1];
            }
            let lag = if slot == 0 { 0.0 } else { self.lags[slot - 1] / self.period };
            let within = slot * size..(slot + 1) * size;
            let (values, slopes) =
                (&mut self.coordinates[within.clone()], &mut self.slopes[within]);
            self.point.profile.read_with_slopes(time - lag, values, slopes);
        }
    }

    /// The sum over the harmonics of one entry of the slots.
    fn synthesize(&self, components: &[f64], entry: usize, place: usize) -> f64 {
        let (n, size) = (self.system.state_count(), self.point.profile.components);
        let harmonics = components[entry / n * size..][..size].iter().skip(entry % n).step_by(n);
        zip(harmonics, &self.cosines[place]).map(|(harmonic, cosine)| harmonic * cosine).sum()
    }

    fn move_to(&mut self, place: usize) {
        for (entry, axis) in zip(0..self.slots.len(), self.family.axes.iter().cycle()) {
            self.slots[entry] = axis.state(self.synthesize(&self.coordinates, entry, place));
        }
    }

    fn instant(&mut self, time: f64) -> Instant {
        self.look_back(time);
        let (n, places) = (self.system.state_count(), self.cosines.len());
        let mut jacobians = vec![0.0; places * self.jacobians.len()];
        let mut rates = vec![[0.0; 3]; self.point.profile.components];
        for place in 0..places {
            self.move_to(place);
            let mut local = self.rates_and_jacobians(place);
            self.convert(&mut local);
            let weights = self.cosines[place].iter().map(|cosine| cosine / places as f64);
            for (sum, weight) in zip(jacobians.chunks_mut(self.jacobians.len()), weights.clone()) {
                add_scaled(sum, weight, &self.jacobians);
            }
            for (j, (sum, weight)) in zip(rates.chunks_mut(n), weights).enumerate() {
                let weight = if j == 0 { weight } else { 2.0 * weight };
                add_scaled(sum.as_flattened_mut(), weight, local.as_flattened());
            }
        }
        let [diffusion, by_value] =
            self.diffusion.each_ref().map(|matrix| self.in_coordinates(matrix));
        for (k, rate) in rates.iter_mut().enumerate().skip(n) {
            let (harmonic, row) = (&self.coordinates[k / n * n..][..n], k % n * n);
            let spread = dot(&diffusion[row..], harmonic);
            let loss = [spread, spread, dot(&by_value[row..], harmonic)];
            add_scaled(rate, -self.waves[k / n].kappa, &loss);
        }
        let lags = self.lags.iter().map(|lag| lag / self.period).collect();
        Instant { lags, jacobians, diffusion, rates }
    }

    /// The rates at a place with their two derivatives, in the model's units. Sets the Jacobians.
    fn rates_and_jacobians(&mut self, place: usize) -> Vec<[f64; 3]> {
        let (n, derived) = (self.system.state_count(), self.system.derived);
        let at = self.system.at(&self.slots);
        let mut scratch = vec![0.0; 2 * n + self.lags.len()];
        let (rates, rest) = scratch.split_at_mut(n);
        let (by_value, lag_changes) = rest.split_at_mut(n);
        self.jacobians.fill(0.0);
        (derived.rates.evaluate)(&at, rates);
        (derived.jacobians.evaluate)(&at, &mut self.jacobians);
        (derived.rates.tangent)(&at, &self.along_value, by_value);
        (derived.lags.tangent)(&at, &self.along_value, lag_changes);
        let mut local: Vec<_> =
            zip(rates, by_value).map(|(f, by_value)| [*f, *f, *by_value]).collect();
        // A lag reads earlier slots only, so the chain rule runs from the last lag to the first.
        for lag in (0..self.lags.len()).rev() {
            let pulls = self.pulls(lag, place);
            for (local, pull) in zip(&mut local, &pulls) {
                add_scaled(local, *pull, &[0.0, -self.lags[lag], lag_changes[lag]]);
            }
            if self.system.outline.lags[lag].kind == LagKind::State {
                for entry in 0..(lag + 1) * n {
                    let gradient = self.lag_gradient(lag, entry);
                    for (i, pull) in pulls.iter().enumerate() {
                        self.jacobians[(entry / n * n + i) * n + entry % n] += pull * gradient;
                    }
                }
            }
        }
        local
    }

    /// The derivative of each rate by the length of a lag: −A x′(t − τ).
    fn pulls(&self, lag: usize, place: usize) -> Vec<f64> {
        let n = self.system.state_count();
        let mut pulls = vec![0.0; n];
        for &k in self.system.outline.lags[lag].reads {
            let entry = (lag + 1) * n + k;
            let stretch = self.family.axes[k].stretch(self.slots[entry]);
            let velocity = stretch * self.synthesize(&self.slopes, entry, place) / self.period;
            for (i, pull) in pulls.iter_mut().enumerate() {
                *pull -= self.jacobians[((lag + 1) * n + i) * n + k] * velocity;
            }
        }
        pulls
    }

    /// The derivative of a lag's length by one entry of the slots.
    fn lag_gradient(&self, lag: usize, entry: usize) -> f64 {
        let mut direction = vec![0.0; self.along_value.len()];
        direction[self.system.values().len() + entry] = 1.0;
        let mut changes = vec![0.0; self.lags.len()];
        (self.system.derived.lags.tangent)(&self.system.at(&self.slots), &direction, &mut changes);
        changes[lag]
    }

    /// Turns the rates and the Jacobians into those of the coordinates, per period.
    fn convert(&mut self, rates: &mut [[f64; 3]]) {
        let (n, axes) = (rates.len(), &self.family.axes);
        for (i, rate) in rates.iter_mut().enumerate() {
            let factor = self.period / axes[i].stretch(self.slots[i]);
            *rate = rate.map(|entry| entry * factor);
            for (matrix, states) in zip(self.jacobians.chunks_mut(n * n), self.slots.chunks(n)) {
                for (k, entry) in matrix[i * n..][..n].iter_mut().enumerate() {
                    *entry *= factor * axes[k].stretch(states[k]);
                }
            }
            self.jacobians[i * n + i] -= axes[i].curvature() * rate[0];
        }
    }

    /// A matrix that acts on the present state, in the coordinates and per period.
    fn in_coordinates(&self, matrix: &[f64]) -> Vec<f64> {
        let n = self.system.state_count();
        let stretch = |i: usize| self.family.axes[i].stretch(self.slots[i]);
        let entry =
            |(at, entry): (usize, &f64)| entry * self.period * stretch(at % n) / stretch(at / n);
        matrix.iter().enumerate().map(entry).collect()
    }
}
