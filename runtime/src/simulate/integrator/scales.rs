//! How large an error each state may have. It is the sum of four parts.
//!
//! 1. The tolerance times the state's size in the step. A population that falls to 1e-12 and recovers
//!    needs its digits all the way down, so the control stays relative.
//! 2. A floor: the absolute tolerance, or else the tolerance times the least size that is followed.
//! 3. What the state changes by within the rounding of the time.
//! 4. An [allowance for noise](super::noise), once shorter steps have been seen not to help.

use super::noise::{Noise, Try};
use crate::numerics::rounding::ROUNDING;
use crate::simulate::collocation::Stages;
use crate::timeline::Timeline;

/// A state is followed down to this part of its peak, which leaves its cube in range.
pub(super) const DEPTH: f64 = 1e-100;
/// A state that starts at zero is followed once it has reached this part of the largest. That leaves
/// room for states in very different units.
pub(super) const ONSET: f64 = 1e-30;
/// Looser than this, an estimate of the error means little.
const LOOSEST_TOLERANCE: f64 = 1e-3;
/// The rounding of the time excuses no error above this part of a state, so no step passes a pole.
const MOST_BLUR: f64 = 1e-5;
/// An iteration's error adds up from step to step, so it gets only this part of the tolerance.
pub(super) const ITERATION_SHARE: f64 = 0.005;
/// With this part of the error that is allowed, steps grow slowly. A smaller error holds none back.
const GENTLE_ERROR: f64 = 0.02;
/// Noise does not add up as an iteration's error does, so it may take this larger part.
const NOISE_SHARE: f64 = 0.25;
/// A stiff state that decays by more than so many e-folds in a step is pinned by the nodes, and its
/// rounding shows no more strongly than then.
const PINNING_FOLDS: f64 = 4.0;
/// The scale of another state may be in other units, so it counts for this part only.
const BORROWED_SHARE: f64 = 1e-3;
/// An allowance that grows by less than this factor changes too little to be worth granting.
const WORTHWHILE_GAIN: f64 = 10.0;
/// As that, for a run that has stalled, which only a far larger allowance can move on.
const RESCUING_GAIN: f64 = 1e3;

#[derive(Clone)]
pub(super) struct Scales {
    pub tolerance: f64,
    /// Set for stiff steps right after a restart, whose transient may be briefer than the rounding
    /// of the time.
    pub skips_transient: bool,
    absolute: Option<f64>,
    states: Vec<Scale>,
    /// The largest size of any state so far.
    largest: f64,
}

#[derive(Clone, Copy)]
struct Scale {
    /// The largest size so far.
    peak: f64,
    /// A state that starts at zero has shown no scale, so it borrows that of the largest.
    borrows: bool,
    noise: Noise,
    /// The error allowed in the last step measured.
    allowed: f64,
}

impl Scales {
    pub fn new(timeline: &Timeline, initial: &[f64]) -> Self {
        let scale =
            |x: &f64| Scale { peak: x.abs(), borrows: *x == 0.0, noise: Noise::NONE, allowed: 0.0 };
        let states: Vec<_> = initial.iter().map(scale).collect();
        Self {
            tolerance: timeline.tolerance.min(LOOSEST_TOLERANCE),
            skips_transient: false,
            absolute: timeline.absolute_tolerance,
            largest: highest_peak(&states),
            states,
        }
    }

    /// The relative move at which an iteration has settled.
    pub fn iteration_tolerance(&self) -> f64 {
        (ITERATION_SHARE * self.tolerance).max(2.0 * f64::EPSILON)
    }

    pub fn allowed(&self, state: usize) -> f64 {
        self.states[state].allowed
    }

    pub fn peak(&self, state: usize) -> f64 {
        self.states[state].peak
    }

    #[inline(always)]
    fn floor(&self, scale: &Scale) -> f64 {
        let is_unseen = scale.borrows && scale.peak < ONSET * self.largest;
        let least = if is_unseen { ONSET * self.largest } else { DEPTH * scale.peak };
        self.absolute.unwrap_or(self.tolerance * least)
    }

    /// The most noise that a state may be allowed: the tolerance, or else the rounding, of its peak.
    #[inline(always)]
    fn noise_ceiling(&self, scale: &Scale) -> f64 {
        let share = if self.absolute.is_some() { 0.0 } else { self.tolerance };
        let borrowed = if scale.borrows { self.largest } else { 0.0 };
        larger(
            larger(share, ROUNDING) * scale.peak,
            larger(BORROWED_SHARE * share, ROUNDING) * borrowed,
        )
    }

