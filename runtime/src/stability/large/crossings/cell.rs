//! One cell of frequency and value, and what the factors at its centre say of it.
//!
//! With Δ₀ at the centre, Δ is singular where Δ₀⁻¹Δ − I has the eigenvalue −1. That matrix is about
//! linear across the cell, so its eigenvalues at three points of the rim bound them all over it.

use num_complex::Complex64;

use super::family::Matrix;
use crate::error::Result;
use crate::numerics::linear::modulus;
use crate::stability::large::probe::Quotient;
use crate::work;

/// Between the three points, the eigenvalues of a linear matrix may be √2 times as large. They must
/// be less by a further part for each radian by which the transforms turn.
const SMALL: f64 = 0.7;
const PER_RADIAN: f64 = 0.5;
/// The most radians from the centre, through ω and through the value.
const RADIANS: f64 = 0.6;
/// A root is tracked if it moves against the cell by at most about so many half-heights.
const MOTION: f64 = 3.0;
/// Rounding may show a multiple eigenvalue a second time, within this part of it.
const SAME: f64 = 1e-3;
/// The values are halved where they make the eigenvalues so many times what the frequencies do.
const LOPSIDED: f64 = 1.7;
/// A cut leaves each part at least so much of the height.
const LEAST_PART: f64 = 0.25;

/// The frequencies of a cell's lower and upper edge, each at its least and its greatest value.
///
/// Where many roots slide along the axis, as a delay makes them, edges that follow them leave cells
/// many times as wide.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub lower: [f64; 2],
    pub upper: [f64; 2],
}

impl Band {
    pub fn omega(self) -> f64 {
        0.25 * (self.lower[0] + self.lower[1] + self.upper[0] + self.upper[1])
    }

    /// Half its greatest height.
    pub fn half(self) -> f64 {
        0.5 * (self.upper[0] - self.lower[0]).max(self.upper[1] - self.lower[1])
    }

    /// By how much ω rises from the middle value to the greatest.
    pub fn rise(self) -> f64 {
        0.25 * (self.lower[1] - self.lower[0] + self.upper[1] - self.upper[0])
    }

    /// The parts below and above a cut that has about this rise.
    pub fn frequency_halves(self, rise: f64) -> [Self; 2] {
        let within = |k: usize, omega: f64| {
            let margin = LEAST_PART * (self.upper[k] - self.lower[k]);
            omega.max(self.lower[k] + margin).min(self.upper[k] - margin)
        };
        let cut = [within(0, self.omega() - rise), within(1, self.omega() + rise)];
        [Self { upper: cut, ..self }, Self { lower: cut, ..self }]
    }

    pub fn value_halves(self) -> [Self; 2] {
        let ([a, b], [c, d]) = (self.lower, self.upper);
        let (lower, upper) = (a.midpoint(b), c.midpoint(d));
        [
            Self { lower: [a, lower], upper: [c, upper] },
            Self { lower: [lower, b], upper: [upper, d] },
        ]
    }
}

#[derive(Clone, Copy)]
pub(super) enum Verdict {
    Clear,
    /// All eigenvalues but one are small.
    OneRoot(Sighting),
    /// With the rise that would follow the nearest root.
    HalveFrequencies(f64),
    HalveValues,
}

/// The two largest eigenvalues at a point of the rim.
#[derive(Clone, Copy)]
struct View {
    /// From the centre.
    step: Complex64,
    first: Complex64,
    second: f64,
}

/// What shows of a root from the centre of a cell.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    centre: Complex64,
    /// Below and above the centre.
    middle: [View; 2],
    /// The upper corners, at the least and the greatest value.
    ends: [View; 2],
    small: f64,
}

impl Sighting {
    /// Where the root seems to be at the middle value.
    pub fn guess(&self) -> Complex64 {
        let [below, above] = self.middle;
        self.centre - (above.step - below.step) / (above.first - below.first)
    }

    /// How far off that may be.
    pub fn doubt(&self) -> f64 {
        0.5 * modulus(self.guess() - self.centre) + 0.1 * self.middle[1].step.im
    }

