//! Setting a fit up.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::experiment::{Experiment, Simulator};
use super::observations::{Number, Observable, Scatter, Series, gather};
use super::problem::Problem;
use super::result::Fit;
use super::search::Starts;
use super::unknowns::{self, Unknown};
use crate::data::Data;
use crate::error::{Result, ensure};
use crate::model::{Model, Parameter};
use crate::simulate::{History, Simulation, Variable};

/// Each start keeps its slopes at all observations, so far more would only fill the memory.
const MOST_STARTS: usize = 100_000;

/// Finds a model's parameters from data.
pub trait Fittable<const N: usize>: Model<N> {
    /// Sets up a fit of runs from `history` to the columns of `data` that are named as states or
    /// `pub let`s. [`solve`](Fitting::solve) carries it out.
    ///
    /// ```
    /// use delay_model::{Data, prelude::*};
    ///
    /// delay_model! {
    ///     Decay {
    ///         params { a = 1 }
    ///         delays { tau = 1 }
    ///         dx/dt = -a * x(t - tau);
    ///     }
    /// }
    ///
    /// let data = Data::parse("t,x\n1,0.49\n2,0.13\n3,-0.03\n4,-0.03\n5,-0.02\n6,0.01")?;
    /// let fit = Decay::default().fit([1.0], &data).vary(Decay::a, 0.1..=2.0).vary(Decay::tau, 0.0..=3.0).solve()?;
    /// assert!((fit.model().a - 0.5).abs() < 2.0 * fit.standard_error(Decay::a)?);
    /// println!("{fit}");
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    fn fit<'a>(
        &self,
        history: impl History<N> + Send + Sync + 'a,
        data: &Data,
    ) -> Fitting<'a, Self, N> {
        let fitting = Fitting {
            model: *self,
            experiments: Vec::new(),
            tables: Vec::new(),
            series: Series::all(Self::OUTLINE),
            unknowns: Vec::new(),
            starts: Starts::default(),
        };
        fitting.experiment(history, data)
    }
}

impl<M: Model<N>, const N: usize> Fittable<N> for M {}

/// A fit that has not been made yet, from [`Fittable::fit`]. Its settings are checked by
/// [`solve`](Self::solve).
#[must_use = "a fit does nothing before `solve` is called"]
pub struct Fitting<'a, M, const N: usize> {
    model: M,
    experiments: Vec<Experiment<'a, M, N>>,
    tables: Vec<Data>,
    series: Vec<Series>,
    unknowns: Vec<Unknown>,
    starts: Starts,
}

impl<'a, M: Model<N>, const N: usize> Fitting<'a, M, N> {
    /// Looks for a parameter, a delay, a history or a start within `range`. All experiments share it.
    ///
    /// The history of a state that is varied is a constant.
    pub fn vary(mut self, variable: impl Into<Variable<M>>, range: RangeInclusive<f64>) -> Self {
        self.unknowns.push(Unknown::new(M::OUTLINE, variable.into().varied, None, range));
        self
    }

    /// The number of points to start from. The first is the model's own values, so 1 gives a local
    /// fit. By default there are 12 for each unknown, and 12 more.
    pub fn starts(mut self, count: usize) -> Self {
        self.starts.count = Some(count);
        self
    }

    /// Picks other points across the ranges.
    pub fn seed(mut self, seed: u64) -> Self {
        self.starts.seed = seed;
        self
    }

    fn told(mut self, observable: Observable<M>, tell: impl FnOnce(&mut Series)) -> Self {
        if let Some(series) = self.series.iter_mut().find(|own| own.observed == observable.observed)
        {
            series.is_named = true;
            tell(series);
        }
        self
    }

    /// Takes the observations of a state or a `pub let` from the column `name`. Further calls add replicates.
    pub fn column(self, observable: impl Into<Observable<M>>, name: &str) -> Self {
        self.told(observable.into(), |series| series.columns.push(name.to_owned()))
    }

    /// Leaves out a state or a `pub let`, although a column has its name.
    pub fn ignore(self, observable: impl Into<Observable<M>>) -> Self {
        self.told(observable.into(), |series| series.is_ignored = true)
    }

    /// Multiplies its squares by `weight`. Only the ratios of weights count: the fit estimates the variance.
    pub fn weight(self, observable: impl Into<Observable<M>>, weight: f64) -> Self {
        self.told(observable.into(), |series| {
            series.scatter = Scatter::Weight(Number::Fixed(weight))
        })
    }

