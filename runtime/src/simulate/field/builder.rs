//! Setting up a simulation on a domain.

use std::fmt;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use super::history::{FieldHistory, Profile};
use super::integration::Callbacks;
use super::problem::equations::Equations;
use super::problem::{Problem, Setup, Source};
use super::refine::solve;
use super::result::Field;
use crate::error::Result;
use crate::model::{Model, Parameter};
use crate::numerics::array::to_array;
use crate::space::OnDomain;
use crate::timeline::{
    Event, Given, Input, Jump, Response, Settings, keep_settings, step_settings,
};

impl<M: Model<N>, const N: usize, const D: usize> OnDomain<M, N, D> {
    /// Sets up a simulation from `history`. [`until`](FieldSimulation::until) runs it.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Heat {
    ///         du/dt = laplacian(u);
    ///     }
    /// }
    ///
    /// let rod = Heat::default().on(Domain::interval(std::f64::consts::PI));
    /// let field = rod.simulate(|_: f64, [x]: [f64; 1]| [(2.0 * x).cos()]).until(1.0)?;
    /// assert!((field.at(0.25, [0.0])?[0] - (-1f64).exp()).abs() < 1e-6);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    pub fn simulate<'a>(
        &self,
        history: impl FieldHistory<N, D> + 'a,
    ) -> FieldSimulation<'a, M, N, D> {
        let setup = Setup {
            earlier: history.as_earlier(),
            breakpoints: history.declared_jumps().to_vec(),
            history: erase(move |time, place, state| *state = history.state_at(time, place)),
            initial: None,
            jumps: Vec::new(),
            inputs: Vec::new(),
            may_change: false,
            points: None,
            allow_unresolved: false,
            memory_limit: None,
        };
        let (settings, callbacks) = (Settings::ON_DOMAIN, Callbacks::default());
        FieldSimulation { model: self.clone(), settings, setup, callbacks }
    }
}

fn erase<'a, const N: usize, const D: usize>(
    source: impl Fn(f64, [f64; D], &mut [f64; N]) + 'a,
) -> Source<'a> {
    Box::new(move |time, place, state| {
        source(time, to_array(&place), &mut state.as_chunks_mut().0[0])
    })
}

/// The points of a grid: one number for every side, or an array with one for each.
pub trait Points<const D: usize> {
    /// The number along each side.
    fn per_side(self) -> [usize; D];
}

impl<const D: usize> Points<D> for usize {
    fn per_side(self) -> [usize; D] {
        [self; D]
    }
}

impl<const D: usize> Points<D> for [usize; D] {
    fn per_side(self) -> [usize; D] {
        self
    }
}

/// An [`Event`] on a domain: on the states' means, or at a place after [`Event::at`].
#[derive(Debug)]
#[must_use]
pub struct FieldEvent<'a, M, const N: usize, const D: usize> {
    event: Event<'a, M, N>,
    place: Option<[f64; D]>,
}

impl<'a, M, const N: usize, const D: usize> From<Event<'a, M, N>> for FieldEvent<'a, M, N, D> {
    fn from(event: Event<'a, M, N>) -> Self {
        Self { event, place: None }
    }
}

impl<'a, M, const N: usize> Event<'a, M, N> {
    /// On a domain, looks at the state at `place` and not at the means.
    pub fn at<const D: usize>(self, place: [f64; D]) -> FieldEvent<'a, M, N, D> {
        FieldEvent { event: self, place: Some(place) }
    }
}

/// A simulation on a domain that has not run yet, from [`OnDomain::simulate`].
///
/// Its settings are checked by [`until`](Self::until).
#[must_use = "a simulation does nothing before `until` is called"]
pub struct FieldSimulation<'a, M, const N: usize, const D: usize> {
    model: OnDomain<M, N, D>,
    settings: Settings,
    setup: Setup<'a>,
    callbacks: Callbacks<'a>,
}

impl<'a, M: Model<N>, const N: usize, const D: usize> FieldSimulation<'a, M, N, D> {
    step_settings!(settings);
    keep_settings!(settings);

    /// The points along each side, such as `64` or `[128, 64]`, and at least 8.
    ///
    /// By default they are chosen so that the tolerance holds in space too. With given points,
    /// [`Field::resolution`] tells whether it does, and a grid that holds less than half of the
    /// digits asked for is a failure.
    pub fn points(self, points: impl Points<D>) -> Self {
        self.with(|setup| setup.points = Some(points.per_side().to_vec()))
    }

    /// Returns the field however badly the grid resolves it. [`Field::resolution`] still tells.
    pub fn allow_unresolved(self) -> Self {
        self.with(|setup| setup.allow_unresolved = true)
    }

    /// A state at the start that differs from the history: an array, or a closure of the place.
    pub fn initial(self, profile: impl Profile<N, D> + 'a) -> Self {
        let initial = erase(move |_, place, state| *state = profile.state_at(place));
        self.with(|setup| setup.initial = Some(initial))
    }

    /// Lets one of the model's `inputs` follow a closure `|t: f64| -> f64` or a
    /// [column of data](crate::Column), in place of its value. It is the same at every place. See [`Input`].
    pub fn input(self, input: Parameter<M>, signal: impl Into<Input<'a>>) -> Self {
        self.with(|setup| setup.inputs.push(Given { value: input.index, input: signal.into() }))
    }

