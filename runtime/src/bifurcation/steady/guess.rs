//! What a steady state is found from, and how it starts a run.

use crate::error::Result;
use crate::model::Model;
use crate::simulate::field::{Field, FieldHistory, Profile};
use crate::space::OnDomain;
use crate::stability::interval::{Equations, Solution, SteadyProfile};

/// What [`OnDomain::steady_state`] starts from: a constant `[f64; N]`, a closure such as
/// `|[x]: [f64; 1]| [x.sin()]`, the end of a [`&Field`](Field), or another
/// [`&SteadyProfile`](SteadyProfile).
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no guess for a model with {N} states on this domain",
    note = "give `[f64; {N}]`, a `&Field`, or a closure with its type written out: `|place: [f64; {D}]| [..]`"
)]
pub trait SteadyGuess<const N: usize, const D: usize> {
    /// The guess at a place.
    fn guess_at(&self, place: [f64; D]) -> [f64; N];
}

impl<P: Profile<N, D>, const N: usize, const D: usize> SteadyGuess<N, D> for P {
    fn guess_at(&self, place: [f64; D]) -> [f64; N] {
        self.state_at(place)
    }
}

impl<M: Model<N>, const N: usize, const D: usize> SteadyGuess<N, D> for &Field<M, N, D> {
    fn guess_at(&self, place: [f64; D]) -> [f64; N] {
        self.at(self.end_time(), place).unwrap_or([f64::NAN; N])
    }
}

impl<M: Model<N>, const N: usize> Profile<N, 1> for &SteadyProfile<M, N> {
    fn state_at(&self, place: [f64; 1]) -> [f64; N] {
        self.at(place).unwrap_or([f64::NAN; N])
    }
}

/// A run can start from the steady state of another model, or of other values.
impl<M: Model<N>, const N: usize> FieldHistory<N, 1> for &SteadyProfile<M, N> {
    fn state_at(&self, _: f64, place: [f64; 1]) -> [f64; N] {
        Profile::state_at(self, place)
    }
}

impl<M: Model<N>, const N: usize, const D: usize> OnDomain<M, N, D> {
    /// A solution that does not change in time, but may vary along the interval.
    ///
    /// It is the one that Newton's method reaches from the guess, stable or not. If that fails, or a
    /// state of the guess vanishes or turns negative, the equations are first followed in time without
    /// their delays. So guess zero for a state that is to be absent. A conserved mass keeps the level
    /// that it has in the guess.
    ///
    /// ```
    /// use std::f64::consts::PI;
    ///
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Logistic {
    ///         delays { tau = 1 }
    ///         du/dt = laplacian(u) + u * (2 - u(t - tau));
    ///     }
    /// }
    ///
    /// let pond = Logistic::default().on(Domain::interval(PI).dirichlet([0.0]));
    /// let steady = pond.steady_state(|[x]: [f64; 1]| [x.sin()])?;
    /// assert!((steady.at([PI / 2.0])?[0] - 1.162538238449).abs() < 1e-11);
    /// assert!(steady.is_stable()?);
    ///
    /// let hopf = &steady.crossings(Logistic::tau, 0.0..=3.0)?[0];
    /// assert!((hopf.value - 1.582406054491).abs() < 1e-10);
    /// assert!(hopf.normal_form()?.verdict.orbits_are_stable());
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// `NotApplicable` unless the domain is an interval without flux or with fixed values, and for a
    /// model that depends on `t` or has a delayed derivative. Also if a value or the guess is not valid,
    /// if no steady state is found, or if no mesh within the limits resolves it.
    pub fn steady_state(&self, guess: impl SteadyGuess<N, D>) -> Result<SteadyProfile<M, N>> {
        let equations = Equations::of(&self.model, &self.geometry)?;
        SteadyProfile::new(Solution::from_guess(equations, &|x| guess.guess_at([x; D]).to_vec())?)
    }
}
