//! The arithmetic that emitted code is written in.

use std::f64::consts::PI;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A number type that a model's kernel runs on: `f64`, SIMD lanes or intervals.
///
/// Every function passes NaN on, so that a fault is never hidden by `min`, `max` or a branch.
#[doc(hidden)]
pub trait Scalar:
    Copy
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// A constant that `f64` holds exactly.
    fn exact(value: f64) -> Self;

    /// A constant within two units in the last place of `value`, such as π or 1/10.
    #[inline(always)]
    fn rounded(value: f64) -> Self {
        Self::exact(value)
    }

    /// A constant within `error` of `value`, which the macro has worked out in floating point.
    #[inline(always)]
    fn within(value: f64, _error: f64) -> Self {
        Self::rounded(value)
    }

    /// One of three values, by the sign of `self`. A NaN in a value not chosen does no harm.
    fn by_sign(self, negative: Self, zero: Self, positive: Self) -> Self;

    /// `self * factor`, but zero where `self` is, even if `factor` is not finite.
    #[inline(always)]
    fn guarded_mul(self, factor: Self) -> Self {
        let product = self * factor;
        self.by_sign(product, Self::exact(0.0), product)
    }

    /// The commonest power has a method of its own, which is less to compile than the loop of `powi`.
    #[inline(always)]
    fn square(self) -> Self {
        self * self
    }

    /// A whole power, at least the first. Unrolls where `exponent` is a constant.
    #[inline(always)]
    fn powi(self, exponent: u32) -> Self {
        let mut power = self;
        let mut bit = exponent.ilog2();
        while bit > 0 {
            bit -= 1;
            power = power * power;
            if exponent >> bit & 1 == 1 {
                power = power * self;
            }
        }
        power
    }

    /// The angle of the point (`x`, `self`), by the formula for half of it that does not cancel.
    fn atan2(self, x: Self) -> Self {
        let (radius, pi) = ((self.square() + x.square()).sqrt(), Self::rounded(PI));
        let [left, right] =
            [radius - x, radius + x].map(|run| Self::exact(2.0) * (self / run).atan());
        let left = self.by_sign(-pi, pi, pi) - left;
        x.by_sign(left, self.by_sign(right, Self::exact(0.0), right), right)
    }

    /// The remainder in [0, `period`), for a positive period.
    fn remainder(self, period: Self) -> Self {
        (self - period * (self / period).floor()).max(Self::exact(0.0)).min(period)
    }

    /// sin(πx), whose sign changes wherever the floor of x does.
    fn sin_pi(self) -> Self {
        (self * Self::rounded(PI)).sin()
    }

    fn powf(self, exponent: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn exp(self) -> Self;
    fn ln(self) -> Self;
    fn log10(self) -> Self;
    fn sin(self) -> Self;
    fn cos(self) -> Self;
    fn tan(self) -> Self;
    fn asin(self) -> Self;
    fn acos(self) -> Self;
    fn atan(self) -> Self;
    fn sinh(self) -> Self;
    fn cosh(self) -> Self;
    fn tanh(self) -> Self;
    fn asinh(self) -> Self;
    fn atanh(self) -> Self;
    fn erf(self) -> Self;
    fn floor(self) -> Self;
}

/// [`Scalar::powi`] for the higher derivatives, which have too many powers to unroll each.
#[inline(never)]
pub fn whole_power(base: f64, exponent: u32) -> f64 {
    Scalar::powi(base, exponent)
}

macro_rules! as_in_std {
    ($($function:ident)*) => {$(
        #[inline(always)]
        fn $function(self) -> Self {
            f64::$function(self)
        }
    )*};
}

impl Scalar for f64 {
    #[inline(always)]
    fn exact(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn by_sign(self, negative: Self, zero: Self, positive: Self) -> Self {
        if self < 0.0 {
            negative
        } else if self > 0.0 {
            positive
        } else if self == 0.0 {
            zero
        } else {
            f64::NAN
        }
    }

    #[inline(always)]
    fn powf(self, exponent: Self) -> Self {
        // Hill exponents are mostly small whole numbers, and a few products beat `pow`.
        let whole = exponent as u32;
        if (1..=32).contains(&whole) && f64::from(whole) == exponent {
            Scalar::powi(self, whole)
        } else {
            f64::powf(self, exponent)
        }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        if self < other || self.is_nan() { self } else { other }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if self > other || self.is_nan() { self } else { other }
    }

    fn atan2(self, x: Self) -> Self {
        // A zero that has come out negative must not turn π into −π.
        f64::atan2(self + 0.0, x + 0.0)
    }

    fn remainder(self, period: Self) -> Self {
        // By the same quotient as its switch, so that the two agree next to a jump.
        let remainder = Scalar::max(self - period * (self / period).floor(), 0.0);
        Scalar::min(remainder, period.next_down())
    }

    /// Exactly zero at whole numbers, and of the right sign next to them.
    #[inline]
    fn sin_pi(self) -> Self {
        let nearest = self.round();
        let sine = f64::sin(PI * (self - nearest));
        if (0.5 * nearest).fract() == 0.0 { sine } else { -sine }
    }

    // Those of `std` lose digits: `asinh` overflows early, and `atanh` cancels next to −1.
    fn asinh(self) -> Self {
        libm::asinh(self)
    }

    fn atanh(self) -> Self {
        libm::atanh(self)
    }

    fn erf(self) -> Self {
        libm::erf(self)
    }

    as_in_std!(abs sqrt exp ln log10 sin cos tan asin acos atan sinh cosh tanh floor);
}
