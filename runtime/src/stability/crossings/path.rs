//! The equilibrium between the crossings, as the search for them followed it.

use super::{Crossing, Crossings};
use crate::stability::SteadyState;

/// The part of the range that is beside an end.
const BESIDE_END: f64 = 0.02;

/// The equilibrium at one value.
pub(crate) struct PathPoint {
    pub value: f64,
    pub state: Vec<f64>,
    /// Whether no root is unstable between here and the next point.
    pub is_stable_after: bool,
    pub is_feasible: bool,
    /// Whether the equilibrium is about to end, perhaps at a pole.
    pub is_beside_end: bool,
}

impl<M, const N: usize> Crossings<M, N> {
    /// Points close enough to be joined by lines, ascending. The crossings are among them.
    pub(crate) fn path(&self) -> Vec<PathPoint> {
        let feasible = self.feasible_ranges();
        let ends = feasible.iter().flat_map(|range| [*range.start(), *range.end()]);
        let inner = ends.filter(|end| end != self.covered.start() && end != self.covered.end());
        let values = self.branch.sample_values(self.iter().map(|at| at.value).chain(inner));
        let point = |value: f64| {
            let next = self.stable_ranges.partition_point(|range| *range.end() <= value);
            let range = self.stable_ranges.get(next);
            let is_stable_after = range.is_some_and(|range| range.contains(&value));
            let is_beside_end =
                self.branch.ends().iter().zip(self.branch.asked).any(|(&end, asked)| {
                    end != asked && (value - end).abs() < BESIDE_END * self.branch.span()
                });
            let is_feasible = self.is_feasible_at(value);
            PathPoint {
                value,
                state: self.branch.state(value),
                is_stable_after,
                is_feasible,
                is_beside_end,
            }
        };
        values.into_iter().map(point).collect()
    }

    /// Whether a value lies in a feasible range. The path may end a rounding beyond `covered`.
    pub(crate) fn is_feasible_at(&self, value: f64) -> bool {
        let value = value.clamp(*self.covered.start(), *self.covered.end());
        self.feasible_ranges.iter().any(|range| range.contains(&value))
    }

    /// The crossings at which the equilibrium is feasible.
    pub(crate) fn feasible(&self) -> impl Iterator<Item = &Crossing<M, N>> {
        self.iter().filter(|crossing| self.is_feasible_at(crossing.value))
    }

    /// The equilibrium at a value in the covered range.
    pub(crate) fn rest_at(&self, value: f64) -> SteadyState {
        self.branch.rest(value)
    }
}
