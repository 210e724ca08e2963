//! Numbers that carry their rounding error.
//!
//! They tell a zero from a small number in any units: a rate that is within its own error is zero.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::scalar::Scalar;

/// A number and a first-order bound on its error.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rounded {
    pub value: f64,
    pub error: f64,
}

impl Rounded {
    /// A result that inherits `error` and is rounded once more.
    pub fn new(value: f64, error: f64) -> Self {
        Self { value, error: error + 0.5 * f64::EPSILON * value.abs() }
    }

    pub fn is_zero(self) -> bool {
        self.value.abs() <= self.error && self.error.is_finite()
    }

    #[inline(never)]
    fn map(self, function: &dyn Fn(f64) -> f64) -> Self {
        let value = function(self.value);
        // `max` passes over the side that lies outside the function's domain.
        let change = |shift: f64| (function(self.value + shift) - value).abs();
        let inherited = change(self.error).max(change(-self.error)).max(0.0);
        Self::new(value, inherited + f64::EPSILON * value.abs())
    }
}

// The operations stay out of line, since every model that is analysed compiles its kernel on them.
macro_rules! operations {
    ($($Trait:ident $name:ident |$a:ident, $b:ident| $result:expr;)*) => {$(
        impl $Trait for Rounded {
            type Output = Self;

            #[inline(never)]
            fn $name(self, $b: Self) -> Self {
                let $a = self;
                $result
            }
        }
    )*};
}

operations! {
    Add add |a, b| Self::new(a.value + b.value, a.error + b.error);
    Sub sub |a, b| Self::new(a.value - b.value, a.error + b.error);
    Mul mul |a, b| {
        Self::new(a.value * b.value, a.error * (b.value.abs() + b.error) + b.error * a.value.abs())
    };
    Div div |a, b| {
        let quotient = a.value / b.value;
        // A divisor that has overflowed is larger than any float, whatever its own error.
        let inherited = if b.value.is_infinite() { a.value.abs() / f64::MAX } else { b.error / b.value.abs() * quotient.abs() };
        Self::new(quotient, a.error / b.value.abs() + inherited)
    };
}

impl Neg for Rounded {
    type Output = Self;

    fn neg(self) -> Self {
        Self { value: -self.value, ..self }
    }
}

macro_rules! functions {
    ($($function:ident)*) => {$(
        fn $function(self) -> Self {
            self.map(&Scalar::$function)
        }
    )*};
}

impl Scalar for Rounded {
    fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    fn rounded(value: f64) -> Self {
        Self::new(value, 0.0)
    }

    fn by_sign(self, negative: Self, zero: Self, positive: Self) -> Self {
        Self {
            value: self.value.by_sign(negative.value, zero.value, positive.value),
            error: self.value.by_sign(negative.error, zero.error, positive.error),
        }
    }

    fn powf(self, exponent: Self) -> Self {
        let by_base = self.map(&|base| Scalar::powf(base, exponent.value));
        let by_exponent = exponent.error * (by_base.value * self.value.abs().ln()).abs();
        Self { error: by_base.error + f64::max(by_exponent, 0.0), ..by_base }
    }

    fn min(self, other: Self) -> Self {
        if self.value < other.value || self.value.is_nan() { self } else { other }
    }

    fn max(self, other: Self) -> Self {
        -(-self).min(-other)
    }

    functions!(abs sqrt exp ln log10 sin cos tan asin acos atan sinh cosh tanh);
    functions!(asinh atanh erf sin_pi);

    // That it may have jumped shows in its switch.
    fn floor(self) -> Self {
        Self::exact(self.value.floor())
    }
}
