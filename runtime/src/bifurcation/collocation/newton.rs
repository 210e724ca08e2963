//! Newton's method for an orbit, and the refinement of its mesh.
//!
//! Two linear conditions close the equations. The change from the guess is orthogonal to the
//! guess's own motion, which fixes the phase, or else keeps in step with the forcing. It also lies in a plane across the branch, given by
//! a *normal*: the plain scalar product of the two vanishes.

use std::iter::zip;

use super::band::Band;
use super::bordered::{Change, solve_bordered};
use super::{Family, Linearization, Phase, Point, Profile};
use crate::error::{Result, bail, ensure};
use crate::numerics::dense::largest;

/// How hard Newton's method tries.
#[derive(Clone, Copy)]
pub struct Effort {
    /// It ends with a step this small, relative to the swings. The error is then about the square.
    last_step: f64,
    iterations: usize,
}

impl Effort {
    /// For a step along a branch, which is better shortened than fought for.
    pub const QUICK: Self = Self { last_step: 1e-4, iterations: 7 };
    /// For an orbit that is handed out.
    pub const THOROUGH: Self = Self { last_step: 1e-7, iterations: 25 };
}

/// Below this size, steps that no longer shrink are rounding noise.
const NOISE: f64 = 1e-5;

/// A first step this small, also relative to the value, leaves an error that rounding hides.
const LAST_FIRST_STEP: f64 = 1e-8;

/// A longer step of Newton's method, relative to the swings, is cut to this.
const LONGEST_STEP: f64 = 0.5;

/// The most meshes that one orbit is tried on.
const MESH_LIMIT: usize = 12;

pub struct Solved {
    pub point: Point,
    /// The direction of the branch, with a scalar product of 1 with the normal.
    pub tangent: Point,
    /// The iterations on the first mesh.
    pub iterations: usize,
}

impl Family {
    /// The normal of the plane on which the varied value is fixed.
    pub fn at_fixed_value(point: &Point) -> Point {
        Point { value: 1.0, ..point.times(0.0) }
    }

    /// One whole step of Newton's method at a fixed value.
    pub fn correction(&self, point: &Point) -> Result<Point> {
        let phase = self.phase_normal(point, &self.swings(&point.profile));
        let [step, _] = self.step(point, [&phase, &Self::at_fixed_value(point)])?;
        Ok(step)
    }

    /// Solves for an orbit, and adapts the mesh until its local errors are within a tolerance.
    ///
    /// `normal` gives the normal on the mesh of a point.
    pub fn solve(
        &self,
        guess: Point,
        normal: &dyn Fn(&Point) -> Point,
        tolerance: f64,
        effort: Effort,
    ) -> Result<Solved> {
        let mut solved = self.newton(&guess, normal, effort)?;
        self.check_smooth(&solved.point)?;
        for _ in 0..MESH_LIMIT {
            if self.resolves(&solved.point.profile, tolerance) {
                return Ok(solved);
            }
            let guess = self.adapted(&solved.point, tolerance)?;
            let iterations = solved.iterations;
            solved = Solved { iterations, ..self.newton(&guess, normal, effort)? };
        }
        bail!(NotConverged, "no mesh resolves the orbit; its equations may not be smooth along it")
    }

    /// Refines an orbit until two discretizations differ by no more than a tolerance, or by
    /// rounding only. Gives the finer one, and the difference.
    pub fn polish(
        &self,
        guess: &Point,
        normal: &dyn Fn(&Point) -> Point,
        tolerance: f64,
    ) -> Result<(Point, f64)> {
        let local = tolerance.max(1e-12);
        let mut point = self.solve(guess.clone(), normal, local, Effort::THOROUGH)?.point;
        let mut error = f64::INFINITY;
        for _ in 0..MESH_LIMIT {
            let coarse = self.finer(&point)?;
            point = self.newton(&coarse, normal, Effort::THOROUGH)?.point;
            let difference =
                size_of(&point.plus(-1.0, &coarse), &self.error_scales(&point.profile));
            if difference <= tolerance {
                return Ok((point, difference));
            }
            if difference > 0.5 * error && difference < NOISE {
                return Ok((point, difference.max(error)));
            }
            error = difference;
        }
        Ok((point, error))
    }

