//! The steps that each lane has taken, as far back as its lags reach.
//!
//! Lanes stand at different times, so each looks back on its own. Here a vector therefore runs
//! over the eight nodes of one lane's step, and a transposition turns eight of them into lanes.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::stages::{AtNodes, Polynomial};
use super::verner::{DEGREE, NODES};
use crate::numerics::lanes::{Instructions, Lanes, Mask, WIDTH, reread, set_bits, transpose};

/// So many steps fit after [`Past::make_room`].
pub(super) const ROOM: usize = 4;

/// One state during one step, in a cache line: its [`Polynomial`], then the time of the end.
type Piece<S> = f64x8<S>;
const END: usize = DEGREE + 1;

/// The pieces of one state. Step `k` of each lane is in row `k` modulo the length, a power of two.
type Ring<S> = Vec<[Piece<S>; WIDTH]>;

pub(super) struct Past<S: Instructions> {
    /// For each state. That of a state which no lag reads is empty.
    rings: Vec<Ring<S>>,
    /// For each state, a bit for each lane that reads it through a lag that is not zero.
    readers: Vec<u16>,
    /// For each lane, the number of the step being tried. Step 0 holds only the start time.
    heads: [usize; WIDTH],
    /// For each lag.
    cursors: Vec<Cursors>,
}

/// For each lane, the steps in which a lag's last look back began and ended.
#[derive(Clone, Copy)]
struct Cursors {
    from: [usize; WIDTH],
    to: [usize; WIDTH],
}

impl<S: Instructions> Past<S> {
    pub fn new(lags: usize, is_read: impl Iterator<Item = bool>) -> Self {
        let row = [Piece::splat(S::proof(), 0.0); WIDTH];
        let rings: Vec<_> =
            is_read.map(|read| vec![row; if read { 2 * ROOM } else { 0 }]).collect();
        let (readers, heads) = (vec![0; rings.len()], [1; WIDTH]);
        Self { rings, readers, heads, cursors: vec![Cursors { from: heads, to: heads }; lags] }
    }

    /// Forgets a lane's steps.
    pub fn restart(&mut self, lane: usize, time: f64) {
        self.heads[lane] = 1;
        self.readers.iter_mut().for_each(|lanes| *lanes &= !(1 << lane));
        for cursors in &mut self.cursors {
            (cursors.from[lane], cursors.to[lane]) = (1, 1);
        }
        for row in self.rings.iter_mut().filter_map(|ring| ring.first_mut()) {
            row[lane][END] = time;
        }
    }

    #[inline(always)]
    pub fn keeps(&self, state: usize) -> bool {
        self.readers[state] != 0
    }

    /// Notes that a lane's lag reads these states from its steps.
    pub fn keep(&mut self, states: &[usize], lane: usize) {
        states.iter().for_each(|&state| self.readers[state] |= 1 << lane);
    }

    /// Writes a state's piece of the step being tried.
    #[inline(always)]
    pub fn write(&mut self, state: usize, polynomial: &Polynomial<Lanes<S>>, end: Lanes<S>) {
        let ring = &mut self.rings[state][..];
        let wrap = ring.len() - 1;
        for half in 0..2 {
            let mut columns = [end.0[half]; 8];
            for power in 0..=DEGREE {
                columns[power] = polynomial[power].0[half];
            }
            for (offset, piece) in transpose(columns).into_iter().enumerate() {
                let lane = 8 * half + offset;
                ring[self.heads[lane] & wrap][lane] = piece;
            }
        }
    }

    /// Keeps the written step in the lanes that `moved`. The others will look back to where they did.
    #[inline(always)]
    pub fn commit(&mut self, moved: Mask<S>) {
        // Nearly all do, so all move on and the few go back.
        self.heads = self.heads.map(|head| head + 1);
        for lane in (!moved).lanes() {
            self.heads[lane] -= 1;
            self.cursors.iter_mut().for_each(|cursors| cursors.to[lane] = cursors.from[lane]);
        }
        self.cursors.iter_mut().for_each(|cursors| cursors.from = cursors.to);
    }

