//! The linearisation at a constant state, and its determinant.

use super::rest::{at_rest, at_state, closed_mean};
use super::separation::{Separation, split};
use super::system::{Read, System, means_in};
use crate::algebra::determinant::{Determinant, Monomial, QuasiPolynomial, determinant};
use crate::algebra::{Expr, Function, Graph, Mean, Measure, Symbol};
use crate::limits;

/// The parts of λI + κD − Σ Jⱼ e^(−λτⱼ) at a constant state. Matrices are row-major.
///
/// A slope has a further factor λ. The transform of a kernel stands in a lag, as a `Symbol::Transform`.
#[derive(Clone)]
pub struct Pencil {
    pub size: usize,
    /// The lag of each slot, the first being zero.
    pub lags: Vec<Expr>,
    pub reads: Vec<Read>,
    /// So many slots, the last, are those of delayed fluxes. Their terms are +κ Dⱼ e^(−λτⱼ).
    pub flux_slots: usize,
    /// What each transform is.
    pub transforms: Vec<Expr>,
    /// False where an integral stands inside another, whose transform is not derived.
    pub is_whole: bool,
    /// The entries of the Jacobians that are not always zero, and their places in all slots' matrices.
    pub entries: Vec<Expr>,
    pub places: Vec<usize>,
    pub diffusion: Vec<Expr>,
}

/// A term of the linearisation of a mean.
struct Dependency {
    state: usize,
    lag: Expr,
    weight: Expr,
}

/// Where κ stands in an expanded determinant.
#[derive(Clone, Copy, PartialEq)]
pub enum Kappa {
    /// Each power has its own term.
    InMonomials,
    /// Products such as (d1 κ + a)(d2 κ + b) stay whole.
    InCoefficients,
}

impl Pencil {
    pub fn at_rest(
        graph: &mut Graph,
        system: &System,
        jacobians: &[Expr],
        places: &[usize],
    ) -> Self {
        let size = system.rates.len();
        let lags =
            [Expr::ZERO].into_iter().chain(system.lags.iter().map(|lag| lag.length)).collect();
        let moving = Self {
            size,
            lags,
            reads: [Read::Point]
                .into_iter()
                .chain(system.lags.iter().map(|lag| lag.read))
                .collect(),
            flux_slots: 0,
            transforms: Vec::new(),
            is_whole: true,
            entries: jacobians.to_vec(),
            places: places.to_vec(),
            diffusion: system.diffusion.clone(),
        };
        let now: Vec<Expr> = (0..size).map(|state| graph.state(state)).collect();
        moving.at(graph, &now)
    }

    pub fn at(&self, graph: &mut Graph, state: &[Expr]) -> Self {
        let lags = at_state(graph, &self.lags, state)
            .into_iter()
            .map(|lag| graph.distribute(lag))
            .collect();
        let [entries, transforms, diffusion] =
            [&self.entries, &self.transforms, &self.diffusion].map(|it| at_state(graph, it, state));
        Self { lags, entries, transforms, diffusion, ..self.clone() }
    }

    /// Adds what the rates owe to their integrals. `by_means` has the rates' derivatives in each.
    pub fn with_means(
        mut self,
        graph: &mut Graph,
        system: &System,
        by_means: &[Vec<Expr>],
    ) -> Self {
        for (&mean, slopes) in system.means.iter().zip(by_means) {
            self.is_whole &= means_in(graph, &[mean.body]).is_empty();
            let slopes = at_rest(graph, slopes, self.size);
            for Dependency { state, lag, weight } in self.dependencies(graph, mean) {
                let slot = self.slot(lag);
                for (row, &slope) in slopes.iter().enumerate() {
                    let entry = graph.mul(slope, weight);
                    self.add(graph, (slot * self.size + row) * self.size + state, entry);
                }
            }
        }
        self
    }

