//! Numerical values, each with the slack that slightly wrong inputs would give it.

use super::{Expr, Graph, Node, Symbol};

/// The relative slack of every number. Constants typed to ten digits lie within it.
const SLACK: f64 = 1e-9;

#[derive(Clone, Copy, Default)]
pub struct Estimate {
    pub value: f64,
    pub slack: f64,
}

impl Estimate {
    pub fn of(value: f64) -> Self {
        Self { value, slack: SLACK * value.abs() }
    }

    pub fn may_be_zero(self) -> bool {
        self.value.is_finite() && self.value.abs() <= self.slack
    }
}

pub fn evaluate(
    graph: &Graph,
    roots: &[Expr],
    input: &dyn Fn(Symbol) -> Estimate,
) -> Vec<Estimate> {
    graph.fold(roots, Estimate::default(), |expr, known| match &graph[expr] {
        Node::Symbol(Symbol::Pi) => Estimate::of(std::f64::consts::PI),
        Node::Symbol(symbol) => input(*symbol),
        node => {
            let mut result = Estimate::of(apply(node, &|operand| known[operand.index()].value));
            if let Node::Sum(terms) = node {
                let slacks = terms
                    .iter()
                    .map(|term| term.coefficient.value().abs() * known[term.expr.index()].slack);
                result.slack = slacks.sum();
                return result;
            }
            for &moved in graph.operands(expr) {
                let shift = |operand: Expr| {
                    if operand == moved { known[operand.index()].slack } else { 0.0 }
                };
                let change = apply(node, &|operand| known[operand.index()].value + shift(operand))
                    - result.value;
                if change.is_finite() {
                    result.slack += change.abs();
                }
            }
            result
        }
    })
}

fn apply(node: &Node, value: &dyn Fn(Expr) -> f64) -> f64 {
    match node {
        Node::Number(number) => number.value(),
        Node::Symbol(_) => f64::NAN,
        Node::Sum(terms) => terms.iter().map(|term| term.coefficient.times(value(term.expr))).sum(),
        Node::Product(factors) => {
            factors.iter().map(|factor| value(factor.base).powi(factor.exponent)).product()
        }
        Node::Power([base, exponent]) => value(*base).powf(value(*exponent)),
        Node::Call(function, argument) => (function.value)(value(*argument)),
        Node::Binary(function, [a, b]) => function.value(value(*a), value(*b)),
        Node::Branch { test, cases, .. } => match value(*test).partial_cmp(&0.0) {
            Some(sign) => value(cases[(sign as i8 + 1) as usize]),
            None => f64::NAN,
        },
        Node::Quotient([above, below]) => value(*above) / value(*below),
        Node::Guarded([guard, _]) if value(*guard) == 0.0 => 0.0,
        Node::Guarded([guard, factor]) => value(*guard) * value(*factor),
    }
}
