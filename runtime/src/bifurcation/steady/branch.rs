//! Branches of steady states, as users read them.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::birth::Birth;
use super::crossings::SteadyCrossing;
use super::problem::TOLERANCE;
use super::step::{Point, zero};
use super::survey::{Leg, Station, Survey};
use crate::bifurcation::diagram::Bifurcation;
use crate::bifurcation::stop::Stop;
use crate::error::{Error, Result, ensure};
use crate::model::{Model, Parameter};
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;
use crate::stability::Crossing;
use crate::stability::interval::{Equations, Solution, SteadyProfile, Varied};

/// A state that is born from zero has at least this many times its first change for its scale.
const FIRST_SCALE: f64 = 30.0;
/// Of the part of a step at which it has a given value. Newton's method does the rest.
const PART_WIDTH: f64 = 1e-10;

/// The steady states on an interval that follow on from each other as a value varies, round folds.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
pub struct SteadyBranch<M, const N: usize> {
    varied: Parameter<M>,
    points: Vec<SteadyPoint<M, N>>,
    stops: [Stop; 2],
    omission: Option<Error>,
    #[cfg_attr(feature = "serde", serde(skip))]
    legs: Vec<Leg>,
}

/// One steady state of a [`SteadyBranch`].
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct SteadyPoint<M, const N: usize> {
    /// The value of the varied parameter or delay.
    pub value: f64,
    /// The least value of each state over the interval.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub min: [f64; N],
    /// The greatest.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub max: [f64; N],
    /// The mean.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub mean: [f64; N],
    /// How many roots have a positive real part, or `None` where that is not known;
    /// [`SteadyBranch::omission`] then says why.
    pub unstable_roots: Option<usize>,
    /// What happens here, if anything.
    pub special: Option<Bifurcation>,
    /// The unstable roots between here and the next point.
    #[cfg_attr(feature = "serde", serde(skip))]
    #[cfg_attr(not(feature = "plots"), allow(dead_code, reason = "only plots tell it"))]
    pub(crate) unstable_after: Option<usize>,
    #[cfg_attr(feature = "serde", serde(skip))]
    solution: Arc<Solution>,
    #[cfg_attr(feature = "serde", serde(skip))]
    crossing: Option<SteadyCrossing<M, N>>,
}

/// A branch with the model's type erased.
struct Traced {
    survey: Survey,
    stops: [Stop; 2],
}

impl Traced {
    /// Both ways from a steady state.
    fn through(start: &Solution, index: usize, range: &RangeInclusive<f64>) -> Result<Self> {
        let (start, varied) = (
            start.ready_to_vary(index, range)?.coarsened(TOLERANCE)?,
            within(start, index, range)?,
        );
        let half = |way: f64| -> Result<(Survey, Stop)> {
            let (mut survey, first) = (Survey::new(varied), Point::heading(&start, varied, way)?);
            let station = survey.station(&start)?;
            survey.stations.push(station);
            let stop = survey.follow(first, &vec![0.0; start.noise.len()]);
            Ok((survey, stop))
        };
        let (ahead, stop) = half(1.0)?;
        if stop == Stop::Closed {
            return Ok(Self { survey: ahead, stops: [Stop::Closed, Stop::Closed] });
        }
        let (mut survey, stop_backwards) = half(-1.0)?;
        // Read backwards, a station has after it what the one before had.
        survey.stations.reverse();
        for index in 1..survey.stations.len() {
            survey.stations[index - 1].unstable_after = survey.stations[index].unstable_after;
        }
        survey.stations.pop();
        survey.stations.extend(ahead.stations);
        survey.legs.reverse();
        survey.legs.iter_mut().for_each(|leg| leg.parts.reverse());
        survey.legs.extend(ahead.legs);
        survey.omission = survey.omission.or(ahead.omission);
        Ok(Self { survey, stops: [stop_backwards, stop] })
    }

    /// `first` is the station at which it is born.
    fn born(
        birth: &Birth,
        first: Station,
        index: usize,
        range: &RangeInclusive<f64>,
    ) -> Result<Self> {
        birth
            .solution
            .equations
            .system_at(0.5 * birth.solution.equations.length())
            .check_range(index, range)?;
        let varied = within(&birth.solution, index, range)?;
        let (step, mut survey) = (Arc::new(birth.first_step(varied)?), Survey::new(varied));
        let [start, next] = step.ends.each_ref().map(|end| &end.solution);
        ensure!(
            range.contains(&next.value(index)),
            OutOfRange,
            "the branch leaves the range at once, towards {}; take a range on that side too",
            next.describe(index)
        );
        let second = survey.station(next)?;
        survey.stations = vec![Station { unstable_after: second.unstable, ..first }, second];
        survey.legs.push(Leg { step: Arc::clone(&step), parts: [0.0, 1.0] });
        let changes = next.profile.minus(&start.profile).sizes();
        let least = Vec::from_iter(changes.iter().map(|change| FIRST_SCALE * change));
        let stop = survey.follow(step.ends[1].clone(), &least);
        Ok(Self { survey, stops: [Stop::Branching, stop] })
    }
}

