//! Setting a sweep up, and asking for its results.

use std::fmt;
use std::ops::RangeInclusive;

use super::extremes::{Between, Extremes};
use super::instructions::InstructionSet;
use super::readout::{At, End, Readout};
use super::request::Request;
use super::shard::Shard;
use super::worker::simulate;
use crate::error::Result;
use crate::model::{Model, Parameter};
use crate::simulate::{History, LyapunovSpectrum, Method};
use crate::timeline::{Input, Jump, step_settings};

/// Sets up the same work for many models, to be done in SIMD lanes and on all cores.
///
/// `start` is the [`History`] of every simulation. For [`stability`](Sweep::stability) it is a guess
/// at the equilibrium, or the name of one.
///
/// ```
/// use delay_model::prelude::*;
///
/// delay_model! {
///     Decay {
///         params { rate = 1 }
///         dy/dt = -rate * y(t - 1);
///     }
/// }
///
/// let models = Decay::default().grid(Decay::rate, linspace(0.0..=2.0, 101));
/// let ends = sweep(&models, [1.0]).tolerance(1e-6).ends(1.0);
/// for (model, end) in models.iter().zip(ends) {
///     assert!((end?[0] - (1.0 - model.rate)).abs() < 1e-6);
/// }
/// # Ok::<(), delay_model::Error>(())
/// ```
pub fn sweep<M: Model<N>, S: Sync, const N: usize>(models: &[M], start: S) -> Sweep<'_, M, S, N> {
    Sweep { request: Request::new(models), starts: Starts::Shared(start) }
}

/// As [`sweep`], with a start of its own for each model, made from its index and the model.
pub fn sweep_with<'a, M: Model<N>, S: Sync, const N: usize>(
    models: &'a [M],
    start: impl Fn(usize, &M) -> S + Sync + 'a,
) -> Sweep<'a, M, S, N> {
    let start = Box::new(move |index| start(index, &models[index]));
    Sweep { request: Request::new(models), starts: Starts::Each(start) }
}

/// Many models `M` that start from an `S`, from [`sweep`] or [`sweep_with`].
///
/// Every question gives one result for each model, in their order. A result depends on its model
/// alone: not on the others, nor on the number of threads.
#[must_use = "a sweep does nothing before its results are asked for"]
pub struct Sweep<'a, M, S, const N: usize> {
    request: Request<'a, M, N>,
    starts: Starts<'a, S>,
}

enum Starts<'a, S> {
    Shared(S),
    Each(Box<dyn Fn(usize) -> S + Sync + 'a>),
}

impl<M: Model<N>, S: Sync, const N: usize> Sweep<'_, M, S, N> {
    /// Does only the models of one shard: those of [`Shard::range`]. Their indices stay the same.
    pub fn shard(mut self, shard: Shard) -> Self {
        self.request.shard = shard;
        self
    }

    /// Shows no progress bar, even on a terminal.
    pub fn quiet(mut self) -> Self {
        self.request.quiet = true;
        self
    }

    /// Calls `question` with each model and its start, on all cores but not in lanes.
    ///
    /// It serves for any other analysis. The settings for simulations have no part in it.
    pub fn map<T: Send>(&self, question: impl Fn(&M, &S) -> T + Sync) -> Vec<T> {
        self.each(&|index, start| question(&self.request.models[index], start))
    }

    fn each<T: Send>(&self, question: &(dyn Fn(usize, &S) -> T + Sync)) -> Vec<T> {
        self.request.share(&|jobs| {
            for (index, place) in jobs {
                *place = Some(match &self.starts {
                    Starts::Shared(start) => question(index, start),
                    Starts::Each(make) => question(index, &make(index)),
                });
            }
        })
    }
}

/// Simulations. The settings mean what they do for a single [`Simulation`](crate::Simulation).
impl<'a, M: Model<N>, S: History<N> + Sync, const N: usize> Sweep<'a, M, S, N> {
    step_settings!(request.settings);

    /// A state at the start that differs from the history.
    pub fn initial(mut self, state: [f64; N]) -> Self {
        self.request.initial = Some(state);
        self
    }

    /// The method of the models that run alone. With [`Method::Stiff`] all of them do.
    pub fn method(mut self, method: Method) -> Self {
        self.request.method = method;
        self
    }

    /// Changes the state of every model at `time`. Models with jumps run alone, not in lanes.
    pub fn jump(mut self, time: f64, change: impl Fn(&mut [f64; N]) + Sync + 'a) -> Self {
        self.request.jumps.push(Jump { time, change: Box::new(change) });
        self
    }

    /// Lets one of the `inputs` of every model follow the same closure or column of data, as
    /// [`Simulation::input`](crate::Simulation::input) does. The models then run alone, not in lanes.
    pub fn input(mut self, input: Parameter<M>, signal: impl Into<Input<'a>>) -> Self {
        self.request.inputs.push((input, signal.into()));
        self
    }

    /// The instructions for the lanes, in place of the fastest that the processor has.
    pub fn instructions(mut self, set: InstructionSet) -> Self {
        self.request.instructions = set;
        self
    }

    /// The state of each model at the time `end`.
    ///
    /// # Errors
    /// A model that fails has the error of [`Simulation::until`](crate::Simulation::until). A bad
    /// setting, or an instruction set that the processor lacks, is the error of every model.
    pub fn ends(&self, end: f64) -> Vec<Result<[f64; N]>> {
        self.read(&End(end))
    }

    /// The states of each model at `times`. The last of them is the end of the runs.
    ///
    /// # Errors
    /// As [`ends`](Self::ends), and unless there are times, in rising order from the start on.
    pub fn samples(&self, times: &[f64]) -> Vec<Result<Vec<[f64; N]>>> {
        self.read(&At::new(times))
    }

    /// The range and the turns of each model within `window`. The time before it is the transient.
    ///
    /// # Errors
    /// As [`ends`](Self::ends), and if the window is reversed or begins before the start.
    pub fn extremes(&self, window: RangeInclusive<f64>) -> Vec<Result<Extremes<M, N>>> {
        self.read(&Between::new(*window.start(), *window.end(), &self.request.settings))
    }

    /// The `count` largest Lyapunov exponents of each model within `window`, found on all cores but not
    /// in lanes. The time before it is the transient.
    ///
    /// # Errors
    /// A model that fails has the error of [`Simulation::lyapunov`](crate::Simulation::lyapunov).
    pub fn lyapunov(
        &self,
        count: usize,
        window: RangeInclusive<f64>,
    ) -> Vec<Result<LyapunovSpectrum>> {
        self.each(&|index, history| {
            self.request.simulation(index, history)?.lyapunov(count, window.clone())
        })
    }

    fn read<R: Readout<M, N>>(&self, readout: &R) -> Vec<Result<R::Output>> {
        let history = |index| -> Box<dyn History<N>> {
            match &self.starts {
                Starts::Shared(history) => Box::new(history as &dyn History<N>),
                Starts::Each(make) => Box::new(make(index)),
            }
        };
        simulate(&self.request, &history, readout)
    }
}

impl<M, S, const N: usize> fmt::Debug for Sweep<'_, M, S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Request { models, settings, instructions, shard, .. } = &self.request;
        let mut fields = f.debug_struct("Sweep");
        fields.field("models", &models.len()).field("shard", shard).field("settings", settings);
        fields.field("instructions", instructions).finish_non_exhaustive()
    }
}
