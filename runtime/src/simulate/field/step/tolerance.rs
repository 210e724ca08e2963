//! How large an error each state may have.
//!
//! The tolerance is relative to a state's largest magnitude over the domain during the step, so no
//! unit of time, length or state is special.

use super::shift::Shift;
use crate::simulate::field::space::array::{GridArray, peak};
use crate::timeline::Timeline;

/// The rounding error of an iteration, relative to the numbers that go into it.
pub(super) const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// A step this short against the kinetics is held back by something other than the solution.
const CRAWL: f64 = 0.02;

/// The largest of some errors, as a multiple of the one allowed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Worst {
    pub ratio: f64,
    pub state: usize,
}

impl Worst {
    pub fn include(&mut self, state: usize, ratio: f64) {
        if ratio > self.ratio {
            *self = Self { ratio, state };
        }
    }
}

pub(crate) struct Tolerance {
    pub relative: f64,
    absolute: f64,
    span: f64,
    /// Each state's largest magnitude in the step at hand.
    pub sizes: Vec<f64>,
    /// Whether each state leaves zero in a step that is an [instant](Self::is_instant). Its size
    /// then means nothing.
    pub is_unborn: Vec<bool>,
    /// Each state's largest magnitude in all accepted steps.
    peaks: Vec<f64>,
    /// The error in each state that rounding alone may cause in the step at hand.
    pub noise: Vec<f64>,
}

impl Tolerance {
    pub fn new(timeline: &Timeline, states: usize) -> Self {
        Self {
            relative: timeline.tolerance,
            absolute: timeline.absolute_tolerance.unwrap_or(0.0),
            span: timeline.span(),
            sizes: vec![0.0; states],
            is_unborn: vec![false; states],
            peaks: vec![0.0; states],
            noise: vec![0.0; states],
        }
    }

    /// The tolerance for a state that has been sampled.
    pub fn at_rest(timeline: &Timeline, values: &GridArray) -> Self {
        let sizes: Vec<f64> =
            (0..values.ncols()).map(|state| peak(values.col_as_slice(state))).collect();
        let noise = sizes.iter().map(|size| ROUNDING * size).collect();
        Self { sizes, noise, ..Self::new(timeline, values.ncols()) }
    }

    /// Estimates the noise from the present sizes.
    pub fn update(&mut self, step: f64, shift: &Shift) {
        // A rate such as exp(u) − 1 keeps the rounding error of a large u while u decays. The
        // Jacobian does not show that, but steps that crawl do.
        let crawling = step * shift.fastest() < CRAWL;
        let scale = |k: usize| self.sizes[k].max(if crawling { self.peaks[k] } else { 0.0 });
        for (state, sensitivity) in shift.sensitivity.chunks(self.sizes.len()).enumerate() {
            let terms: f64 = sensitivity.iter().enumerate().map(|(k, rate)| rate * scale(k)).sum();
            let duration = step / (1.0 + step * shift.own(state).abs());
            self.noise[state] = ROUNDING * (self.sizes[state] + duration * terms);
        }
    }

    /// The error that a state may have.
    pub fn allowed(&self, state: usize) -> f64 {
        let allowed = self.relative * self.sizes[state] + self.absolute + 4.0 * self.noise[state];
        allowed.max(f64::MIN_POSITIVE / f64::EPSILON)
    }

    /// An error as a multiple of the one allowed.
    pub fn ratio(&self, state: usize, error: f64) -> f64 {
        error / self.allowed(state)
    }

    /// As [`ratio`](Self::ratio), less the rounding noise that has gathered over many steps, which
    /// no finer grid would remove.
    pub fn ratio_in_space(&self, state: usize, error: f64) -> f64 {
        if self.is_unborn[state] {
            return 0.0;
        }
        self.ratio(state, error - 16.0 * (self.noise[state] + ROUNDING * self.peaks[state]))
    }

    /// Whether a step is so short that all it adds to a state that was zero is within the tolerance
    /// later. Such a state may start like a high power of time, which no step follows relatively.
    pub fn is_instant(&self, step: f64, shift: &Shift) -> bool {
        step * shift.fastest().max(1000.0 / self.span) <= self.relative
    }

    pub fn accept(&mut self) {
        self.peaks.iter_mut().zip(&self.sizes).for_each(|(peak, size)| *peak = peak.max(*size));
    }
}
