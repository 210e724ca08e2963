//! What the test suites share: the papers' models, assertions, and seeded random numbers.

pub mod checks;
#[path = "../../examples/models/mod.rs"]
pub mod models;

use std::ops::{Range, RangeInclusive};

use delay_model::prelude::*;
use delay_model::{Crossing, Parameter};
use proptest::test_runner::{Config as ProptestConfig, RngSeed};

/// SplitMix64, so that a seed gives the same cases on every machine and in every release.
pub struct Random(pub u64);

impl Random {
    /// A number drawn uniformly from `range`.
    pub fn uniform(&mut self, range: Range<f64>) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = self.0;
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        let unit = ((bits ^ (bits >> 31)) >> 11) as f64 / (1u64 << 53) as f64;
        range.start + unit * (range.end - range.start)
    }
}

/// The settings of a property test: the same `cases` on every run, and no file of past failures.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(0x00de_1a75),
        failure_persistence: None,
        // A case is a whole analysis, so shrinking one at length would take minutes.
        max_shrink_iters: 64,
        ..ProptestConfig::default()
    }
}

/// The largest of some errors. Unlike `f64::max`, it does not drop a NaN, and it needs a value.
#[track_caller]
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let checked = values.into_iter().inspect(|value| assert!(!value.is_nan(), "a value is NaN"));
    checked.reduce(f64::max).expect("there are no values")
}

/// The first crossing in a range.
pub fn first_crossing<M: Model<N>, const N: usize>(
    model: M,
    guess: [f64; N],
    varied: Parameter<M>,
    range: RangeInclusive<f64>,
) -> Crossing<M, N> {
    model.equilibrium(guess).unwrap().crossings(varied, range).unwrap()[0].clone()
}
