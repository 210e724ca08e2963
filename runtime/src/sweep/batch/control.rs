//! The choice of each lane's steps.

use super::stages::{Stages, Track};
use super::verner::{CLOSING, ERROR, MATRIX, ORDER, STAGES, combine};
use crate::numerics::lanes::{Instructions, Lanes, Mask};
use crate::numerics::scalar::Scalar;

/// A single run is of higher order at the ends of its steps, so it stays well inside its tolerance.
/// Lanes aim at this share of theirs to be as accurate.
const TOLERANCE_SHARE: f64 = 0.5;
const SAFETY: f64 = 0.7;
/// An estimate dips where the error changes sign. Trusting only this share of a rise from one step
/// to the next saves most rejections.
const TRUST: f64 = 0.25;
/// A step may grow by this factor to land on a stop.
const STRETCH: f64 = 1.1;
/// The method is stable for a decay of up to 4.8 per step.
const NEARLY_UNSTABLE: f64 = 3.0;
/// A model is stiff if it decays this much quicker than its solution changes.
const STIFF_RATIO: f64 = 30.0;
/// Keeps a state that is exactly zero from dividing by it.
const LEAST_ALLOWANCE: f64 = 1e-300;

pub(super) struct Control<S: Instructions> {
    relative: f64,
    absolute: f64,
    /// The share of a state's time scale that a first step takes.
    first_share: f64,
    /// The step that the last error asked for.
    asked: Lanes<S>,
    /// The step to try next, if nothing is in its way.
    pub wish: Lanes<S>,
    /// The longest step allowed: the shortest lag, so that the past is known when it is read.
    pub longest: Lanes<S>,
    /// The next time to land on.
    pub stop: Lanes<S>,
    /// That of the step being tried, in units of what is allowed. Infinite in place of NaN.
    error: Lanes<S>,
}

impl<S: Instructions> Control<S> {
    pub fn new(relative: f64, absolute: f64) -> Self {
        let (relative, zero) = (TOLERANCE_SHARE * relative, Lanes::splat(0.0));
        Self {
            relative,
            absolute: (TOLERANCE_SHARE * absolute).max(LEAST_ALLOWANCE),
            first_share: relative.powf(1.0 / ORDER),
            asked: zero,
            wish: zero,
            longest: zero,
            stop: zero,
            error: zero,
        }
    }

    /// Sets the length of the next step, and returns the time of its end.
    #[inline(always)]
    pub fn aim(&self, stages: &mut Stages<S>, resolution: Lanes<S>) -> Lanes<S> {
        let reach = (self.wish * STRETCH).at_most(self.longest + resolution);
        let lands = (self.stop - stages.time).le(reach);
        let end = lands.select(self.stop, stages.time + self.wish.at_most(self.longest));
        // The difference, so that the rounding of the time does not build up.
        stages.length = end - stages.time;
        end
    }

    /// The lanes whose step is accurate enough. Every lane gets its next wish.
    #[inline(always)]
    pub fn judge(&mut self, stages: &Stages<S>, lands: Mask<S>) -> Mask<S> {
        let mut error = Lanes::splat(1e-30);
        for track in &stages.tracks {
            let size = track.before.abs().at_least(track.after.abs());
            let allowed = size.mul_add(self.relative, self.absolute);
            // Adding 0 · x makes a NaN of an infinite x that the estimate would not show.
            let unseen = (track.after + track.slopes[STAGES - 1]) * 0.0;
            let estimate = combine(&ERROR, &track.slopes).mul_add(stages.length, unseen);
            error = error.at_least((estimate.abs() / allowed).at_most(f64::INFINITY));
        }
        self.error = error;

        let accepted = error.le(1.0);
        let factor = (error.rough_power(-1.0 / ORDER) * SAFETY).at_least(0.2).at_most(4.0);
        let asked = stages.length * factor;
        // A step that was cut short to land says little of the next.
        let asked = (lands & factor.ge(1.0)).select(asked.at_least(self.wish), asked);
        self.wish = (asked - self.asked).mul_add(TRUST, self.asked).at_most(asked);
        self.asked = asked;
        accepted
    }

    /// Shortens a lane's first step to the time scale of its quickest state.
    pub fn choose_first(&mut self, lane: usize, tracks: &[Track<S>], span: f64) {
        let scale = |track: &Track<S>| (track.before.get(lane) / track.slopes[0].get(lane)).abs();
        let quickest = tracks.iter().map(scale).filter(|&scale| scale > 0.0).fold(span, f64::min);
        self.propose(lane, self.first_share * quickest.max(1e-6 * span));
    }

    /// Sets a lane's next step, and forgets those before.
    pub fn propose(&mut self, lane: usize, length: f64) {
        self.asked.set(lane, length);
        self.wish.set(lane, length);
    }

    /// Whether a lane's step is held far below what its accuracy would allow, by a lag or by
    /// stiffness.
    pub fn is_hampered(&self, lane: usize, stages: &Stages<S>) -> bool {
        let capped = stages.length.get(lane) >= 0.99 * self.longest.get(lane);
        if capped && self.error.get(lane) < 4f64.powf(-ORDER) {
            return true;
        }
        // Two stages lie at the end of the step. The gap in their slopes over that in their states
        // is the quickest rate of decay. Both rates here are per step.
        let [mut slope_gap, mut state_gap, mut bend, mut slope] = [0f64; 4];
        for Track { after, slopes, .. } in &stages.tracks {
            let weight = 1.0 / (self.relative * after.get(lane).abs() + self.absolute);
            let k: [f64; CLOSING + 1] = std::array::from_fn(|j| weight * slopes[j].get(lane));
            let term = |j: usize| (MATRIX[CLOSING][j] - MATRIX[CLOSING - 1][j]) * k[j];
            slope_gap = slope_gap.max((k[CLOSING] - k[CLOSING - 1]).abs());
            state_gap = state_gap.max((0..CLOSING).map(term).sum::<f64>().abs());
            bend = bend.max((k[CLOSING] - k[0]).abs());
            slope = slope.max(k[0].abs());
        }
        let (decay, change) = (slope_gap / state_gap, bend / slope);
        decay > NEARLY_UNSTABLE.min(STIFF_RATIO * change)
    }
}
