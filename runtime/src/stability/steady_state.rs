//! An equilibrium with the model's type erased. Every analysis starts from it.

use std::fmt;

use nalgebra::DVector;

use super::equilibrium::newton::{self, Inverse};
use super::rounding::{RoundedModel, RoundedRoutines};
use crate::characteristic::{CharacteristicEquation, CharacteristicMatrix};
use crate::error::{Result, bail, ensure};
use crate::model::{Directional, Model, Named, System};
use crate::numerics::digits::Digits;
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
    /// A bound on the error of each state.
    pub(super) errors: Vec<f64>,
    /// An equilibrium at a kink has a state but no linearisation.
    equation: Result<CharacteristicEquation>,
}

impl Setting {
    pub fn of<M: Model<N>, const N: usize>(model: &M, geometry: &Geometry) -> Result<Self> {
        Ok(Self::new(System::of(model)?, geometry, const { RoundedRoutines::of::<M, N>() }))
    }

    #[inline(never)]
    fn new(system: System, geometry: &Geometry, rounded_routines: RoundedRoutines) -> Self {
        Self { system, geometry: geometry.clone(), rounded_routines }
    }

    /// The equilibrium that Newton's method reaches from `guess`.
    pub fn rest_near(self, guess: &[f64]) -> Result<SteadyState> {
        let state = newton::solve(&self.system, self.rounded_routines, guess)?;
        Ok(self.rest_at(&state, None))
    }

    /// The equilibrium of the block `name`, by its closed form.
    pub fn rest_named(self, name: usize) -> Result<SteadyState> {
        let state = newton::closed_form(&self.system, self.rounded_routines, name)?;
        Ok(self.rest_at(&state, Some(name)))
    }

    /// Takes `state` for an equilibrium, unchecked.
    pub fn rest_at(self, state: &[Rounded], name: Option<usize>) -> SteadyState {
        let Self { system, geometry, rounded_routines } = self;
        let equation = linearize(&system, rounded_routines, &geometry, state);
        let (state, errors) = state.iter().map(|x| (x.value, x.error)).unzip();
        SteadyState { system, geometry, state, name, rounded_routines, errors, equation }
    }
}

impl SteadyState {
    pub(super) fn setting_with(&self, values: &[(usize, f64)]) -> Setting {
        let mut system = self.system.clone();
        values.iter().for_each(|&(index, value)| system.set(index, value));
        Setting { system, geometry: self.geometry.clone(), rounded_routines: self.rounded_routines }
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
        let mut rest = self.clone();
        rest.system.set(index, value);
        rest.equation = rest.equation.and_then(|mut equation| {
            equation.linear.lags = frozen_lags(&rest.system, &rest.state)?;
            equation.rounding.lags =
                equation.linear.lags.iter().map(|lag| f64::EPSILON * lag).collect();
            Ok(equation)
        });
        rest
    }

    /// Fails if the domain holds the boundary at other values than this state.
    pub(super) fn within_boundary(self) -> Result<Self> {
        if let Boundary::Fixed(values) = self.geometry.boundary() {
            let agree = |i: usize| {
                let slack = SAME_AS_BOUNDARY * values[i].abs() + self.errors[i];
                (self.state[i] - values[i]).abs() <= slack
            };
            ensure!(
                (0..values.len()).all(agree),
                NotApplicable,
                "the equilibrium {} differs from the boundary values {values:?}, so it is no \
                 solution on this domain; give `dirichlet` the equilibrium's state, and vary \
                 nothing that moves it",
                Named(&self.system, &self.state)
            );
        }
        Ok(self)
    }

    pub(super) fn equation(&self) -> Result<&CharacteristicEquation> {
        self.equation.as_ref().map_err(Clone::clone)
    }

    /// The linearisation of the one mode κ, with its diffusion as a part of A₀.
    pub(super) fn equation_in_mode(&self, kappa: f64) -> Result<CharacteristicEquation> {
        let CharacteristicEquation { mut linear, mut rounding } = self.equation()?.clone();
        linear.diffusion.fill(0.0);
        rounding.diffusion.fill(0.0);
        for (at, rate) in self.system.diffusion().iter().enumerate().filter(|_| kappa > 0.0) {
            linear.jacobians[at] -= kappa * rate;
            rounding.jacobians[at] += f64::EPSILON * (kappa * rate).abs();
        }
        Ok(CharacteristicEquation { linear, rounding })
    }

    /// The linearisation, with each lag frozen at its length here. Without a domain D is zero.
    pub fn linear(&self) -> Result<&CharacteristicMatrix> {
        Ok(&self.equation()?.linear)
    }

    /// The derivative of the rates in a value, with the state held fixed.
    pub fn rate_derivative(&self, index: usize) -> Vec<f64> {
        let still = vec![0.0; self.state.len()];
        self.tangent(self.system.derived.tangents.rates, Some(index), &still, still.len())
    }

