//! The part of a model on a domain: its rates, and what its averages and fluxes are taken of.

use super::flux::Flux;
use super::part::{Part, states};
use crate::algebra::{Expr, Graph, Operator, Symbol};
use crate::derive::lower::Lowered;

pub struct Transport {
    pub part: Part,
    pub has_place: bool,
    /// Whether all that the model conserves at one place is conserved on a domain too.
    pub conserves: bool,
    /// Each `mean`, the inner ones first.
    pub averages: Vec<Expr>,
    /// In the states and the `mean`s, as they were written.
    pub fluxes: Vec<Flux>,
    /// Where each flux stands in the part.
    pub flux_rows: Vec<FluxRows>,
}

pub struct FluxRows {
    pub factor: Option<usize>,
    pub coefficient: usize,
    pub potential: usize,
}

impl Transport {
    /// `None` if linear diffusion is all that a domain adds to the `rates`.
    pub(super) fn new(
        graph: &mut Graph,
        lowered: &Lowered,
        rates: &[Expr],
        fluxes: Vec<Flux>,
    ) -> Option<Self> {
        let fluxes = joined(graph, lowered, fluxes);
        let no_network = |operator| operator == Operator::Neighbours;
        let [rates, outputs] = [rates, &lowered.outputs].map(|it| graph.without(it, no_network));
        let of_fluxes = fluxes.iter().flat_map(|it| [it.factor, it.coefficient, it.potential]);
        let all: Vec<Expr> = rates.iter().chain(&outputs).copied().chain(of_fluxes).collect();
        let (bodies, has_place) =
            (graph.operands_of(Operator::Average, &all), lowered.holds_place(graph, &all));
        if fluxes.is_empty() && bodies.is_empty() && !has_place {
            return None;
        }

        let n = rates.len();
        let mut rows = [&rates[..], &bodies].concat();
        let mut row = |expr: Expr| {
            let known = rows[n..].iter().position(|&row| row == expr).map(|index| n + index);
            known.unwrap_or_else(|| {
                rows.push(expr);
                rows.len() - 1
            })
        };
        let flux_rows = (fluxes.iter())
            .map(|flux| FluxRows {
                factor: (flux.factor != Expr::ONE).then(|| row(flux.factor)),
                coefficient: row(flux.coefficient),
                potential: row(flux.potential),
            })
            .collect();
        let [rows, outputs] = [rows, outputs].map(|roots| {
            graph.replace_operators(&roots, |graph, operator, operand| {
                let average = bodies.iter().position(|&body| body == operand);
                Some(match average.filter(|_| operator == Operator::Average) {
                    Some(average) => graph.state(n + average),
                    None => Expr::ZERO,
                })
            })
        });
        let averages: Vec<Expr> =
            bodies.iter().map(|&body| graph.operator(Operator::Average, body)).collect();
        let arguments = [states(graph, n), averages.clone()].concat();
        let part = Part { rows, outputs, arguments };
        Some(Self { part, has_place, conserves: false, averages, fluxes, flux_rows })
    }
}

/// Moves each factor that is the same everywhere into its coefficient, and adds up the fluxes along
/// one gradient.
fn joined(graph: &mut Graph, lowered: &Lowered, fluxes: Vec<Flux>) -> Vec<Flux> {
    let varies = |graph: &Graph, expr: Expr| {
        let parts = graph.reachable_through(&[expr], |symbol| match symbol {
            Symbol::Operator(..) => Vec::new(),
            _ => symbol.parts(),
        });
        parts.into_iter().filter_map(|part| graph.as_symbol(part)).any(|symbol| {
            matches!(symbol, Symbol::State { .. } | Symbol::Slope { .. })
                || lowered.is_place(symbol)
        })
    };
    let mut joined: Vec<Flux> = Vec::new();
    for mut flux in fluxes {
        flux.factor = graph.without(&[flux.factor], |term| term == Operator::Neighbours)[0];
        if !varies(graph, flux.potential) {
            continue;
        }
        if !varies(graph, flux.factor) {
            (flux.coefficient, flux.factor) = (graph.mul(flux.factor, flux.coefficient), Expr::ONE);
        }
        let key = |flux: &Flux| (flux.state, flux.factor, flux.potential);
        match joined.iter_mut().find(|known| key(known) == key(&flux)) {
            Some(known) => known.coefficient = graph.add(known.coefficient, flux.coefficient),
            None => joined.push(flux),
        }
    }
    joined
}
