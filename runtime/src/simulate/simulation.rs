//! Setting a simulation up.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::marker::PhantomData;
use std::ops::{ControlFlow, RangeInclusive};

use super::collocation::fixed_point::iteration_of;
use super::history::{ErasedHistory, History};
use super::integrator::{Integrator, integrate};
use super::lyapunov::LyapunovSpectrum;
use super::plan::{Change, Method, Plan};
use super::run::Run;
use super::sensitivity::{Request, Variable};
use super::stepper::Stepper;
use crate::error::Result;
use crate::model::{DualRoutines, ErasedModel, Model, Parameter};
use crate::numerics::array::to_array;
use crate::timeline::{
    Event, Given, Input, Jump, Local, Response, Settings, keep_settings, step_settings,
};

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
        Simulation {
            model: *self,
            plan: Plan::new(ErasedHistory::of(history)),
            thread: PhantomData,
        }
    }
}

impl<M: Model<N>, const N: usize> Simulate<N> for M {}

/// A simulation that has not run yet, from [`Simulate::simulate`].
///
/// Its settings are checked by [`until`](Self::until) or [`stepper`](Self::stepper).
#[must_use = "a simulation does nothing before `until` or `stepper` is called"]
pub struct Simulation<'a, M, const N: usize> {
    model: M,
    plan: Plan<'a>,
    /// Its closures are of use on this thread only.
    thread: PhantomData<*const ()>,
}

impl<'a, M: Model<N>, const N: usize> Simulation<'a, M, N> {
    step_settings!(plan.settings);
    keep_settings!(plan.settings);

    /// A state at the start that differs from the history.
    pub fn initial(mut self, state: [f64; N]) -> Self {
        self.plan.initial = Some(state.to_vec());
        self
    }

    /// The method. By default stiffness is detected.
    pub fn method(mut self, method: Method) -> Self {
        self.plan.method = method;
        self
    }

    /// Lets one of the model's `inputs` follow a closure `|t: f64| -> f64` or a
    /// [column of data](crate::Column), in place of its value. See [`Input`].
    ///
    /// A delayed read needs the signal before the start too.
    pub fn input(mut self, input: Parameter<M>, signal: impl Into<Input<'a>>) -> Self {
        self.plan.inputs.push(Given { value: input.index, input: signal.into() });
        self
    }

    /// Changes the state at `time`. Jumps at one time happen in the order given, and those after the
    /// end do not happen.
    pub fn jump(mut self, time: f64, change: impl FnOnce(&mut [f64; N]) + 'a) -> Self {
        let change = Cell::new(Some(change));
        let once = move |state: &mut [f64]| {
            change.take().map(|change| change(&mut state.as_chunks_mut().0[0])).is_some()
        };
        self.plan.jumps.push(Jump { time, change: Change::Closure(Local::new(Box::new(once))) });
        self
    }

    /// A [`jump`](Self::jump) that adds `amounts` to the state, as a dose does. Unlike a closure that
    /// can be called only once, it lets [sensitivities](Self::sensitivities) pass.
    pub fn jump_by(mut self, time: f64, amounts: [f64; N]) -> Self {
        self.plan.jumps.push(Jump { time, change: Change::Add(amounts.to_vec()) });
        self
    }

