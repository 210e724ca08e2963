//! Intervals that carry enclosures of their derivatives through every operation.

use std::array;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Enclosure, HUGE, Interval};
use crate::numerics::dual::by_chain_rule;
use crate::numerics::scalar::Scalar;

/// How many derivatives one evaluation carries.
pub(crate) const DIRECTIONS: usize = 4;

/// A function's values over a box, and its difference quotients within the box in each direction.
///
/// At a kink they cover both sides. Across a jump they are unbounded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sloped {
    pub value: Interval,
    pub slopes: [Interval; DIRECTIONS],
}

/// `slope * factor`, but zero where nothing varies, even if the factor is undefined.
fn scaled(slope: Interval, factor: Interval) -> Interval {
    if slope == Interval::ZERO { slope } else { slope * factor }
}

impl Sloped {
    pub fn constant(value: Interval) -> Self {
        Self { value, slopes: [Interval::ZERO; DIRECTIONS] }
    }

    fn chain(self, value: Interval, derivative: Interval) -> Self {
        Self { value, slopes: self.slopes.map(|slope| scaled(slope, derivative)) }
    }

    fn join(
        self,
        other: Self,
        value: Interval,
        rule: impl Fn(Interval, Interval) -> Interval,
    ) -> Self {
        let slope = |k: usize| match (self.slopes[k], other.slopes[k]) {
            (Interval::ZERO, Interval::ZERO) => Interval::ZERO,
            (a, b) => rule(a, b),
        };
        Self { value, slopes: array::from_fn(slope) }
    }
}

impl Neg for Sloped {
    type Output = Self;

    fn neg(self) -> Self {
        Self { value: -self.value, slopes: self.slopes.map(Neg::neg) }
    }
}

impl Add for Sloped {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.join(other, self.value + other.value, Add::add)
    }
}

impl Sub for Sloped {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Sloped {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let rule = |a, b| Add::add(scaled(a, other.value), scaled(b, self.value));
        self.join(other, self.value * other.value, rule)
    }
}

impl Div for Sloped {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let recip = other.value.recip();
        let quotient = Mul::mul(self.value, recip);
        self.join(other, quotient, |a, b| Mul::mul(Sub::sub(a, scaled(b, quotient)), recip))
    }
}

impl Enclosure for Sloped {
    fn meet(self, other: Self) -> Self {
        if other.value.is_undefined() {
            return self;
        }
        self.join(other, self.value.meet(other.value), |a, b| a.intersection(b).unwrap_or(a))
    }
}

impl Scalar for Sloped {
    fn exact(value: f64) -> Self {
        Self::constant(Interval::exact(value))
    }

    fn rounded(value: f64) -> Self {
        Self::constant(Interval::rounded(value))
    }

    fn within(value: f64, error: f64) -> Self {
        Self::constant(Interval::within(value, error))
    }

    fn by_sign(self, negative: Self, zero: Self, positive: Self) -> Self {
        if self.value.hi < 0.0 {
            return negative;
        } else if self.value.lo > 0.0 {
            return positive;
        }
        let slope = |k: usize| match self.slopes[k] {
            Interval::ZERO => negative.slopes[k].hull(zero.slopes[k]).hull(positive.slopes[k]),
            _ => Interval::ENTIRE,
        };
        let value = self.value.by_sign(negative.value, zero.value, positive.value);
        Self { value, slopes: array::from_fn(slope) }
    }

    fn square(self) -> Self {
        self.powi(2)
    }

    fn powi(self, exponent: u32) -> Self {
        if exponent == 1 {
            return self;
        }
        let derivative = Interval::point(exponent.into()) * self.value.powi(exponent - 1);
        self.chain(self.value.powi(exponent), derivative)
    }

    fn powf(self, exponent: Self) -> Self {
        let (x, p) = (self.value, exponent.value);
        let value = x.powf(p);
        let by_base = p * x.powf(p - Interval::ONE);
        if exponent.slopes == [Interval::ZERO; DIRECTIONS] {
            return self.chain(value, by_base);
        }
        let by_exponent = value * x.ln();
        self.join(exponent, value, |a, b| scaled(a, by_base) + scaled(b, by_exponent))
    }

    fn min(self, other: Self) -> Self {
        -(-self).max(-other)
    }

    fn max(self, other: Self) -> Self {
        let lead = self.value - other.value;
        if lead.lo > 0.0 {
            self
        } else if lead.hi < 0.0 {
            other
        } else {
            self.join(other, self.value.max(other.value), Interval::hull)
        }
    }

    fn abs(self) -> Self {
        Self { value: self.value.abs(), ..self.max(-self) }
    }

    fn floor(self) -> Self {
        let value = self.value.floor();
        let is_flat = value.lo == value.hi && value.magnitude() < HUGE;
        self.chain(value, if is_flat { Interval::ZERO } else { Interval::ENTIRE })
    }

    fn atan2(self, other: Self) -> Self {
        let (y, x) = (self.value, other.value);
        // The angle jumps on the negative half of the axis.
        let may_jump = x.lo <= 0.0 && y.lo <= 0.0 && y.hi >= 0.0;
        let rule = |a, b| match may_jump {
            true => Interval::ENTIRE,
            false => (scaled(a, x) - scaled(b, y)) / (x.square() + y.square()),
        };
        self.join(other, y.atan2(x), rule)
    }

    by_chain_rule!(Interval);
}
