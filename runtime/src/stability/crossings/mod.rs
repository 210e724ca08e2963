//! The values of a parameter or delay at which roots cross the imaginary axis.

mod angles;
mod branch;
mod cell;
mod cells;
mod enclosure;
mod erased;
mod event;
mod every_delay;
mod feasible;
mod list;
mod many_states;
mod meeting;
mod merge;
mod one_delay;
#[cfg(feature = "plots")]
mod path;
mod pole;
mod track;

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::Arc;

use num_complex::Complex64;

pub(crate) use erased::{ErasedCrossing, ErasedCrossings};

use self::branch::Branch;
use super::{Equilibrium, SteadyState};
use crate::error::Result;
use crate::model::{Model, Parameter};
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;
use crate::space::Mode;
pub(crate) use list::slice_of_crossings;

/// Which way a root crosses the imaginary axis as the value grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Effect {
    /// From left to right.
    Destabilizing,
    /// From right to left.
    Stabilizing,
}

/// A value at which a real root, or a conjugate pair, crosses the imaginary axis.
///
/// A pair makes a Hopf point. A real root in a mode with κ > 0 makes a Turing point.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct Crossing<M, const N: usize> {
    /// The value of the parameter or delay.
    pub value: f64,
    /// The root is iω, with ω ≥ 0. It is exactly 0 for a real root.
    pub omega: f64,
    /// dλ/dvalue, as the equilibrium and the lags follow the value. For several roots, their mean.
    pub speed: Complex64,
    /// The equilibrium at this value.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub state: [f64; N],
    /// The mode in which the root crosses.
    pub mode: Mode,
    /// The multiplicity of the root in its mode, times that of the mode.
    pub multiplicity: usize,
    /// Which way it crosses.
    pub effect: Effect,
    /// The number of unstable roots just above this value, over all modes.
    pub unstable_after: usize,
    /// The roots right of the axis at the crossing itself.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) unstable_others: usize,
    /// Whether another crossing has the same value.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) coincident: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) rest: SteadyState,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) varied: usize,
    #[cfg_attr(feature = "serde", serde(skip))]
    model: PhantomData<fn() -> M>,
}

/// The crossings in a range, ascending. It derefs to a slice of [`Crossing`].
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
pub struct Crossings<M, const N: usize> {
    varied: Parameter<M>,
    covered: RangeInclusive<f64>,
    stable_ranges: Vec<RangeInclusive<f64>>,
    #[cfg_attr(feature = "serde", serde(skip))]
    feasible_ranges: Vec<RangeInclusive<f64>>,
    crossings: Vec<Crossing<M, N>>,
    #[cfg_attr(feature = "serde", serde(skip))]
    branch: Arc<Branch>,
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// Every crossing of the imaginary axis as a parameter or delay runs over `range`.
    ///
    /// The equilibrium is followed from the model's present value, which need not lie in the
    /// range. If it ends on the way, [`Crossings::covered`] says where. A crossing at an end of
    /// the range is listed. A root that only touches the axis, or stays on it, does not cross.
    /// Roots that meet at zero, as at a Bogdanov–Takens point, make one real crossing.
    ///
    /// # Errors
    /// If the range is empty, is not finite, or makes a lag or a diffusion rate negative; if the
    /// equilibrium does not reach it, or would move within a continuum; if it holds more than 100,000
    /// crossings, or a point where distinct pairs meet on the axis; if the difference operator of
    /// delayed derivatives is not strongly stable all along it; and as
    /// [`unstable_roots`](Self::unstable_roots).
    pub fn crossings(
        &self,
        varied: Parameter<M>,
        range: RangeInclusive<f64>,
    ) -> Result<Crossings<M, N>> {
        let passages = self.rest.passages(varied.index, range)?;
        let stable_ranges = passages.stable_ranges();
        let real = passages.list.iter().filter(|at| at.omega == 0.0).map(|at| at.value);
        let feasible_ranges = passages.branch.feasible_ranges(&Vec::from_iter(real));
        let crossing = |passage| Crossing::new(passage, varied.index);
        let crossings = passages.list.into_iter().map(crossing).collect();
        let (covered, branch) = (passages.covered, passages.branch);
        Ok(Crossings { varied, covered, stable_ranges, feasible_ranges, crossings, branch })
    }

    /// The parts of `range` in which no root has a positive real part, ascending.
    ///
    /// An end within the range is a crossing, or the end of the equilibrium itself. Roots that
    /// stay on the imaginary axis are passed over.
    ///
    /// # Errors
    /// As [`crossings`](Self::crossings).
    pub fn stable_ranges(
        &self,
        varied: Parameter<M>,
        range: RangeInclusive<f64>,
    ) -> Result<Vec<RangeInclusive<f64>>> {
        self.rest.stable_ranges(varied.index, range)
    }

