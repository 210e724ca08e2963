//! Progress and interruption for a loop over time.

use super::progress::Progress;
use super::scope::check;
use crate::error::Result;

/// Attends to the steps of a run. A short one never makes a bar, and so pays nothing for it.
pub(crate) struct Pace {
    start: f64,
    /// The steps between two looks at the bar, and those left until the next.
    stride: usize,
    steps_left: usize,
    /// With the per cent that it has been told.
    bar: Option<(Progress, usize)>,
}

impl Pace {
    #[inline]
    pub fn new(start: f64, stride: usize) -> Self {
        Self { start, stride, steps_left: stride, bar: None }
    }

    /// Counts a step from `now`, on the way to `end`. It fails if the work is interrupted.
    #[inline]
    pub fn step(&mut self, now: f64, end: f64) -> Result<()> {
        self.steps_left -= 1;
        if self.steps_left == 0 {
            self.show((100.0 * (now - self.start) / (end - self.start)) as usize);
        }
        check()
    }

    #[cold]
    fn show(&mut self, per_cent: usize) {
        self.steps_left = self.stride;
        let (bar, shown) = self.bar.get_or_insert_with(|| (Progress::new(100, "% of the run"), 0));
        bar.advance(per_cent.saturating_sub(std::mem::replace(shown, per_cent)));
    }
}
