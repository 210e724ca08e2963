//! How large an error each state may have at each node. It is the sum of three parts.
//!
//! 1. The tolerance times the state's size at that node in the step.
//! 2. A floor: the absolute tolerance, or else the tolerance times a size that the whole network sets.
//!    Among many nodes one is always passing zero, or just leaving it.
//! 3. An allowance for rounding noise, once a shorter step has been seen not to help.

use crate::numerics::rounding::ROUNDING;
use crate::simulate::network::past::FLOOR;
use crate::timeline::Timeline;

/// Looser than this, an estimate of the error means little.
const LOOSEST_TOLERANCE: f64 = 1e-3;
/// A state that starts at zero is followed once it has reached this part of the largest.
const ONSET: f64 = 1e-30;
/// The error of a smooth step falls far below this part when the step is taken again, shorter.
const STUBBORN: f64 = 0.15;
/// Noise is allowed so many times what has been seen of it.
const NOISE_MARGIN: f64 = 30.0;
/// What is left of that after a step.
const FADING: f64 = 0.9;

/// The largest of some errors.
#[derive(Clone, Copy, Default)]
pub(in crate::simulate::network) struct Worst {
    /// As a multiple of the one allowed. It is NaN if a value is not finite.
    pub ratio: f64,
    pub error: f64,
    /// `None` for a series or a switch.
    pub state: Option<usize>,
}

impl Worst {
    #[inline(always)]
    pub fn include(&mut self, other: Self) {
        if other.ratio > self.ratio || other.ratio.is_nan() && !self.ratio.is_nan() {
            *self = other;
        }
    }
}

#[derive(Clone)]
struct Scale {
    floor: f64,
    noise: f64,
    /// The largest size at any node: in the step at hand, and in all that were accepted.
    size: f64,
    peak: f64,
    /// A state that starts at zero has shown no scale, so it borrows that of the largest.
    borrows: bool,
    /// The length and the error of a step that was rejected for what may be noise.
    suspect: Option<[f64; 2]>,
}

pub(in crate::simulate::network) struct Tolerance {
    pub relative: f64,
    pub absolute: Option<f64>,
    states: Vec<Scale>,
    /// The largest size of each series so far.
    pub series_peaks: Vec<f64>,
}

impl Tolerance {
    /// `values` are those of every node at the start.
    pub fn new(timeline: &Timeline, values: &[f64], states: usize) -> Self {
        let scale = |state: usize| {
            let peak = values[state..].iter().step_by(states).fold(0.0, |a, b| b.abs().max(a));
            Scale { floor: 0.0, noise: 0.0, size: peak, peak, borrows: peak == 0.0, suspect: None }
        };
        Self {
            relative: timeline.tolerance.min(LOOSEST_TOLERANCE),
            absolute: timeline.absolute_tolerance,
            states: (0..states).map(scale).collect(),
            series_peaks: Vec::new(),
        }
    }

    fn largest(&self) -> f64 {
        self.states.iter().fold(0.0, |largest, scale| scale.peak.max(largest))
    }

    /// Takes the least and the greatest value of each state over the nodes.
    pub fn measure(&mut self, ranges: impl Iterator<Item = [f64; 2]>) {
        let onset = ONSET * self.largest();
        for (scale, [low, high]) in self.states.iter_mut().zip(ranges) {
            scale.size = high.max(-low);
            // A state that takes both signs is no more accurate next to zero than elsewhere.
            let both_signs = high.min(-low).max(0.0);
            let unseen = if scale.borrows && scale.peak < onset { onset } else { 0.0 };
            let floor = self.relative * (both_signs + FLOOR * scale.size + unseen);
            scale.floor = self.absolute.unwrap_or(floor) + f64::MIN_POSITIVE / f64::EPSILON;
        }
    }

    #[inline(always)]
    pub fn floor(&self, state: usize) -> f64 {
        self.states[state].floor
    }

    #[inline(always)]
    pub fn noise(&self, state: usize) -> f64 {
        self.states[state].noise
    }

    #[inline(always)]
    pub fn allowed(&self, state: usize, size: f64) -> f64 {
        self.relative * size + self.floor(state) + self.noise(state)
    }

    /// What is allowed at the node where the state is largest.
    pub fn most_allowed(&self, state: usize) -> f64 {
        self.allowed(state, self.states[state].size)
    }

    /// Takes note of the outcome of a try at a step of this length.
    pub fn consider(&mut self, worst: &Worst, length: f64) {
        let Some(state) = worst.state else { return };
        let largest = self.largest();
        let scale = &mut self.states[state];
        let ceiling = ROUNDING * if scale.borrows { largest } else { scale.peak };
        let suspect = scale.suspect.take();
        if worst.error <= ceiling {
            if let Some([longer, error]) = suspect
                && length < longer
                && worst.error / length > STUBBORN * error / longer
            {
                scale.noise = (NOISE_MARGIN * error).clamp(scale.noise.min(ceiling), ceiling);
            }
            scale.suspect = (worst.ratio > 1.0).then_some([length, worst.error]);
        }
    }

    pub fn accept(&mut self) {
        for scale in &mut self.states {
            (scale.peak, scale.noise) = (scale.peak.max(scale.size), FADING * scale.noise);
        }
    }
}
