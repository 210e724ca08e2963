//! The checked system to everything that follows from it by algebra.
//!
//! The mistakes that only algebra can find are all raised in `verify`.

mod characteristic;
mod conserved;
mod derivation;
mod forcing;
mod formulas;
mod infection;
mod integral;
mod lower;
mod modes;
mod naming;
mod parts;
mod pencil;
mod periodicity;
mod placement;
mod rest;
mod seeds;
mod separation;
mod system;
mod variation;
mod verify;

use syn::Error;

use crate::algebra::{Expr, Graph, Purpose, Symbol};
use crate::check::{Checked, spelling};
pub use characteristic::Characteristic;
pub use derivation::Derivation;
use derivation::Quantity;
use forcing::Period;
pub use formulas::{Formulas, Linearization};
pub use infection::Splitting;
pub use integral::{ends, moving_lags};
use parts::Terms;
pub use parts::{Coupling, Noise, PartKind, Transport};
pub use separation::{Convolution, Separation, split};
pub use system::{Lag, Read, System, holds_time, means_in, tests, values_in};
pub use variation::variation;

pub fn derive(checked: &Checked) -> Result<Derivation, Vec<Error>> {
    let mut graph = Graph::new();
    let mut lowered = lower::lower(&mut graph, checked);
    verify::size(&graph, checked)?;
    verify::terms(&mut graph, &lowered)?;
    let mut terms = Terms::take(&mut graph, &mut lowered);
    verify::size(&graph, checked)?;
    let system = System::new(&mut graph, &lowered);
    verify::system(&mut graph, checked, &lowered, &system)?;
    // Each further kernel has a graph of its own, so that it changes neither formulas nor limits.
    let mut apart = graph.clone();
    let mut derivation = differentiate(graph, checked, system);
    verify::size(&derivation.graph, checked)?;
    for (kind, part) in terms.parts() {
        let (mut graph, printer) = (apart.clone(), &derivation.formulas.printer);
        let names = match &part.arguments[..] {
            [] => checked.states.iter().map(|state| spelling(&state.definition.name)).collect(),
            arguments => arguments.iter().map(|&it| printer.print(&mut graph, it).text).collect(),
        };
        let system = System::of_part(&mut graph, &lowered, [&part.rows, &part.outputs], names);
        verify::part(&mut graph, checked, &system)?;
        let mut part = differentiate(graph, checked, system);
        if let Some(transport) = terms.transport.as_ref().filter(|_| kind == PartKind::Spatial) {
            modes::derive(checked, transport, &mut derivation, &mut part);
        }
        verify::size(&part.graph, checked)?;
        derivation.parts.push((kind, part));
    }
    // The constants that would hold it are those that give the place.
    if derivation.system.settings == 0 {
        let held = conserved::held(&mut apart, lowered, &derivation.system);
        if let Some((transport, held)) = terms.transport.as_mut().zip(held.as_ref()) {
            transport.conserves =
                held.conserved.iter().all(|it| transport.keeps(&mut apart, &it.weights));
        }
        let held = held.map(|system| Box::new(differentiate(apart, checked, system)));
        derivation.held = held.filter(|held| !held.graph.is_overgrown());
    }
    Ok(Derivation { terms, ..derivation })
}

/// A model with the same names in which nothing happens.
pub fn stand_in(checked: &Checked) -> Derivation {
    let mut graph = Graph::new();
    let system = System::new(&mut graph, &lower::Lowered::zeros(checked));
    differentiate(graph, checked, system)
}

