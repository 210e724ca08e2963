//! The way from a guess to a steady state.

use std::ops::RangeInclusive;

use super::edges::PANELS;
use super::equations::Equations;
use super::masses;
use super::mesh::Mesh;
use super::newton;
use super::piecewise::Piecewise;
use super::solution::Solution;
use crate::error::{ErrorKind, Result, bail, ensure};
use crate::numerics::dense::dot;
use crate::work;

/// The first mesh holds the guess and the coefficients to this part of their sizes.
const ROUGHLY: f64 = 1e-3;
/// It halves no element below these parts of a piece for them. A guess may well jump.
const NARROWEST_FOR_GUESS: f64 = 1.0 / 16.0;
const NARROWEST_FOR_COEFFICIENTS: f64 = 1.0 / 512.0;
/// A solution that its mesh holds no better than this is no guess for the next mesh.
const MEANINGFUL: f64 = 1e-2;
/// The guess is taken up again on finer meshes up to so many unknowns.
const MOST_FOR_RESTART: usize = 500;
/// So many finer meshes are tried where the iteration fails.
const RETRIES: usize = 3;
/// A value below zero by less than this part of the state's size is ripple.
const RIPPLE: f64 = 1e-6;
/// A state of this many times its guess has left it. One that stays may lie at a bifurcation.
const DEPARTED: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Newton,
    Flow,
}

/// A guess on a fine mesh, and the first mesh for the steady state.
struct Start {
    equations: Equations,
    guess: Piecewise,
    mesh: Mesh,
}

impl Equations {
    fn sampling_mesh(&self) -> Mesh {
        let pieces = self.edges.len() - 1;
        Mesh::even(pieces, PANELS.div_ceil(pieces).next_power_of_two())
    }

    /// One that shows the coefficients. Two coarser ones might agree on missing a narrow peak.
    fn coarsest_mesh(&self) -> Mesh {
        let mesh = Mesh::even(self.edges.len() - 1, 1);
        let Some(mut coefficients) = self.coefficients() else { return mesh };
        let sample = &mut |spot| coefficients.at(self.place_inside(spot));
        Piecewise::sampled(self.sampling_mesh(), sample).resolving(
            mesh,
            ROUGHLY,
            NARROWEST_FOR_COEFFICIENTS,
        )
    }
}

impl Start {
    fn new(mut equations: Equations, guess: &dyn Fn(f64) -> Vec<f64>) -> Result<Self> {
        let lengths = equations.lengths();
        let fine = equations.sampling_mesh();
        let guess =
            Piecewise::sampled(fine.clone(), &mut |spot| guess(equations.place_inside(spot)));
        if let Some(at) = guess.values.iter().position(|value| !value.is_finite()) {
            let spot = fine.spots().nth(at / guess.width());
            bail!(
                InvalidInput,
                "the guess for `{}` is {} at the place {:.6}; give one that is finite all over {}",
                equations.outline.states[at % guess.width()],
                guess.values[at],
                spot.map_or(f64::NAN, |spot| equations.place(spot)),
                equations.geometry
            );
        }
        let mesh = guess.resolving(equations.coarsest_mesh(), ROUGHLY, NARROWEST_FOR_GUESS);
        let weights = fine.weights(&lengths);
        let mean = |state| dot(&weights, &Vec::from_iter(guess.column(state)));
        let means: Vec<f64> = (0..guess.width()).map(mean).collect();
        equations.masses = masses::find(&equations, &guess.on(&mesh), &means)?;
        Ok(Self { equations, guess, mesh })
    }