    fn newton(
        &self,
        guess: &Point,
        normal_at: &dyn Fn(&Point) -> Point,
        effort: Effort,
    ) -> Result<Solved> {
        let swings = self.swings(&guess.profile);
        let levels = self.levels(&guess.profile, &swings);
        let multiple = self.multiple(guess);
        let mut point = self.fitted(self.in_step(guess.clone(), multiple)?)?;
        let mut normal = normal_at(&point);
        let mut phase = self.phase_normal(&point, &swings);
        let mut previous = f64::INFINITY;
        for iterations in 1..=effort.iterations {
            let [step, tangent] = self.step(&point, [&phase, &normal])?;
            let size = size_of_step(&step, &swings, &levels);
            ensure!(
                size.is_finite() && step.value.is_finite(),
                NotConverged,
                "the equations for the orbit are singular, so it is not isolated"
            );
            point = self.in_step(point.plus((LONGEST_STEP / size).min(1.0), &step), multiple)?;
            if self.switching().is_some() {
                point = self.fitted(point)?;
                normal = normal_at(&point);
            }
            if self.phase == Phase::Forced || self.switching().is_some() {
                phase = self.phase_normal(&point, &swings);
            }
            // The first step may be small in the profile, and yet move the value far.
            let keeps_value = step.value.abs() <= LAST_FIRST_STEP * point.value.abs();
            let first = if keeps_value { LAST_FIRST_STEP } else { NOISE * NOISE };
            let settled = size <= if iterations == 1 { first } else { effort.last_step };
            if settled || (size < NOISE && size > 0.5 * previous) {
                return Ok(Solved { tangent: tangent.like(&point), point, iterations });
            }
            if size > 4.0 * previous {
                break;
            }
            previous = size;
        }
        bail!(NotConverged, "Newton's method does not converge to an orbit")
    }

    /// The step of Newton's method within two planes, and the tangent of the branch.
    pub fn step(&self, point: &Point, normals: [&Point; 2]) -> Result<[Point; 2]> {
        let linearization = Linearization::new(self, point, point.profile.mesh.clone())?;
        let rates = linearization.instants.iter().flat_map(|instant| &instant.rates);
        let forcing: Vec<[f64; 3]> = zip(rates, point.profile.derivative().values)
            .map(|(&[rate, by_period, by_value], slope)| [rate - slope, by_period, by_value])
            .collect();
        let waves = self.waves(&point.profile);
        let band = Band::new(&linearization, &waves, Some(&forcing))?;
        let Profile { mesh, components, .. } = &point.profile;
        Ok(solve_bordered(&band, normals)?.map(|Change { values, log_period, value }| {
            let profile = Profile { mesh: mesh.clone(), components: *components, values };
            Point { profile, log_period, value }
        }))
    }
}

/// As [`size_of`], but with each mean relative to its level. Where a smaller change of a mean
/// matters, it shows in the oscillation.
fn size_of_step(step: &Point, swings: &[f64], levels: &[f64]) -> f64 {
    let means = step.profile.means();
    let scales = zip(means.iter().cycle(), swings.iter().cycle());
    let oscillations =
        zip(&step.profile.values, scales).map(|(y, (mean, swing))| (y - mean) / swing);
    let shifts = zip(&means, levels.iter().cycle()).map(|(mean, level)| mean / level);
    largest(oscillations.chain(shifts).chain([step.log_period]))
}

/// The largest change of the period or of a state, relative to its scale.
fn size_of(change: &Point, scales: &[f64]) -> f64 {
    let relative = zip(&change.profile.values, scales.iter().cycle()).map(|(y, scale)| y / scale);
    largest(relative.chain([change.log_period]))
}