    /// Sets how far each state may still move in an iteration that has settled.
    pub fn write_slack(&self, slack: &mut [f64]) {
        for (slack, scale) in slack.iter_mut().zip(&self.states) {
            let noise = NOISE_SHARE * scale.noise.allowance;
            *slack = ITERATION_SHARE * self.floor(scale) + noise + f64::MIN_POSITIVE;
        }
    }

    /// The largest of the `errors` in units of what is allowed, or NaN. `settled` says that the
    /// stages solve their equations, so that their sizes can be trusted.
    #[inline(always)]
    pub fn measure(&mut self, stages: &Stages, errors: &[f64], settled: bool) -> f64 {
        let mut worst = 0.0;
        for (i, &error) in errors.iter().enumerate() {
            let size = larger(stages.slots[i].magnitude(), stages.bases[i].last().abs());
            let blur = f64::EPSILON * stages.start.abs() * stages.slopes[i].magnitude();
            let blur = if self.skips_transient { blur } else { blur.min(MOST_BLUR * size) };
            let allowed = self.tolerance * size + blur + self.floor(&self.states[i]);
            if settled && size < f64::INFINITY {
                self.largest = larger(self.largest, size);
            }
            let ceiling = self.noise_ceiling(&self.states[i]);
            let scale = &mut self.states[i];
            let excess = error / (allowed + scale.noise.allowance);
            if excess > GENTLE_ERROR && error < ceiling && WORTHWHILE_GAIN * allowed < ceiling {
                let is_mere_rounding = scale.borrows && scale.peak < ROUNDING * self.largest;
                let (slopes, length, peak) = (&stages.slopes[i], stages.length, scale.peak);
                let tried = Try { slopes, length, size, peak, error, excess, is_mere_rounding };
                scale.noise.consider(&tried, self.tolerance, ceiling);
            }
            scale.allowed = allowed + scale.noise.allowance + f64::MIN_POSITIVE;
            // The product is NaN if the size is infinite.
            let ratio = error / scale.allowed + 0.0 * size;
            worst = if ratio > worst || ratio.is_nan() { ratio } else { worst };
        }
        worst
    }

    /// The `error` of a stiff step, less what the rounding of its times and values explains in a
    /// state that decays at this `rate`. That part does not fall with the step, so it would shrink
    /// the steps without end.
    pub fn less_rounding(&self, stages: &Stages, state: usize, rate: f64, error: f64) -> f64 {
        let size = stages.slots[state].magnitude();
        let rounding =
            f64::EPSILON * (size + stages.start.abs() * stages.slopes[state].magnitude());
        let folds = (stages.length * rate.abs()).min(PINNING_FOLDS);
        let noise = (folds * rounding).min(MOST_BLUR * size);
        let harmless = GENTLE_ERROR * (self.tolerance * size + NOISE_SHARE * noise);
        if error > harmless { larger(error - noise, harmless) } else { error }
    }

    /// Allows each state the rounding of its peak, as one that reaches zero in finite time needs.
    /// Returns whether that may move a stalled run on.
    pub fn relax(&mut self) -> bool {
        let mut has_changed = false;
        for scale in &mut self.states {
            has_changed |= scale.noise.accept_onset();
            let rounding = f64::EPSILON * scale.peak;
            if RESCUING_GAIN * scale.allowed < rounding {
                (scale.noise.allowance, scale.allowed, has_changed) = (rounding, rounding, true);
            }
        }
        has_changed
    }

    /// Forgets the sizes that a step has shown which reached too far to be kept.
    pub fn forget_tries(&mut self) {
        self.largest = highest_peak(&self.states);
        self.states.iter_mut().for_each(|scale| scale.noise = Noise::NONE);
    }

    /// Takes note of the state after a step or a jump.
    pub fn advance(&mut self, state: &[f64]) {
        for (scale, value) in self.states.iter_mut().zip(state) {
            scale.peak = larger(scale.peak, value.abs());
            scale.noise.fade();
        }
    }
}

fn highest_peak(states: &[Scale]) -> f64 {
    states.iter().fold(0.0, |highest, scale| scale.peak.max(highest))
}

/// As `f64::max`, without its care for NaN.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
