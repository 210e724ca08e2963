//! The elementary functions in lanes, to a few units in the last place.
//!
//! Each is a series on a reduced argument. A lane outside the range where that holds (huge, tiny,
//! infinite or NaN) gets the value of the standard library instead.

use std::f64::consts::{FRAC_1_PI, FRAC_1_SQRT_2, LN_2, LOG2_E, LOG10_E, PI};

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u64x8};

use super::{Instructions, Lanes, Mask, WIDTH};
use crate::numerics::scalar::Scalar;

/// Adding 1.5 · 2⁵² rounds to a whole number, which the last bits of the sum then hold.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
const MANTISSA_BITS: u32 = 52;
/// What `LN_2` lacks of ln 2.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
/// Three numbers whose sum is π to 160 bits.
const PI_PARTS: [f64; 3] = [PI, 1.224_646_799_147_353_2e-16, -2.994_769_809_718_339_7e-33];
/// Up to here eˣ and e⁻ˣ are normal numbers.
const EXP_RANGE: f64 = 708.0;

/// signᵏ / (first + k · stride)! for k = 0, 1, …
const fn inverse_factorials<const LEN: usize>(
    first: usize,
    stride: usize,
    sign: f64,
) -> [f64; LEN] {
    let mut terms = [0.0; LEN];
    let (mut factorial, mut factor, mut k) = (1.0, 1, 0);
    while k < LEN {
        while factor < first + k * stride {
            factor += 1;
            factorial *= factor as f64;
        }
        terms[k] = if k % 2 == 0 { 1.0 } else { sign } / factorial;
        k += 1;
    }
    terms
}

/// (eʳ − 1 − r) / r² in powers of r, for |r| ≤ ½ ln 2.
const EXP_SERIES: [f64; 12] = inverse_factorials(2, 1, 1.0);
/// (r − sin r) / r³ in powers of r², for |r| ≤ π/2.
const SINE_SERIES: [f64; 10] = inverse_factorials(3, 2, -1.0);
/// (2 artanh s − 2s) / s³ in powers of s², for |s| ≤ 0.172.
const LOG_SERIES: [f64; 10] = {
    let (mut terms, mut k) = ([0.0; 10], 0);
    while k < terms.len() {
        terms[k] = 2.0 / (2 * k + 3) as f64;
        k += 1;
    }
    terms
};

/// Defines functions that are compiled once for the instruction set, not into each caller.
macro_rules! out_of_line {
    ($(fn $name:ident($x:ident $(, $y:ident)?) $body:block)*) => {$(
        #[inline(always)]
        fn $name(self $(, $y: Self)?) -> Self {
            #[inline(never)]
            fn $name<S: Instructions>($x: &Lanes<S> $(, $y: &Lanes<S>)?) -> Lanes<S> {
                S::proof().vectorize(
                    #[inline(always)]
                    || {
                        let $x = *$x;
                        $(let $y = *$y;)?
                        $body
                    },
                )
            }
            $name(&self $(, &$y)?)
        }
    )*};
}

impl<S: Instructions> Scalar for Lanes<S> {
    #[inline(always)]
    fn exact(value: f64) -> Self {
        Self::splat(value)
    }

