//! A choice of lanes.

use std::num::NonZeroU16;
use std::ops::{BitAnd, BitOr, Not};

use fearless_simd::mask64x8;
use fearless_simd::prelude::*;

use super::{Instructions, Lanes};

/// A truth value per lane.
#[derive(Clone, Copy)]
pub(crate) struct Mask<S: Instructions>(pub(super) [mask64x8<S>; 2]);

impl<S: Instructions> Mask<S> {
    /// `chosen` in the lanes of the mask, and `other` in the rest.
    #[inline(always)]
    pub fn select(self, chosen: impl Into<Lanes<S>>, other: impl Into<Lanes<S>>) -> Lanes<S> {
        let (chosen, other) = (chosen.into().0, other.into().0);
        Lanes([self.0[0].select(chosen[0], other[0]), self.0[1].select(chosen[1], other[1])])
    }

    /// Changes `place` in the lanes of the mask.
    #[inline(always)]
    pub fn assign(self, place: &mut Lanes<S>, value: Lanes<S>) {
        *place = self.select(value, *reread(place));
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        (self.0[0] | self.0[1]).any_true()
    }

    /// A bit for each lane.
    #[inline(always)]
    pub fn bits(self) -> u16 {
        (self.0[0].to_bitmask() | self.0[1].to_bitmask() << 8) as u16
    }

    /// The lanes of the mask, in rising order.
    #[inline(always)]
    pub fn lanes(self) -> impl Iterator<Item = usize> {
        set_bits(self.bits())
    }
}

/// Hides that a choice is stored where one of its sides came from. The compiler would make that a
/// masked store, which AMD's processors without AVX-512 take many times longer over.
#[inline(always)]
pub(crate) fn reread<T>(place: &T) -> &T {
    std::hint::black_box(place)
}

/// The places of the bits that are set, in rising order.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = NonZeroU16::new(bits)?.trailing_zeros();
        bits &= bits - 1;
        Some(place as usize)
    })
}

impl<S: Instructions> BitAnd for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self([self.0[0] & other.0[0], self.0[1] & other.0[1]])
    }
}

impl<S: Instructions> BitOr for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }
}

impl<S: Instructions> Not for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self([!self.0[0], !self.0[1]])
    }
}
