//! The derivative of the equations on a mesh: Δ(λ) = λI − Σ Aⱼ Kⱼ(λ).

use std::mem::take;

use nalgebra::{DMatrix, DVector};

use super::grid::{Grid, Rows};
use super::mesh::Element;
use super::piecewise::Piecewise;
use crate::characteristic::CharacteristicMatrix;
use crate::error::{Result, bail, ensure};
use crate::model::Flux;
use crate::numerics::dense::{add_scaled, dot, largest};
use crate::numerics::linear::solve;
use crate::stability::large::{Entry, Term};
use crate::stability::linearize::unchecked;

/// The pull on a mass over the rate at which one node relaxes. No root is likely to be just there.
const PULL: f64 = 0.7390851;

pub(crate) struct Linearization {
    pub rows: Rows,
    /// That of the spatial part at each node.
    pub local: Vec<CharacteristicMatrix>,
    /// Of the unknowns.
    pub(super) rates: Vec<f64>,
    pub(super) terms: Vec<Term>,
}

/// How one number depends on an unknown, as one of the terms reads it.
#[derive(Clone, Copy)]
struct Read {
    term: usize,
    column: usize,
    weight: f64,
}

/// What a change of one row at one node does to the rates: (unknown, derivative).
type Influence = Vec<(usize, f64)>;

