//! The level set on which a run ends.

use crate::error::Result;
use crate::model::Segment;
use crate::stability::Setting;

/// Of the integrals in a conserved quantity. It is below the error that a run leaves in them.
const TOLERANCE: f64 = 1e-11;

/// A run as it is seen from its end.
struct End<'a> {
    read: &'a dyn Fn(f64) -> Result<Vec<f64>>,
    steps: &'a [f64],
    time: f64,
}

impl Segment for End<'_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        (self.read)(self.time - lag).map_or(f64::NAN, |states| states[state])
    }

    /// No conserved quantity reads one.
    fn slope(&mut self, _: usize, _: f64) -> f64 {
        f64::NAN
    }

    fn knots(&mut self, [near, far]: [f64; 2], knots: &mut Vec<f64>) {
        let lags = self.steps.iter().rev().map(|step| self.time - step);
        knots.extend(lags.take_while(|&lag| lag < far).filter(|&lag| lag > near));
    }
}

impl Setting {
    /// On the level set of the end of a run, which has these `steps`.
    pub(in crate::bifurcation) fn held_like_run(
        self,
        steps: &[f64],
        read: &dyn Fn(f64) -> Result<Vec<f64>>,
    ) -> Self {
        let Some(&time) = steps.last() else { return self };
        self.held_like(&mut End { read, steps, time }, time, TOLERANCE)
    }
}
