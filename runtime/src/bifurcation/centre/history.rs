//! The model's rates along a solution that is a power series.
//!
//! The state is H(z), and z follows a [`Flow`]. So the state a lag s ago is e^(−sL) H, also where s
//! is itself a series. Lags and limits that move with the state need no rule of their own.

use num_complex::Complex64;

use super::flow::{Flow, Signal};
use crate::bifurcation::perturbation::{WINDOW_TOLERANCE, gamma_transform, slots_of, window_rule};
use crate::bifurcation::unknown::Unknown;
use crate::error::{Error, Result};
use crate::model::{
    Arguments, Density, Functional, Integral, Memory, Moment, SeriesRoutines, System,
};
use crate::numerics::quadrature::Node;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::numerics::taylor::Taylor;

/// A kernel on series, with its constants.
pub(super) struct SeriesKernel {
    routines: SeriesRoutines,
    constants: Vec<Taylor>,
}

impl SeriesKernel {
    pub fn new(system: &System, routines: SeriesRoutines, unknowns: &[Unknown]) -> Self {
        let mut constants: Vec<_> = system.constants.iter().copied().map(Taylor::rounded).collect();
        for unknown in unknowns {
            let value = system.constants[unknown.index];
            constants[unknown.index] = Taylor::constant(Rounded::new(value, unknown.error(value)));
        }
        (routines.prepare)(&mut constants);
        Self { routines, constants }
    }

    /// The rates of its `system`, without diffusion. The `states` are series of this degree.
    pub fn rates(
        &self,
        system: &System,
        flow: &Flow,
        states: &[Taylor],
        degree: usize,
    ) -> Result<Vec<Taylor>> {
        let mut history = History {
            system,
            functional: self.routines.functional,
            rest: states.iter().map(|state| state.base().value).collect(),
            flow,
            signals: states.iter().map(|&state| flow.signal(state)).collect(),
            degree,
            failure: None,
        };
        let (constants, zero) = (&self.constants, Taylor::exact(0.0));
        let slots = slots_of(system.outline, constants, self.routines.lag, &mut history);
        let mut rates = vec![zero; states.len()];
        let at = Arguments { constants, time: zero, slots: &slots, sides: None };
        (self.routines.rates)(&at, &mut rates);
        history.failure.map_or(Ok(rates), Err)
    }
}

struct History<'a> {
    system: &'a System,
    functional: Functional<Taylor>,
    rest: Vec<f64>,
    flow: &'a Flow,
    /// One for each state.
    signals: Vec<Signal>,
    degree: usize,
    failure: Option<Error>,
}

impl History<'_> {
    /// A state at the constant part of a lag.
    fn at_rest_lag(&self, state: usize, lag: &Taylor) -> Taylor {
        let lag = lag.base().value;
        self.flow.read(&self.signals[state], &|rate, order| {
            (1..=order).fold((-rate * lag).exp(), |term, k| term * (-lag / k as f64))
        })
    }

    /// What is read there, taken back by the rest of the lag.
    fn moved(&self, read: Taylor, lag: Taylor) -> Taylor {
        if lag.is_constant() {
            return read;
        }
        let shift = -lag.with_base(Rounded::exact(0.0));
        let (mut sum, mut derivative, mut power) = (read, read, Taylor::exact(1.0));
        for order in 1..self.degree {
            derivative = self.flow.derivative(&derivative);
            power = (power * shift).times((order as f64).recip());
            sum = sum + power * derivative;
        }
        sum
    }

    fn integrate(&mut self, integral: &Integral, at: &Moment<'_, Taylor>) -> Result<Taylor> {
        let functional = self.functional;
        // A window's lower limit and length, in this order.
        let mut numbers = Vec::new();
        let density = Density::of(integral, WINDOW_TOLERANCE.sqrt(), |index| {
            numbers.push(functional(index, at, self));
            numbers[numbers.len() - 1].base().value
        })?;
        if let Some(gamma) = density.gamma {
            // The body is a function of t − s, so it is a signal itself.
            let body = functional(integral.body, &at.within(integral, Taylor::exact(0.0)), self);
            let (shape, time) = (gamma.shape, density.scale / gamma.shape);
            return Ok(self.flow.read(&self.flow.signal(body), &|rate, order| {
                let factor = |k: usize| -time * (shape + k as f64) / (k + 1) as f64;
                let power = gamma_transform(time * rate, shape + order as f64);
                (0..order).map(factor).product::<f64>() * power
            }));
        }
        let fastest = self.flow.rates.iter().copied().map(Complex64::norm).fold(0.0, f64::max);
        let omega = self.degree as f64 * fastest;
        let mut sum = Taylor::exact(0.0);
        for Node { place, weight } in
            window_rule(self.system, &self.rest, omega, density, integral)?
        {
            let at = at.within(integral, numbers[0] + numbers[1].times(place));
            sum = sum + functional(integral.body, &at, self).times(weight);
        }
        Ok(sum)
    }
}

impl Memory<Taylor> for History<'_> {
    fn state(&mut self, state: usize, lag: Taylor) -> Taylor {
        self.moved(self.at_rest_lag(state, &lag), lag)
    }

    fn slope(&mut self, state: usize, lag: Taylor) -> Taylor {
        self.moved(self.flow.derivative(&self.at_rest_lag(state, &lag)), lag)
    }

    fn mean(&mut self, integral: &'static Integral, at: &Moment<'_, Taylor>) -> Taylor {
        let outcome = self.failure.take().map_or_else(|| self.integrate(integral, at), Err);
        outcome.unwrap_or_else(|error| {
            self.failure = Some(error);
            Taylor::exact(f64::NAN)
        })
    }
}
