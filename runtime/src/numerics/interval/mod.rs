//! Interval arithmetic that rounds outward and never loses a sign.
//!
//! Proofs about all solutions need to say "finite" and "not zero" of numbers whose size is unknown.
//! So two ends have a meaning of their own. [`HUGE`], as the end farther from zero, stands for some
//! finite number, however large. [`TINY`], as the end nearer to zero, stands for some number that
//! is not zero, however small. Both survive every operation, and overflow and underflow end in
//! them. `[TINY, HUGE]` is thus any compact set of positive numbers, while `[0, ∞]` is all of them.

mod functions;
mod sloped;

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::scalar::Scalar;
pub(crate) use sloped::{DIRECTIONS, Sloped};

pub(crate) const HUGE: f64 = f64::MAX;
pub(crate) const TINY: f64 = f64::MIN_POSITIVE;

/// A number type that encloses values, so that two forms of one expression can be combined.
#[doc(hidden)]
pub trait Enclosure: Scalar {
    /// What both enclose. `other` may be a form that is undefined where `self` is not.
    fn meet(self, other: Self) -> Self;
}

/// The real numbers from `lo` to `hi`. Both ends are NaN if an operation may have left its domain.
///
/// A pole or a logarithm's zero that is an end of the operand gives an infinite end instead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub lo: f64,
    pub hi: f64,
}

impl Interval {
    pub const ZERO: Self = Self::new(0.0, 0.0);
    pub const ONE: Self = Self::new(1.0, 1.0);
    pub const ENTIRE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const UNDEFINED: Self = Self::new(f64::NAN, f64::NAN);

    pub const fn new(lo: f64, hi: f64) -> Self {
        Self { lo, hi }
    }

    /// Undefined unless `value` is finite.
    pub fn point(value: f64) -> Self {
        if !value.is_finite() {
            return Self::UNDEFINED;
        }
        let value = if value.is_subnormal() { TINY.copysign(value) } else { value };
        Self::new(value, value)
    }

    pub fn is_undefined(self) -> bool {
        self.lo.is_nan() || self.hi.is_nan()
    }

    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    /// The largest absolute value; infinite if undefined.
    pub fn magnitude(self) -> f64 {
        if self.is_undefined() { f64::INFINITY } else { f64::max(-self.lo, self.hi) }
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(Scalar::min(self.lo, other.lo), Scalar::max(self.hi, other.hi))
    }

    /// `None` if they are disjoint. An undefined interval excludes nothing.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let common = Self::new(f64::max(self.lo, other.lo), f64::min(self.hi, other.hi));
        if common.lo > common.hi { None } else { Some(common) }
    }

    /// How many floats lie between the ends: a width that no choice of unit changes.
    pub fn span(self) -> u64 {
        rank(self.hi).abs_diff(rank(self.lo))
    }

    /// Where to cut it: at zero if that is inside, else so that the span is halved.
    pub fn middle(self) -> f64 {
        if self.lo < 0.0 && self.hi > 0.0 {
            return 0.0;
        }
        let middle = rank(self.lo).midpoint(rank(self.hi));
        if middle == 0 {
            return 0.0;
        }
        f64::from_bits(middle.unsigned_abs() + SUBNORMALS).copysign(middle as f64)
    }

    pub fn halves(self) -> [Self; 2] {
        let middle = self.middle();
        [Self::new(self.lo, middle), Self::new(middle, self.hi)]
    }

    pub fn recip(self) -> Self {
        if self.lo >= 0.0 && self.hi > 0.0 {
            Self::new(inner_recip(self.hi), outer_recip(self.lo))
        } else if self.hi <= 0.0 && self.lo < 0.0 {
            -(-self).recip()
        } else {
            Self::UNDEFINED
        }
    }
}

const SUBNORMALS: u64 = TINY.to_bits() - 1;

/// The place of `value` among the normal floats.
fn rank(value: f64) -> i64 {
    let rank = value.abs().to_bits().saturating_sub(SUBNORMALS) as i64;
    if value < 0.0 { -rank } else { rank }
}

