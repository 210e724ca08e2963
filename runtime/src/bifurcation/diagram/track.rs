//! A whole branch of equilibria. A position on it is the number of a step plus a part of that step.

use super::corrector::Node;
use super::problem::{End, follow};
use super::step::{SAMPLES, Step, zero_between};
use super::window::{Place, Window};
use crate::error::Result;

pub(super) struct Track {
    /// Never empty.
    pub steps: Vec<Step>,
    pub ends: [End; 2],
    /// The positions of the two ends, and between them those at which the value turns round.
    pub turns: Vec<f64>,
}

impl Track {
    /// The branch through a seed, unless none of it is both new and in the window.
    pub fn through(
        window: &Window,
        seed: Node,
        is_known: &dyn Fn(&Place) -> bool,
    ) -> Result<Option<Self>> {
        let backwards = Node { tangent: -&seed.tangent, ..seed.clone() };
        let (ahead, last) = follow(window, seed, is_known);
        let (behind, first) = match last {
            End::Closed => (Vec::new(), End::Closed),
            _ => follow(window, backwards, is_known),
        };
        let steps: Vec<_> = behind.into_iter().rev().map(Step::reversed).chain(ahead).collect();
        if steps.is_empty() {
            return match (first, last) {
                (End::Lost(cause), _) | (_, End::Lost(cause)) => Err(cause),
                _ => Ok(None),
            };
        }
        let mut track = Self { steps, ends: [first, last], turns: Vec::new() };
        track.turns = track.find_turns();
        Ok(Some(track))
    }

    pub fn length(&self) -> f64 {
        self.steps.len() as f64
    }

    fn step_at(&self, position: f64) -> (&Step, f64) {
        let index = (position as usize).min(self.steps.len() - 1);
        (&self.steps[index], position - index as f64)
    }

    pub fn at(&self, window: &Window, position: f64) -> Place {
        let (step, part) = self.step_at(position);
        step.at(window, part)
    }

    /// The derivative of the place in the position, up to a positive factor.
    pub fn tangent(&self, window: &Window, position: f64) -> Place {
        let (step, part) = self.step_at(position);
        Place::from_fn(window.sides.len(), |k, _| step.slope(k)(part))
    }

    /// The position at which the branch passes through a place, if it does.
    pub fn passes(&self, window: &Window, place: &Place) -> Option<f64> {
        let on_step =
            |(index, step): (usize, &Step)| Some(index as f64 + step.passes(window, place)?);
        self.steps.iter().enumerate().find_map(on_step)
    }

    /// The position of a value between two neighbouring turns, or the nearer of them.
    pub fn position_of(&self, value: f64, turns: [f64; 2]) -> f64 {
        let miss = |position: f64| {
            let (step, part) = self.step_at(position);
            step.coordinate(0, part) - value
        };
        let [first, last] = turns.map(miss);
        if first.min(last) < 0.0 && first.max(last) > 0.0 {
            zero_between(turns, &miss)
        } else {
            turns[usize::from(last.abs() < first.abs())]
        }
    }

    fn find_turns(&self) -> Vec<f64> {
        let slope_at = |position: f64| {
            let (step, part) = self.step_at(position);
            step.slope(0)(part)
        };
        let (mut turns, mut last) = (vec![0.0], None);
        for (index, step) in self.steps.iter().enumerate() {
            let slope = step.slope(0);
            let parts = (0..=SAMPLES).map(|sample| sample as f64 / SAMPLES as f64);
            for part in parts.filter(|&part| slope(part).abs() > step.least_slope()) {
                let (position, rises) = (index as f64 + part, slope(part) > 0.0);
                if let Some((before, rose)) = last.replace((position, rises))
                    && rose != rises
                {
                    turns.push(zero_between([before, position], &slope_at));
                }
            }
        }
        turns.push(self.length());
        turns
    }
}
