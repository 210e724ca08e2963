//! One step of every lane. Its loop over the stages is all that is compiled anew for each model.

use super::verner::{CLOSING, DEGREE, INTERPOLANT, MATRIX, NODE_OF_STAGE, NODES, STAGES, combine};
use crate::model::{Arguments, Kernel, Outline};
use crate::numerics::array::Array;
use crate::numerics::lanes::{Instructions, Lanes, Mask};
use crate::numerics::scalar::Scalar;

/// [`evaluate`] for one model.
pub(crate) type Evaluate<S> = fn(&mut Stages<S>);

/// A state during a step, in powers of the time since the start of the step.
pub(super) type Polynomial<T> = [T; DEGREE + 1];

/// A value at each of the [`NODES`].
pub(super) type AtNodes<S> = [Lanes<S>; NODES.len()];

/// What the stages of a step read and write.
pub(crate) struct Stages<S: Instructions> {
    pub(super) time: Lanes<S>,
    pub(super) length: Lanes<S>,
    pub(super) constants: Vec<Lanes<S>>,
    /// The length of each lag. One of zero reads the stage itself.
    pub(super) lags: Vec<Lanes<S>>,
    /// For each lag and each state that it reads, the value that it gives at each node.
    pub(super) delayed: Vec<AtNodes<S>>,
    pub(super) tracks: Vec<Track<S>>,
}

/// One state during the step.
#[derive(Clone, Copy)]
pub(super) struct Track<S: Instructions> {
    pub before: Lanes<S>,
    pub after: Lanes<S>,
    pub slopes: [Lanes<S>; STAGES],
}

impl<S: Instructions> Stages<S> {
    pub(super) fn new(outline: &Outline) -> Self {
        // An idle lane computes too, and ones keep it off the slow paths of `ln` and `powf`.
        let (zero, one) = (Lanes::splat(0.0), Lanes::splat(1.0));
        let reads = outline.lags.iter().map(|lag| lag.reads.len()).sum();
        let track = Track { before: one, after: one, slopes: [zero; STAGES] };
        Self {
            time: zero,
            length: zero,
            constants: vec![one; outline.constant_count],
            lags: vec![zero; outline.lags.len()],
            delayed: vec![[one; NODES.len()]; reads],
            tracks: vec![track; outline.states.len()],
        }
    }
}

impl<S: Instructions> Track<S> {
    /// The interpolant of a step whose length is `1 / pace`.
    #[inline(always)]
    pub fn polynomial(&self, pace: Lanes<S>) -> Polynomial<Lanes<S>> {
        let [w2, w3, w4, w5, w6] = &INTERPOLANT;
        let (slopes, square) = (&self.slopes, pace * pace);
        let cube = square * pace;
        [
            self.before,
            slopes[0],
            combine(w2, slopes) * pace,
            combine(w3, slopes) * square,
            combine(w4, slopes) * cube,
            combine(w5, slopes) * (square * square),
            combine(w6, slopes) * (square * cube),
        ]
    }
}

/// The lanes in which the first slope outweighs all change of it within `length`.
#[inline(always)]
pub(super) fn is_monotone<S: Instructions>(
    terms: &Polynomial<Lanes<S>>,
    length: Lanes<S>,
) -> Mask<S> {
    let mut change = Lanes::splat(0.0);
    for power in (2..=DEGREE).rev() {
        change = terms[power].abs().mul_add(power as f64, change) * length;
    }
    change.lt(terms[1].abs())
}

/// Computes the slopes from stage 1 on, and the state after the step.
pub(crate) fn evaluate<M: Kernel<N>, const N: usize, S: Instructions>(stages: &mut Stages<S>) {
    S::proof().vectorize(
        #[inline(always)]
        || {
            let Stages { time, length, constants, lags, delayed, tracks } = stages;
            let (time, length) = (*time, *length);
            let tracks = tracks.first_chunk_mut().expect("a track for each state");
            all_stages::<M, N, S>(time, length, constants, lags, delayed, tracks);
        },
    );
}

#[inline(always)]
fn all_stages<M: Kernel<N>, const N: usize, S: Instructions>(
    start: Lanes<S>,
    length: Lanes<S>,
    constants: &[Lanes<S>],
    lags: &[Lanes<S>],
    delayed: &[AtNodes<S>],
    tracks: &mut [Track<S>; N],
) {
    let (constants, lags) =
        (&constants[..M::OUTLINE.constant_count], &lags[..M::OUTLINE.lags.len()]);
    let mut slots = M::PerSlot::<[Lanes<S>; N]>::filled([start; N]);
    let mut rates = [start; N];
    for i in 0..N {
        rates[i] = tracks[i].slopes[0];
    }
    // A loop, so that the rates are compiled once; a match, so that the weights are constants.
    for (stage, &node) in (1..STAGES).zip(&NODE_OF_STAGE) {
        let states = &mut slots[0];
        match stage {
            1 => advance(1, length, tracks, &rates, states),
            2 => advance(2, length, tracks, &rates, states),
            3 => advance(3, length, tracks, &rates, states),
            4 => advance(4, length, tracks, &rates, states),
            5 => advance(5, length, tracks, &rates, states),
            6 => advance(6, length, tracks, &rates, states),
            7 => advance(7, length, tracks, &rates, states),
            8 => advance(8, length, tracks, &rates, states),
            _ => advance(9, length, tracks, &rates, states),
        }

        let mut read = 0;
        for (index, lag) in M::OUTLINE.lags.iter().enumerate() {
            for &i in lag.reads {
                slots[index + 1][i] = delayed[read][node];
                read += 1;
            }
            // As a branch, this lets terms of delayed states be computed ahead of their stage.
            let instant = lags[index].eq(0.0);
            if instant.any() {
                std::hint::cold_path();
                for &i in lag.reads {
                    slots[index + 1][i] = instant.select(slots[0][i], slots[index + 1][i]);
                }
            }
        }

        let time = length.mul_add(NODES[node], start);
        let slots = slots.as_ref().as_flattened();
        rates = M::rates(&Arguments { constants, time, slots, sides: None });
        for i in 0..N {
            tracks[i].slopes[stage] = rates[i];
        }
    }
}

/// The states of a stage. The `newest` slopes enter last, since all else can be ready before them.
#[inline(always)]
fn advance<S: Instructions, const N: usize>(
    stage: usize,
    length: Lanes<S>,
    tracks: &mut [Track<S>; N],
    newest: &[Lanes<S>; N],
    states: &mut [Lanes<S>; N],
) {
    let (older, weight) = (&MATRIX[stage][..stage - 1], MATRIX[stage][stage - 1]);
    for i in 0..N {
        let Track { before, after, slopes } = &mut tracks[i];
        let slope = match older {
            [] => newest[i] * weight,
            _ => newest[i].mul_add(weight, combine(older, slopes)),
        };
        states[i] = slope.mul_add(length, *before);
        if stage == CLOSING {
            *after = states[i];
        }
    }
}
