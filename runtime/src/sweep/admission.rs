//! Whether a lane can honour what a simulation was asked to do. What it cannot, or what is not valid,
//! is left to a single run, which has the errors for it.

use std::ops::RangeInclusive;

use super::batch::{LaneInput, REVIEW_PERIOD};
use super::smoothness::is_smooth;
use crate::model::ErasedModel;
use crate::simulate::History;
use crate::timeline::{Settings, Timeline};

/// Below this, rounding in the large weights of the lanes' method would show.
const LEAST_TOLERANCE: f64 = 1e-12;
/// A lane keeps its steps in powers of time, which stay in range for spans of these lengths.
const SPANS: RangeInclusive<f64> = 1e-18..=1e18;
/// A span of fewer roundings of its times than this has no room for a lane's steps.
const FEWEST_ROUNDINGS: f64 = 1e3;
/// The widest gap between a lane's nodes is nearly three times that of a single run. Its longest
/// step is that much shorter, so that it sees the same pulses.
const GAP_RATIO: f64 = 3.0;

pub(super) fn suit_lanes(settings: &Settings) -> bool {
    settings.tolerance >= LEAST_TOLERANCE && settings.max_steps >= REVIEW_PERIOD
}

/// Writes the input of a lane, but for a state at the start that differs from the history's.
/// Returns whether a lane can take the model.
pub(super) fn admit<const N: usize>(
    settings: &Settings,
    model: &ErasedModel,
    history: &dyn History<N>,
    watched: RangeInclusive<f64>,
    input: &mut LaneInput,
) -> bool {
    let known = history.span();
    let timeline = Timeline::new(settings.clone(), model.outline, *known.end(), *watched.end());
    let (Ok(timeline), Ok(())) = (timeline, model.check()) else { return false };
    input.lags.clear();
    input.lags.extend((0..model.lag_count()).filter_map(|lag| model.constant_lag(lag)));
    let (start, span) = (timeline.start, timeline.span());
    let reach = start - input.lags.iter().copied().fold(0.0, f64::max);
    let is_harmless = |time: f64| time.is_finite() && time < reach;
    let admitted = SPANS.contains(&span)
        && span > FEWEST_ROUNDINGS * timeline.rounding(start)
        && (start..=timeline.end).contains(watched.start())
        && known.contains(&reach)
        && known.contains(&start)
        && history.breakpoints().iter().all(|breakpoint| is_harmless(breakpoint.time))
        && is_smooth(history, [reach, start], timeline.tolerance);
    if !admitted {
        return false;
    }
    input.constants.clone_from(&model.constants);
    input.state.clear();
    input.state.extend(history.state_at(start));
    let is_limited = timeline.longest_step < span;
    input.max_step = if is_limited { timeline.longest_step / GAP_RATIO } else { f64::INFINITY };
    (input.start, input.watched_from) = (start, *watched.start());
    input.state.iter().all(|value| value.is_finite())
}
