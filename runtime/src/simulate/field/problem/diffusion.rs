//! The diffusion matrix: its check, and which states it couples.

use nalgebra::DMatrix;

use super::equations::Equations;
use crate::error::{Result, ensure};
use crate::model::Flux;
use crate::numerics::digits::Digits;
use crate::numerics::eigen::eigenvalues;

/// A repeated eigenvalue on the imaginary axis is computed this far off it, relative to the largest.
const EIGENVALUE_ROUNDING: f64 = 1e-7;

/// The coefficient of a state's Laplacian in its own equation, over the points of a grid.
#[derive(Clone, Copy)]
pub(crate) struct OwnDiffusion {
    pub least: f64,
    pub mean: f64,
}

#[derive(Clone)]
pub(crate) struct Diffusion {
    /// Row-major: the coefficient of state k's Laplacian in equation i.
    pub matrix: Vec<f64>,
    /// The states, divided so that no cross-diffusion passes between two groups.
    pub groups: Vec<Vec<usize>>,
    states: usize,
    /// The fluxes that are not linear diffusion.
    fluxes: &'static [Flux],
}

impl Diffusion {
    /// Fails if a coefficient is not finite, or diffusion runs backwards.
    pub fn of(equations: &Equations) -> Result<Self> {
        let (names, states) = (equations.outline.states, equations.state_count());
        let whole = equations.diffusion();
        let rows = whole.chunks(equations.width()).take(states);
        let matrix: Vec<f64> = rows.flat_map(|row| &row[..states]).copied().collect();
        for (entry, value) in matrix.iter().enumerate() {
            ensure!(
                value.is_finite(),
                InvalidInput,
                "the coefficient of `laplacian({})` in the equation of `{}` is {value}; change the \
                 parameters in it",
                names[entry % states],
                names[entry / states]
            );
        }
        let (groups, fluxes) = (coupled_groups(&matrix, states), equations.fluxes());
        let diffusion = Self { groups, matrix, states, fluxes };
        // Other fluxes add to the matrix, so the steps check the sum.
        if fluxes.is_empty() {
            diffusion.groups.iter().try_for_each(|group| diffusion.check_forward(group, names))?;
        }
        Ok(diffusion)
    }

    fn check_forward(&self, group: &[usize], names: &[&str]) -> Result<()> {
        if let &[state] = group {
            ensure!(
                self.own(state) >= 0.0,
                InvalidInput,
                "the diffusion of `{}` runs backwards: its coefficient is {}; make it zero or \
                 positive",
                names[state],
                Digits(self.own(state))
            );
            return Ok(());
        }
        let entry = |i: usize, k: usize| self.matrix[group[i] * self.states + group[k]];
        let spectrum = eigenvalues(&DMatrix::from_fn(group.len(), group.len(), entry))?;
        let largest = spectrum.iter().fold(0.0, |largest, value| value.norm().max(largest));
        for value in spectrum {
            ensure!(
                value.re >= -EIGENVALUE_ROUNDING * largest,
                InvalidInput,
                "the diffusion of `{}` runs backwards: its matrix has the eigenvalue {:.6}; weaken \
                 the cross-diffusion, so that no real part is negative",
                group.iter().map(|&state| names[state]).collect::<Vec<_>>().join("`, `"),
                Digits(value)
            );
        }
        Ok(())
    }

    /// The coefficient of a state's Laplacian in its own equation.
    pub fn own(&self, state: usize) -> f64 {
        self.matrix[state * (self.states + 1)]
    }

    /// Whether a state has a Laplacian or a flux in its equation, or its Laplacian stands in any.
    pub fn involves(&self, state: usize) -> bool {
        self.own(state) != 0.0
            || self.has_flux(state)
            || !self.groups.iter().any(|group| group[..] == [state])
    }

    /// Whether a state's equation has a flux that is not linear diffusion.
    pub fn has_flux(&self, state: usize) -> bool {
        self.fluxes.iter().any(|flux| flux.state == state)
    }
}

fn coupled_groups(matrix: &[f64], states: usize) -> Vec<Vec<usize>> {
    let coupled =
        |i: usize, k: usize| matrix[i * states + k] != 0.0 || matrix[k * states + i] != 0.0;
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for state in 0..states {
        let joined =
            groups.extract_if(.., |group| group.iter().any(|&other| coupled(state, other)));
        let group = joined.flatten().chain([state]).collect();
        groups.push(group);
    }
    groups
}
