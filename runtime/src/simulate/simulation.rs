//! Setting a simulation up.

use std::fmt;
use std::ops::ControlFlow;

use super::history::Source;
use super::integrator::{Routines, integrate};
use super::plan::{Grid, Jump, Plan, Response};
use super::{Event, History, Method, Run};
use crate::error::Result;
use crate::model::Model;
use crate::numerics::array::to_array;

/// Solves a model forwards in time.
pub trait Simulate<const N: usize>: Model<N> {
    /// Sets up a simulation from `history`. [`until`](Simulation::until) runs it.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Decay {
    ///         dy/dt = -y(t - 1);
    ///     }
    /// }
    ///
    /// let run = Decay::default().simulate([1.0]).tolerance(1e-10).until(2.0)?;
    /// assert!((run.at(0.25)?[0] - 0.75).abs() < 1e-10);
    /// assert!((run.end()[0] + 0.5).abs() < 1e-10);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    fn simulate<'a>(&self, history: impl History<N> + 'a) -> Simulation<'a, Self, N> {
        Simulation { model: *self, plan: Plan::new(Source::of(history)) }
    }
}

impl<M: Model<N>, const N: usize> Simulate<N> for M {}

/// A simulation that has not run yet, from [`Simulate::simulate`].
///
/// Its settings are checked by [`until`](Self::until).
#[must_use = "a simulation does nothing before `until` is called"]
pub struct Simulation<'a, M, const N: usize> {
    model: M,
    plan: Plan<'a>,
}

impl<'a, M: Model<N>, const N: usize> Simulation<'a, M, N> {
    /// The time of the start. By default it is 0, or the end of a history that has one.
    pub fn starting_at(mut self, time: f64) -> Self {
        self.plan.settings.start = time;
        self
    }

    /// A state at the start that differs from the history.
    pub fn initial(mut self, state: [f64; N]) -> Self {
        self.plan.initial = Some(state.to_vec());
        self
    }

    /// The error allowed anywhere in a step, relative to each state's size there. By default 1e-8.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.plan.settings.tolerance = tolerance;
        self
    }

    /// An error that is allowed however small a state is.
    ///
    /// By default the control stays relative as a state falls, until it meets rounding noise.
    pub fn absolute_tolerance(mut self, tolerance: f64) -> Self {
        self.plan.settings.absolute_tolerance = Some(tolerance);
        self
    }

    /// The method. By default stiffness is detected.
    pub fn method(mut self, method: Method) -> Self {
        self.plan.settings.method = method;
        self
    }

    /// The longest step, so that a brief smooth pulse is not passed over.
    ///
    /// By default it is a sixteenth of the span for a model that depends on `t`, and otherwise none.
    pub fn max_step(mut self, length: f64) -> Self {
        self.plan.settings.max_step = Some(length);
        self
    }

    /// The number of steps, accepted or not, after which the run fails. By default ten million.
    pub fn max_steps(mut self, count: usize) -> Self {
        self.plan.settings.max_steps = count;
        self
    }

    /// Changes the state at `time`. Jumps at one time happen in the order given, and those after the
    /// end do not happen.
    pub fn jump(mut self, time: f64, change: impl FnOnce(&mut [f64; N]) + 'a) -> Self {
        let kick = Box::new(move |state: &mut [f64]| change(&mut state.as_chunks_mut().0[0]));
        self.plan.jumps.push(Jump { time, kick });
        self
    }

    /// Lists each occurrence of `event` in [`Run::events`].
    pub fn record(mut self, event: Event<'a, M, N>) -> Self {
        self.plan.events.push((event.trigger, Response::Record));
        self
    }

    /// Ends the run at the first occurrence of `event`, and records it.
    pub fn stop_at(mut self, event: Event<'a, M, N>) -> Self {
        self.plan.events.push((event.trigger, Response::Stop));
        self
    }

    /// Changes the state, the parameters or the delays at each occurrence of `event`, and records it.
    pub fn change_at(
        mut self,
        event: Event<'a, M, N>,
        mut change: impl FnMut(&mut [f64; N], &mut M) + 'a,
    ) -> Self {
        let erased = move |state: &mut [f64], constants: &mut [f64]| {
            let mut model = M::from_values(constants);
            change(&mut state.as_chunks_mut().0[0], &mut model);
            constants.copy_from_slice(model.constants().as_ref());
        };
        self.plan.events.push((event.trigger, Response::Change(Box::new(erased))));
        self
    }

    /// Calls `watcher` with the time and the state after each step. `ControlFlow::Break` cancels the
    /// run, with an error that [holds it](crate::Error::partial_run).
    pub fn watch(
        mut self,
        mut watcher: impl FnMut(f64, &[f64; N]) -> ControlFlow<()> + 'a,
    ) -> Self {
        self.plan.watcher = Some(Box::new(move |time, state| watcher(time, &to_array(state))));
        self
    }

    /// Keeps only the last longest lag of the run, so that memory does not grow with the span.
    pub fn keep_end(self) -> Self {
        self.keep_from(f64::INFINITY)
    }

    /// Keeps the run from `time` on, as after a transient.
    pub fn keep_from(mut self, time: f64) -> Self {
        self.plan.settings.keep_from = Some(time);
        self
    }

    /// As [`keep_end`](Self::keep_end), with [samples](Run::samples) this far apart from the start on.
    pub fn keep_every(mut self, spacing: f64) -> Self {
        self.plan.grid = Some(Grid::Every(spacing));
        self
    }

    /// As [`keep_end`](Self::keep_end), with [samples](Run::samples) at these times.
    pub fn keep_at(mut self, times: impl IntoIterator<Item = f64>) -> Self {
        self.plan.grid = Some(Grid::At(times.into_iter().collect()));
        self
    }

    /// Promises that no lag will be longer than this.
    ///
    /// Where lags vary, or an event may change the model, nothing can be forgotten without it.
    pub fn longest_lag(mut self, length: f64) -> Self {
        self.plan.settings.longest_lag = Some(length);
        self
    }

    /// Runs the simulation up to the time `end`.
    ///
    /// # Errors
    /// - `InvalidInput` or `OutOfRange` for a bad setting, parameter or history.
    /// - `Breakdown` if the solution blows up, chatters or leaves the domain of its equations, or if
    ///   a lag turns negative.
    /// - `LimitReached` past the limit of steps or memory, and `Cancelled` by a watcher.
    ///
    /// An error that arises on the way has a [time](crate::Error::time), and holds the
    /// [run so far](crate::Error::partial_run).
    pub fn until(self, end: f64) -> Result<Run<M, N>> {
        let constants = self.model.constants();
        integrate(const { &Routines::of::<M, N>() }, constants.as_ref(), self.plan, end)
            .map(Run::new)
    }
}

impl<M: fmt::Debug, const N: usize> fmt::Debug for Simulation<'_, M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Simulation");
        fields.field("model", &self.model).field("settings", &self.plan.settings);
        fields.finish_non_exhaustive()
    }
}
