//! The crossings of problems that were searched apart, as one list.

use std::sync::Arc;

use super::erased::{ErasedCrossing, ErasedCrossings};
use crate::error::Result;
use crate::numerics::rounding::resolution;
use crate::space::Mode;

impl ErasedCrossings {
    /// Those of an equation without a domain, as the equation of `mode`.
    pub fn in_mode(mut self, mode: Mode) -> Self {
        self.unstable_at_start *= mode.multiplicity;
        for crossing in &mut self.list {
            crossing.mode = mode;
            crossing.multiplicity *= mode.multiplicity;
            crossing.unstable_after *= mode.multiplicity;
        }
        self
    }

    /// Fails if they are too many for one list.
    pub fn check_total(all: &[Self]) -> Result<()> {
        all[0].branch.check_crossing_count(all.iter().map(|own| own.list.len()).sum())
    }

    /// Over the range that all cover. There is at least one.
    pub fn merged(all: Vec<Self>) -> Self {
        let low = all.iter().map(|own| *own.covered.start()).fold(f64::MIN, f64::max);
        let high = all.iter().map(|own| *own.covered.end()).fold(f64::MAX, f64::min);
        let mut counts: Vec<usize> = all.iter().map(|own| own.unstable_at_start).collect();
        let (mut total, branch) = (counts.iter().sum::<usize>(), Arc::clone(&all[0].branch));
        let mut crossings = Vec::new();
        for (problem, own) in all.into_iter().enumerate() {
            crossings.extend(own.list.into_iter().map(|crossing| (problem, crossing)));
        }
        crossings.sort_by(|a, b| a.1.value.total_cmp(&b.1.value));
        let (mut list, mut unstable_at_start) = (Vec::<ErasedCrossing>::new(), total);
        for (problem, mut crossing) in crossings.into_iter().filter(|it| it.1.value <= high) {
            total = total + crossing.unstable_after - counts[problem];
            (counts[problem], crossing.unstable_after) = (crossing.unstable_after, total);
            if crossing.value < low {
                unstable_at_start = total;
                continue;
            }
            // No stable range must open between two crossings that only rounding parts.
            if let Some(last) = list.last().map(|last| last.value)
                && crossing.value - last <= resolution(last)
            {
                crossing.value = last;
            }
            list.push(crossing);
        }
        Self { list, covered: low..=high, unstable_at_start, branch }
    }
}
