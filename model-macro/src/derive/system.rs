//! The equations taken apart: rates, diffusion, lags and switches.

use std::collections::{BTreeMap, BTreeSet};

use super::lower::Lowered;
use crate::algebra::evaluate::{Estimate, evaluate};
use crate::algebra::{Expr, Graph, Node, Purpose, Symbol};

pub struct System {
    pub defaults: Vec<f64>,
    /// The right-hand sides as written.
    pub equations: Vec<Expr>,
    /// The right-hand sides without their Laplacians.
    pub rates: Vec<Expr>,
    /// Row-major.
    pub diffusion: Vec<Expr>,
    /// The states that are read at the present time.
    reads_now: Vec<usize>,
    /// Ascending by node, so a lag comes after those that its length reads.
    pub lags: Vec<Lag>,
    /// The tests of the branches that can change during a run, ascending by node.
    pub switches: Vec<Expr>,
    /// Closed forms in the values alone, unless they refer to one another in a cycle.
    pub equilibria: Vec<Vec<Expr>>,
    pub autonomous: bool,
}

pub struct Lag {
    pub length: Expr,
    /// The states that are read this long ago.
    pub reads: Vec<usize>,
}

impl System {
    pub fn new(graph: &mut Graph, lowered: &Lowered) -> Self {
        let equations = lowered.equations.clone();
        let n = equations.len();
        let rates = graph.substitute(&equations, |_, symbol| {
            matches!(symbol, Symbol::Laplacian(_)).then_some(Expr::ZERO)
        });
        let mut diffusion = vec![Expr::ZERO; n * n];
        for symbol in graph.symbols(&equations) {
            if let Symbol::Laplacian(column) = symbol {
                for (row, coefficient) in graph
                    .partials(&equations, Purpose::Reading, &[symbol])
                    .remove(0)
                    .into_iter()
                    .enumerate()
                {
                    diffusion[row * n + column] = coefficient;
                }
            }
        }

        let mut reads = reads_by_lag(graph, &rates);
        let reads_now = reads.remove(&Expr::ZERO).into_iter().flatten().collect();
        let lags: Vec<_> = reads
            .into_iter()
            .map(|(length, reads)| Lag { length, reads: Vec::from_iter(reads) })
            .collect();
        let evaluated: Vec<Expr> =
            rates.iter().copied().chain(lags.iter().map(|lag| lag.length)).collect();
        let switch = |expr| match graph[expr] {
            Node::Branch { test, .. } if !graph.dependence(test).is_constant() => Some(test),
            _ => None,
        };
        let switches: BTreeSet<Expr> =
            graph.reachable(&evaluated).into_iter().filter_map(switch).collect();

        Self {
            defaults: evaluate(graph, &lowered.defaults, &|_| Estimate::of(f64::NAN))
                .iter()
                .map(|default| default.value)
                .collect(),
            autonomous: evaluated.iter().all(|&expr| !graph.dependence(expr).time),
            equilibria: lowered.equilibria.iter().map(|forms| closed(graph, forms)).collect(),
            switches: switches.into_iter().collect(),
            equations,
            rates,
            diffusion,
            reads_now,
            lags,
        }
    }

    /// Every state at every lag at which it is read.
    pub fn reads(&self) -> Vec<Symbol> {
        let now = self.reads_now.iter().map(|&state| Symbol::State { state, lag: Expr::ZERO });
        let past = self.lags.iter().flat_map(|lag| {
            lag.reads.iter().map(|&state| Symbol::State { state, lag: lag.length })
        });
        now.chain(past).collect()
    }

    /// The entries of the slots that an expression reads, ascending.
    pub fn entries_read(&self, graph: &Graph, expr: Expr) -> Vec<usize> {
        let symbols = graph.symbols(&[expr]).into_iter();
        let mut entries: Vec<_> = symbols.filter_map(|symbol| self.slot_entry(symbol)).collect();
        entries.sort_unstable();
        entries
    }

    /// Where a state stands in the slots: the state now, then the state each lag ago.
    pub fn slot_entry(&self, symbol: Symbol) -> Option<usize> {
        let Symbol::State { state, lag } = symbol else { return None };
        let slot =
            self.lags.binary_search_by_key(&lag, |lag| lag.length).map_or(0, |index| index + 1);
        Some(slot * self.rates.len() + state)
    }
}

/// The states that `rates` read at each lag, and those that the lags themselves read.
fn reads_by_lag(graph: &Graph, rates: &[Expr]) -> BTreeMap<Expr, BTreeSet<usize>> {
    let mut reads: BTreeMap<Expr, BTreeSet<usize>> = BTreeMap::new();
    let mut pending = rates.to_vec();
    while !pending.is_empty() {
        for symbol in graph.symbols(&std::mem::take(&mut pending)) {
            if let Symbol::State { state, lag } = symbol {
                pending.extend((!reads.contains_key(&lag)).then_some(lag));
                reads.entry(lag).or_default().insert(state);
            }
        }
    }
    reads
}

/// Puts each state of `state` in place of that state at every lag.
pub fn at_state(graph: &mut Graph, roots: &[Expr], state: &[Expr]) -> Vec<Expr> {
    graph.substitute(roots, |_, symbol| match symbol {
        Symbol::State { state: index, .. } => Some(state[index]),
        _ => None,
    })
}

/// Substitutes into one another the closed forms that do not form a cycle.
fn closed(graph: &mut Graph, forms: &[Expr]) -> Vec<Expr> {
    let mut forms = forms.to_vec();
    for _ in 0..forms.len() {
        let next = graph.substitute(&forms, |graph, symbol| match symbol {
            Symbol::State { state, .. } if !graph.dependence(forms[state]).state => {
                Some(forms[state])
            }
            _ => None,
        });
        if std::mem::replace(&mut forms, next) == forms {
            break;
        }
    }
    forms
}
