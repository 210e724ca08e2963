//! The characteristic equation of each mode, for a model with fluxes or means.
//!
//! The model's own is that of the uniform mode. That of the others is put together from the rows of
//! its spatial part, as in the runtime's `stability/transport.rs`, and becomes the part's own.

use std::collections::BTreeMap;

use super::pencil::Pencil;
use super::rest::at_state;
use super::{Characteristic, Derivation, Formulas, Linearization, Read, Transport};
use crate::algebra::{Expr, Graph};
use crate::check::Checked;

pub fn derive(
    checked: &Checked,
    transport: &Transport,
    model: &mut Derivation,
    part: &mut Derivation,
) {
    if transport.has_place || !transport.averages.is_empty() {
        model.restrict_to_uniform(checked, !transport.has_place);
    }
    if transport.has_place {
        return;
    }
    let Derivation { graph, system, pencils, .. } = part;
    let arguments = resting_arguments(graph, transport, model.system.rates.len());
    let [mut pencil, computed] = pencils.each_ref().map(|of_rows| {
        let diffusion = &model.system.diffusion;
        of_rows.at(graph, &arguments).of_varying_modes(graph, transport, &arguments, diffusion)
    });
    pencil.is_whole &= system.autonomous && !pencil.reads.contains(&Read::Slope);
    part.characteristic = Characteristic::new(graph, system, &pencil, computed);
    let varying = Formulas::new(graph, checked, &model.system, &pencil, &part.characteristic, None);
    (part.formulas.totals, part.formulas.term_names) = (varying.totals, varying.term_names);

    let Formulas { general, named, .. } = &mut model.formulas;
    let cases = [varying.general].into_iter().chain(varying.named);
    for (own, varying) in [general].into_iter().chain(named).zip(cases) {
        let mut uniform = std::mem::replace(own, varying);
        own.reproduction_number = uniform.reproduction_number.take();
        // Without a mean the one equation holds for κ = 0 too.
        own.uniform = (!transport.averages.is_empty())
            .then(|| Box::new(Linearization { state: Vec::new(), ..uniform }));
    }
}

/// The states, and what each average is where they are constant.
fn resting_arguments(graph: &mut Graph, transport: &Transport, state_count: usize) -> Vec<Expr> {
    let rows = &transport.part.rows;
    let mut arguments: Vec<Expr> = (0..state_count).map(|state| graph.state(state)).collect();
    arguments.resize(rows.len(), Expr::ZERO);
    for average in (state_count..).take(transport.averages.len()) {
        arguments[average] = at_state(graph, &[rows[average]], &arguments)[0];
    }
    arguments
}

impl Derivation {
    /// Leaves κ out of its characteristic equation. With no modes, there is no equation.
    fn restrict_to_uniform(&mut self, checked: &Checked, has_modes: bool) {
        let Self { graph, system, pencils, splitting, .. } = self;
        let [pencil, computed] = pencils.clone().map(|mut pencil| {
            pencil.diffusion.fill(Expr::ZERO);
            Pencil { is_whole: pencil.is_whole && has_modes, ..pencil }
        });
        self.characteristic = Characteristic::new(graph, system, &pencil, computed);
        let splitting = splitting.as_ref();
        self.formulas =
            Formulas::new(graph, checked, system, &pencil, &self.characteristic, splitting);
    }
}

impl Pencil {
    /// From that of the rows of the spatial part, at these `arguments`.
    fn of_varying_modes(
        self,
        graph: &mut Graph,
        transport: &Transport,
        arguments: &[Expr],
        diffusion: &[Expr],
    ) -> Self {
        let (n, width, slots) = (diffusion.len().isqrt(), self.size, self.lags.len());
        let (mut diffusion, mut entries) = (diffusion.to_vec(), BTreeMap::new());
        let rows = at_state(graph, &transport.part.rows, arguments);
        let of_states = self.places.iter().zip(&self.entries).filter(|it| it.0 % width < n);
        for (place, &entry) in of_states {
            let (slot, row, k) = (place / (width * width), place / width % width, place % width);
            if row < n {
                entries.insert((slot * n + row) * n + k, entry);
            }
            let fluxes = transport.fluxes.iter().zip(&transport.flux_rows);
            for (flux, at) in fluxes.filter(|flux| flux.1.potential == row) {
                let factor = at.factor.map_or(Expr::ONE, |factor| rows[factor]);
                let gain = graph.mul(factor, rows[at.coefficient]);
                let (term, place) = (graph.mul(gain, entry), flux.state * n + k);
                let sum = match slot {
                    0 => &mut diffusion[place],
                    _ => entries.entry((slots + slot - 1) * n * n + place).or_insert(Expr::ZERO),
                };
                *sum = graph.add(*sum, term);
            }
        }
        let (places, entries) = entries.into_iter().filter(|it| it.1 != Expr::ZERO).unzip();
        Self {
            size: n,
            lags: [&self.lags, &self.lags[1..]].concat(),
            reads: [&self.reads, &self.reads[1..]].concat(),
            flux_slots: slots - 1,
            entries,
            places,
            diffusion,
            ..self
        }
    }
}
