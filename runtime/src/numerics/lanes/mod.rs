//! Sixteen numbers that are computed at once, on an instruction set chosen at run time.
//!
//! Every operation rounds as IEEE 754 prescribes and treats each lane alone. So a lane's bits
//! depend neither on its neighbours nor on the instruction set.

mod elementary;
mod mask;
#[cfg(test)]
mod tests;

use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

pub(crate) use mask::{Mask, reread, set_bits};

/// Two vectors of eight, so that one has work to do while the other waits for a result.
pub(crate) const WIDTH: usize = 16;

/// An instruction set with fused multiply-add, as a token that proves that the processor has it.
///
/// Code that is generic over this trait may only be entered after run-time detection.
pub(crate) trait Instructions: Simd {
    /// The token again: a constant in a model's equations has no operand to take it from.
    /// Detecting it anew each time would make a sweep 45% slower.
    fn proof() -> Self;
}

macro_rules! instructions {
    ($Token:ty) => {
        impl Instructions for $Token {
            #[inline(always)]
            #[allow(unsafe_code)]
            fn proof() -> Self {
                // SAFETY: the trait is private, and only `sweep::instructions`, `noise::equations` and
                // `simulate::network::part` pick a type for it: the baseline, or a set they detected.
                unsafe { Self::assume_supported() }
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
instructions!(fearless_simd::Avx512);
#[cfg(target_arch = "x86_64")]
instructions!(fearless_simd::Avx2);
#[cfg(target_arch = "aarch64")]
instructions!(fearless_simd::Neon);

// `Baseline` is what every processor of the target has. It rounds as if it had a fused multiply-add.
cfg_select! {
    target_arch = "aarch64" => {
        pub(crate) type Baseline = fearless_simd::Neon;
    }
    all(target_feature = "sse2", target_feature = "fxsr") => {
        pub(crate) type Baseline = fearless_simd::Sse2;
        instructions!(Baseline);
    }
    target_feature = "simd128" => {
        pub(crate) type Baseline = fearless_simd::WasmSimd128;
        instructions!(Baseline);
    }
    _ => {
        pub(crate) type Baseline = fearless_simd::Fallback;
        impl Instructions for Baseline {
            fn proof() -> Self {
                Self::new()
            }
        }
    }
}

/// A number per lane.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<S: Instructions>(pub [f64x8<S>; 2]);

macro_rules! comparisons {
    ($($name:ident $method:ident),*) => {$(
        #[inline(always)]
        pub fn $name(self, other: impl Into<Self>) -> Mask<S> {
            let other = other.into();
            Mask([self.0[0].$method(other.0[0]), self.0[1].$method(other.0[1])])
        }
    )*};
}

impl<S: Instructions> Lanes<S> {
    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([f64x8::splat(S::proof(), value); 2])
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> f64 {
        self.0[lane / 8 % 2].as_array()[lane % 8]
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: f64) {
        self.0[lane / 8 % 2].as_mut_array()[lane % 8] = value;
    }

    #[inline(always)]
    pub fn from_array(array: &[f64; WIDTH]) -> Self {
        Self([
            f64x8::from_slice(S::proof(), &array[..8]),
            f64x8::from_slice(S::proof(), &array[8..]),
        ])
    }

    #[inline(always)]
    pub fn to_array(self) -> [f64; WIDTH] {
        let mut array = [0.0; WIDTH];
        self.0[0].store_slice(&mut array[..8]);
        self.0[1].store_slice(&mut array[8..]);
        array
    }

    /// `self * factor + term`, rounded once. The elementary functions rely on that, and
    /// fearless_simd promises it only of `mul_add_precise`, which is the same one instruction here.
    #[inline(always)]
    pub fn mul_add(self, factor: impl Into<Self>, term: impl Into<Self>) -> Self {
        let ([a, b], factor, term) = (self.0, factor.into().0, term.into().0);
        Self([a.mul_add_precise(factor[0], term[0]), b.mul_add_precise(factor[1], term[1])])
    }

    /// The magnitude of `self` with the sign of `sign`.
    #[inline(always)]
    pub fn copysign(self, sign: Self) -> Self {
        Self([self.0[0].copysign(sign.0[0]), self.0[1].copysign(sign.0[1])])
    }

    /// The larger of the two, or `floor` where either is NaN.
    #[inline(always)]
    pub fn at_least(self, floor: impl Into<Self>) -> Self {
        let floor = floor.into();
        self.gt(floor).select(self, floor)
    }

    /// The smaller of the two, or `ceiling` where either is NaN.
    #[inline(always)]
    pub fn at_most(self, ceiling: impl Into<Self>) -> Self {
        let ceiling = ceiling.into();
        self.lt(ceiling).select(self, ceiling)
    }

    comparisons!(lt simd_lt, le simd_le, eq simd_eq, ge simd_ge, gt simd_gt);
}

impl<S: Instructions> From<f64> for Lanes<S> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::splat(value)
    }
}

macro_rules! operators {
    ($($Operator:ident $method:ident),*) => {$(
        impl<S: Instructions, T: Into<Self>> $Operator<T> for Lanes<S> {
            type Output = Self;

            // Unoptimised, every inlined copy would take its own kilobyte of the stack.
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self, other: T) -> Self {
                let other = other.into();
                Self([self.0[0].$method(other.0[0]), self.0[1].$method(other.0[1])])
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Instructions> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self([-self.0[0], -self.0[1]])
    }
}

/// Swaps rows and columns, by three perfect shuffles.
#[inline(always)]
pub(crate) fn transpose<S: Simd>(rows: [f64x8<S>; 8]) -> [f64x8<S>; 8] {
    #[inline(always)]
    fn shuffle<S: Simd>(rows: [f64x8<S>; 8]) -> [f64x8<S>; 8] {
        let (a, b) = rows[0].interleave(rows[4]);
        let (c, d) = rows[1].interleave(rows[5]);
        let (e, f) = rows[2].interleave(rows[6]);
        let (g, h) = rows[3].interleave(rows[7]);
        [a, b, c, d, e, f, g, h]
    }
    shuffle(shuffle(shuffle(rows)))
}
