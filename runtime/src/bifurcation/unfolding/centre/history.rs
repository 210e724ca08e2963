//! The model's rates along a solution that is a power series.
//!
//! The state is H(z), and z follows a [`Flow`]. So the state a lag s ago is e^(−sL) H, also where s
//! is itself a series. Lags and limits that move with the state need no rule of their own.

use std::borrow::Cow;

use num_complex::Complex64;

use super::flow::{Flow, Signal};
use crate::bifurcation::normal_form::Unknown;
use crate::bifurcation::perturbation::{WINDOW_TOLERANCE, gamma_transform, slots_of, window_rule};
use crate::error::{Error, Result};
use crate::model::{Arguments, Density, Integral, Memory, Moment, SeriesRoutines};
use crate::numerics::quadrature::Node;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::numerics::taylor::Taylor;
use crate::stability::SteadyState;

/// The relative error of an equilibrium.
const STATE_ERROR: f64 = 1e-14;

/// A model about an equilibrium.
pub(in crate::bifurcation::unfolding) struct Expansion<'a> {
    pub rest: Cow<'a, SteadyState>,
    routines: SeriesRoutines,
    constants: Vec<Taylor>,
    /// That of the uniform mode, where means over a domain are held to a level.
    pub(super) uniform: Option<Box<Self>>,
}

impl<'a> Expansion<'a> {
    pub fn new(rest: &'a SteadyState, routines: SeriesRoutines, unknowns: &[Unknown]) -> Self {
        let uniform = || Box::new(Self::single(rest.uniform(), routines, unknowns));
        let uniform = rest.system.holds_means.then(uniform);
        Self { uniform, ..Self::single(Cow::Borrowed(rest), routines, unknowns) }
    }

    fn single(rest: Cow<'a, SteadyState>, routines: SeriesRoutines, unknowns: &[Unknown]) -> Self {
        let routines = routines.of_system(&rest.system);
        let mut constants: Vec<_> =
            rest.system.constants.iter().copied().map(Taylor::rounded).collect();
        for unknown in unknowns {
            let value = rest.system.constants[unknown.index];
            constants[unknown.index] = Taylor::constant(Rounded::new(value, unknown.error(value)));
        }
        (routines.prepare)(&mut constants);
        Self { rest, routines, constants, uniform: None }
    }

    /// The model as the mode κ sees it.
    pub fn in_mode(&self, kappa: f64) -> &Self {
        self.uniform.as_deref().filter(|_| kappa == 0.0).unwrap_or(self)
    }

    /// The rates less the derivative in time, without diffusion, where the state is the equilibrium
    /// plus `offsets`.
    pub(super) fn residual(&self, flow: &Flow, offsets: &[Taylor]) -> Result<Vec<Taylor>> {
        let signal = |(offset, &x): (&Taylor, &f64)| {
            flow.signal(offset.with_base(Rounded::new(x, STATE_ERROR * x.abs())))
        };
        let signals = offsets.iter().zip(&self.rest.state).map(signal).collect();
        let degree = offsets[0].degree();
        let mut history = History { expansion: self, flow, signals, degree, failure: None };
        let (constants, zero) = (&self.constants, Taylor::exact(0.0));
        let slots = slots_of(self.rest.system.outline, constants, self.routines.lag, &mut history);
        let mut rates = vec![zero; offsets.len()];
        let at = Arguments { constants, time: zero, slots: &slots, sides: None };
        (self.routines.rates)(&at, &mut rates);
        let residual = rates.into_iter().zip(offsets).map(|(f, x)| f - flow.derivative(x));
        history.failure.map_or_else(|| Ok(residual.collect()), Err)
    }
}

struct History<'a> {
    expansion: &'a Expansion<'a>,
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
        let (rest, functional) = (&self.expansion.rest, self.expansion.routines.functional);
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
            window_rule(&rest.system, &rest.state, omega, density, integral)?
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
