//! The start of the branch at a Hopf point, from the normal form.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;

use super::defect::defect;
use super::pattern::{FIRST_HARMONICS, pattern_of};
use super::step::ContinuationPoint;
use crate::bifurcation::collocation::{
    Family, Mesh, Phase, Point, Profile, linear_axes, take_logarithms,
};
use crate::bifurcation::coverage::check_orbits;
use crate::bifurcation::normal_form::{Reduction, reduce};
use crate::bifurcation::orbit::Cycle;
use crate::bifurcation::unknown::Unknown;
use crate::error::{Result, ensure};
use crate::numerics::dense::largest;
use crate::space::Mode;
use crate::stability::SteadyState;

/// Below this square of the distance from the Hopf point, the normal form's own error is less than
/// what rounding would leave in a solved orbit.
const NORMAL_FORM_SUFFICES: f64 = 1e-7;

/// A crossing with the model's type erased.
pub(super) struct Hopf<'a> {
    pub rest: &'a SteadyState,
    pub varied: usize,
    pub mode: Mode,
    pub omega: f64,
    pub speed: Complex64,
}

pub(super) struct Birth {
    pub family: Arc<Family>,
    /// The equilibrium. A step of 1 from it is about where the nonlinear terms match the linear.
    pub solution: ContinuationPoint,
    /// The change of the value that moves the root by ω.
    pub value_scale: f64,
    pub supercritical: bool,
}

impl Birth {
    /// The square of the distance at which the normal form puts a value. It is negative on the
    /// side without orbits.
    pub fn square_at(&self, value: f64) -> f64 {
        (value - self.solution.point.value) / self.solution.bend.value
    }

    /// The normal form's orbit at a value, if that is so near that no solved one would be better.
    pub fn small_cycle(&self, value: f64) -> Option<Cycle> {
        let (origin, square) = (self.solution.point.value, self.square_at(value));
        (square > 0.0 && square < NORMAL_FORM_SUFFICES).then(|| {
            let error = square + 4.0 * f64::EPSILON * origin.abs() / (value - origin).abs();
            let point = Point { value, ..self.solution.predict(square.sqrt()) };
            Cycle::new(&self.family, point, error)
        })
    }
}