    /// Whether the equilibrium is stable for every value of a delay, from zero to infinity.
    ///
    /// # Errors
    /// If the delay also stands in a coefficient or an integral; if roots come within rounding of the axis without
    /// a crossing; and as [`unstable_roots`](Self::unstable_roots).
    pub fn is_stable_for_every(&self, delay: Parameter<M>) -> Result<bool> {
        self.rest.is_stable_for_every(delay.index)
    }
}

impl<M: Model<N>, const N: usize> Crossing<M, N> {
    pub(crate) fn new(passage: ErasedCrossing, varied: usize) -> Self {
        Self {
            value: passage.value,
            omega: passage.omega,
            speed: passage.speed,
            state: to_array(&passage.rest.state),
            mode: passage.mode,
            multiplicity: passage.multiplicity,
            effect: passage.effect,
            unstable_after: passage.unstable_after,
            unstable_others: passage.unstable_others,
            coincident: passage.coincident,
            rest: passage.rest,
            varied,
            model: PhantomData,
        }
    }

    /// The parameter or delay that was varied.
    pub fn varied(&self) -> Parameter<M> {
        Parameter::__new(self.varied, M::OUTLINE.values[self.varied])
    }

    /// The model at this value.
    pub fn model(&self) -> M {
        M::from_values(self.rest.system.values())
    }

    /// The equilibrium at this value, on the same domain.
    pub fn equilibrium(&self) -> Equilibrium<M, N> {
        Equilibrium::new(self.rest.clone())
    }
}

impl<M, const N: usize> Crossings<M, N> {
    /// The parameter or delay that was varied.
    pub fn varied(&self) -> Parameter<M> {
        self.varied
    }

    /// The range that was searched. It is less than was asked for where the equilibrium ends, at a
    /// fold, a pole or a kink. Such an end is not listed as a crossing. Where crossings without end
    /// gather at a pole, it stops a little short of it.
    pub fn covered(&self) -> RangeInclusive<f64> {
        self.covered.clone()
    }

    /// What [`Equilibrium::stable_ranges`] gives for the same range.
    pub fn stable_ranges(&self) -> &[RangeInclusive<f64>] {
        &self.stable_ranges
    }

    /// The parts of the covered range in which no `positive` state is below zero, ascending.
    ///
    /// The crossings and the stable ranges are those of the equations, feasible or not.
    pub fn feasible_ranges(&self) -> &[RangeInclusive<f64>] {
        &self.feasible_ranges
    }
}

slice_of_crossings!(Crossings, Crossing);

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Destabilizing => "destabilizing",
            Self::Stabilizing => "stabilizing",
        })
    }
}

impl<M, const N: usize> fmt::Display for Crossing<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, digits) =
            (self.rest.system.outline.values[self.varied], f.precision().unwrap_or(10));
        write!(f, "{name} = {:.digits$}: ", Digits(self.value))?;
        match self.omega {
            0.0 => f.write_str("a real root")?,
            omega => write!(f, "ω = {:.digits$}", Digits(omega))?,
        }
        if self.rest.geometry != crate::space::Geometry::Point {
            write!(f, " in mode {}", self.mode)?;
        }
        if self.multiplicity > self.mode.multiplicity {
            write!(f, ", {}-fold", self.multiplicity)?;
        }
        write!(f, ", {} (speed {:.6})", self.effect, Digits(self.speed))
    }
}

impl<M, const N: usize> fmt::Display for Crossings<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(10);
        let interval = |range: &RangeInclusive<f64>| {
            format!("[{:.digits$}, {:.digits$}]", Digits(*range.start()), Digits(*range.end()))
        };
        let plural = if self.len() == 1 { "" } else { "s" };
        write!(
            f,
            "{} crossing{plural} for {} in {}",
            self.len(),
            self.varied,
            interval(&self.covered)
        )?;
        self.branch.anchor.system.level_set().fmt(f)?;
        self.iter().try_for_each(|crossing| write!(f, "\n  {crossing:.digits$}"))?;
        match &self.feasible_ranges[..] {
            [whole] if *whole == self.covered => {}
            [] => f.write_str("\nnowhere feasible")?,
            ranges => {
                let ranges: Vec<_> = ranges.iter().map(interval).collect();
                write!(f, "\nfeasible only on {}", ranges.join(", "))?;
            }
        }
        match self.stable_ranges.iter().map(interval).collect::<Vec<_>>().as_slice() {
            [] => f.write_str("\nunstable throughout"),
            ranges => write!(f, "\nstable on {}", ranges.join(", ")),
        }
    }
}
