//! What is born at a Hopf point.

mod expansion;
mod interval;
mod jets;
mod reduction;
mod verdict;

use std::array::from_fn;
use std::f64::consts::TAU;
use std::fmt;

use num_complex::Complex64;

pub(crate) use reduction::{Reduction, reduce};
pub use verdict::Verdict;

use super::unknown::Unknown;
use crate::error::{Result, ensure};
use crate::model::{LevelSet, Model, Parameter, State};
use crate::numerics::digits::Digits;
use crate::space::Mode;
use crate::stability::Crossing;

/// The equation z′ = λz + c1 z|z|² that governs small oscillations near a Hopf point.
///
/// The state is the equilibrium plus zq + z̄q̄, times the mode's cosines on a domain. From
/// [`Crossing::normal_form`], ‖q‖ = 1 and time is the model's own.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct NormalForm<M, const N: usize> {
    /// The parameter or delay that varies.
    pub varied: Parameter<M>,
    /// Its value at the Hopf point.
    pub value: f64,
    /// The angular frequency there.
    pub omega: f64,
    /// The derivative of the root λ by the varied value.
    pub speed: Complex64,
    /// The mode of the root.
    pub mode: Mode,
    /// The cubic coefficient.
    pub c1: Complex64,
    /// The first Lyapunov coefficient, Re c1 / ω.
    pub l1: f64,
    /// −Re c1 / Re speed. The orbit with |z| = ε lies at the Hopf value plus mu2 ε².
    pub mu2: f64,
    /// 2 Re c1. That orbit has the Floquet exponent beta2 ε².
    pub beta2: f64,
    /// −(Im c1 + mu2 Im speed) / ω. That orbit has the period (2π/ω)(1 + t2 ε²).
    pub t2: f64,
    /// The coefficient of z²/2 on the centre manifold, as in Hassard, Kazarinoff and Wan.
    pub g20: Complex64,
    /// The coefficient of z z̄.
    pub g11: Complex64,
    /// The coefficient of z̄²/2.
    pub g02: Complex64,
    /// The coefficient of z² z̄/2.
    pub g21: Complex64,
    /// The right eigenvector: Δ(iω) q = 0. Its first entry that is not zero is real and positive.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub q: [Complex64; N],
    /// The left eigenvector: p Δ(iω) = 0 and p Δ′(iω) q = 1.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub p: [Complex64; N],
    /// How many other roots lie right of the imaginary axis at the Hopf point.
    pub unstable_roots: usize,
    /// What is born.
    pub verdict: Verdict,
    #[cfg_attr(feature = "serde", serde(skip))]
    level_set: LevelSet,
}

impl<M: Model<N>, const N: usize> Crossing<M, N> {
    /// The normal form at this Hopf point: on which side orbits are born, how large, and whether
    /// they are stable.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Hutchinson {
    ///         delays { tau = 1 }
    ///         dx/dt = x * (1 - x(t - tau));
    ///     }
    /// }
    ///
    /// let rest = Hutchinson::default().equilibrium([1.0])?;
    /// let hopf = &rest.crossings(Hutchinson::tau, 0.0..=3.0)?[0];
    /// let form = hopf.normal_form()?;
    /// assert!(form.verdict.orbits_are_stable());
    ///
    /// let orbit = hopf.orbit_at(1.58)?;
    /// assert!((orbit.period() - form.period_at(1.58)?).abs() < 1e-3);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the root is real or multiple, only touches the axis, or is in resonance with a root at 0
    /// or 2iω. Also in a mode above the constant one, unless the domain is an interval or a
    /// rectangle without flux.
    pub fn normal_form(&self) -> Result<NormalForm<M, N>> {
        let unknown = Unknown::of_crossing(self.varied, self.omega, self.speed);
        let reduction = reduce(&self.rest, self.mode, self.omega, &[unknown])?;
        let point = HopfPoint {
            varied: self.varied,
            value: self.value,
            omega: self.omega,
            speed: self.speed,
            mode: self.mode,
            unstable_others: self.unstable_others,
            coincident: self.coincident,
            level_set: self.rest.system.level_set(),
        };
        NormalForm::new(&reduction, point)
    }
}

/// What a crossing tells of itself.
struct HopfPoint {
    varied: usize,
    value: f64,
    omega: f64,
    speed: Complex64,
    mode: Mode,
    unstable_others: usize,
    coincident: bool,
    level_set: LevelSet,
}

impl<M: Model<N>, const N: usize> NormalForm<M, N> {
    fn new(reduction: &Reduction, point: HopfPoint) -> Result<Self> {
        let HopfPoint { varied, value, omega, speed, mode, unstable_others, .. } = point;
        let Reduction { c1, quadratic: [g20, g11, g02], ref eigenvectors, .. } = *reduction;
        let [mu2, t2] = reduction.unfolding(omega, speed)?;
        let from_quadratic = g20 * g11 - 2.0 * g11.norm_sqr() - g02.norm_sqr() / 3.0;
        Ok(Self {
            varied: Parameter::__new(varied, M::OUTLINE.values[varied]),
            value,
            omega,
            speed,
            mode,
            c1,
            l1: c1.re / omega,
            mu2,
            beta2: 2.0 * c1.re,
            t2,
            g20,
            g11,
            g02,
            g21: 2.0 * c1 - Complex64::I / omega * from_quadratic,
            q: from_fn(|state| eigenvectors.q[state]),
            p: from_fn(|state| eigenvectors.p[state]),
            unstable_roots: unstable_others,
            verdict: Verdict::of(reduction, unstable_others, point.coincident),
            level_set: point.level_set,
        })
    }