impl Grid<'_> {
    /// Of the model as written.
    pub fn linearize(&self, profile: &Piecewise) -> Result<Linearization> {
        let (n, rows) = (self.equations.state_count(), self.rows(profile)?);
        let at_node = |(node, states)| {
            unchecked(self.system(node), &self.arguments(states, &rows.averages, 0.0))
        };
        let local =
            profile.values.chunks(n).enumerate().map(at_node).collect::<Result<Vec<_>>>()?;
        let rates = self.rates(&rows.values, &rows);
        let mut linearization = Linearization { rows, local, rates, terms: Vec::new() };
        linearization.terms = self.terms(&linearization)?;
        let entries = linearization.terms.iter().flat_map(|term| &term.entries);
        let faults = [
            ("is not finite", linearization.rates.iter().position(|rate| !rate.is_finite())),
            (
                "has no finite derivative",
                entries.filter(|it| !it.value.is_finite()).map(|it| it.row).next(),
            ),
        ];
        if let Some((fault, Some(unknown))) = faults.into_iter().find(|fault| fault.1.is_some()) {
            let node = self.unknowns.iter().position(|&it| it == Some(unknown)).unwrap_or(0) / n;
            bail!(
                NotConverged,
                "the rate of `{}` {fault} near {}; give a guess at which the equations are smooth",
                self.equations.outline.states[self.states[unknown]],
                self.describe(node)
            );
        }
        Ok(linearization)
    }

    fn terms(&self, Linearization { rows, local, .. }: &Linearization) -> Result<Vec<Term>> {
        let (n, width) = (self.equations.state_count(), self.equations.system.state_count());
        let (size, averages) = (self.states.len(), self.equations.average_count());
        let (mut terms, mut term_of_slot) = (Vec::<Term>::new(), Vec::<usize>::new());
        // For each average: what it reads, how it depends on earlier ones, and what it does.
        let mut reads = vec![Vec::<Read>::new(); averages];
        let mut by_earlier = vec![vec![0.0; averages]; averages];
        let mut effects = vec![vec![0.0; size]; averages];
        for element in &self.mesh.elements {
            for (node, influences) in element.nodes.clone().zip(self.influences(rows, element)) {
                let linear = &local[node];
                self.check_factors(rows, linear, element, node)?;
                for (slot, (&reading, &lag)) in linear.readings.iter().zip(&linear.lags).enumerate()
                {
                    let known = term_of_slot.get(slot).map(|&term| &terms[term]);
                    if known.is_none_or(|term| term.reading != reading || term.lag != lag) {
                        term_of_slot.resize(term_of_slot.len().max(slot + 1), 0);
                        term_of_slot[slot] = terms.len();
                        terms.push(Term { reading, lag, entries: Vec::new() });
                    }
                    let term = term_of_slot[slot];
                    let of_part = linear.jacobian(slot).iter().enumerate();
                    let of_part = of_part.map(|(at, &slope)| (at / width, at % width, slope));
                    let of_states = (0..n).filter(|_| slot == 0).map(|k| (width + k, k, 1.0));
                    for (row, argument, slope) in of_part.chain(of_states).filter(|it| it.2 != 0.0)
                    {
                        let average = row.checked_sub(n).filter(|&average| average < averages);
                        let (influence, weight) = (&influences[row], self.weights[node] * slope);
                        if let Some(read) = argument.checked_sub(n) {
                            influence.iter().for_each(|&(row, x)| effects[read][row] += x * slope);
                            average.inspect(|&average| by_earlier[average][read] += weight);
                        } else if let Some(column) = self.unknowns[node * n + argument] {
                            let entry =
                                |&(row, x): &(usize, f64)| Entry { row, column, value: x * slope };
                            terms[term].entries.extend(influence.iter().map(entry));
                            average.inspect(|&average| {
                                reads[average].push(Read { term, column, weight })
                            });
                        }
                    }
                }
            }
        }
        // The last average first, since it passes its effect on to those that it reads.
        for average in (0..averages).rev() {
            let effect = take(&mut effects[average]);
            for (earlier, &weight) in effects.iter_mut().zip(&by_earlier[average][..average]) {
                add_scaled(earlier, weight, &effect);
            }
            for &Read { term, column, weight } in &reads[average] {
                let rows = effect.iter().enumerate().filter(|it| *it.1 != 0.0);
                terms[term].entries.extend(rows.map(|(row, x)| Entry {
                    row,
                    column,
                    value: x * weight,
                }));
            }
        }
        Ok(terms)
    }

    /// The shares are taken as fixed, so a factor that jumps must read no state.
    fn check_factors(
        &self,
        rows: &Rows,
        linear: &CharacteristicMatrix,
        element: &Element,
        node: usize,
    ) -> Result<()> {
        if node == 0 || node != element.nodes.start {
            return Ok(());
        }
        for flux in &self.fluxes {
            let reads_state = |row: usize| {
                let matrices = linear.jacobians.chunks(linear.n * linear.n);
                matrices.flat_map(|it| &it[row * linear.n..][..linear.n]).any(|&x| x != 0.0)
            };
            let jumps = |row: usize| self.jump(&rows.values, row, node).is_some();
            if flux.factor.is_some_and(|row| jumps(row) && reads_state(row)) {
                return self.refuse_jump("the factor before", flux, node);
            }
            if jumps(flux.potential) {
                return self.refuse_jump("what is differentiated in", flux, node);
            }
        }
        Ok(())
    }

    /// For each node of an element, the influence of each row.
    fn influences(&self, rows: &Rows, element: &Element) -> Vec<Vec<Influence>> {
        let (n, nodes) = (self.equations.state_count(), &element.nodes);
        let mut all = vec![vec![Influence::new(); self.row_count()]; nodes.len()];
        let in_rate = |point: usize, state: usize, derivative: f64| {
            let at = (nodes.start + point) * n + state;
            self.unknowns[at].map(|unknown| (unknown, rows.shares[at] * derivative))
        };
        for (point, influences) in all.iter_mut().enumerate() {
            (0..n).for_each(|state| influences[state].extend(in_rate(point, state, 1.0)));
        }
        let spreading = |point| Vec::from_iter(self.spreading(element, point));
        let spreading: Vec<Vec<f64>> = (0..nodes.len()).map(spreading).collect();
        for flux @ &Flux { state, factor, coefficient, potential, .. } in &self.fluxes {
            let along = |row: usize| self.along(&rows.values, row, nodes);
            let factors = factor.map_or_else(|| vec![1.0; nodes.len()], along);
            let (coefficients, gradient) =
                (along(coefficient), self.gradient(&rows.values, potential, element));
            let divergence = self.divergence(&rows.values, flux, element);
            for (point, influences) in all.iter_mut().enumerate() {
                let mut by_potential = vec![0.0; nodes.len()];
                for (other, (spread, coefficient)) in
                    spreading.iter().zip(&coefficients).enumerate()
                {
                    let slope = element.rule().slopes_at(other)[point] / self.width_of(element);
                    add_scaled(&mut by_potential, coefficient * slope, spread);
                }
                for (target, factor) in factors.iter().enumerate() {
                    let by_coefficient = spreading[point][target] * gradient[point];
                    influences[coefficient].extend(in_rate(target, state, factor * by_coefficient));
                    influences[potential].extend(in_rate(
                        target,
                        state,
                        factor * by_potential[target],
                    ));
                }
                if let Some(factor) = factor {
                    influences[factor].extend(in_rate(point, state, divergence[point]));
                }
            }
        }
        all
    }

    /// Adds −pull · v · (mass − level) to the rates, where v has the mass 1. That moves the mass's root
    /// from 0 to −pull, and no other, whatever v is. So v lies at one node, and the matrix stays sparse.
    pub fn hold(&self, profile: &Piecewise, linearization: &mut Linearization) -> Result<()> {
        let (n, masses) = (self.equations.state_count(), &self.equations.masses);
        if masses.is_empty() {
            return Ok(());
        }
        let node = self.mesh.elements[0].nodes.end / 2;
        let targets: Vec<usize> =
            self.unknowns[node * n..][..n].iter().flatten().copied().collect();
        let (mut own, entries) =
            (vec![0.0; self.states.len()], &mut linearization.terms[0].entries);
        entries.iter().filter(|it| it.row == it.column).for_each(|it| own[it.row] += it.value);
        let fastest = Some(largest(targets.iter().map(|&target| own[target])));
        let pull =
            PULL * fastest.filter(|rate| rate.is_normal()).unwrap_or(1.0) / self.weights[node];

        // The least change that gives a mass, relative to each state's size. An absent state stays so.
        let weights = DMatrix::from_fn(masses.len(), n, |mass, state| masses[mass].weights[state]);
        let spread = |sizes: &[f64], mass: usize| {
            let scaled =
                DMatrix::from_fn(n, masses.len(), |k, i| sizes[k] * weights[(i, k)] * sizes[k]);
            let unit = DVector::from_fn(masses.len(), |i, _| f64::from(i == mass));
            solve(&(&weights * &scaled), &unit).map(|mixture| scaled * mixture)
        };
        let means = self.means(profile);
        for (index, mass) in masses.iter().enumerate() {
            let spread = spread(&profile.sizes(), index).or_else(|| spread(&vec![1.0; n], index));
            ensure!(spread.is_some(), Degenerate, "the conserved masses depend on each other");
            let gradient = self.mean_weights(&|at| mass.weights[at % n]);
            let excess = dot(&mass.weights, &means) - mass.level;
            for (&row, part) in
                targets.iter().zip(spread.iter().flatten()).filter(|it| *it.1 != 0.0)
            {
                linearization.rates[row] -= pull * part * excess;
                let columns = gradient.iter().enumerate().filter(|it| *it.1 != 0.0);
                entries.extend(columns.map(|(column, x)| Entry {
                    row,
                    column,
                    value: -pull * part * x,
                }));
            }
        }
        Ok(())
    }

    /// For each unknown, the size of the terms that cancel in its rate.
    pub(super) fn terms_sizes(
        &self,
        profile: &Piecewise,
        linearization: &Linearization,
    ) -> Vec<f64> {
        let (Linearization { rows, local, .. }, n) = (linearization, self.equations.state_count());
        let mut sizes = vec![0.0; self.states.len()];
        for (at, unknown) in self.unknowns.iter().enumerate() {
            let (&Some(unknown), linear) = (unknown, &local[at / n]) else { continue };
            let arguments = self.arguments(profile.node(at / n), &rows.averages, 0.0);
            let slopes =
                (0..linear.lags.len()).map(|slot| &linear.jacobian(slot)[at % n * linear.n..]);
            let terms =
                slopes.flat_map(|row| row.iter().zip(&arguments).map(|(a, x)| (a * x).abs()));
            sizes[unknown] = terms.filter(|term| term.is_finite()).sum::<f64>()
                + rows.values[at / n * self.row_count() + at % n].abs();
        }
        for element in &self.mesh.elements {
            for flux in &self.fluxes {
                let along = |row: usize| largest(self.along(&rows.values, row, &element.nodes));
                let slope = largest(self.gradient(&rows.values, flux.potential, element));
                let size = flux.factor.map_or(1.0, along)
                    * along(flux.coefficient)
                    * slope
                    * element.nodes.len() as f64
                    / self.width_of(element);
                let unknowns =
                    element.nodes.clone().filter_map(|node| self.unknowns[node * n + flux.state]);
                unknowns.for_each(|unknown| sizes[unknown] += size);
            }
        }
        sizes
    }
}

impl Linearization {
    /// The entries of Σ Aⱼ Kⱼ(0), which is the Jacobian for a profile that does not change.
    pub(super) fn total_jacobian(&self) -> impl Iterator<Item = &Entry> {
        self.terms.iter().filter(|term| term.reading.mass() != 0.0).flat_map(|term| &term.entries)
    }
}
