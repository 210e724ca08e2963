//! The next-generation matrix of a steady state, and its derivatives.

use nalgebra::DMatrix;

use super::generation::{Flows, Radius};
use crate::characteristic::{CharacteristicEquation, CharacteristicMatrix};
use crate::error::{Result, ensure, error};
use crate::model::{Formula, Named, Splitting};
use crate::stability::SteadyState;
use crate::stability::linearize::Motion;

#[derive(Clone, Debug)]
pub(super) struct Generation {
    /// Of the model as written.
    pub rest: SteadyState,
    /// The same within its level set, along which it moves with the values.
    held: SteadyState,
    pub splitting: &'static Splitting,
    pub flows: Flows,
    /// F V⁻¹.
    pub matrix: DMatrix<f64>,
    pub radius: Radius,
}

impl Generation {
    pub fn at(held: &SteadyState) -> Result<Self> {
        let rest = &*held.as_written();
        let splitting = rest.system.splitting()?;
        if !rest.geometry.has_uniform_mode() {
            rest.system.outline.refuse_transport("reproduction numbers without a constant mode")?;
        }
        rest.check_without_infection()?;
        let (whole, still) = (rest.equation()?, vec![0.0; rest.state.len()]);
        let motion = Motion::new(&rest.system, &rest.state, &still, None, &rest.layout);
        let [infections, mut transitions] =
            [&splitting.infections, &splitting.transitions].map(|part| motion.part(part).value);
        transitions.lags.clone_from(&whole.linear.lags);
        transitions.diffusion.clone_from(&whole.linear.diffusion);

        let rounding = rest.on_infected(&whole.rounding);
        let [infections, totals] = [&infections, &transitions].map(|part| {
            let clear = |entry: f64, error: f64| if entry.abs() <= error { 0.0 } else { entry };
            rest.on_infected(part).zip_map(&rounding, clear)
        });
        let flows = Flows { infections, transitions: totals };
        ensure!(
            flows.infections.iter().chain(&flows.transitions).all(|entry| entry.is_finite()),
            Degenerate,
            "the new infections or the transitions have no finite derivative at {}, so there is no R0",
            Named(&rest.system, &rest.state)
        );
        let spreading = flows.spreading();
        rest.check_signs(&flows, &spreading)?;
        let times = flows.residence_times(&spreading).map_err(|place| rest.never_left(place))?;
        let matrix = &flows.infections * times;
        let radius = Radius::of(&matrix)?;

        transitions.jacobians.iter_mut().for_each(|entry| *entry = -*entry);
        transitions.modes = whole.linear.modes;
        let rounding = CharacteristicMatrix { varying: None, ..whole.rounding.clone() };
        let alone = CharacteristicEquation { linear: transitions, rounding };
        rest.check_threshold(&alone, &spreading, radius.value)?;
        Ok(Self { rest: rest.clone(), held: held.clone(), splitting, flows, matrix, radius })
    }

    /// (value / R0) · dR0/d(value), as the equilibrium moves with the value.
    pub fn elasticity(&self, varied: usize) -> Result<f64> {
        let Self { rest, radius, .. } = self;
        let (name, value) = (rest.system.outline.values[varied], rest.system.values()[varied]);
        ensure!(radius.value > 0.0, Degenerate, "R0 is zero, so it has no elasticity");
        if value == 0.0 {
            return Ok(0.0);
        }
        ensure!(
            radius.is_simple,
            Degenerate,
            "two groups of infected states have the same R0, so it has a corner and no elasticity; \
             list one group in `infected`, or move a value a little"
        );
        let slope = self.slope(&self.change(varied)?).ok_or_else(|| {
            error!(Degenerate, "R0 has no derivative in `{name}` here; move the value a little")
        })?;
        // What is below the rounding of R0 itself is left over from the other eigenvalues.
        let elasticity = value * slope / radius.value;
        Ok(if elasticity.abs() < f64::EPSILON { 0.0 } else { elasticity })
    }

    /// The derivatives of F and V in a value.
    fn change(&self, varied: usize) -> Result<Flows> {
        let Self { rest, splitting, .. } = self;
        let drift = self.held.sensitivity(varied)?;
        let motion = Motion::new(&rest.system, &rest.state, &drift, Some(varied), &rest.layout);
        let [infections, mut transitions] =
            [&splitting.infections, &splitting.transitions].map(|part| motion.part(part).slope);
        transitions.diffusion = motion.of_diffusion(&rest.geometry);
        let [infections, transitions] = [infections, transitions].map(|it| rest.on_infected(&it));
        Ok(Flows { infections, transitions })
    }

    fn slope(&self, change: &Flows) -> Option<f64> {
        // A state that spreads nothing at this very value may do so next to it.
        let nearby = Flows {
            infections: self.flows.infections.abs() + change.infections.abs(),
            transitions: self.flows.transitions.abs() + change.transitions.abs(),
        };
        let times = self.flows.residence_times(&nearby.spreading()).ok()?;
        let by_matrix = (&change.infections - &self.matrix * &change.transitions) * times;
        self.radius.slope(&self.matrix, &by_matrix)
    }

    /// In the values alone if the equilibrium has a closed form.
    pub fn formula(&self) -> Option<&'static Formula> {
        let Self { rest, .. } = self;
        let formulas = rest.system.formulas;
        let named = rest.name.and_then(|name| formulas.named()[name].reproduction_number());
        let formula = named.or(formulas.general().reproduction_number());
        // It knows nothing of what leaves through a boundary.
        formula.filter(|_| rest.geometry.lowest_eigenvalue() == 0.0)
    }
}

impl SteadyState {
    /// The whole mass of a linearisation on the infected states, with what diffuses in the lowest mode.
    fn on_infected(&self, linear: &CharacteristicMatrix) -> DMatrix<f64> {
        let (states, total) = (self.system.outline.infected, linear.total_jacobian());
        let kappa = self.geometry.lowest_eigenvalue();
        DMatrix::from_fn(states.len(), states.len(), |i, k| {
            let (i, k) = (states[i], states[k]);
            total[(i, k)] + kappa * linear.diffusion[i * linear.n + k]
        })
    }
}
