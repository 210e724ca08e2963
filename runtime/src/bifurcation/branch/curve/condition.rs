//! What sets the orbits of a curve apart from those beside it: a test function that vanishes there.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::bifurcation::branch::special::Special;
use crate::bifurcation::floquet::NEUTRAL;
use crate::error::{Error, Result, bail, error};

/// The multipliers this near to −1 all enter the test of a doubling. It then stays smooth where
/// two of them meet there.
const NEAR_MINUS_ONE: f64 = 0.05;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Condition {
    /// The value stands still along the branch.
    Fold,
    /// A multiplier is −1.
    Doubling,
    /// Two multipliers have the product 1. Past a resonance they are real.
    Torus,
}

/// Two multipliers that are conjugate, or both real.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub product: f64,
    /// On the unit circle it is the cosine of their angle.
    pub mean: f64,
}

impl Condition {
    pub fn of(special: Option<Special>) -> Result<Self> {
        Ok(match special {
            Some(Special::Fold) => Self::Fold,
            Some(Special::PeriodDoubling) => Self::Doubling,
            Some(Special::Torus) => Self::Torus,
            Some(Special::Hopf) => bail!(
                NotApplicable,
                "this is a Hopf point; follow it with the `curve` of its crossing"
            ),
            other => bail!(
                NotApplicable,
                "curves of orbits go through a fold, a period doubling or a torus point, and this is {}",
                Special::describe(other)
            ),
        })
    }

    pub fn special(self) -> Special {
        match self {
            Self::Fold => Special::Fold,
            Self::Doubling => Special::PeriodDoubling,
            Self::Torus => Special::Torus,
        }
    }

    /// The argument of the critical multiplier, given the mean of a torus point's pair.
    pub fn angle(self, cosine: f64) -> f64 {
        match self {
            Self::Fold => 0.0,
            Self::Doubling => PI,
            Self::Torus => cosine.clamp(-1.0, 1.0).acos(),
        }
    }
}

/// The product of μ + 1 over the multipliers, with the sizes of those far from −1 left out.
pub(super) fn doubling_test(multipliers: &[Complex64]) -> Result<f64> {
    let mut gaps: Vec<Complex64> = multipliers.iter().map(|mu| mu + 1.0).collect();
    gaps.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
    // One that a symmetry repeats would make a zero with no change of sign.
    gaps.dedup_by(|a, b| a.im == 0.0 && (*a - *b).norm() < NEUTRAL);
    let nearest = gaps.first().ok_or_else(lost)?.norm();
    let others: f64 = gaps[1..].iter().map(|gap| (gap.norm() / NEAR_MINUS_ONE).min(1.0)).product();
    let sign: f64 = gaps.iter().filter(|gap| gap.im == 0.0).map(|gap| gap.re.signum()).product();
    Ok(sign * nearest * others)
}

impl Pair {
    /// The pair that is nearest to lying on the unit circle, at a `cosine` if one is expected.
    pub fn nearest(multipliers: &[Complex64], cosine: Option<f64>) -> Result<Self> {
        let of = |a: Complex64, b: Complex64| Self { product: (a * b).re, mean: 0.5 * (a + b).re };
        let conjugate = multipliers.iter().filter(|mu| mu.im > 0.0).map(|&mu| of(mu, mu.conj()));
        let reals = || multipliers.iter().copied().filter(|mu| mu.im == 0.0 && cosine.is_some());
        let real = reals().enumerate().flat_map(|(k, a)| reals().take(k).map(move |b| of(a, b)));
        let miss =
            |pair: &Self| (pair.product - 1.0).hypot(cosine.map_or(0.0, |at| pair.mean - at));
        conjugate.chain(real).min_by(|a, b| miss(a).total_cmp(&miss(b))).ok_or_else(lost)
    }
}

fn lost() -> Error {
    error!(NotConverged, "the critical multiplier has left the unit circle")
}
