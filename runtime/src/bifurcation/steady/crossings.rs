//! The values at which roots of a steady state cross the imaginary axis, as users read them.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use num_complex::Complex64;

use super::search::{self, Passage, Passages};
use crate::error::Result;
use crate::model::{LevelSet, Model, Parameter};
use crate::numerics::digits::Digits;
use crate::stability::Effect;
use crate::stability::interval::{Eigenfunction, Solution, SteadyProfile};
use crate::stability::slice_of_crossings;

/// A value at which a real root of a [`SteadyProfile`], or a conjugate pair, crosses the imaginary axis.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct SteadyCrossing<M, const N: usize> {
    /// The parameter or delay that varies.
    pub varied: Parameter<M>,
    /// Its value.
    pub value: f64,
    /// The root is iω, with ω ≥ 0. It is exactly 0 for a real root.
    pub omega: f64,
    /// dλ/dvalue, as the steady state and the lags follow the value. For several roots, their mean.
    pub speed: Complex64,
    /// The multiplicity of the root.
    pub multiplicity: usize,
    /// Which way it crosses.
    pub effect: Effect,
    /// The number of unstable roots just above this value.
    pub unstable_after: usize,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(in crate::bifurcation) passage: Arc<Passage>,
}

/// The crossings of a [`SteadyProfile`] in a range, ascending. It derefs to a slice of
/// [`SteadyCrossing`].
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
pub struct SteadyCrossings<M, const N: usize> {
    varied: Parameter<M>,
    covered: RangeInclusive<f64>,
    stable_ranges: Vec<RangeInclusive<f64>>,
    crossings: Vec<SteadyCrossing<M, N>>,
    #[cfg_attr(feature = "serde", serde(skip))]
    level_set: LevelSet,
}

impl<M: Model<N>, const N: usize> SteadyProfile<M, N> {
    /// Every crossing of the imaginary axis as a parameter or delay runs over `range`.
    ///
    /// The steady state is followed from the model's present value, which need not lie in the range.
    /// If it turns back on the way, [`SteadyCrossings::covered`] says where, and
    /// [`branch`](Self::branch) goes on from there.
    ///
    /// # Errors
    /// If the range is empty, is not finite, or makes a lag negative; if the steady state does not reach
    /// it, or cannot be followed; and as [`unstable_roots`](Self::unstable_roots), anywhere in it.
    pub fn crossings(
        &self,
        varied: Parameter<M>,
        range: RangeInclusive<f64>,
    ) -> Result<SteadyCrossings<M, N>> {
        let Passages { list, covered, stable_ranges } =
            search::in_value(&self.solution, varied.index, range)?;
        let crossings =
            list.into_iter().map(|it| SteadyCrossing::new(Arc::new(it), varied)).collect();
        let level_set = self.solution.equations.level_set();
        Ok(SteadyCrossings { varied, covered, stable_ranges, crossings, level_set })
    }
}

impl<M: Model<N>, const N: usize> SteadyCrossing<M, N> {
    pub(super) fn new(passage: Arc<Passage>, varied: Parameter<M>) -> Self {
        let crossing = &passage.crossing;
        Self {
            varied,
            value: crossing.value,
            omega: crossing.omega,
            speed: crossing.speed,
            multiplicity: crossing.multiplicity,
            effect: crossing.effect,
            unstable_after: crossing.unstable_after,
            passage,
        }
    }

    /// The model at this value.
    pub fn model(&self) -> M {
        M::from_values(self.passage.solution.equations.system.values())
    }

    /// The steady state at this value.
    ///
    /// # Errors
    /// If no mesh within the limits resolves it. Where a real root crosses, rounding may prevent that.
    pub fn steady_state(&self) -> Result<SteadyProfile<M, N>> {
        SteadyProfile::new(self.passage.solution.clone().resolved()?)
    }

    /// The eigenfunction of the root iω. Of a multiple root it is any one.
    ///
    /// # Errors
    /// As [`SteadyProfile::eigenfunction`].
    pub fn eigenfunction(&self) -> Result<Eigenfunction<M, N>> {
        let root = Complex64::I * self.omega;
        let shape = self.passage.solution.clone().resolved()?.0.shape_of(root, Solution::matrix)?;
        Ok(Eigenfunction::new(shape, root))
    }
}

impl<M, const N: usize> SteadyCrossings<M, N> {
    /// The parameter or delay that was varied.
    pub fn varied(&self) -> Parameter<M> {
        self.varied
    }

    /// The range that was searched. It is less than was asked for where the steady state turns back
    /// or grows without bound. It then ends a little short of that place.
    pub fn covered(&self) -> RangeInclusive<f64> {
        self.covered.clone()
    }

    /// The parts of the covered range in which no root has a positive real part, ascending.
    pub fn stable_ranges(&self) -> &[RangeInclusive<f64>] {
        &self.stable_ranges
    }
}

slice_of_crossings!(SteadyCrossings, SteadyCrossing);

impl<M, const N: usize> fmt::Display for SteadyCrossing<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(10);
        write!(f, "{} = {:.digits$}: ", self.varied, Digits(self.value))?;
        match self.omega {
            0.0 => f.write_str("a real root")?,
            omega => write!(f, "ω = {:.digits$}", Digits(omega))?,
        }
        if self.multiplicity > 1 {
            write!(f, ", {}-fold", self.multiplicity)?;
        }
        write!(f, ", {} (speed {:.6})", self.effect, Digits(self.speed))
    }
}

impl<M, const N: usize> fmt::Debug for SteadyCrossing<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SteadyCrossing({self})")
    }
}

impl<M, const N: usize> fmt::Display for SteadyCrossings<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(10);
        let interval = |range: &RangeInclusive<f64>| {
            format!("[{:.digits$}, {:.digits$}]", Digits(*range.start()), Digits(*range.end()))
        };
        let (count, covered) = (self.len(), interval(&self.covered));
        let plural = if count == 1 { "" } else { "s" };
        write!(f, "{count} crossing{plural} for {} in {covered}{}", self.varied, self.level_set)?;
        self.iter().try_for_each(|crossing| write!(f, "\n  {crossing:.digits$}"))?;
        match Vec::from_iter(self.stable_ranges.iter().map(interval)).as_slice() {
            [] => f.write_str("\nunstable throughout"),
            ranges => write!(f, "\nstable on {}", ranges.join(", ")),
        }
    }
}