    /// The same normal form with this state's entry of `q` set to 1, as papers do.
    ///
    /// That divides c1, l1, mu2, beta2 and t2 by the square of the entry's modulus. The predicted
    /// amplitudes and periods stay as they are.
    ///
    /// # Errors
    /// If the entry is zero.
    pub fn normalized_by(&self, state: State<M>) -> Result<Self> {
        let factor = self.q[state].inv();
        let square = factor.norm_sqr();
        ensure!(
            square.is_finite(),
            Degenerate,
            "`{state}` takes no part in this oscillation: its entry of the eigenvector is zero; \
             normalize by another state"
        );
        let mut q = self.q.map(|entry| entry * factor);
        q[state] = Complex64::ONE;
        Ok(Self {
            c1: self.c1 * square,
            l1: self.l1 * square,
            mu2: self.mu2 * square,
            beta2: self.beta2 * square,
            t2: self.t2 * square,
            g20: self.g20 * factor,
            g11: self.g11 * factor.conj(),
            g02: self.g02 * factor.conj().powi(2) / factor,
            g21: self.g21 * square,
            q,
            p: self.p.map(|entry| entry / factor),
            ..self.clone()
        })
    }

    /// The same normal form with time counted in units of `delay`, as papers do to make a delay 1.
    ///
    /// That multiplies omega, speed, c1, beta2 and the g by the delay, and divides periods by it.
    /// The unit is fixed: it does not follow the varied value.
    ///
    /// # Errors
    /// If `delay` is not positive and finite.
    pub fn time_scaled_by(&self, delay: f64) -> Result<Self> {
        ensure!(
            delay > 0.0 && delay.is_finite(),
            InvalidInput,
            "time cannot be scaled by {delay}; give a positive, finite delay"
        );
        Ok(Self {
            omega: self.omega * delay,
            speed: self.speed * delay,
            c1: self.c1 * delay,
            beta2: self.beta2 * delay,
            g20: self.g20 * delay,
            g11: self.g11 * delay,
            g02: self.g02 * delay,
            g21: self.g21 * delay,
            ..self.clone()
        })
    }

    /// How far each state swings to either side of the equilibrium at a nearby value: 2|qᵢ|ε.
    ///
    /// # Errors
    /// If the orbits lie on the other side of the Hopf point, or l1 is zero.
    pub fn amplitude_at(&self, value: f64) -> Result<[f64; N]> {
        let radius = self.radius_squared(value)?.sqrt();
        Ok(self.q.map(|entry| 2.0 * entry.norm() * radius))
    }

    /// The period at a nearby value: (2π/ω)(1 + t2 ε²).
    ///
    /// # Errors
    /// As [`amplitude_at`](Self::amplitude_at), and if the value is so far that no period results.
    pub fn period_at(&self, value: f64) -> Result<f64> {
        let period = TAU / self.omega * (1.0 + self.t2 * self.radius_squared(value)?);
        ensure!(
            period > 0.0,
            OutOfRange,
            "{} = {value} is too far from the Hopf point for its normal form; use `orbit_at`",
            self.varied
        );
        Ok(period)
    }

    fn radius_squared(&self, value: f64) -> Result<f64> {
        M::OUTLINE.check_value(self.varied.index, value)?;
        ensure!(
            self.verdict != Verdict::Degenerate,
            Degenerate,
            "l1 is zero within rounding, so the normal form predicts no orbit; use `orbit_at`"
        );
        let square = (value - self.value) / self.mu2;
        ensure!(
            square >= 0.0,
            OutOfRange,
            "the orbits are born for {}, so the normal form predicts none at {value}",
            self.side()
        );
        Ok(square)
    }

    /// The side on which the orbits lie, as an inequality.
    fn side(&self) -> String {
        let relation = if self.mu2 > 0.0 { '>' } else { '<' };
        format!("{} {relation} {}", self.varied, Digits(self.value))
    }

    /// The verdict as a sentence, with the side on which the orbits lie.
    pub fn summary(&self) -> String {
        self.verdict.sentence(&self.side(), self.unstable_roots)
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for NormalForm<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Hopf point at {} = {}, ω = {}",
            self.varied,
            Digits(self.value),
            Digits(self.omega)
        )?;
        if self.mode.wavenumber_squared > 0.0 {
            write!(f, ", in mode {}", self.mode)?;
        }
        writeln!(f, "{}\n  c1    = {}", self.level_set, Digits(self.c1))?;
        for (name, value) in
            [("l1", self.l1), ("mu2", self.mu2), ("beta2", self.beta2), ("t2", self.t2)]
        {
            writeln!(f, "  {name:<5} = {}", Digits(value))?;
        }
        f.write_str(&self.summary())
    }
}
