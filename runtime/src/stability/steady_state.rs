//! An equilibrium with the model's type erased. Every analysis starts from it.

use std::borrow::Cow;
use std::fmt;

use nalgebra::DVector;

use super::equilibrium::newton::{self, Inverse};
use super::linearize::{Motion, Term, frozen_lags, linearize, terms};
use super::network::alike::Alike;
use super::rounding::{RoundedModel, RoundedRoutines};
use super::transport::RestingPart;
use crate::characteristic::{CharacteristicEquation, CharacteristicMatrix};
use crate::error::{Error, ErrorKind, Result, bail, ensure};
use crate::model::{Layout, Model, Named, Route, System};
use crate::numerics::dual::Dual;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::space::{Boundary, Geometry};

/// A boundary value that agrees with the equilibrium to this many digits is taken for it.
const SAME_AS_BOUNDARY: f64 = 1e-9;

/// A model on its domain, if any, before an equilibrium is chosen.
#[derive(Clone)]
pub(crate) struct Setting {
    pub system: System,
    pub geometry: Geometry,
    pub rounded_routines: RoundedRoutines,
    /// On a network of like nodes this gives the equations, and `system` only the values and names.
    pub network: Option<Alike>,
}

/// A constant solution and the linearisation there.
#[derive(Clone)]
pub(crate) struct SteadyState {
    pub system: System,
    pub geometry: Geometry,
    pub state: Vec<f64>,
    /// The `equilibrium` block that it comes from.
    pub name: Option<usize>,
    pub rounded_routines: RoundedRoutines,
    pub network: Option<Alike>,
    /// A bound on the error of each state.
    pub(super) errors: Vec<f64>,
    /// An equilibrium at a kink has a state but no linearisation.
    equation: Result<CharacteristicEquation>,
    /// The panels that the slots of the linearisation belong to.
    pub(super) layout: Layout,
}

impl Setting {
    pub fn of<M: Model<N>, const N: usize>(model: &M, geometry: &Geometry) -> Result<Self> {
        Ok(Self::new(System::of(model)?, geometry, const { RoundedRoutines::of::<M, N>() }))
    }

    #[inline(never)]
    fn new(system: System, geometry: &Geometry, rounded_routines: RoundedRoutines) -> Self {
        Self { system, geometry: geometry.clone(), rounded_routines, network: None }
    }

    /// The equilibrium that Newton's method reaches from `guess`. That fixes the level of what is
    /// conserved, unless it is held already.
    pub fn rest_near(self, guess: &[f64]) -> Result<SteadyState> {
        let held = self.held_at(guess);
        let network = held.network.as_ref();
        let state =
            newton::solve_on(network, &held.system.uniform(), held.rounded_routines, guess)?;
        Ok(held.rest_at(&state, None))
    }

    /// The equilibrium of the block `name`, by its closed form.
    pub fn rest_named(self, name: usize) -> Result<SteadyState> {
        let held = self.held_by(name);
        let state = newton::closed_form(&held.system.uniform(), held.rounded_routines, name)?;
        Ok(held.rest_at(&state, Some(name)))
    }

    /// Takes `state` for an equilibrium, unchecked.
    pub fn rest_at(self, state: &[Rounded], name: Option<usize>) -> SteadyState {
        self.rest_on(state, name, None)
    }

    /// The same with kernels expanded on given panels, so that neighbours have the same slots.
    pub(super) fn rest_on(
        self,
        state: &[Rounded],
        name: Option<usize>,
        layout: Option<&Layout>,
    ) -> SteadyState {
        let (equation, layout) = match &self.network {
            Some(network) => network.linearize(self.system.values(), state, layout),
            None => self.linearize(state, layout),
        };
        let (state, errors) = state.iter().map(|x| (x.value, x.error)).unzip();
        let Self { system, geometry, rounded_routines, network } = self;
        SteadyState {
            system,
            geometry,
            state,
            name,
            rounded_routines,
            network,
            errors,
            equation,
            layout,
        }
    }

    /// With the panels that its slots belong to.
    fn linearize(
        &self,
        state: &[Rounded],
        layout: Option<&Layout>,
    ) -> (Result<CharacteristicEquation>, Layout) {
        let Self { system, geometry, .. } = self;
        let mut at = RoundedModel::new(system, self.rounded_routines, state, layout);
        let part = (*geometry != Geometry::Point)
            .then(|| RestingPart::new(system, state, layout))
            .flatten();
        let state: Vec<_> = state.iter().map(|x| x.value).collect();
        let mut equation = linearize(system, geometry, &state, &mut at);
        let mut layout =
            at.means.and_then(Result::ok).map(|means| means.layout()).unwrap_or_default();
        if let Some(part) = part {
            equation = equation.and_then(|CharacteristicEquation { linear, rounding }| {
                let part = part?;
                part.check_means(geometry)?;
                layout = layout.clone().followed_by(system.outline.integrals.len(), &part.layout);
                let varying = part.equation()?;
                let rounding = rounding.beside(varying.rounding);
                Ok(CharacteristicEquation { linear: linear.beside(varying.linear), rounding })
            });
        }
        (equation, layout)
    }
}

