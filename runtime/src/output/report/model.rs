//! The sections on the model itself: its equations, their linearisation, and its bounds.

use super::page::Section;
use super::words::{number, typeset};
use crate::bounds::Bounded;
use crate::model::{Linearization, Model};
use crate::space::{Geometry, Mode};
use crate::stability::SteadyState;
use crate::stability::{Characteristic, Equilibrium};

/// The coefficients are listed for this many modes.
const LISTED_MODES: usize = 5;

pub(super) fn equations(rest: &SteadyState) -> Section {
    let (system, outline) = (&rest.system, rest.system.outline);
    let mut section = Section::new("Model");
    section.formulas(system.formulas.equations());
    let values = outline.values.iter().zip(system.values());
    let values: Vec<String> =
        values.map(|(name, &value)| format!("{name}\u{a0}=\u{a0}{}", number(value))).collect();
    let (parameters, delays) = values.split_at(outline.parameter_count);
    let (parameters, inputs) = parameters.split_at(outline.inputs.start);
    let lists = [("Parameters", parameters), ("Inputs, held constant", inputs), ("Delays", delays)];
    for (noun, list) in lists {
        if !list.is_empty() {
            section.paragraph(format_args!("{noun}: {}.", list.join(", ")));
        }
    }
    if outline.drift().has_noise {
        section.paragraph(format_args!("Every result below is of the drift alone, without noise."));
    }
    section.subheading("Equilibrium");
    section.formulas(linearization(rest).state());
    let rows = outline
        .states
        .iter()
        .zip(&rest.state)
        .map(|(name, &value)| vec![name.to_string(), number(value)]);
    section.table(&["State", "Value"], rows);
    if let Some(set) = system.level_set().0 {
        section.paragraph(format_args!(
            "Stability is judged within the level set {set}. Lists of roots keep the zero of each \
             conserved quantity."
        ));
    }
    outputs(&mut section, rest);
    section
}

/// The value of each `pub let` at the equilibrium, or why it has none.
fn outputs(section: &mut Section, rest: &SteadyState) {
    let (mut rows, mut failures) = (Vec::new(), Vec::new());
    for (index, output) in rest.system.outline.outputs.iter().enumerate() {
        match rest.system.output_at_rest(index, &rest.state) {
            Ok(value) => rows.push(vec![output.name.to_owned(), number(value)]),
            Err(error) => failures.push((output.name, error)),
        }
    }
    if !rows.is_empty() {
        section.table(&["Output", "Value"], rows);
    }
    for (name, error) in failures {
        section.part(&format!("The value of {name}"), |_| Err(error));
    }
}

/// The formulas of the `equilibrium` block that gives this state, or else the general ones.
fn linearization(rest: &SteadyState) -> &'static Linearization {
    let system = &rest.system;
    let gives_this_state = |&routine: &_| {
        let closed = system.evaluate(routine, &[], rest.state.len());
        closed
            .iter()
            .zip(&rest.state)
            .all(|(closed, found)| (closed - found).abs() <= 1e-9 * closed.abs())
    };
    let block = rest.name.or_else(|| system.derived.equilibria.iter().position(gives_this_state));
    block.map_or(system.formulas.general(), |block| &system.formulas.named()[block])
}