    /// The derivative of the equilibrium in a value, by the rates. Each conserved sum is kept.
    pub fn drift(&self, index: usize) -> Result<Vec<f64>> {
        let push = DVector::from_vec(self.rate_derivative(index));
        if push.iter().all(|&rate| rate == 0.0) {
            return Ok(vec![0.0; push.len()]);
        }
        let inverse = Inverse::of_sum(push.len(), &self.linear()?.jacobians);
        let drift = inverse.and_then(|inverse| {
            // Least squares serve any singular matrix, but lose digits where units differ widely.
            let keeping_sums = (!inverse.conserved.is_empty()).then(|| {
                newton::drift_keeping_sums(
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
        let (system, n) = (&self.system, self.state.len());
        let mut lags = self.tangent(system.derived.tangents.lags, index, drift, system.lag_count());
        lags.insert(0, 0.0);
        let jacobians =
            self.tangent(system.derived.tangents.jacobians, index, drift, system.slots_len() * n);
        let diffusion = match self.geometry {
            Geometry::Point => vec![0.0; n * n],
            _ => self.tangent(system.derived.tangents.diffusion, index, drift, n * n),
        };
        CharacteristicMatrix { n, reads: system.outline.slot_reads(), lags, jacobians, diffusion }
    }

    fn tangent(
        &self,
        routine: Directional,
        index: Option<usize>,
        drift: &[f64],
        len: usize,
    ) -> Vec<f64> {
        let mut direction = vec![0.0; self.system.values().len()];
        if let Some(index) = index {
            direction[index] = 1.0;
        }
        direction.extend(self.system.slots_at_rest(drift));
        let mut out = vec![0.0; len];
        routine(&self.system.at(&self.system.slots_at_rest(&self.state)), &direction, &mut out);
        out
    }
}

fn linearize(
    system: &System,
    rounded_routines: RoundedRoutines,
    geometry: &Geometry,
    state: &[Rounded],
) -> Result<CharacteristicEquation> {
    let (n, values) = (state.len(), state.iter().map(|x| x.value).collect::<Vec<_>>());
    let entries =
        smooth_jacobians(system, RoundedModel::new(system, rounded_routines, state), &values)?;
    if let Some(at) = entries.iter().position(|x| !(x.value.is_finite() && x.error.is_finite())) {
        bail!(
            Degenerate,
            "the rate of `{}` has no finite derivative in `{}` at {}, so there is no \
             linearisation; simulate from nearby instead",
            system.outline.states[at / n % n],
            system.outline.states[at % n],
            Named(system, &values)
        );
    }
    let diffusion =
        if *geometry == Geometry::Point { vec![0.0; n * n] } else { system.diffusion() };
    let jacobians = entries.iter().map(|x| if x.is_zero() { 0.0 } else { x.value }).collect();
    let linear = CharacteristicMatrix {
        n,
        reads: system.outline.slot_reads(),
        lags: frozen_lags(system, &values)?,
        jacobians,
        diffusion,
    };
    let mut rounding = linear.map(|entry| f64::EPSILON * entry.abs());
    rounding.jacobians.iter_mut().zip(&entries).for_each(|(bound, x)| *bound = x.error);
    Ok(CharacteristicEquation { linear, rounding })
}

/// The lag of each slot at a constant state.
fn frozen_lags(system: &System, state: &[f64]) -> Result<Vec<f64>> {
    let delays = &system.values()[system.outline.parameter_count..];
    let rounding = 4.0 * f64::EPSILON * delays.iter().sum::<f64>();
    let mut lags = vec![0.0];
    for (lag, length) in system.outline.lags.iter().zip(system.lags(&system.slots_at_rest(state))) {
        ensure!(
            length >= -rounding && length.is_finite(),
            InvalidInput,
            "the lag `{}` is {} at {}; a lag must be finite and not negative",
            lag.text,
            Digits(length),
            Named(system, state)
        );
        lags.push(length.max(0.0));
    }
    Ok(lags)
}

/// The Jacobians, unless they or the rates differ between the branches that meet at the state.
fn smooth_jacobians(system: &System, mut at: RoundedModel, state: &[f64]) -> Result<Vec<Rounded>> {
    let switches = at.switches();
    let edges: Vec<usize> = (0..switches.len()).filter(|&s| switches[s].is_zero()).collect();
    if edges.is_empty() {
        return Ok(at.jacobians());
    }
    let mut piece = |others: f64, edge: usize, side: f64| {
        let mut sides = switches.clone();
        edges.iter().for_each(|&other| sides[other] = Rounded::exact(others));
        sides[edge] = Rounded::exact(side);
        at.sides = Some(sides);
        [at.rates(), at.jacobians()]
    };
    for (&edge, others) in edges.iter().flat_map(|edge| [(edge, 1.0), (edge, -1.0)]) {
        let (below, above) =
            (piece(others, edge, -1.0).concat(), piece(others, edge, 1.0).concat());
        ensure!(
            below.iter().zip(&above).all(|(&a, &b)| (a - b).is_zero()),
            Degenerate,
            "the equilibrium {} lies at a kink, where `{}` changes sign, so there is no \
             linearisation; smooth the switch or simulate from nearby",
            Named(system, state),
            system.outline.switches[edge]
        );
    }
    let [_, jacobians] = piece(1.0, edges[0], 1.0);
    Ok(jacobians)
}

impl fmt::Debug for SteadyState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {}", self.system.outline.name, Named(&self.system, &self.state))
    }
}
