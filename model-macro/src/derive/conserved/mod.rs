//! The quantities that a model conserves, and the model that is held to a level set of them.
//!
//! For each quantity C, one rate gains a term that makes C′ = −pull · (C − level). On the level set
//! that changes nothing. But equilibria and orbits are then isolated, and the root that C has at
//! zero lies at −pull.

mod flows;
mod search;

use super::lower::Lowered;
use super::rest::at_state;
use super::system::{Conserved, System};
use crate::algebra::fingerprint::vanishing;
use crate::algebra::simplify::Simplifier;
use crate::algebra::{Expr, Graph, Symbol};
use search::Quantity;

/// The held model of the `written` one, if that conserves anything.
///
/// Its constants after the values are the pull, the level of each quantity, and for each
/// `equilibrium` block a number that is positive if its closed form gives the levels instead.
pub fn held(graph: &mut Graph, mut lowered: Lowered, written: &System) -> Option<System> {
    let quantities = search::quantities(graph, &written.rates);
    if quantities.is_empty() {
        return None;
    }
    let settings = 1 + quantities.len() + written.equilibria.len();
    let symbols: Vec<Expr> =
        (0..settings).map(|k| graph.symbol(Symbol::Value(written.defaults.len() + k))).collect();
    let (pull, (levels, choices)) = (symbols[0], symbols[1..].split_at(quantities.len()));

    let (mut conserved, mut departures) = (Vec::new(), Vec::new());
    for (Quantity { weights, total }, &given) in quantities.into_iter().zip(levels) {
        let at_block = |state: &Vec<Expr>| {
            let level = at_state(graph, &[total.value], state);
            match vanishing(graph, &level)[0] {
                true => Expr::ZERO,
                false => Simplifier::default().simplify(graph, &level)[0],
            }
        };
        let at_blocks: Vec<Expr> = written.equilibria.iter().map(at_block).collect();
        let level = choices
            .iter()
            .zip(&at_blocks)
            .fold(given, |other, (&choice, &own)| graph.branch(choice, [other, other, own]));
        departures.push(Departure { weights, size: graph.sub(total.value, level) });
        conserved.push(Conserved { value: total.value, written: total.written, level, at_blocks });
    }
    for (state, excess) in excesses(graph, departures, &written.rates)? {
        let term = graph.mul(pull, excess);
        lowered.equations[state] = graph.sub(lowered.equations[state], term);
    }
    let mut system = System::new(graph, &lowered);
    (system.conserved, system.settings) = (conserved, settings);
    Some(system)
}

/// How far a combination of the quantities is from its level.
struct Departure {
    weights: Vec<Expr>,
    size: Expr,
}

/// A state for each quantity, with what it has too much for all to be at their levels.
fn excesses(
    graph: &mut Graph,
    mut departures: Vec<Departure>,
    rates: &[Expr],
) -> Option<Vec<(usize, Expr)>> {
    let mut states = Vec::new();
    for index in 0..departures.len() {
        let state = dependent(graph, &departures[index].weights, rates)?;
        let Departure { weights, size } = &departures[index];
        let unit = weights[state];
        let weights: Vec<Expr> = weights.iter().map(|&weight| graph.over(weight, unit)).collect();
        let size = graph.over(*size, unit);
        for other in &mut departures {
            let factor = other.weights[state];
            let entries = other.weights.iter_mut().chain([&mut other.size]);
            for (entry, &own) in entries.zip(weights.iter().chain([&size])) {
                let part = graph.mul(factor, own);
                *entry = graph.sub(*entry, part);
            }
        }
        departures[index] = Departure { weights, size };
        states.push(state);
    }
    Some(states.into_iter().zip(departures.iter().map(|departure| departure.size)).collect())
}

/// The state whose rate takes the term. Its weight is divided by, so a number is best. A rate in
/// proportion to its state is spared, since orbits and absent species rely on that form.
fn dependent(graph: &mut Graph, weights: &[Expr], rates: &[Expr]) -> Option<usize> {
    let zeros = vanishing(graph, weights);
    let cost = |&state: &usize| {
        let own = Symbol::State { state, lag: Expr::ZERO };
        let absent = graph.with(rates[state], own, Expr::ZERO);
        (graph.symbols(&[weights[state]]).len(), vanishing(graph, &[absent])[0])
    };
    (0..weights.len()).rev().filter(|&state| !zeros[state]).min_by_key(cost)
}
