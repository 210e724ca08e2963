//! The matrices of the linearisation, as users read them.

use std::fmt;

use super::linearize::Term;
use super::{Equilibrium, SteadyState};
use crate::characteristic::Reading;
use crate::error::Result;
use crate::model::Model;
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;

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
    /// The state at its lag or through its integral, with every `mean` held fixed. The modes with
    /// κ > 0 feel these in the place of the others.
    Local,
    /// The Laplacian of the state, as a flux reads it at its lag or through its integral.
    Laplacian,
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
    /// In these a `mean` is its argument. A model with one then has the same in the
    /// [`Local`](Dependence::Local) state. Last come those of the fluxes that read the past.
    ///
    /// # Errors
    /// At a kink, or if a lag is negative.
    pub fn jacobians(&self) -> Result<Vec<Jacobian<N>>> {
        let all = self.rest.as_written().jacobians()?.into_iter();
        Ok(all.map(|(term, dependence)| Jacobian::new(&term, dependence)).collect())
    }

    /// Row i and column k hold the coefficient of state k's Laplacian in equation i. It includes what
    /// the fluxes add at this equilibrium without a lag, and is NaN where those have no linearisation.
    pub fn diffusion(&self) -> [[f64; N]; N] {
        match M::OUTLINE.transport {
            Some(_) => {
                self.rest.varying().map_or([[f64::NAN; N]; N], |it| rows(&it.linear.diffusion))
            }
            None => rows(&self.rest.system.diffusion()),
        }
    }
}

impl<const N: usize> Jacobian<N> {
    fn new(Term { text, is_integral, slots }: &Term, dependence: Dependence) -> Self {
        let total = || slots.total_jacobian().transpose().as_slice().to_vec();
        let mut entries = if *is_integral { total() } else { slots.jacobians.clone() };
        if dependence == Dependence::Laplacian {
            entries.iter_mut().for_each(|entry| *entry = 0.0 - *entry);
        }
        let lag = slots.lags.iter().copied().reduce(f64::min).unwrap_or(0.0);
        Self { lag, lag_text: text, matrix: rows(&entries), dependence }
    }
}

impl SteadyState {
    fn jacobians(&self) -> Result<Vec<(Term, Dependence)>> {
        let own = |term: Term| match term.slots.readings[..] {
            _ if term.is_integral => (term, Dependence::Integral),
            [Reading::Slope] => (term, Dependence::Slope),
            _ => (term, Dependence::State),
        };
        let mut all: Vec<_> = self.terms()?.into_iter().map(own).collect();
        let transport = self.system.outline.transport.filter(|it| it.place.is_empty());
        let Some((transport, part)) = transport.zip(self.resting_part()) else { return Ok(all) };
        for (index, term) in part?.terms()?.into_iter().enumerate() {
            let acts = index == 0 || term.slots.jacobians.iter().any(|&entry| entry != 0.0);
            match term.slots.flux_slots {
                0 if acts && !transport.averages.is_empty() => all.push((term, Dependence::Local)),
                1.. if acts => all.push((term, Dependence::Laplacian)),
                _ => {}
            }
        }
        Ok(all)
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
            Dependence::Local => "with the means held, at ",
            Dependence::Laplacian => "Laplacians at ",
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