    /// Reads some states at the nodes of a lag's window.
    #[inline(always)]
    pub fn read(
        &mut self,
        lag: usize,
        states: &[usize],
        window: &Window<S>,
        out: &mut [AtNodes<S>],
    ) {
        // Two states share the search for their pieces.
        let (pairs, odd) = states.as_chunks();
        for (pair, out) in pairs.iter().zip(out.chunks_mut(2)) {
            self.read_together::<2>(lag, *pair, window, out);
        }
        if let &[state] = odd {
            self.read_together(lag, [state], window, &mut out[states.len() - 1..]);
        }
    }

    #[inline(always)]
    fn read_together<const COUNT: usize>(
        &mut self,
        lag: usize,
        states: [usize; COUNT],
        window: &Window<S>,
        out: &mut [AtNodes<S>],
    ) {
        let (cursors, wrap) = (&mut self.cursors[lag], self.rings[states[0]].len() - 1);
        let rings = states.map(|state| &self.rings[state][..=wrap]);
        let nodes = f64x8::load_array(S::proof(), NODES);
        let [first, length, last] = [window.first, window.length, window.last].map(Lanes::to_array);
        let mut rows = [[nodes; WIDTH]; COUNT];

        // In each round every lane reads one piece. A loop over the pieces of one lane would have
        // a count that the processor cannot foresee.
        let mut pending = window.wanted.bits();
        let mut earliest = f64::NEG_INFINITY;
        cursors.to = cursors.from;
        while pending != 0 {
            for lane in set_bits(std::mem::take(&mut pending)) {
                let step = cursors.to[lane];
                let start = rings[0][(step - 1) & wrap][lane][END];
                let since = nodes.mul_add(length[lane], first[lane] - start);
                let covered = since.simd_gt(earliest);
                for k in 0..COUNT {
                    let values = evaluate(&rings[k][step & wrap][lane], since);
                    rows[k][lane] = covered.select(values, *reread(&rows[k][lane]));
                }
                let goes_on = rings[0][step & wrap][lane][END] < last[lane];
                cursors.to[lane] = step + usize::from(goes_on);
                pending |= u16::from(goes_on) << lane;
            }
            earliest = 0.0;
        }

        for (rows, out) in rows.iter().zip(out) {
            for (half, rows) in rows.as_chunks().0.iter().enumerate() {
                for (node, column) in transpose(*rows).into_iter().enumerate() {
                    out[node].0[half] = column;
                }
            }
        }
    }

    /// Notes that a lane will never read a lag, so that it holds no steps back.
    pub fn skip(&mut self, lag: usize, lane: usize) {
        let cursors = &mut self.cursors[lag];
        (cursors.from[lane], cursors.to[lane]) = (usize::MAX, usize::MAX);
    }

    /// How many of a lane's steps may still be read.
    pub fn held(&self, lane: usize) -> usize {
        let oldest = self.cursors.iter().map(|cursors| cursors.from[lane] - 1).min();
        self.heads[lane].saturating_sub(oldest.unwrap_or(usize::MAX))
    }

    /// Lengthens the rings until every lane can take [`ROOM`] more steps.
    pub fn make_room(&mut self) {
        let needed = (0..WIDTH).map(|lane| self.held(lane)).max().unwrap_or(0) + ROOM;
        for ring in &mut self.rings {
            // A ring followed by its copy holds each step where the longer one looks for it.
            while !ring.is_empty() && ring.len() < needed {
                ring.extend_from_within(..);
            }
        }
    }
}

/// The stretch of the past that a lag shows to the step being tried.
pub(super) struct Window<S: Instructions> {
    pub wanted: Mask<S>,
    pub first: Lanes<S>,
    pub length: Lanes<S>,
    /// Its end, but never later than the last step that was kept.
    pub last: Lanes<S>,
}

#[inline(always)]
fn evaluate<S: Instructions>(piece: &Piece<S>, since: f64x8<S>) -> f64x8<S> {
    let mut value = f64x8::splat(S::proof(), piece[DEGREE]);
    for power in (0..DEGREE).rev() {
        value = value.mul_add(since, piece[power]);
    }
    value
}
