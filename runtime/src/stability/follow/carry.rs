//! Takes an equilibrium to other values, in steps that agree with the slopes at their ends.

use crate::error::{Result, bail};
use crate::numerics::digits::Digits;
use crate::stability::SteadyState;

const STEP_LIMIT: usize = 400;
/// The factors of a step's length after a success and after a failure.
const GROWTH: f64 = 1.5;
const SHRINKAGE: f64 = 0.3;
/// The change over a step must be predicted to this part of itself. A jump to another branch is not.
const MISMATCH: f64 = 0.3;
/// A change by less than this part of a state is no jump, whatever the slopes say.
const NEGLIGIBLE: f64 = 1e-4;
/// Over this part of the range the equilibrium need only be continuous, so that it passes a kink.
const SHORT_STEP: f64 = 1e-4;
/// It then changes by at most this many times what the steeper slope predicts.
const AT_KINK: f64 = 2.0;
/// Before its end a smooth state goes as a root, which the gentler slope underrates by up to this.
const AT_ROOT: f64 = 12.0;
/// Newton's method may fail for a poor guess over more than this part of the range, or where the
/// slope moves a state by more than that part of itself, as next to a pole.
const LONG_STEP: f64 = 0.05;
const STEEP: f64 = 0.2;
/// After so many failures that have no such excuse, the equilibrium has ended.
const MISS_LIMIT: usize = 3;

impl SteadyState {
    /// Whether these values fix the equilibrium by themselves, so that the way to them does not matter.
    pub(super) fn needs_no_path(&self, targets: &[(usize, f64)]) -> bool {
        let is_in_rates = |value: usize| match &self.network {
            Some(network) => network.is_in_rates(value),
            None => self.system.outline.in_rates[value],
        };
        self.name.is_some() || !targets.iter().any(|at| is_in_rates(at.0))
    }

    /// The equilibrium that this one turns into along the straight line to `targets`, whose length
    /// is `distance` times the range of interest. It fails where the equilibrium ends on the way.
    pub fn carried(&self, targets: &[(usize, f64)], distance: f64) -> Result<Self> {
        if self.needs_no_path(targets) {
            return self.moved(targets, &self.state);
        }
        let change = |index: usize, target: f64| target - self.system.values()[index];
        let slope_at = |rest: &Self| {
            let mut sum = vec![0.0; rest.state.len()];
            for &(index, target) in targets.iter().filter(|at| change(at.0, at.1) != 0.0) {
                let terms = sum.iter_mut().zip(rest.drift(index).ok()?);
                terms.for_each(|(sum, drift)| *sum += change(index, target) * drift);
            }
            Some(sum)
        };
        let short_of = |left: f64| -> Vec<_> {
            targets.iter().map(|&(index, to)| (index, to - left * change(index, to))).collect()
        };
        let mut here = self.clone();
        let mut slope = slope_at(self).unwrap_or(vec![0.0; self.state.len()]);
        let (mut left, mut step, mut misses) = (1.0_f64, 1.0_f64, 0);
        for _ in 0..STEP_LIMIT {
            step = step.min(left);
            let guess: Vec<_> = here.state.iter().zip(&slope).map(|(x, d)| x + step * d).collect();
            let moved = here.moved(&short_of(left - step), &guess);
            let is_short = step * distance < SHORT_STEP;
            let is_steep = |(x, d): (&f64, &f64)| *x != 0.0 && (step * d).abs() > STEEP * x.abs();
            let is_miss = (is_short || moved.is_err() && step * distance < LONG_STEP)
                && !(left == 1.0 && here.state.iter().zip(&slope).any(is_steep));
            if let Ok(next) = moved {
                let next_slope = slope_at(&next).unwrap_or_else(|| slope.clone());
                if here.leads_to(&next, [&slope, &next_slope], step, is_short) {
                    if step == left {
                        return Ok(next);
                    }
                    (here, slope, left, step) = (next, next_slope, left - step, GROWTH * step);
                    continue;
                }
            }
            (step, misses) = (SHRINKAGE * step, misses + usize::from(is_miss));
            if misses == MISS_LIMIT {
                break;
            }
        }
        let names = self.system.outline.values;
        let name = |&(index, value): &(usize, f64)| format!("{} = {}", names[index], Digits(value));
        let [end, target] =
            [left, 0.0].map(|left| short_of(left).iter().map(name).collect::<Vec<_>>().join(", "));
        bail!(
            NotApplicable,
            "the equilibrium ends near {end}, on the way to {target}; start from one inside the ranges"
        )
    }

    /// Whether each state changed over a step as the slopes at both of its ends predict.
    fn leads_to(&self, to: &Self, slopes: [&[f64]; 2], step: f64, is_short: bool) -> bool {
        let is_smooth = self.system.outline.switches.is_empty();
        (0..self.state.len()).all(|i| {
            let (change, slack) = (to.state[i] - self.state[i], NEGLIGIBLE * self.state[i].abs());
            let [first, second] = slopes.map(|slope| step * slope[i]);
            if !is_short {
                let miss = (change - first).abs().max((change - second).abs());
                return miss <= MISMATCH * change.abs() + slack;
            }
            let (least, most) = (first.abs().min(second.abs()), first.abs().max(second.abs()));
            // An odd root goes on through zero, but with no derivative, so it is an end too.
            let allowance = if self.state[i] * to.state[i] < 0.0 { AT_KINK } else { AT_ROOT };
            let bound = if is_smooth { allowance * least } else { AT_KINK * most };
            change.abs() <= bound + slack && change * (first + second).signum() >= -least - slack
        })
    }
}
