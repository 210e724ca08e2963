//! Equilibria: how to get one, and what it shows of itself.

mod balance;
mod conserved;
pub(super) mod continuum;
pub(super) mod newton;
mod search;

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

pub(crate) use balance::Balance;
pub(crate) use search::Starts;

use super::steady_state::{Setting, SteadyState};
use super::transport::check_even;
use crate::error::{Result, ensure};
use crate::model::{Conserved, Model, Named, NamedEquilibrium, Output, Parameter, System};
use crate::numerics::array::to_array;
use crate::space::{Geometry, OnDomain};

/// Finds the constant solutions of a model.
pub trait Equilibria<const N: usize>: Model<N> {
    /// The equilibrium that damped Newton steps reach from a guess, or the one that an
    /// `equilibrium` block names.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Hutchinson {
    ///         delays { tau = 2 }
    ///         dx/dt = x * (1 - x(t - tau));
    ///     }
    /// }
    ///
    /// let rest = Hutchinson::default().equilibrium([0.8])?;
    /// assert_eq!(rest.state(), [1.0]);
    /// assert_eq!(rest.unstable_roots()?, 2);
    ///
    /// let hopf = &rest.crossings(Hutchinson::tau, 0.0..=5.0)?[0];
    /// assert!((hopf.value - std::f64::consts::FRAC_PI_2).abs() < 1e-12);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the model depends on `t`, a value or the guess is not valid, the iteration finds nothing,
    /// the closed form does not hold at these values, or an integral holds another.
    fn equilibrium(&self, start: impl Into<Start<Self, N>>) -> Result<Equilibrium<Self, N>> {
        start.into().reach(setting(self, &Geometry::Point)?)
    }

    /// Searches a box, given as a range for each state, for equilibria. Those on its boundary
    /// count, and the result is in the order of the states.
    ///
    /// Those at which a `positive` state is below zero are left out.
    ///
    /// This is a search from many starts, and no proof that there are no others.
    ///
    /// # Errors
    /// If the model depends on `t`, a range is empty or not finite, or the equilibria form a
    /// continuum.
    fn equilibria(&self, region: [RangeInclusive<f64>; N]) -> Result<Vec<Equilibrium<Self, N>>> {
        let found = setting(self, &Geometry::Point)?.search_feasible(&region)?;
        Ok(found.into_iter().map(Equilibrium::new).collect())
    }
}

impl<M: Model<N>, const N: usize> Equilibria<N> for M {}

impl<M: Model<N>, const N: usize, const D: usize> OnDomain<M, N, D> {
    /// A solution that is constant in time and space. Its analyses cover every mode.
    ///
    /// # Errors
    /// As [`Equilibria::equilibrium`]. Also if the domain is not valid, diffusion runs backwards,
    /// or the model has a delayed derivative. If the state differs from the values that `dirichlet`
    /// fixes, or the model depends on the place, the error points to `steady_state`.
    pub fn equilibrium(&self, start: impl Into<Start<M, N>>) -> Result<Equilibrium<M, N>> {
        start.into().reach(setting(&self.model, &self.geometry)?)
    }

    /// Searches a box for solutions that are constant in time and space.
    ///
    /// # Errors
    /// As [`Equilibria::equilibria`], and if the domain or the diffusion is not valid.
    pub fn equilibria(&self, region: [RangeInclusive<f64>; N]) -> Result<Vec<Equilibrium<M, N>>> {
        let found = setting(&self.model, &self.geometry)?.search_feasible(&region)?;
        Ok(found.into_iter().map(Equilibrium::new).collect())
    }
}

pub(crate) fn setting<M: Model<N>, const N: usize>(
    model: &M,
    geometry: &Geometry,
) -> Result<Setting> {
    if *geometry != Geometry::Point {
        check_even(M::OUTLINE)?;
    }
    checked(Setting::of(model, geometry)?)
}

fn checked(setting: Setting) -> Result<Setting> {
    let Setting { system, geometry, .. } = &setting;
    ensure!(
        !system.is_forced(),
        NotApplicable,
        "{} depends on `t`, so it has no equilibrium whose stability could be asked; set the \
         forcing's amplitude to zero, or declare its `period` and ask for a `forced_orbit`",
        system.outline.name
    );
    system.check_measures()?;
    geometry.check(system.state_count())?;
    if *geometry != Geometry::Point {
        system.outline.refuse_slopes("analyses on a domain")?;
        super::cutoff::check_diffusion(system)?;
    }
    Ok(setting)
}

/// Which equilibrium is meant. It is made from a guess `[f64; N]`, or from the handle of an
/// `equilibrium` block.
#[derive(Clone, Copy, Debug)]
pub struct Start<M, const N: usize>(Origin<M, N>);

