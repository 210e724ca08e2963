//! One root from a guess: Newton's method, and integrals round a circle where roots coincide.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::contour::Rectangle;
use super::probe::Probe;
use crate::numerics::linear::modulus;

const ITERATION_LIMIT: usize = 60;
/// The points on a circle. A root outside it at k times its radius disturbs by k⁻¹⁶.
const CIRCLE_POINTS: usize = 16;
/// Enough doublings to pass from the least radius over the rounding of any rate.
const WIDENING_LIMIT: i32 = 400;
/// With this much noise the point is a root as far as rounding can tell.
const AT_ROOT: f64 = 0.25;

/// A root, or roots that rounding cannot tell apart.
#[derive(Clone, Copy, Debug)]
pub(in crate::stability) struct Zero {
    pub value: Complex64,
    /// The radius within which it cannot be told from any other point.
    pub error: f64,
    pub multiplicity: usize,
}

impl Zero {
    pub fn conj(self) -> Self {
        Self { value: self.value.conj(), ..self }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        (self.value - other.value).l1_norm() <= 8.0 * (self.error + other.error)
    }

    /// Puts it on the real axis if it cannot be told from a point there.
    fn snapped(mut self) -> Self {
        if self.value.im.abs() <= self.error {
            self.value.im = 0.0;
        }
        self
    }
}

/// Integrals of (λ − centre)ᵏ g(λ) dλ / 2πi round a circle, for k = 0, 1 and 2.
///
/// With g = f′/f they are the power sums of the roots within.
pub(in crate::stability) struct Moments {
    pub sums: [Complex64; 3],
    /// The largest relative rounding error of f on the circle.
    pub noise: f64,
}

impl Moments {
    /// How far the count may be from the whole number `count`.
    pub fn defect(&self, count: usize) -> f64 {
        modulus(self.sums[0] - count as f64) + self.noise
    }
}

impl Probe<'_> {
    pub fn is_at_root(&self) -> bool {
        self.noise >= AT_ROOT
    }

    pub fn is_root(&mut self, at: Complex64) -> bool {
        self.evaluate(at);
        self.is_at_root()
    }

    /// Newton's method on f divided by its `known` roots. It gives up outside `fence`.
    pub fn polish(&mut self, guess: Complex64, known: &[Zero], fence: Rectangle) -> Option<Zero> {
        let (mut at, mut order) = (guess, 1.0);
        let mut last: Option<(Complex64, Complex64)> = None;
        for _ in 0..ITERATION_LIMIT {
            self.evaluate(at);
            let poles = known.iter().map(|root| root.multiplicity as f64 / (at - root.value));
            let newton = (self.log_derivative - poles.sum::<Complex64>()).inv();
            if self.is_at_root() {
                let error = self.noise / AT_ROOT / modulus(self.log_derivative);
                let is_slow =
                    last.is_some_and(|(_, before)| modulus(newton) > 0.02 * modulus(before));
                if is_slow || order > 1.0 || self.is_overrated(error) {
                    return self.cluster(at, 0.0);
                }
                let step = Some(newton).filter(|step| modulus(*step) <= error).unwrap_or_default();
                return Some(Zero { value: at - step, error, multiplicity: 1 }.snapped());
            }
            // Near a root of order m, f/f′ has the slope 1/m. The step stops a little short of
            // Schröder's, lest it land between two roots that are only close.
            let estimate =
                last.map_or(Complex64::ONE, |(from, before)| (at - from) / (newton - before));
            let whole = estimate.re.round();
            order = if whole >= 2.0 && modulus(estimate - whole) < 0.1 { whole } else { 1.0 };
            last = Some((at, newton));
            at -= if order > 1.0 { 0.98 * order * newton } else { newton };
            if !fence.contains(at) {
                return None;
            }
        }
        // A multiple root at exactly zero has no rounding to stop at.
        (order > 1.0 && modulus(at) < 1e-30 * modulus(fence.size()))
            .then(|| self.cluster(Complex64::ZERO, modulus(at)))?
    }

    /// Whether f stands clear of rounding well within `error` of the last point. The estimate of
    /// the error holds for simple roots, and is far too large on top of a multiple one.
    fn is_overrated(&mut self, error: f64) -> bool {
        error > 1e-12 * modulus(self.at) && {
            self.evaluate(self.at + Complex64::new(0.6, 0.8) * error);
            self.noise < 0.1 * AT_ROOT
        }
    }

    /// The roots within the smallest circle about `centre`, wider than `least`, on which f stands
    /// clear of rounding.
    ///
    /// Their mean is as well determined as a simple root, even where each of them is not.
    pub fn cluster(&mut self, centre: Complex64, least: f64) -> Option<Zero> {
        let least = least.max(f64::EPSILON * modulus(centre)).max(1e-100);
        let radii = (1..WIDENING_LIMIT).map(|doublings| least * 2f64.powi(doublings));
        let (error, multiplicity, moments) = radii.into_iter().find_map(|radius| {
            self.evaluate(centre + radius);
            let moments = (self.noise < 0.05).then(|| self.power_sums(centre, radius))?;
            let count = moments.sums[0].re.round() as usize;
            (count > 0 && moments.defect(count) < 0.05).then_some((radius, count, moments))
        })?;
        let mean = |moments: &Moments| moments.sums[1] / multiplicity as f64;
        let (mut value, mut doubt) =
            (centre + mean(&moments), error * moments.defect(multiplicity));
        // Round a defective root the noise falls faster than the circle grows.
        for radius in (1..WIDENING_LIMIT).map(|widenings| error * 4f64.powi(widenings)) {
            if doubt <= 4.0 * f64::EPSILON * modulus(value) {
                break;
            }
            let moments = self.power_sums(value, radius);
            let wider = radius * moments.defect(multiplicity);
            if wider.is_nan() || wider > 0.7 * doubt {
                break;
            }
            (value, doubt) = (value + mean(&moments), wider);
        }
        Some(Zero { value, error, multiplicity }.snapped())
    }

    pub fn power_sums(&mut self, centre: Complex64, radius: f64) -> Moments {
        self.integrate(centre, radius, &|probe| probe.log_derivative)
    }

    /// The moments of `integrand`, by the trapezoidal rule.
    pub fn integrate(
        &mut self,
        centre: Complex64,
        radius: f64,
        integrand: &dyn Fn(&Self) -> Complex64,
    ) -> Moments {
        let mut moments = Moments { sums: [Complex64::ZERO; 3], noise: 0.0 };
        for point in 0..CIRCLE_POINTS {
            let angle = TAU * (point as f64 + 0.5) / CIRCLE_POINTS as f64;
            self.evaluate(centre + Complex64::from_polar(radius, angle));
            let offset = self.at - centre;
            let mut term = integrand(self) / CIRCLE_POINTS as f64;
            for sum in &mut moments.sums {
                term *= offset;
                *sum += term;
            }
            moments.noise = moments.noise.max(self.noise);
        }
        moments
    }
}
