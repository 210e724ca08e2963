//! The characteristic equation with today's numbers.

mod expansion;
mod notation;

use std::fmt;

use num_complex::Complex64;

pub(super) use expansion::Expansion;
use notation::{Notation, Writer};

use super::{Equilibrium, SteadyState};
use crate::error::{Result, ensure, error};
use crate::model::{Model, Term};
use crate::numerics::digits::Digits;
use crate::numerics::linear::determinant;
use crate::space::Geometry;

/// The equation det(λI + κD − Σ Jⱼ e^(−λτⱼ)) = 0 at one equilibrium, with numbers.
///
/// `Display` prints it as text, to the formatter's precision. On a domain κ stays a symbol, and
/// without one it is zero. [`Model::formulas`] has the same equation in the parameters.
///
/// Where a flux reads the past, κ multiplies its exponential too. A `mean` acts in the uniform mode
/// only, so there are two equations, for κ > 0 and for κ = 0, each with its own coefficients.
///
/// A large model, or one with an integral, keeps the form of a determinant and has no coefficients. At a kink there is no
/// equation, and the text says so.
#[derive(Clone, Debug)]
pub struct Characteristic {
    rest: SteadyState,
    expansion: Option<Expansion>,
    /// That of the modes with κ > 0, for a model with fluxes or means.
    varying: Option<Expansion>,
    /// The κ that is printed as a number.
    mode: Option<f64>,
}

/// The coefficient of λᵃ e^(−λ · lag) in one mode.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Coefficient {
    /// Its name in [`Model::formulas`], such as `A_n` or `B2`.
    pub name: &'static str,
    /// The power a.
    pub power: usize,
    /// The total lag in the exponential. It is 0 where there is none.
    pub lag: f64,
    /// The number.
    pub value: f64,
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// The characteristic equation here, with the model's present values.
    pub fn characteristic(&self) -> Characteristic {
        Characteristic::new(&self.rest)
    }
}

impl Characteristic {
    pub(crate) fn new(rest: &SteadyState) -> Self {
        let rest = &*rest.as_written();
        let [expansion, varying] = [Expansion::new(rest), Expansion::varying(rest)]
            .map(|expansion| Some(expansion?.without_rounding(rest)));
        Self {
            rest: rest.clone(),
            expansion,
            varying,
            mode: (rest.geometry == Geometry::Point).then_some(0.0),
        }
    }

    /// The same equation, printed with a number for κ. If κ is negative or not finite there is no
    /// equation, and the text says so.
    #[must_use]
    pub fn in_mode(&self, wavenumber_squared: f64) -> Self {
        Self { mode: Some(wavenumber_squared), ..self.clone() }
    }

    /// Every named coefficient in the mode κ, by total lag and then by falling power of λ. The
    /// leading power has the coefficient 1 and no name.
    ///
    /// # Errors
    /// At a kink, if the model keeps the form of a determinant, or if κ is negative, not finite
    /// or so large that a coefficient overflows.
    pub fn coefficients(&self, wavenumber_squared: f64) -> Result<Vec<Coefficient>> {
        check_mode(wavenumber_squared)?;
        let expansion = self.expansion(wavenumber_squared)?;
        let same_place =
            |a: &Term, b: &Term| (a.total, a.lambda_power) == (b.total, b.lambda_power);
        let firsts = expansion.determinant.terms.chunk_by(same_place).map(|terms| &terms[0]);
        let coefficient = |term: &Term| Coefficient {
            name: term.name,
            power: term.lambda_power,
            lag: expansion.lags[term.total],
            value: expansion.polynomial(term.total, wavenumber_squared)[term.lambda_power],
        };
        let all: Vec<_> = firsts.filter(|term| !term.name.is_empty()).map(coefficient).collect();
        ensure!(
            all.iter().all(|coefficient| coefficient.value.is_finite()),
            OutOfRange,
            "the coefficients overflow at κ = {}; take a lower mode",
            Digits(wavenumber_squared)
        );
        Ok(all)
    }

    /// The coefficient called `name` in the mode κ.
    ///
    /// # Errors
    /// As [`coefficients`](Self::coefficients), and if none has that name.
    pub fn coefficient(&self, name: &str, wavenumber_squared: f64) -> Result<f64> {
        let all = self.coefficients(wavenumber_squared)?;
        all.iter().find(|known| known.name == name).map(|known| known.value).ok_or_else(|| {
            let names: Vec<_> = all.iter().map(|known| known.name).collect();
            error!(
                InvalidInput,
                "no coefficient is called `{name}`; the names are {}",
                names.join(", ")
            )
        })
    }

