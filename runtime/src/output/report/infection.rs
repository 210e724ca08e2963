//! The section on R0.

use super::page::Section;
use super::words::number;
use crate::error::Result;
use crate::model::Model;
use crate::stability::Equilibrium;

/// It is empty unless the model has `infected` states and the equilibrium has none of them.
pub(super) fn reproduction<M: Model<N>, const N: usize>(rest: &Equilibrium<M, N>) -> Section {
    let (heading, infected) = ("Reproduction number", M::OUTLINE.infected);
    if infected.is_empty() || rest.rest.infection().is_some() {
        return Section::new(heading);
    }
    Section::attempt(heading, |section| {
        let generation = rest.next_generation()?;
        let value = number(generation.number());
        section.paragraph(format_args!("With the present values R₀\u{a0}=\u{a0}{value}."));
        section.formulas(generation.formula());
        section.paragraph(
            "The rate of each infected state is its new infections F, less its transitions V:",
        );
        section.formulas(generation.new_infections().iter().chain(generation.transitions()));
        let row = |value| Ok(vec![format!("{value}"), number(generation.elasticity(value)?)]);
        let rows = rest.model().parameters().into_iter().map(row);
        section.table(&["Value", "Elasticity of R₀"], rows.collect::<Result<Vec<_>>>()?);
        Ok(())
    })
}
