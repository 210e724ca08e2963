//! The equations on one mesh.
//!
//! Each node has the *rows* of the spatial part. After them come its states and the rates of linear
//! diffusion, so that this is a flux like any other.

use std::ops::Range;

use super::equations::{Equations, Role};
use super::mesh::{Element, Mesh};
use super::piecewise::Piecewise;
use crate::error::{Result, bail, ensure};
use crate::model::{Flux, System};
use crate::numerics::dense::{dot, largest};
use crate::numerics::digits::Digits;
use crate::numerics::scalar::Scalar;

/// The matrices of Newton's method are dense.
pub(super) const MOST_UNKNOWNS: usize = 2000;
/// A row that differs by this part of its size between two pieces jumps there.
const JUMP: f64 = 1e-7;

pub(crate) struct Grid<'a> {
    pub equations: &'a Equations,
    pub mesh: &'a Mesh,
    /// One for each node, or one for all.
    systems: Vec<System>,
    /// Of each node in a mean.
    pub weights: Vec<f64>,
    pub(super) fluxes: Vec<Flux>,
    diffusion: Vec<f64>,
    /// For each state at each node, its index among the unknowns, unless the boundary fixes it.
    pub(super) unknowns: Vec<Option<usize>>,
    /// The state of each unknown.
    pub states: Vec<usize>,
}

/// The rows of a steady profile.
pub(crate) struct Rows {
    /// Node after node.
    pub values: Vec<f64>,
    pub averages: Vec<f64>,
    /// For each state at each node, its part in the equation of its unknown.
    pub(super) shares: Vec<f64>,
}

impl<'a> Grid<'a> {
    pub fn new(equations: &'a Equations, mesh: &'a Mesh) -> Result<Self> {
        let (n, width) = (equations.state_count(), equations.system.state_count());
        let count = if equations.reads_place() { mesh.node_count() } else { 1 };
        let system = |spot| equations.system_at(equations.place_inside(spot));
        let systems: Vec<System> = mesh.spots().take(count).map(system).collect();
        ensure!(
            !systems.iter().any(|system| system.is_forced()),
            NotApplicable,
            "{} depends on `t`, so it has no steady state; set the forcing's amplitude to zero",
            equations.outline.name
        );
        let mut fluxes = Vec::from_iter(equations.fluxes.iter().map(|it| Flux { ..*it }));
        let mut diffusion = Vec::new();
        for (at, &rate) in equations.system.diffusion().iter().enumerate().filter(|it| *it.1 != 0.0)
        {
            let (coefficient, potential) = (width + n + diffusion.len(), width + at % width);
            fluxes.push(Flux {
                text: "laplacian",
                state: at / width,
                factor: None,
                coefficient,
                potential,
            });
            diffusion.push(rate);
        }
        let (mut unknowns, mut states) = (Vec::<Option<usize>>::new(), Vec::new());
        for element in &mesh.elements {
            for (node, state) in
                element.nodes.clone().flat_map(|node| (0..n).map(move |k| (node, k)))
            {
                let is_end = node == 0 || node + 1 == mesh.node_count();
                let is_shared = node > 0 && node == element.nodes.start;
                unknowns.push(if is_end && equations.fixed(state).is_some() {
                    None
                } else if is_shared && equations.roles[state] != Role::Stays {
                    unknowns[unknowns.len() - n]
                } else {
                    states.push(state);
                    Some(states.len() - 1)
                });
            }
        }
        let weights = mesh.weights(&equations.lengths());
        Ok(Self { equations, mesh, systems, weights, fluxes, diffusion, unknowns, states })
    }

    pub fn system(&self, node: usize) -> &System {
        &self.systems[node.min(self.systems.len() - 1)]
    }

    /// The number of rows at a node.
    pub(super) fn row_count(&self) -> usize {
        self.equations.system.state_count() + self.equations.state_count() + self.diffusion.len()
    }

    /// As `x = 1.5`.
    pub(super) fn describe(&self, node: usize) -> String {
        let place = self.mesh.spots().nth(node).map_or(f64::NAN, |spot| self.equations.place(spot));
        format!("{} = {:.6}", self.equations.place_name(), Digits(place))
    }