impl SteadyState {
    pub fn setting_with(&self, values: &[(usize, f64)]) -> Setting {
        let mut system = self.system.clone();
        values.iter().for_each(|&(index, value)| system.set(index, value));
        let (geometry, network) = (self.geometry.clone(), self.network.clone());
        Setting { system, geometry, rounded_routines: self.rounded_routines, network }
    }

    /// The same state with the equation of another mode of its network.
    pub(super) fn viewed(&self, network: Alike) -> Self {
        let setting = Setting { network: Some(network), ..self.setting_with(&[]) };
        setting.rest_on(&self.rounded_state(), self.name, Some(&self.layout))
    }

    /// The routine that finds crossings in a value.
    pub(super) fn route(&self, value: usize) -> Route {
        let own = || self.system.route(value, self.name);
        self.network.as_ref().map_or_else(own, |network| network.route(value))
    }

    /// The rates, which are zero but for the error of the state. They are NaN where an integral fails.
    pub fn rates(&self) -> Vec<f64> {
        let Some(network) = &self.network else {
            return self.system.rates(&self.system.slots_at_rest(&self.state));
        };
        network.rates(self.system.values(), &self.rounded_state()).iter().map(|x| x.value).collect()
    }

    pub(super) fn rounded_state(&self) -> Vec<Rounded> {
        self.state
            .iter()
            .zip(&self.errors)
            .map(|(&value, &error)| Rounded { value, error })
            .collect()
    }

    /// The same equilibrium with its kernels expanded on other panels.
    pub(super) fn on_panels(self, layout: &Layout) -> Self {
        if layout.is_empty() {
            return self;
        }
        self.setting_with(&[]).rest_on(&self.rounded_state(), self.name, Some(layout))
    }

    /// The equilibrium at other values: by its closed form, or else from `guess`.
    pub fn moved(&self, values: &[(usize, f64)], guess: &[f64]) -> Result<Self> {
        self.elsewhere(values, guess)?.within_boundary()
    }

    /// Takes `state` for an equilibrium at other values, with no iteration.
    pub fn placed(&self, values: &[(usize, f64)], state: &[f64]) -> Result<Self> {
        let state: Vec<_> = state.iter().map(|&x| Rounded::rounded(x)).collect();
        self.setting_with(values).rest_at(&state, None).within_boundary()
    }

    /// As [`moved`](Self::moved), whatever the boundary values are.
    pub(super) fn elsewhere(&self, values: &[(usize, f64)], guess: &[f64]) -> Result<Self> {
        let setting = self.setting_with(values);
        match self.name {
            Some(name) => setting.rest_named(name),
            None => setting.rest_near(guess),
        }
    }

    /// The equilibrium at another value of something that moves lags only.
    pub(super) fn standing_at(&self, index: usize, value: f64) -> Self {
        if self.has_transport() || self.network.is_some() {
            let setting = self.setting_with(&[(index, value)]);
            return setting.rest_on(&self.rounded_state(), self.name, Some(&self.layout));
        }
        let mut rest = self.clone();
        rest.system.set(index, value);
        rest.equation = rest.equation.and_then(|mut equation| {
            let lags =
                frozen_lags(&rest.system, &rest.system.outline.slots_at_rest(&rest.state, 0.0))?;
            for (slot, lag) in lags.into_iter().enumerate() {
                (equation.linear.lags[slot], equation.rounding.lags[slot]) =
                    (lag, f64::EPSILON * lag);
            }
            Ok(equation)
        });
        rest
    }

    /// Fails if the domain holds the boundary at other values than this state.
    pub fn within_boundary(self) -> Result<Self> {
        if let Boundary::Fixed(values) = self.geometry.boundary() {
            let agree = |i: usize| {
                let slack = SAME_AS_BOUNDARY * values[i].abs() + self.errors[i];
                (self.state[i] - values[i]).abs() <= slack
            };
            ensure!(
                (0..values.len()).all(agree),
                NotApplicable,
                "the equilibrium {} differs from the boundary values {values:?}, so it is no \
                 solution on this domain; use `steady_state` for one that varies in space, or \
                 give `dirichlet` the equilibrium's state and vary nothing that moves it",
                Named(&self.system, &self.state)
            );
        }
        Ok(self)
    }

    /// Whether a flux or a mean acts.
    pub fn has_transport(&self) -> bool {
        self.system.outline.transport.is_some() && self.geometry != Geometry::Point
    }

    /// Fails if its modes have no equations of their own. That says nothing of its stability.
    pub fn check_modes(&self) -> Result<()> {
        let is_refusal =
            |error: &&Error| self.has_transport() && error.kind() == ErrorKind::NotApplicable;
        self.equation.as_ref().err().filter(is_refusal).map_or(Ok(()), |error| Err(error.clone()))
    }