fn within(start: &Solution, index: usize, range: &RangeInclusive<f64>) -> Result<Varied> {
    ensure!(
        range.contains(&start.value(index)),
        InvalidInput,
        "the branch starts at {}, outside the range {range:?}; give a range that holds it",
        start.describe(index)
    );
    Ok(Varied { index, range: [*range.start(), *range.end()] })
}

fn check_real_and_simple(omega: f64, multiplicity: usize) -> Result<()> {
    ensure!(
        omega == 0.0,
        NotApplicable,
        "a pair of roots crosses here, not a real one: this is a Hopf point, where no steady state \
         is born; use `normal_form`"
    );
    ensure!(
        multiplicity == 1,
        Degenerate,
        "the root is multiple, so several branches are born at once; break the symmetry, or start \
         `steady_state` from the shape that you want"
    );
    Ok(())
}

impl<M: Model<N>, const N: usize> SteadyProfile<M, N> {
    /// Follows this steady state both ways as a parameter or delay varies within `range`, round folds,
    /// with its stability and its special points.
    ///
    /// # Errors
    /// If the range is not valid or does not hold the present value, or the steady state lies at a
    /// bifurcation. A failure on the way ends the branch, and [`SteadyBranch::stop`] holds it.
    pub fn branch(
        &self,
        varied: Parameter<M>,
        range: RangeInclusive<f64>,
    ) -> Result<SteadyBranch<M, N>> {
        SteadyBranch::new(Traced::through(&self.solution, varied.index, &range)?, varied)
    }
}

impl<M: Model<N>, const N: usize> Crossing<M, N> {
    /// The steady states that are born at this crossing of a real root on an interval, such as the
    /// patterns of a Turing point, as far as the value stays within `range`.
    ///
    /// They are those with z > 0 in the [`steady_form`](Self::steady_form).
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Schnakenberg {
    ///         params { d = 5 }
    ///         du/dt = laplacian(u) + 0.1 - u + u^2 * v;
    ///         dv/dt = d * laplacian(v) + 0.9 - u^2 * v;
    ///     }
    /// }
    ///
    /// let rest = Schnakenberg::default().on(Domain::interval(5.0)).equilibrium([1.0, 0.9])?;
    /// let turing = &rest.crossings(Schnakenberg::d, 5.0..=12.0)?[0];
    /// let patterns = turing.steady_branch(5.0..=12.0)?;
    /// let pattern = &patterns.steady_states_at(12.0)?[0];
    /// assert!(pattern.is_stable()? && pattern.max()[0] > 1.4);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the root is not real or is multiple; if the range is not valid or does not hold the crossing;
    /// and as [`OnDomain::steady_state`](crate::OnDomain::steady_state).
    pub fn steady_branch(&self, range: RangeInclusive<f64>) -> Result<SteadyBranch<M, N>> {
        let equations = Equations::of(&self.model(), &self.rest.geometry)?;
        check_real_and_simple(self.omega, self.multiplicity)?;
        let birth = Birth::in_mode(equations, &self.state, self.mode)?;
        let special = if self.mode.wavenumber_squared > 0.0 {
            Bifurcation::Turing
        } else {
            Bifurcation::Branching
        };
        let first = Station::special(birth.solution.clone(), special, Some(self.unstable_others));
        SteadyBranch::new(Traced::born(&birth, first, self.varied, &range)?, self.varied())
    }
}

impl<M: Model<N>, const N: usize> SteadyCrossing<M, N> {
    /// The other branch through this crossing of a real root, on the side to which the
    /// [`eigenfunction`](Self::eigenfunction) points, or on which an absent state is positive.
    ///
    /// # Errors
    /// As [`Crossing::steady_branch`].
    pub fn steady_branch(&self, range: RangeInclusive<f64>) -> Result<SteadyBranch<M, N>> {
        check_real_and_simple(self.omega, self.multiplicity)?;
        let birth = Birth::new(self.passage.solution.clone(), &self.passage.crossing.right)?;
        let unstable = Some(self.passage.unstable_others);
        let first = Station::special(birth.solution.clone(), Bifurcation::Branching, unstable);
        SteadyBranch::new(Traced::born(&birth, first, self.varied.index, &range)?, self.varied)
    }
}

impl<M: Model<N>, const N: usize> SteadyBranch<M, N> {
    fn new(Traced { survey, stops }: Traced, varied: Parameter<M>) -> Result<Self> {
        let point = |Station { solution, unstable, unstable_after, special, passage }| {
            let [min, max] = solution.profile.extremes().map(|values| to_array(&values));
            let mean = to_array(&solution.grid()?.means(&solution.profile));
            Ok(SteadyPoint {
                value: solution.value(varied.index),
                min,
                max,
                mean,
                unstable_roots: unstable,
                special,
                unstable_after,
                solution: Arc::new(solution),
                crossing: passage.map(|passage| SteadyCrossing::new(passage, varied)),
            })
        };
        let points = survey.stations.into_iter().map(point).collect::<Result<_>>()?;
        Ok(Self { varied, points, stops, omission: survey.omission, legs: survey.legs })
    }

