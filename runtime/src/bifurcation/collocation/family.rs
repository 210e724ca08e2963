//! A family of orbits: the equations that they solve, and how well a mesh resolves one.

use std::f64::consts::PI;
use std::iter::zip;

use super::axes::Axis;
use super::element::DEGREE;
use super::{Mesh, Point, Profile};
use crate::error::{Result, ensure};
use crate::model::System;
use crate::numerics::dense::{add_scaled, largest};
use crate::space::Geometry;
use crate::stability::{RoundedRoutines, Setting};

/// The most unknowns that one orbit may have.
const UNKNOWN_LIMIT: usize = 40_000;

/// The most states times harmonics.
const COMPONENT_LIMIT: usize = 130;

/// The least swing of a forced orbit, which may have none: in the unit of the state's axis, and
/// relative to its mean, whose rounding must stay below the tolerance.
const LEAST_FORCED_SWING: f64 = 1e-2;
const LEAST_RELATIVE_SWING: f64 = 1e-4;

#[derive(Clone, Debug)]
pub struct Family {
    pub system: System,
    pub geometry: Geometry,
    pub rounded_routines: RoundedRoutines,
    /// The value that changes from one orbit to the next.
    pub varied: Option<usize>,
    /// The coordinate of each state.
    pub axes: Vec<Axis>,
    /// `None` for orbits that are the same at every place.
    pub pattern: Option<Pattern>,
    pub phase: Phase,
}

/// What ties an orbit to the time axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    /// Nothing: each shift of it is an orbit too. Its period is an unknown, and one multiplier is 1.
    Free,
    /// The terms in `t`. Its period is a multiple of theirs, and it may be constant.
    Forced,
}

/// The shape of a standing wave: a sum of the multiples of one cosine mode.
#[derive(Clone, Copy, Debug)]
pub struct Pattern {
    /// The side of the domain along which it varies.
    pub side: usize,
    /// The number of half waves of its first harmonic.
    pub half_waves: usize,
    /// The wavenumber of one half wave.
    pub unit_wavenumber: f64,
}

/// One cosine in space.
#[derive(Clone, Copy, Debug)]
pub struct Wave {
    /// Its half waves along the side of the orbit's pattern, and 0 if the orbit has none.
    pub half_waves: usize,
    pub kappa: f64,
}

impl Wave {
    pub const FLAT: Self = Self { half_waves: 0, kappa: 0.0 };
}

impl Pattern {
    pub fn wave(self, half_waves: usize) -> Wave {
        Wave { half_waves, kappa: (half_waves as f64 * self.unit_wavenumber).powi(2) }
    }
}

impl Family {
    pub fn state_count(&self) -> usize {
        self.system.state_count()
    }

    pub fn system_at(&self, value: f64) -> System {
        self.varied.map_or_else(|| self.system.clone(), |varied| self.system.with(varied, value))
    }

    pub fn setting_at(&self, value: f64) -> Setting {
        let system = self.system_at(value).nonuniform().into_owned();
        let geometry = self.geometry.clone();
        Setting { system, geometry, rounded_routines: self.rounded_routines, network: None }
    }

    /// The number of cosines in a profile, the constant included.
    pub fn harmonics(&self, profile: &Profile) -> usize {
        profile.components / self.state_count()
    }

    /// The cosines that a profile is a sum of.
    pub fn waves(&self, profile: &Profile) -> Vec<Wave> {
        let wave = |j| self.pattern.map_or(Wave::FLAT, |shape| shape.wave(j * shape.half_waves));
        (0..self.harmonics(profile)).map(wave).collect()
    }

    /// Midpoints of half a wavelength, as angles: enough to multiply two profiles without aliasing.
    pub fn angles(&self, profile: &Profile) -> impl Iterator<Item = f64> + use<> {
        let count = 2 * self.harmonics(profile) - 1;
        (0..count).map(move |place| PI * (place as f64 + 0.5) / count as f64)
    }

    /// The states' coordinates at the place where the harmonics have these `cosines`.
    pub fn at_place(&self, profile: &Profile, cosines: &[f64]) -> Profile {
        let n = self.state_count();
        let mut values = vec![0.0; profile.values.len() / self.harmonics(profile)];
        for (sum, node) in values.chunks_mut(n).zip(profile.nodes()) {
            node.chunks(n)
                .zip(cosines)
                .for_each(|(harmonic, &cosine)| add_scaled(sum, cosine, harmonic));
        }
        Profile { mesh: profile.mesh.clone(), components: n, values }
    }

    /// How far each state's coordinate swings. One that hardly moves borrows from the others.
    pub fn swings(&self, profile: &Profile) -> Vec<f64> {
        let n = self.state_count();
        let range = |i| largest((i..profile.components).step_by(n).map(|k| profile.range(k)));
        let ranges: Vec<f64> = (0..n).map(range).collect();
        if self.phase == Phase::Forced {
            let least = |mean: f64| LEAST_FORCED_SWING.max(LEAST_RELATIVE_SWING * mean.abs());
            return zip(ranges, profile.means())
                .map(|(range, mean)| range.max(least(mean)))
                .collect();
        }
        let least = 0.01 * largest(ranges.iter().copied()).clamp(f64::MIN_POSITIVE, 1.0);
        ranges.into_iter().map(|range| range.max(least)).collect()
    }

