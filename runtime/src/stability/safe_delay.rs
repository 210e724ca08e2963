//! A delay below which stability is kept, after Zhou, Shi and Song.
//!
//! A root iη of λ³ + A₁λ² + A₂λ + A₃ + (B₁λ² + B₂λ + B₃)e^(−λτ) has η ≤ η₊ by the real part of the
//! equation. With that part put into the imaginary one, it also needs
//!
//! (E − B₁η²)(cos ητ − 1) + ((B₂ − A₁B₁)η + A₁B₃/η) sin ητ = A₁A₂ − A₃ − E + B₁η²,
//!
//! where E = B₃ − A₁B₂. For η ≤ η₊ the left side is at most K₁τ² + K₂τ and the right at least K₃.

use std::fmt;

use super::{Characteristic, Equilibrium, SteadyState};
use crate::error::{Result, bail, ensure};
use crate::model::{Drift, Model};
use crate::numerics::digits::Digits;
use crate::space::Geometry;

/// An estimate, from the coefficients alone, of a lag below which an equilibrium stays stable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct SafeDelay {
    /// τ₊: the equilibrium is stable while the total lag is less than this.
    pub delay: f64,
    /// η₊: no root on the imaginary axis has a higher frequency, whatever the lag.
    pub frequency_bound: f64,
    /// The total lag as the model writes it, such as `tau1 + tau2`.
    pub lag_text: &'static str,
    #[cfg_attr(feature = "serde", serde(skip))]
    drift: Drift,
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// Zhou, Shi and Song's estimate of a lag below which stability is kept, for a characteristic
    /// equation λ³ + A₁λ² + A₂λ + A₃ + (B₁λ² + B₂λ + B₃)e^(−λτ) = 0.
    ///
    /// It is safe but not sharp. [`stable_ranges`](Self::stable_ranges) gives the exact answer, for
    /// any model.
    ///
    /// # Errors
    /// If the equation has another form, its coefficients depend on a delay, or there is a domain;
    /// if the equilibrium is not stable without delay; or if A₁ ≤ |B₁| or K₃ ≤ 0.
    pub fn safe_delay(&self) -> Result<SafeDelay> {
        self.rest.safe_delay()
    }
}

impl SteadyState {
    pub fn safe_delay(&self) -> Result<SafeDelay> {
        const ADVICE: &str = "use `stable_ranges` for the exact answer";
        if let Some(set) = self.system.level_set().0 {
            bail!(NotApplicable, "the safe delay does not cover the level set {set}; {ADVICE}");
        }
        let (characteristic, outline) =
            (Characteristic::new(self).of_one_place(), self.system.outline);
        outline.refuse_integrals("estimates of a safe delay")?;
        outline.refuse_slopes("estimates of a safe delay")?;
        let expansion = characteristic.expansion(0.0)?;
        let is_fixed = (outline.parameter_count..outline.values.len())
            .all(|delay| !outline.in_rates[delay] && !outline.in_closed_form(delay, self.name));
        ensure!(
            self.state.len() == 3
                && expansion.lags.len() == 2
                && is_fixed
                && self.geometry == Geometry::Point,
            NotApplicable,
            "the safe delay needs three states, one total lag, no delay in a coefficient and no \
             domain; {ADVICE}"
        );
        let [p, q] = [0, 1].map(|total| expansion.polynomial(total, 0.0));
        let ([a1, a2, a3], [b1, b2, b3]) = ([p[2], p[1], p[0]], [q[2], q[1], q[0]]);
        ensure!(
            a1 + b1 > 0.0 && a3 + b3 > 0.0 && (a1 + b1) * (a2 + b2) > a3 + b3,
            NotApplicable,
            "the equilibrium is not stable without delay, so no delay is safe; {ADVICE}"
        );
        let lead = a1 - b1.abs();
        ensure!(lead > 0.0, NotApplicable, "the safe delay needs A1 > |B1|; {ADVICE}");
        let eta = (b2.abs() + (b2 * b2 + 4.0 * lead * (a3 + b3.abs())).sqrt()) / (2.0 * lead);
        let (e, square) = (b3 - a1 * b2, eta * eta);
        let k1 = 0.5 * square * e.abs().max((e - b1 * square).abs());
        let k2 = (b2 - a1 * b1).abs() * square + a1 * b3.abs();
        let k3 = a1 * a2 - a3 - e + b1.min(0.0) * square;
        ensure!(
            k3 > 0.0,
            NotApplicable,
            "the safe delay needs K3 > 0, and it is {:.4}; {ADVICE}",
            Digits(k3)
        );
        Ok(SafeDelay {
            delay: 2.0 * k3 / (k2 + (k2 * k2 + 4.0 * k1 * k3).sqrt()),
            frequency_bound: eta,
            lag_text: expansion.determinant.totals[1].formula.text(),
            drift: outline.drift(),
        })
    }
}

impl fmt::Display for SafeDelay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "stable while {} < {:.*}{}",
            self.lag_text,
            f.precision().unwrap_or(10),
            Digits(self.delay),
            self.drift
        )
    }
}
