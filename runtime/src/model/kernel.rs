//! What the macro implements for the hot loops: code that is generic over the number type.

use std::fmt::Debug;

use super::arguments::Arguments;
use super::comparison::Compared;
use super::functional::{Memory, Moment, Partial};
use super::terms::NetworkPart;
use super::{Derived, Formulas, Outline};
use crate::numerics::array::{Array, Item};
use crate::numerics::scalar::Scalar;

/// A model's emitted code. Only the macro implements it, so it can grow.
///
/// *Values* are the parameters, the inputs and the delays, as declared. *Constants* are the values and
/// then the subexpressions that depend on them alone. A *slot* is one state vector: slot 0 holds
/// the state now, and slot `j + 1` the state lag `j` ago. Diffusion is no part of the rates.
#[doc(hidden)]
pub trait Kernel<const N: usize>:
    Compared + Copy + Default + Debug + PartialEq + Send + Sync + 'static
{
    const OUTLINE: &'static Outline;
    /// Naming this compiles every derivative, so simulation leaves it alone.
    const DERIVED: &'static Derived;
    const FORMULAS: &'static Formulas;

    /// The model on a level set of what it conserves, or else itself. `level_set.rs` describes it.
    type Held: Kernel<N>;

    type PerConstant<T: Item>: Array<T>;
    type PerEntry<T: Item>: Array<T>;
    type PerLag<T: Item>: Array<T>;
    type PerSlot<T: Item>: Array<T>;
    type PerSwitch<T: Item>: Array<T>;

    /// Copies the values to the front of `values`.
    fn write_values(&self, values: &mut [f64]);

    /// The model whose values are at the front of `values`.
    fn from_values(values: &[f64]) -> Self;

    /// Computes the rest of the constants from the values at their front.
    fn prepare<S: Scalar>(constants: &mut [S]);

    /// The right-hand side.
    fn rates<S: Scalar>(at: &Arguments<'_, S>) -> [S; N];

    /// The length of lag `index`. It reads no slot past `index`, so nested lags resolve in order.
    fn lag<S: Scalar>(index: usize, at: &Arguments<'_, S>) -> S;

    /// The time that lag `index` looks back to, as written, without the rounding of `t - lag`.
    fn delayed_time<S: Scalar>(index: usize, at: &Arguments<'_, S>) -> S;

    /// The switching functions: the rates and lags are smooth while none changes sign.
    ///
    /// One that stands in a branch not taken may be NaN.
    fn switches<S: Scalar>(at: &Arguments<'_, S>, out: &mut [S]);

    /// Writes ∂rateᵢ/∂(state k of a slot) to `out[(slot * N + i) * N + k]`, with the lags held fixed.
    ///
    /// Entries that are always zero are left as they are.
    fn jacobians<S: Scalar>(at: &Arguments<'_, S>, out: &mut [S]);

    /// Writes the coefficient of state k's Laplacian in equation i to `out[i * N + k]`.
    ///
    /// It reads constants only. Entries that are always zero are left as they are.
    fn diffusion<S: Scalar>(at: &Arguments<'_, S>, out: &mut [S]);

    /// Writes ∂rateᵢ/∂(the mean of integral j) to `out[j * N + i]`, unless it is always zero.
    fn by_means<S: Scalar>(_at: &Arguments<'_, S>, _out: &mut [S]) {}

    /// Writes four numbers for each integral, unless they are always zero: the g of its
    /// [`Convolution`](super::Convolution) at the lower limit and at the upper, the lower limit, and
    /// the length. A gamma density has the first alone.
    fn sources<S: Scalar>(_at: &Arguments<'_, S>, _out: &mut [S]) {}

    /// One of the expressions that read the past themselves.
    fn functional<S: Scalar>(_index: usize, _at: &Moment<'_, S>, _past: &mut dyn Memory<S>) -> S {
        S::exact(f64::NAN)
    }

    /// The partial derivatives of the body or a limit of an integral on which the rates depend.
    fn variation<S: Scalar>(
        _index: usize,
        _at: &Moment<'_, S>,
        _past: &mut dyn Memory<S>,
        _out: &mut dyn FnMut(Partial<S>),
    ) {
    }

    /// Hands over the part that [`Outline::transport`] describes, if there is one.
    fn spatial_part<U: PartUser>(&self, _user: U) -> Option<U::Output> {
        None
    }

    /// The same for [`Outline::coupling`]. A part with no rows is `None`.
    fn network_part<U: PartUser>(&self, _part: NetworkPart, _user: U) -> Option<U::Output> {
        None
    }

    /// The same for [`Outline::noise`].
    fn noisy_part<U: PartUser>(&self, _user: U) -> Option<U::Output> {
        None
    }

    /// This model's constants.
    #[inline]
    fn constants(&self) -> Self::PerConstant<f64> {
        let mut constants = Self::PerConstant::<f64>::filled(0.0);
        self.write_values(constants.as_mut());
        Self::prepare(constants.as_mut());
        constants
    }
}

/// Makes something of a part of a model, whose type and size only the macro knows.
#[doc(hidden)]
pub trait PartUser {
    type Output;

    fn take<K: Kernel<W>, const W: usize>(self, part: &K) -> Self::Output;
}
