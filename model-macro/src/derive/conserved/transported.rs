//! Whether what one place conserves is still conserved on a domain, in the mean.

use super::dot;
use crate::algebra::fingerprint::vanishing;
use crate::algebra::{Expr, Graph, Number, Symbol};
use crate::derive::Transport;

impl Transport {
    /// Whether the fluxes and the means leave the total of the states with these weights alone.
    ///
    /// A divergence does unless it has a factor. The means are tried on a domain of two places.
    pub fn keeps(&self, graph: &mut Graph, weights: &[Expr]) -> bool {
        let with_factor = self.fluxes.iter().filter(|flux| flux.factor != Expr::ONE);
        let mut changes: Vec<Expr> = with_factor.map(|flux| weights[flux.state]).collect();

        let (n, rows) = (weights.len(), &self.part.rows);
        let here = [&[dot(graph, weights, &rows[..n])], &rows[n..][..self.averages.len()]].concat();
        let symbols = graph.symbols(&here);
        let there = graph.substitute(&here, |graph, symbol| match symbol {
            Symbol::State { state, .. } if state >= n => None,
            Symbol::State { .. } | Symbol::Slope { .. } | Symbol::Mean(_) => {
                let index = symbols.iter().position(|&known| known == symbol)?;
                Some(graph.symbol(Symbol::Direction(index)))
            }
            _ => None,
        });
        let both = here.iter().zip(&there).map(|(&here, &there)| {
            let sum = graph.add(here, there);
            graph.scale(Number::ratio(1, 2), sum)
        });
        let [joined, here, there] =
            [both.collect(), here, there].map(|rows| with_averages(graph, rows, n));
        let (twice, apart) = (graph.add(joined, joined), graph.add(here, there));
        changes.push(graph.sub(twice, apart));
        !vanishing(graph, &changes).contains(&false)
    }
}

/// The first of some `rows`, with the others in the place of the averages that follow `n` states.
fn with_averages(graph: &mut Graph, rows: Vec<Expr>, n: usize) -> Expr {
    rows[1..].iter().enumerate().rfold(rows[0], |expr, (index, &average)| {
        graph.with(expr, Symbol::State { state: n + index, lag: Expr::ZERO }, average)
    })
}
