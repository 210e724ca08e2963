//! The seeded numbers at which a model's claims are tried.

use crate::algebra::fingerprint;

/// A seeded number in (−1, 1).
pub fn noise(seed: usize, stream: usize) -> f64 {
    (fingerprint::scatter((seed, stream)) % (1 << 40)) as f64 / (1u64 << 39) as f64 - 1.0
}

/// A seeded number of the same sign as `default`, whose logarithm is within `spread` of it.
pub fn nearby(default: f64, spread: f64, seed: usize, stream: usize) -> f64 {
    match default {
        0.0 => spread * noise(seed, stream).abs(),
        _ => default * (spread * noise(seed, stream)).exp(),
    }
}
