//! A polynomial p(u) times e^(−cu) on a window of length L, with u from 0 to 1.
//!
//! Its transform is F(λL + c) over the mass, where F(z) = ∫ p(u) e^(−zu) du.

use num_complex::Complex64;

use super::region::{Change, Factor, Region};
use crate::numerics::moments::{LegendreMoments, power_moments};

#[derive(Clone, Copy)]
pub(super) enum Window {
    Power(usize),
    /// It has no decay, and is not divided by a mass.
    Legendre(usize),
}

/// All z with Re z ≥ `real` and |z| ≥ `modulus`.
struct Exponents {
    real: f64,
    modulus: f64,
    /// The most that |e^(−z)| is.
    end: f64,
}

impl Exponents {
    fn of(region: &Region) -> Self {
        let shortest = region.length.low().max(0.0);
        let real = region.least_real([shortest, region.length.high()]) + region.form.low();
        let (height, distance) = (region.height * shortest, region.distance * shortest);
        let aside = height.max(distance + real.min(0.0));
        Self { real, modulus: (real.max(0.0).powi(2) + aside * aside).sqrt(), end: (-real).exp() }
    }

    /// A bound on ∫ uᵖ |e^(−zu)| du.
    fn plain(&self, power: usize) -> f64 {
        if self.real <= 0.0 {
            return self.end / (-self.real).max((power + 1) as f64);
        }
        let unending = (1..=power).fold(self.real.recip(), |sum, p| sum * p as f64 / self.real);
        unending.min(((power + 1) as f64).recip())
    }
}

impl Window {
    pub fn factor(
        self,
        length: f64,
        decay: f64,
        lambda: Complex64,
        shared: &mut Option<Box<LegendreMoments>>,
    ) -> Factor {
        let z = lambda * length + decay;
        let [value, first] = match self {
            Self::Power(power) => power_moments(power, z),
            Self::Legendre(degree) => {
                shared.take_if(|moments| moments.z != z);
                shared.get_or_insert_with(|| Box::new(LegendreMoments::new(z))).of_degree(degree)
            }
        };
        let [mass, mass_first] = self.mass(decay);
        let (value, by_z) = (value / mass, -first / mass);
        let by_decay = by_z + value * (mass_first / mass);
        Factor { value, by_lambda: length * by_z, by_spread: [lambda * by_z, by_decay] }
    }

    /// The mass, and minus its derivative in the decay.
    fn mass(self, decay: f64) -> [f64; 2] {
        match self {
            Self::Power(power) if decay == 0.0 => [1, 2].map(|more| 1.0 / (power + more) as f64),
            Self::Power(power) => power_moments(power, decay.into()).map(|moment| moment.re),
            Self::Legendre(_) => [1.0, 0.0],
        }
    }

    /// A bound on a derivative of F: the lesser of that by moduli and that by parts.
    fn derivative_bound(self, order: usize, within: &Exponents) -> f64 {
        let start = |degree: usize| f64::from(degree + order == 0);
        let (plain, by_parts) = match self {
            Self::Power(power) => {
                let total = power + order;
                let inner = if total > 0 { total as f64 * within.plain(total - 1) } else { 0.0 };
                (within.plain(total), start(power) + within.end + inner)
            }
            Self::Legendre(degree) => {
                // The polynomial has this mean square, and swings between ±1 `degree` times at most.
                let (norm, peak) = (((2 * degree + 1) as f64).sqrt(), within.end.max(1.0));
                let variation = (2 * degree + order.min(1)) as f64;
                (within.plain(order).min(peak / norm), start(0) + within.end + variation * peak)
            }
        };
        plain.min(by_parts / within.modulus)
    }

    pub fn bound(self, region: &Region) -> f64 {
        self.derivative_bound(0, &Exponents::of(region)) / self.mass(region.form.high())[0]
    }

    /// For a `step` in a region where |λ| is at most `farthest`.
    pub fn change(self, region: &Region, step: f64, farthest: f64) -> Change {
        let exponents = Exponents::of(region);
        let [size, slope, bend] = [0, 1, 2].map(|order| self.derivative_bound(order, &exponents));
        let (by_step, form) = (step * region.length.centre, region.form);
        let by_numbers = farthest * region.length.radius + form.radius;
        let least = self.mass(form.high())[0];
        // The mass falls as the decay grows.
        let by_mass = match form.radius {
            0.0 => 0.0,
            _ => size * (1.0 - least / self.mass(form.low())[0]),
        };
        Change {
            whole: (((by_step + by_numbers) * slope).min(2.0 * size) + by_mass) / least,
            remainder: (0.5 * by_step * by_step * bend + by_numbers * slope + by_mass) / least,
        }
    }
}
