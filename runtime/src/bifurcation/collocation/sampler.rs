//! The model's equations and their derivatives along an orbit, in the family's coordinates.

use std::iter::zip;

use super::means::Means;
use super::slopes::Slopes;
use super::{Family, Mesh, Point, Source, Spread, Wave};
use crate::error::Result;
use crate::model::{Arguments, LagKind, Read, System};
use crate::numerics::dense::{add_scaled, dot};
use crate::numerics::dual::Dual;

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

/// Evaluates the model along an orbit.
pub(super) struct Sampler<'a> {
    family: &'a Family,
    point: &'a Point,
    system: System,
    period: f64,
    /// As [`Family::clock`].
    clock: Dual,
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
    /// The states or their slopes in each slot at one place, and then the means.
    slots: Vec<f64>,
    jacobians: Vec<f64>,
    by_means: Vec<f64>,
    means: Means,
    /// `None` without delayed derivatives.
    delayed_slopes: Option<Slopes>,
    /// Each has its gains at the points whose instant has been taken.
    pub spreads: Vec<Spread>,
    /// The collocation point that was read last, and its time.
    index: usize,
    time: f64,
    /// Those of the switches in its interval. With `None` each decides for itself.
    sides: Option<&'a [f64]>,
}

impl<'a> Sampler<'a> {
    pub fn new(family: &'a Family, point: &'a Point) -> Self {
        let system = family.system_at(point.value);
        let places = family.angles(&point.profile).count();
        let cosines = |angle: f64| (0..places).map(|j| (j as f64 * angle).cos()).collect();
        let slots = vec![0.0; system.outline.first_input()];
        let mut along_value = vec![0.0; system.values().len() + slots.len()];
        if let Some(varied) = family.varied {
            along_value[varied] = 1.0;
        }
        let mut diffusion = [system.diffusion(), vec![0.0; system.state_count().pow(2)]];
        (system.derived.tangents.diffusion)(&system.at(&slots), &along_value, &mut diffusion[1]);
        let coordinates = vec![0.0; (system.lag_count() + 1) * point.profile.components];
        Self {
            family,
            point,
            period: point.period(),
            clock: family.clock(point),
            cosines: family.angles(&point.profile).map(cosines).collect(),
            waves: family.waves(&point.profile),
            diffusion,
            along_value,
            lags: system.lags(&slots),
            slopes: coordinates.clone(),
            coordinates,
            jacobians: vec![0.0; system.slots_len() * system.state_count()],
            by_means: vec![0.0; system.outline.integrals.len() * system.state_count()],
            means: Means::default(),
            delayed_slopes: None,
            spreads: Vec::new(),
            index: 0,
            time: 0.0,
            sides: None,
            slots,
            system,
        }
    }

    /// The same sampler at other places, given as angles. It serves [`Self::switches`] only.
    pub fn at_angles(self, angles: impl Iterator<Item = f64>) -> Self {
        let cosines =
            |angle: f64| (0..self.waves.len()).map(|j| (j as f64 * angle).cos()).collect();
        Self { cosines: angles.map(cosines).collect(), ..self }
    }

    /// Prepares the integrals and delayed derivatives for the collocation points of a mesh.
    pub fn on_mesh(mut self, mesh: &Mesh) -> Result<Self> {
        if self.system.differentials.is_some() {
            let profile = self.point.resampled(mesh, self.point.profile.components).profile;
            (self.means, self.spreads) = Means::along(
                self.family,
                &self.system,
                &profile,
                self.period,
                self.clock,
                &self.cosines,
            )?;
            if self.system.outline.is_neutral() {
                let slopes = self.delayed_slopes.insert(Slopes::new(profile));
                self.spreads.extend(slopes.spreads(&self.system, &self.lags, self.period)?);
            }
        }
        Ok(self)
    }

