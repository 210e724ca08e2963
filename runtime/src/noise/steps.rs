//! Consecutive steps of a group. This loop is all that is compiled anew for each model.
//!
//! A step is x + f·h + Σ gₖ ΔWₖ, and Milstein's method adds ½ Σ cⱼₖ (ΔWⱼ ΔWₖ − δⱼₖ h). The time in f, g
//! and c is that of the middle of the step, which lies on the right side of a switch at either end.

use super::brownian::{BLOCK, Brownian};
use super::grid::{Grid, Place};
use super::past::Ring;
use super::row::Row;
use crate::model::{Arguments, Kernel, LagKind, Noise, Outline};
use crate::numerics::array::Array;
use crate::numerics::lanes::{Instructions, Lanes};

/// [`advance`] for one model and one instruction set.
pub(super) type Advance = fn(&mut Steps<'_>);

/// One state of a group.
#[derive(Clone, Copy)]
pub(super) struct Track {
    pub state: Row,
    /// In the last step.
    pub drift: Row,
    /// The sum of the products of consecutive drifts. It is negative where the steps overshoot.
    pub persistence: Row,
}

/// Where the increments of the sources are.
#[derive(Clone, Copy)]
pub(super) enum Increments<'a> {
    /// For whole steps within one block.
    Whole(&'a [Brownian]),
    /// For a part of one step.
    Part(&'a [Row]),
}

/// What steps read and write. Each writes its end to the next point of the ring.
pub(super) struct Steps<'a> {
    pub grid: Grid,
    pub from: Place,
    /// The length of each, in steps of the grid.
    pub share: f64,
    pub count: usize,
    pub constants: &'a [f64],
    /// The length of each constant lag, in steps.
    pub lags: &'a [Place],
    /// Those entries that are no state now or a constant lag ago.
    pub entries: &'a [Row],
    pub increments: Increments<'a>,
    pub is_milstein: bool,
    /// Empty, or a further correction for each term.
    pub instant: &'a [Row],
    pub ring: &'a mut Ring,
    pub tracks: &'a mut [Track],
}

pub(super) const fn noise_of(outline: &'static Outline) -> &'static Noise {
    match outline.noise {
        Some(noise) => noise,
        None => &Noise { sources: &[], terms: &[], corrections: &[] },
    }
}

/// `K` is the noisy part of `M`.
pub(super) fn advance<
    M: Kernel<N>,
    K: Kernel<W>,
    const N: usize,
    const W: usize,
    S: Instructions,
>(
    steps: &mut Steps<'_>,
) {
    S::proof().vectorize(
        #[inline(always)]
        || {
            let Steps { grid, from, share, count, increments, is_milstein, .. } = *steps;
            let (noise, outline) = (const { noise_of(M::OUTLINE) }, K::OUTLINE);
            let tracks = steps.tracks.first_chunk_mut::<N>().expect("a track for each state");
            let (mask, ring) = (steps.ring.mask, steps.ring.rows.as_chunks_mut::<N>().0);
            let (ring, lags) = (&mut ring[..=mask], &steps.lags[..outline.lags.len()]);
            let (zero, length) = (Lanes::<S>::splat(0.0), share * grid.step);
            let mut constants = K::PerConstant::<Lanes<S>>::filled(zero);
            for index in 0..outline.constant_count {
                constants[index] = Lanes::splat(steps.constants[index]);
            }
            // There are fewer sources than rows.
            let mut sources: [&[Row]; W] = [&[]; W];
            for (source, rows) in sources.iter_mut().enumerate().take(noise.sources.len()) {
                *rows = match increments {
                    Increments::Whole(all) => &all[source].steps_from(from.step)[..count],
                    Increments::Part(all) => &all[source..][..count],
                };
            }
            debug_assert!(from.step % BLOCK + count <= BLOCK);

            let mut entries = K::PerEntry::<Lanes<S>>::filled(zero);
            let (mut drifts, mut persistence) = ([zero; N], [zero; N]);
            for (i, track) in tracks.iter().enumerate() {
                entries[i] = track.state.load();
                (drifts[i], persistence[i]) = (track.drift.load(), track.persistence.load());
            }
            for point in from.step..from.step + count {
                let index = point - from.step;
                for (slot, lag) in outline.lags.iter().enumerate() {
                    let Place { step: back, fraction } = lags[slot];
                    for &i in lag.reads {
                        let entry = (slot + 1) * W + i;
                        if !matches!(lag.kind, LagKind::Constant) {
                            entries[entry] = steps.entries[entry].load();
                            continue;
                        }
                        let mut later = ring[point.wrapping_sub(back) & mask][i].load();
                        if back == 0 {
                            std::hint::cold_path();
                            later = entries[i];
                        }
                        entries[entry] = later;
                        if fraction > 0.0 {
                            let earlier = ring[point.wrapping_sub(back + 1) & mask][i].load();
                            entries[entry] = later + (earlier - later) * fraction;
                        }
                    }
                }
                for entry in outline.first_mean()..outline.entry_count() {
                    entries[entry] = steps.entries[entry].load();
                }

                let time = Lanes::splat(grid.time(point as f64 + (from.fraction + 0.5 * share)));
                let (constants, slots) = (constants.as_ref(), entries.as_ref());
                let rows = K::rates(&Arguments { constants, time, slots, sides: None });

                let mut changes = [zero; N];
                for i in 0..N {
                    changes[i] = rows[i] * length;
                }
                for (term, coefficient) in noise.terms.iter().zip(&rows[N..]) {
                    let change = *coefficient * sources[term.source][index].load();
                    changes[term.state] = changes[term.state] + change;
                }
                if is_milstein {
                    for correction in noise.corrections {
                        let term = &noise.terms[correction.term];
                        let product = sources[correction.inner][index].load::<S>()
                            * sources[term.source][index].load();
                        let mean = if correction.inner == term.source { length } else { 0.0 };
                        let change = rows[correction.row] * ((product - mean) * 0.5);
                        // Where √x is zero its correction is not, and would revive an extinct state.
                        let is_off = rows[N + correction.term].eq(0.0);
                        changes[term.state] = changes[term.state] + is_off.select(zero, change);
                    }
                }
                if const { !K::OUTLINE.lags.is_empty() } && !steps.instant.is_empty() {
                    for (term, correction) in noise.terms.iter().zip(steps.instant) {
                        let increment = sources[term.source][index].load::<S>();
                        let change = correction.load() * ((increment * increment - length) * 0.5);
                        changes[term.state] = changes[term.state] + change;
                    }
                }
                for i in 0..N {
                    changes[i] = entries[i] + changes[i];
                }
                for &i in M::OUTLINE.positive {
                    // Not a plain zero, which would hide an infinity.
                    changes[i] = changes[i].lt(0.0).select(changes[i] * 0.0 + 0.0, changes[i]);
                }
                let next = &mut ring[(point + 1) & mask];
                for i in 0..N {
                    persistence[i] = persistence[i] + rows[i] * drifts[i];
                    (entries[i], drifts[i]) = (changes[i], rows[i]);
                    next[i].store(changes[i]);
                }
            }
            for (i, track) in tracks.iter_mut().enumerate() {
                track.state.store(entries[i]);
                track.drift.store(drifts[i]);
                track.persistence.store(persistence[i]);
            }
        },
    );
}