    /// Those of the spatial part.
    pub fn arguments<T: Copy>(&self, states: &[T], averages: &[T], zero: T) -> Vec<T> {
        let mut arguments = [states, averages].concat();
        arguments.resize(self.equations.system.state_count(), zero);
        arguments
    }

    /// The rows and the averages.
    pub fn rows_on<T: Scalar>(
        &self,
        states: &[T],
        part: &mut RowsAt<'_, T>,
    ) -> Result<[Vec<T>; 2]> {
        let (n, zero) = (self.equations.state_count(), T::exact(0.0));
        let mut averages = Vec::new();
        loop {
            let mut rows = Vec::with_capacity(self.weights.len() * self.row_count());
            for (node, states) in states.chunks(n).enumerate() {
                rows.extend(part(node, &self.arguments(states, &averages, zero))?);
                rows.extend(
                    states.iter().copied().chain(self.diffusion.iter().map(|&d| T::exact(d))),
                );
            }
            if averages.len() == self.equations.average_count() {
                return Ok([rows, averages]);
            }
            let terms =
                rows[n + averages.len()..].iter().step_by(self.row_count()).zip(&self.weights);
            averages.push(terms.fold(zero, |sum, (&row, &weight)| sum + T::exact(weight) * row));
        }
    }

    pub fn rows(&self, profile: &Piecewise) -> Result<Rows> {
        let [values, averages] = self.rows_on(&profile.values, &mut |node, arguments| {
            let system = self.system(node);
            Ok(system.rates(&system.slots_at_rest(arguments)))
        })?;
        Ok(Rows { shares: self.shares(&values)?, values, averages })
    }

    /// Where two elements meet, their fluxes cancel if each equation counts by its weight over the
    /// factor before its divergence.
    fn shares(&self, rows: &[f64]) -> Result<Vec<f64>> {
        let n = self.equations.state_count();
        let mut shares = vec![1.0; self.unknowns.len()];
        for node in self.mesh.elements[1..].iter().map(|element| element.nodes.start) {
            for state in (0..n).filter(|&state| self.equations.roles[state] != Role::Stays) {
                let fluxes = || self.fluxes.iter().filter(move |flux| flux.state == state);
                let ratio = |flux: &Flux| {
                    let jump = flux.factor.and_then(|row| self.jump(rows, row, node));
                    jump.map_or(1.0, |[before, after]| after / before)
                };
                let first = fluxes().next().map_or(1.0, ratio);
                let fits = |ratio: f64| ratio > 0.0 && (ratio / first - 1.0).abs() <= JUMP;
                if let Some(flux) = fluxes().find(|flux| !fits(ratio(flux))) {
                    return self.refuse_jump("the factor before", flux, node);
                }
                let before = self.weights[node - 1] * first;
                let share = before / (before + self.weights[node]);
                (shares[(node - 1) * n + state], shares[node * n + state]) = (share, 1.0 - share);
            }
        }
        Ok(shares)
    }

    /// A row just before the first node of an element and at it, if it jumps there.
    pub(super) fn jump(&self, rows: &[f64], row: usize, node: usize) -> Option<[f64; 2]> {
        let [before, after] = [node - 1, node].map(|node| rows[node * self.row_count() + row]);
        let size = || largest(rows[row..].iter().step_by(self.row_count()).copied());
        (before != after && (after - before).abs() > JUMP * size()).then_some([before, after])
    }

    pub(super) fn refuse_jump<T>(&self, what: &str, flux: &Flux, node: usize) -> Result<T> {
        bail!(
            NotApplicable,
            "{what} `{}` jumps at {}, which steady states do not cover; let only the coefficient \
             within `div` jump, or smooth the jump",
            flux.text,
            self.describe(node)
        )
    }

    pub(super) fn width_of(&self, element: &Element) -> f64 {
        let edges = &self.equations.edges;
        element.width * (edges[element.piece + 1] - edges[element.piece])
    }

    /// A row at these nodes.
    pub(super) fn along<T: Copy>(&self, rows: &[T], row: usize, nodes: &Range<usize>) -> Vec<T> {
        nodes.clone().map(|node| rows[node * self.row_count() + row]).collect()
    }

