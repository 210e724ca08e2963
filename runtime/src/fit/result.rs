//! The result of a fit.

use std::sync::Arc;

use super::covariance::{Combination, Covariance};
use super::experiment::{Experiment, Precision};
#[cfg(feature = "plots")]
use super::observations::Observed;
use super::problem::{Evaluated, Problem};
use super::profile::{self, ConfidenceInterval};
use super::search::{Searched, Starts, search};
use super::unknowns::{RangeEnd, Unknown};
use crate::error::{Result, bail, ensure, error};
use crate::model::Model;
use crate::numerics::digits::Digits;
use crate::simulate::{Run, Variable, Varied};

/// The best fit of the model `M` to data, from [`Fitting::solve`](crate::Fitting::solve). It prints as
/// a table, and is cheap to clone.
///
/// With several experiments, its model, run, residuals and plots are those of the first.
/// [`experiment`](Self::experiment) gives the others.
#[derive(Clone)]
pub struct Fit<'a, M, const N: usize> {
    pub(super) solved: Arc<Solved<'a>>,
    experiments: Vec<Arc<Experiment<'a, M, N>>>,
    experiment: usize,
}

/// One unknown at the best fit.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Estimate {
    /// Such as `beta` or `history of I in experiment 1`.
    pub name: String,
    /// Its best value.
    pub value: f64,
    /// `None` where there is no true one. [`Fit::standard_error`] says why.
    pub standard_error: Option<f64>,
    /// The end of its range on which it sits.
    pub bound: Option<RangeEnd>,
}

/// A local minimum of a fit.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Minimum {
    /// The unknowns, in the order in which they were named.
    pub values: Vec<f64>,
    /// As [`Fit::sum_of_squares`].
    pub sum_of_squares: f64,
    /// How many starts have led to it.
    pub starts: usize,
}

/// One observation beside the best fit.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Residual {
    /// That of the state or the `pub let`.
    pub name: &'static str,
    /// When it was observed.
    pub time: f64,
    /// The value in the data.
    pub observed: f64,
    /// The model's.
    pub fitted: f64,
    /// The first less the second, with its weight and on its scale. Its square is its part in the
    /// [sum of squares](Fit::sum_of_squares).
    pub weighted: f64,
}

#[cfg(feature = "plots")]
pub(crate) struct FittedCurve {
    pub name: &'static str,
    pub points: Vec<[f64; 2]>,
}

pub(super) struct Solved<'a> {
    pub model: String,
    pub problem: Problem<'a>,
    pub searched: Searched,
    pub covariance: Covariance,
}