fn differentiate(mut graph: Graph, checked: &Checked, system: System) -> Derivation {
    let n = system.rates.len();
    let reads = system.reads();
    let [plain, computed] = [Purpose::Reading, Purpose::Computing]
        .map(|purpose| graph.partials(&system.rates, purpose, &reads));
    let (mut printed, mut jacobians, mut jacobian_places) = (Vec::new(), Vec::new(), Vec::new());
    for (column, &read) in reads.iter().enumerate() {
        let entry = system.slot_entry(read).unwrap_or_default();
        for row in (0..n).filter(|&row| plain[column][row] != Expr::ZERO) {
            jacobian_places.push((entry / n * n + row) * n + entry % n);
            printed.push(plain[column][row]);
            jacobians.push(computed[column][row]);
        }
    }

    let means: Vec<Symbol> = system.means.iter().copied().map(Symbol::Mean).collect();
    let [printed_by_means, by_means] = [Purpose::Reading, Purpose::Computing]
        .map(|purpose| graph.partials(&system.rates, purpose, &means));
    let by_means = graph.past_overflow(&by_means.concat());

    let lengths: Vec<Expr> = system.lags.iter().map(|lag| lag.length).collect();
    let varying = |symbol| system.slot_entry(symbol).filter(|&entry| entry < system.first_input());
    let mut higher = |roots: &[Expr], order: usize| {
        let offsets = (0..order).map(|direction| direction * system.first_input());
        let slopes = offsets.fold(roots.to_vec(), |roots, offset| {
            along(&mut graph, &roots, |symbol| Some(offset + varying(symbol)?))
        });
        graph.past_overflow(&slopes)
    };
    let (third, lags_second) = (higher(&system.rates, 3), higher(&lengths, 2));

    let mut with_tangents = |values: Vec<Expr>| {
        let tangents = tangents(&mut graph, &system, &values);
        Quantity { values, tangents }
    };
    let rates = with_tangents(system.rates.clone());
    let lags = with_tangents(lengths);
    let diffusion = with_tangents(system.diffusion.clone());
    let mut jacobians = with_tangents(jacobians);
    jacobians.values = graph.past_overflow(&jacobians.values);

    let [pencil, computed] = [&printed, &jacobians.values]
        .map(|entries| pencil::Pencil::at_rest(&mut graph, &system, entries, &jacobian_places));
    let mut pencil = pencil.with_means(&mut graph, &system, &printed_by_means);
    let pencils = [pencil.clone(), computed.clone()];
    // The rows of a part are no rates, so it has no characteristic equation.
    pencil.is_whole &= system.arguments.is_none();
    let characteristic = Characteristic::new(&mut graph, &system, &pencil, computed);
    let amplitude = (!system.autonomous).then(|| forcing::amplitude(&mut graph, &system));
    let period = system.period.map(|length| Period::new(&mut graph, &system, length));
    // R0 is that of the model as written.
    let is_written = system.conserved.is_empty() && system.arguments.is_none();
    let infected = if is_written { &checked.infected[..] } else { &[] };
    let splitting = Splitting::new(&mut graph, &system, infected);
    let formulas =
        Formulas::new(&mut graph, checked, &system, &pencil, &characteristic, splitting.as_ref());
    Derivation {
        graph,
        system,
        rates,
        lags,
        diffusion,
        jacobians,
        jacobian_places,
        by_means,
        third,
        lags_second,
        amplitude,
        period,
        pencils,
        characteristic,
        splitting,
        formulas,
        held: None,
        terms: Terms::default(),
        parts: Vec::new(),
    }
}

/// The derivatives along a direction in the values and the slots.
pub fn tangents(graph: &mut Graph, system: &System, roots: &[Expr]) -> Vec<Expr> {
    let tangents = along(graph, roots, |symbol| match symbol {
        Symbol::Value(value) | Symbol::Input { value, .. } => {
            Some(value).filter(|&value| value < system.defaults.len())
        }
        _ => Some(system.defaults.len() + system.slot_entry(symbol)?),
    });
    graph.past_overflow(&tangents)
}

/// The derivative along the direction in which each symbol moves by the entry that `entry` names.
fn along(graph: &mut Graph, roots: &[Expr], entry: impl Fn(Symbol) -> Option<usize>) -> Vec<Expr> {
    graph.derivative(roots, Purpose::Computing, |graph, symbol| {
        entry(symbol).map_or(Expr::ZERO, |entry| graph.symbol(Symbol::Direction(entry)))
    })
}
