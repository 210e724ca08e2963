//! The values at which roots of a network cross the imaginary axis.

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::Arc;

use num_complex::Complex64;

use super::equilibrium::NetworkEquilibrium;
use super::path::Path;
use super::rest::{Coupled, Form, NetworkRest};
use super::roots::Pattern;
use crate::error::Result;
use crate::model::{LevelSet, Model, Parameter};
use crate::network::NetworkMode;
use crate::numerics::digits::Digits;
use crate::stability::crossings::{Effect, ErasedCrossing};
use crate::stability::large::Family;
use crate::stability::slice_of_crossings;
use crate::stability::steady_state::SteadyState;

/// A value at which a real root of a network, or a conjugate pair, crosses the imaginary axis.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct NetworkCrossing<M, const N: usize> {
    /// The value of the parameter or delay, at every node.
    pub value: f64,
    /// The root is iω, with ω ≥ 0. It is exactly 0 for a real root.
    pub omega: f64,
    /// dλ/dvalue, as the equilibrium and the lags follow the value. For several roots, their mean.
    pub speed: Complex64,
    /// The mode in which iω crosses, or `None` in a coupled problem.
    pub mode: Option<NetworkMode>,
    /// The multiplicity of the root, times that of its mode.
    pub multiplicity: usize,
    /// Which way it crosses.
    pub effect: Effect,
    /// The number of unstable roots just above this value, over the whole network.
    pub unstable_after: usize,
    #[cfg_attr(feature = "serde", serde(skip))]
    pattern: Pattern,
    #[cfg_attr(feature = "serde", serde(skip))]
    rest: NetworkRest,
    #[cfg_attr(feature = "serde", serde(skip))]
    varied: usize,
    #[cfg_attr(feature = "serde", serde(skip))]
    model: PhantomData<fn() -> M>,
}

/// The crossings of a network in a range, ascending. It derefs to a slice of [`NetworkCrossing`].
///
/// It prints how they were found, and what was checked.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
pub struct NetworkCrossings<M, const N: usize> {
    varied: Parameter<M>,
    covered: RangeInclusive<f64>,
    stable_ranges: Vec<RangeInclusive<f64>>,
    crossings: Vec<NetworkCrossing<M, N>>,
    method: String,
    #[cfg_attr(feature = "serde", serde(skip))]
    level_set: LevelSet,
}

/// A crossing of no model in particular.
type Erased = NetworkCrossing<(), 0>;

struct Found {
    covered: RangeInclusive<f64>,
    stable_ranges: Vec<RangeInclusive<f64>>,
    crossings: Vec<Erased>,
    method: String,
}

impl<M: Model<N>, const N: usize> NetworkEquilibrium<M, N> {
    /// Every crossing of the imaginary axis as a parameter or delay runs over `range` at all nodes.
    ///
    /// The equilibrium is followed as by [`Equilibrium::crossings`](crate::Equilibrium::crossings). If the
    /// value makes the states of the nodes differ, the coupled problem is solved.
    ///
    /// # Errors
    /// As that call; if the value differs between nodes; or if the coupled problem is too large.
    pub fn crossings(
        &self,
        varied: Parameter<M>,
        range: RangeInclusive<f64>,
    ) -> Result<NetworkCrossings<M, N>> {
        let Found { covered, stable_ranges, crossings, method } =
            self.rest.crossings(varied.index, [*range.start(), *range.end()])?;
        let crossings = crossings.into_iter().map(Erased::of_model).collect();
        let level_set = self.rest.setup.setting.system.level_set();
        Ok(NetworkCrossings { varied, covered, stable_ranges, crossings, method, level_set })
    }

    /// The parts of `range` in which no root has a positive real part, ascending.
    ///
    /// # Errors
    /// As [`crossings`](Self::crossings).
    pub fn stable_ranges(
        &self,
        varied: Parameter<M>,
        range: RangeInclusive<f64>,
    ) -> Result<Vec<RangeInclusive<f64>>> {
        Ok(self.rest.crossings(varied.index, [*range.start(), *range.end()])?.stable_ranges)
    }
}

impl NetworkRest {
    fn crossings(&self, varied: usize, ends: [f64; 2]) -> Result<Found> {
        self.setup.check_range(self.values(), varied, ends)?;
        let rest = match &self.form {
            Form::Split(rest) => rest,
            Form::Coupled(coupled) => return self.of_coupled(coupled, varied, ends),
        };
        match self.setup.split_towards(rest, &ends.map(|end| vec![(varied, end)])) {
            Ok(split) => self.of_modes(split, varied, ends),
            Err(reason) => {
                crate::work::check()?;
                self.setup.check_size(&reason)?;
                let state = rest.state.repeat(self.setup.graph.nodes);
                self.of_coupled(
                    &Coupled { values: self.values().to_vec(), state, reason },
                    varied,
                    ends,
                )
            }
        }
    }

    fn with(&self, form: Form) -> Self {
        Self { setup: Arc::clone(&self.setup), form }
    }

    fn of_modes(&self, split: SteadyState, varied: usize, ends: [f64; 2]) -> Result<Found> {
        let origin = self.with(Form::Split(Box::new(split)));
        let modal = origin.modal("crossings")?;
        let found = modal.passages(varied, ends)?;
        let crossing = |at: ErasedCrossing| Erased {
            value: at.value,
            omega: at.omega,
            speed: at.speed,
            mode: at.rest.modal().and_then(|it| it.mode_of(at.mode, Complex64::I * at.omega)),
            multiplicity: at.multiplicity,
            effect: at.effect,
            unstable_after: at.unstable_after,
            pattern: Pattern::default(),
            rest: self.with(Form::Split(Box::new(at.rest))),
            varied,
            model: PhantomData,
        };
        let (count, matrix) = (modal.modes.list.len(), modal.modes.matrix);
        Ok(Found {
            stable_ranges: found.stable_ranges(),
            covered: found.covered,
            crossings: found.list.into_iter().map(crossing).collect(),
            method: format!("the search is complete in each mode of {matrix} ({count} in all)"),
        })
    }

