//! A model with its type erased, so that integrators and analyses are compiled once.

use std::any::TypeId;

use super::arguments::{Arguments, Routine};
use super::density::Density;
use super::functional::{Functional, Moment, NoMemory, no_functional};
use super::kernel::Kernel;
use super::outline::{LagKind, Outline};
use crate::error::{Result, ensure};
use crate::numerics::array::{copied, front_mut};
use crate::numerics::chebyshev::ChebyshevModel;
use crate::numerics::interval::Interval;
use crate::numerics::scalar::Scalar;

/// Gives something of the lag with this index.
pub(crate) type OfLag<S = f64> = fn(usize, &Arguments<'_, S>) -> S;

/// A delay that is written as a sum may come out below zero by this part of the longest.
const LAG_ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The right-hand side as plain functions on one number type. [`Kernel`] says what each does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Routines<S = f64> {
    pub prepare: fn(&mut [S]),
    pub rates: Routine<S>,
    pub jacobians: Routine<S>,
    pub switches: Routine<S>,
    pub sources: Routine<S>,
    pub by_means: Routine<S>,
}

impl<S: Scalar> Routines<S> {
    pub const fn of<M: Kernel<N>, const N: usize>() -> Self {
        Self {
            prepare: M::prepare,
            rates: write_rates::<M, S, N>,
            jacobians: M::jacobians,
            switches: M::switches,
            sources: if M::OUTLINE.integrals.is_empty() { nothing } else { M::sources },
            by_means: if M::OUTLINE.integrals.is_empty() { nothing } else { M::by_means },
        }
    }
}

pub(super) fn nothing<S>(_: &Arguments<'_, S>, _: &mut [S]) {}

pub(super) fn write_rates<M: Kernel<N>, S: Scalar, const N: usize>(
    at: &Arguments<'_, S>,
    rates: &mut [S],
) {
    *front_mut(rates) = M::rates(at);
}

pub(super) const fn functional_of<M: Kernel<N>, S: Scalar, const N: usize>() -> Functional<S> {
    if M::OUTLINE.functional_count > 0 { M::functional } else { no_functional }
}

/// The functions whose zeros end a smooth stretch, over an interval of time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosures {
    pub switches: Routine<ChebyshevModel>,
    pub delayed_time: OfLag<ChebyshevModel>,
    /// For the lags of inputs.
    pub functional: Functional<ChebyshevModel>,
}

/// A model and its present values. Slots and matrices are laid out as [`Kernel`] says.
///
/// What only one user needs, such as derivatives or a kernel in lanes, is kept beside it. So a
/// program compiles only what it calls.
#[derive(Clone, Debug)]
pub(crate) struct ErasedModel {
    pub id: TypeId,
    pub outline: &'static Outline,
    pub routines: Routines,
    pub lag: OfLag,
    pub delayed_time: OfLag,
    /// `None` for a model with no switch and constant lags.
    pub enclosures: Option<Enclosures>,
    pub functional: Functional,
    /// For the bodies of integrals.
    pub enclosed_functional: Functional<Interval>,
    diffusion: Routine,
    pub constants: Vec<f64>,
}

impl ErasedModel {
    /// Its values are not checked yet.
    pub fn of<M: Kernel<N>, const N: usize>(model: &M) -> Self {
        Self {
            id: TypeId::of::<M>(),
            outline: M::OUTLINE,
            routines: const { Routines::of::<M, N>() },
            lag: M::lag,
            delayed_time: M::delayed_time,
            enclosures: const {
                match M::OUTLINE.has_crossings() {
                    false => None,
                    true => {
                        let is_timed = M::OUTLINE.has_timed_input();
                        let functional = if is_timed { M::functional } else { no_functional };
                        Some(Enclosures {
                            switches: M::switches,
                            delayed_time: M::delayed_time,
                            functional,
                        })
                    }
                }
            },
            functional: const { functional_of::<M, _, N>() },
            enclosed_functional: const { functional_of::<M, _, N>() },
            diffusion: M::diffusion,
            constants: copied(model.constants().as_ref()),
        }
    }

    /// Fails if a value is not finite, a delay or a constant lag is negative, or the constants of an
    /// integral have no meaning.
    pub fn check(&self) -> Result<()> {
        self.outline.check_values(&self.constants)?;
        self.outline.refuse_place()?;
        self.check_measures()?;
        let longest =
            self.values()[self.outline.parameter_count..].iter().fold(0.0, |a, b| b.max(a));
        for index in self.outline.lags_of(LagKind::Constant) {
            let length = (self.lag)(index, &Arguments::of_constants(&self.constants));
            ensure!(
                length >= -LAG_ROUNDING * longest && length.is_finite(),
                InvalidInput,
                "the lag `{}` is {length}, which is negative or not finite; change the values in it",
                self.outline.lags[index].text
            );
        }
        Ok(())
    }

    /// The part of [`check`](Self::check) that concerns integrals.
    pub fn check_measures(&self) -> Result<()> {
        for integral in self.outline.integrals.iter().filter(|it| it.has_constant_measure) {
            Density::of(integral, 0.0, |index| self.constant(index))?;
        }
        Ok(())
    }

    /// A functional that the values alone decide, and that holds no integral.
    pub fn constant(&self, functional: usize) -> f64 {
        (self.functional)(functional, &Moment::new(&self.constants, f64::NAN), &mut NoMemory)
    }

    #[inline]
    pub fn state_count(&self) -> usize {
        self.outline.states.len()
    }

    #[inline]
    pub fn lag_count(&self) -> usize {
        self.outline.lags.len()
    }

    /// The number of entries in all slots together.
    pub fn slots_len(&self) -> usize {
        (self.lag_count() + 1) * self.state_count()
    }

    /// The parameters, the inputs, then the delays.
    pub fn values(&self) -> &[f64] {
        &self.constants[..self.outline.values.len()]
    }

    /// Changes one value, unchecked.
    pub fn set(&mut self, index: usize, value: f64) {
        self.constants[index] = value;
        (self.routines.prepare)(&mut self.constants);
    }

    /// Sets the place of a model that reads it.
    pub fn move_to(&mut self, place: [f64; 2]) {
        self.constants[self.outline.values.len()..][..2].copy_from_slice(&place);
        (self.routines.prepare)(&mut self.constants);
    }

    /// Arguments with which each switch decides for itself.
    #[inline]
    pub fn arguments<'a>(&'a self, time: f64, slots: &'a [f64]) -> Arguments<'a, f64> {
        Arguments { constants: &self.constants, time, slots, sides: None }
    }

    /// The length of a lag of a checked model, if it is constant.
    pub fn constant_lag(&self, index: usize) -> Option<f64> {
        let length = || (self.lag)(index, &Arguments::of_constants(&self.constants)).max(0.0);
        (self.outline.lags[index].kind == LagKind::Constant).then(length)
    }

    /// The longest lag, if all are constant.
    pub fn longest_lag(&self) -> Option<f64> {
        (0..self.lag_count()).try_fold(0.0, |most, lag| Some(self.constant_lag(lag)?.max(most)))
    }

    /// A row-major matrix.
    pub fn diffusion(&self) -> Vec<f64> {
        let mut matrix = vec![0.0; self.state_count().pow(2)];
        (self.diffusion)(&Arguments::of_constants(&self.constants), &mut matrix);
        matrix
    }
}
