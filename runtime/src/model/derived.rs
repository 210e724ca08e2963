//! What the macro emits for the cold analyses: plain functions on `f64`.

use super::arguments::{Directional, Routine};
use super::formulas::Formula;
use super::splitting::Splitting;

/// Derivatives along one direction: a change of each value, then of each entry of the slots, then of
/// each integral's mean. An input changes as its value does.
#[doc(hidden)]
#[derive(Debug)]
pub struct Tangents {
    pub rates: Directional,
    pub lags: Directional,
    pub jacobians: Directional,
    pub diffusion: Directional,
}

/// A model's derivatives and its characteristic determinant.
#[doc(hidden)]
#[derive(Debug)]
pub struct Derived {
    pub tangents: Tangents,
    /// The third derivative of the rates along three changes of the slots and means, one after another.
    pub third: Directional,
    /// The second derivative of the lags along two changes of the slots and means, one after another.
    pub lags_second: Directional,
    /// The state of each `equilibrium` block. These read constants only.
    pub equilibria: &'static [Routine],
    /// `None` past the budget of terms, and for a model that depends on time or holds an integral.
    pub determinant: Option<Determinant>,
    /// For each value, the routine that finds crossings in it, unless a closed form holds the value.
    /// `System::route` allows for that.
    pub routes: &'static [Route],
    /// `None` for a model without `infected` states.
    pub splitting: Option<Splitting>,
}

/// det(λI + κD − Σ Aⱼ e^(−λτⱼ)) at a constant state, as Σ c λᵃ κᵇ e^(−λ·total lag).
#[doc(hidden)]
#[derive(Debug)]
pub struct Determinant {
    /// The distinct total lags. The first is zero: it belongs to the terms with no exponential.
    pub totals: &'static [TotalLag],
    /// Ordered by total lag, then by falling power of λ, then by rising power of κ.
    pub terms: &'static [Term],
    /// The coefficient of each term. It reads slot 0 only.
    pub coefficients: Routine,
}

/// The lag in one exponential of the determinant.
#[doc(hidden)]
#[derive(Debug)]
pub struct TotalLag {
    /// How many times each of the model's lags enters the sum.
    pub counts: &'static [u32],
    pub formula: Formula,
}

/// One product c λᵃ κᵇ e^(−λ·total lag).
#[doc(hidden)]
#[derive(Debug)]
pub struct Term {
    pub total: usize,
    pub lambda_power: usize,
    pub kappa_power: usize,
    /// The name, such as `A_n` or `B2`, of the coefficient of λᵃ e^(−λ·total lag) that this term
    /// is a part of. It is empty for the leading power of λ.
    pub name: &'static str,
}

/// How a value enters the characteristic equation, and so how its crossings are found.
///
/// With all but `General`, the equilibrium and the matrices do not depend on the value, and every
/// lag is an affine function of it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// The determinant is P(λ) + Q(λ) e^(−λτ), where τ is its one total lag.
    OneDelay,
    /// The value moves lags only, and the determinant has several exponentials or is not expanded.
    LagsOnly,
    /// The value moves the equilibrium or a matrix, or moves a lag nonlinearly.
    General,
}
