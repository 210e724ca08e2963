//! The derivatives of a right-hand side with integrals or delayed derivatives.
//!
//! The rates are evaluated on the history x* + ε₀a + ε₁b + ε₂c, and the coefficient of ε₀ε₁ε₂ is
//! C(a, b, c). Lags and limits that move with the state need no rule of their own.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::error::{Error, Result, bail};
use crate::model::{
    Arguments, Density, Differentials, Evaluator, Integral, Memory, Moment, Read, Segment, System,
};
use crate::numerics::dense::largest;
use crate::numerics::jet::Jet;
use crate::numerics::quadrature::Node;
use crate::numerics::scalar::Scalar;

/// For the rule of a window.
const TOLERANCE: f64 = 1e-13;
/// The radians of an oscillation that one panel integrates to rounding.
const RADIANS: f64 = 8.0;
/// The most panels that an oscillation may need in a window.
const PANEL_LIMIT: f64 = 1e4;
/// The sizes of the ripple on which a rule is found, relative to the state. The second serves a
/// body that has no value so far from the equilibrium.
const RIPPLES: [f64; 2] = [1e-3, 1e-9];

/// The history θ ↦ vector · e^(rate·θ).
#[derive(Clone, Copy)]
pub(super) struct Direction<'a> {
    pub rate: Complex64,
    pub vector: &'a [Complex64],
}

/// The derivative of the rates at a constant state, along up to three directions in turn.
pub(super) fn derivative(
    system: &System,
    routines: &Differentials,
    state: &[f64],
    directions: &[Direction<'_>],
) -> Result<Vec<Complex64>> {
    let (outline, n, zero) = (system.outline, state.len(), Jet::exact(0.0));
    let constants: Vec<Jet> = system.constants.iter().copied().map(Jet::exact).collect();
    let mut history = Perturbed { system, routines, state, directions, failure: None };
    let mut slots = vec![zero; outline.first_mean()];
    let now = Moment::new(&constants, zero);
    slots.extend(outline.integrals.iter().map(|integral| history.mean(integral, &now)));
    (0..n).for_each(|k| slots[k] = history.state(k, zero));
    for (index, lag) in outline.lags.iter().enumerate() {
        let at = Arguments { constants: &constants, time: zero, slots: &slots, sides: None };
        let length = (routines.jet_lag)(index, &at);
        for &k in lag.reads {
            slots[(index + 1) * n + k] = match lag.read {
                Read::Point => history.state(k, length),
                Read::Slope => history.slope(k, length),
            };
        }
    }
    let mut rates = vec![zero; n];
    let at = Arguments { constants: &constants, time: zero, slots: &slots, sides: None };
    (routines.jet_rates)(&at, &mut rates);
    let highest = |rate: &Jet| rate.coefficients()[(1 << directions.len()) - 1];
    history.failure.map_or_else(|| Ok(rates.iter().map(highest).collect()), Err)
}

/// A constant state, plus an ε times each direction.
struct Perturbed<'a> {
    system: &'a System,
    routines: &'a Differentials,
    state: &'a [f64],
    directions: &'a [Direction<'a>],
    failure: Option<Error>,
}

