//! What the test suites share: the papers' models, and seeded random numbers.

#[path = "../../examples/models/mod.rs"]
pub mod models;

use std::ops::Range;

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