    /// Changes the state at every place at `time`. Jumps at one time happen in the order given.
    pub fn jump(self, time: f64, change: impl Fn(&mut [f64; N]) + 'a) -> Self {
        self.jump_by_place(time, move |_, state| change(state))
    }

    /// As [`jump`](Self::jump), with a change that depends on the place.
    pub fn jump_by_place(self, time: f64, change: impl Fn([f64; D], &mut [f64; N]) + 'a) -> Self {
        let change = erase(move |_, place, state| change(place, state));
        self.with(|setup| setup.jumps.push(Jump { time, change }))
    }

    /// Lists each occurrence of `event` in [`Field::events`].
    ///
    /// An event sees the states' means over the domain, unless it is given a place with [`Event::at`].
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Heat {
    ///         du/dt = laplacian(u) + 1;
    ///     }
    /// }
    ///
    /// let rod = Heat::default().on(Domain::interval(std::f64::consts::PI));
    /// let field = rod
    ///     .simulate(|_: f64, [x]: [f64; 1]| [x.cos()])
    ///     .record(Event::level(Heat::u, 2.0).at([0.0]))
    ///     .stop_at(Event::level(Heat::u, 3.0))
    ///     .until(10.0)?;
    /// assert!((field.events()[0].time - 1.8414057).abs() < 1e-6);
    /// assert!((field.end_time() - 3.0).abs() < 1e-6);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    pub fn record(self, event: impl Into<FieldEvent<'a, M, N, D>>) -> Self {
        self.listen(event.into(), Response::Record)
    }

    /// Ends the run at the first occurrence of `event`, and records it.
    pub fn stop_at(self, event: impl Into<FieldEvent<'a, M, N, D>>) -> Self {
        self.listen(event.into(), Response::Stop)
    }

    /// Changes the state, the parameters or the delays at each occurrence of `event`, and records it.
    ///
    /// `change` is called for every point of the grid, each time with the model as it was. It must
    /// change the model in the same way at all of them.
    pub fn change_at(
        mut self,
        event: impl Into<FieldEvent<'a, M, N, D>>,
        change: impl FnMut(&mut [f64; N], &mut M) + 'a,
    ) -> Self {
        self.setup.may_change = true;
        self.listen(event.into(), Response::change(change))
    }

    /// Calls `watcher` after each step, with the time and each state's mean over the domain.
    /// `ControlFlow::Break` cancels the run, with an error that [holds it](crate::Error::partial_field).
    ///
    /// Without [`points`](Self::points), the time starts over when the grid is refined. It also
    /// does for the second run that checks an invading front.
    pub fn watch(
        mut self,
        mut watcher: impl FnMut(f64, &[f64; N]) -> ControlFlow<()> + 'a,
    ) -> Self {
        self.callbacks.watcher = Some(Box::new(move |time, means| watcher(time, &to_array(means))));
        self
    }

    /// The most bytes that the run may take. By default 4 GiB.
    ///
    /// Unless told what to keep, a run keeps every step while that fits: within this limit if it is
    /// set, and otherwise within 512 MiB. A larger run keeps evenly spaced snapshots instead.
    pub fn memory_limit(self, bytes: u64) -> Self {
        self.with(|setup| setup.memory_limit = Some(bytes))
    }

    /// Runs the simulation up to the time `end`.
    ///
    /// # Errors
    /// - `InvalidInput` or `OutOfRange` for a bad setting, parameter, domain, history or input, and for
    ///   diffusion that runs backwards or that memory outweighs. `NotApplicable` for a domain given by its eigenvalues,
    ///   and for a delayed derivative.
    /// - `NotConverged` if the grid does not resolve the run.
    /// - `Breakdown` if the solution blows up or leaves the domain of its equations, a lag turns
    ///   negative, or the problem turns ill-posed.
    /// - `LimitReached` past the limit of steps or memory, and `Cancelled` by a watcher or a
    ///   [`Supervisor`](crate::Supervisor).
    ///
    /// An error that arises on the way has a [time](crate::Error::time), and holds the
    /// [field so far](crate::Error::partial_field).
    pub fn until(self, end: f64) -> Result<Field<M, N, D>> {
        let OnDomain { model, geometry } = self.model;
        let problem =
            Problem::new(Equations::of(&model), geometry, self.settings, self.setup, end)?;
        Ok(Field::new(Arc::new(solve(&Rc::new(problem), self.callbacks)?)))
    }

    fn listen(mut self, event: FieldEvent<'a, M, N, D>, response: Response<'a>) -> Self {
        self.callbacks.listeners.push(event.event.answered_by(response));
        self.callbacks.places.push(event.place.map(Vec::from));
        self
    }

    fn with(mut self, change: impl FnOnce(&mut Setup<'a>)) -> Self {
        change(&mut self.setup);
        self
    }
}

impl<M: fmt::Debug, const N: usize, const D: usize> fmt::Debug for FieldSimulation<'_, M, N, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("FieldSimulation");
        fields.field("model", &self.model).field("points", &self.setup.points);
        fields.field("tolerance", &self.settings.tolerance).finish_non_exhaustive()
    }
}