impl Perturbed<'_> {
    /// The derivative of this order in time of a state's perturbation, `lag` ago.
    fn perturbation(&self, state: usize, lag: Jet, order: u32) -> Jet {
        let term = |(bit, direction): (usize, &Direction<'_>)| {
            let mut amplitude = [Complex64::ZERO; 8];
            amplitude[1 << bit] = direction.vector[state] * direction.rate.powu(order);
            Jet::of(amplitude) * lag.times(-direction.rate).exp()
        };
        self.directions.iter().enumerate().map(term).fold(Jet::exact(0.0), |sum, term| sum + term)
    }

    fn integrate(&mut self, integral: &Integral, at: &Moment<'_, Jet>) -> Result<Jet> {
        let functional = self.routines.jet_functional;
        // A window's lower limit and length, in this order.
        let mut numbers = Vec::new();
        let density = Density::of(integral, TOLERANCE.sqrt(), |index| {
            numbers.push(functional(index, at, self));
            numbers[numbers.len() - 1].base()
        })?;
        if let Some(gamma) = density.gamma {
            // The body is a function of t − s, so each coefficient is an exponential in s.
            let body = functional(integral.body, &at.within(integral, Jet::exact(0.0)), self);
            let (mut coefficients, time) = (body.coefficients(), density.scale / gamma.shape);
            for (bits, coefficient) in coefficients.iter_mut().enumerate() {
                let present =
                    self.directions.iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1);
                let z = time * present.map(|(_, direction)| direction.rate).sum::<Complex64>();
                let modulus = 0.5 * (2.0 * z.re + z.norm_sqr()).ln_1p();
                *coefficient *= (-gamma.shape * Complex64::new(modulus, (1.0 + z).arg())).exp();
            }
            return Ok(Jet::of(coefficients));
        }
        let mut sum = Jet::exact(0.0);
        for Node { place, weight } in self.rule(density, integral, at)? {
            let at = at.within(integral, numbers[0] + numbers[1].times(place.into()));
            sum = sum + functional(integral.body, &at, self).times(weight.into());
        }
        Ok(sum)
    }

    /// A rule for a window that resolves its kernel, and the product of the directions.
    fn rule(
        &self,
        density: Density,
        integral: &Integral,
        at: &Moment<'_, Jet>,
    ) -> Result<Vec<Node>> {
        let omega: f64 = self.directions.iter().map(|direction| direction.rate.norm()).sum();
        let variables = at.variables.map(Jet::base);
        let at = Moment { constants: &self.system.constants, time: 0.0, variables };
        for size in RIPPLES {
            let mut ripple = Ripple { state: self.state, size, omega };
            let mut evaluator = Evaluator::new(self.system, &mut ripple, 0.0, TOLERANCE);
            match evaluator.integrate_over(density, integral, &at) {
                Ok(mean) if mean.value.is_finite() => return Ok(mean.nodes().collect()),
                _ => {}
            }
        }
        bail!(
            NotConverged,
            "`{}` cannot be integrated beside the equilibrium: its body has no value there, or its \
             window holds more than {:.0} oscillations",
            integral.text,
            PANEL_LIMIT * RADIANS / (3.0 * TAU)
        )
    }
}

impl Memory<Jet> for Perturbed<'_> {
    fn state(&mut self, state: usize, lag: Jet) -> Jet {
        Jet::exact(self.state[state]) + self.perturbation(state, lag, 0)
    }

    fn slope(&mut self, state: usize, lag: Jet) -> Jet {
        self.perturbation(state, lag, 1)
    }

    fn mean(&mut self, integral: &'static Integral, at: &Moment<'_, Jet>) -> Jet {
        let outcome = self.failure.take().map_or_else(|| self.integrate(integral, at), Err);
        outcome.unwrap_or_else(|error| {
            self.failure = Some(error);
            Jet::exact(f64::NAN)
        })
    }
}

/// A small oscillation above a constant state. At the state itself a body may vanish, and would
/// then hide its kernel from the quadrature.
struct Ripple<'a> {
    state: &'a [f64],
    size: f64,
    omega: f64,
}

impl Segment for Ripple<'_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        let scales = [self.state[state].abs(), largest(self.state.iter().copied())];
        let scale = scales.into_iter().find(|&scale| scale > 0.0).unwrap_or(1.0);
        let wave = 1.5 + (self.omega / RADIANS * lag + state as f64).sin();
        self.state[state] + self.size * scale * wave
    }

    /// No body reads one.
    fn slope(&mut self, _: usize, _: f64) -> f64 {
        f64::NAN
    }

    fn knots(&mut self, [near, far]: [f64; 2], knots: &mut Vec<f64>) {
        let panels = ((far - near) * self.omega / RADIANS).ceil();
        if panels > PANEL_LIMIT {
            self.size = f64::NAN;
        } else {
            knots.extend((1..panels as usize).map(|k| near + (far - near) * k as f64 / panels));
        }
    }
}
