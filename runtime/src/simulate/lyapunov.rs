//! Lyapunov exponents as the user gets them.

use std::fmt;
use std::ops::RangeInclusive;

use crate::model::Drift;
use crate::numerics::digits::Digits;

/// An exponent counts as zero within so many of its errors.
const ERRORS_OF_ZERO: f64 = 3.0;

/// The leading Lyapunov exponents of a solution, from [`Simulation::lyapunov`](crate::Simulation::lyapunov).
///
/// `Display` lists them with their errors, and gives the dimension.
#[derive(Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct LyapunovSpectrum {
    /// The largest first, as natural logarithms per unit of time.
    ///
    /// One is −∞ if the model has wiped its perturbation out, as a relay does with all but a few.
    pub exponents: Vec<f64>,
    /// For each, the standard error from block averages, plus what a transient and the steps may add.
    ///
    /// That of −∞ is zero if the perturbation was wiped out in both halves of the window, and else infinite.
    pub errors: Vec<f64>,
    /// The times over which they were averaged.
    pub window: RangeInclusive<f64>,
    pub(crate) times: Vec<f64>,
    /// For each exponent, its mean from the beginning of the window up to each of the `times`.
    pub(crate) estimates: Vec<Vec<f64>>,
    /// Whether the model has no further exponent.
    pub(crate) is_whole: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) drift: Drift,
}

impl LyapunovSpectrum {
    /// Kaplan and Yorke's dimension, j + (λ₁ + … + λⱼ)/|λⱼ₊₁|, where j is the most exponents whose sum is
    /// not negative. It is `None` if more exponents are needed.
    ///
    /// Unless the solution [is expanding](Self::is_expanding), it is the number of exponents within three
    /// errors of zero, so that of a stable orbit is 1.
    pub fn dimension(&self) -> Option<f64> {
        let (mut sum, is_expanding) = (0.0, self.is_expanding());
        for (whole, (&exponent, &error)) in self.exponents.iter().zip(&self.errors).enumerate() {
            if is_expanding && sum + exponent < 0.0 {
                return Some(whole as f64 + sum / -exponent);
            } else if !is_expanding
                && (exponent.is_infinite() || exponent < -ERRORS_OF_ZERO * error)
            {
                return Some(whole as f64);
            }
            sum += exponent;
        }
        self.is_whole.then_some(self.exponents.len() as f64)
    }

    /// Whether the largest exponent is above zero by more than three errors.
    ///
    /// That is chaos if the solution is bounded, and has not come to rest on an unstable equilibrium.
    pub fn is_expanding(&self) -> bool {
        self.exponents
            .iter()
            .zip(&self.errors)
            .next()
            .is_some_and(|(first, error)| *first > ERRORS_OF_ZERO * error)
    }
}

impl fmt::Display for LyapunovSpectrum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [first, last] = [self.window.start(), self.window.end()].map(|&time| Digits(time));
        writeln!(f, "Lyapunov exponents{} from t = {first} to {last}:", self.drift)?;
        for (&exponent, &error) in self.exponents.iter().zip(&self.errors) {
            if exponent.is_finite() {
                // Down to the second digit of the error.
                let digits = exponent.abs().log10().floor() - error.log10().floor() + 2.0;
                let digits = f.precision().unwrap_or(digits.clamp(1.0, 15.0) as usize);
                writeln!(f, "{:14.digits$} ± {:.2}", Digits(exponent), Digits(error))?;
            } else {
                let doubt = if error > 0.0 { ", but only in one half of the window" } else { "" };
                writeln!(f, "{:>14} (wiped out{doubt})", "-∞")?;
            }
        }
        match self.dimension() {
            Some(dimension) => write!(f, "The Kaplan–Yorke dimension is {:.4}.", Digits(dimension)),
            None => f.write_str(
                "Their sum is not negative, so the Kaplan–Yorke dimension needs more exponents.",
            ),
        }
    }
}

impl fmt::Debug for LyapunovSpectrum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("LyapunovSpectrum");
        fields.field("exponents", &self.exponents).field("errors", &self.errors);
        fields.field("window", &self.window).finish_non_exhaustive()
    }
}
