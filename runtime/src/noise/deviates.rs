//! Normal deviates by the method of Box and Muller, sixteen from sixteen random words.
//!
//! They are computed in single precision, with operations that IEEE 754 rounds exactly. So they are
//! the same on every platform.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_4, LN_2};

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, i32x8, u8x32, u32x8};

use super::row::Row;
use crate::numerics::lanes::{Instructions, Lanes, WIDTH};

/// The random bits of one deviate in each lane.
pub(super) type Words = [u8; 4 * WIDTH];

/// [`halve`] on one instruction set.
pub(super) type Halve = fn(&[Words], f64, &[Row], &mut [Row]);

const MANTISSA_BITS: u32 = 23;
const SIGN: u32 = 1 << 31;

/// Gives each of the `wholes` two `halves`, which differ from half of it by ± `spread` times a deviate.
pub(super) fn halve<S: Instructions>(
    words: &[Words],
    spread: f64,
    wholes: &[Row],
    halves: &mut [Row],
) {
    S::proof().vectorize(
        #[inline(always)]
        || {
            let pairs = halves.as_chunks_mut().0;
            for ((words, whole), [first, second]) in words.iter().zip(wholes).zip(pairs) {
                let (half, shift) = (whole.load::<S>() * 0.5, normal::<S>(words) * spread);
                first.store(half + shift);
                second.store(half - shift);
            }
        },
    );
}

#[inline(always)]
fn normal<S: Instructions>(words: &Words) -> Lanes<S> {
    let (radius, turn) = (radius::<S>(read(&words[..32])), read::<S>(&words[32..]));
    // The upper bits give an angle φ within ±π/4. Then π/4 + φ covers a quadrant, which two more choose.
    let angle = (turn.cast_signed() >> 8).to_float::<f32x8<S>>() + 0.5;
    let angle = angle * (FRAC_PI_4 / (1 << 23) as f32);
    let square = angle * angle;
    let sine =
        angle * series(square, [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0]);
    let cosine = series(square, [1.0, -0.5, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0]);
    let across = f32x8::from_bits(((cosine - sine) * radius).to_bits() ^ (turn << 31));
    let up = f32x8::from_bits(((cosine + sine) * radius).to_bits() ^ ((turn << 30) & SIGN));
    let (across, up) = (across.widen(), up.widen());
    Lanes([across.0.combine(across.1), up.0.combine(up.1)])
}

#[inline(always)]
fn read<S: Instructions>(bytes: &[u8]) -> u32x8<S> {
    let words: u32x8<S> = u8x32::from_slice(S::proof(), bytes).bitcast();
    if cfg!(target_endian = "big") { words.swap_bytes() } else { words }
}

/// √(−ln u), for u = (k + ½)/2³¹ with the upper 31 bits as k.
#[inline(always)]
fn radius<S: Instructions>(words: u32x8<S>) -> f32x8<S> {
    const LEAST: u32 = FRAC_1_SQRT_2.to_bits();
    let number = (words >> 1).cast_signed().to_float::<f32x8<S>>() + 0.5;
    // The number is 2ⁿ (1 + s)/(1 − s) with |s| < 0.172, and its logarithm n ln 2 + 2 artanh s.
    let moved = number.to_bits() + (1f32.to_bits() - LEAST);
    let octaves = i32x8::splat(S::proof(), 127 + 31) - (moved >> MANTISSA_BITS).cast_signed();
    let rest = f32x8::from_bits((moved & ((1 << MANTISSA_BITS) - 1)) + LEAST);
    let s = (rest - 1.0) / (rest + 1.0);
    let logarithm = s * series(s * s, [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0]);
    (octaves.to_float::<f32x8<S>>() * LN_2 - logarithm).sqrt()
}

/// Σ cₖ xᵏ, with no fused operation, which not every processor has.
#[inline(always)]
fn series<S: Instructions, const LEN: usize>(x: f32x8<S>, c: [f32; LEN]) -> f32x8<S> {
    let mut sum = x * c[LEN - 1] + c[LEN - 2];
    for index in (0..LEN - 2).rev() {
        sum = sum * x + c[index];
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::lanes::Baseline;

    #[test]
    fn deviates_are_those_of_the_exact_transform() {
        let spread = (0..2000u32).map(|k| k.wrapping_mul(2_654_435_769) >> (k % 32));
        for (first, turn) in spread.clone().zip(spread.rev().map(u32::reverse_bits)) {
            let bytes = [first, turn].map(|word| word.to_le_bytes().repeat(8)).concat();
            let found = normal::<Baseline>(&bytes.try_into().unwrap());
            let radius = (-2.0 * ((f64::from(first >> 1) + 0.5) / 2f64.powi(31)).ln()).sqrt();
            let part = (f64::from(turn.cast_signed() >> 8) + 0.5) / 2f64.powi(23);
            let (sine, cosine) = (std::f64::consts::FRAC_PI_4 * (1.0 + part)).sin_cos();
            let sign = |bit: u32| if turn >> bit & 1 == 1 { -radius } else { radius };
            assert!((found.get(0) - sign(0) * cosine).abs() < 2e-6, "{first} and {turn}");
            assert!((found.get(8) - sign(1) * sine).abs() < 2e-6, "{first} and {turn}");
        }
    }
}