impl Hopf<'_> {
    pub fn birth(&self) -> Result<Birth> {
        check_orbits(self.rest.system.outline, &self.rest.geometry)?;
        let unknown = Unknown::of_crossing(self.varied, self.omega, self.speed);
        let reduction = reduce(self.rest, self.mode, self.omega, &[unknown])?;
        let radius = self.nonlinear_radius(&reduction)?;
        let family = self.family(&reduction, radius)?;
        Ok(Birth {
            solution: self.point(&family, &reduction, radius)?,
            family: Arc::new(family),
            value_scale: unknown.scale,
            supercritical: reduction.c1.re < -reduction.rounding,
        })
    }

    /// Each state is measured by its swing at |z| = `radius`.
    fn family(&self, reduction: &Reduction, radius: f64) -> Result<Family> {
        let SteadyState { system, geometry, state, .. } = self.rest;
        let (n, pattern) = (state.len(), pattern_of(system, geometry, self.mode)?);
        let swing = |i: usize| {
            let second = reduction.responses.iter().map(|h| h.h20[i].norm() + h.h11[i].norm());
            radius * (2.0 * reduction.eigenvectors.q[i].norm()).max(radius * largest(second))
        };
        let swings: Vec<f64> = (0..n).map(swing).collect();
        let mut axes = linear_axes(system, state, &swings, self.omega);
        // Harmonics add up on linear axes only, and only there is cross-diffusion constant in time.
        let mut diffusion = self.rest.linear()?.diffusion.iter().enumerate();
        if pattern.is_none() && diffusion.all(|(at, &entry)| at % (n + 1) == 0 || entry == 0.0) {
            take_logarithms(&mut axes, system, state);
        }
        let (system, geometry) = (system.uniform().into_owned(), geometry.clone());
        let (varied, rounded_routines) = (Some(self.varied), self.rest.rounded_routines);
        Ok(Family { system, geometry, rounded_routines, varied, axes, pattern, phase: Phase::Free })
    }

    /// The orbits to second order in s, where |z| = s · `radius`.
    fn point(
        &self,
        family: &Family,
        reduction: &Reduction,
        radius: f64,
    ) -> Result<ContinuationPoint> {
        let (state, axes, n) = (&self.rest.state, &family.axes, family.state_count());
        let [mu2, t2] = reduction.unfolding(self.omega, self.speed)?;
        let mu2 = if reduction.c1.re.abs() > reduction.rounding { mu2 } else { 0.0 };
        let (square, drift) = (radius * radius, self.rest.drift(self.varied)?);
        let (harmonics, born_in) =
            if family.pattern.is_some() { (FIRST_HARMONICS, 1) } else { (1, 0) };
        let profile = |write: &dyn Fn(Complex64, usize, &mut [f64])| {
            Profile::of(Mesh::uniform(Mesh::FEWEST), harmonics * n, &mut |time, out| {
                (0..n).for_each(|i| write(Complex64::cis(TAU * time), i, out));
            })
        };
        let stretch = |i: usize| axes[i].stretch(state[i]);
        let first_order = |phase: Complex64, i: usize| {
            2.0 * radius * (reduction.eigenvectors.q[i] * phase).re / stretch(i)
        };
        let constant = profile(&|_, i, out| out[i] = axes[i].coordinate(state[i]));
        let linear = profile(&|phase, i, out| out[born_in * n + i] = first_order(phase, i));
        let quadratic = profile(&|phase, i, out| {
            for (j, h) in reduction.responses.iter().enumerate() {
                out[2 * j * n + i] = square * (h.h20[i] * phase * phase + h.h11[i]).re / stretch(i);
            }
            out[i] += square * mu2 * drift[i] / stretch(i);
            out[i] -= 0.5 * axes[i].curvature() * first_order(phase, i).powi(2);
        });
        let value = family.system.values()[self.varied];
        Ok(ContinuationPoint {
            point: Point { profile: constant, log_period: (TAU / self.omega).ln(), value },
            tangent: Point { profile: linear, log_period: 0.0, value: 0.0 },
            bend: Point { profile: quadratic, log_period: t2 * square, value: mu2 * square },
        })
    }

    /// The |z| at which the nonlinear terms rival the linear ones. The normal form says so for the
    /// cubic terms. Those of higher order may come first, and are found by trying ever larger |z|.
    fn nonlinear_radius(&self, reduction: &Reduction) -> Result<f64> {
        let cubic = (self.omega / reduction.strength).sqrt();
        let is_residue = reduction.is_residue;
        let visible =
            self.rest.state.iter().zip(&reduction.eigenvectors.q).map(|(x, q)| x / q.norm());
        let visible = 1e-7 * largest(visible.filter(|ratio| ratio.is_finite()));
        let least = if cubic.is_finite() { visible.max(1e-6 * cubic) } else { visible.max(1e-100) };
        let (mut best, mut strongest) = (cubic, 1e-7);
        for radius in
            (0..400).map(|step| least * 4.0_f64.powi(step)).take_while(|&r| r < cubic.min(1e100))
        {
            let defect =
                defect(self.rest, reduction, self.omega, self.mode.wavenumber_squared, radius)?;
            // A memory of thousands of periods defeats the quadrature at any radius.
            let is_unknown = radius == least && !self.rest.system.outline.integrals.is_empty();
            if !defect.is_finite() && (cubic.is_infinite() || is_unknown) {
                break;
            } else if defect > 1.0 || defect.is_nan() {
                // What rounding has left of the cubic terms is not of higher order.
                if is_residue && radius > 0.01 * cubic {
                    break;
                }
                return Ok(radius);
            } else if defect > strongest && cubic.is_infinite() {
                (best, strongest) = (radius, defect);
            }
        }
        ensure!(
            best.is_finite() && !(best == cubic && is_residue),
            Degenerate,
            "the equations are linear in this oscillation, so it is periodic at the Hopf point \
             itself, with any amplitude, and no orbit is born; for one that appears at full size, \
             simulate and take `run.orbit()`"
        );
        Ok(best)
    }
}
