//! The derivatives of an expression in what it reads, with the chain rule through its lags.

use crate::algebra::{Expr, Graph, Purpose, Symbol};

/// Each state and mean that `expr` reads, with the derivative in it.
pub fn variation(graph: &mut Graph, expr: Expr) -> Vec<(Symbol, Expr)> {
    let mut reads = graph.symbols_with_lags(&[expr]);
    reads.retain(|symbol| matches!(symbol, Symbol::State { .. } | Symbol::Mean(_)));
    let mut derivatives = graph.partials(&[expr], Purpose::Computing, &reads).concat();
    // A lag holds earlier symbols only, so the chain rule runs from the last to the first.
    for place in (0..reads.len()).rev() {
        let Symbol::State { state, lag } = reads[place] else { continue };
        let slope = graph.symbol(Symbol::Slope { state, lag });
        let by_time = graph.mul(derivatives[place], slope);
        let moves = graph.partials(&[lag], Purpose::Computing, &reads[..place]).concat();
        for (derivative, moved) in derivatives.iter_mut().zip(moves) {
            let loss = graph.mul(by_time, moved);
            *derivative = graph.sub(*derivative, loss);
        }
    }
    reads.into_iter().zip(graph.past_overflow(&derivatives)).collect()
}
