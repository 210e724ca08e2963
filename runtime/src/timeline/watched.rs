//! What is remembered of an event from step to step.

use super::log::Log;

#[derive(Clone)]
pub(super) struct Watched {
    /// The side of zero on which its function is, or 0 while it has not left zero.
    pub side: f64,
    /// What counts as zero. After a change it is the rounding error by which the event overshot, so
    /// that a ball that bounces does not cross the floor again on its way up.
    pub level: f64,
    pub turns: Turns,
    pub bounces: Bounces,
}

impl Default for Watched {
    fn default() -> Self {
        Self { side: 0.0, level: 0.0, turns: Turns::from(0.0), bounces: Bounces::default() }
    }
}

/// Tells a state's extrema from ripples: two turns in a row at nearly one value cancel.
#[derive(Clone)]
pub(super) struct Turns {
    /// The value at the last turn, and at the one before it.
    last: f64,
    earlier: f64,
    /// Whether the last turn stands in the log.
    is_logged: bool,
}

impl Turns {
    pub fn from(value: f64) -> Self {
        Self { last: value, earlier: value, is_logged: false }
    }

    /// Takes a turn at `value`, which the caller logs if it `fires` and this returns true.
    pub fn take(
        &mut self,
        value: f64,
        ripple: f64,
        fires: bool,
        event: usize,
        log: &mut Log,
    ) -> bool {
        if (value - self.last).abs() > ripple {
            *self = Self { last: value, earlier: self.last, is_logged: fires };
            return true;
        }
        if self.is_logged {
            log.retract(event);
        }
        *self = Self::from(self.earlier);
        false
    }
}

/// A bounce is lost in rounding once it is within this many overshoots of the floor, and has
/// [`SHRUNK`].
const LEAST_BOUNCE: f64 = 100.0;
/// Bounces that have shrunk to this part of the highest are dying away.
const SHRUNK: f64 = 1e-6;
/// Rounding takes a continuous function past zero by far less than this part of its swings.
const JUMP_SHARE: f64 = 1e-3;

/// Tells when the occurrences of an event pile up, as a ball's bounces do.
#[derive(Clone, Default)]
pub(super) struct Bounces {
    /// How far the function has gone below and above zero since the last occurrence.
    swings: [f64; 2],
    last_height: f64,
    greatest_height: f64,
    greatest_swing: f64,
    last_time: Option<f64>,
}

impl Bounces {
    pub fn see(&mut self, value: f64) {
        let swing = &mut self.swings[usize::from(value > 0.0)];
        *swing = swing.max(value.abs());
        self.greatest_swing = self.greatest_swing.max(*swing);
    }

    /// Whether a function that has just crossed zero to this value has done so by a jump.
    pub fn is_jump(&self, overshoot: f64) -> bool {
        overshoot.abs() > JUMP_SHARE * self.greatest_swing
    }

    /// Takes an occurrence at which the function has gone past zero to `overshoot`. Returns the time
    /// since the last, or `None` if the next bounce would be lost in the rounding of the function.
    pub fn take(&mut self, time: f64, overshoot: f64) -> Option<f64> {
        let height = std::mem::take(&mut self.swings)[usize::from(overshoot < 0.0)];
        let next = height * (height / self.last_height).min(1.0);
        (self.last_height, self.greatest_height) = (height, height.max(self.greatest_height));
        let is_lost =
            next <= LEAST_BOUNCE * overshoot.abs() && height < SHRUNK * self.greatest_height;
        let gap = self.last_time.replace(time).map_or(f64::INFINITY, |last| time - last);
        (!is_lost).then_some(gap)
    }
}
