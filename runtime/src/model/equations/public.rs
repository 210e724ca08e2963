//! A model's right-hand side, ready to be called.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::erased::ErasedEquations;
use super::evaluation::Evaluation;
use crate::error::{Result, bail, ensure};
use crate::model::erased::ErasedModel;
use crate::model::handles::Parameter;
use crate::model::kernel::Kernel;
use crate::model::read::Read;

/// A model's right-hand side and its derivatives, from [`Model::equations`](crate::Model::equations).
///
/// Diffusion and fluxes are no part of them, and a `mean` is its argument. Unless the
/// model has an integral, the rates allocate nothing.
///
/// ```
/// use delay_model::prelude::*;
///
/// delay_model! {
///     Hutchinson {
///         delays { tau = 2 }
///         dx/dt = x * (1 - x(t - tau));
///     }
/// }
///
/// let equations = Hutchinson::default().equations()?;
/// let here = equations.at(0.0, [0.5], &[[0.25]])?;
/// assert_eq!(here.lags(), [2.0]);
/// assert_eq!(here.rates()?, [0.375]);
/// assert_eq!(here.jacobians()?, [[[0.75]], [[-0.5]]]);
///
/// let past = |t: f64| [0.5 + t / 8.0];
/// assert_eq!(equations.along(0.0, [0.5], past)?.rates()?, [0.375]);
/// # Ok::<(), delay_model::Error>(())
/// ```
#[derive(Clone)]
pub struct Equations<M, const N: usize> {
    erased: ErasedEquations,
    model: PhantomData<fn() -> M>,
}

/// One way in which the rates read the past, from [`Equations::look_backs`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct LookBack {
    /// The length of the lag, unless it depends on time, an input or the state.
    pub lag: Option<f64>,
    /// The lag as the model writes it, such as `tau1 + tau2`.
    pub lag_text: &'static str,
    /// Whether it reads the derivative of the state, as `dx/dt(t - tau)` does.
    pub is_derivative: bool,
}

impl<M: Kernel<N>, const N: usize> Equations<M, N> {
    pub(in crate::model) fn of(model: &M) -> Result<Self> {
        Ok(Self { erased: ErasedEquations::new(ErasedModel::of(model))?, model: PhantomData })
    }

    /// Gives an input a signal, which is called with the time. Otherwise it is a parameter.
    ///
    /// # Errors
    /// If `input` is not declared under `inputs`.
    pub fn input(
        mut self,
        input: Parameter<M>,
        signal: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Result<Self> {
        ensure!(
            M::OUTLINE.inputs.contains(&input.index),
            InvalidInput,
            "`{input}` is no input; declare it under `inputs`"
        );
        self.erased.signals[input.index] = Some(Arc::new(signal));
        Ok(self)
    }

    /// The relative error of integrals. It is 10⁻¹⁰ by default.
    ///
    /// # Errors
    /// Unless it lies between 10⁻¹⁴ and 0.1.
    pub fn tolerance(mut self, tolerance: f64) -> Result<Self> {
        ensure!(
            (1e-14..=0.1).contains(&tolerance),
            InvalidInput,
            "the tolerance is {tolerance}; give one between 1e-14 and 0.1"
        );
        self.erased.tolerance = tolerance;
        Ok(self)
    }

    /// The distinct lags, in the order of the delayed states and the Jacobians.
    pub fn look_backs(&self) -> Vec<LookBack> {
        look_backs(&self.erased.model)
    }

    /// The equations at `time`, with the state `now` and a `delayed` state for each of the
    /// [`look_backs`](Self::look_backs). For a delayed derivative, give the derivative of the state.
    ///
    /// # Errors
    /// - `InvalidInput` if the number of delayed states is wrong, a number that the model reads is
    ///   not finite, or a lag is negative.
    /// - `NotApplicable` if the rates hold an integral, which needs [`along`](Self::along).
    pub fn at(
        &self,
        time: f64,
        now: [f64; N],
        delayed: &[[f64; N]],
    ) -> Result<Evaluation<'_, M, N>> {
        Evaluation::new(&self.erased.model, time, now, |entries| {
            self.erased.fill_from_states(entries, delayed.as_flattened(), delayed.len())
        })
    }

    /// The equations at `time`, with the state `now` and the state at any earlier time from `past`.
    /// This serves lags that vary, and integrals.
    ///
    /// # Errors
    /// - `InvalidInput` as for [`at`](Self::at), and `NotConverged` if an integral does not converge.
    /// - `NotApplicable` for a delayed derivative, which needs
    ///   [`along_with_derivative`](Self::along_with_derivative).
    pub fn along(
        &self,
        time: f64,
        now: [f64; N],
        past: impl FnMut(f64) -> [f64; N],
    ) -> Result<Evaluation<'_, M, N>> {
        if let Err(error) = M::OUTLINE.refuse_slopes("the states of the past") {
            bail!(NotApplicable, "{error}; call `along_with_derivative`");
        }
        self.along_with_derivative(time, now, past, |_| [f64::NAN; N])
    }

    /// As [`along`](Self::along), with the `derivative` of the past too.
    ///
    /// # Errors
    /// `InvalidInput` as for [`at`](Self::at), and `NotConverged` if an integral does not converge.
    pub fn along_with_derivative(
        &self,
        time: f64,
        now: [f64; N],
        mut past: impl FnMut(f64) -> [f64; N],
        mut derivative: impl FnMut(f64) -> [f64; N],
    ) -> Result<Evaluation<'_, M, N>> {
        let mut write = |read: Read, then: f64, out: &mut [f64]| {
            out.copy_from_slice(&if read == Read::Slope { derivative(then) } else { past(then) });
        };
        Evaluation::new(&self.erased.model, time, now, |entries| {
            self.erased.fill(entries, Some(&mut write), &mut [0.0; N])
        })
    }
}

fn look_backs(model: &ErasedModel) -> Vec<LookBack> {
    let look_back = |index: usize| {
        let lag = &model.outline.lags[index];
        let is_derivative = lag.read == Read::Slope;
        LookBack { lag: model.constant_lag(index), lag_text: lag.text, is_derivative }
    };
    (0..model.lag_count()).map(look_back).collect()
}

impl<M: Kernel<N>, const N: usize> fmt::Debug for Equations<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Equations").field(&M::from_values(self.erased.model.values())).finish()
    }
}
