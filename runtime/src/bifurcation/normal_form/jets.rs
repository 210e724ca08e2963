//! The derivatives of a right-hand side with integrals or delayed derivatives.
//!
//! The rates are evaluated on the history x* + ε₀a + ε₁b + ε₂c, and the coefficient of ε₀ε₁ε₂ is
//! C(a, b, c). Lags and limits that move with the state need no rule of their own.

use num_complex::Complex64;

use crate::bifurcation::perturbation::{WINDOW_TOLERANCE, gamma_transform, slots_of, window_rule};
use crate::error::{Error, Result};
use crate::model::{Arguments, Density, Differentials, Integral, Memory, Moment, System};
use crate::numerics::jet::Jet;
use crate::numerics::quadrature::Node;
use crate::numerics::scalar::Scalar;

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
    let slots = slots_of(outline, &constants, routines.jet_lag, &mut history);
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
        let density = Density::of(integral, WINDOW_TOLERANCE.sqrt(), |index| {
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
                *coefficient *= gamma_transform(z, gamma.shape);
            }
            return Ok(Jet::of(coefficients));
        }
        let mut sum = Jet::exact(0.0);
        let omega = self.directions.iter().map(|direction| direction.rate.norm()).sum();
        for Node { place, weight } in
            window_rule(self.system, self.state, omega, density, integral)?
        {
            let at = at.within(integral, numbers[0] + numbers[1].times(place.into()));
            sum = sum + functional(integral.body, &at, self).times(weight.into());
        }
        Ok(sum)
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
