//! How large an error each state may have.
//!
//! A population that falls to 1e-12 and recovers needs its digits all the way down, so the control
//! stays relative. That cannot work where a rate is mostly rounding noise, or where a state leaves
//! zero like a high power of time. Both show as slopes whose Legendre spectrum does not decay, and
//! only then does the state get an absolute allowance, which is small beside its own peak.

use super::birth::Birth;
use crate::numerics::rounding::ROUNDING;
use crate::simulate::collocation::radau::SPECTRUM;
use crate::simulate::collocation::{Nodes, Stages};
use crate::timeline::Timeline;

/// A state is followed down to this part of its peak.
pub(super) const DEPTH: f64 = 1e-100;
/// A state that starts at zero is followed once it has reached this part of the largest.
const BIRTH: f64 = 1e-30;
/// The rounding of the time excuses no error above this part of a state, so no step passes a pole.
const MOST_BLUR: f64 = 1e-5;
/// An iteration's error adds up from step to step, so it gets only this part of the tolerance.
pub(super) const ITERATION_SHARE: f64 = 0.005;
/// With this part of the error that is allowed, steps grow slowly.
const GENTLE_ERROR: f64 = 0.02;
/// An allowance for noise shrinks by this factor at each step, unless the noise shows again.
const NOISE_MEMORY: f64 = 0.8;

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
    birth: Birth,
    noise: f64,
    /// The error allowed in the last step measured.
    allowed: f64,
}

impl Scales {
    pub fn new(timeline: &Timeline, initial: &[f64]) -> Self {
        let scale = |x: &f64| Scale {
            peak: x.abs(),
            borrows: *x == 0.0,
            birth: Birth::UNTRIED,
            noise: 0.0,
            allowed: 0.0,
        };
        let states: Vec<_> = initial.iter().map(scale).collect();
        Self {
            // Looser than this, an estimate of the error means little.
            tolerance: timeline.tolerance.min(1e-3),
            skips_transient: false,
            absolute: timeline.absolute_tolerance,
            largest: states.iter().fold(0.0, |largest, scale| scale.peak.max(largest)),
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
        let is_unborn = scale.borrows && scale.peak < BIRTH * self.largest;
        let least = if is_unborn { BIRTH * self.largest } else { DEPTH * scale.peak };
        self.absolute.unwrap_or(self.tolerance * least)
    }

    /// Sets how far each state may still move in an iteration that has settled.
    pub fn write_slack(&self, slack: &mut [f64]) {
        for (slack, scale) in slack.iter_mut().zip(&self.states) {
            *slack = ITERATION_SHARE * self.floor(scale) + 0.25 * scale.noise + f64::MIN_POSITIVE;
        }
    }

    /// The largest of the `errors` in units of what is allowed, or NaN. `settled` says that the
    /// stages solve their equations, so that their sizes can be trusted.
    #[inline(always)]
    pub fn measure(&mut self, stages: &Stages, errors: &[f64], settled: bool) -> f64 {
        let mut worst = 0.0;
        for (i, &error) in errors.iter().enumerate() {
            let size = larger(stages.slots[i].magnitude(), stages.bases[i].last().abs());
            // No state is known better than its change within the rounding of the time.
            let blur = f64::EPSILON * stages.start.abs() * stages.slopes[i].magnitude();
            let blur = if self.skips_transient { blur } else { blur.min(MOST_BLUR * size) };
            let allowed = self.tolerance * size + blur + self.floor(&self.states[i]);
            if settled && size < f64::INFINITY {
                self.largest = larger(self.largest, size);
            }
            let ceiling = self.noise_ceiling(&self.states[i]);
            let excess = error / (allowed + self.states[i].noise);
            let is_noise = error < ceiling
                && allowed < 0.1 * ceiling
                && excess > 0.02
                && self.meets_noise(stages, i, size, [error, excess]);
            let scale = &mut self.states[i];
            if is_noise {
                scale.noise = scale.noise.max(ceiling.min(30.0 * error));
            }
            scale.allowed = allowed + scale.noise + f64::MIN_POSITIVE;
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
        let pinned = (stages.length * rate.abs()).min(4.0);
        let noise = (pinned * rounding).min(MOST_BLUR * size);
        let harmless = GENTLE_ERROR * (self.tolerance * size + 0.25 * noise);
        if error > harmless { larger(error - noise, harmless) } else { error }
    }

    /// Whether a shorter step would not help. `excess` is the error in units of what is allowed.
    ///
    /// A step that is merely too long is rough as well, but it errs by far more than is allowed, or
    /// changes the state by much of its size.
    #[cold]
    fn meets_noise(
        &mut self,
        stages: &Stages,
        state: usize,
        size: f64,
        [error, excess]: [f64; 2],
    ) -> bool {
        let (scale, slopes) = (&mut self.states[state], &stages.slopes[state]);
        let is_newborn = scale.peak <= 1e-3 * size
            && scale.birth.excuses(stages, state, [size, error], self.tolerance);
        let is_slow = stages.length * slopes.magnitude() <= 0.5 * size;
        let is_mere_rounding = scale.borrows && scale.peak < ROUNDING * self.largest;
        (is_newborn || (excess < 10.0 && (is_slow || is_mere_rounding))) && is_rough(slopes)
    }

    #[inline(always)]
    fn noise_ceiling(&self, scale: &Scale) -> f64 {
        let share = if self.absolute.is_some() { 0.0 } else { self.tolerance };
        let borrowed = if scale.borrows { self.largest } else { 0.0 };
        larger(larger(share, ROUNDING) * scale.peak, larger(1e-3 * share, ROUNDING) * borrowed)
    }

    /// Allows each state the rounding of its peak, as one that reaches zero in finite time needs.
    /// Returns whether that is much more than before.
    pub fn relax(&mut self) -> bool {
        let mut has_changed = false;
        for scale in &mut self.states {
            has_changed |= scale.birth.give_up();
            let rounding = f64::EPSILON * scale.peak;
            if scale.allowed < 1e-3 * rounding {
                (scale.noise, scale.allowed, has_changed) = (rounding, rounding, true);
            }
        }
        has_changed
    }

    /// Takes note of the state after a step or a jump.
    pub fn advance(&mut self, state: &[f64]) {
        for (scale, value) in self.states.iter_mut().zip(state) {
            scale.peak = larger(scale.peak, value.abs());
            scale.noise *= NOISE_MEMORY;
        }
    }
}

/// As `f64::max`, without its care for NaN.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Whether the highest Legendre coefficients of the slopes have hardly fallen.
pub(super) fn is_rough(slopes: &Nodes) -> bool {
    let size = |degree: usize| SPECTRUM[degree].dot(*slopes).abs();
    size(7).max(size(6)) >= 0.15 * size(5).max(size(4))
}
