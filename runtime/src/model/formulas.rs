//! What the macro derived, for people to read.

use std::fmt;

/// One formula in three notations. `Display` prints the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Formula {
    text: &'static str,
    latex: &'static str,
    mathml: &'static str,
}

impl Formula {
    #[doc(hidden)]
    pub const fn __new(text: &'static str, latex: &'static str, mathml: &'static str) -> Self {
        Self { text, latex, mathml }
    }

    /// Plain text, close to the macro's own language.
    pub fn text(&self) -> &'static str {
        self.text
    }

    /// LaTeX for math mode, with `amsmath`.
    pub fn latex(&self) -> &'static str {
        self.latex
    }

    /// MathML, to stand inside a `<math>` element.
    pub fn mathml(&self) -> &'static str {
        self.mathml
    }
}

/// A model's equations and what follows from them by algebra.
///
/// `Display` prints all of it as text. The generated struct's rustdoc shows the same.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Formulas {
    equations: &'static [Formula],
    general: Linearization,
    named: &'static [Linearization],
}

/// The Jacobians and the characteristic equation at an equilibrium, as formulas.
#[derive(Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Linearization {
    name: Option<&'static str>,
    state: &'static [Formula],
    jacobians: &'static [Formula],
    characteristic: Option<Formula>,
    coefficients: &'static [Formula],
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    reproduction_number: Option<Formula>,
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    uniform: Option<&'static Linearization>,
}

impl Formulas {
    #[doc(hidden)]
    pub const fn __new(
        equations: &'static [Formula],
        general: Linearization,
        named: &'static [Linearization],
    ) -> Self {
        Self { equations, general, named }
    }

    /// The equation of each state, and then each `pub let`. Any other `let` is written out.
    pub fn equations(&self) -> &[Formula] {
        self.equations
    }

    /// The linearisation at any equilibrium, in the parameters and the equilibrium's states.
    pub fn general(&self) -> &Linearization {
        &self.general
    }

    /// The linearisation at each `equilibrium` block, in the parameters alone.
    pub fn named(&self) -> &[Linearization] {
        self.named
    }

    /// The equations as one LaTeX `aligned` environment.
    pub fn latex(&self) -> String {
        aligned(self.equations.iter())
    }
}

impl Linearization {
    #[doc(hidden)]
    pub const fn __new(
        name: Option<&'static str>,
        state: &'static [Formula],
        jacobians: &'static [Formula],
        characteristic: Option<Formula>,
        coefficients: &'static [Formula],
        reproduction_number: Option<Formula>,
        uniform: Option<&'static Linearization>,
    ) -> Self {
        Self { name, state, jacobians, characteristic, coefficients, reproduction_number, uniform }
    }

    /// The name of the `equilibrium` block, if this belongs to one.
    pub fn name(&self) -> Option<&'static str> {
        self.name
    }

    /// The closed form of each state. Empty without an `equilibrium` block.
    pub fn state(&self) -> &[Formula] {
        self.state
    }

    /// The Jacobian for the state now, then one for each lag and for each transform of an integral's
    /// kernel, then D(τ) for each that a flux reads, then the diffusion matrix if any. Empty where an
    /// integral stands inside another, and for a model that depends on the place.
    pub fn jacobians(&self) -> &[Formula] {
        self.jacobians
    }

    /// The characteristic equation, with named coefficients. A model that depends on time or on the
    /// place has none. With a `mean` it is that of the modes with κ > 0.
    pub fn characteristic(&self) -> Option<&Formula> {
        self.characteristic.as_ref()
    }

    /// What each named coefficient stands for, such as `C = beta*mu*p/(alpha + beta)`, and then each
    /// transform.
    pub fn coefficients(&self) -> &[Formula] {
        self.coefficients
    }

    /// R0 in closed form, for a model with `infected` states, taking those to be zero. There is none
    /// at an `equilibrium` block with infection, or if the next-generation matrix is too entangled.
    pub fn reproduction_number(&self) -> Option<&Formula> {
        self.reproduction_number.as_ref()
    }

    /// For a model with a `mean`, the matrices and the equation of the mode with κ = 0, which is the
    /// only one that a mean feels. They also hold without a domain.
    pub fn uniform(&self) -> Option<&Linearization> {
        self.uniform
    }

    /// All of its formulas as one LaTeX `aligned` environment.
    pub fn latex(&self) -> String {
        let Some(uniform) = self.uniform else { return aligned(self.lines()) };
        let [varying, constant] =
            [r"&\text{In the modes that vary in space:}", r"&\text{In the uniform mode:}"]
                .map(|heading| [Formula::__new("", heading, "")]);
        aligned(varying.iter().chain(self.lines()).chain(&constant).chain(uniform.lines()))
    }

    fn lines(&self) -> impl Iterator<Item = &Formula> {
        let matrices = self.state.iter().chain(self.jacobians);
        matrices
            .chain(&self.characteristic)
            .chain(self.coefficients)
            .chain(&self.reproduction_number)
    }
}

fn aligned<'a>(formulas: impl Iterator<Item = &'a Formula>) -> String {
    let rows: Vec<_> = formulas.map(|formula| formula.latex.replacen(" = ", " &= ", 1)).collect();
    format!("\\begin{{aligned}}\n{}\n\\end{{aligned}}", rows.join(" \\\\\n"))
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text)
    }
}

impl fmt::Display for Linearization {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut case = |start: &str, modes: &str, at: &Self| {
            match self.name {
                Some(name) => write!(f, "{start}At the equilibrium `{name}`{modes}:")?,
                None => write!(f, "{start}At a constant state{modes}:")?,
            }
            let mut lines = at.lines().flat_map(|formula| formula.text.lines());
            lines.try_for_each(|line| write!(f, "\n  {line}"))
        };
        let Some(uniform) = self.uniform else { return case("", "", self) };
        case("", ", in the modes that vary in space", self)?;
        case("\n", ", in the uniform mode", uniform)
    }
}

impl fmt::Display for Formulas {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.equations.iter().try_for_each(|equation| writeln!(f, "{equation}"))?;
        write!(f, "\n{}", self.general)?;
        self.named.iter().try_for_each(|named| write!(f, "\n\n{named}"))
    }
}