    /// As [`weight`](Self::weight), with one for each row from the column `name`.
    pub fn weights(self, observable: impl Into<Observable<M>>, name: &str) -> Self {
        let scatter = Scatter::Weight(Number::Column(name.to_owned()));
        self.told(observable.into(), |series| series.scatter = scatter)
    }

    /// Gives the standard deviation of its observations, which the fit then takes as true.
    pub fn deviation(self, observable: impl Into<Observable<M>>, deviation: f64) -> Self {
        let scatter = Scatter::Deviation(Number::Fixed(deviation));
        self.told(observable.into(), |series| series.scatter = scatter)
    }

    /// As [`deviation`](Self::deviation), with one for each row from the column `name`.
    pub fn deviations(self, observable: impl Into<Observable<M>>, name: &str) -> Self {
        let scatter = Scatter::Deviation(Number::Column(name.to_owned()));
        self.told(observable.into(), |series| series.scatter = scatter)
    }

    /// Compares natural logarithms. Weights and standard deviations are then those of the logarithms.
    pub fn log_scale(self, observable: impl Into<Observable<M>>) -> Self {
        self.told(observable.into(), |series| series.is_logarithmic = true)
    }

    /// Takes its observations for Poisson counts, whose means the model gives.
    pub fn poisson(self, observable: impl Into<Observable<M>>) -> Self {
        self.told(observable.into(), |series| series.scatter = Scatter::Poisson)
    }

    /// Adds an experiment. They are counted from 0, and [`set`](Self::set),
    /// [`vary_here`](Self::vary_here) and [`simulation`](Self::simulation) concern the latest.
    pub fn experiment(mut self, history: impl History<N> + Send + Sync + 'a, data: &Data) -> Self {
        self.experiments.push(Experiment::new(self.model, history));
        self.tables.push(data.clone());
        self
    }

    /// Gives a parameter, an input or a delay another value in the latest experiment.
    pub fn set(mut self, parameter: Parameter<M>, value: f64) -> Self {
        if let Some(latest) = self.experiments.last_mut() {
            latest.model = latest.model.with(parameter, value);
        }
        self
    }

    /// As [`vary`](Self::vary), for the latest experiment alone.
    pub fn vary_here(
        mut self,
        variable: impl Into<Variable<M>>,
        range: RangeInclusive<f64>,
    ) -> Self {
        let latest = Some(self.experiments.len() - 1);
        self.unknowns.push(Unknown::new(M::OUTLINE, variable.into().varied, latest, range));
        self
    }

    /// Sets up each run of the latest experiment: its start, inputs, doses, events and tolerance.
    pub fn simulation(
        mut self,
        set_up: impl Fn(Simulation<'a, M, N>) -> Simulation<'a, M, N> + Send + Sync + 'a,
    ) -> Self {
        if let Some(latest) = self.experiments.last_mut() {
            latest.set_ups.push(Box::new(set_up));
        }
        self
    }

    /// Finds the best fit.
    ///
    /// # Errors
    /// - `InvalidInput` if no column matches, data lie before the start, a range is empty, or there
    ///   are fewer data than unknowns.
    /// - `NotConverged` if the model fails at every start, or the best descent reaches no minimum.
    /// - `NotApplicable` for a model that has no sensitivities, and `Cancelled` by a
    ///   [`Supervisor`](crate::Supervisor).
    pub fn solve(self) -> Result<Fit<'a, M, N>> {
        M::OUTLINE.refuse_slopes("fits")?;
        unknowns::check(M::OUTLINE, &self.unknowns)?;
        ensure!(
            self.starts.count.is_none_or(|count| (1..=MOST_STARTS).contains(&count)),
            InvalidInput,
            "a fit takes from 1 to {MOST_STARTS} `starts`"
        );
        let observations = gather(&self.series, &Vec::from_iter(&self.tables))?;
        let experiments: Vec<_> = self.experiments.into_iter().map(Arc::new).collect();
        let simulators =
            experiments.iter().map(|own| own.clone() as Arc<dyn Simulator + 'a>).collect();
        Fit::find(Problem::new(self.unknowns, simulators, observations)?, experiments, self.starts)
    }
}

impl<M: fmt::Debug, const N: usize> fmt::Debug for Fitting<'_, M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Fitting");
        fields.field("model", &self.model).field("data", &self.tables).finish_non_exhaustive()
    }
}
