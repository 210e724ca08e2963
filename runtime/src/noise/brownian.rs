//! Brownian motion for a group of paths, by Lévy's construction.
//!
//! With the step written as m·2ᵉ, the intervals of *level* e have the length m·2ᵉ. The increments over
//! [0, m], [m, 2m], [2m, 4m], … are independent, and each is halved as often as is needed, by a
//! deviate that belongs to that interval alone. So the motion depends on m, but not on e or on the end.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::deviates::{Bits, Deviates, Halve};
use super::grid::{Grid, Place};
use super::row::Row;

const BLOCK_LEVELS: i32 = 7;
/// The steps whose increments are made at once. They stay in the fastest cache.
pub(super) const BLOCK: usize = 1 << BLOCK_LEVELS;
/// The generator's output is numbered by a level and an index, which has so many bits.
const INDEX_BITS: u32 = 52;
/// Makes every level positive.
const LEVEL_OFFSET: i32 = 2048;
/// How many increments above and below those of a block are remembered.
const REMEMBERED: usize = 64;

/// What a group's noise depends on, besides the start of the grid.
#[derive(Clone, Copy)]
pub(super) struct Key {
    pub seed: u64,
    pub group: u64,
}

#[derive(Clone, Copy, PartialEq)]
struct Interval {
    level: i32,
    index: u64,
}

impl Interval {
    fn half(self, which: u64) -> Self {
        Self { level: self.level - 1, index: 2 * self.index + which }
    }

    /// The number of the random bits that belong to it.
    fn counter(self) -> u64 {
        ((self.level + LEVEL_OFFSET) as u64) << INDEX_BITS | self.index
    }

    fn slot(self) -> usize {
        (2 * self.level as i64 + (self.index % 2) as i64).rem_euclid(REMEMBERED as i64) as usize
    }
}

/// One source of noise.
pub(super) struct Brownian {
    grid: Grid,
    source: usize,
    /// √m and √(2m).
    roots: [f64; 2],
    /// That of a step.
    level: i32,
    generator: ChaCha8Rng,
    halve: Halve,
    bits: Vec<Bits>,
    deviates: Vec<Deviates>,
    known: Vec<Option<Interval>>,
    increments: Vec<Row>,
    /// The increments over the parts of a block: those of 2ʲ parts stand from 2ʲ on.
    tree: Vec<Row>,
}

impl Brownian {
    pub fn new(grid: Grid, source: usize, halve: Halve) -> Self {
        let (mantissa, level) = libm::frexp(grid.step);
        Self {
            grid,
            source,
            roots: [mantissa.sqrt(), (2.0 * mantissa).sqrt()],
            level,
            generator: ChaCha8Rng::from_seed([0; 32]),
            halve,
            bits: vec![[0; size_of::<Bits>()]; BLOCK / 2],
            deviates: vec![Deviates::default(); BLOCK / 2],
            known: vec![None; REMEMBERED],
            increments: vec![Row::ZERO; REMEMBERED],
            tree: vec![Row::ZERO; 2 * BLOCK],
        }
    }

    /// With the start in the key, a path that continues another does not repeat its noise.
    pub fn begin(&mut self, Key { seed, group }: Key) {
        let key = [seed, group, self.source as u64, (self.grid.start + 0.0).to_bits()];
        let key = key.map(u64::to_le_bytes);
        self.generator = ChaCha8Rng::from_seed(std::array::from_fn(|byte| key[byte / 8][byte % 8]));
        self.known.fill(None);
    }

    /// Makes the increments of the first `count` steps of a block.
    pub fn fill(&mut self, block: usize, count: usize) {
        let mut tree = std::mem::take(&mut self.tree);
        let mut first = Interval { level: self.level + BLOCK_LEVELS, index: block as u64 };
        tree[1] = self.increment(first);
        for parts in (0..BLOCK_LEVELS).map(|depth| 1 << depth) {
            let needed = count.div_ceil(BLOCK / parts);
            let (coarse, fine) = tree.split_at_mut(2 * parts);
            self.split(first, &coarse[parts..][..needed], fine);
            first = first.half(0);
        }
        self.tree = tree;
    }

    /// The increments of the block that was filled last, from this step on.
    #[inline]
    pub fn steps_from(&self, step: usize) -> &[Row] {
        &self.tree[BLOCK + step % BLOCK..]
    }

    /// The increment from the beginning of a step in that block up to a place in it, or up to its end.
    pub fn within(&mut self, place: Place) -> Row {
        let mut interval = Interval { level: self.level, index: place.step as u64 };
        let (mut whole, mut sum) = (self.steps_from(place.step)[0], Row::ZERO);
        let (mut rest, mut rounding) = (place.fraction, self.grid.rounding(place.position()));
        // The rounding doubles each time, which ends the loop before an index has 52 bits.
        while rest.min(1.0 - rest) > rounding {
            let mut halves = [Row::ZERO; 2];
            self.split(interval, &[whole], &mut halves);
            let is_later = rest >= 0.5;
            if is_later {
                sum = sum.plus(1.0, &halves[0]);
            }
            (interval, whole) = (interval.half(is_later.into()), halves[usize::from(is_later)]);
            (rest, rounding) = (2.0 * rest - f64::from(is_later), 2.0 * rounding);
        }
        if rest >= 0.5 { sum.plus(1.0, &whole) } else { sum }
    }

    fn increment(&mut self, interval: Interval) -> Row {
        if self.known[interval.slot()] == Some(interval) {
            return self.increments[interval.slot()];
        }
        let whole = Interval { level: interval.level + 1, index: interval.index / 2 };
        let mut halves = [Row::ZERO; 2];
        let found = match (interval.level, interval.index) {
            (1.., 0) => {
                self.increment(interval.half(0)).plus(1.0, &self.increment(interval.half(1)))
            }
            // These are independent. No interval is halved by the deviates that they take.
            (0.., 0 | 1) => {
                let spread = self.deviation(interval.level);
                self.draw(interval.index * whole.counter(), spread, &[Row::ZERO], &mut halves);
                halves[0]
            }
            _ => {
                let above = self.increment(whole);
                self.split(whole, &[above], &mut halves);
                self.remember(whole.half(1), halves[1]);
                halves[(interval.index % 2) as usize]
            }
        };
        self.remember(interval, found);
        found
    }

    fn remember(&mut self, interval: Interval, increment: Row) {
        self.known[interval.slot()] = Some(interval);
        self.increments[interval.slot()] = increment;
    }

    /// Halves the increments over consecutive intervals, from the `first` on.
    fn split(&mut self, first: Interval, wholes: &[Row], halves: &mut [Row]) {
        self.draw(first.counter(), 0.5 * self.deviation(first.level), wholes, halves);
        if first.level > 0 && first.index == 0 {
            (halves[0], halves[1]) = (self.increment(first.half(0)), self.increment(first.half(1)));
        }
    }

    fn draw(&mut self, counter: u64, spread: f64, wholes: &[Row], halves: &mut [Row]) {
        let bits = &mut self.bits[..wholes.len()];
        self.generator.set_word_pos(u128::from(counter) * (size_of::<Bits>() / 4) as u128);
        self.generator.fill_bytes(bits.as_flattened_mut());
        (self.halve)(bits, &mut self.deviates, spread, wholes, halves);
    }

    /// Of the increment over an interval.
    fn deviation(&self, level: i32) -> f64 {
        let power = f64::from_bits(((1023 + (level >> 1)) as u64) << 52);
        self.roots[(level & 1) as usize] * power
    }
}
