//! The longest step that passes over no pulse.
//!
//! A narrow kernel hands on the past nearly as a point delay does, but it is no lag, so no step lands on
//! its echoes. A mean can have no briefer feature than the kernel and the steps that it reads together.

use super::surroundings::Surroundings;
use crate::model::{Evaluator, Integral, Segment};

/// The widest gap between the nodes of a step this many features long is less than one of them.
const FEATURES_PER_STEP: f64 = 4.0;
/// The shape of a kernel is needed only roughly.
const TOLERANCE: f64 = 1e-4;

/// A past that stays at these states, as the inputs stay at 1, which shows the kernel alone.
struct Level<'a> {
    now: &'a [f64],
    earlier: &'a [f64],
}

impl Segment for Level<'_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        if lag == 0.0 { self.now[state] } else { self.earlier[state] }
    }

    fn slope(&mut self, _: usize, _: f64) -> f64 {
        0.0
    }

    fn input(&mut self, _: usize, _: f64) -> Option<f64> {
        Some(1.0)
    }
}

/// At most `wanted`. `typical` has a value for each state at which the body is unlikely to vanish.
pub(super) fn longest_step(
    integral: &Integral,
    around: &Surroundings<'_, '_>,
    typical: &[f64],
    wanted: f64,
) -> f64 {
    let (model, now) = (around.model, around.now());
    let mut level = Level { now: around.past.record.last().state, earlier: typical };
    let mut evaluator = Evaluator::new(model, &mut level, now, TOLERANCE);
    let at = evaluator.moment();
    let Ok(mean) = evaluator.integrate(integral, &at) else { return wanted };
    let (mut longest, mut knots) = (wanted, Vec::new());
    for share in mean.shares() {
        // That of an even kernel which is as high as this one is here.
        let width = (share.ends[1] - share.ends[0]) / share.part;
        for &look in integral.looks.iter().filter(|_| FEATURES_PER_STEP * width < wanted) {
            let [a, b] = share
                .ends
                .map(|end| (model.functional)(look, &at.within(integral, end), &mut evaluator));
            let front = now - a.min(b);
            knots.clear();
            around.knots([now - a.max(b) - width, front + longest], &mut knots);
            knots.sort_by(f64::total_cmp);
            for &[from, to] in knots.array_windows().filter(|[from, to]| from < to) {
                // A step may end before the kernel meets that piece.
                longest = longest.min((from - front).max(FEATURES_PER_STEP * (width + to - from)));
            }
        }
    }
    longest
}
