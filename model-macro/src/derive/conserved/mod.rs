//! The quantities that a model conserves, and the model that is held to a level set of them.
//!
//! For each quantity C, the rates gain a term that makes C′ = −pull · (C − level). On the level set
//! that changes nothing. But equilibria and orbits are then isolated, and the root that C has at
//! zero lies at −pull.

mod flows;
mod search;
mod transported;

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
        departures
            .push(Departure { weights: weights.clone(), size: graph.sub(total.value, level) });
        let (value, written) = (total.value, total.written);
        conserved.push(Conserved { weights, value, written, level, at_blocks });
    }
    let excesses = excesses(graph, departures, written);
    for (equation, excess) in lowered.equations.iter_mut().zip(excesses) {
        let term = graph.mul(pull, excess);
        *equation = graph.sub(*equation, term);
    }
    let mut system = System::new(graph, &lowered);
    (system.conserved, system.settings) = (conserved, settings);
    Some(system)
}

/// How far a combination of the quantities is from its level.
#[derive(Clone)]
struct Departure {
    weights: Vec<Expr>,
    size: Expr,
}

/// What each state has too much for all quantities to be at their levels.
fn excesses(graph: &mut Graph, mut departures: Vec<Departure>, written: &System) -> Vec<Expr> {
    // By Gauss and Jordan, each departure comes to change along its own direction only.
    let mut directions = Vec::new();
    for index in 0..departures.len() {
        let pivot = departures[index].clone();
        let shares = |other: &&Departure| {
            other
                .weights
                .iter()
                .zip(&pivot.weights)
                .any(|(&a, &b)| a != Expr::ZERO && b != Expr::ZERO)
        };
        // Eliminating along a spread direction would cancel digits where units differ widely.
        let may_spread = departures.iter().filter(shares).count() == 1;
        let direction = direction(graph, &pivot.weights, written, may_spread);
        for (_, other) in departures.iter_mut().enumerate().filter(|(other, _)| *other != index) {
            let factor = dot(graph, &other.weights, &direction);
            let entries = other.weights.iter_mut().chain([&mut other.size]);
            for (entry, &own) in entries.zip(pivot.weights.iter().chain([&pivot.size])) {
                let part = graph.mul(factor, own);
                *entry = graph.sub(*entry, part);
            }
        }
        directions.push(direction);
    }
    let sizes = Vec::from_iter(departures.iter().map(|departure| departure.size));
    let excess = |state: usize| {
        dot(graph, &Vec::from_iter(directions.iter().map(|along| along[state])), &sizes)
    };
    (0..written.rates.len()).map(excess).collect()
}

fn dot(graph: &mut Graph, a: &[Expr], b: &[Expr]) -> Expr {
    let products: Vec<Expr> = a.iter().zip(b).map(|(&a, &b)| graph.mul(a, b)).collect();
    graph.total(products)
}

/// A change of the states that adds 1 to their sum with these weights.
///
/// It is that of one state, so that the other rates keep their form. If every weight can vanish, it is
/// rather spread over all of them, since it would have a pole there.
/// Best is a rate that is not in proportion to its state, since orbits and absent species rely on that.
/// The state takes up the rounding of the whole sum, so it should not rest at zero either. Where no
/// block tells, the first is taken, as the susceptible are written first.
fn direction(graph: &mut Graph, weights: &[Expr], written: &System, may_spread: bool) -> Vec<Expr> {
    let (rates, zeros) = (&written.rates, vanishing(graph, weights));
    let cost = |state: usize| {
        let factors = graph.factors(graph.as_term(weights[state]).expr);
        let absent = graph.with(rates[state], Symbol::State { state, lag: Expr::ZERO }, Expr::ZERO);
        let can_vanish = factors.iter().any(|factor| factor.exponent > 0);
        let rests_at_zero = written.equilibria.iter().any(|block| block[state] == Expr::ZERO);
        (can_vanish, vanishing(graph, &[absent])[0], rests_at_zero, state)
    };
    let best = (0..weights.len()).filter(|&state| !zeros[state]).map(cost).min();
    let single = best.filter(|&(can_vanish, ..)| !(can_vanish && may_spread));
    let along = |state: usize| match single {
        Some((.., single)) if single == state => Expr::ONE,
        None if !zeros[state] => weights[state],
        _ => Expr::ZERO,
    };
    let along: Vec<Expr> = (0..weights.len()).map(along).collect();
    let gain = dot(graph, weights, &along);
    along.into_iter().map(|entry| graph.over(entry, gain)).collect()
}
