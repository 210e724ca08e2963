//! The dispersion relation: the rightmost root against κ.

use std::fmt;
use std::ops::{Deref, RangeInclusive};

use num_complex::Complex64;

use super::characteristic::check_mode;
use super::{Equilibrium, SteadyState, cutoff};
use crate::error::{Result, ensure};
use crate::model::{Drift, Model};
use crate::numerics::digits::Digits;
use crate::work::{self, Progress};

/// The curve is sampled at so many evenly spaced κ, and at its highest point.
const SAMPLES: usize = 201;
/// Golden sections that narrow two spacings down to the rounding of a maximum.
const SECTIONS: usize = 32;

/// The rightmost root at one κ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Growth {
    /// κ.
    pub wavenumber_squared: f64,
    /// The root, or the upper one of a pair. Its real part is the rate of growth. If no root lies right
    /// of the [edge of the essential spectrum](Equilibrium::essential_edge), it is that edge.
    pub root: Complex64,
}

/// The rightmost root against κ, ascending. It derefs to a slice of [`Growth`].
#[derive(Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Dispersion {
    points: Vec<Growth>,
    fastest: Growth,
    #[cfg_attr(feature = "serde", serde(skip))]
    drift: Drift,
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// The rightmost root at one κ, which need not be a mode of the domain. It needs no domain.
    ///
    /// # Errors
    /// At a kink, or if κ is negative or not finite.
    pub fn growth(&self, wavenumber_squared: f64) -> Result<Growth> {
        self.rest.growth(wavenumber_squared)
    }

    /// The rightmost root at 201 evenly spaced κ in `range`, and where it is furthest right.
    ///
    /// # Errors
    /// At a kink, if diffusion runs backwards, or if the range is empty, negative or not finite.
    pub fn dispersion(&self, range: RangeInclusive<f64>) -> Result<Dispersion> {
        self.rest.dispersion(range)
    }
}

impl SteadyState {
    pub fn growth(&self, wavenumber_squared: f64) -> Result<Growth> {
        check_mode(wavenumber_squared)?;
        cutoff::check_diffusion(&self.system)?;
        let root = self.equation_in_mode(wavenumber_squared)?.rightmost_root()?;
        Ok(Growth { wavenumber_squared, root })
    }

    pub fn dispersion(&self, range: RangeInclusive<f64>) -> Result<Dispersion> {
        let (low, high) = (*range.start(), *range.end());
        ensure!(
            0.0 <= low && low < high && high.is_finite(),
            InvalidInput,
            "the range of κ is {range:?}; give finite ends that are not negative, the lower first"
        );
        let at = |sample: usize| low + (high - low) * (sample as f64 / (SAMPLES - 1) as f64);
        let progress = Progress::new(SAMPLES, "wavenumbers");
        let growth = |sample| {
            work::check()?;
            self.growth(at(sample)).inspect(|_| progress.advance(1))
        };
        let mut points = (0..SAMPLES).map(growth).collect::<Result<Vec<_>>>()?;
        let rate = |sample: usize| points[sample].root.re;
        let best = (1..SAMPLES)
            .fold(0, |best, sample| if rate(sample) > rate(best) { sample } else { best });
        let fastest =
            self.peak(at(best.saturating_sub(1)), points[best], at((best + 1).min(SAMPLES - 1)))?;
        if fastest != points[best] {
            let place = points
                .partition_point(|point| point.wavenumber_squared < fastest.wavenumber_squared);
            points.insert(place, fastest);
        }
        Ok(Dispersion { points, fastest, drift: self.system.outline.drift() })
    }

    /// The fastest growth between two κ, by golden sections from the `best` known.
    fn peak(&self, mut low: f64, mut best: Growth, mut high: f64) -> Result<Growth> {
        for _ in 0..SECTIONS {
            let kappa = best.wavenumber_squared;
            let goes_up = high - kappa > kappa - low;
            let trial =
                self.growth(kappa + 0.381966 * (if goes_up { high } else { low } - kappa))?;
            if trial.root.re > best.root.re {
                *(if goes_up { &mut low } else { &mut high }) = kappa;
                best = trial;
            } else {
                *(if goes_up { &mut high } else { &mut low }) = trial.wavenumber_squared;
            }
        }
        Ok(best)
    }
}

impl Dispersion {
    /// The point with the largest real part.
    pub fn fastest(&self) -> Growth {
        self.fastest
    }
}

impl Deref for Dispersion {
    type Target = [Growth];

    fn deref(&self) -> &[Growth] {
        &self.points
    }
}

impl fmt::Display for Growth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(10);
        write!(
            f,
            "λ = {:.digits$} at κ = {:.digits$}",
            Digits(self.root),
            Digits(self.wavenumber_squared)
        )
    }
}

impl fmt::Display for Dispersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, high] = [0, self.len() - 1].map(|end| Digits(self[end].wavenumber_squared));
        write!(
            f,
            "for κ from {low} to {high} the rightmost root is {:.6}{}",
            self.fastest, self.drift
        )
    }
}

impl fmt::Debug for Dispersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dispersion").field("fastest", &self.fastest).finish_non_exhaustive()
    }
}
