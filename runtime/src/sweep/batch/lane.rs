//! What happens to one lane at a time: a model comes, lands on a stop, is reviewed, and goes.

use super::lane_state::REVIEW_PERIOD;
use super::stages::Stages;
use super::verner::NODES;
use super::{Batch, Task};
use crate::numerics::lanes::{Instructions, Lanes};
use crate::numerics::rounding::resolution;

/// A model with more steps than this in its longest lag would take over 16 MiB for each state.
const MOST_STEPS_HELD: usize = 1 << 13;

impl<S: Instructions> Batch<'_, S> {
    /// Gives a lane the next model, or leaves it idle.
    #[inline(never)]
    pub(super) fn load(&mut self, lane: usize) {
        let Self { stages, control, input, .. } = self;
        if !self.supply.load(lane, input) {
            self.past.restart(lane, 0.0);
            self.resolution.set(lane, 0.0);
            control.stop.set(lane, stages.time.get(lane));
            stages.lags.iter_mut().for_each(|lags| lags.set(lane, 0.0));
            return;
        }
        let (start, end) = (input.start, self.task.end);
        let resolution = resolution(start.abs().max(end.abs()));
        self.resolution.set(lane, resolution);
        self.watched_from.set(lane, input.watched_from);
        self.steps_to_review.set(lane, REVIEW_PERIOD as f64);
        self.past.restart(lane, start);

        let mut longest = input.max_step;
        for (index, lag) in input.lags.iter_mut().enumerate() {
            if *lag <= resolution {
                *lag = 0.0;
                self.past.skip(index, lane);
            } else {
                longest = longest.min(*lag);
                self.past.keep(self.task.outline.lags[index].reads, lane);
            }
            stages.lags[index].set(lane, *lag);
            self.history_until[index].set(lane, start + *lag - 2.0 * resolution);
        }
        self.states[lane].restart(start, &input.lags);

        stages.time.set(lane, start);
        for (constants, &value) in stages.constants.iter_mut().zip(&input.constants) {
            constants.set(lane, value);
        }
        for (track, &value) in stages.tracks.iter_mut().zip(&input.state) {
            track.before.set(lane, value);
            track.slopes[0].set(lane, 0.0);
        }
        // The first step has no length: it only finds the slope.
        control.stop.set(lane, start);
        control.propose(lane, end - start);
        control.longest.set(lane, longest);
    }

    /// Moves on a lane that has landed on its stop, or whose steps have dwindled to nothing.
    #[inline(never)]
    pub(super) fn attend(&mut self, lane: usize) {
        let (time, state) = (self.stages.time.get(lane), &mut self.states[lane]);
        let resolution = self.resolution.get(lane);
        if self.control.wish.get(lane) <= resolution {
            self.supply.unload(lane, None);
            return self.load(lane);
        }
        if time == state.start {
            self.control.choose_first(lane, &self.stages.tracks, self.task.end - time);
        }
        // Where a lag leaves the history the slope may jump, so a step of no length finds it anew.
        // The corner may be a turn.
        let before = time - self.stages.length.get(lane);
        let just_left = |until: &Lanes<S>| before < until.get(lane) && until.get(lane) <= time;
        if self.history_until.iter().any(just_left) {
            let watched_from = self.watched_from.get(lane).min(self.task.turns_from);
            return self.watched_from.set(lane, watched_from);
        }
        if time < self.task.end {
            return self.control.stop.set(lane, state.next_stop(time, self.task.end, resolution));
        }
        for (value, track) in self.input.state.iter_mut().zip(&self.stages.tracks) {
            *value = track.before.get(lane);
        }
        self.supply.unload(lane, Some(&self.input.state));
        self.load(lane);
    }

    /// Ends the steps of a lane whose model is better off alone, where it also learns of an interruption.
    #[inline(never)]
    pub(super) fn review(&mut self, lane: usize) {
        self.steps_to_review.set(lane, REVIEW_PERIOD as f64);
        let (time, Task { end, max_steps, .. }) = (self.stages.time.get(lane), self.task);
        let hampered = self.control.is_hampered(lane, &self.stages);
        if self.states[lane].gives_up(time, end, hampered, max_steps)
            || self.past.held(lane) > MOST_STEPS_HELD
            || crate::work::check().is_err()
        {
            self.control.propose(lane, 0.0);
        }
    }

    #[inline(never)]
    pub(super) fn read_history(&mut self, lane: usize, lag: usize, first_read: usize) {
        let Stages { time, length, lags, delayed, tracks, .. } = &mut self.stages;
        let first = time.get(lane) - lags[lag].get(lane);
        // Just before the start, since a history may jump there.
        let latest = self.states[lane].start.next_down();
        let times = NODES.map(|node| (first + node * length.get(lane)).min(latest));
        self.supply.read_history(lane, &times, &mut self.history);
        let reads = self.task.outline.lags[lag].reads;
        for (&state, out) in reads.iter().zip(&mut delayed[first_read..]) {
            for (node, out) in out.iter_mut().enumerate() {
                out.set(lane, self.history[node * tracks.len() + state]);
            }
        }
    }

    #[inline(never)]
    pub(super) fn show(&mut self, lane: usize, end: f64) {
        let (start, length) = (self.stages.time.get(lane), self.stages.length.get(lane));
        for (piece, polynomial) in self.pieces.iter_mut().zip(&self.polynomials) {
            (piece.start, piece.end) = (start, end);
            let mut unit = 1.0;
            for (term, coefficient) in piece.terms.iter_mut().zip(polynomial) {
                *term = coefficient.get(lane) * unit;
                unit *= length;
            }
        }
        self.watched_from.set(lane, self.supply.watch(lane, &self.pieces));
    }
}
