//! The part of a model with noise: its drifts, its coefficients, and Milstein's corrections.

use super::part::{Part, alone};
use crate::algebra::{Expr, Graph, Operator, Purpose, Symbol, index_in};
use crate::derive::lower::Lowered;

pub struct Noise {
    pub part: Part,
    /// The sources that stand in an equation, by their places among all that are named.
    pub sources: Vec<usize>,
    pub terms: Vec<NoiseTerm>,
    pub corrections: Vec<Correction>,
}

/// As the runtime's.
pub struct NoiseTerm {
    pub state: usize,
    pub source: usize,
}

/// As the runtime's.
pub struct Correction {
    pub term: usize,
    pub inner: usize,
    pub row: usize,
}

impl Noise {
    pub(super) fn new(graph: &mut Graph, lowered: &Lowered, drifts: &[Expr]) -> Option<Self> {
        let mut rows = graph.substitute(drifts, |_, symbol| {
            matches!(symbol, Symbol::Laplacian(_)).then_some(Expr::ZERO)
        });
        rows = alone(graph, &rows);
        let (mut sources, mut columns, mut terms) = (Vec::new(), Vec::new(), Vec::new());
        for (operator, lag) in graph.operators(&lowered.equations) {
            let Operator::Noise(source) = operator else { continue };
            let term = [Symbol::Operator(operator, lag)];
            let column = graph.partials(&lowered.equations, Purpose::Reading, &term).remove(0);
            let column = alone(graph, &column);
            for (state, &coefficient) in column.iter().enumerate().filter(|it| *it.1 != Expr::ZERO)
            {
                terms.push(NoiseTerm { state, source: sources.len() });
                rows.push(coefficient);
            }
            sources.push(source);
            columns.push(column);
        }
        if terms.is_empty() {
            return None;
        }

        let (mut corrections, mut extra) = (Vec::new(), Vec::new());
        for (inner, column) in columns.iter().enumerate() {
            let along = |_: &mut Graph, symbol| match symbol {
                Symbol::State { state, lag: Expr::ZERO } => column[state],
                _ => Expr::ZERO,
            };
            // The textbook's form cancels, as in √x times its derivative.
            let slopes = graph.derivative(&rows[drifts.len()..], Purpose::Reading, along);
            for (term, slope) in slopes.into_iter().enumerate().filter(|it| it.1 != Expr::ZERO) {
                let row = rows.len() + index_in(&mut extra, slope);
                corrections.push(Correction { term, inner, row });
            }
        }
        rows.extend(extra);
        Some(Self { part: Part::of_states(rows), sources, terms, corrections })
    }
}
