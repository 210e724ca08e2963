//! Closed forms for the crossings of P(λ) + Q(λ) e^(−λτ).
//!
//! A root iω needs |P(iω)| = |Q(iω)|, a polynomial equation in ω². Each solution is a root at the
//! lags τ = (θ + 2πj)/ω, where e^(−iθ) = −P/Q. It crosses to the right where |P|² − |Q|² rises.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::branch::Branch;
use super::event::CROSSING_LIMIT;
use super::event::{Event, Side};
use crate::characteristic::CharacteristicEquation;
use crate::error::{Result, ensure};
use crate::model::Route;
use crate::numerics::polynomial::{derivative, evaluate, positive_sign_changes};
use crate::space::Mode;
use crate::stability::characteristic::Expansion;
use crate::stability::roots::Probe;

/// A frequency that rounding could move by more than this part is left to the general search.
const ACCURACY: f64 = 1e-12;

/// A determinant with one total lag, which is `lag + rate · (value − start of the range)`.
pub(super) struct OneDelay<'a> {
    branch: &'a Branch,
    equation: &'a CharacteristicEquation,
    expansion: Expansion,
    lag: f64,
    rate: f64,
}

/// A frequency at which one mode has roots on the axis.
pub(super) struct Frequency {
    pub omega: f64,
    /// ωτ at each crossing, up to whole turns.
    angle: f64,
    /// Q′/Q − P′/P, so that dλ/dτ = λ / (this − τ).
    bend: Complex64,
    is_destabilizing: bool,
}

impl<'a> OneDelay<'a> {
    /// It is `None` for a determinant of another shape.
    pub fn new(branch: &'a Branch) -> Option<Self> {
        (branch.anchor.route(branch.varied) == Route::OneDelay).then_some(())?;
        let expansion = Expansion::new(&branch.anchor)?;
        let rate = expansion.total_lag(1, &branch.lag_slope.as_ref()?.lags);
        let lag = expansion.lags[1];
        (rate != 0.0).then_some(Self {
            branch,
            equation: branch.anchor.equation().ok()?,
            expansion,
            lag,
            rate,
        })
    }

    /// The events in these modes, or `None` if rounding leaves a doubt, as at a multiple root.
    pub fn events(&self, modes: &[Mode]) -> Result<Option<Vec<Event>>> {
        let mut events = Vec::new();
        for &mode in modes {
            let Some(frequencies) = self.frequencies(mode.wavenumber_squared) else {
                return Ok(None);
            };
            for frequency in frequencies {
                self.add_events(&frequency, mode, &mut events)?;
            }
        }
        Ok(Some(events))
    }

    /// The frequencies of one mode, or `None` if rounding leaves a doubt.
    pub fn frequencies(&self, kappa: f64) -> Option<Vec<Frequency>> {
        let [p, q] = [0, 1].map(|total| self.expansion.polynomial(total, kappa));
        let (mut gap, rounding) = modulus_gap(&p, &q);
        // With a root at zero for every lag, a real root can pass through it unseen by these forms.
        let has_zero_root = (p[0] + q[0]).abs() <= 1e-12 * p[0].abs();
        if has_zero_root || !rounding.iter().all(|&bound| bound == 0.0 || bound.is_normal()) {
            return None;
        }
        if gap[0].abs() <= rounding[0] {
            gap[0] = 0.0;
        }
        let slope = derivative(&gap);
        let touches = |z: &f64| evaluate(&gap, *z).abs() <= evaluate(&rounding, *z);
        if positive_sign_changes(&slope).iter().any(touches) {
            return None;
        }
        let frequency = |z: f64| {
            let (rise, root) = (evaluate(&slope, z), Complex64::new(0.0, z.sqrt()));
            let (at_p, at_q) = (evaluate(&p, root), evaluate(&q, root));
            let frequency = Frequency {
                omega: root.im,
                angle: (-at_q / at_p).arg(),
                bend: evaluate(&derivative(&q), root) / at_q
                    - evaluate(&derivative(&p), root) / at_p,
                is_destabilizing: (rise > 0.0) == (self.rate > 0.0),
            };
            let is_sharp = evaluate(&rounding, z) <= 16.0 * ACCURACY * z * rise.abs();
            (is_sharp && self.is_confirmed(&frequency, kappa)).then_some(frequency)
        };
        positive_sign_changes(&gap).into_iter().map(frequency).collect()
    }

    /// Whether the matrix has the root too. The coefficients lose digits where rates differ widely.
    fn is_confirmed(&self, frequency: &Frequency, kappa: f64) -> bool {
        let Some(slope) = &self.branch.lag_slope else { return false };
        let shift = (frequency.angle / frequency.omega - self.lag) / self.rate;
        let mut probe = Probe::new(self.equation.in_mode(kappa));
        probe.evaluate_turned(frequency.omega, |slot| frequency.omega * slope.lags[slot] * shift);
        probe.is_at_root() || probe.log_derivative.norm() * frequency.omega * ACCURACY >= 1.0
    }

    fn add_events(&self, frequency: &Frequency, mode: Mode, events: &mut Vec<Event>) -> Result<()> {
        let Frequency { omega, angle, bend, is_destabilizing } = *frequency;
        let [low, high] = self.branch.ends();
        let lags = [self.lag, self.lag + self.rate * (high - low)];
        let turns = lags.map(|lag| (omega * lag - angle) / TAU);
        // A crossing that misses an end of the range by rounding only is at that end.
        let slack = |turns: f64| 8.0 * f64::EPSILON * (1.0 + turns.abs());
        let (least, most) = (turns[0].min(turns[1]), turns[0].max(turns[1]));
        let (first, last) = ((least - slack(least)).ceil(), (most + slack(most)).floor());
        ensure!(
            events.len() as f64 + last - first < CROSSING_LIMIT as f64,
            LimitReached,
            "more than {CROSSING_LIMIT} crossings lie in this range of `{}`; ask for a shorter one",
            self.branch.name()
        );
        for step in 0..(last - first + 1.0) as usize {
            let lag = (angle + TAU * (first + step as f64)) / omega;
            events.push(Event {
                value: (low + (lag - self.lag) / self.rate).clamp(low, high),
                blur: 8.0 * f64::EPSILON * (lag + omega.recip()) / self.rate.abs(),
                omega,
                omega_blur: 0.0,
                speed: self.rate * Complex64::new(0.0, omega) / (bend - lag),
                mode,
                multiplicity: 1,
                sides: if is_destabilizing {
                    [Side::Left, Side::Right]
                } else {
                    [Side::Right, Side::Left]
                },
            });
        }
        Ok(())
    }
}

/// |P(iω)|² − |Q(iω)|² as a polynomial in ω², and a bound on the rounding of each coefficient.
fn modulus_gap(p: &[f64], q: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut gap, mut rounding) = (vec![0.0; p.len()], vec![0.0; p.len()]);
    for (coefficients, sign) in [(p, 1.0), (q, -1.0)] {
        for (j, a) in coefficients.iter().enumerate() {
            for (k, b) in coefficients.iter().enumerate().skip(j % 2).step_by(2) {
                // (iω)ʲ (−iω)ᵏ = (−1)^((j − k)/2) ω^(j + k).
                gap[(j + k) / 2] += if j.abs_diff(k) % 4 == 0 { sign } else { -sign } * a * b;
                rounding[(j + k) / 2] += 16.0 * f64::EPSILON * (a * b).abs();
            }
        }
    }
    (gap, rounding)
}