    pub(super) fn equation(&self) -> Result<&CharacteristicEquation> {
        self.equation.as_ref().map_err(Clone::clone)
    }

    /// The linearisation as written of the one mode κ, with its diffusion as a part of A₀.
    pub(super) fn equation_in_mode(&self, kappa: f64) -> Result<CharacteristicEquation> {
        let equation =
            if kappa > 0.0 { self.varying()? } else { self.as_written().equation()?.clone() };
        Ok(equation.of_mode(kappa))
    }

    /// The spatial part here, if the model has one.
    pub(super) fn resting_part(&self) -> Option<Result<RestingPart<'_>>> {
        self.system.outline.transport?;
        let layout = (self.has_transport() && self.equation.is_ok()).then_some(&self.layout);
        RestingPart::new(&self.system, &self.rounded_state(), layout)
    }

    /// Those of the model's own linearisation.
    pub(super) fn terms(&self) -> Result<Vec<Term>> {
        terms(&self.system, &self.state, &self.layout, self.linear()?, 0)
    }

    /// The linearisation of the modes with κ > 0, whether there is a domain or not.
    pub(super) fn varying(&self) -> Result<CharacteristicEquation> {
        if let Some(part) = self.resting_part() {
            return part?.equation();
        }
        let mut equation = self.as_written().equation()?.clone();
        equation.linear.diffusion = self.system.diffusion();
        let errors = equation.linear.diffusion.iter().map(|rate| f64::EPSILON * rate.abs());
        equation.rounding.diffusion = errors.collect();
        Ok(equation)
    }

    /// The linearisation, with each lag frozen at its length here. Without a domain D is zero.
    pub fn linear(&self) -> Result<&CharacteristicMatrix> {
        Ok(&self.equation()?.linear)
    }

    fn motion_on_network(
        &self,
        index: Option<usize>,
        drift: &[f64],
    ) -> Option<Result<(Vec<f64>, CharacteristicMatrix)>> {
        let network = self.network.as_ref()?;
        let moving = |(value, &slope)| Dual { value, slope: Rounded::exact(slope) };
        let state: Vec<_> = self.rounded_state().into_iter().zip(drift).map(moving).collect();
        Some(network.motion(self.system.values(), &state, index, &self.layout))
    }

    /// The derivative of the rates in a value, with the state held fixed.
    pub fn rate_derivative(&self, index: usize) -> Vec<f64> {
        let still = vec![0.0; self.state.len()];
        if let Some(motion) = self.motion_on_network(Some(index), &still) {
            return motion.map_or_else(|_| vec![f64::NAN; still.len()], |motion| motion.0);
        }
        Motion::new(&self.system, &self.state, &still, Some(index), &self.layout).of_rates()
    }

    /// The derivative of the equilibrium in a value, by the rates. Each conserved sum is kept.
    pub fn drift(&self, index: usize) -> Result<Vec<f64>> {
        if let Cow::Owned(uniform) = self.uniform() {
            return uniform.drift(index);
        }
        let push = DVector::from_vec(self.rate_derivative(index));
        if push.iter().all(|&rate| rate == 0.0) {
            return Ok(vec![0.0; push.len()]);
        }
        let inverse = Inverse::of(&self.linear()?.total_jacobian());
        let drift = inverse.and_then(|inverse| {
            // Least squares serve any singular matrix, but lose digits where units differ widely.
            let keeping_sums = (!inverse.conserved.is_empty()).then(|| {
                newton::drift_keeping_sums(
                    self.network.as_ref(),
                    &self.system,
                    self.rounded_routines,
                    &self.state,
                    push.as_slice(),
                )
            });
            keeping_sums
                .flatten()
                .or_else(|| inverse.solves(&push).then(|| -inverse.matrix * &push))
        });
        match drift.filter(|drift| drift.iter().all(|rate| rate.is_finite())) {
            Some(drift) => Ok(drift.data.into()),
            None => bail!(
                Degenerate,
                "the equilibrium has no derivative in `{}` here, as at a fold; move the value a \
                 little",
                self.system.outline.values[index]
            ),
        }
    }

    /// The derivative of the linearisation as the state moves by `drift`, and a value, if any, by 1.
    pub fn partial(&self, index: Option<usize>, drift: &[f64]) -> CharacteristicMatrix {
        if let Some(motion) = self.motion_on_network(index, drift) {
            // That fails only where there is no linearisation, which callers have asked for before.
            return motion.map(|motion| motion.1).unwrap_or_default();
        }
        let motion = Motion::new(&self.system, &self.state, drift, index, &self.layout);
        let slope = motion.of_linearization(&self.geometry);
        match self.has_transport().then(|| self.resting_part()?.ok()).flatten() {
            Some(part) => {
                let varying = part.slope(index, drift, &slope.diffusion);
                slope.beside(varying)
            }
            None => slope,
        }
    }
}

impl fmt::Debug for SteadyState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {}", self.system.outline.name, Named(&self.system, &self.state))
    }
}
