//! The rates multiplied out, so that terms which can cancel between equations are recognised.

use std::collections::BTreeMap;

use crate::algebra::{Expr, Factor, Graph, Node, Symbol};
use crate::derive::System;

/// Past this many products of terms in a model, no flows are derived.
const PRODUCTS: usize = 4_000;
/// Past this many flows in a model, none is kept.
const FLOWS: usize = 600;

/// A term of a rate: a constant coefficient times a shape, `lag` ago.
pub struct Flow {
    pub coefficient: Expr,
    pub shape: Expr,
    pub lag: Option<usize>,
}

/// The coefficient of each shape.
type Expansion = BTreeMap<Expr, Expr>;

/// The flows of each state. Those that are not linear and stand in one equation only are one flow.
pub fn flows(graph: &mut Graph, system: &System) -> Vec<Vec<Flow>> {
    let none = || system.rates.iter().map(|_| Vec::new()).collect();
    let mut budget = PRODUCTS;
    let expansions: Option<Vec<_>> =
        system.rates.iter().map(|&rate| expand(graph, rate, &mut budget)).collect();
    let Some(expansions) = expansions else { return none() };

    let mut undelayed_shapes = BTreeMap::new();
    let mut owners: BTreeMap<Expr, Vec<usize>> = BTreeMap::new();
    for (state, expansion) in expansions.iter().enumerate() {
        for &shape in expansion.keys() {
            let (base, _) =
                *undelayed_shapes.entry(shape).or_insert_with(|| undelayed(graph, system, shape));
            owners.entry(base).or_default().push(state);
        }
    }
    let is_shared =
        |shape: Expr| shape != Expr::ONE && owners[&shape].first() != owners[&shape].last();
    if !owners.keys().any(|&shape| is_shared(shape)) {
        return none();
    }

    let flows_of = |expansion: Expansion| {
        let (mut flows, mut others) = (Vec::new(), Vec::new());
        for (term, coefficient) in expansion {
            let (shape, lag) = undelayed_shapes[&term];
            if is_shared(shape) || matches!(graph[shape], Node::Symbol(Symbol::State { .. })) {
                flows.push(Flow { coefficient, shape, lag });
            } else {
                others.push(graph.mul(coefficient, term));
            }
        }
        if !others.is_empty() {
            flows.push(Flow { coefficient: Expr::ONE, shape: graph.total(others), lag: None });
        }
        flows
    };
    let flows: Vec<Vec<Flow>> = expansions.into_iter().map(flows_of).collect();
    if flows.iter().map(Vec::len).sum::<usize>() > FLOWS { none() } else { flows }
}

fn expand(graph: &mut Graph, expr: Expr, budget: &mut usize) -> Option<Expansion> {
    if graph.dependence(expr).is_constant() {
        return Some(Expansion::from([(Expr::ONE, expr)]));
    }
    let mut expansion = Expansion::new();
    if let Node::Sum(terms) = graph[expr].clone() {
        for term in terms.iter() {
            for (shape, coefficient) in expand(graph, term.expr, budget)? {
                *budget = budget.checked_sub(1)?;
                let coefficient = graph.scale(term.coefficient, coefficient);
                add(graph, &mut expansion, shape, coefficient);
            }
        }
        return Some(expansion);
    }

    let (constant, varying): (Vec<Factor>, Vec<Factor>) =
        graph.factors(expr).iter().partition(|factor| graph.dependence(factor.base).is_constant());
    let (sums, kept): (Vec<Factor>, Vec<Factor>) =
        varying.iter().partition(|&&factor| is_multiplied_out(graph, factor));
    expansion.insert(graph.product(kept), graph.product(constant));
    for sum in sums {
        let (so_far, terms) = (std::mem::take(&mut expansion), expand(graph, sum.base, budget)?);
        *budget = budget.checked_sub(so_far.len() * terms.len())?;
        for (&shape, &coefficient) in &so_far {
            for (&other_shape, &other_coefficient) in &terms {
                let shape = graph.mul(shape, other_shape);
                let coefficient = graph.mul(coefficient, other_coefficient);
                add(graph, &mut expansion, shape, coefficient);
            }
        }
    }
    Some(expansion)
}

/// A factor such as 1 − e⁻ˣ or 1 + sin t has a sign that its terms would hide, so it stays whole.
fn is_multiplied_out(graph: &Graph, factor: Factor) -> bool {
    let Node::Sum(terms) = &graph[factor.base] else { return false };
    let is_algebraic = |expr| {
        graph.factors(expr).iter().any(|part| {
            graph.dependence(part.base).state && !matches!(graph[part.base], Node::Call(..))
        })
    };
    factor.exponent == 1 && terms.iter().any(|term| is_algebraic(term.expr))
}

fn add(graph: &mut Graph, expansion: &mut Expansion, shape: Expr, coefficient: Expr) {
    let known = expansion.remove(&shape);
    let sum = known.map_or(coefficient, |known| graph.add(known, coefficient));
    if sum != Expr::ZERO {
        expansion.insert(shape, sum);
    }
}

/// `shape` at the present time and its lag, if all of it is read one constant lag ago.
fn undelayed(graph: &mut Graph, system: &System, shape: Expr) -> (Expr, Option<usize>) {
    let lag_of = |symbol| if let Symbol::State { lag, .. } = symbol { Some(lag) } else { None };
    let mut lags: Vec<Expr> = graph.symbols(&[shape]).into_iter().filter_map(lag_of).collect();
    lags.dedup();
    match lags[..] {
        [lag]
            if lag != Expr::ZERO
                && graph.dependence(lag).is_constant()
                && !graph.dependence(shape).time =>
        {
            let now = graph.substitute(&[shape], |graph, symbol| match symbol {
                Symbol::State { state, .. } => Some(graph.state(state)),
                _ => None,
            });
            (now[0], system.lags.iter().position(|known| known.length == lag))
        }
        _ => (shape, None),
    }
}
