//! What every simulation can be told, and the checks of it.

use std::ops::ControlFlow;

use super::keep::Keep;
use crate::error::{Error, Result, ensure, error};
use crate::model::Outline;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;

const LEAST_TOLERANCE: f64 = 1e-15;
/// The longest step of a model that depends on time, as a part of the span: it must meet its forcing.
const FORCED_STEP_SHARE: f64 = 1.0 / 16.0;
/// Something this early in a step has lost three digits to the step's length.
const EARLY_SHARE: f64 = 1e-3;

/// Is given the time and the state after each step.
pub(crate) type Watcher<'a> = Box<dyn FnMut(f64, &[f64]) -> ControlFlow<()> + 'a>;

/// The settings as they were given.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub start: Option<f64>,
    pub tolerance: f64,
    pub absolute_tolerance: Option<f64>,
    pub max_step: Option<f64>,
    pub max_steps: usize,
    pub longest_lag: Option<f64>,
    pub keep: Keep,
}

impl Settings {
    pub const WITHOUT_DOMAIN: Self = Self::new(1e-8, 10_000_000);
    /// Each step covers a whole grid, whose own error would swamp a tighter tolerance.
    pub const ON_DOMAIN: Self = Self::new(1e-6, 1_000_000);

    const fn new(tolerance: f64, max_steps: usize) -> Self {
        let keep = Keep { from: None, samples: None };
        let (start, absolute_tolerance, max_step, longest_lag) = (None, None, None, None);
        Self { start, tolerance, absolute_tolerance, max_step, max_steps, longest_lag, keep }
    }

    /// The start, after a history that is known up to `history_end`, which may be infinite.
    pub fn start_after(&self, history_end: f64) -> f64 {
        self.start.unwrap_or(if history_end.is_finite() { history_end } else { 0.0 })
    }
}

/// The checked settings of one simulation.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    pub start: f64,
    pub end: f64,
    pub tolerance: f64,
    pub absolute_tolerance: Option<f64>,
    pub longest_step: f64,
    pub max_steps: usize,
    /// As promised by the user.
    pub longest_lag: Option<f64>,
    pub keep: Keep,
    pub max_step: Option<f64>,
    /// Whether the rates depend on time in a way that only their samples show.
    pub is_forced: bool,
}

impl Timeline {
    /// For a history that is known up to `history_end`, which may be infinite.
    pub fn new(settings: Settings, outline: &Outline, history_end: f64, end: f64) -> Result<Self> {
        let start = settings.start_after(history_end);
        let Settings {
            start: _,
            tolerance,
            absolute_tolerance,
            max_step,
            max_steps,
            longest_lag,
            keep,
        } = settings;
        ensure!(
            (end - start).is_finite(),
            InvalidInput,
            "the run would go from t = {start} to {end}; give finite times"
        );
        ensure!(
            end >= start,
            InvalidInput,
            "the run would end at t = {end}, before its start at {start}; a delay equation runs \
             forwards only"
        );
        ensure!(
            (LEAST_TOLERANCE..1.0).contains(&tolerance),
            InvalidInput,
            "the tolerance is {tolerance:e}; it must be at least {LEAST_TOLERANCE:e} and below 1"
        );
        if let Some(absolute) = absolute_tolerance {
            ensure!(
                absolute >= 0.0 && absolute.is_finite(),
                InvalidInput,
                "the absolute tolerance is {absolute:e}; it must be finite, and zero or positive"
            );
        }
        if let Some(step) = max_step {
            ensure!(step > 0.0, InvalidInput, "`max_step` is {step}; it must be positive");
        }
        if let Some(lag) = longest_lag {
            ensure!(lag >= 0.0, InvalidInput, "`longest_lag` is {lag}; it must not be negative");
        }
        ensure!(!keep.from.is_some_and(f64::is_nan), InvalidInput, "`keep_from` needs a time");
        let mut timeline = Self {
            start,
            end,
            tolerance,
            absolute_tolerance,
            longest_step: 0.0,
            max_steps,
            longest_lag,
            keep,
            max_step,
            is_forced: !outline.autonomous,
        };
        timeline.end_at(end);
        Ok(timeline)
    }

    /// Moves the end, and with it the longest step.
    #[inline]
    pub fn end_at(&mut self, end: f64) {
        self.end = end;
        let usual = if self.is_forced { FORCED_STEP_SHARE } else { 1.0 } * self.span();
        self.longest_step = self.max_step.unwrap_or(usual).min(self.span());
    }

    /// Refuses at once a run that has to reach its end, and cannot within its steps.
    pub fn check_step_count(&self) -> Result<()> {
        self.check_step_count_from(self.start)
    }