    /// The slope of a row at each node of an element.
    pub(super) fn gradient<T: Scalar>(&self, rows: &[T], row: usize, element: &Element) -> Vec<T> {
        let values = self.along(rows, row, &element.nodes);
        let slope = |(point, &own): (usize, &T)| {
            let terms = element.rule().slopes_at(point).iter().zip(&values);
            // Differences keep a large constant part out of the rounding.
            let sum =
                terms.fold(T::exact(0.0), |sum, (&d, &value)| sum + T::exact(d) * (value - own));
            sum * T::exact(self.width_of(element).recip())
        };
        values.iter().enumerate().map(slope).collect()
    }

    /// The weights of a flow at one `point` in its weak divergence at each node of the element.
    pub(super) fn spreading(&self, element: &Element, point: usize) -> impl Iterator<Item = f64> {
        let rule = element.rule();
        let factor = -rule.weights[point] / self.width_of(element);
        rule.slopes_at(point).iter().zip(&rule.weights).map(move |(d, weight)| factor * d / weight)
    }

    /// div(coefficient · grad(potential)) on an element, with nothing flowing through its ends.
    pub(super) fn divergence<T: Scalar>(
        &self,
        rows: &[T],
        flux: &Flux,
        element: &Element,
    ) -> Vec<T> {
        let coefficients = self.along(rows, flux.coefficient, &element.nodes);
        let mut divergence = vec![T::exact(0.0); element.nodes.len()];
        for (point, slope) in self.gradient(rows, flux.potential, element).into_iter().enumerate() {
            let flow = coefficients[point] * slope;
            for (sum, weight) in divergence.iter_mut().zip(self.spreading(element, point)) {
                *sum = *sum + T::exact(weight) * flow;
            }
        }
        divergence
    }

    /// The rate of each unknown, from the `values` of rows near `steady`.
    pub fn rates<T: Scalar>(&self, values: &[T], steady: &Rows) -> Vec<T> {
        let (n, count) = (self.equations.state_count(), self.row_count());
        let mut rates = vec![T::exact(0.0); self.states.len()];
        let mut add = |node: usize, state: usize, term: T| {
            if let Some(unknown) = self.unknowns[node * n + state] {
                rates[unknown] = rates[unknown] + T::exact(steady.shares[node * n + state]) * term;
            }
        };
        for element in &self.mesh.elements {
            for node in element.nodes.clone() {
                (0..n).for_each(|state| add(node, state, values[node * count + state]));
            }
            for flux in &self.fluxes {
                for (node, term) in
                    element.nodes.clone().zip(self.divergence(values, flux, element))
                {
                    let factor = flux.factor.map(|row| values[node * count + row]);
                    add(node, flux.state, factor.map_or(term, |factor| factor * term));
                }
            }
        }
        rates
    }

    /// The unknowns at the nodes, with `zero` on a fixed boundary.
    pub fn scatter<T: Copy>(&self, unknowns: &[T], zero: T) -> Vec<T> {
        self.unknowns.iter().map(|index| index.map_or(zero, |index| unknowns[index])).collect()
    }

    /// The weights of the unknowns in a mean of the states' values times `factor`, which is given
    /// the index of each value.
    pub(super) fn mean_weights(&self, factor: &dyn Fn(usize) -> f64) -> Vec<f64> {
        let (n, mut weights) = (self.equations.state_count(), vec![0.0; self.states.len()]);
        for (at, unknown) in self.unknowns.iter().enumerate() {
            if let &Some(unknown) = unknown {
                weights[unknown] += self.weights[at / n] * factor(at);
            }
        }
        weights
    }

    /// That of each function.
    pub fn means(&self, profile: &Piecewise) -> Vec<f64> {
        let mean = |index| dot(&self.weights, &Vec::from_iter(profile.column(index)));
        (0..profile.width()).map(mean).collect()
    }

    /// Makes a profile continuous where it must be, and gives it the boundary's values.
    pub(super) fn impose(&self, profile: &mut Piecewise) {
        let (n, mut unknowns) = (self.equations.state_count(), vec![None; self.states.len()]);
        for (at, (value, unknown)) in profile.values.iter_mut().zip(&self.unknowns).enumerate() {
            *value = match *unknown {
                Some(unknown) => *unknowns[unknown].get_or_insert(*value),
                None => self.equations.fixed(at % n).unwrap_or(*value),
            };
        }
    }
}

/// Gives the rows of the part from a node and its arguments.
type RowsAt<'a, T> = dyn FnMut(usize, &[T]) -> Result<Vec<T>> + 'a;
