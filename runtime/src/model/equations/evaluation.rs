//! The equations at one time and one set of states.

use std::fmt;

use super::erased::Entries;
use crate::error::{Result, bail};
use crate::model::arguments::Arguments;
use crate::model::erased::ErasedModel;
use crate::model::handles::Parameter;
use crate::model::kernel::Kernel;
use crate::numerics::array::{Array, to_array};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::causes_of;

/// The equations at a time, a state and a past, from [`Equations::at`](crate::Equations::at) or
/// [`along`](crate::Equations::along).
///
/// Its derivatives hold the delayed states fixed, so they leave out how a lag moves with the state
/// or a parameter. At a kink they are those of the branch that the rates take.
#[derive(Clone)]
pub struct Evaluation<'a, M: Kernel<N>, const N: usize> {
    model: &'a ErasedModel,
    time: f64,
    slots: M::PerEntry<f64>,
    lags: M::PerLag<f64>,
}

impl<'a, M: Kernel<N>, const N: usize> Evaluation<'a, M, N> {
    /// `fill` writes all but the state now.
    pub(super) fn new(
        model: &'a ErasedModel,
        time: f64,
        now: [f64; N],
        fill: impl FnOnce(Entries<'_>) -> Result<()>,
    ) -> Result<Self> {
        let (mut slots, mut lags) = (M::PerEntry::filled(f64::NAN), M::PerLag::filled(0.0));
        slots.as_mut()[..N].copy_from_slice(&now);
        fill(Entries { time, slots: slots.as_mut(), lags: lags.as_mut() })?;
        Ok(Self { model, time, slots, lags })
    }

    /// The length of each lag here, in the order of [`look_backs`](crate::Equations::look_backs).
    pub fn lags(&self) -> &[f64] {
        self.lags.as_ref()
    }

    /// The right-hand side.
    ///
    /// # Errors
    /// `Breakdown` if a rate is not finite.
    pub fn rates(&self) -> Result<[f64; N]> {
        let rates = M::rates(&self.arguments());
        check(self.model, self.time, "the rate", &rates, 1)?;
        Ok(rates)
    }

    /// The Jacobian for the state now, then one for each lag. Row i and column k hold the derivative
    /// of rate i in state k.
    ///
    /// # Errors
    /// `NotApplicable` if the rates hold an integral, and `Breakdown` if an entry is not finite.
    pub fn jacobians(&self) -> Result<Vec<[[f64; N]; N]>> {
        M::OUTLINE.refuse_integrals("Jacobians at given states")?;
        let mut matrices = vec![[[0.0; N]; N]; self.lags().len() + 1];
        let entries = matrices.as_flattened_mut().as_flattened_mut();
        M::jacobians(&self.arguments(), entries);
        check(self.model, self.time, "a derivative of the rate", entries, N)?;
        Ok(matrices)
    }

    /// The derivative of each rate in a parameter or a delay. For an input it is the derivative in a
    /// constant that is added to it.
    ///
    /// # Errors
    /// As [`jacobians`](Self::jacobians).
    pub fn parameter_derivative(&self, parameter: Parameter<M>) -> Result<[f64; N]> {
        M::OUTLINE.refuse_integrals("derivatives at given states")?;
        let mut direction = vec![0.0; self.model.values().len() + self.slots.as_ref().len()];
        direction[parameter.index] = 1.0;
        let mut derivative = vec![0.0; N];
        (M::DERIVED.tangents.rates)(&self.arguments(), &direction, &mut derivative);
        check(self.model, self.time, "a derivative of the rate", &derivative, 1)?;
        Ok(to_array(&derivative))
    }

    fn arguments(&self) -> Arguments<'_, f64> {
        self.model.arguments(self.time, self.slots.as_ref())
    }
}

/// Checks results that have `width` numbers to each rate.
fn check(model: &ErasedModel, time: f64, noun: &str, numbers: &[f64], width: usize) -> Result<()> {
    let Some(at) = numbers.iter().position(|number| !number.is_finite()) else { return Ok(()) };
    let (name, value) = (model.outline.states[at / width % model.state_count()], numbers[at]);
    bail!(Breakdown, "{noun} of `{name}` is {value} at t = {}: {}", Digits(time), causes_of(value))
}

impl<M: Kernel<N>, const N: usize> fmt::Debug for Evaluation<'_, M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Evaluation");
        fields.field("time", &self.time).field("lags", &self.lags()).finish_non_exhaustive()
    }
}
