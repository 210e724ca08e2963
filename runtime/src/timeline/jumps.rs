//! Changes of the state at given times.

use super::settings::Timeline;
use crate::error::{Result, ensure};
use crate::model::Outline;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;

#[derive(Clone)]
pub(crate) struct Jump<Change> {
    pub time: f64,
    pub change: Change,
}

/// Checks jumps, and orders them from the last to the first. Times that differ only by rounding
/// become one, and their jumps happen in the order in which they were given.
pub(crate) fn order_jumps<C>(jumps: &mut [Jump<C>], timeline: &Timeline) -> Result<()> {
    let mut times: Vec<_> = jumps.iter_mut().map(|jump| &mut jump.time).collect();
    times.sort_by(|a, b| a.total_cmp(b));
    let mut earlier = f64::NEG_INFINITY;
    for time in times {
        ensure!(
            time.is_finite() && *time >= timeline.start - resolution(timeline.start),
            InvalidInput,
            "a jump is set for t = {time}, but the run starts at {}; give a finite time from the \
             start on, or put the jump into the history",
            Digits(timeline.start)
        );
        if *time - earlier <= resolution(*time) {
            *time = earlier;
        }
        earlier = *time;
    }
    jumps.sort_by(|a, b| a.time.total_cmp(&b.time));
    jumps.reverse();
    Ok(())
}

/// Fails if a jump or an event at `time` has left a state that is not finite.
pub(crate) fn check_change(outline: &Outline, time: f64, state: &[f64]) -> Result<()> {
    for (name, value) in outline.states.iter().zip(state) {
        let time = Digits(time);
        ensure!(value.is_finite(), InvalidInput, "the change at t = {time} makes `{name}` {value}");
    }
    Ok(())
}
