//! The length of the next step.

use crate::simulate::field::step::failure::Fault;
use crate::timeline::Timeline;

/// The error that a step aims at, as a share of the one allowed.
const AIM: f64 = 0.4;

const MOST_GROWTH: f64 = 4.0;

/// A step that takes more iterations than this is cheaper in two parts.
const COMFORTABLE_ITERATIONS: usize = 9;

/// Progress is judged after every so many attempts.
const REVIEW_PERIOD: usize = 2000;

pub(crate) struct Control {
    pub length: f64,
    longest: f64,
    order: f64,
    /// The attempts that have failed since the last step.
    pub failures: usize,
    attempts_left: usize,
    /// The attempts since the last review, and the time then.
    review: (usize, f64),
}

impl Control {
    pub fn new(timeline: &Timeline, order: usize) -> Self {
        let longest = timeline.longest_step;
        Self {
            length: longest.min(0.01 * timeline.span()),
            longest,
            order: order as f64,
            failures: 0,
            attempts_left: timeline.max_steps,
            review: (0, timeline.start),
        }
    }

    /// Counts an attempt. False if they are used up, or would be a hundred times over at this rate.
    pub fn may_go_on(&mut self, time: f64, end: f64) -> bool {
        let Some(left) = self.attempts_left.checked_sub(1) else { return false };
        (self.attempts_left, self.review.0) = (left, self.review.0 + 1);
        if self.review.0 < REVIEW_PERIOD {
            return true;
        }
        let progress = time - std::mem::replace(&mut self.review, (0, time)).1;
        progress / REVIEW_PERIOD as f64 * left as f64 * 100.0 >= end - time
    }

    pub fn accepted(&mut self, taken: f64, error: f64, iterations: usize) {
        let by_iterations = (COMFORTABLE_ITERATIONS + 1) as f64 / iterations as f64;
        let most = if self.failures > 0 { 1.0 } else { MOST_GROWTH };
        let factor = self.factor(error).min(by_iterations).clamp(0.2, most);
        // A step that a breakpoint cut short says nothing against the length that was planned.
        let planned = if factor > 1.0 { self.length } else { 0.0 };
        (self.length, self.failures) = ((factor * taken).max(planned).min(self.longest), 0);
    }

    pub fn rejected(&mut self, taken: f64, fault: &Fault) {
        let factor = match *fault {
            // A second failure shows that the error does not follow the order.
            Fault::Inaccurate { ratio, .. } if self.failures == 0 => self.factor(ratio).max(0.1),
            Fault::Inaccurate { ratio, .. } => self.factor(ratio).clamp(0.1, 0.3),
            Fault::Unsettled { .. } if self.failures == 0 => 0.5,
            _ => 0.25,
        };
        (self.length, self.failures) = (factor * taken, self.failures + 1);
    }

    fn factor(&self, error: f64) -> f64 {
        (AIM / error).powf(1.0 / self.order)
    }
}
