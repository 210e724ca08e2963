//! The stability of an equilibrium of each model.

use std::fmt;

use super::Sweep;
use crate::error::Result;
use crate::model::{Drift, Model};
use crate::numerics::digits::Digits;
use crate::space::{Domain, Spatial};
use crate::stability::{Equilibria, Equilibrium, Root, Start};
use crate::work;

/// An equilibrium and its stability, from [`Sweep::stability`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Stability<const N: usize> {
    /// The equilibrium.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub state: [f64; N],
    /// The number of roots right of the imaginary axis, with multiplicity.
    pub unstable_roots: usize,
    /// The root that grows fastest or decays slowest. If none lies right of the
    /// [edge of the essential spectrum](Equilibrium::essential_edge), it is that edge, with the
    /// multiplicity 0.
    pub rightmost: Root,
    #[cfg_attr(feature = "serde", serde(skip))]
    drift: Drift,
}

impl<const N: usize> Stability<N> {
    /// Whether every root lies left of the imaginary axis.
    pub fn is_stable(&self) -> bool {
        self.rightmost.value.re < 0.0
    }

    fn of<M: Model<N>>(rest: &Equilibrium<M, N>) -> Result<Self> {
        let rightmost = rest.rest.dominant()?;
        let unstable_roots = if rightmost.value.re > 0.0 { rest.unstable_roots()? } else { 0 };
        Ok(Self { state: rest.state(), unstable_roots, rightmost, drift: M::OUTLINE.drift() })
    }
}

impl<const N: usize> fmt::Display for Stability<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, &value) in self.state.iter().enumerate() {
            f.write_str(if index == 0 { "(" } else { ", " })?;
            Digits(value).fmt(f)?;
        }
        let verdict = match self.unstable_roots {
            0 if self.is_stable() => "stable",
            0 => "critical",
            _ => "unstable",
        };
        let limit = match self.rightmost.multiplicity {
            0 => "the essential spectrum from",
            _ => "the rightmost root",
        };
        write!(f, ") is {verdict}, with {limit} ")?;
        self.rightmost.fmt(f)?;
        self.drift.fmt(f)
    }
}

/// Stability. The start is a guess at the equilibrium, or the name of one.
impl<M: Model<N>, S: Into<Start<M, N>> + Clone + Sync, const N: usize> Sweep<'_, M, S, N> {
    /// The equilibrium of each model and its stability, found on all cores.
    ///
    /// # Errors
    /// A model that fails has the error of [`equilibrium`](Equilibria::equilibrium) or of
    /// [`rightmost`](Equilibrium::rightmost).
    pub fn stability(&self) -> Vec<Result<Stability<N>>> {
        self.map(|model, start| {
            work::check()?;
            Stability::of(&model.equilibrium(start.clone())?)
        })
    }

    /// As [`stability`](Self::stability), over every mode of `domain`.
    ///
    /// # Errors
    /// As [`stability`](Self::stability), and if the domain is not valid.
    pub fn stability_on<const D: usize>(&self, domain: Domain<D>) -> Vec<Result<Stability<N>>> {
        self.map(|model, start| {
            work::check()?;
            Stability::of(&model.on(domain.clone()).equilibrium(start.clone())?)
        })
    }
}
