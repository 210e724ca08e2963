//! The steps that each lane has taken, as far back as its lags reach.
//!
//! Lanes stand at different times, so each looks back on its own. Here a vector therefore runs
//! over the eight nodes of one lane's step, and a transposition turns eight of them into lanes.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::stages::Polynomial;
use super::verner::{DEGREE, NODES};
use crate::numerics::lanes::{Instructions, Lanes, Mask, WIDTH, transpose};

/// So many steps fit after [`Past::make_room`].
pub(super) const ROOM: usize = 16;

/// One state during one step, in a cache line: its [`Polynomial`], then the time of the end.
type Piece<S> = f64x8<S>;
const END: usize = DEGREE + 1;

/// The pieces of one state. Step `k` of each lane is in row `k` modulo the length, a power of two.
type Ring<S> = Vec<[Piece<S>; WIDTH]>;

pub(super) struct Past<S: Instructions> {
    /// For each state. That of a state which no lag reads is empty.
    rings: Vec<Ring<S>>,
    /// For each lane, the number of the step being tried. Step 0 holds only the start time.
    heads: [usize; WIDTH],
    /// For each lag.
    cursors: Vec<[Cursor; WIDTH]>,
}

/// The steps in which a lag's last look back began and ended.
#[derive(Clone, Copy)]
struct Cursor {
    from: usize,
    to: usize,
}

const AT_START: Cursor = Cursor { from: 1, to: 1 };

impl<S: Instructions> Past<S> {
    pub fn new(lags: usize, is_read: impl Iterator<Item = bool>) -> Self {
        let row = [Piece::splat(S::proof(), 0.0); WIDTH];
        let rings = is_read.map(|read| vec![row; if read { 2 * ROOM } else { 0 }]).collect();
        Self { rings, heads: [1; WIDTH], cursors: vec![[AT_START; WIDTH]; lags] }
    }

    /// Forgets a lane's steps.
    pub fn restart(&mut self, lane: usize, time: f64) {
        self.heads[lane] = 1;
        self.cursors.iter_mut().for_each(|cursors| cursors[lane] = AT_START);
        for row in self.rings.iter_mut().filter_map(|ring| ring.first_mut()) {
            row[lane][END] = time;
        }
    }

    #[inline(always)]
    pub fn keeps(&self, state: usize) -> bool {
        !self.rings[state].is_empty()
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
        let moved = moved.select(1.0, 0.0).to_array();
        for lane in 0..WIDTH {
            self.heads[lane] += usize::from(moved[lane] != 0.0);
        }
        for cursors in &mut self.cursors {
            for lane in 0..WIDTH {
                let Cursor { from, to } = cursors[lane];
                cursors[lane].from = if moved[lane] != 0.0 { to } else { from };
            }
        }
    }

    /// Reads one state at the nodes of a lag's window.
    #[inline(always)]
    pub fn read(&mut self, lag: usize, state: usize, window: &Window<S>, out: &mut [Lanes<S>; 8]) {
        let (ring, cursors) = (&self.rings[state][..], &mut self.cursors[lag]);
        let wrap = ring.len() - 1;
        let nodes = f64x8::load_array(S::proof(), NODES);
        let mut rows = [nodes; WIDTH];
        for lane in window.wanted.lanes() {
            let lane = lane % WIDTH;
            let times = nodes.mul_add(window.length.get(lane), window.first.get(lane));
            let last = window.last.get(lane);
            let mut step = cursors[lane].from;
            let start = ring[(step - 1) & wrap][lane][END];
            let mut piece = &ring[step & wrap][lane];
            let mut values = horner(piece, times - start);
            while piece[END] < last {
                let since = times - piece[END];
                step += 1;
                piece = &ring[step & wrap][lane];
                values = since.simd_gt(0.0).select(horner(piece, since), values);
            }
            cursors[lane].to = step;
            rows[lane] = values;
        }
        for (half, rows) in rows.as_chunks().0.iter().enumerate() {
            for (node, column) in transpose(*rows).into_iter().enumerate() {
                out[node].0[half] = column;
            }
        }
    }

    /// Notes that a lane will never read a lag, so that it holds no steps back.
    pub fn skip(&mut self, lag: usize, lane: usize) {
        self.cursors[lag][lane] = Cursor { from: usize::MAX, to: usize::MAX };
    }

    /// How many of a lane's steps may still be read.
    pub fn held(&self, lane: usize) -> usize {
        let oldest = self.cursors.iter().map(|cursors| cursors[lane].from - 1).min();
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
fn horner<S: Instructions>(piece: &Piece<S>, since: f64x8<S>) -> f64x8<S> {
    let mut value = f64x8::splat(S::proof(), piece[DEGREE]);
    for power in (0..DEGREE).rev() {
        value = value.mul_add(since, piece[power]);
    }
    value
}