    /// The switching functions at a collocation point, for one place after another.
    pub fn switches(&mut self, index: usize, time: f64) -> Vec<f64> {
        self.look_back(index, time);
        let count = self.system.outline.switches.len();
        let mut values = vec![0.0; self.cosines.len() * count];
        for place in 0..self.cosines.len() {
            self.move_to(place);
            (self.system.routines.switches)(
                &self.arguments(),
                &mut values[place * count..][..count],
            );
        }
        values
    }

    /// The lags at the time that was read last.
    pub fn lags(&self) -> &[f64] {
        &self.lags
    }

    /// Those of the model's routines at the time and the place that were read last.
    fn arguments(&self) -> Arguments<'_, f64> {
        let free = self.system.arguments(self.time * self.clock.value, &self.slots);
        Arguments { sides: self.sides, ..free }
    }

    /// Keeps the switches to the sides that they have at a time, up to the ends of its interval.
    pub fn take_sides(&mut self, time: f64) {
        self.sides = self.point.profile.mesh.itinerary().map(|it| it.sides_at(time));
    }

    /// Reads the profile at a time and each lag before it.
    fn look_back(&mut self, index: usize, time: f64) {
        (self.index, self.time) = (index, time);
        let size = self.point.profile.components;
        for slot in 0..=self.lags.len() {
            if slot > 0 && self.system.outline.lags[slot - 1].kind != LagKind::Constant {
                self.move_to(0);
                self.lags[slot - 1] = (self.system.lag)(slot - 1, &self.arguments());
            }
            let lag = if slot == 0 { 0.0 } else { self.lags[slot - 1] / self.period };
            let within = slot * size..(slot + 1) * size;
            let (values, slopes) =
                (&mut self.coordinates[within.clone()], &mut self.slopes[within]);
            self.point.profile.read_with_slopes(time - lag, values, slopes);
            if let (Some(delayed), Some(lag)) = (&self.delayed_slopes, slot.checked_sub(1)) {
                for spread in self.spreads.iter().filter(|it| it.source == Source::Slope(lag)) {
                    slopes[spread.state] = delayed.projected(spread, index);
                }
            }
        }
    }

    /// The sum over the harmonics of one entry of the slots.
    fn synthesize(&self, components: &[f64], entry: usize, place: usize) -> f64 {
        let (n, size) = (self.system.state_count(), self.point.profile.components);
        let harmonics = components[entry / n * size..][..size].iter().skip(entry % n).step_by(n);
        zip(harmonics, &self.cosines[place]).map(|(harmonic, cosine)| harmonic * cosine).sum()
    }

    fn move_to(&mut self, place: usize) {
        for (entry, axis) in zip(0..self.system.slots_len(), self.family.axes.iter().cycle()) {
            self.slots[entry] = axis.state(self.synthesize(&self.coordinates, entry, place));
        }
        for (entry, mean) in zip(self.system.slots_len().., self.means.at(self.index, place)) {
            self.slots[entry] = mean[0];
        }
        for spread in &self.spreads {
            if let Source::Slope(lag) = spread.source {
                let entry = (lag + 1) * self.system.state_count() + spread.state;
                let stretch = self.family.axes[spread.state].stretch(self.slots[entry]);
                self.slots[entry] = stretch * self.slopes[entry] / self.period;
            }
        }
    }

    /// The equations at a collocation point.
    pub fn instant(&mut self, index: usize, time: f64) -> Instant {
        self.look_back(index, time);
        let (n, places) = (self.system.state_count(), self.cosines.len());
        let mut jacobians = vec![0.0; places * self.jacobians.len()];
        let mut rates = vec![[0.0; 3]; self.point.profile.components];
        for place in 0..places {
            self.move_to(place);
            let mut local = self.rates_and_jacobians(place);
            self.write_gains(place);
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
        let free = self.system.arguments(self.time * self.clock.value, &self.slots);
        let mut at = Arguments { sides: self.sides, ..free };
        let mut scratch = vec![0.0; 2 * n + self.lags.len()];
        let (rates, rest) = scratch.split_at_mut(n);
        let (by_value, lag_changes) = rest.split_at_mut(n);
        self.jacobians.fill(0.0);
        (self.system.routines.rates)(&at, rates);
        if at.sides.is_some() && rates.iter().any(|rate| rate.is_nan()) {
            // A side such as that of max(x, 0)^1.5 has no value past its edge, even by rounding.
            at = free;
            (self.system.routines.rates)(&at, rates);
        }
        (self.system.routines.jacobians)(&at, &mut self.jacobians);
        self.by_means.fill(0.0);
        (self.system.routines.by_means)(&at, &mut self.by_means);
        (derived.tangents.rates)(&at, &self.along_value, by_value);
        (derived.tangents.lags)(&at, &self.along_value, lag_changes);
        // A value that changes the forcing's period also moves the time at each part of it.
        if let Some(forcing) = self.system.outline.period.filter(|_| self.clock.slope != 0.0) {
            let mut by_time = vec![0.0; n + lag_changes.len()];
            (forcing.by_time)(&at, &mut by_time);
            add_scaled(by_value, self.time * self.clock.slope, &by_time[..n]);
            add_scaled(lag_changes, self.time * self.clock.slope, &by_time[n..]);
        }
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
        for (column, mean) in zip(self.by_means.chunks(n), self.means.at(self.index, place)) {
            zip(&mut local, column)
                .for_each(|(local, &gain)| add_scaled(&mut local[1..], gain, &mean[1..]));
        }
        for spread in &self.spreads {
            if let Source::Slope(lag) = spread.source {
                // The same profile has a slope in proportion to 1/T.
                let slope = self.slots[(lag + 1) * n + spread.state];
                for (i, local) in local.iter_mut().enumerate() {
                    local[1] -= self.jacobians[((lag + 1) * n + i) * n + spread.state] * slope;
                }
            }
        }
        local
    }

    /// Adds a place's part to the gains of the spreads.
    ///
    /// A state's slope is its stretch times its coordinate's slope. The spread takes the change of
    /// the latter. The slot is left with that of the former, and reads the state as any other does.
    fn write_gains(&mut self, place: usize) {
        let (n, axes, places) = (self.system.state_count(), &self.family.axes, self.cosines.len());
        for spread in &mut self.spreads {
            let (source, k) = (spread.source, spread.state);
            for i in 0..n {
                let derivative = match source {
                    Source::Mean(mean) => self.by_means[mean * n + i] * self.period,
                    Source::Slope(lag) => {
                        let (entry, at) = ((lag + 1) * n + k, ((lag + 1) * n + i) * n + k);
                        self.slots[entry] = axes[k].state(self.coordinates[entry]);
                        let by_slope = self.jacobians[at];
                        self.jacobians[at] *=
                            axes[k].curvature() * self.slopes[entry] / self.period;
                        by_slope * axes[k].stretch(self.slots[entry])
                    }
                };
                let share = derivative / axes[i].stretch(self.slots[i]) / places as f64;
                let gains = spread.gains_mut(self.index)[i..].iter_mut().step_by(n);
                zip(gains, &self.cosines[place]).for_each(|(gain, cosine)| *gain += share * cosine);
            }
        }
    }

    /// The derivative of each rate by the length of a lag: −A times the slope of what it reads.
    fn pulls(&self, lag: usize, place: usize) -> Vec<f64> {
        let n = self.system.state_count();
        let mut pulls = vec![0.0; n];
        for &k in self.system.outline.lags[lag].reads {
            let entry = (lag + 1) * n + k;
            let (axis, slope) = (self.family.axes[k], self.synthesize(&self.slopes, entry, place));
            let velocity = match (self.system.outline.lags[lag].read, &self.delayed_slopes) {
                (Read::Slope, Some(delayed)) => {
                    let bend = delayed.bend(k, self.time - self.lags[lag] / self.period);
                    let stretch = axis.stretch(axis.state(self.coordinates[entry]));
                    stretch * (bend + axis.curvature() * slope * slope) / self.period.powi(2)
                }
                _ => axis.stretch(self.slots[entry]) * slope / self.period,
            };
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
        (self.system.derived.tangents.lags)(&self.arguments(), &direction, &mut changes);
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
