//! Branches of periodic orbits.

mod birth;
mod curve;
mod defect;
mod endpoint;
mod erased;
mod grazing;
mod headway;
mod junction;
mod locate;
mod pattern;
mod problem;
mod special;
mod step;
mod switch;
mod target;
mod unbounded;

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use birth::Hopf;
pub use curve::{OrbitCurve, OrbitCurvePoint};
use erased::{Entry, ErasedBranch};
pub use special::Special;
use step::{Path, Step};

use super::orbit::{Cycle, Orbit};
use super::stop::Stop;
use crate::error::{Result, ensure};
use crate::model::{Model, Parameter};
use crate::numerics::digits::Digits;
use crate::stability::Crossing;

/// The orbits that follow on from each other as one parameter or delay varies.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
pub struct Branch<M, const N: usize> {
    varied: Parameter<M>,
    range: RangeInclusive<f64>,
    points: Vec<BranchPoint<M, N>>,
    ends: [Stop; 2],
    #[cfg_attr(feature = "serde", serde(skip))]
    steps: Arc<[Step]>,
}

/// One orbit of a [`Branch`].
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct BranchPoint<M, const N: usize> {
    /// The value of the varied parameter or delay.
    pub value: f64,
    /// The period.
    pub period: f64,
    /// The least value of each state, over time and space.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub min: [f64; N],
    /// The greatest value of each state.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub max: [f64; N],
    /// How many multipliers lie outside the unit circle, or `None` where they cannot be computed;
    /// [`Orbit::multipliers`] then says why. A Hopf point has the count of the orbits beside it.
    pub unstable_multipliers: Option<usize>,
    /// What happens here, if anything.
    pub special: Option<Special>,
    #[cfg_attr(feature = "serde", serde(skip))]
    orbit: Orbit<M, N>,
    #[cfg_attr(feature = "serde", serde(skip))]
    path: Option<Path>,
}

impl<M: Model<N>, const N: usize> Crossing<M, N> {
    /// The first orbit at `value` on the branch that is born at this Hopf point.
    ///
    /// The branch is followed round folds and along unstable stretches. In a mode above the
    /// constant one, the orbit is a standing wave.
    ///
    /// # Errors
    /// As [`normal_form`](Self::normal_form). Also if the branch does not reach the value: the
    /// error says on which side the orbits lie, what the branch covers and why it ends.
    pub fn orbit_at(&self, value: f64) -> Result<Orbit<M, N>> {
        self.hopf().orbit_at(value).map(Orbit::new)
    }

    /// The branch that is born at this Hopf point, until it leaves `range` or ends.
    ///
    /// # Errors
    /// As [`normal_form`](Self::normal_form), and if the range does not hold the Hopf point. Once
    /// the branch has begun it is returned, and [`Branch::stop`] says why it goes no further.
    pub fn branch(&self, range: RangeInclusive<f64>) -> Result<Branch<M, N>> {
        self.branch_within(range, usize::MAX)
    }

    /// The branch, which ends with [`Stop::StepLimit`] once the meshes of its orbits have so many
    /// intervals in all. That bounds the work, and alike on every machine.
    pub(crate) fn branch_within(
        &self,
        range: RangeInclusive<f64>,
        intervals: usize,
    ) -> Result<Branch<M, N>> {
        let erased = ErasedBranch::from_hopf(&self.hopf(), &range, intervals)?;
        Ok(Branch::new(erased, self.varied(), range))
    }

    fn hopf(&self) -> Hopf<'_> {
        let Self { ref rest, varied, mode, omega, speed, .. } = *self;
        Hopf { rest, varied, mode, omega, speed }
    }
}

impl<M: Model<N>, const N: usize> Orbit<M, N> {
    /// The branch through this orbit as any parameter or delay varies, in both directions.
    ///
    /// # Errors
    /// If the range does not hold the orbit's value, or the orbit is not isolated.
    pub fn branch(&self, varied: Parameter<M>, range: RangeInclusive<f64>) -> Result<Branch<M, N>> {
        Ok(Branch::new(ErasedBranch::through(&self.cycle, varied.index, &range)?, varied, range))
    }
}

