//! A steady state on a mesh, and the refinement of that mesh.

use super::equations::Equations;
use super::grid::{Grid, MOST_UNKNOWNS};
use super::mesh::{Element, Mesh};
use super::newton::{self, Converged, Plane, Vector};
use super::piecewise::Piecewise;
use crate::error::{Result, bail, ensure};
use crate::numerics::dense::{dot, largest};
use crate::numerics::digits::Digits;

/// The last coefficients of each element, relative to the state's size.
const TOLERANCE: f64 = 1e-11;
/// The difference from the solution on a finer mesh, likewise.
const CONFIRMED: f64 = 1e-9;
/// Where that fails, the elements that miss this part of the most are refined, so many times.
const MARKED: f64 = 0.1;
const LOCAL_ROUNDS: usize = 4;
/// As a part of its piece. Narrower elements would drown the roots in rounding.
const NARROWEST: f64 = 1e-7;
/// A mass that misses its level by this part of its terms is not conserved.
const LEAK: f64 = 1e-9;

#[derive(Clone)]
pub(crate) struct Solution {
    pub equations: Equations,
    pub profile: Piecewise,
    /// How far rounding may have moved each state.
    pub noise: Vec<f64>,
}

/// A solution on a branch.
pub(crate) struct Corrected {
    pub solution: Solution,
    /// Its product with the plane's normal is 1.
    pub tangent: Option<Vector>,
    pub iterations: usize,
}

impl Solution {
    /// By Newton's method on the mesh of the guess.
    pub fn near(
        equations: &Equations,
        guess: Piecewise,
        plane: Option<Plane<'_>>,
    ) -> Result<Corrected> {
        let unknowns = guess.values.len();
        ensure!(
            unknowns <= MOST_UNKNOWNS,
            LimitReached,
            "the steady state or its roots need more than {MOST_UNKNOWNS} unknowns; take a shorter \
             interval or more diffusion, or simulate"
        );
        let Converged { equations, profile, noise, iterations, tangent } =
            newton::solve(equations, guess, plane)?;
        let solution = Self { equations, profile, noise };
        solution.check_masses()?;
        Ok(Corrected { solution, tangent, iterations })
    }

    /// The term that holds a mass acts only if the model itself does not keep it.
    fn check_masses(&self) -> Result<()> {
        for mass in &self.equations.masses {
            let weights: Vec<f64> = mass.weights.iter().map(|weight| weight.abs()).collect();
            ensure!(
                (dot(&mass.weights, &self.grid()?.means(&self.profile)) - mass.level).abs()
                    <= LEAK * dot(&weights, &self.profile.sizes()),
                NotApplicable,
                "`{}` is conserved at the start, but not at other values; start from one of those",
                self.equations.text_of(mass)
            );
        }
        Ok(())
    }

    pub fn grid(&self) -> Result<Grid<'_>> {
        Grid::new(&self.equations, &self.profile.mesh)
    }

    pub fn mesh(&self) -> &Mesh {
        &self.profile.mesh
    }

    pub fn value(&self, index: usize) -> f64 {
        self.equations.system.values()[index]
    }

    pub fn on(&self, mesh: &Mesh) -> Result<Self> {
        match mesh == self.mesh() {
            true => Ok(self.clone()),
            false => Ok(Self::near(&self.equations, self.profile.on(mesh), None)?.solution),
        }
    }

    pub fn finer(&self) -> Result<Self> {
        self.on(&self.mesh().finer())
    }

    /// A finer mesh, unless each element holds each state to this part of its size.
    pub fn better_mesh(&self, tolerance: f64) -> Result<Option<Mesh>> {
        let sizes = self.profile.sizes();
        let rough_state = |element: &Element| {
            (0..sizes.len())
                .find(|&k| self.profile.tail(element, k) > tolerance * sizes[k] + self.noise[k])
        };
        for element in self.mesh().elements.iter().filter(|element| element.width < NARROWEST) {
            if let Some(state) = rough_state(element) {
                bail!(
                    NotConverged,
                    "the steady state of `{}` is not smooth near {}, where it may jump; smooth the \
                     equations there, or give every state some diffusion",
                    self.equations.outline.states[state],
                    self.grid()?.describe(element.nodes.start)
                );
            }
        }
        Ok(self.mesh().refined(&mut |element| rough_state(element).is_some()))
    }

    /// On a mesh that resolves it, with an estimate of each state's largest error.
    pub fn resolved(mut self) -> Result<(Self, Vec<f64>)> {
        loop {
            if let Some(mesh) = self.better_mesh(TOLERANCE)? {
                self = self.on(&mesh)?;
                continue;
            }
            let finer = self.finer()?;
            let (misses, sizes) =
                (finer.profile.minus(&self.profile).sizes(), self.profile.sizes());
            let noise = |k: usize| self.noise[k] + finer.noise[k];
            if (0..sizes.len()).all(|k| misses[k] <= CONFIRMED * sizes[k] + noise(k)) {
                let errors = (0..sizes.len()).map(|k| 2.0 * misses[k] + noise(k)).collect();
                return Ok((self, errors));
            }
            let mut mesh = self.mesh().clone();
            for _ in 0..LOCAL_ROUNDS {
                mesh = self.sharper_for_rates(&mesh)?;
            }
            self = self.on(&mesh)?;
        }
    }

    /// Refines a mesh where its quadrature misses most of the rates, as at a kink. That error spreads
    /// over the whole profile, whose last coefficients do not show it.
    fn sharper_for_rates(&self, mesh: &Mesh) -> Result<Mesh> {
        let grid = Grid::new(&self.equations, mesh)?;
        let mut rows =
            Piecewise { mesh: mesh.clone(), values: grid.rows(&self.profile.on(mesh))?.values };
        rows.values.iter_mut().filter(|row| !row.is_finite()).for_each(|row| *row = 0.0);
        let sizes = rows.sizes();
        let miss = |element: &Element| {
            let rows = sizes
                .iter()
                .enumerate()
                .filter(|it| *it.1 > 0.0)
                .map(|(row, size)| rows.tail(element, row) / size);
            largest(rows) * grid.width_of(element)
        };
        let worst = largest(mesh.elements.iter().map(miss));
        let sharper = mesh
            .refined(&mut |element| element.width >= NARROWEST && miss(element) >= MARKED * worst);
        Ok(sharper.unwrap_or_else(|| mesh.finer()))
    }

    /// Whether a state is below zero somewhere, by more than a part of its size that a mesh may miss.
    pub fn is_negative(&self, state: usize, tolerance: f64) -> bool {
        let floor = -tolerance * self.profile.sizes()[state] - self.noise[state];
        self.profile.column(state).any(|value| value < floor)
    }

    /// One of its values, as `tau = 1.5`.
    pub fn describe(&self, index: usize) -> String {
        format!("{} = {:.10}", self.equations.outline.values[index], Digits(self.value(index)))
    }
}
