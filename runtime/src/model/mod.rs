//! The traits that the macro implements, and the names that it hands out.

mod arguments;
pub(crate) mod comparison;
mod density;
mod derived;
mod differentials;
mod drift;
mod dual;
mod equations;
mod erased;
mod evaluate;
mod forcing;
mod formulas;
mod functional;
mod handles;
mod kernel;
mod level_set;
mod outline;
mod read;
mod rest;
mod series;
mod splitting;
mod steady_output;
#[cfg(feature = "serde")]
pub(crate) mod stored;
mod switching;
mod system;
mod terms;

pub use arguments::{Arguments, Directional, Routine};
pub(crate) use density::Density;
pub use derived::{Derived, Determinant, Route, Tangents, Term, TotalLag};
pub(crate) use differentials::Differentials;
pub(crate) use drift::Drift;
pub(crate) use dual::DualRoutines;
pub use equations::{Equations, Evaluation, LookBack};
pub(crate) use erased::{ErasedModel, OfLag, Routines};
pub(crate) use evaluate::{Evaluator, Mean, Segment};
pub use formulas::{Formula, Formulas, Linearization};
pub use functional::{Convolution, Factors, Integral, Measure, Memory, Moment, Partial};
pub(crate) use functional::{Functional, NoMemory, SOURCES, Variation};
pub use handles::{NamedEquilibrium, Output, Parameter, State};
pub use kernel::{Kernel, PartUser};
pub use level_set::Conserved;
pub(crate) use level_set::LevelSet;
pub use outline::{HeldQuantity, InputRead, Lag, LagKind, Outline, Period, PublicLet};
pub(crate) use read::Profile;
pub use read::Read;
pub(crate) use rest::{Layout, MeanTerm, Means, Number};
pub(crate) use series::SeriesRoutines;
pub use splitting::{RatePart, Splitting};
pub(crate) use switching::Switching;
pub(crate) use system::{AsSystem, Named, SpatialPart, System, Variant};
pub use terms::{
    Correction, Coupling, Flux, NetworkPart, Noise, NoiseTerm, Shortcut, Sum, Transport,
};

use crate::error::{Result, bail};

/// A model with `N` states, written with [`delay_model!`](crate::delay_model).
///
/// Use it as the bound of code that serves any model. It cannot be implemented by hand.
///
/// ```
/// use delay_model::prelude::*;
///
/// delay_model! {
///     Hutchinson {
///         params { rate = 1 }
///         delays { tau = 2 }
///         dx/dt = rate * x * (1 - x(t - tau));
///     }
/// }
///
/// let mut model = Hutchinson::default();
/// model.set("tau", 1.5)?;
/// assert_eq!(model.get("tau")?, 1.5);
/// assert!(model.set("tua", 1.0).unwrap_err().to_string().contains("did you mean `tau`?"));
///
/// for parameter in model.parameters() {
///     println!("{parameter} = {}", model.value(parameter));
/// }
/// println!("{}", model.formulas());
/// # Ok::<(), delay_model::Error>(())
/// ```
pub trait Model<const N: usize>: Kernel<N> {
    /// The equations, Jacobians and characteristic equation as text, LaTeX and MathML.
    fn formulas(&self) -> &'static Formulas {
        Self::FORMULAS
    }

    /// The states, in the order of their equations.
    fn states(&self) -> [State<Self>; N] {
        std::array::from_fn(|index| State::__new(index, Self::OUTLINE.states[index]))
    }

    /// The parameters, the inputs and then the delays, as declared.
    fn parameters(&self) -> Vec<Parameter<Self>> {
        let names = Self::OUTLINE.values.iter().enumerate();
        names.map(|(index, name)| Parameter::__new(index, name)).collect()
    }

    /// The handle of the parameter or delay called `name`.
    ///
    /// # Errors
    /// If there is none. The error suggests the nearest name.
    fn parameter(&self, name: &str) -> Result<Parameter<Self>> {
        let index = find_value(Self::OUTLINE, name)?;
        Ok(Parameter::__new(index, Self::OUTLINE.values[index]))
    }

    /// The present value of a parameter or delay.
    fn value(&self, parameter: Parameter<Self>) -> f64 {
        self.constants()[parameter.index]
    }

    /// A copy of the model with one parameter or delay changed.
    #[must_use]
    fn with(&self, parameter: Parameter<Self>, value: f64) -> Self {
        let mut constants = self.constants();
        constants[parameter.index] = value;
        Self::from_values(constants.as_ref())
    }

    /// Reads a parameter or delay by name.
    ///
    /// # Errors
    /// As [`parameter`](Self::parameter).
    fn get(&self, name: &str) -> Result<f64> {
        Ok(self.value(self.parameter(name)?))
    }

    /// Sets a parameter or delay by name.
    ///
    /// # Errors
    /// If the name is unknown, the value is not finite, or a delay would be negative.
    /// The model is then unchanged.
    fn set(&mut self, name: &str, value: f64) -> Result<()> {
        let parameter = self.parameter(name)?;
        Self::OUTLINE.check_value(parameter.index, value)?;
        *self = self.with(parameter, value);
        Ok(())
    }

    /// A `pub let` that holds only parameters, delays and inputs, such as a reproduction number.
    ///
    /// # Errors
    /// `NotApplicable` if it holds a state or `t`, `InvalidInput` for a bad value, and `Breakdown` if
    /// it is not finite.
    fn output(&self, output: Output<Self>) -> Result<f64> {
        ErasedModel::of(self).output_of_values(output.index)
    }

    /// The rates and their derivatives as calls, for a solver or an optimiser of your own.
    ///
    /// # Errors
    /// If a value is not finite, or a delay or a constant lag is negative.
    fn equations(&self) -> Result<Equations<Self, N>> {
        Equations::of(self)
    }
}

impl<M: Kernel<N>, const N: usize> Model<N> for M {}

fn find_value(outline: &Outline, name: &str) -> Result<usize> {
    if let Some(index) = outline.values.iter().position(|known| *known == name) {
        return Ok(index);
    }
    let model = outline.name;
    let distance =
        |known: &&&str| strsim::osa_distance(&known.to_lowercase(), &name.to_lowercase());
    match outline.values.iter().min_by_key(distance) {
        Some(nearest) => bail!(
            InvalidInput,
            "{model} has no parameter or delay `{name}`; did you mean `{nearest}`? It has {}",
            outline.values.join(", ")
        ),
        None => bail!(InvalidInput, "{model} has no parameters or delays, so none is `{name}`"),
    }
}
