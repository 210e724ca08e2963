//! The equilibrium between the crossings, as the search for them followed it.

use super::Crossings;
use crate::stability::SteadyState;

/// The steps across the whole range.
const STEPS: f64 = 240.0;
/// The fewest steps across a stretch. Stretches are short where the path bends, as before a fold.
const LEAST_STEPS: usize = 8;
/// The part of the range that is beside an end.
const BESIDE_END: f64 = 0.02;

/// The equilibrium at one value.
pub(crate) struct PathPoint {
    pub value: f64,
    pub state: Vec<f64>,
    /// Whether no root is unstable between here and the next point.
    pub is_stable_after: bool,
    /// Whether the equilibrium is about to end, perhaps at a pole.
    pub is_beside_end: bool,
}

impl<M, const N: usize> Crossings<M, N> {
    /// Points close enough to be joined by lines, ascending. The crossings are among them.
    pub(crate) fn path(&self) -> Vec<PathPoint> {
        let mut values: Vec<f64> = self.iter().map(|crossing| crossing.value).collect();
        for stretch in &self.branch.stretches {
            let length = stretch.high - stretch.low;
            let steps = ((STEPS * (length / self.branch.span())) as usize).max(LEAST_STEPS);
            values
                .extend((0..steps).map(|step| stretch.low + length * (step as f64 / steps as f64)));
        }
        values.push(self.branch.ends()[1]);
        values.sort_by(f64::total_cmp);
        values.dedup();
        let point = |value: f64| {
            let next = self.stable_ranges.partition_point(|range| *range.end() <= value);
            let range = self.stable_ranges.get(next);
            let is_stable_after = range.is_some_and(|range| range.contains(&value));
            let is_beside_end =
                self.branch.ends().iter().zip(self.branch.asked).any(|(&end, asked)| {
                    end != asked && (value - end).abs() < BESIDE_END * self.branch.span()
                });
            PathPoint { value, state: self.branch.state(value), is_stable_after, is_beside_end }
        };
        values.into_iter().map(point).collect()
    }

    /// The equilibrium at a value in the covered range.
    pub(crate) fn rest_at(&self, value: f64) -> SteadyState {
        self.branch.rest(value)
    }
}
