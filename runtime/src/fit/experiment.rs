//! The runs of one experiment. Only this file and the public types know the model's type.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::observations::Observed;
use super::unknowns::Unknown;
use crate::error::Result;
use crate::model::{Model, Output};
use crate::simulate::{History, Run, Simulate, Simulation, Variable, Varied};
use crate::timeline::Breakpoint;

/// A trial model that needs more steps than this is a bad point, unless the user allows more.
const MOST_STEPS: usize = 200_000;

type SetUp<'a, M, const N: usize> =
    dyn Fn(Simulation<'a, M, N>) -> Simulation<'a, M, N> + Send + Sync + 'a;

/// An unknown with a value.
pub(super) struct Trial<'u> {
    pub unknown: &'u Unknown,
    pub value: f64,
}

/// How a run is to be made.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Precision {
    /// The tolerance is no tighter than this.
    pub tolerance: f64,
    pub has_slopes: bool,
}

pub(super) trait Simulator: Send + Sync {
    fn start(&self) -> f64;

    fn tolerance(&self) -> f64;

    /// What the model and the history give for something that is varied.
    fn own_value(&self, varied: Varied) -> f64;

    fn simulate(
        &self,
        trials: &[Trial<'_>],
        precision: Precision,
        end: f64,
    ) -> Result<Box<dyn Simulated>>;
}

pub(super) trait Simulated {
    fn value(&self, observed: Observed, time: f64) -> Result<f64>;

    fn slope(&self, observed: Observed, varied: Varied, time: f64) -> Result<f64>;
}

pub(super) struct Experiment<'a, M, const N: usize> {
    pub model: M,
    history: Arc<dyn History<N> + Send + Sync + 'a>,
    pub set_ups: Vec<Box<SetUp<'a, M, N>>>,
}

impl<'a, M: Model<N>, const N: usize> Experiment<'a, M, N> {
    pub fn new(model: M, history: impl History<N> + Send + Sync + 'a) -> Self {
        Self { model, history: Arc::new(history), set_ups: Vec::new() }
    }

    pub fn model_with(&self, trials: &[Trial<'_>]) -> M {
        let mut constants = self.model.constants();
        for trial in trials {
            if let Varied::Value(index) = trial.unknown.varied {
                constants[index] = trial.value;
            }
        }
        M::from_values(constants.as_ref())
    }

    /// It has the trials' values and histories, but not yet their starts.
    fn simulation(&self, trials: &[Trial<'_>]) -> Simulation<'a, M, N> {
        let (model, levels) = (self.model_with(trials), values_of(trials, Varied::History));
        let simulation = match self.history.__constant() {
            Some(state) => model.simulate(replaced(state, levels)),
            None => model.simulate(Leveled { history: self.history.clone(), levels }),
        };
        self.set_ups
            .iter()
            .fold(simulation.max_steps(MOST_STEPS), |simulation, set_up| set_up(simulation))
    }

    pub fn run(
        &self,
        trials: &[Trial<'_>],
        precision: Precision,
        end: f64,
    ) -> Result<Reading<M, N>> {
        let (mut simulation, starts) = (self.simulation(trials), values_of(trials, Varied::Start));
        let mut follows = [false; N];
        if starts.iter().any(Option::is_some) {
            let given = simulation.given_start();
            follows = starts.map(|start| start.is_none() && given.is_none());
            let ended = || self.history.state_at(simulation.start_time());
            let state =
                given.unwrap_or_else(|| replaced(ended(), values_of(trials, Varied::History)));
            simulation = simulation.initial(replaced(state, starts));
        }
        let settings = simulation.settings();
        settings.tolerance = settings.tolerance.max(precision.tolerance);
        (settings.keep.from, settings.keep.samples) = (None, None);
        let varied =
            trials.iter().filter(|_| precision.has_slopes).map(|trial| trial.unknown.varied);
        let varied = varied.flat_map(|varied| parts(varied, &follows)).map(Variable::of);
        Ok(Reading { run: simulation.sensitivities(varied).until(end)?, follows })
    }
}

/// For each state, the value of the trial that varies this of it.
fn values_of<const N: usize>(trials: &[Trial<'_>], part: fn(usize) -> Varied) -> [Option<f64>; N] {
    std::array::from_fn(|i| {
        Some(trials.iter().find(|trial| trial.unknown.varied == part(i))?.value)
    })
}

fn replaced<const N: usize>(state: [f64; N], levels: [Option<f64>; N]) -> [f64; N] {
    std::array::from_fn(|i| levels[i].unwrap_or(state[i]))
}

/// The variables whose sensitivities add up to that of an unknown.
fn parts(varied: Varied, follows: &[bool]) -> impl Iterator<Item = Varied> {
    let start = match varied {
        Varied::History(state) if follows[state] => Some(Varied::Start(state)),
        _ => None,
    };
    [varied].into_iter().chain(start)
}

impl<M: Model<N>, const N: usize> Simulator for Experiment<'_, M, N> {
    fn start(&self) -> f64 {
        self.simulation(&[]).start_time()
    }

    fn tolerance(&self) -> f64 {
        self.simulation(&[]).settings().tolerance
    }

    fn own_value(&self, varied: Varied) -> f64 {
        let ended = || self.history.state_at(self.start());
        match varied {
            Varied::Value(index) => self.model.constants()[index],
            Varied::History(state) => ended()[state],
            Varied::Start(state) => self.simulation(&[]).given_start().unwrap_or_else(ended)[state],
        }
    }

    fn simulate(
        &self,
        trials: &[Trial<'_>],
        precision: Precision,
        end: f64,
    ) -> Result<Box<dyn Simulated>> {
        Ok(Box::new(self.run(trials, precision, end)?))
    }
}

pub(super) struct Reading<M, const N: usize> {
    pub run: Run<M, N>,
    /// For each state, whether its start was given apart from its history only because another's is
    /// varied, and so moves with it.
    follows: [bool; N],
}

impl<M: Model<N>, const N: usize> Simulated for Reading<M, N> {
    fn value(&self, observed: Observed, time: f64) -> Result<f64> {
        match observed {
            Observed::State(state) => Ok(self.run.at(time)?[state]),
            Observed::Output(output) => self.run.output(Output::__new(output, ""), time),
        }
    }

    fn slope(&self, observed: Observed, varied: Varied, time: f64) -> Result<f64> {
        let slope = |variable: Variable<M>| match observed {
            Observed::State(state) => Ok(self.run.sensitivity(variable, time)?[state]),
            Observed::Output(output) => {
                self.run.output_sensitivity(Output::__new(output, ""), variable, time)
            }
        };
        parts(varied, &self.follows).map(Variable::of).map(slope).sum()
    }
}

/// A history in which some states are replaced by constants.
struct Leveled<'a, const N: usize> {
    history: Arc<dyn History<N> + Send + Sync + 'a>,
    levels: [Option<f64>; N],
}

impl<const N: usize> History<N> for Leveled<'_, N> {
    fn state_at(&self, time: f64) -> [f64; N] {
        replaced(self.history.state_at(time), self.levels)
    }

    fn slope_at(&self, time: f64) -> Option<[f64; N]> {
        Some(replaced(self.history.slope_at(time)?, self.levels.map(|level| level.and(Some(0.0)))))
    }

    fn span(&self) -> RangeInclusive<f64> {
        self.history.span()
    }

    fn breakpoints(&self) -> Vec<Breakpoint> {
        self.history.breakpoints()
    }
}
