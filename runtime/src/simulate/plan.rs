//! What a simulation was asked to do, with its types erased, and the checks of it.

use std::ops::ControlFlow;

use super::event::Trigger;
use super::history::Source;
use crate::error::{Result, ensure};

pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-8;
const LEAST_TOLERANCE: f64 = 1e-15;
pub(crate) const DEFAULT_MAX_STEPS: usize = 10_000_000;
/// The longest step of a model that depends on time, as a part of the span: it must meet its forcing.
pub(crate) const FORCED_STEP_SHARE: f64 = 1.0 / 16.0;
/// The most bytes that the steps, or the samples, of one run may take.
pub(super) const MEMORY_LIMIT: usize = 2 << 30;

/// How the equations of a step are solved. Every method has order 15 at the ends of a step and
/// order 8 inside it, and every feature.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Method {
    /// Explicit, and stiff for as long as that pays.
    #[default]
    Auto,
    /// Fixed-point sweeps over the eight nodes of Radau collocation. The quickest unless the model
    /// is stiff.
    Explicit,
    /// Radau IIA with eight stages, by Newton's method on the derived Jacobians. It is L-stable.
    Stiff,
}

pub(super) type Watcher<'a> = Box<dyn FnMut(f64, &[f64]) -> ControlFlow<()> + 'a>;
/// Changes the state and the model's constants.
pub(super) type Change<'a> = Box<dyn FnMut(&mut [f64], &mut [f64]) + 'a>;
pub(super) type Kick<'a> = Box<dyn FnOnce(&mut [f64]) + 'a>;

pub(super) struct Jump<'a> {
    pub time: f64,
    pub kick: Kick<'a>,
}

pub(super) enum Response<'a> {
    Record,
    Stop,
    Change(Change<'a>),
}

/// The times at which a run is sampled.
#[derive(Clone)]
pub(super) enum Grid {
    Every(f64),
    At(Vec<f64>),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub start: f64,
    pub tolerance: f64,
    pub absolute_tolerance: Option<f64>,
    pub method: Method,
    pub max_step: Option<f64>,
    pub max_steps: usize,
    pub longest_lag: Option<f64>,
    /// The time from which on the steps are kept, if not all are.
    pub keep_from: Option<f64>,
}

pub(super) struct Plan<'a> {
    pub history: Source<'a>,
    pub settings: Settings,
    pub initial: Option<Vec<f64>>,
    pub jumps: Vec<Jump<'a>>,
    pub events: Vec<(Trigger<'a>, Response<'a>)>,
    pub grid: Option<Grid>,
    pub watcher: Option<Watcher<'a>>,
}

impl<'a> Plan<'a> {
    pub fn new(history: Source<'a>) -> Self {
        let history_end = *history.span.end();
        let settings = Settings {
            start: if history_end.is_finite() { history_end } else { 0.0 },
            tolerance: DEFAULT_TOLERANCE,
            absolute_tolerance: None,
            method: Method::Auto,
            max_step: None,
            max_steps: DEFAULT_MAX_STEPS,
            longest_lag: None,
            keep_from: None,
        };
        let (jumps, events) = (Vec::new(), Vec::new());
        Self { history, settings, initial: None, jumps, events, grid: None, watcher: None }
    }

    pub fn check(&self, end: f64) -> Result<()> {
        let Settings { start, max_step, longest_lag, keep_from, .. } = self.settings;
        check_span(start, end)?;
        check_tolerances(self.settings.tolerance, self.settings.absolute_tolerance)?;
        if let Some(step) = max_step {
            ensure!(step > 0.0, InvalidInput, "`max_step` is {step}; it must be positive");
        }
        if let Some(lag) = longest_lag {
            ensure!(lag >= 0.0, InvalidInput, "`longest_lag` is {lag}; it must not be negative");
        }
        ensure!(!keep_from.is_some_and(f64::is_nan), InvalidInput, "`keep_from` needs a time");
        for &Jump { time, .. } in &self.jumps {
            ensure!(
                time.is_finite() && time >= start - resolution(start),
                InvalidInput,
                "a jump is set for t = {time}, but the run starts at {start}; give a finite time \
                 from the start on, or put the jump into the history"
            );
        }
        ensure!(
            self.history.breakpoints.iter().all(|breakpoint| breakpoint.time.is_finite()),
            InvalidInput,
            "a jump of the history is declared at a time that is not finite"
        );
        Ok(())
    }
}

impl Grid {
    /// The times within `first..=last`, ascending, for a run of `width` states.
    pub fn times(self, first: f64, last: f64, width: usize) -> Result<Vec<f64>> {
        let rounding = resolution(first.abs().max(last.abs()));
        match self {
            Self::Every(spacing) => {
                ensure!(
                    spacing > 0.0 && spacing.is_finite(),
                    InvalidInput,
                    "the samples are {spacing} apart; give a positive spacing"
                );
                let gaps = ((last - first + rounding) / spacing).floor();
                ensure!(
                    gaps < (MEMORY_LIMIT / size_of::<f64>() / (width + 1)) as f64,
                    LimitReached,
                    "{gaps:e} samples would take more than 2 GiB; widen their spacing"
                );
                Ok((0..=gaps as usize).map(|k| last.min(first + k as f64 * spacing)).collect())
            }
            Self::At(mut times) => {
                for time in &times {
                    ensure!(
                        (first - rounding..=last + rounding).contains(time),
                        OutOfRange,
                        "a sample is wanted at t = {time}, but the run covers {first} to {last}"
                    );
                }
                times.sort_by(f64::total_cmp);
                Ok(times)
            }
        }
    }
}

/// Times of the size `scale` that are closer than this differ only by rounding.
#[inline]
pub(crate) fn resolution(scale: f64) -> f64 {
    8.0 * f64::EPSILON * scale.abs()
}

pub(crate) fn check_span(start: f64, end: f64) -> Result<()> {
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
    Ok(())
}

pub(crate) fn check_tolerances(relative: f64, absolute: Option<f64>) -> Result<()> {
    ensure!(
        (LEAST_TOLERANCE..1.0).contains(&relative),
        InvalidInput,
        "the tolerance is {relative:e}; it must be at least {LEAST_TOLERANCE:e} and below 1"
    );
    let absolute = absolute.unwrap_or(0.0);
    ensure!(
        absolute >= 0.0 && absolute.is_finite(),
        InvalidInput,
        "the absolute tolerance is {absolute:e}; it must be finite, and zero or positive"
    );
    Ok(())
}
