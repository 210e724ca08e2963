//! The syntax tree to a checked system, with every name resolved.

mod advice;
mod names;
mod resolve;
mod traits;
mod tree;

use proc_macro2::Ident;
use syn::Error;

use crate::limits;
use crate::syntax::{self, Definition, Role};
pub use names::spelling;
use names::{Meaning, Names};
use resolve::Resolver;
pub use tree::{Checked, Equilibrium, Resolved, Term};

/// Adds what is wrong with `model` to `mistakes`. The result is usable for a stand-in even so.
pub fn check<'a>(model: &'a syntax::Model, mistakes: &mut Vec<Error>) -> Checked<'a> {
    // After a syntax error a declaration may be missing, and its name would seem unknown.
    let mut unreported = Vec::new();
    let well_formed = mistakes.is_empty();
    let mistakes = if well_formed { mistakes } else { &mut unreported };

    let mut names = Names::default();
    let mut values = names.declare_all(&model.parameters, |i, _| Meaning::Value(i), mistakes);
    let first = values.len();
    values.extend(names.declare_all(&model.inputs, |i, _| Meaning::Input(first + i), mistakes));
    let inputs = first..values.len();
    values.extend(names.declare_all(
        &model.delays,
        |i, _| Meaning::Value(inputs.end + i),
        mistakes,
    ));
    let states = names.declare_all(&model.equations, |i, _| Meaning::State(i), mistakes);
    let place = declare_place(&model.place, &mut names, mistakes);
    let of_let = |i, definition: &Definition| match definition.role {
        Role::Function(_) => Meaning::Defined(i),
        _ => Meaning::Let(i),
    };
    let mut lets = names.declare_all(&model.lets, of_let, mistakes);
    let equilibria = model.equilibria.iter();
    let equilibria: Vec<_> = equilibria
        .filter(|block| names.declare(&block.name, Meaning::Equilibrium, mistakes))
        .collect();
    // Equations can name the period, unless the model gives that name to something else.
    if let Some(period) = model.period.as_ref().filter(|_| names.meaning("period").is_none()) {
        names.declare(&period.name, Meaning::Let(lets.len()), mistakes);
        lets.push(period);
    }
    check_state_count(&model.name, &states, mistakes);

    let mut resolver = Resolver::new(&names, &lets, values.len(), mistakes);
    let values: Vec<_> = values.into_iter().map(|value| resolver.default(value)).collect();
    let states: Vec<_> = states.into_iter().map(|state| resolver.equation(state)).collect();
    let period = model.period.as_ref().map(|period| resolver.period(period));
    resolver.outputs();
    let equilibria =
        equilibria.into_iter().map(|block| resolver.equilibrium(block, &states)).collect();
    // A parameter may do no more than set the level of a conserved total.
    let mut unused = resolver.unused_values();
    let positive = resolver.listed_states("positive", &model.positive);
    let infected = resolver.listed_states("infected", &model.infected);
    let sources = resolver.sources();
    let lets = resolver.into_lets();
    if !well_formed || !mistakes.is_empty() {
        unused.clear();
    }
    Checked {
        source: model,
        values,
        inputs,
        states,
        lets,
        equilibria,
        positive,
        infected,
        place,
        sources,
        period,
        unused,
    }
}

fn declare_place<'a>(
    coordinates: &'a [Ident],
    names: &mut Names,
    mistakes: &mut Vec<Error>,
) -> Vec<&'a Ident> {
    let mut place = Vec::new();
    for name in coordinates {
        if names.declare(name, Meaning::Place(place.len()), mistakes) {
            place.push(name);
        }
    }
    if let Some(extra) = place.get(limits::COORDINATES) {
        let message = "a domain is an interval or a rectangle; name one coordinate or two";
        mistakes.push(Error::new(extra.span(), message));
    }
    place
}

fn check_state_count(model: &Ident, states: &[&Definition], mistakes: &mut Vec<Error>) {
    if states.is_empty() && mistakes.is_empty() {
        mistakes.push(Error::new(
            model.span(),
            "the model has no equation; add one such as `dx/dt = -x;`",
        ));
    }
    if let Some(extra) = states.get(limits::STATES) {
        let message = format!("a model can have {} states; this is one more", limits::STATES);
        mistakes.push(Error::new(extra.name.span(), message));
    }
}