    #[inline(always)]
    fn by_sign(self, negative: Self, zero: Self, positive: Self) -> Self {
        let rest = self.eq(0.0).select(zero, f64::NAN);
        self.lt(0.0).select(negative, self.gt(0.0).select(positive, rest))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.eq(self).select(self.at_most(other), self)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.eq(self).select(self.at_least(other), self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self([self.0[0].abs(), self.0[1].abs()])
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self([self.0[0].sqrt(), self.0[1].sqrt()])
    }

    #[inline(always)]
    fn log10(self) -> Self {
        self.ln() * LOG10_E
    }

    #[inline(always)]
    fn tan(self) -> Self {
        self.sin() / self.cos()
    }

    out_of_line! {
        fn exp(x) {
            let (scale, growth) = x.split_exp(0.0.into());
            scale.mul_add(growth, scale).mended(x.abs().le(EXP_RANGE), &|lane| x.get(lane).exp())
        }

        fn sinh(x) {
            let e = x.abs().exp_m1();
            let sinh = ((e + e / (e + 1.0)) * 0.5).copysign(x);
            sinh.mended(x.abs().le(EXP_RANGE), &|lane| x.get(lane).sinh())
        }

        fn cosh(x) {
            let e = x.abs().exp_m1() + 1.0;
            let cosh = e.mul_add(0.5, Lanes::splat(0.5) / e);
            cosh.mended(x.abs().le(EXP_RANGE), &|lane| x.get(lane).cosh())
        }

        fn tanh(x) {
            // Past 20 the value rounds to 1. In this order a NaN passes.
            let e = Lanes::splat(40.0).at_most(x.abs() * 2.0).exp_m1();
            (e / (e + 2.0)).copysign(x)
        }

        fn ln(x) {
            x.split_ln().0.mended(x.is_positive_normal(), &|lane| x.get(lane).ln())
        }

        fn powf(x, y) {
            // Hill exponents are mostly small whole numbers: the same products as for `f64`.
            let whole = (y + ROUNDER - ROUNDER).eq(y) & y.ge(1.0) & y.le(32.0);
            let product = if whole.any() { x.whole_power(y) } else { x };
            if !(!whole).any() {
                return product;
            }
            let (high, low) = x.split_ln();
            let exponent = y * high;
            let (scale, growth) = exponent.split_exp(y.mul_add(low, y.mul_add(high, -exponent)));
            let ordinary = x.is_positive_normal() & y.abs().le(64.0) & exponent.abs().le(EXP_RANGE);
            let power = whole.select(product, scale.mul_add(growth, scale));
            power.mended(whole | ordinary, &|lane| x.get(lane).powf(y.get(lane)))
        }

        fn sin(x) {
            x.shifted_sine(0.0).mended(x.abs().le(1e9), &|lane| x.get(lane).sin())
        }

        fn cos(x) {
            x.shifted_sine(0.5).mended(x.abs().le(1e9), &|lane| x.get(lane).cos())
        }

        fn asin(x) {
            x.lane_by_lane(f64::asin)
        }

        fn acos(x) {
            x.lane_by_lane(f64::acos)
        }

        fn atan(x) {
            x.lane_by_lane(f64::atan)
        }

        fn asinh(x) {
            x.lane_by_lane(Scalar::asinh)
        }

        fn atanh(x) {
            x.lane_by_lane(Scalar::atanh)
        }

        fn erf(x) {
            x.lane_by_lane(Scalar::erf)
        }

        fn floor(x) {
            x.lane_by_lane(Scalar::floor)
        }

        fn sin_pi(x) {
            x.lane_by_lane(Scalar::sin_pi)
        }

        fn atan2(x, y) {
            x.mended(x.lt(x), &|lane| Scalar::atan2(x.get(lane), y.get(lane)))
        }

        fn remainder(x, y) {
            x.mended(x.lt(x), &|lane| Scalar::remainder(x.get(lane), y.get(lane)))
        }
    }
}

impl<S: Instructions> Lanes<S> {
    /// A positive number to a small power, within a few percent: enough to choose a step.
    ///
    /// The bits of a float, read as a whole number, are nearly its logarithm.
    #[inline(always)]
    pub fn rough_power(self, exponent: f64) -> Self {
        let octave = (1u64 << MANTISSA_BITS) as f64;
        // The last 52 bits of `ROUNDER + k` hold 2⁵¹ + k, so they convert either way by a sum.
        let coarse = self.map_bits(
            #[inline(always)]
            |bits| (bits >> 32) + ROUNDER.to_bits(),
        ) - ROUNDER;
        let one = 1023.0 * octave / (1u64 << 32) as f64;
        ((coarse - one).mul_add(exponent, one) + ROUNDER).map_bits(
            #[inline(always)]
            |bits| bits << 32,
        )
    }

    #[inline(always)]
    fn map_bits(self, map: impl Fn(u64x8<S>) -> u64x8<S>) -> Self {
        Self([
            f64x8::from_bits(map(self.0[0].to_bits())),
            f64x8::from_bits(map(self.0[1].to_bits())),
        ])
    }

    #[inline(always)]
    fn lane_by_lane(mut self, function: fn(f64) -> f64) -> Self {
        for lane in 0..WIDTH {
            self.set(lane, function(self.get(lane)));
        }
        self
    }

