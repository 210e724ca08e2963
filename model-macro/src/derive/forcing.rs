//! The terms in `t`: how the equations move with it, and at which values they do not.

use super::system::{System, undriven};
use crate::algebra::{Expr, Graph, Node, Purpose, Symbol};

/// What follows from `period = …;`.
pub struct Period {
    pub length: Expr,
    /// Its derivative along a direction in the values.
    pub tangent: Expr,
    /// The derivative in `t` of each rate and then of each lag, with the slots and means held fixed.
    pub by_time: Vec<Expr>,
}

impl Period {
    pub fn new(graph: &mut Graph, system: &System, length: Expr) -> Self {
        let tangent =
            graph.derivative(&[length], Purpose::Computing, |graph, symbol| match symbol {
                Symbol::Value(value) => graph.symbol(Symbol::Direction(value)),
                _ => Expr::ZERO,
            })[0];
        let lags = system.lags.iter().map(|lag| lag.length);
        let roots: Vec<Expr> = system.rates.iter().copied().chain(lags).collect();
        let by_time = graph.partials(&roots, Purpose::Computing, &[Symbol::Time]).remove(0);
        Self { length, tangent, by_time: graph.past_overflow(&by_time) }
    }
}

/// Two expressions in the values that are never negative. Where one is zero, a term is known…
#[derive(Clone, Copy)]
struct Signs {
    /// …to be zero,
    size: Expr,
    /// …or not to change with `t`.
    motion: Expr,
}

/// An expression in the values that is zero where they switch off every term in `t`.
///
/// It follows from the form of the rates. Samples could miss a pulse, and a derivative a step.
pub fn amplitude(graph: &mut Graph, system: &System) -> Expr {
    let rates = undriven(graph, &system.rates);
    let mut known = vec![Signs { size: Expr::ONE, motion: Expr::ZERO }; graph.len()];
    for expr in graph.reachable_anywhere(&rates) {
        known[expr.index()] = signs(graph, expr, &known);
    }
    graph.total(rates.iter().map(|rate| known[rate.index()].motion))
}

fn signs(graph: &mut Graph, expr: Expr, known: &[Signs]) -> Signs {
    if graph.dependence(expr).is_constant() {
        return Signs { size: is_not_zero(graph, expr), motion: Expr::ZERO };
    }
    let size = |part: &Expr| known[part.index()].size;
    let motion = |part: &Expr| known[part.index()].motion;
    let node = graph[expr].clone();
    let parts = graph.as_symbol(expr).map_or_else(|| node.operands(), Symbol::parts);
    let size = match &node {
        Node::Sum(_) => graph.total(parts.iter().map(size)),
        Node::Product(factors) => {
            let above = factors.iter().filter(|factor| factor.exponent > 0);
            above.fold(Expr::ONE, |product, factor| graph.mul(product, size(&factor.base)))
        }
        Node::Branch { cases, .. } => graph.total(cases.iter().map(size)),
        Node::Guarded([guard, factor]) => graph.mul(size(guard), size(factor)),
        Node::Symbol(Symbol::Mean(mean)) => size(&mean.body),
        _ => Expr::ONE,
    };
    let motion = match &node {
        Node::Symbol(Symbol::Time) => Expr::ONE,
        // The test matters only where the cases differ.
        Node::Branch { test, cases, .. } => {
            let gaps = [cases[0], cases[2]].map(|case| {
                let gap = graph.sub(case, cases[1]);
                let gap = graph.distribute(gap);
                if graph.dependence(gap).is_constant() {
                    is_not_zero(graph, gap)
                } else {
                    Expr::ONE
                }
            });
            let differs = graph.total(gaps);
            let of_test = graph.mul(differs, motion(test));
            let of_cases = match graph.dependence(*test).is_constant() {
                true => graph.branch(*test, cases.each_ref().map(motion)),
                false => graph.total(cases.iter().map(motion)),
            };
            graph.add(of_test, of_cases)
        }
        _ => graph.total(parts.iter().map(motion)),
    };
    let size = is_not_zero(graph, size);
    let motion = graph.mul(size, motion);
    Signs { size, motion: is_not_zero(graph, motion) }
}

/// 0 or 1, so that products of them neither overflow nor underflow.
fn is_not_zero(graph: &mut Graph, constant: Expr) -> Expr {
    graph.branch(constant, [Expr::ONE, Expr::ZERO, Expr::ONE])
}
