//! The printed formulas, as constants and as rustdoc.

use super::code::slice;
use crate::algebra::notation::Formula;
use crate::derive::{Formulas, Linearization};

/// Longer documentation is cut here. The constants hold all of it.
const RUSTDOC_LINES: usize = 200;

pub fn formula(formula: &Formula) -> String {
    format!(
        "__dm::Formula::__new({}, {}, {})",
        raw(&formula.text),
        raw(&formula.latex),
        raw(&formula.mathml)
    )
}

/// No formula holds `"#`, so none needs escaping.
pub fn raw(text: &str) -> String {
    format!("r#\"{text}\"#")
}

fn list(formulas: &[Formula]) -> String {
    slice(formulas.iter().map(formula))
}

pub fn option(item: Option<String>) -> String {
    item.map_or("::core::option::Option::None".to_owned(), |item| {
        format!("::core::option::Option::Some({item})")
    })
}

fn linearization(at: &Linearization) -> String {
    format!(
        "__dm::Linearization::__new({}, {}, {}, {}, {}, {}, {})",
        option(at.name.as_deref().map(raw)),
        list(&at.state),
        list(&at.jacobians),
        option(at.characteristic.as_ref().map(formula)),
        list(&at.coefficients),
        option(at.reproduction_number.as_ref().map(formula)),
        option(at.uniform.as_ref().map(|uniform| format!("&{}", linearization(uniform)))),
    )
}

pub fn constant(formulas: &Formulas) -> String {
    format!(
        "const FORMULAS: &'static __dm::Formulas = &__dm::Formulas::__new({}, {}, {});",
        list(&formulas.equations),
        linearization(&formulas.general),
        slice(formulas.named.iter().map(linearization)),
    )
}

pub fn rustdoc(formulas: &Formulas) -> Vec<String> {
    let mut lines = Vec::new();
    let mut section = |heading: String, formulas: Vec<&Formula>| {
        lines.extend([
            String::new(),
            format!(" # {heading}"),
            String::new(),
            " ```text".to_owned(),
        ]);
        let mut text = formulas.iter().flat_map(|formula| formula.text.lines());
        lines.extend(text.by_ref().take(RUSTDOC_LINES).map(|line| format!(" {line}")));
        lines.extend(text.next().map(|_| " …".to_owned()));
        lines.push(" ```".to_owned());
    };
    section("Equations".to_owned(), formulas.equations.iter().collect());
    for at in formulas.named.iter().chain([&formulas.general]) {
        let heading = at.name.as_ref().map_or("At a constant state".to_owned(), |name| {
            format!("At the equilibrium `{name}`")
        });
        match &at.uniform {
            Some(uniform) => {
                section(format!("{heading}, in the modes that vary in space"), lines_of(at));
                section(format!("{heading}, in the uniform mode"), lines_of(uniform));
            }
            None => section(heading, lines_of(at)),
        }
    }
    lines
}

fn lines_of(at: &Linearization) -> Vec<&Formula> {
    let matrices = at.state.iter().chain(&at.jacobians);
    matrices
        .chain(&at.characteristic)
        .chain(&at.coefficients)
        .chain(&at.reproduction_number)
        .collect()
}