    /// Keeps the lanes that are `valid`, and asks `exact` for the others.
    #[inline(always)]
    fn mended(self, valid: Mask<S>, exact: &dyn Fn(usize) -> f64) -> Self {
        if !(!valid).any() {
            return self;
        }
        let mut mended = self;
        for lane in (!valid).lanes() {
            mended.set(lane, exact(lane));
        }
        mended
    }

    #[inline(always)]
    fn is_positive_normal(self) -> Mask<S> {
        self.ge(f64::MIN_POSITIVE) & self.le(f64::MAX)
    }

    /// Σ cₖ xᵏ over an even number of terms, as a polynomial in x² to halve the chain of waits.
    #[inline(always)]
    fn series<const LEN: usize>(self, c: &[f64; LEN]) -> Self {
        let square = self * self;
        let mut sum = self.mul_add(c[LEN - 1], c[LEN - 2]);
        for pair in (0..LEN / 2 - 1).rev() {
            sum = sum.mul_add(square, self.mul_add(c[2 * pair + 1], c[2 * pair]));
        }
        sum
    }

    /// 2ⁿ and eʳ − 1, where self + correction = n ln 2 + r.
    #[inline(always)]
    fn split_exp(self, correction: Self) -> (Self, Self) {
        let shifted = self.mul_add(LOG2_E, ROUNDER);
        let n = shifted - ROUNDER;
        let r = n.mul_add(-LN_2, self) + n.mul_add(-LN_2_REST, correction);
        let scale = shifted.map_bits(
            #[inline(always)]
            |n| (n << MANTISSA_BITS) + 1f64.to_bits(),
        );
        (scale, (r * r).mul_add(r.series(&EXP_SERIES), r))
    }

    #[inline(always)]
    fn exp_m1(self) -> Self {
        let (scale, growth) = self.split_exp(0.0.into());
        scale.mul_add(growth, scale - 1.0)
    }

    /// The logarithm and its rounding error: n ln 2 + 2 artanh s, where self = 2ⁿ (1 + s)/(1 − s).
    #[inline(always)]
    fn split_ln(self) -> (Self, Self) {
        // The offset makes the exponent step up at √2 rather than at 2.
        const LEAST: u64 = FRAC_1_SQRT_2.to_bits();
        let moved = self.map_bits(
            #[inline(always)]
            |bits| bits + (1f64.to_bits() - LEAST),
        );
        let biased = moved.map_bits(
            #[inline(always)]
            |bits| (bits >> MANTISSA_BITS) + ROUNDER.to_bits(),
        );
        let n = biased - (ROUNDER + 1023.0);
        let f = moved.map_bits(
            #[inline(always)]
            |bits| (bits & ((1 << MANTISSA_BITS) - 1)) + LEAST,
        ) - 1.0;

        let s = f / (f + 2.0);
        let (twice, square) = (s + s, s * s);
        let twice_rest = s.mul_add(-f, f - twice) * (Self::splat(1.0) - s);
        let tail = (s * square)
            .mul_add(square.series(&LOG_SERIES), square.mul_add(twice_rest, twice_rest));

        let octaves = n * LN_2;
        let head = octaves + twice;
        let octaves_rest = n.mul_add(LN_2_REST, n.mul_add(LN_2, -octaves));
        let rest = (octaves - head + twice) + octaves_rest + tail;
        let high = head + rest;
        (high, head - high + rest)
    }

    /// For exponents from 1 to 32, by squaring.
    #[inline(always)]
    fn whole_power(self, mut exponent: Self) -> Self {
        let mut power = Self::splat(1.0);
        for bit in [32.0, 16.0, 8.0, 4.0, 2.0, 1.0] {
            let set = exponent.ge(bit);
            exponent = set.select(exponent - bit, exponent);
            power = power * power * set.select(self, 1.0);
        }
        power
    }

    /// sin(self + shift · π), as (−1)ⁿ sin r with r = self − (n − shift) π.
    #[inline(always)]
    fn shifted_sine(self, shift: f64) -> Self {
        let shifted = self.mul_add(FRAC_1_PI, shift) + ROUNDER;
        let half_turns = shifted - ROUNDER - shift;
        let mut r = self;
        for part in PI_PARTS {
            r = half_turns.mul_add(-part, r);
        }
        let square = r * r;
        let sign = shifted.map_bits(
            #[inline(always)]
            |n| (n << 63) + 1f64.to_bits(),
        );
        (-r * square).mul_add(square.series(&SINE_SERIES), r) * sign
    }
}
