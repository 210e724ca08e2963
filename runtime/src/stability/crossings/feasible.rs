//! The part of a range in which no `positive` state of the equilibrium is below zero.

use std::ops::RangeInclusive;

use super::branch::Branch;

/// The steps across the whole range.
const STEPS: f64 = 240.0;
/// The fewest steps across a stretch. Stretches are short where the path bends, as before a fold.
const LEAST_STEPS: usize = 8;
/// They narrow any step of the samples to the rounding of its values.
const HALVINGS: usize = 64;
/// A real crossing within this part of the range from an end of a feasible part is that end.
const SAME_END: f64 = 1e-8;

impl Branch {
    /// Values close enough for the equilibrium to be drawn by lines, with some `others`, ascending.
    pub(super) fn sample_values(&self, others: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut values: Vec<f64> = others.chain([self.ends()[1]]).collect();
        for stretch in &self.stretches {
            let length = stretch.high - stretch.low;
            let steps = ((STEPS * (length / self.span())) as usize).max(LEAST_STEPS);
            values
                .extend((0..steps).map(|step| stretch.low + length * (step as f64 / steps as f64)));
        }
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    }

    /// Ascending. `real_crossings` are where a state may pass zero, as another branch passes by.
    pub(super) fn feasible_ranges(&self, real_crossings: &[f64]) -> Vec<RangeInclusive<f64>> {
        if self.anchor.system.outline.positive.is_empty() {
            return vec![self.covered.clone()];
        }
        // Between two close crossings the samples might miss a sign.
        let values =
            self.sample_values(real_crossings.array_windows().map(|[a, b]| a.midpoint(*b)));
        let end_between = |mut inside: f64, mut outside: f64| {
            for _ in 0..HALVINGS {
                let middle = inside.midpoint(outside);
                *(if self.is_feasible_at(middle) { &mut inside } else { &mut outside }) = middle;
            }
            let is_end = |at: &f64| (at - inside).abs() <= SAME_END * self.span_at(inside);
            real_crossings.iter().copied().find(is_end).unwrap_or(inside)
        };
        let verdicts = Vec::from_iter(values.iter().map(|&at| self.is_feasible_at(at)).enumerate());
        let runs = verdicts.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1);
        let range = |run: &[(usize, bool)]| {
            let (first, last) = (run[0].0, run[run.len() - 1].0);
            let start =
                first.checked_sub(1).map(|before| end_between(values[first], values[before]));
            let end = values.get(last + 1).map(|&after| end_between(values[last], after));
            start.unwrap_or(*self.covered.start())..=end.unwrap_or(*self.covered.end())
        };
        runs.map(range).collect()
    }
}