    fn of_coupled(&self, origin: &Coupled, varied: usize, ends: [f64; 2]) -> Result<Found> {
        let (setup, reason) = (&*self.setup, &origin.reason);
        let path = Path::new(setup, &origin.values, &origin.state, varied, ends)?;
        let (name, range) = (setup.setting.system.outline.values[varied], path.covered);
        let at = |value: f64| setup.matrix(&path.values(value), &path.at(value)?);
        let found = Family { name, range: range[0]..=range[1], at: &at }.crossings()?;
        let mut crossings = Vec::new();
        for at in found.list {
            let (values, state) = (path.values(at.value), path.at(at.value)?);
            crossings.push(Erased {
                value: at.value,
                omega: at.omega,
                speed: at.speed,
                mode: None,
                multiplicity: at.multiplicity,
                effect: at.effect,
                unstable_after: at.unstable_after,
                pattern: Pattern::of(&at.right, setup.parts.n),
                rest: self.with(Form::Coupled(Coupled { values, state, reason: reason.clone() })),
                varied,
                model: PhantomData,
            });
        }
        let (size, checked) = (origin.state.len(), found.checked);
        Ok(Found {
            covered: range[0]..=range[1],
            stable_ranges: found.stable_ranges,
            crossings,
            method: format!("one coupled problem of {size} states, since {reason}: {checked}"),
        })
    }
}

impl Erased {
    fn of_model<M, const N: usize>(self) -> NetworkCrossing<M, N> {
        let Self { value, omega, speed, mode, multiplicity, effect, unstable_after, .. } = self;
        let (pattern, rest, varied, model) = (self.pattern, self.rest, self.varied, PhantomData);
        NetworkCrossing {
            value,
            omega,
            speed,
            mode,
            multiplicity,
            effect,
            unstable_after,
            pattern,
            rest,
            varied,
            model,
        }
    }
}

impl<M: Model<N>, const N: usize> NetworkCrossing<M, N> {
    /// The amplitude and phase of each node in the disturbance that goes as e^(iωt), as in
    /// [`NetworkRoot::pattern`](crate::NetworkRoot::pattern).
    ///
    /// # Errors
    /// As there.
    pub fn pattern(&self) -> Result<Vec<Complex64>> {
        self.pattern.or_of(self.mode.as_ref())
    }

    /// The equilibrium at this value.
    pub fn equilibrium(&self) -> NetworkEquilibrium<M, N> {
        NetworkEquilibrium::new(self.rest.clone())
    }
}

impl<M, const N: usize> NetworkCrossings<M, N> {
    /// The parameter or delay that was varied.
    pub fn varied(&self) -> Parameter<M> {
        self.varied
    }

    /// The range that was searched. It is less than was asked for where the equilibrium ends.
    pub fn covered(&self) -> RangeInclusive<f64> {
        self.covered.clone()
    }

    /// The parts of the covered range in which no root has a positive real part, ascending.
    pub fn stable_ranges(&self) -> &[RangeInclusive<f64>] {
        &self.stable_ranges
    }
}

slice_of_crossings!(NetworkCrossings, NetworkCrossing);

impl<M, const N: usize> fmt::Display for NetworkCrossing<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.rest.setup.setting.system.outline.values[self.varied];
        let digits = f.precision().unwrap_or(10);
        write!(f, "{name} = {:.digits$}: ", Digits(self.value))?;
        match self.omega {
            0.0 => f.write_str("a real root")?,
            omega => write!(f, "ω = {:.digits$}", Digits(omega))?,
        }
        self.mode.iter().try_for_each(|mode| write!(f, " in mode {mode}"))?;
        if self.multiplicity > self.mode.as_ref().map_or(1, |mode| mode.multiplicity) {
            write!(f, ", {}-fold", self.multiplicity)?;
        }
        write!(f, ", {} (speed {:.6})", self.effect, Digits(self.speed))
    }
}

impl<M, const N: usize> fmt::Debug for NetworkCrossing<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "NetworkCrossing({self:.16})")
    }
}

impl<M, const N: usize> fmt::Display for NetworkCrossings<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(10);
        let interval = |range: &RangeInclusive<f64>| {
            format!("[{:.digits$}, {:.digits$}]", Digits(*range.start()), Digits(*range.end()))
        };
        let (plural, covered) = (if self.len() == 1 { "" } else { "s" }, interval(&self.covered));
        write!(f, "{} crossing{plural} for {} in {covered}", self.len(), self.varied)?;
        self.level_set.fmt(f)?;
        self.iter().try_for_each(|crossing| write!(f, "\n  {crossing:.digits$}"))?;
        match &self.stable_ranges.iter().map(interval).collect::<Vec<_>>()[..] {
            [] => f.write_str("\nunstable throughout")?,
            ranges => write!(f, "\nstable on {}", ranges.join(", "))?,
        }
        write!(f, "\n{}", self.method)
    }
}

impl<M, const N: usize> fmt::Debug for NetworkCrossings<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NetworkCrossings")
            .field("varied", &self.varied)
            .field("covered", &self.covered)
            .field("crossings", &self.crossings)
            .finish_non_exhaustive()
    }
}