    /// As [`check_step_count`](Self::check_step_count), if the steps are counted from `now`.
    pub fn check_step_count_from(&self, now: f64) -> Result<()> {
        ensure!(
            self.end - now <= self.longest_step * self.max_steps as f64,
            LimitReached,
            "{} steps of at most {} do not cover the span of {}; raise `max_step` or `max_steps`",
            self.max_steps,
            Digits(self.longest_step),
            Digits(self.end - now)
        );
        Ok(())
    }

    #[inline]
    pub fn span(&self) -> f64 {
        self.end - self.start
    }

    /// Times nearer than this to `time` are the same time.
    #[inline]
    pub fn rounding(&self, time: f64) -> f64 {
        resolution(time.abs().max(self.start.abs()))
    }

    /// The length with which a step must be taken again, if something happens in it at `time` and the
    /// run is then far younger than the step is long. A first step may be as long as the span, and its
    /// rounding and its allowed error are those of its far end.
    pub fn retake(&self, time: f64, length: f64) -> Option<f64> {
        let age = time - self.start;
        (age < EARLY_SHARE * length && EARLY_SHARE * age > resolution(self.start))
            .then_some(2.0 * age)
    }

    /// The end, or else the earliest of `times` before it. Of times that differ only by rounding,
    /// the one listed first is taken, so list first what the user wrote.
    #[inline]
    pub fn next_stop<const K: usize>(&self, times: [f64; K]) -> f64 {
        let earlier = |stop, time| if time + self.rounding(stop) < stop { time } else { stop };
        times.into_iter().fold(self.end, earlier)
    }
}

/// The error of a run whose watcher has broken off.
pub(crate) fn cancelled(time: f64) -> Error {
    error!(Cancelled, "the watcher cancelled the run at t = {}", Digits(time))
}

/// The methods of a builder that set the start and the steps, given the path to its [`Settings`].
macro_rules! step_settings {
    ($($settings:ident).+) => {
        /// The time of the start. By default it is 0, or the end of a history that has one.
        pub fn starting_at(mut self, time: f64) -> Self {
            self.$($settings).+.start = Some(time);
            self
        }

        /// The error allowed anywhere in a step, relative to each state's size there. By default 1e-8.
        ///
        /// On a domain a state's size is its largest magnitude at that time, and the default is 1e-6.
        /// On a network it is its size at the node, with a floor that the other nodes set.
        pub fn tolerance(mut self, tolerance: f64) -> Self {
            self.$($settings).+.tolerance = tolerance;
            self
        }

        /// An error that is allowed however small a state is.
        ///
        /// By default the control stays relative as a state falls, until it meets rounding noise.
        pub fn absolute_tolerance(mut self, tolerance: f64) -> Self {
            self.$($settings).+.absolute_tolerance = Some(tolerance);
            self
        }

        /// The longest step, so that a brief smooth pulse is not passed over.
        ///
        /// By default it is a sixteenth of the span for a model that depends on `t`, and otherwise none.
        pub fn max_step(mut self, length: f64) -> Self {
            self.$($settings).+.max_step = Some(length);
            self
        }

        /// The number of steps, accepted or not, after which a run fails. By default ten million, and
        /// one million on a domain. A stepper may take so many in each call.
        pub fn max_steps(mut self, count: usize) -> Self {
            self.$($settings).+.max_steps = count;
            self
        }
    };
}

/// The methods of a builder that say what is kept, given the path to its [`Settings`].
macro_rules! keep_settings {
    ($($settings:ident).+) => {
        /// Keeps only the steps of the last longest lag, so that memory does not grow with the span.
        pub fn keep_end(self) -> Self {
            self.keep_from(f64::INFINITY)
        }

        /// Keeps the steps from `time` on, as after a transient.
        pub fn keep_from(mut self, time: f64) -> Self {
            self.$($settings).+.keep.from = Some(time);
            self
        }

        /// Keeps samples this far apart from the start on. Steps are then kept only as
        /// [`keep_from`](Self::keep_from) asks.
        pub fn keep_every(mut self, spacing: f64) -> Self {
            self.$($settings).+.keep.samples = Some($crate::timeline::SampleTimes::Every(spacing));
            self
        }

        /// As [`keep_every`](Self::keep_every), with samples at these times.
        pub fn keep_at(mut self, times: impl IntoIterator<Item = f64>) -> Self {
            let times = $crate::timeline::SampleTimes::At(times.into_iter().collect());
            self.$($settings).+.keep.samples = Some(times);
            self
        }

        /// Promises that no lag will be longer than this, so that older steps can be dropped where
        /// lags vary, or an event may change the model.
        pub fn longest_lag(mut self, length: f64) -> Self {
            self.$($settings).+.longest_lag = Some(length);
            self
        }
    };
}

pub(crate) use {keep_settings, step_settings};
