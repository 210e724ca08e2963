//! The diffusion matrix: its check, and which states it couples.

use nalgebra::DMatrix;

use super::equations::Equations;
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::eigen::eigenvalues;

/// A repeated eigenvalue on the imaginary axis is computed this far off it, relative to the largest.
const EIGENVALUE_ROUNDING: f64 = 1e-7;

#[derive(Clone)]
pub(crate) struct Diffusion {
    /// Row-major: the coefficient of state k's Laplacian in equation i.
    pub matrix: Vec<f64>,
    /// The states, divided so that no cross-diffusion passes between two groups.
    pub groups: Vec<Vec<usize>>,
    states: usize,
}

impl Diffusion {
    /// Fails if a coefficient is not finite, or diffusion runs backwards.
    pub fn of(equations: &Equations) -> Result<Self> {
        let (names, states) = (equations.outline.states, equations.state_count());
        let matrix = equations.diffusion();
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
        let diffusion = Self { groups: coupled_groups(&matrix, states), matrix, states };
        diffusion.groups.iter().try_for_each(|group| diffusion.check_forward(group, names))?;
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

    /// Whether a state has a Laplacian in its equation, or its Laplacian stands in any.
    pub fn involves(&self, state: usize) -> bool {
        self.own(state) != 0.0 || !self.groups.iter().any(|group| group[..] == [state])
    }

    /// The least of the states' own coefficients that is positive.
    pub fn slowest(&self) -> Option<f64> {
        (0..self.states).map(|state| self.own(state)).filter(|&own| own > 0.0).reduce(f64::min)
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
