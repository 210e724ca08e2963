//! The derivatives of the new infections and of the transitions.

use super::code::{Arithmetic, Coder, slice};
use super::derived::{ALONG, function};
use super::formulas::{formula, option};
use crate::algebra::notation::Formula;
use crate::algebra::{Expr, Purpose, Symbol};
use crate::derive::{Derivation, tangents};

/// The runtime's `Option<Splitting>`.
pub fn constant(derivation: &mut Derivation) -> String {
    let parts = derivation.splitting.as_ref().map(|splitting| {
        (splitting.states.clone(), splitting.infections.clone(), splitting.transitions.clone())
    });
    option(parts.map(|(states, infections, transitions)| {
        format!(
            "__dm::Splitting {{ infections: {}, transitions: {} }}",
            part(derivation, "F", &states, &infections),
            part(derivation, "V", &states, &transitions),
        )
    }))
}

fn part(derivation: &mut Derivation, letter: &str, states: &[usize], rates: &[Expr]) -> String {
    let Derivation { graph, system, formulas, .. } = derivation;
    let (n, printer) = (system.rates.len(), &formulas.printer);
    let printed = slice(states.iter().zip(rates).map(|(&state, &rate)| {
        let name = Formula::name(&format!("{letter}_{}", printer.states[state].text));
        formula(&name.equals(&printer.print(graph, rate)))
    }));
    let is_empty = rates.iter().all(|&rate| rate == Expr::ZERO);
    let mut routines = |reads: &[Symbol], place: &dyn Fn(usize, usize) -> usize| {
        let values = graph.partials(rates, Purpose::Computing, reads).concat();
        let entries = reads.iter().map(|&read| system.slot_entry(read).unwrap_or_default());
        let places = entries.flat_map(|entry| states.iter().map(move |&row| place(entry, row)));
        let (places, slopes) = (Vec::from_iter(places), tangents(graph, system, &values));
        let values = graph.past_overflow(&values);
        let mut coder = Coder::new(graph, system, Arithmetic::F64);
        [("", values), (ALONG, slopes)]
            .map(|(more, roots)| function(more, &coder.writing(&roots, places.iter().copied())))
    };
    let [jacobians, jacobians_tangent] =
        routines(&system.reads(), &|entry, row| (entry / n * n + row) * n + entry % n);
    let means: Vec<Symbol> = system.means.iter().copied().map(Symbol::Mean).collect();
    let [by_means, by_means_tangent] =
        routines(&means, &|entry, row| (entry - system.first_mean()) * n + row);
    format!(
        "__dm::RatePart {{
            formulas: {printed}, is_empty: {is_empty},
            jacobians: {jacobians}, jacobians_tangent: {jacobians_tangent},
            by_means: {by_means}, by_means_tangent: {by_means_tangent},
        }}"
    )
}
