//! Normal deviates by the method of Box and Muller: a pair from 32 bits for its radius and 16 for its angle.
//!
//! They are computed in single precision, with operations that IEEE 754 rounds exactly. So they are
//! the same on every platform.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_4, LN_2};

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x8, i32x8, u8x16, u8x32, u16x8, u32x8};

use super::row::Row;
use crate::numerics::lanes::{Instructions, Lanes, WIDTH};

/// The random bits of one deviate in each lane.
pub(super) type Bits = [u8; 3 * WIDTH];
pub(super) type Deviates = [f32; WIDTH];

/// [`halve`] on one instruction set.
pub(super) type Halve = fn(&[Bits], &mut [Deviates], f64, &[Row], &mut [Row]);

const MANTISSA_BITS: u32 = 23;
const SIGN: u32 = 1 << 31;

/// Gives each of the `wholes` two `halves`, which differ from half of it by ± `spread` times a deviate.
pub(super) fn halve<S: Instructions>(
    bits: &[Bits],
    deviates: &mut [Deviates],
    spread: f64,
    wholes: &[Row],
    halves: &mut [Row],
) {
    S::proof().vectorize(
        #[inline(always)]
        || {
            // As one loop, the chain of waits would be too long for the processor to overlap its turns.
            for (bits, deviates) in bits.iter().zip(&mut *deviates) {
                exponential::<S>(bits).store_slice(&mut deviates[..8]);
            }
            for (bits, deviates) in bits.iter().zip(&mut *deviates) {
                turn::<S>(bits, deviates);
            }
            let pairs = halves.as_chunks_mut().0;
            for ((deviates, whole), [first, second]) in deviates.iter().zip(wholes).zip(pairs) {
                let shift = Lanes([widen(&deviates[..8]), widen(&deviates[8..])]) * spread;
                let half = whole.load::<S>() * 0.5;
                first.store(half + shift);
                second.store(half - shift);
            }
        },
    );
}

#[inline(always)]
fn widen<S: Instructions>(numbers: &[f32]) -> f64x8<S> {
    let (low, high) = f32x8::from_slice(S::proof(), numbers).widen();
    low.combine(high)
}

/// −ln u, for u = (k + ½)/2³¹ with the upper 31 bits of each of the first eight words as k.
#[inline(always)]
fn exponential<S: Instructions>(bits: &Bits) -> f32x8<S> {
    const LEAST: u32 = FRAC_1_SQRT_2.to_bits();
    let words: u32x8<S> = u8x32::from_slice(S::proof(), &bits[..32]).bitcast();
    let words = if cfg!(target_endian = "big") { words.swap_bytes() } else { words };
    let number = (words >> 1).cast_signed().to_float::<f32x8<S>>() + 0.5;
    // The number is 2ⁿ (1 + s)/(1 − s) with |s| < 0.172, and its logarithm n ln 2 + 2 artanh s.
    let moved = number.to_bits() + (1f32.to_bits() - LEAST);
    let octaves = i32x8::splat(S::proof(), 127 + 31) - (moved >> MANTISSA_BITS).cast_signed();
    let rest = f32x8::from_bits((moved & ((1 << MANTISSA_BITS) - 1)) + LEAST);
    let s = (rest - 1.0) / (rest + 1.0);
    let logarithm = s * series(s * s, [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0]);
    octaves.to_float::<f32x8<S>>() * LN_2 - logarithm
}

/// Makes sixteen deviates of the eight exponential ones at their front.
#[inline(always)]
fn turn<S: Instructions>(bits: &Bits, deviates: &mut Deviates) {
    let short: u16x8<S> = u8x16::from_slice(S::proof(), &bits[32..]).bitcast();
    let (low, high) = if cfg!(target_endian = "big") { short.swap_bytes() } else { short }.widen();
    let words = low.combine(high);
    // The upper bits give an angle φ within ±π/4. Then π/4 + φ covers a quadrant, which two more choose.
    let angle = (words >> 2).cast_signed().to_float::<f32x8<S>>() - 8191.5;
    let angle = angle * (FRAC_PI_4 / 8192.0);
    let square = angle * angle;
    let sine = angle * series(square, [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0]);
    let cosine = series(square, [1.0, -0.5, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40_320.0]);
    let radius = f32x8::from_slice(S::proof(), &deviates[..8]).sqrt();
    let across = ((cosine - sine) * radius).to_bits() ^ (words << 31);
    let up = ((cosine + sine) * radius).to_bits() ^ ((words << 30) & SIGN);
    f32x8::from_bits(across).store_slice(&mut deviates[..8]);
    f32x8::from_bits(up).store_slice(&mut deviates[8..]);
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
        for k in 0..2000_u32 {
            let (word, short) = (k.wrapping_mul(2_654_435_769) >> (k % 32), (k * 40_503) as u16);
            let bits = [word.to_le_bytes().repeat(8), short.to_le_bytes().repeat(8)].concat();
            let (bits, mut found) = ([bits.try_into().unwrap()], [Row::ZERO; 2]);
            halve::<Baseline>(&bits, &mut [[0.0; WIDTH]], 1.0, &[Row::ZERO], &mut found);
            let radius = (-2.0 * ((f64::from(word >> 1) + 0.5) / 2f64.powi(31)).ln()).sqrt();
            let angle = std::f64::consts::FRAC_PI_2 * (f64::from(short >> 2) + 0.5) / 16_384.0;
            let signed = |bit: u32| if short >> bit & 1 == 1 { -radius } else { radius };
            assert!((found[0].0[0] - signed(0) * angle.cos()).abs() < 4e-6, "{word} and {short}");
            assert!((found[0].0[8] - signed(1) * angle.sin()).abs() < 4e-6, "{word} and {short}");
        }
    }
}