    /// The left-hand side at λ in the mode κ.
    ///
    /// # Errors
    /// At a kink, if λ or κ is not finite or κ is negative, or if the value overflows.
    pub fn evaluate(&self, lambda: Complex64, wavenumber_squared: f64) -> Result<Complex64> {
        check_mode(wavenumber_squared)?;
        ensure!(lambda.is_finite(), InvalidInput, "λ is {lambda}; give a finite number");
        let value = match self.expanded(wavenumber_squared) {
            Some(expansion) => Some(expansion.at(lambda, wavenumber_squared)),
            None => {
                let equation = self.rest.equation_in_mode(wavenumber_squared)?;
                determinant(&equation.linear.matrix(lambda, 0.0))
            }
        };
        value.filter(|value| value.is_finite()).ok_or_else(|| {
            error!(
                OutOfRange,
                "the characteristic function overflows at λ = {} and κ = {}; take them nearer to zero",
                Digits(lambda),
                Digits(wavenumber_squared)
            )
        })
    }

    /// The equation as LaTeX for math mode, to ten digits.
    pub fn latex(&self) -> String {
        self.written(Writer { notation: Notation::Latex, digits: 10 })
    }

    /// The equation as MathML, to stand inside a `<math>` element.
    pub fn mathml(&self) -> String {
        self.written(Writer { notation: Notation::MathMl, digits: 10 })
    }

    /// Without the terms that only fluxes have.
    pub(super) fn of_one_place(self) -> Self {
        Self { varying: None, ..self }
    }

    fn has_means(&self) -> bool {
        self.rest.system.outline.transport.is_some_and(|transport| !transport.averages.is_empty())
    }

    /// The expansion that holds in the mode κ, with the names that the formulas have.
    fn expanded(&self, kappa: f64) -> Option<&Expansion> {
        match self.rest.system.outline.transport {
            Some(_) if kappa > 0.0 => self.varying.as_ref(),
            _ => self.varying.as_ref().filter(|_| !self.has_means()).or(self.expansion.as_ref()),
        }
    }

    pub(super) fn expansion(&self, kappa: f64) -> Result<&Expansion> {
        const ANALYSIS: &str = "the coefficients of a characteristic equation";
        self.rest.linear()?;
        match self.rest.system.spatial_part().filter(|_| kappa > 0.0) {
            Some(part) => {
                self.rest.varying().and(part.system.outline.refuse_integrals(ANALYSIS))?
            }
            None => self.rest.system.outline.refuse_integrals(ANALYSIS)?,
        }
        self.expanded(kappa).ok_or_else(|| {
            error!(
                NotApplicable,
                "the determinant of {} is too large to expand, so it has no coefficients; read \
                 `jacobians` instead",
                self.rest.system.outline.name
            )
        })
    }

    fn written(&self, writer: Writer) -> String {
        let text = match self.mode {
            None if self.has_means() => self
                .equation(writer, None)
                .and_then(|varying| Ok(writer.cases(&varying, &self.equation(writer, Some(0.0))?))),
            mode => self.equation(writer, mode),
        };
        text.unwrap_or_else(|error| writer.absent(&error.to_string()))
    }

    /// That of one mode, or of any with κ > 0.
    fn equation(&self, writer: Writer, mode: Option<f64>) -> Result<String> {
        let (rest, kappa) = (&self.rest, mode.unwrap_or(f64::MIN_POSITIVE));
        check_mode(kappa)?;
        if let Some(expansion) = self.expanded(kappa) {
            return self.coefficients(kappa).map(|_| writer.expanded(expansion, mode));
        }
        rest.linear()?;
        let terms = match rest.resting_part().filter(|_| kappa > 0.0) {
            Some(part) => part?.terms()?,
            None => rest.terms()?,
        };
        Ok(writer.determinant(&Vec::from_iter(terms.into_iter().map(|term| term.slots)), mode))
    }
}

pub(super) fn check_mode(kappa: f64) -> Result<()> {
    ensure!(
        kappa >= 0.0 && kappa.is_finite(),
        InvalidInput,
        "κ is {kappa}; an eigenvalue of minus the Laplacian is finite and not negative"
    );
    Ok(())
}

impl fmt::Display for Characteristic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(10);
        f.write_str(&self.written(Writer { notation: Notation::Text, digits }))
    }
}

impl fmt::Display for Coefficient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {:.*}", self.name, f.precision().unwrap_or(10), Digits(self.value))
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Characteristic {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut record = serializer.serialize_struct("Characteristic", 3)?;
        record.serialize_field("text", &self.to_string())?;
        record.serialize_field("latex", &self.latex())?;
        record
            .serialize_field("coefficients", &self.coefficients(self.mode.unwrap_or(0.0)).ok())?;
        record.end()
    }
}
