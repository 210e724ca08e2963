//! The matrices of the linearisation, as users read them.

use std::fmt;

use super::{Equilibrium, SteadyState};
use crate::characteristic::{CharacteristicMatrix, Reading};
use crate::error::Result;
use crate::model::{Model, Number};
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;
use crate::numerics::scalar::Scalar;

/// The derivative of the rates in the state one lag ago, or in another read of the past.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Jacobian<const N: usize> {
    /// The length of the lag. It is 0 for the state now, and the shortest lag for an integral.
    pub lag: f64,
    /// The lag as the model writes it, such as `tau1 + tau2`, or else the integral.
    pub lag_text: &'static str,
    /// Row i and column k hold the derivative of rate i in state k.
    #[cfg_attr(feature = "serde", serde(serialize_with = "serialize_rows"))]
    pub matrix: [[f64; N]; N],
    /// What it is the derivative in.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Dependence::is_state"))]
    pub dependence: Dependence,
}

/// What a [`Jacobian`] is the derivative in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Dependence {
    /// The state at its lag.
    State,
    /// The delayed derivative at its lag.
    Slope,
    /// A change of the state all through the past, as one `integral` or `gamma_delay` feels it.
    Integral,
}

#[cfg(feature = "serde")]
impl Dependence {
    fn is_state(&self) -> bool {
        *self == Self::State
    }
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// The Jacobian for the state now, then one for each lag, then one for each integral.
    ///
    /// # Errors
    /// At a kink, or if a lag is negative.
    pub fn jacobians(&self) -> Result<Vec<Jacobian<N>>> {
        let rest = self.rest.as_written();
        let linear = rest.linear()?;
        let texts = std::iter::once("0").chain(M::OUTLINE.lags.iter().map(|lag| lag.text));
        let of_slot = |(slot, lag_text)| Jacobian {
            lag: linear.lags[slot],
            lag_text,
            matrix: rows(linear.jacobian(slot)),
            dependence: match linear.readings[slot] {
                Reading::Slope => Dependence::Slope,
                _ => Dependence::State,
            },
        };
        let mut jacobians: Vec<_> = texts.enumerate().map(of_slot).collect();
        for (part, integral) in rest.integral_parts()?.iter().zip(M::OUTLINE.integrals) {
            jacobians.push(Jacobian {
                lag: part.lags.iter().copied().reduce(f64::min).unwrap_or(0.0),
                lag_text: integral.text,
                matrix: rows(part.total_jacobian().transpose().as_slice()),
                dependence: Dependence::Integral,
            });
        }
        Ok(jacobians)
    }

    /// Row i and column k hold the coefficient of state k's Laplacian in equation i.
    pub fn diffusion(&self) -> [[f64; N]; N] {
        rows(&self.rest.system.diffusion())
    }
}

impl SteadyState {
    /// For each integral, the slots of the linearisation that it makes.
    pub(super) fn integral_parts(&self) -> Result<Vec<CharacteristicMatrix>> {
        let (linear, state) = (self.linear()?, self.state.iter().copied().map(Number::rounded));
        let Some(means) = self.system.means(state, None, Some(&self.layout)) else {
            return Ok(Vec::new());
        };
        let mut slots = self.system.lag_count() + 1..;
        Ok(means?
            .list
            .iter()
            .map(|mean| linear.only(slots.by_ref().take(mean.terms.len())))
            .collect())
    }
}

fn rows<const N: usize>(matrix: &[f64]) -> [[f64; N]; N] {
    std::array::from_fn(|i| to_array(&matrix[i * N..]))
}

impl<const N: usize> fmt::Display for Jacobian<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heading = match self.dependence {
            Dependence::State => "lag ",
            Dependence::Slope => "derivatives at lag ",
            Dependence::Integral => "",
        };
        write!(f, "{heading}{}:", self.lag_text)?;
        self.matrix.iter().try_for_each(|row| {
            writeln!(f)?;
            row.iter().try_for_each(|&entry| write!(f, "{:18}", Digits(entry)))
        })
    }
}

#[cfg(feature = "serde")]
fn serialize_rows<S: serde::Serializer, const N: usize>(
    matrix: &[[f64; N]; N],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(matrix.iter().map(|row| &row[..]))
}
