//! What a lane knows of the model that it carries, and when it gives that model up.

use crate::model::Lag;
use crate::timeline::Breakpoints;

/// A lane's progress is reviewed once in so many steps.
pub(crate) const REVIEW_PERIOD: usize = 64;
/// So many steps in a lane cost about as much as a short run alone.
const PATIENCE: f64 = 512.0;
/// Steps that have shrunk to this share of their mean are taken to be fighting rounding noise.
const CRAWL: f64 = 0.1;
/// The start is a corner, or a jump. After this many lags it is smoother than the method can tell.
const USEFUL_ORDER: u32 = 5;

pub(super) struct LaneState {
    pub start: f64,
    pub breakpoints: Breakpoints,
    /// The steps tried and the time reached at the last review.
    steps: usize,
    reviewed_time: f64,
    was_in_trouble: bool,
}

impl LaneState {
    pub fn new(lags: &[Lag]) -> Self {
        let breakpoints = Breakpoints::new(lags, USEFUL_ORDER);
        Self { start: 0.0, breakpoints, steps: 0, reviewed_time: 0.0, was_in_trouble: false }
    }

    pub fn restart(&mut self, start: f64, lags: &[f64]) {
        (self.start, self.reviewed_time, self.steps, self.was_in_trouble) =
            (start, start, 0, false);
        self.breakpoints.clear();
        lags.iter()
            .enumerate()
            .for_each(|(lag, &length)| self.breakpoints.set_length(lag, length, start));
        self.breakpoints.add(start, 0);
    }

    /// The next time to land on, after landing on `now`.
    pub fn next_stop(&mut self, now: f64, end: f64, rounding: f64) -> f64 {
        self.breakpoints.arrive(now, rounding);
        Some(self.breakpoints.next_echo()).filter(|&echo| echo < end - rounding).unwrap_or(end)
    }

    /// Whether a single run would serve the model better. It takes steps longer than a lag, has a
    /// stiff method, and knows rounding noise, under which a lane would crawl.
    pub fn gives_up(&mut self, time: f64, end: f64, hampered: bool, max_steps: usize) -> bool {
        self.steps += REVIEW_PERIOD;
        let (taken, period) = (self.steps as f64, REVIEW_PERIOD as f64);
        let recent_step = (time - self.reviewed_time) / period;
        let ahead = (end - time) / recent_step;
        let crawling = recent_step < CRAWL * (time - self.start) / taken;
        let in_trouble = hampered || crawling;
        let wasteful = in_trouble && self.was_in_trouble && ahead > PATIENCE + 4.0 * taken;
        (self.reviewed_time, self.was_in_trouble) = (time, in_trouble);
        wasteful || taken + ahead.max(period) > max_steps as f64
    }
}
