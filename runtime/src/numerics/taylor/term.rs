//! A complex coefficient that carries its error, so that a zero can be told from a small number.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_complex::Complex64;

use crate::numerics::rounded::Rounded;

/// A complex number and a first-order bound on the error that it inherits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Term {
    pub value: Complex64,
    pub error: f64,
}

impl Term {
    pub const ZERO: Self = Self { value: Complex64::ZERO, error: 0.0 };
    pub const UNDEFINED: Self = Self { value: Complex64::new(f64::NAN, 0.0), error: f64::NAN };

    /// A number that may be off by this part of itself.
    pub fn within(value: impl Into<Complex64>, part: f64) -> Self {
        let value = value.into();
        Self { value, error: part * value.l1_norm() }
    }

    pub fn is_finite(self) -> bool {
        self.value.is_finite() && self.error.is_finite()
    }

    pub fn real(self) -> Rounded {
        Rounded { value: self.value.re, error: self.error }
    }

    /// The value, with each part that is within the error set to zero.
    pub fn significant(self) -> Complex64 {
        let clear = |part: f64| if part.abs() <= self.error { 0.0 } else { part };
        Complex64::new(clear(self.value.re), clear(self.value.im))
    }
}

impl From<Rounded> for Term {
    fn from(Rounded { value, error }: Rounded) -> Self {
        Self { value: value.into(), error }
    }
}

impl Add for Term {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, error: self.error + other.error }
    }
}

impl Neg for Term {
    type Output = Self;

    fn neg(self) -> Self {
        Self { value: -self.value, ..self }
    }
}

impl Sub for Term {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Term {
    type Output = Self;

    /// An exact zero wins over a factor that is not finite. So a derivative that does not exist
    /// spoils only the terms in which it stands.
    fn mul(self, other: Self) -> Self {
        if self == Self::ZERO || other == Self::ZERO {
            return Self::ZERO;
        }
        let error = self.error * other.value.l1_norm() + other.error * self.value.l1_norm();
        Self { value: self.value * other.value, error }
    }
}

impl Mul<Complex64> for Term {
    type Output = Self;

    fn mul(self, factor: Complex64) -> Self {
        self * Self::within(factor, f64::EPSILON)
    }
}

impl Div<Rounded> for Term {
    type Output = Self;

    fn div(self, divisor: Rounded) -> Self {
        if self == Self::ZERO {
            return self;
        }
        let value = self.value / divisor.value;
        Self { value, error: (self.error + divisor.error * value.l1_norm()) / divisor.value.abs() }
    }
}

impl Sum for Term {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