/// The upper end of a sum, from the upper ends of its terms.
fn upper_sum(a: f64, b: f64) -> f64 {
    let (small, large) = if a < b { (a, b) } else { (b, a) };
    if large >= HUGE {
        return if small.is_nan() { small } else { large };
    }
    if a == 0.0 || b == 0.0 {
        return a + b;
    }
    if a == -TINY || b == -TINY {
        return if a == -TINY { b } else { a };
    }
    let sum = a + b;
    // Knuth's two-sum gives the rounding error exactly.
    let part = sum - a;
    let error = (a - (sum - part)) + (b - part);
    let sum = if error > 0.0 { sum.next_up() } else { sum };
    if sum.is_subnormal() { TINY.copysign(sum) } else { sum.clamp(-HUGE, HUGE) }
}

/// How the exact product of two sizes compares with `near`, which is that product but for rounding.
///
/// It works in whole numbers, since `mul_add` rounds twice on some platforms.
fn compare_product(a: f64, b: f64, near: f64) -> Ordering {
    const FRACTION: u32 = f64::MANTISSA_DIGITS - 1;
    /// The power of two that the last bit of a subnormal stands for.
    const LEAST: i32 = f64::MIN_EXP - f64::MANTISSA_DIGITS as i32;
    let [(a, a_power), (b, b_power), (near, near_power)] = [a, b, near].map(|size| {
        let binades = (size.to_bits() >> FRACTION).saturating_sub(1);
        (u128::from(size.to_bits() - (binades << FRACTION)), LEAST + binades as i32)
    });
    match u32::try_from(near_power - a_power - b_power) {
        Ok(shift) if shift <= near.leading_zeros() => (a * b).cmp(&(near << shift)),
        Ok(_) => Ordering::Less,
        Err(_) => Ordering::Greater,
    }
}

/// An upper bound of a product of two sizes.
fn outer_product(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    if a >= HUGE || b >= HUGE {
        return f64::max(a, b);
    }
    let product = a * b;
    if product < TINY {
        return TINY;
    }
    f64::min(if compare_product(a, b, product).is_gt() { product.next_up() } else { product }, HUGE)
}

/// A lower bound of a product of two sizes.
fn inner_product(a: f64, b: f64) -> f64 {
    if a <= TINY || b <= TINY {
        return if a == 0.0 || b == 0.0 { 0.0 } else { TINY };
    }
    let product = a * b;
    let too_large = product >= TINY && compare_product(a, b, product).is_lt();
    if too_large { product.next_down() } else { product }.clamp(TINY, HUGE)
}

fn outer_recip(size: f64) -> f64 {
    if size <= TINY {
        return if size == 0.0 { f64::INFINITY } else { HUGE };
    }
    let recip = size.recip();
    f64::max(if compare_product(recip, size, 1.0).is_lt() { recip.next_up() } else { recip }, TINY)
}

fn inner_recip(size: f64) -> f64 {
    if size == f64::INFINITY {
        return 0.0;
    }
    let recip = size.recip();
    f64::max(
        if compare_product(recip, size, 1.0).is_gt() { recip.next_down() } else { recip },
        TINY,
    )
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(-upper_sum(-self.lo, -other.lo), upper_sum(self.hi, other.hi))
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self.is_undefined() || other.is_undefined() {
            return Self::UNDEFINED;
        }
        // Mirrored so that both reach above zero, unless they are zero.
        let upright = |x: Self| if x.hi <= 0.0 { (-x, true) } else { (x, false) };
        let ((a, a_turned), (b, b_turned)) = (upright(self), upright(other));
        let product = if a.lo >= 0.0 && b.lo >= 0.0 {
            Self::new(inner_product(a.lo, b.lo), outer_product(a.hi, b.hi))
        } else {
            let (a_below, b_below) = (f64::max(-a.lo, 0.0), f64::max(-b.lo, 0.0));
            Self::new(
                -f64::max(outer_product(a_below, b.hi), outer_product(a.hi, b_below)),
                f64::max(outer_product(a.hi, b.hi), outer_product(a_below, b_below)),
            )
        };
        if a_turned == b_turned { product } else { -product }
    }
}

impl Div for Interval {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Mul::mul(self, other.recip())
    }
}

impl Enclosure for Interval {
    fn meet(self, other: Self) -> Self {
        if self.is_undefined() { self } else { self.intersection(other).unwrap_or(self) }
    }
}

#[cfg(test)]
mod tests;
