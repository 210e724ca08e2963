//! Setting up a simulation on a domain.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::equations::Equations;
use super::history::{FieldHistory, Profile};
use super::problem::{Jump, Keep, Problem, Settings, Source};
use super::refine::solve;
use super::result::Field;
use crate::error::Result;
use crate::model::Model;
use crate::numerics::array::to_array;
use crate::simulate::plan::{Grid as Times, Watcher};
use crate::space::OnDomain;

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
        let earlier = history.as_earlier();
        let history = erase(move |time, place, state| *state = history.state_at(time, place));
        FieldSimulation {
            model: self.clone(),
            settings: Settings::new(history, earlier),
            watcher: None,
        }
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

/// A simulation on a domain that has not run yet, from [`OnDomain::simulate`].
///
/// Its settings are checked by [`until`](Self::until).
#[must_use = "a simulation does nothing before `until` is called"]
pub struct FieldSimulation<'a, M, const N: usize, const D: usize> {
    model: OnDomain<M, N, D>,
    settings: Settings<'a>,
    watcher: Option<Watcher<'a>>,
}

impl<'a, M: Model<N>, const N: usize, const D: usize> FieldSimulation<'a, M, N, D> {
    /// The points along each side, such as `64` or `[128, 64]`, and at least 8.
    ///
    /// By default they are chosen so that the tolerance holds in space too. With given points,
    /// [`Field::resolution`] tells whether it does, and a grid that holds less than half of the
    /// digits asked for is a failure.
    pub fn points(self, points: impl Points<D>) -> Self {
        self.with(|settings| settings.points = Some(points.per_side().to_vec()))
    }

    /// Returns the field however badly the grid resolves it. [`Field::resolution`] still tells.
    pub fn allow_unresolved(self) -> Self {
        self.with(|settings| settings.allow_unresolved = true)
    }

    /// The error allowed anywhere in a step, relative to each state's largest magnitude over the
    /// domain at that time. By default 1e-6.
    pub fn tolerance(self, tolerance: f64) -> Self {
        self.with(|settings| settings.tolerance = tolerance)
    }

    /// An error that is allowed however small a state is. By default only rounding noise is.
    pub fn absolute_tolerance(self, tolerance: f64) -> Self {
        self.with(|settings| settings.absolute_tolerance = Some(tolerance))
    }

    /// The time of the start. By default 0, or the end of the field that is the history.
    pub fn starting_at(self, time: f64) -> Self {
        self.with(|settings| settings.start = time)
    }

    /// A state at the start that differs from the history: an array, or a closure of the place.
    pub fn initial(self, profile: impl Profile<N, D> + 'a) -> Self {
        let initial = erase(move |_, place, state| *state = profile.state_at(place));
        self.with(|settings| settings.initial = Some(initial))
    }

    /// Changes the state at every place at `time`. Jumps at one time happen in the order given.
    pub fn jump(self, time: f64, change: impl Fn(&mut [f64; N]) + 'a) -> Self {
        self.jump_by_place(time, move |_, state| change(state))
    }

    /// As [`jump`](Self::jump), with a change that depends on the place.
    pub fn jump_by_place(self, time: f64, change: impl Fn([f64; D], &mut [f64; N]) + 'a) -> Self {
        let change = erase(move |_, place, state| change(place, state));
        self.with(|settings| settings.jumps.push(Jump { time, change }))
    }

    /// The longest step. By default it is a sixteenth of the span for a model that depends on `t`.
    pub fn max_step(self, length: f64) -> Self {
        self.with(|settings| settings.max_step = Some(length))
    }

    /// The number of steps, accepted or not, after which the run fails. By default a million.
    pub fn max_steps(self, count: usize) -> Self {
        self.with(|settings| settings.max_steps = count)
    }

    /// Promises that no varying lag will be longer than this, so that older steps can be dropped.
    pub fn longest_lag(self, length: f64) -> Self {
        self.with(|settings| settings.longest_lag = Some(length))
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
        self.watcher = Some(Box::new(move |time, means| watcher(time, &to_array(means))));
        self
    }

    /// Keeps only the start and the last longest lag, so that memory does not grow with the span.
    pub fn keep_end(self) -> Self {
        self.keep_from(f64::INFINITY)
    }

    /// Keeps every time from `time` on, and fails if that passes the memory limit.
    pub fn keep_from(self, time: f64) -> Self {
        self.with(|settings| settings.keep = Keep::From(time))
    }

    /// Keeps only snapshots this far apart from the start on, and the end.
    pub fn keep_every(self, spacing: f64) -> Self {
        self.with(|settings| settings.keep = Keep::Snapshots(Times::Every(spacing)))
    }

    /// Keeps only snapshots at these times, the start and the end.
    pub fn keep_at(self, times: impl IntoIterator<Item = f64>) -> Self {
        self.with(|settings| {
            settings.keep = Keep::Snapshots(Times::At(times.into_iter().collect()))
        })
    }

    /// The most bytes that the run may take. By default 4 GiB.
    ///
    /// Unless told what to keep, a run keeps every step while that fits: within this limit if it is
    /// set, and otherwise within 512 MiB. A larger run keeps evenly spaced snapshots instead.
    pub fn memory_limit(self, bytes: u64) -> Self {
        self.with(|settings| settings.memory_limit = Some(bytes))
    }

    /// Runs the simulation up to the time `end`.
    ///
    /// # Errors
    /// - `InvalidInput` or `OutOfRange` for a bad setting, parameter, domain or history, and for
    ///   diffusion that runs backwards. `NotApplicable` for a domain given by its eigenvalues.
    /// - `NotConverged` if the grid does not resolve the run.
    /// - `Breakdown` if the solution blows up or leaves the domain of its equations, or a lag turns
    ///   negative.
    /// - `LimitReached` past the limit of steps or memory, and `Cancelled` by a watcher.
    ///
    /// An error that arises on the way has a [time](crate::Error::time), and holds the
    /// [field so far](crate::Error::partial_field).
    pub fn until(self, end: f64) -> Result<Field<M, N, D>> {
        let OnDomain { model, geometry } = self.model;
        let problem =
            Problem::new(Equations::of(&model), geometry, Settings { end, ..self.settings })?;
        Ok(Field { model, solution: Arc::new(solve(&problem, self.watcher)?) })
    }

    fn with(mut self, change: impl FnOnce(&mut Settings<'a>)) -> Self {
        change(&mut self.settings);
        self
    }
}

impl<M: fmt::Debug, const N: usize, const D: usize> fmt::Debug for FieldSimulation<'_, M, N, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("FieldSimulation");
        fields.field("model", &self.model).field("points", &self.settings.points);
        fields.field("tolerance", &self.settings.tolerance).finish_non_exhaustive()
    }
}
