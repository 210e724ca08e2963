//! A number for each path of a group, in a form that no instruction set decides.

use crate::numerics::lanes::{Instructions, Lanes, WIDTH};

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Row(pub [f64; WIDTH]);

impl Row {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    pub fn load<S: Instructions>(&self) -> Lanes<S> {
        Lanes::from_array(&self.0)
    }

    #[inline(always)]
    pub fn store<S: Instructions>(&mut self, lanes: Lanes<S>) {
        self.0 = lanes.to_array();
    }

    /// `self + factor * other`.
    #[inline]
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(sum, term)| *sum += factor * term);
        self
    }
}