pub(super) fn characteristic(rest: &SteadyState, characteristic: &Characteristic) -> Section {
    let mut section = Section::new("Characteristic equation");
    let (formulas, rest) = (linearization(rest), &*rest.as_written());
    section.paragraph(match formulas.name() {
        Some(name) => format!("At the equilibrium “{name}”, with J(τ) the Jacobian for the lag τ:"),
        None => "With J(τ) the Jacobian for the lag τ, and each state at its equilibrium value:"
            .to_owned(),
    });
    // Without a domain a mean is its argument.
    let on_domain = rest.geometry != Geometry::Point;
    let formulas = formulas.uniform().filter(|_| !on_domain).unwrap_or(formulas);
    if formulas.uniform().is_some() {
        section.paragraph("A mean acts in the uniform mode only. In the modes that vary in space:");
    }
    section.formulas(formulas.jacobians());
    if rest.system.outline.transport.is_some_and(|transport| !transport.fluxes.is_empty()) {
        section.paragraph(
            "D multiplies the Laplacians now, and D(τ) those that a flux reads with the lag τ.",
        );
    }
    if rest.system.outline.is_neutral() {
        section.paragraph("N(τ) is the Jacobian in the derivatives that are delayed by τ.");
    }
    if !rest.system.outline.integrals.is_empty() {
        section.paragraph(match formulas.jacobians() {
            [] => "An integral stands inside another, so the Jacobians have no formula here.",
            _ => "J(τ, Φ) belongs to an integral that begins at the lag τ, and whose kernel has the Laplace transform Φ.",
        });
    }
    section.formulas(formulas.characteristic().into_iter().chain(formulas.coefficients()));
    if let Some(uniform) = formulas.uniform() {
        section.paragraph("In the uniform mode:");
        section.formulas(uniform.jacobians());
        section.formulas(uniform.characteristic().into_iter().chain(uniform.coefficients()));
    }
    section.part("The equation in numbers", |section| {
        rest.linear()?;
        let shown = if on_domain { characteristic.clone() } else { characteristic.in_mode(0.0) };
        section.paragraph(if on_domain {
            "With the present values, and κ the mode’s eigenvalue of −Δ:"
        } else {
            "With the present values:"
        });
        section.math(&[&shown.mathml()], &shown.latex());
        let mut modes = if on_domain { rest.modes()? } else { vec![Mode::UNIFORM] };
        modes.retain(|mode| formulas.uniform().is_none() || mode.wavenumber_squared > 0.0);
        coefficient_table(section, characteristic, &modes[..modes.len().min(LISTED_MODES)]);
        Ok(())
    });
    section
}

fn coefficient_table(section: &mut Section, characteristic: &Characteristic, modes: &[Mode]) {
    let names: Vec<&str> = characteristic
        .coefficients(modes.first().map_or(0.0, |mode| mode.wavenumber_squared))
        .iter()
        .flatten()
        .map(|coefficient| coefficient.name)
        .collect();
    if names.is_empty() || modes.len() < 2 {
        return;
    }
    let row = |mode: &Mode| {
        let kappa = mode.wavenumber_squared;
        let values = names.iter().map(|name| {
            characteristic.coefficient(name, kappa).map_or_else(|_| String::new(), number)
        });
        [mode.to_string(), number(kappa)].into_iter().chain(values).collect()
    };
    let headings: Vec<String> =
        names.iter().map(|name| name.replace('_', "").replace('n', "ₙ")).collect();
    let header: Vec<&str> =
        ["Mode", "κ"].into_iter().chain(headings.iter().map(String::as_str)).collect();
    section.table(&header, modes.iter().map(row));
}

pub(super) fn bounds<M: Model<N>, const N: usize>(equilibrium: &Equilibrium<M, N>) -> Section {
    Section::attempt("Bounds", |section| {
        let bounds = equilibrium.model().bounds()?;
        if equilibrium.rest.geometry != Geometry::Point {
            section.paragraph("These are for the model without diffusion. The argument says which of them carry over to a domain without flux.");
        }
        section.paragraph(format_args!("Verdict: {}.", bounds.verdict()));
        if let Some(reason) = bounds.reason() {
            section.note(format_args!("Why no more is proved: {reason}."));
        }
        if bounds.lower.iter().chain(&bounds.upper).any(|bound| bound.is_finite()) {
            section
                .paragraph("Every solution with a positive history ends up between these bounds:");
            let row = |state: usize| {
                let [lower, upper] = bounds.printed(state).map(|bound| typeset(&bound));
                vec![M::OUTLINE.states[state].to_owned(), lower, upper]
            };
            section.table(&["State", "Lower", "Upper"], (0..N).map(row));
        }
        section.folded("The argument", &bounds);
        Ok(())
    })
}
