//! Each `div` and `laplacian` as linear diffusion, or else as fluxes along gradients.

use crate::algebra::{Expr, Graph, Operator, Purpose, Symbol};
use crate::derive::lower::Lowered;
use crate::derive::system::tests;

/// factor · div(coefficient · grad(potential)), in the equation of a state.
#[derive(Clone, Copy)]
pub struct Flux {
    pub state: usize,
    /// The `div` or `laplacian` of which it is a part.
    pub term: Expr,
    pub factor: Expr,
    pub coefficient: Expr,
    pub potential: Expr,
}

/// The equations without their fluxes, and these. Linear diffusion with constant coefficients stays,
/// in the Laplacians of the states, where `may_stay` agrees.
pub fn split(
    graph: &mut Graph,
    lowered: &Lowered,
    equations: &[Expr],
    may_stay: fn(&Graph, &Flux) -> bool,
) -> (Vec<Expr>, Vec<Flux>) {
    let mut rates = graph.without(equations, Operator::is_divergence);
    let mut fluxes = Vec::new();
    for (state, &equation) in equations.iter().enumerate() {
        for flux in fluxes_of(graph, state, equation) {
            match may_stay(graph, &flux).then(|| as_diffusion(graph, lowered, &flux)).flatten() {
                Some(diffusion) => rates[state] = graph.add(rates[state], diffusion),
                None => fluxes.push(flux),
            }
        }
    }
    (rates, fluxes)
}

fn fluxes_of(graph: &mut Graph, state: usize, equation: Expr) -> Vec<Flux> {
    let mut fluxes = Vec::new();
    let terms = graph.operators(&[equation]).into_iter().filter(|term| term.0.is_divergence());
    for (operator, operand) in terms {
        let factor = graph.partial(equation, Symbol::Operator(operator, operand));
        let term = graph.operator(operator, operand);
        let flux = Flux { state, term, factor, coefficient: Expr::ONE, potential: operand };
        if operator == Operator::Laplacian {
            fluxes.push(flux);
            continue;
        }
        for potential in graph.operands_of(Operator::Grad, &[operand]) {
            let coefficient = graph.partial(operand, Symbol::Operator(Operator::Grad, potential));
            fluxes.push(Flux { coefficient, potential, ..flux });
        }
    }
    fluxes
}

fn as_diffusion(graph: &mut Graph, lowered: &Lowered, flux: &Flux) -> Option<Expr> {
    let is_fixed = |graph: &Graph, expr| {
        graph.dependence(expr).is_constant() && !lowered.holds_place(graph, &[expr])
    };
    let (strength, potential) = (graph.mul(flux.factor, flux.coefficient), [flux.potential]);
    let is_present = |symbol: &Symbol| {
        matches!(symbol, Symbol::State { lag: Expr::ZERO, .. } | Symbol::Value(_) | Symbol::Pi)
    };
    let is_simple = is_fixed(graph, strength)
        && graph.symbols(&potential).iter().all(is_present)
        && !lowered.holds_place(graph, &potential)
        && tests(graph, &potential).is_empty();
    is_simple.then_some(())?;
    // That of a linear potential is its derivative along the states' Laplacians.
    let laplacian = graph.derivative(&potential, Purpose::Reading, |graph, symbol| match symbol {
        Symbol::State { state, .. } => graph.symbol(Symbol::Laplacian(state)),
        _ => Expr::ZERO,
    })[0];
    (!graph.dependence(laplacian).state).then(|| graph.mul(strength, laplacian))
}