impl<M: Model<N>, const N: usize> Branch<M, N> {
    fn new(erased: ErasedBranch, varied: Parameter<M>, range: RangeInclusive<f64>) -> Self {
        let points = erased.entries.into_iter().map(BranchPoint::new).collect();
        Self { varied, range, points, ends: erased.ends, steps: erased.steps.into() }
    }

    /// The parameter or delay that varies.
    pub fn varied(&self) -> Parameter<M> {
        self.varied
    }

    /// The orbits in their order along the branch, with the special points among them.
    pub fn points(&self) -> &[BranchPoint<M, N>] {
        &self.points
    }

    /// The points at which something happens.
    pub fn special_points(&self) -> impl Iterator<Item = &BranchPoint<M, N>> {
        self.points.iter().filter(|point| point.special.is_some())
    }

    /// Why the branch goes no further than its last point.
    pub fn stop(&self) -> &Stop {
        &self.ends[1]
    }

    /// Why the branch goes no further back than its first point.
    pub fn stop_backwards(&self) -> &Stop {
        &self.ends[0]
    }

    /// Every orbit of the branch at a value, shortest period first. A fold makes them several.
    ///
    /// # Errors
    /// If the value is outside the range that was asked for, or too near a fold or a Hopf point.
    pub fn orbits_at(&self, value: f64) -> Result<Vec<Orbit<M, N>>> {
        ensure!(
            self.range.contains(&value),
            OutOfRange,
            "{} = {value} is outside the branch's range {:?}",
            self.varied,
            self.range
        );
        let there = |point: &&BranchPoint<M, N>| {
            point.value == value && point.special != Some(Special::Hopf)
        };
        let known = self.points.iter().filter(there).map(|point| (*point.orbit.cycle).clone());
        Ok(cycles_at(value, known.collect(), &self.steps)?.into_iter().map(Orbit::new).collect())
    }
}

fn cycles_at(value: f64, mut cycles: Vec<Cycle>, steps: &[Step]) -> Result<Vec<Cycle>> {
    // A closed branch lists its first orbit again at the end.
    cycles.dedup_by(|next, kept| next.resembles(kept));
    for step in steps {
        for passage in step.passages(value)? {
            let at_fold = step.fold.as_ref().is_some_and(|fold| fold.distance == passage.distance);
            let cycle = if at_fold {
                step.path.cycle(&passage)
            } else {
                step.path.cycle_at(value, &passage)
            }?;
            if !cycles.iter().any(|known| known.resembles(&cycle)) {
                cycles.push(cycle);
            }
        }
    }
    cycles.sort_by(|a, b| a.point.log_period.total_cmp(&b.point.log_period));
    Ok(cycles)
}

impl<M: Model<N>, const N: usize> BranchPoint<M, N> {
    fn new(Entry { cycle, unstable, special, path }: Entry) -> Self {
        let (value, orbit) = (cycle.point.value, Orbit::<M, N>::new(cycle));
        let (period, min, max) = (orbit.period(), orbit.min(), orbit.max());
        Self { value, period, min, max, unstable_multipliers: unstable, special, orbit, path }
    }

    /// Whether no multiplier is outside the unit circle. It is false where that is not known.
    pub fn is_stable(&self) -> bool {
        self.unstable_multipliers == Some(0)
    }

    /// The orbit itself. At a Hopf point it is the equilibrium.
    pub fn orbit(&self) -> &Orbit<M, N> {
        &self.orbit
    }

