//! Expressions at a constant state, where inputs are parameters and means may have closed forms.

use super::integral::factored;
use super::separation::{Part, Separation};
use crate::algebra::{Expr, Factor, Function, Graph, Mean, Measure, Number, Symbol};

/// Puts each state of `state` in place of that state at every lag.
pub fn at_state(graph: &mut Graph, roots: &[Expr], state: &[Expr]) -> Vec<Expr> {
    graph.substitute_all(roots, |graph, symbol| match symbol {
        Symbol::State { state: index, .. } => Some(state[index]),
        Symbol::Slope { .. } => Some(Expr::ZERO),
        Symbol::Input { value, .. } => Some(graph.symbol(Symbol::Value(value))),
        Symbol::Mean(mean) => Some(closed_mean(graph, mean)),
        _ => None,
    })
}

/// The same with each state as it is now.
pub fn at_rest(graph: &mut Graph, roots: &[Expr], state_count: usize) -> Vec<Expr> {
    let now: Vec<Expr> = (0..state_count).map(|state| graph.state(state)).collect();
    at_state(graph, roots, &now)
}

/// In closed form if the body is a sum of powers times exponentials.
pub fn closed_mean(graph: &mut Graph, mean: Mean) -> Expr {
    let origin = if mean.measure == Measure::Window { mean.numbers[0] } else { Expr::ZERO };
    let separation = Separation { variable: Symbol::Variable(mean.variable), origin };
    let parts = separation.parts(graph, mean.body);
    let Some(parts) = parts.filter(|parts| parts.iter().all(|part| part.signal == Expr::ONE))
    else {
        return factored(graph, mean);
    };
    let term = |part: Part| {
        let moment = match mean.measure {
            Measure::Gamma => gamma_moment(graph, mean.numbers, part),
            _ => window_moment(graph, mean.numbers[1], part),
        };
        graph.mul(part.factor, moment)
    };
    let terms: Vec<Expr> = parts.into_iter().map(term).collect();
    graph.total(terms)
}

fn factorial(power: usize) -> Number {
    Number::whole((1..=power as i64).product())
}

/// The mean of uᵖe^(−du) from 0 to w is wᵖ p! (1 − e^(−z) Σ zᵏ/k!)/zᵖ⁺¹, with z = dw and k up to p.
fn window_moment(graph: &mut Graph, length: Expr, Part { power, decay, .. }: Part) -> Expr {
    let size = graph.powi(length, power as i32);
    if decay == Expr::ZERO {
        return graph.scale(Number::ratio(1, power as i128 + 1), size);
    }
    let z = graph.mul(decay, length);
    let term = |k: usize| {
        let power = graph.powi(z, k as i32);
        graph.scale(factorial(k).reciprocal(), power)
    };
    let terms: Vec<Expr> = (0..=power).map(term).collect();
    let (series, exponent) = (graph.total(terms), graph.neg(z));
    let exponential = graph.call(Function::EXP, exponent);
    let tail = graph.mul(series, exponential);
    let gap = graph.sub(Expr::ONE, tail);
    let powers = [(size, 1), (gap, 1), (z, -1 - power as i32)];
    let moment = graph.product(powers.map(|(base, exponent)| Factor { base, exponent }));
    graph.scale(factorial(power), moment)
}

/// The mean of uᵖe^(−du) is k(k + 1)…(k + p − 1) (m/k)ᵖ (1 + dm/k)^(−k − p).
fn gamma_moment(
    graph: &mut Graph,
    [shape, mean]: [Expr; 2],
    Part { power, decay, .. }: Part,
) -> Expr {
    let scale = graph.over(mean, shape);
    let (mut moment, mut rising) = (Expr::ONE, shape);
    for _ in 0..power {
        let step = graph.mul(rising, scale);
        (moment, rising) = (graph.mul(moment, step), graph.add(rising, Expr::ONE));
    }
    let (growth, exponent) = (graph.mul(decay, scale), graph.neg(rising));
    let base = graph.add(Expr::ONE, growth);
    let transform = graph.power(base, exponent);
    graph.mul(moment, transform)
}