impl Solved<'_> {
    pub fn best(&self) -> &Evaluated {
        &self.searched.minima[0].at
    }

    fn index(
        &self,
        varied: Varied,
        name: &dyn std::fmt::Display,
        experiment: usize,
    ) -> Result<usize> {
        let is_it = |unknown: &Unknown| unknown.varied == varied && unknown.is_in(experiment);
        let of = if self.problem.simulators.len() > 1 {
            format!(" in experiment {experiment}")
        } else {
            String::new()
        };
        let index = self.problem.unknowns.iter().position(is_it);
        index.ok_or_else(|| error!(InvalidInput, "the fit has not varied `{name}`{of}"))
    }

    fn value(&self, index: usize) -> f64 {
        self.problem.unknowns[index].value(self.best().point[index])
    }

    pub fn standard_error(&self, index: usize) -> Result<f64> {
        let (unknown, Covariance { matrix, undetermined, freedom }) =
            (&self.problem.unknowns[index], &self.covariance);
        let name = &unknown.name;
        if let Some(found) = undetermined.iter().find(|own| own.members.contains(&index)) {
            bail!(
                Degenerate,
                "`{name}` has no standard error: {}; hold one value, or observe more",
                found.combination
            );
        }
        ensure!(
            unknown.end_at(self.best().point[index]).is_none(),
            Degenerate,
            "`{name}` has no standard error: it sits on its bound, {}; widen its range, or take its `interval`",
            Digits(self.value(index))
        );
        ensure!(
            *freedom > 0 || self.problem.weighted_count() == 0,
            Degenerate,
            "`{name}` has no standard error: there are no more data than unknowns, so nothing shows their scatter"
        );
        Ok(matrix[(index, index)].sqrt())
    }

    pub fn correlation(&self, first: usize, second: usize) -> Result<f64> {
        let scaled = self.covariance.matrix[(first, second)] / self.standard_error(first)?;
        Ok((scaled / self.standard_error(second)?).clamp(-1.0, 1.0))
    }

    pub fn aic(&self) -> f64 {
        let count = self.problem.unknowns.len() + usize::from(self.problem.weighted_count() > 0);
        self.problem.twice_negative_log_likelihood(self.best()) + 2.0 * count as f64
    }

    pub fn estimates(&self) -> Vec<Estimate> {
        let estimate = |(index, unknown): (usize, &Unknown)| Estimate {
            name: unknown.name.clone(),
            value: self.value(index),
            standard_error: self.standard_error(index).ok(),
            bound: unknown.end_at(self.best().point[index]),
        };
        self.problem.unknowns.iter().enumerate().map(estimate).collect()
    }

    pub fn minima(&self) -> Vec<Minimum> {
        let values = |at: &Evaluated| {
            self.problem
                .unknowns
                .iter()
                .zip(&at.point)
                .map(|(unknown, &at)| unknown.value(at))
                .collect()
        };
        let minima = self.searched.minima.iter();
        minima
            .map(|own| Minimum {
                values: values(&own.at),
                sum_of_squares: own.at.sum_of_squares(),
                starts: own.starts,
            })
            .collect()
    }

    fn residuals(&self, experiment: usize) -> Vec<Residual> {
        let (best, all) = (self.best(), &self.problem.observations);
        let first: usize = all[..experiment].iter().map(Vec::len).sum();
        let rows = all[experiment].iter().zip(&best.fitted[first..]).zip(&best.misfits[first..]);
        rows.map(|((seen, &fitted), misfit)| Residual {
            name: seen.name,
            time: seen.time,
            observed: seen.value,
            fitted,
            weighted: misfit.deviance.sqrt().copysign(seen.value - fitted),
        })
        .collect()
    }
}

impl<'a, M: Model<N>, const N: usize> Fit<'a, M, N> {
    pub(super) fn find(
        problem: Problem<'a>,
        experiments: Vec<Arc<Experiment<'a, M, N>>>,
        starts: Starts,
    ) -> Result<Self> {
        let searched = search(&problem, starts)?;
        let covariance = Covariance::new(&problem, &searched.minima[0].at)?;
        let model = format!("{}{}", M::OUTLINE.name, M::OUTLINE.drift());
        let solved = Arc::new(Solved { model, problem, searched, covariance });
        Ok(Self { solved, experiments, experiment: 0 })
    }

    fn index(&self, variable: Variable<M>) -> Result<usize> {
        self.solved.index(variable.varied, &variable, self.experiment)
    }

    /// The same fit as one of its experiments sees it, with that one's own values and data.
    ///
    /// # Errors
    /// If there are not so many.
    pub fn experiment(&self, index: usize) -> Result<Self> {
        let count = self.experiments.len();
        ensure!(
            index < count,
            OutOfRange,
            "there is no experiment {index}: the fit has {count}, counted from 0"
        );
        Ok(Self { experiment: index, ..self.clone() })
    }

    /// The model with the best values.
    pub fn model(&self) -> M {
        let trials = self.solved.problem.trials(self.experiment, &self.solved.best().point);
        self.experiments[self.experiment].model_with(&trials)
    }

    /// Its run from the best history and start up to the time `end`, which may lie past the data.
    ///
    /// # Errors
    /// As [`Simulation::until`](crate::Simulation::until).
    pub fn run(&self, end: f64) -> Result<Run<M, N>> {
        let trials = self.solved.problem.trials(self.experiment, &self.solved.best().point);
        let precision = Precision { tolerance: 0.0, has_slopes: false };
        Ok(self.experiments[self.experiment].run(&trials, precision, end)?.run)
    }