    /// Also finds the derivatives of the solution in these parameters, delays, histories or starts.
    /// Each call adds to the list. A run that keeps samples then keeps all its steps too.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Decay {
    ///         params { a = 1.2 }
    ///         delays { tau = 1 }
    ///         dx/dt = -a * x(t - tau);
    ///     }
    /// }
    ///
    /// let run = Decay::default().simulate([1.0]).sensitivities([Decay::a, Decay::tau]).until(7.3)?;
    /// assert!((run.sensitivity(Decay::tau, 7.3)?[0] + 1.6465359565).abs() < 1e-7);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    pub fn sensitivities(
        mut self,
        variables: impl IntoIterator<Item = impl Into<Variable<M>>>,
    ) -> Self {
        for variable in variables {
            let routines = const { DualRoutines::of::<M, N>() };
            let request =
                self.plan.sensitivities.get_or_insert(Request { variables: Vec::new(), routines });
            let varied = variable.into().varied;
            if !request.variables.contains(&varied) {
                request.variables.push(varied);
            }
        }
        self
    }

    /// Lists each occurrence of `event` in [`Run::events`].
    pub fn record(mut self, event: Event<'a, M, N>) -> Self {
        self.plan.listeners.push(event.answered_by(Response::Record));
        self
    }

    /// Ends the run at the first occurrence of `event`, and records it.
    pub fn stop_at(mut self, event: Event<'a, M, N>) -> Self {
        self.plan.listeners.push(event.answered_by(Response::Stop));
        self
    }

    /// Changes the state, the parameters or the delays at each occurrence of `event`, and records it.
    pub fn change_at(
        mut self,
        event: Event<'a, M, N>,
        change: impl FnMut(&mut [f64; N], &mut M) + 'a,
    ) -> Self {
        self.plan.listeners.push(event.answered_by(Response::change(change)));
        self
    }

    /// Calls `watcher` with the time and the state after each step. `ControlFlow::Break` cancels the
    /// run, with an error that [holds it](crate::Error::partial_run).
    pub fn watch(mut self, watcher: impl FnMut(f64, &[f64; N]) -> ControlFlow<()> + 'a) -> Self {
        let watcher = RefCell::new(watcher);
        let erased = move |time, state: &[f64]| watcher.borrow_mut()(time, &to_array(state));
        self.plan.watcher = Some(Local::new(Box::new(erased)));
        self
    }

    pub(crate) fn settings(&mut self) -> &mut Settings {
        &mut self.plan.settings
    }

    pub(crate) fn start_time(&self) -> f64 {
        self.plan.settings.start_after(*self.plan.history.span.end())
    }

    /// The state that was given to [`initial`](Self::initial).
    pub(crate) fn given_start(&self) -> Option<[f64; N]> {
        self.plan.initial.as_deref().map(to_array)
    }

    pub(crate) fn with_settings(mut self, settings: Settings) -> Self {
        self.plan.settings = settings;
        self
    }

    /// Runs the simulation up to the time `end`.
    ///
    /// # Errors
    /// - `InvalidInput` or `OutOfRange` for a bad setting, parameter, history or input.
    /// - `Breakdown` if the solution blows up, chatters or leaves the domain of its equations, or if
    ///   a lag turns negative.
    /// - `LimitReached` past the limit of steps or memory, and `Cancelled` by a watcher or a
    ///   [`Supervisor`](crate::Supervisor).
    ///
    /// An error that arises on the way has a [time](crate::Error::time), and holds the
    /// [run so far](crate::Error::partial_run).
    pub fn until(self, end: f64) -> Result<Run<M, N>> {
        let model = ErasedModel::of(&self.model);
        integrate(model, const { iteration_of::<M, N>() }, self.plan, end).map(Run::new)
    }

    /// Runs the simulation, and gives its `count` largest Lyapunov exponents. They are averaged over the
    /// `window`, and the time before it is the transient. Only the steps that the lags reach are kept.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     MackeyGlass {
    ///         dx/dt = 0.2 * x(t - 17) / (1 + x(t - 17)^10) - 0.1 * x;
    ///     }
    /// }
    ///
    /// let spectrum = MackeyGlass::default().simulate([1.2]).tolerance(1e-5).lyapunov(3, 1e3..=3e4)?;
    /// assert!((spectrum.exponents[0] - 0.0052).abs() < 4.0 * spectrum.errors[0]);
    /// assert!(spectrum.dimension().is_some_and(|dimension| (2.1..2.2).contains(&dimension)));
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// - As [`until`](Self::until), but without the run so far.
    /// - `InvalidInput` for a bad window, no exponent, or more than a model without a lag has.
    /// - `NotApplicable` for a delayed derivative or a [`jump`](Self::jump) by a closure, and `Degenerate`
    ///   where the solution has no derivative, as for [`sensitivities`](Self::sensitivities).
    /// - `NotConverged` for an exponent so far below zero that it is lost within one lag.
    pub fn lyapunov(self, count: usize, window: RangeInclusive<f64>) -> Result<LyapunovSpectrum> {
        let (model, routines) =
            (ErasedModel::of(&self.model), const { DualRoutines::of::<M, N>() });
        Integrator::lyapunov(
            model,
            const { iteration_of::<M, N>() },
            routines,
            self.plan,
            count,
            window,
        )
    }

    /// Starts the simulation without an end, for a loop of your own to advance. See [`Stepper`].
    ///
    /// # Errors
    /// `InvalidInput` or `OutOfRange` for a bad setting, parameter or history.
    pub fn stepper(self) -> Result<Stepper<'a, M, N>> {
        let model = ErasedModel::of(&self.model);
        Integrator::without_end(model, const { iteration_of::<M, N>() }, self.plan)
            .map(Stepper::new)
    }
}

impl<M: fmt::Debug, const N: usize> fmt::Debug for Simulation<'_, M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Simulation");
        fields.field("model", &self.model).field("settings", &self.plan.settings);
        fields.finish_non_exhaustive()
    }
}