    /// A large change of each state's mean: by as much as the state itself, or by its swing.
    pub fn levels(&self, profile: &Profile, swings: &[f64]) -> Vec<f64> {
        let level = |((axis, mean), swing): ((&Axis, f64), &f64)| match axis {
            Axis::Linear { .. } => swing.max(mean.abs()),
            Axis::Logarithmic { unit, .. } => swing.max(unit.recip()),
        };
        self.axes.iter().zip(profile.means()).zip(swings).map(level).collect()
    }

    /// What an error in each state's coordinate is compared with: its swing, but for a logarithm
    /// no more than makes the error a relative one.
    pub fn error_scales(&self, profile: &Profile) -> Vec<f64> {
        let swings = self.swings(profile).into_iter().zip(&self.axes);
        swings.map(|(swing, axis)| swing.min(1.0 / axis.curvature())).collect()
    }

    /// The estimated error of each interval's polynomials.
    fn errors_in_time(&self, profile: &Profile) -> Vec<f64> {
        let scales = self.error_scales(profile);
        // A positive state may grow back from a deep trough, and its errors with it.
        let has_troughs = |i: usize| {
            let linear = self.pattern.is_none() && matches!(self.axes[i], Axis::Linear { .. });
            let noise = 1e-6 * scales[i];
            // One that is absent from a forced orbit holds only the rounding of the others.
            let absent = self.phase == Phase::Forced && largest(profile.component(i)) < noise;
            linear && !absent && profile.component(i).all(|y| y > -noise)
        };
        let troughs: Vec<bool> = (0..scales.len()).map(has_troughs).collect();
        let error = |interval: usize| {
            let size = |i: usize| match troughs[i] {
                true => profile.size_within(interval, i).clamp(1e-5 * scales[i], scales[i]),
                false => scales[i],
            };
            let sizes: Vec<f64> = (0..scales.len()).map(size).collect();
            let relative = |errors: Vec<f64>| {
                largest(errors.iter().zip(sizes.iter().cycle()).map(|(e, size)| e / size))
            };
            // The start is no collocation point, so a corner there shows what the nodes overlook.
            let from_corners = relative(profile.corners(interval)) / DEGREE.pow(2) as f64;
            next_term(relative(profile.tails(interval)), DEGREE).max(from_corners)
        };
        (0..profile.mesh.intervals()).map(error).collect()
    }

    /// The estimated error of leaving out the higher harmonics.
    fn error_in_space(&self, profile: &Profile) -> f64 {
        if self.pattern.is_none() {
            return 0.0;
        }
        let (scales, n) = (self.error_scales(profile), self.state_count());
        let last_two = profile.components - 2 * n..profile.components;
        let tail = largest(last_two.map(|k| largest(profile.component(k)) / scales[k % n]));
        next_term(tail, self.harmonics(profile) - 1)
    }

    /// Whether the profile's last coefficients are small enough for a tolerance.
    pub fn resolves(&self, profile: &Profile, tolerance: f64) -> bool {
        largest(self.errors_in_time(profile)).max(self.error_in_space(profile)) <= tolerance
    }

    /// A mesh on which each interval has the same error, well within a tolerance.
    pub fn mesh_for(&self, profile: &Profile, tolerance: f64) -> Mesh {
        let pieces = |error: f64| (30.0 * error / tolerance).powf(1.0 / (DEGREE + 1) as f64);
        let errors = self.errors_in_time(profile).into_iter();
        profile.mesh.divided(&errors.map(|e| pieces(e).clamp(0.6, 4.0)).collect::<Vec<_>>())
    }

    /// The point with a mesh and harmonics that suit a tolerance.
    pub fn adapted(&self, point: &Point, tolerance: f64) -> Result<Point> {
        let profile = &point.profile;
        let (harmonics, error) = (self.harmonics(profile), self.error_in_space(profile));
        let wanted = if error > 0.3 * tolerance {
            let growth = (0.1 * tolerance).ln() / error.min(0.1).ln();
            (harmonics as f64 * growth.min(2.0)).ceil() as usize
        } else {
            harmonics
        };
        self.rediscretized(point, &self.mesh_for(profile, tolerance), wanted)
    }

    /// The point with more intervals and more harmonics.
    pub fn finer(&self, point: &Point) -> Result<Point> {
        let harmonics = self.harmonics(&point.profile);
        let more = if self.pattern.is_some() { 2 + harmonics / 8 } else { 0 };
        self.rediscretized(point, &point.profile.mesh.scaled(1.4), harmonics + more)
    }

    fn rediscretized(&self, point: &Point, mesh: &Mesh, harmonics: usize) -> Result<Point> {
        let components = harmonics * self.state_count();
        ensure!(
            self.pattern.is_none() || components <= COMPONENT_LIMIT,
            LimitReached,
            "the standing wave is too sharp in space for {} harmonics; simulate it instead",
            COMPONENT_LIMIT / self.state_count()
        );
        ensure!(
            mesh.intervals() * DEGREE * components <= UNKNOWN_LIMIT,
            LimitReached,
            "the orbit is too sharp for {UNKNOWN_LIMIT} unknowns; simulate it instead"
        );
        Ok(point.resampled(mesh, components))
    }
}

/// The first term that a series leaves out, if its terms fall geometrically from 1 to `tail`, the
/// size of the two that end at `degree`.
fn next_term(tail: f64, degree: usize) -> f64 {
    tail.powf((degree + 1) as f64 / (degree - 1) as f64)
}
