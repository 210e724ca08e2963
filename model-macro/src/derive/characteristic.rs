//! The characteristic equation, and the crossing routine that its shape allows.

use std::cmp::Reverse;

use super::pencil::{Kappa, Pencil};
use super::system::{System, values_in};
use crate::algebra::determinant::Determinant;
use crate::algebra::{Expr, Graph, Node, Purpose, Symbol};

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
            && pencil.is_whole
            && let Some(mut determinant) = pencil.determinant(graph, Kappa::InMonomials)
        {
            let computed = system
                .means
                .is_empty()
                .then(|| computed.determinant(graph, Kappa::InMonomials))
                .flatten();
            for (monomial, coefficient) in &mut determinant.terms {
                let found = computed.as_ref().and_then(|computed| computed.terms.get(monomial));
                *coefficient = *found.unwrap_or(coefficient);
            }
            characteristic.arrange(&determinant, &pencil.lags[1..]);
        }
        let in_matrices = values_in(graph, &[&system.rates[..], &system.diffusion].concat());
        let in_lags = graph.symbols(&pencil.lags);
        for value in 0..system.defaults.len() {
            let symbol = Symbol::Value(value);
            let route = if in_matrices.contains(&value) {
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
