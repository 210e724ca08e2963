//! What all parts have in common.

use crate::algebra::{Expr, Graph, Operator, Symbol};

/// Expressions that are compiled as a model's rates are.
pub struct Part {
    pub rows: Vec<Expr>,
    pub outputs: Vec<Expr>,
    /// What its arguments stand for, if they are more than the states. Each is read as a state.
    pub arguments: Vec<Expr>,
}

impl Part {
    pub(super) fn of_states(rows: Vec<Expr>) -> Self {
        Self { rows, outputs: Vec::new(), arguments: Vec::new() }
    }
}

/// `roots` without a domain or a network.
pub(super) fn alone(graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
    if graph.operators(roots).is_empty() {
        return roots.to_vec();
    }
    graph.substitute_all(roots, |_, symbol| match symbol {
        Symbol::Operator(Operator::Average, operand) => Some(operand),
        Symbol::Operator(Operator::Neighbours, _) => Some(Expr::ZERO),
        _ => None,
    })
}

/// Each state now.
pub(super) fn states(graph: &mut Graph, count: usize) -> Vec<Expr> {
    (0..count).map(|state| graph.state(state)).collect()
}
