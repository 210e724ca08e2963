//! The states that mean something: those at which nothing that is `positive` is below zero.

use std::ops::RangeInclusive;

use super::steady_state::{Setting, SteadyState};
use crate::error::Result;

impl SteadyState {
    pub fn is_feasible(&self) -> bool {
        self.system.outline.positive.iter().all(|&i| self.state[i] >= -self.errors[i])
    }
}

impl Setting {
    /// As [`search`](Self::search), in the feasible part of the region.
    pub(super) fn search_feasible(
        &self,
        region: &[RangeInclusive<f64>],
    ) -> Result<Vec<SteadyState>> {
        let mut region = region.to_vec();
        for &state in self.system.outline.positive {
            // A range that is not valid stays as it is, for the search to refuse.
            let side = &mut region[state];
            if side.contains(&0.0) && side.start().is_finite() {
                *side = 0.0..=*side.end();
            }
        }
        Ok(self.search(&region)?.into_iter().filter(SteadyState::is_feasible).collect())
    }
}
