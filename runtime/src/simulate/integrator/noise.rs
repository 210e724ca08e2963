//! The error that a state is allowed because no shorter step would remove it.
//!
//! Such an error shows as *rough* slopes, whose Legendre spectrum does not decay. But a step that is
//! merely too long is rough as well. So one of two things must hold besides:
//!
//! 1. **Rounding in the rate.** The step nearly passes, and the state hardly moves in it, or has never
//!    been more than the rounding of the others.
//! 2. **An onset.** The state leaves zero like a power of time, which looks the same in every step,
//!    however short. A quick transient does not, so a shorter step must have been tried in vain.

use crate::simulate::collocation::radau::{PLACES, SPECTRUM};
use crate::simulate::collocation::{NODES, Nodes};

/// Slopes are rough if their two highest Legendre coefficients keep this part of the two before.
const ROUGH_DECAY: f64 = 0.15;
/// A step nearly passes with this many times the error that is allowed. One that is too long soon
/// errs by far more, since its error grows with the ninth power of its length.
const NEAR_MISS: f64 = 10.0;
/// A state hardly moves if it changes by no more than this part of its size.
const SLOW_CHANGE: f64 = 0.5;
/// A state is at its onset if it has never before reached this part of its size in the step.
const ONSET_SHARE: f64 = 1e-3;
/// A shorter step has helped if it leaves no more than this part of the relative error.
const PROGRESS: f64 = 0.3;
/// An error of this many times h times the wobble of the later slopes comes from the start.
const LOPSIDED: f64 = 10.0;
/// The allowance is so many times the noise that was seen. Then steps grow again.
const HEADROOM: f64 = 30.0;
/// It shrinks by this factor at each step, unless the noise shows again.
const MEMORY: f64 = 0.8;

/// One state in a step whose error holds the steps back.
pub(super) struct Try<'a> {
    pub slopes: &'a Nodes,
    pub length: f64,
    /// Its largest size in the step, and before it.
    pub size: f64,
    pub peak: f64,
    pub error: f64,
    /// The error in units of what is allowed.
    pub excess: f64,
    pub is_mere_rounding: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Noise {
    pub allowance: f64,
    /// The largest size in any try at the onset.
    onset_size: f64,
    /// The error of the last such try, relative to its size.
    onset_error: f64,
}

impl Noise {
    pub const NONE: Self = Self { allowance: 0.0, onset_size: 0.0, onset_error: f64::INFINITY };

    /// Raises the allowance, up to a `ceiling`, if a shorter step would not help.
    #[cold]
    pub fn consider(&mut self, tried: &Try<'_>, tolerance: f64, ceiling: f64) {
        let is_slow = tried.length * tried.slopes.magnitude() <= SLOW_CHANGE * tried.size;
        let is_rounding = tried.excess < NEAR_MISS && (is_slow || tried.is_mere_rounding);
        let is_onset =
            tried.peak <= ONSET_SHARE * tried.size && self.onset_persists(tried, tolerance);
        if (is_rounding || is_onset) && is_rough(tried.slopes) {
            self.allowance = self.allowance.max(ceiling.min(HEADROOM * tried.error));
        }
    }

    fn onset_persists(&mut self, tried: &Try<'_>, tolerance: f64) -> bool {
        let has_helped = tried.error / tried.size <= PROGRESS * self.onset_error;
        (self.onset_size, self.onset_error) =
            (self.onset_size.max(tried.size), tried.error / tried.size);
        // A transient far shorter than the step looks like a root of time, until steps are as short.
        let is_at_start = tried.error > LOPSIDED * tried.length * late_wobble(tried.slopes);
        !has_helped && (!is_at_start || tried.error <= tolerance * self.onset_size)
    }

    /// Stops asking for shorter steps at the onset. Returns whether that is a change.
    pub fn accept_onset(&mut self) -> bool {
        self.onset_size > 0.0 && std::mem::replace(&mut self.onset_size, f64::INFINITY).is_finite()
    }

    #[inline]
    pub fn fade(&mut self) {
        self.allowance *= MEMORY;
    }
}

pub(super) fn is_rough(slopes: &Nodes) -> bool {
    let size = |degree: usize| SPECTRUM[degree].dot(*slopes).abs();
    size(7).max(size(6)) >= ROUGH_DECAY * size(5).max(size(4))
}

/// How far the last five slopes lie from a cubic.
fn late_wobble(slopes: &Nodes) -> f64 {
    let late = NODES - 5..NODES;
    let weight = |j: usize| {
        let others = late.clone().filter(|&k| k != j);
        1.0 / others.map(|k| PLACES.0[j] - PLACES.0[k]).product::<f64>()
    };
    let difference: f64 = late.clone().map(|j| weight(j) * slopes.0[j]).sum();
    difference.abs() / late.clone().map(|j| weight(j).abs()).sum::<f64>()
}
