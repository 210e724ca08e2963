//! The first step of a branch that is born where a real root crosses.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::problem::TOLERANCE;
use super::step::{Point, Step};
use crate::error::{Result, bail};
use crate::space::{Boundary, Mode};
use crate::stability::interval::{Equations, Shape, Solution, Varied, Vector};
use crate::work;

/// The first point differs from the old steady state by at most this part of each state's size.
const FIRST_SIZE: f64 = 0.01;
/// And its value by at most this part of the range.
const FIRST_SHIFT: f64 = 2e-3;
/// The amplitude changes by this factor in the search for that point, at most so often.
const FACTOR: f64 = 4.0;
const ATTEMPTS: usize = 40;
/// A part of the eigenfunction below this, beside the largest, is rounding.
const NEGLIGIBLE: f64 = 1e-9;

/// A steady state with a simple root at zero, and its eigenfunction.
pub(super) struct Birth {
    pub solution: Solution,
    direction: Vector,
}

impl Birth {
    /// At a real crossing of an equilibrium in a mode.
    pub fn in_mode(equations: Equations, state: &[f64], mode: Mode) -> Result<Self> {
        let wavenumber = mode.index[0] as f64 * PI / equations.length();
        let phase =
            if let Boundary::Fixed(_) = equations.geometry.boundary() { 0.5 * PI } else { 0.0 };
        let solution = Solution::constant(equations, state, &|x| (wavenumber * x - phase).cos())?;
        let root = solution.matrix()?.root_near(Complex64::ZERO)?;
        Self::new(solution, &root.right)
    }

    /// The eigenfunction is positive at its first peak: that of the first absent state that takes
    /// part, or else of the first that does.
    pub fn new(solution: Solution, unknowns: &[Complex64]) -> Result<Self> {
        let (shape, sizes) = (Shape::new(&solution, unknowns)?, solution.profile.sizes());
        let invader =
            shape.peaks.iter().zip(sizes).find(|it| it.1 == 0.0 && it.0.norm() > NEGLIGIBLE);
        let sign = invader.map_or(1.0, |(peak, _)| peak.re.signum());
        let mut profile = solution.profile.clone();
        profile.values = shape.parts.values.iter().step_by(2).map(|part| sign * part).collect();
        Ok(Self { solution, direction: Vector { profile, value: 0.0 } })
    }

    /// The step to a point that is as far as [`FIRST_SIZE`] and [`FIRST_SHIFT`] allow. A state that is
    /// zero has no size, so its unit is found by trial.
    pub fn first_step(&self, varied: Varied) -> Result<Step> {
        let Self { solution, direction } = self;
        let (start, parts) = (varied.place_of(solution), direction.profile.sizes());
        let room = solution.profile.sizes().into_iter().zip(&parts).filter(|it| it.0 > 0.0);
        let most = room.map(|(size, part)| FIRST_SIZE * size / part).fold(f64::INFINITY, f64::min);
        let mut normal = direction.clone();
        for (value, &part) in normal.profile.values.iter_mut().zip(parts.iter().cycle()) {
            *value = if part > NEGLIGIBLE { *value / part / part } else { 0.0 };
        }
        let (mut amplitude, mut found, mut was_too_far) =
            (if most.is_finite() { most } else { 1.0 }, None, false);
        for _ in 0..ATTEMPTS {
            work::check()?;
            let guess = Vector::sum(&[(1.0, &start), (amplitude, direction)]);
            let point = Point::corrected(solution, varied, guess, &normal).ok().map(|it| it.point);
            let is_near = |point: &Point| {
                (point.solution.value(varied.index) - start.value).abs()
                    <= FIRST_SHIFT * varied.width()
                    && point.solution.better_mesh(TOLERANCE.sqrt()).is_ok_and(|mesh| mesh.is_none())
            };
            match point.filter(is_near) {
                Some(point) => (found, amplitude) = (Some(point), FACTOR * amplitude),
                None => (was_too_far, amplitude) = (true, amplitude / FACTOR),
            }
            if found.is_some() && (was_too_far || most.is_finite()) {
                break;
            }
        }
        let Some(last) = found else {
            bail!(
                NotConverged,
                "no branch was found that is born at {}",
                solution.describe(varied.index)
            );
        };
        // The tangent at the start is that of the parabola with the tangent at the end.
        let chord = Vector::sum(&[(1.0, &varied.place_of(&last.solution)), (-1.0, &start)]);
        let tangent = Vector::sum(&[(2.0 / normal.dot(&chord), &chord), (-1.0, &last.tangent)]);
        Ok(Step { varied, ends: [Point { solution: solution.clone(), tangent }, last], normal })
    }
}