#[derive(Clone, Copy, Debug)]
enum Origin<M, const N: usize> {
    Guess([f64; N]),
    Named(NamedEquilibrium<M>),
}

impl<M, const N: usize> From<[f64; N]> for Start<M, N> {
    fn from(guess: [f64; N]) -> Self {
        Self(Origin::Guess(guess))
    }
}

impl<M, const N: usize> From<NamedEquilibrium<M>> for Start<M, N> {
    fn from(name: NamedEquilibrium<M>) -> Self {
        Self(Origin::Named(name))
    }
}

impl<M: Model<N>, const N: usize> Start<M, N> {
    /// The guess, or the closed form at the values of `system`.
    pub(super) fn guess(self, system: &System) -> Vec<f64> {
        match self.0 {
            Origin::Guess(guess) => guess.to_vec(),
            Origin::Named(name) => system.evaluate(system.derived.equilibria[name.index], &[], N),
        }
    }

    fn reach(self, setting: Setting) -> Result<Equilibrium<M, N>> {
        let rest = match self.0 {
            Origin::Guess(guess) => setting.rest_near(&guess),
            Origin::Named(name) => setting.rest_named(name.index),
        };
        rest?.within_boundary().map(Equilibrium::new)
    }
}

/// A constant solution of the model `M`, with or without a domain.
///
/// A lag that depends on the state is frozen at its length here, which is exact for the
/// linearisation. At a kink there is a state but no linearisation, and each call that needs one fails.
#[derive(Clone)]
pub struct Equilibrium<M, const N: usize> {
    pub(crate) rest: SteadyState,
    model: PhantomData<fn() -> M>,
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    pub(crate) fn new(rest: SteadyState) -> Self {
        Self { rest, model: PhantomData }
    }

    /// The value of each state.
    pub fn state(&self) -> [f64; N] {
        to_array(&self.rest.state)
    }

    /// Whether none of the model's `positive` states is below zero, by more than its rounding.
    pub fn is_feasible(&self) -> bool {
        self.rest.is_feasible()
    }

    /// The model, with the values at which this is an equilibrium.
    pub fn model(&self) -> M {
        M::from_values(self.rest.system.values())
    }

    /// A `pub let` at this equilibrium.
    ///
    /// # Errors
    /// If it holds `t`, has a negative lag, or is not finite here.
    pub fn output(&self, output: Output<M>) -> Result<f64> {
        self.rest.system.output_at_rest(output.index, &self.rest.state)
    }

    /// The name of the `equilibrium` block that it comes from, if any.
    pub fn name(&self) -> Option<&'static str> {
        self.rest.name.map(|name| M::OUTLINE.equilibria[name])
    }

    /// The quantities that the model conserves, with their levels here. Stability, crossings, charts,
    /// normal forms and orbits are those within this level set.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Sis {
    ///         delays { tau = 1 }
    ///         dS/dt = I - 2 * S * I(t - tau);
    ///         dI/dt = 2 * S * I(t - tau) - I;
    ///     }
    /// }
    ///
    /// let rest = Sis::default().equilibrium([0.4, 0.6])?;
    /// assert_eq!(rest.conserved()[0].to_string(), "S + I = 1");
    /// assert!(rest.is_stable()?);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    pub fn conserved(&self) -> Vec<Conserved> {
        self.rest.system.conserved()
    }

    /// The derivative of each rate in a parameter or delay, with the state held fixed.
    pub fn parameter_derivative(&self, parameter: Parameter<M>) -> [f64; N] {
        to_array(&self.rest.as_written().rate_derivative(parameter.index))
    }

    /// The derivative of the equilibrium itself in a parameter or delay.
    ///
    /// A named equilibrium moves as its closed form does, and any other keeps the level of each
    /// conserved quantity.
    ///
    /// # Errors
    /// At a kink or a fold, and if the parameter switches on a term in `t`.
    pub fn sensitivity(&self, parameter: Parameter<M>) -> Result<[f64; N]> {
        self.rest.system.check_unforced_beside(parameter.index)?;
        Ok(to_array(&self.rest.sensitivity(parameter.index)?))
    }
}

impl<M, const N: usize> fmt::Debug for Equilibrium<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Equilibrium").field(&self.rest).finish()
    }
}

impl<M, const N: usize> fmt::Display for Equilibrium<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Named(&self.rest.system, &self.rest.state).fmt(f)?;
        self.rest.system.level_set().fmt(f)
    }
}

#[cfg(feature = "serde")]
impl<M, const N: usize> serde::Serialize for Equilibrium<M, N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.rest.system.outline.states.iter().zip(&self.rest.state))
    }
}