    /// The weighted sum of the squares in all experiments. A count adds its Poisson deviance.
    pub fn sum_of_squares(&self) -> f64 {
        self.solved.best().sum_of_squares()
    }

    /// Akaike's criterion, −2 ln L + 2k, where k counts the unknowns, and the variance if that is
    /// estimated. Of two fits to the same data, the one with the lower value is preferred.
    pub fn aic(&self) -> f64 {
        self.solved.aic()
    }

    /// The best value of an unknown.
    ///
    /// # Errors
    /// If it was not varied.
    pub fn value(&self, variable: impl Into<Variable<M>>) -> Result<f64> {
        Ok(self.solved.value(self.index(variable.into())?))
    }

    /// The standard error of an unknown, from the slopes at the best fit.
    ///
    /// # Errors
    /// `Degenerate` if it sits on its bound, if the data cannot determine it, or if there are no more
    /// data than unknowns. `InvalidInput` if it was not varied.
    pub fn standard_error(&self, variable: impl Into<Variable<M>>) -> Result<f64> {
        self.solved.standard_error(self.index(variable.into())?)
    }

    /// The correlation of the errors of two unknowns.
    ///
    /// # Errors
    /// As [`standard_error`](Self::standard_error).
    pub fn correlation(
        &self,
        first: impl Into<Variable<M>>,
        second: impl Into<Variable<M>>,
    ) -> Result<f64> {
        self.solved.correlation(self.index(first.into())?, self.index(second.into())?)
    }

    /// The profile-likelihood interval of an unknown, at a `level` such as 0.95. Unlike a standard
    /// error it holds for a curved likelihood and at a bound. It costs about twenty local fits.
    ///
    /// # Errors
    /// `NotConverged` if the profile meets models that fail, or a better minimum.
    pub fn interval(
        &self,
        variable: impl Into<Variable<M>>,
        level: f64,
    ) -> Result<ConfidenceInterval> {
        let Solved { problem, searched, covariance, .. } = &*self.solved;
        profile::interval(
            problem,
            &searched.minima,
            covariance,
            self.index(variable.into())?,
            level,
        )
    }

    /// The unknowns of all experiments, in the order in which they were named.
    pub fn estimates(&self) -> Vec<Estimate> {
        self.solved.estimates()
    }

    /// The combinations of unknowns that the data cannot determine.
    pub fn undetermined(&self) -> Vec<Combination> {
        self.solved.covariance.undetermined.iter().map(|own| own.combination.clone()).collect()
    }

    /// The distinct minima that the starts have led to. The first is this fit.
    pub fn minima(&self) -> Vec<Minimum> {
        self.solved.minima()
    }

    /// The observations with their fitted values.
    pub fn residuals(&self) -> Vec<Residual> {
        self.solved.residuals(self.experiment)
    }

    /// The points of the fitted curve of each state or `pub let` that was observed.
    #[cfg(feature = "plots")]
    pub(crate) fn curves(&self) -> Vec<FittedCurve> {
        let mut series = self.solved.problem.observations[self.experiment].clone();
        series.dedup_by_key(|seen| seen.observed);
        // It has succeeded with sensitivities, and if it fails without them the points are drawn alone.
        let Ok(run) = self.run(self.solved.problem.end(self.experiment)) else {
            return series
                .iter()
                .map(|seen| FittedCurve { name: seen.name, points: Vec::new() })
                .collect();
        };
        let samples = run.samples();
        let points = |observed| {
            let value = |time, state: &[f64; N]| match observed {
                Observed::State(index) => state[index],
                Observed::Output(index) => {
                    run.output(crate::Output::__new(index, ""), time).unwrap_or(f64::NAN)
                }
            };
            let rows = samples.times().iter().zip(samples.states());
            rows.map(|(&time, state)| [time, value(time, state)]).collect()
        };
        series
            .iter()
            .map(|seen| FittedCurve { name: seen.name, points: points(seen.observed) })
            .collect()
    }
}
