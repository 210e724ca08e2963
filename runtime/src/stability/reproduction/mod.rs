//! The basic reproduction number, by the next-generation matrix of van den Driessche and Watmough.
//!
//! A delay or an integral moves new cases in time and changes their number only by its weight. So F
//! and V are the linearisation at λ = 0, with every survival factor in it.

mod assumptions;
mod erased;
mod generation;

use std::fmt;
use std::marker::PhantomData;

use nalgebra::DMatrix;

use self::erased::Generation;
use super::Equilibrium;
use crate::error::Result;
use crate::model::{Formula, Model, Named, Parameter, State};
use crate::numerics::digits::Digits;

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// R0 at an equilibrium without infection: the spectral radius of the next-generation matrix of
    /// the model's `infected` states. The equilibrium is unstable exactly if it is above 1.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Sir {
    ///         params { beta = 0.6, gamma = 0.15, mu = 0.05 }
    ///         infected { I }
    ///         dS/dt = mu - beta * S * I - mu * S;
    ///         dI/dt = beta * S * I - (gamma + mu) * I;
    ///     }
    /// }
    ///
    /// let rest = Sir::default().equilibrium([1.0, 0.0])?;
    /// assert!((rest.reproduction_number()? - 3.0).abs() < 1e-14);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`next_generation`](Self::next_generation).
    pub fn reproduction_number(&self) -> Result<f64> {
        Ok(Generation::at(&self.rest)?.radius.value)
    }

    /// R0 with what it comes from: the splitting of the rates, the matrices, the formula, and its
    /// elasticity in each value. On a domain it is that of the lowest mode.
    ///
    /// # Errors
    /// `NotApplicable` if the model lists no `infected` states or has no new infections, or if an
    /// assumption of van den Driessche and Watmough fails: an infected state is not zero, another state
    /// feeds one, a flow has the wrong sign, the infected would last without new infections, or the
    /// equilibrium is unstable without them. At a kink, `Degenerate`.
    pub fn next_generation(&self) -> Result<NextGeneration<M>> {
        Ok(NextGeneration { erased: Generation::at(&self.rest)?, model: PhantomData })
    }
}

/// R0 and the matrices that it comes from. `Display` prints all of it.
///
/// The rate of each infected state is its new infections less its transitions. Rows and columns are
/// in the order of [`infected`](Self::infected), and column k holds what one case in state k causes.
#[derive(Clone)]
pub struct NextGeneration<M> {
    erased: Generation,
    model: PhantomData<fn() -> M>,
}

impl<M> NextGeneration<M> {
    /// R0.
    pub fn number(&self) -> f64 {
        self.erased.radius.value
    }

    /// The infected states, in the order of their equations.
    pub fn infected(&self) -> Vec<State<M>> {
        let outline = self.erased.rest.system.outline;
        outline.infected.iter().map(|&state| State::__new(state, outline.states[state])).collect()
    }

    /// The terms of each infected state that count as new infections, such as `F_I = beta*S*I`.
    pub fn new_infections(&self) -> &'static [Formula] {
        self.erased.splitting.infections.formulas
    }

    /// Its other terms, with the sign of a loss, such as `V_I = (gamma + mu)*I`.
    pub fn transitions(&self) -> &'static [Formula] {
        self.erased.splitting.transitions.formulas
    }

    /// The rows of F, which is the derivative of the new infections, summed over all lags.
    pub fn infection_matrix(&self) -> Vec<Vec<f64>> {
        rows(&self.erased.flows.infections)
    }

    /// The rows of V, which is the same of the transitions.
    pub fn transition_matrix(&self) -> Vec<Vec<f64>> {
        rows(&self.erased.flows.transitions)
    }

    /// The rows of the next-generation matrix F V⁻¹.
    pub fn matrix(&self) -> Vec<Vec<f64>> {
        rows(&self.erased.matrix)
    }

    /// R0 in closed form, if it has one. It holds the uninfected states, unless the equilibrium comes
    /// from an `equilibrium` block.
    pub fn formula(&self) -> Option<&'static Formula> {
        self.erased.formula()
    }

    /// By how many per cent R0 changes for one per cent of a parameter or delay. The equilibrium
    /// moves with it, as [`Equilibrium::sensitivity`] says.
    ///
    /// # Errors
    /// `Degenerate` if R0 is zero, if two strains or patches share it, or if the equilibrium has no
    /// derivative.
    pub fn elasticity(&self, parameter: Parameter<M>) -> Result<f64> {
        self.erased.elasticity(parameter.index)
    }
}

fn rows(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    // Adding zero turns −0 into 0.
    matrix.row_iter().map(|row| row.iter().map(|entry| entry + 0.0).collect()).collect()
}

impl fmt::Display for Generation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rest, digits) = (&self.rest, f.precision().unwrap_or(10));
        let place = Named(&rest.system, &rest.state);
        write!(f, "R0 = {:.digits$} at {place:.digits$}", Digits(self.radius.value))?;
        rest.system.outline.drift().fmt(f)?;
        self.formula().map_or(Ok(()), |formula| write!(f, "\n  {formula}"))?;
        let parts = [
            ("New infections", &self.splitting.infections),
            ("Transitions, as losses", &self.splitting.transitions),
        ];
        for (heading, part) in parts {
            write!(f, "\n{heading}:")?;
            part.formulas.iter().try_for_each(|formula| write!(f, "\n  {formula}"))?;
        }
        write!(f, "\nNext-generation matrix:")?;
        for row in rows(&self.matrix) {
            writeln!(f)?;
            row.iter().try_for_each(|&entry| write!(f, "{:18.digits$}", Digits(entry)))?;
        }
        write!(f, "\nElasticities:")?;
        for (index, name) in rest.system.outline.values.iter().enumerate() {
            match self.elasticity(index) {
                Ok(elasticity) => write!(f, "\n  {name}: {:.digits$}", Digits(elasticity))?,
                Err(error) => write!(f, "\n  {name}: {error}")?,
            }
        }
        Ok(())
    }
}

impl<M> fmt::Display for NextGeneration<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.erased.fmt(f)
    }
}

impl<M> fmt::Debug for NextGeneration<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("NextGeneration");
        fields.field("number", &self.number()).field("infected", &self.infected());
        fields.field("matrix", &self.matrix()).finish_non_exhaustive()
    }
}

#[cfg(feature = "serde")]
impl<M> serde::Serialize for NextGeneration<M> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut record = serializer.serialize_struct("NextGeneration", 6)?;
        record.serialize_field("number", &self.number())?;
        record.serialize_field("infected", &self.infected())?;
        record.serialize_field("infection_matrix", &self.infection_matrix())?;
        record.serialize_field("transition_matrix", &self.transition_matrix())?;
        record.serialize_field("matrix", &self.matrix())?;
        record.serialize_field("formula", &self.formula())?;
        record.end()
    }
}
