//! The even times at which steps begin.

use crate::numerics::rounding::resolution;

#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub start: f64,
    pub step: f64,
}

/// A time, as whole steps and a part of the next.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Place {
    pub step: usize,
    pub fraction: f64,
}

impl Place {
    /// Later than any other.
    pub const NEVER: Self = Self::whole(usize::MAX);

    #[inline]
    pub const fn whole(step: usize) -> Self {
        Self { step, fraction: 0.0 }
    }

    /// A `position` that is within `rounding` of a whole number becomes that number.
    #[inline]
    pub fn near(position: f64, rounding: f64) -> Self {
        let step = (position + rounding) as usize;
        let fraction = position - step as f64;
        Self { step, fraction: if fraction > rounding { fraction } else { 0.0 } }
    }

    /// In steps from the start.
    #[inline]
    pub fn position(self) -> f64 {
        self.step as f64 + self.fraction
    }

    #[inline]
    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }
}

impl Grid {
    #[inline]
    pub fn time(self, position: f64) -> f64 {
        self.start + position * self.step
    }

    #[inline]
    pub fn place(self, time: f64) -> Place {
        let position = (time - self.start) / self.step;
        Place::near(position, self.rounding(position))
    }

    /// Positions nearer than this are the same time.
    #[inline]
    pub fn rounding(self, position: f64) -> f64 {
        resolution(self.start.abs() / self.step + position.abs())
    }
}