    /// The other branch through this period doubling or branching point, until it leaves `range` or ends.
    ///
    /// At a doubling it holds the orbits of twice the period, and this is its first point. At a
    /// branching point it runs to both sides. At the end of a doubled branch it is that of half the period.
    ///
    /// ```
    /// use delay_model::Special;
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     MackeyGlass {
    ///         delays { tau = 1 }
    ///         dx/dt = 2 * x(t - tau) / (1 + x(t - tau)^10) - x;
    ///     }
    /// }
    ///
    /// let rest = MackeyGlass::default().equilibrium([1.0])?;
    /// let single = rest.crossings(MackeyGlass::tau, 0.0..=1.5)?[0].branch(0.0..=1.5)?;
    /// let doubling = single.special_points().last().unwrap();
    /// assert_eq!(doubling.special, Some(Special::PeriodDoubling));
    ///
    /// let double = doubling.switch(1.0..=1.5)?;
    /// assert!(double.orbits_at(1.45)?[0].is_stable()?);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the point is of another kind, the range does not hold it, or no single branch sets out
    /// from it. Once the branch has begun it is returned, and [`Branch::stop`] says why it ends.
    pub fn switch(&self, range: RangeInclusive<f64>) -> Result<Branch<M, N>> {
        let erased = ErasedBranch::switched_at(&self.entry(), &range)?;
        let varied = self.orbit.cycle.family.varied.expect("a value varies along a branch");
        Ok(Branch::new(erased, Parameter::__new(varied, M::OUTLINE.values[varied]), range))
    }

    /// Follows this fold, period doubling or torus point both ways as two parameters or delays vary.
    ///
    /// Neither need be the one that varies along the branch. The curve is followed round its turns
    /// until it leaves the rectangle, closes or ends; see [`OrbitCurve::stops`].
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     MackeyGlass {
    ///         params { beta = 2 }
    ///         delays { tau = 1 }
    ///         dx/dt = beta * x(t - tau) / (1 + x(t - tau)^10) - x;
    ///     }
    /// }
    ///
    /// let rest = MackeyGlass::default().equilibrium([1.0])?;
    /// let branch = rest.crossings(MackeyGlass::tau, 0.0..=1.5)?[0].branch(0.0..=1.5)?;
    /// let doubling = branch.special_points().last().unwrap();
    ///
    /// let curve = doubling.curve(MackeyGlass::beta, 1.8..=3.0, MackeyGlass::tau, 0.5..=2.0)?;
    /// let [_, tau] = curve.at(MackeyGlass::beta, 2.5)?[0].values;
    /// assert!(tau < doubling.value);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the point is of another kind, the parameters are the same, a range is not valid, the point
    /// lies outside the ranges, or no single curve passes through it.
    pub fn curve(
        &self,
        first: Parameter<M>,
        first_range: RangeInclusive<f64>,
        second: Parameter<M>,
        second_range: RangeInclusive<f64>,
    ) -> Result<OrbitCurve<M, N>> {
        OrbitCurve::through(&self.entry(), [first.index, second.index], [first_range, second_range])
    }

    fn entry(&self) -> Entry {
        let (cycle, path) = ((*self.orbit.cycle).clone(), self.path.clone());
        Entry { cycle, unstable: self.unstable_multipliers, special: self.special, path }
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for BranchPoint<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.special, self.unstable_multipliers) {
            (Some(special), _) => write!(f, "{special}")?,
            (None, Some(0)) => f.write_str("stable orbit")?,
            (None, Some(_)) => f.write_str("unstable orbit")?,
            (None, None) => f.write_str("orbit of unknown stability")?,
        }
        write!(f, " at {}, period {}", Digits(self.value), Digits(self.period))
    }
}

/// The ends and the special points, and the stability of the stretches between them.
impl<M: Model<N>, const N: usize> fmt::Display for Branch<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Branch of {} orbits in {}", self.points.len(), self.varied)?;
        if let Some(point) = self.points.first() {
            point.orbit.cycle.family.system.level_set().fmt(f)?;
        }
        writeln!(f)?;
        if self.ends[0] != Stop::HopfPoint {
            writeln!(f, "  Backwards, {}.", self.ends[0])?;
        }
        let mut stretch = None;
        for (index, point) in self.points.iter().enumerate() {
            if point.special.is_some() || index == 0 || index + 1 == self.points.len() {
                writeln!(f, "  {point}")?;
                stretch = None;
            } else if stretch.replace(point.unstable_multipliers)
                != Some(point.unstable_multipliers)
            {
                match point.unstable_multipliers {
                    Some(0) => writeln!(f, "    stable")?,
                    Some(count) => {
                        writeln!(f, "    unstable, with {count} outside the unit circle")?
                    }
                    None => writeln!(f, "    stability unknown")?,
                }
            }
        }
        write!(f, "  Then {}.", self.stop())
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for BranchPoint<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BranchPoint")
            .field("value", &self.value)
            .field("period", &self.period)
            .field("min", &self.min)
            .field("max", &self.max)
            .field("unstable_multipliers", &self.unstable_multipliers)
            .field("special", &self.special)
            .finish_non_exhaustive()
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for Branch<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Branch")
            .field("varied", &self.varied)
            .field("points", &self.points.len())
            .field("ends", &self.ends)
            .finish_non_exhaustive()
    }
}
