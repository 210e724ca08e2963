//! The characteristic equation, and the crossing routine that its shape allows.

use std::cmp::Reverse;

use super::System;
use super::system::at_state;
use crate::algebra::determinant::{Determinant, Monomial, QuasiPolynomial, determinant};
use crate::algebra::{Expr, Graph, Node, Purpose, Symbol};
use crate::limits;

/// The parts of λI + κD − Σ Jⱼ e^(−λτⱼ) at a constant state. Matrices are row-major.
pub struct Pencil {
    pub size: usize,
    /// The lag of each slot, the first being zero.
    pub lags: Vec<Expr>,
    /// The entries of the Jacobians that are not always zero, and their places in all slots' matrices.
    pub entries: Vec<Expr>,
    pub places: Vec<usize>,
    pub diffusion: Vec<Expr>,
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
        let entries = at_state(graph, &self.entries, state);
        Self {
            lags,
            entries,
            places: self.places.clone(),
            diffusion: self.diffusion.clone(),
            ..*self
        }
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
        for (place, &coefficient) in self.diffusion.iter().enumerate() {
            if place / n == place % n {
                add(graph, place, Monomial { lambda: 1, ..Monomial::ONE }, Expr::ONE);
            }
            let (power, factor) =
                if kappa == Kappa::InMonomials { (1, Expr::ONE) } else { (0, symbol) };
            let coefficient = graph.mul(coefficient, factor);
            add(graph, place, Monomial { kappa: power, ..Monomial::ONE }, coefficient);
        }
        for (&place, &entry) in self.places.iter().zip(&self.entries) {
            let negated = graph.neg(entry);
            add(
                graph,
                place,
                Monomial { lag: self.lags[place / (n * n)], ..Monomial::ONE },
                negated,
            );
        }
        determinant(graph, &rows)
    }
}

pub struct Characteristic {
    /// Empty where the matrix form is kept. Otherwise the first is zero.
    pub totals: Vec<TotalLag>,
    /// By total lag, then by falling power of λ, then by rising power of κ.
    pub terms: Vec<Term>,
    /// One for each value.
    pub routes: Vec<Route>,
}

pub struct TotalLag {
    pub length: Expr,
    /// How many times each of the model's lags enters it.
    pub counts: Vec<usize>,
}

pub struct Term {
    pub total: usize,
    pub lambda: usize,
    pub kappa: usize,
    pub coefficient: Expr,
}

/// As the runtime's `Route`, whose names it prints as.
#[derive(Debug)]
pub enum Route {
    OneDelay,
    LagsOnly,
    General,
}

impl Characteristic {
    /// `pencil` decides which terms there are. Their coefficients are multiplied out of `computed`,
    /// which has the same entries in the form for floating point.
    pub fn new(graph: &mut Graph, system: &System, pencil: &Pencil, mut computed: Pencil) -> Self {
        computed.entries.iter_mut().for_each(|entry| *entry = graph.sealed(*entry));
        let mut characteristic = Self { totals: Vec::new(), terms: Vec::new(), routes: Vec::new() };
        if system.autonomous
            && let Some(mut determinant) = pencil.determinant(graph, Kappa::InMonomials)
        {
            let computed = computed.determinant(graph, Kappa::InMonomials);
            for (monomial, coefficient) in &mut determinant.terms {
                let found = computed.as_ref().and_then(|computed| computed.terms.get(monomial));
                *coefficient = *found.unwrap_or(coefficient);
            }
            characteristic.arrange(&determinant, &pencil.lags[1..]);
        }
        let in_matrices = graph.symbols(&[&system.rates[..], &system.diffusion].concat());
        let in_lags = graph.symbols(&pencil.lags);
        for symbol in (0..system.defaults.len()).map(Symbol::Value) {
            let route = if in_matrices.contains(&symbol) {
                Route::General
            } else if in_lags.contains(&symbol) {
                characteristic.route_through_lags(graph, &pencil.lags, symbol)
            } else {
                Route::LagsOnly
            };
            characteristic.routes.push(route);
        }
        characteristic
    }

    fn arrange(&mut self, determinant: &Determinant, lags: &[Expr]) {
        let mut lengths: Vec<Expr> =
            determinant.terms.keys().map(|monomial| monomial.lag).collect();
        lengths.dedup();
        self.totals = lengths
            .into_iter()
            .map(|length| {
                let mut counts = vec![0; lags.len()];
                for index in determinant.summands[&length]
                    .iter()
                    .filter_map(|summand| lags.iter().position(|lag| lag == summand))
                {
                    counts[index] += 1;
                }
                TotalLag { length, counts }
            })
            .collect();
        self.totals.sort_by_key(|total| {
            (total.counts.iter().sum::<usize>(), Reverse(total.counts.clone()))
        });
        for (monomial, &coefficient) in &determinant.terms {
            let total = self
                .totals
                .iter()
                .position(|total| total.length == monomial.lag)
                .unwrap_or_default();
            self.terms.push(Term {
                total,
                lambda: monomial.lambda,
                kappa: monomial.kappa,
                coefficient,
            });
        }
        self.terms.sort_by_key(|term| (term.total, Reverse(term.lambda), term.kappa));
    }

    fn route_through_lags(&self, graph: &mut Graph, lags: &[Expr], value: Symbol) -> Route {
        let slopes = graph.partials(lags, Purpose::Reading, &[value]).remove(0);
        if graph.symbols(&slopes).contains(&value) || has_jump(graph, lags) {
            return Route::General;
        }
        match &self.totals[..] {
            [_, only] if graph.symbols(&[only.length]).contains(&value) => Route::OneDelay,
            _ => Route::LagsOnly,
        }
    }
}

/// Whether a lag has a branch. Its slope can be constant although it is not affine.
fn has_jump(graph: &Graph, lags: &[Expr]) -> bool {
    graph.reachable(lags).into_iter().any(|expr| matches!(graph[expr], Node::Branch { .. }))
}