    /// Whether this root accounts for the largest eigenvalues at the middle value. One eigenvalue may
    /// also stand for two roots, where Δ′ nearly vanishes on its vector.
    pub fn fits_middle(&self, root: Complex64) -> bool {
        self.middle.iter().all(|view| self.misfit(view, root, root) <= 0.5 * self.small)
    }

    /// The same at the ends, to which it has `moved`.
    pub fn fits_ends(&self, root: Complex64, moved: [Complex64; 2]) -> bool {
        self.ends.iter().zip(moved).all(|(view, to)| self.misfit(view, root, to) <= self.small)
    }

    /// What is left of an eigenvalue when the root is divided out.
    fn misfit(&self, view: &View, root: Complex64, moved: Complex64) -> f64 {
        let after = self.centre + view.step - moved;
        let miss = modulus((1.0 + view.first) * (self.centre - root) - after);
        let is_seen = modulus(view.first) >= 0.8 * self.small;
        if is_seen { miss / modulus(after).max(0.5 * self.middle[1].step.im) } else { 0.0 }
    }
}

/// The matrices at the least, the middle and the greatest of some values.
pub(super) struct Slab {
    pub matrices: [Matrix; 3],
    /// The most that a lag differs from the middle.
    pub drift: f64,
}

impl Slab {
    pub fn examine(&self, band: Band) -> Result<Verdict> {
        work::check()?;
        let (omega, half, rise) = (band.omega(), band.half(), band.rise());
        let (middle, centre) = (&self.matrices[1], Complex64::new(0.0, omega));
        let lag =
            self.matrices.iter().map(|at| at.linear_within(centre).recip()).fold(0.0, f64::max);
        let radians = [half * lag, (omega + half) * self.drift + rise.abs() * lag];
        if radians[0] > RADIANS {
            return Ok(Verdict::HalveFrequencies(rise));
        } else if radians[1] > 2.0 * RADIANS || (omega + half) * self.drift > RADIANS {
            return Ok(Verdict::HalveValues);
        }
        let small = SMALL / (1.0 + PER_RADIAN * (radians[0] + radians[1]));
        let (centre, factors) = middle.factors_near(centre)?;
        let view = |value: usize, step: f64| {
            let step = Complex64::new(0.0, step);
            let numerator = &self.matrices[value].at(centre + step);
            let quotient =
                Quotient { units: middle.units(), factors: &factors, numerator, shift: 1.0 };
            let values = quotient.eigenvalues(small)?;
            let first = *values.first()?;
            let second =
                values.iter().find(|&value| modulus(value - first) > SAME * modulus(first));
            Some(View { step, first, second: second.map_or(0.0, |value| modulus(*value)) })
        };
        let Some(below) = view(1, -half) else { return Ok(Verdict::HalveFrequencies(rise)) };
        let (Some(low), Some(high)) = (view(0, half - rise), view(2, half + rise)) else {
            let is_low = view(1, half).is_some_and(|above| LOPSIDED * modulus(above.first) < small);
            return Ok(if is_low { Verdict::HalveValues } else { Verdict::HalveFrequencies(rise) });
        };
        if [below, low, high].iter().all(|view| modulus(view.first) < small) {
            return Ok(Verdict::Clear);
        }
        let Some(above) = view(1, half) else { return Ok(Verdict::HalveFrequencies(rise)) };
        let (middle, ends) = ([below, above], [low, high]);
        let firsts = [middle, ends].map(|[a, b]| modulus(a.first).max(modulus(b.first)));
        let seconds = [middle, ends].map(|[a, b]| a.second.max(b.second));
        let is_one_root =
            modulus(0.5 * (low.first + high.first) - above.first) < 0.5 * modulus(above.first);
        let lead = if is_one_root {
            0.5 * half * ((low.first - high.first) / above.first).re
        } else {
            0.0
        };
        let halve = |[by_omega, at_corners]: [f64; 2]| match LOPSIDED * by_omega >= at_corners {
            true => Verdict::HalveFrequencies(rise + lead),
            false => Verdict::HalveValues,
        };
        Ok(if firsts[1] > MOTION * firsts[0] || firsts[0] < small {
            halve(firsts)
        } else if seconds[0].max(seconds[1]) < small {
            Verdict::OneRoot(Sighting { centre, middle, ends, small })
        } else {
            halve(seconds)
        })
    }
}