    fn solve(&self, method: Method) -> Result<(Solution, Vec<f64>)> {
        let (mut mesh, mut retries) = (self.mesh.clone(), 0);
        loop {
            let guess = match method {
                Method::Newton => Ok(self.guess.on(&mesh)),
                Method::Flow => newton::flow(&self.equations, self.guess.on(&mesh)),
            };
            match guess.and_then(|guess| Solution::near(&self.equations, guess, None)) {
                Ok(found) => match found.solution.better_mesh(MEANINGFUL)? {
                    Some(better)
                        if better.node_count() * self.guess.width() <= MOST_FOR_RESTART =>
                    {
                        mesh = better
                    }
                    Some(_) => bail!(
                        NotConverged,
                        "no mesh of {MOST_FOR_RESTART} unknowns shows even the outline of a steady \
                         state; give a closer guess, and see that no diffusion vanishes on it"
                    ),
                    None => {
                        let (solution, errors) = found.solution.resolved()?;
                        self.check_digits(&solution, &errors)?;
                        return Ok((solution, errors));
                    }
                },
                Err(error)
                    if error.kind() == ErrorKind::NotConverged
                        && retries < RETRIES
                        && mesh.node_count() * self.guess.width() <= MOST_FOR_RESTART =>
                {
                    (mesh, retries) = (mesh.finer(), retries + 1);
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// Fails if the iteration has run off until rounding hid its residual. A state that is guessed to
    /// be absent may well be mere rounding beside the others.
    fn check_digits(&self, solution: &Solution, errors: &[f64]) -> Result<()> {
        let (before, after) = (self.guess.sizes(), solution.profile.sizes());
        let is_lost = |k: usize| after[k] > DEPARTED * before[k] && errors[k] > after[k];
        let are_all_lost = (0..before.len()).all(is_lost);
        for (state, name) in self.equations.outline.states.iter().enumerate() {
            ensure!(
                !(is_lost(state) && (before[state] > 0.0 || are_all_lost)),
                Degenerate,
                "the steady equations are singular within rounding, and leave no digit of `{name}`; \
                 change the guess or a value a little, or give a state that drifts some diffusion"
            );
        }
        Ok(())
    }

    fn loses_all(&self, solution: &Solution) -> bool {
        let mut sizes = self.guess.sizes().into_iter().zip(solution.profile.sizes());
        sizes.all(|(before, after)| before == 0.0 || after == 0.0)
    }

    /// Whether a state that the guess has vanishes, or turns negative where the guess is not.
    fn loses_a_state(&self, solution: &Solution) -> bool {
        let (before, after) = (self.guess.sizes(), solution.profile.sizes());
        (0..before.len()).filter(|&state| before[state] > 0.0).any(|state| {
            let was_positive = self.guess.column(state).all(|x| x >= -RIPPLE * before[state]);
            after[state] == 0.0 || (was_positive && solution.is_negative(state, RIPPLE))
        })
    }
}

impl Solution {
    /// The steady state that a guess leads to, with an estimate of each state's largest error.
    ///
    /// Newton's method goes first. If it fails or loses a state, the equations are followed in time.
    pub fn from_guess(
        equations: Equations,
        guess: &dyn Fn(f64) -> Vec<f64>,
    ) -> Result<(Self, Vec<f64>)> {
        let start = Start::new(equations, guess)?;
        let first = start.solve(Method::Newton);
        match &first {
            Ok((solution, _)) if !start.loses_a_state(solution) => return first,
            Err(error) if error.kind() == ErrorKind::NotApplicable => return first,
            _ => {}
        }
        let second = start.solve(Method::Flow);
        work::check()?;
        // Where the flow leads to a state that cannot be resolved, the first would mislead.
        match second {
            Err(error) if first.is_err() || error.kind() == ErrorKind::Degenerate => first,
            Err(error) => first
                .and_then(|found| if start.loses_all(&found.0) { Err(error) } else { Ok(found) }),
            found => found,
        }
    }

    /// Takes an equilibrium for a steady state, on a mesh that holds this `shape` too.
    pub fn constant(
        equations: Equations,
        state: &[f64],
        shape: &dyn Fn(f64) -> f64,
    ) -> Result<Self> {
        let Start { equations, guess, mesh } = Start::new(equations, &|_| state.to_vec())?;
        let shape =
            Piecewise::sampled(guess.mesh.clone(), &mut |spot| vec![shape(equations.place(spot))]);
        let mesh = shape.resolving(mesh, ROUGHLY.powi(3), NARROWEST_FOR_COEFFICIENTS);
        let noise = vec![0.0; guess.width()];
        Ok(Self { equations, profile: guess.on(&mesh), noise })
    }

    /// On a mesh that holds it to this part of its size and no better, for searches.
    pub fn coarsened(&self, tolerance: f64) -> Result<Self> {
        let mesh = self.profile.resolving(self.equations.coarsest_mesh(), tolerance, 0.0);
        let coarser = (mesh.node_count() < self.mesh().node_count()).then(|| self.on(&mesh));
        work::check()?;
        // Beside a bifurcation, so coarse a mesh may have no such solution.
        let is_same = |it: &Self| {
            let mut misses =
                self.profile.minus(&it.profile).sizes().into_iter().zip(self.profile.sizes());
            misses.all(|(miss, size)| miss <= tolerance.sqrt() * size)
        };
        Ok(coarser.and_then(Result::ok).filter(is_same).unwrap_or_else(|| self.clone()))
    }

    /// Checks a range for a value, and cuts the mesh where the coefficients jump within it.
    pub fn ready_to_vary(&self, index: usize, range: &RangeInclusive<f64>) -> Result<Self> {
        let middle = self.equations.system_at(0.5 * self.equations.length());
        middle.check_range(index, range)?;
        let mut equations = self.equations.clone();
        for end in [*range.start(), *range.end()] {
            let mut there = self.equations.clone();
            there.system.set(index, end);
            there.edges = there.found_edges()?;
            if there.edges.len() > equations.edges.len() && there.has_edges(&equations.edges) {
                equations.edges = there.edges;
            }
        }
        if equations.edges == self.equations.edges {
            return Ok(self.clone());
        }
        let guess = |place: f64| {
            self.equations.spot(place).map(|spot| self.profile.at(spot)).unwrap_or_default()
        };
        Ok(Start::new(equations, &guess)?.solve(Method::Newton)?.0)
    }
}