    /// The parameter or delay that varies.
    pub fn varied(&self) -> Parameter<M> {
        self.varied
    }

    /// Points close enough to be joined by lines, in their order along the branch, with the special
    /// points among them.
    pub fn points(&self) -> &[SteadyPoint<M, N>] {
        &self.points
    }

    /// The folds, Hopf points and branchings, in their order along the branch.
    pub fn special_points(&self) -> impl Iterator<Item = &SteadyPoint<M, N>> {
        self.points.iter().filter(|point| point.special.is_some())
    }

    /// Why it ends after its last point.
    pub fn stop(&self) -> &Stop {
        &self.stops[1]
    }

    /// Why it ends before its first point.
    pub fn stop_backwards(&self) -> &Stop {
        &self.stops[0]
    }

    /// The first reason for which the stability of a point is not known, or a special point is missing.
    pub fn omission(&self) -> Option<&Error> {
        self.omission.as_ref()
    }

    /// Each steady state of the branch that has this value, in their order along it.
    ///
    /// # Errors
    /// If no mesh within the limits resolves one of them, as rounding may prevent at a bifurcation.
    pub fn steady_states_at(&self, value: f64) -> Result<Vec<SteadyProfile<M, N>>> {
        M::OUTLINE.check_value(self.varied.index, value)?;
        let mut found = Vec::new();
        let points = if self.stops[1] == Stop::Closed {
            &self.points[..self.legs.len()]
        } else {
            &self.points
        };
        for (index, point) in points.iter().enumerate() {
            let next = self.points.get(index + 1).map_or(point.value, |next| next.value);
            if point.value == value {
                found.push(point.steady_state()?);
            } else if point.value.min(next) < value && value < point.value.max(next) {
                found.push(SteadyProfile::new(self.legs[index].at_value(value)?.resolved()?)?);
            }
        }
        Ok(found)
    }
}

impl Leg {
    /// It may end at a fold or a pitchfork, where a guess by the value alone would be too rough.
    fn at_value(&self, value: f64) -> Result<Solution> {
        let Self { step, parts } = self;
        let miss = &mut |part| Ok(step.at(part, step.mesh())?.value(step.varied.index) - value);
        let near = step.at(zero(*parts, PART_WIDTH, miss)?, step.mesh())?;
        let equations = near.equations.with(step.varied.index, value)?;
        Ok(Solution::near(&equations, near.profile, None)?.solution)
    }
}

impl<M: Model<N>, const N: usize> SteadyPoint<M, N> {
    /// Whether every root has a negative real part. It is false at a special point, and where that is
    /// not known.
    pub fn is_stable(&self) -> bool {
        self.unstable_roots == Some(0) && self.special.is_none()
    }

    /// Its profile.
    ///
    /// # Errors
    /// If no mesh within the limits resolves it, as rounding may prevent at a fold or a branching.
    pub fn steady_state(&self) -> Result<SteadyProfile<M, N>> {
        SteadyProfile::new(Solution::clone(&self.solution).resolved()?)
    }

    /// The crossing at a Hopf point or a branching on the way, which leads on to its normal form or to
    /// the other branch.
    pub fn crossing(&self) -> Option<&SteadyCrossing<M, N>> {
        self.crossing.as_ref()
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for SteadyPoint<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.special, self.unstable_roots) {
            (Some(special), _) => write!(f, "{special}")?,
            (None, Some(0)) => f.write_str("stable")?,
            (None, Some(_)) => f.write_str("unstable")?,
            (None, None) => f.write_str("of unknown stability")?,
        }
        let digits = f.precision().unwrap_or(10);
        write!(f, " at {:.digits$}", Digits(self.value))?;
        for (state, name) in M::OUTLINE.states.iter().enumerate() {
            let [min, max] = [self.min[state], self.max[state]].map(Digits);
            write!(f, "{} {name} from {min:.6} to {max:.6}", if state == 0 { ":" } else { "," })?;
        }
        Ok(())
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for SteadyBranch<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (digits, level_set) =
            (f.precision().unwrap_or(10), self.points[0].solution.equations.level_set());
        write!(f, "Branch of {} steady states in {}{level_set}", self.points.len(), self.varied)?;
        for (index, point) in self.points.iter().enumerate() {
            if point.special.is_some() || index == 0 || index + 1 == self.points.len() {
                write!(f, "\n  {point:.digits$}")?;
            }
        }
        for (end, stop) in ["first", "last"].into_iter().zip(&self.stops) {
            match stop {
                Stop::Branching => {
                    write!(f, "\nAt its {end} point it meets the branch that it is born from.")?
                }
                stop => write!(f, "\nAt its {end} point {stop}.")?,
            }
        }
        self.omission.as_ref().map_or(Ok(()), |error| write!(f, "\nIt is incomplete: {error}."))
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for SteadyPoint<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SteadyPoint({self})")
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for SteadyBranch<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("SteadyBranch");
        fields.field("varied", &self.varied).field("points", &self.points.len());
        fields.field("stops", &self.stops).finish_non_exhaustive()
    }
}