    fn dependencies(&mut self, graph: &mut Graph, mean: Mean) -> Vec<Dependency> {
        let (size, separation) = (self.size, Separation::of(graph, mean));
        let variable = graph.symbol(separation.variable);
        let [lower, length, body] = [mean.numbers[0], mean.numbers[1], mean.body];
        let resting = at_rest(graph, &[lower, length, body], size);
        let (resting_body, numbers) = (resting[2], [resting[0], resting[1]]);
        // The kernel stays a factor of its own, so that the transform holds nothing else.
        let in_kernel = |graph: &Graph, base| graph.symbols(&[base]).contains(&separation.variable);
        let ([rest, kernel], mut dependencies) = (split(graph, body, in_kernel), Vec::new());
        for symbol in graph.symbols(&[lower, length, body]) {
            let Symbol::State { state, lag } = symbol else { continue };
            let [by_lower, by_length, by_kernel, by_rest] =
                [lower, length, kernel, rest].map(|part| graph.partial(part, symbol));
            let terms = [graph.mul(kernel, by_rest), graph.mul(by_kernel, rest)];
            let mut density = graph.total(terms);
            // A limit that moves takes each place in the window with it, in proportion.
            if mean.measure == Measure::Window {
                let distance = graph.sub(variable, lower);
                let share = graph.over(distance, length);
                let stretch = graph.mul(share, by_length);
                let (shift, slope) = (
                    graph.add(by_lower, stretch),
                    graph.partial(resting_body, separation.variable),
                );
                let moved = graph.mul(shift, slope);
                density = graph.add(density, moved);
            }
            let resting = at_rest(graph, &[density, lag], size);
            let (density, lag) =
                (Mean { numbers, body: resting[0], ..mean }, graph.distribute(resting[1]));
            dependencies.push(match graph.holds(lag, separation.variable) {
                true => self.spread(graph, state, density, lag),
                false => Dependency { state, lag, weight: closed_mean(graph, density) },
            });
        }
        dependencies
    }

    /// The dependency of a read whose `lag` holds the variable of `density`.
    fn spread(&mut self, graph: &mut Graph, state: usize, density: Mean, lag: Expr) -> Dependency {
        let variable = Symbol::Variable(density.variable);
        let [weight, kernel] =
            split(graph, density.body, |graph, base| graph.holds(base, variable));
        let nearest =
            if density.measure == Measure::Window { density.numbers[0] } else { Expr::ZERO };
        let (offset, root) = (graph.with(lag, variable, nearest), graph.symbol(Symbol::Root));
        let ahead = graph.sub(offset, lag);
        let exponent = graph.mul(root, ahead);
        let wave = graph.call(Function::EXP, exponent);
        let body = graph.mul(kernel, wave);
        let transform = closed_mean(graph, Mean { body, ..density });
        let index =
            self.transforms.iter().position(|&known| known == transform).unwrap_or_else(|| {
                self.transforms.push(transform);
                self.transforms.len() - 1
            });
        let symbol = graph.symbol(Symbol::Transform(index));
        let lag = graph.add(offset, symbol);
        Dependency { state, lag: graph.distribute(lag), weight }
    }

    fn slot(&mut self, lag: Expr) -> usize {
        let mut slots = self.lags.iter().zip(&self.reads);
        slots.position(|slot| slot == (&lag, &Read::Point)).unwrap_or_else(|| {
            self.lags.push(lag);
            self.reads.push(Read::Point);
            self.lags.len() - 1
        })
    }

    fn add(&mut self, graph: &mut Graph, place: usize, entry: Expr) {
        if let Some(known) = self.places.iter().position(|&known| known == place) {
            self.entries[known] = graph.add(self.entries[known], entry);
        } else if entry != Expr::ZERO {
            self.places.push(place);
            self.entries.push(entry);
        }
    }

    pub fn is_flux(&self, slot: usize) -> bool {
        slot + self.flux_slots >= self.lags.len()
    }

    pub fn diffuses(&self) -> bool {
        self.diffusion.iter().any(|&entry| entry != Expr::ZERO)
    }

    pub fn determinant(&self, graph: &mut Graph, kappa: Kappa) -> Option<Determinant> {
        let n = self.size;
        if n > limits::DETERMINANT_STATES {
            return None;
        }
        let mut rows = vec![vec![QuasiPolynomial::new(); n]; n];
        let mut add = |graph: &mut Graph, place: usize, monomial: Monomial, coefficient: Expr| {
            if coefficient != Expr::ZERO {
                let sum = rows[place / n % n][place % n].entry(monomial).or_insert(Expr::ZERO);
                *sum = graph.add(*sum, coefficient);
            }
        };
        let symbol = graph.symbol(Symbol::Kappa);
        let (power, factor) =
            if kappa == Kappa::InMonomials { (1, Expr::ONE) } else { (0, symbol) };
        for (place, &coefficient) in self.diffusion.iter().enumerate() {
            if place / n == place % n {
                add(graph, place, Monomial { lambda: 1, ..Monomial::ONE }, Expr::ONE);
            }
            let coefficient = graph.mul(coefficient, factor);
            add(graph, place, Monomial { kappa: power, ..Monomial::ONE }, coefficient);
        }
        for (&place, &entry) in self.places.iter().zip(&self.entries) {
            let slot = place / (n * n);
            let (kappa, coefficient) = match self.is_flux(slot) {
                true => (power, graph.mul(entry, factor)),
                false => (0, graph.neg(entry)),
            };
            let lambda = usize::from(self.reads[slot] == Read::Slope);
            add(graph, place, Monomial { lag: self.lags[slot], lambda, kappa }, coefficient);
        }
        determinant(graph, &rows)
    }
}
