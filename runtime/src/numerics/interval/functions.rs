//! The elementary functions on intervals.

use std::f64::consts::{FRAC_PI_2, LN_10, PI};

use super::{HUGE, Interval, TINY};
use crate::numerics::scalar::Scalar;

/// The relative error allowed to the platform's functions: 16 to 32 units in the last place.
const LIBM_ERROR: f64 = 16.0 * f64::EPSILON;

/// Whole exponents up to this size are multiplied out, so they take negative bases too.
const WHOLE_EXPONENT_LIMIT: f64 = 1e9;

/// Encloses a true value that is finite and not zero, from what the platform computed for it.
fn around(computed: f64) -> Interval {
    let [lo, hi] = [1.0 - LIBM_ERROR, 1.0 + LIBM_ERROR]
        .map(|factor| (f64::min(computed.abs(), HUGE) * factor).clamp(TINY, HUGE));
    if computed.is_sign_negative() { -Interval::new(lo, hi) } else { Interval::new(lo, hi) }
}

/// Encloses `function` at one end of an interval. Its only zero is `zero`.
fn at_end(function: fn(f64) -> f64, zero: f64, end: f64) -> Interval {
    if end == zero {
        return Interval::ZERO;
    }
    let value = around(function(end));
    // These ends stand for every number beyond them too.
    let limit = match end.abs() {
        TINY => function(0f64.copysign(end)),
        HUGE.. => function(f64::INFINITY.copysign(end)),
        _ => function(end),
    };
    let is_limit = end == 0.0 || end.is_infinite();
    if is_limit && (limit == 0.0 || limit.is_infinite()) {
        value.hull(Interval::new(limit, limit))
    } else {
        value.hull(around(limit))
    }
}

impl Interval {
    fn increasing(self, function: fn(f64) -> f64, zero: f64) -> Self {
        if self.is_undefined() {
            return self;
        }
        Self::new(at_end(function, zero, self.lo).lo, at_end(function, zero, self.hi).hi)
    }

    fn in_domain(self, lo: f64, hi: f64) -> Self {
        if self.lo >= lo && self.hi <= hi { self } else { Self::UNDEFINED }
    }

    fn clamped(self, lo: f64, hi: f64) -> Self {
        Self::new(self.lo.clamp(lo, hi), self.hi.clamp(lo, hi))
    }

    /// Whether it may hold (`phase` + k `period`)π for a whole number k.
    fn passes(self, phase: f64, period: f64) -> bool {
        let turns = (self / Self::rounded(PI) - Self::point(phase)) / Self::point(period);
        turns.lo.ceil() <= turns.hi
    }

    /// Sine or cosine, whose crests are at (`crest` + 2k)π.
    fn wave(self, function: fn(f64) -> f64, zero: f64, crest: f64) -> Self {
        if self.is_undefined() {
            return self;
        }
        if self.magnitude() >= HUGE {
            return Self::new(-1.0, 1.0);
        }
        let ends = at_end(function, zero, self.lo).hull(at_end(function, zero, self.hi));
        let lo = if self.passes(crest + 1.0, 2.0) { -1.0 } else { ends.lo };
        let hi = if self.passes(crest, 2.0) { 1.0 } else { ends.hi };
        Self::new(lo, hi).clamped(-1.0, 1.0)
    }

    /// The whole number that it is, if it is one.
    fn as_whole(self) -> Option<i32> {
        let whole = self.lo == self.hi && self.lo.fract() == 0.0;
        (whole && self.magnitude() <= WHOLE_EXPONENT_LIMIT).then_some(self.lo as i32)
    }

    /// A power of numbers that are not negative, by squaring.
    fn size_power(self, exponent: u32) -> Self {
        (0..exponent.ilog2()).rev().fold(self, |power, bit| {
            if exponent >> bit & 1 == 1 { power * power * self } else { power * power }
        })
    }
}

impl Scalar for Interval {
    fn exact(value: f64) -> Self {
        Self::point(value)
    }

    fn rounded(value: f64) -> Self {
        let doubt = 2.0 * f64::EPSILON;
        Self::point(value) * Self::new(1.0 - doubt, 1.0 + doubt)
    }

    fn within(value: f64, error: f64) -> Self {
        // A subnormal value cannot be an end, so it counts as a part of the error.
        let middle = if value.is_subnormal() { 0.0 } else { value };
        Self::point(middle) + Self::point((value - middle).abs() + error) * Self::new(-1.0, 1.0)
    }

    // A solution that slides along a switch feels both sides, so touching zero counts as crossing it.
    fn by_sign(self, negative: Self, zero: Self, positive: Self) -> Self {
        if self.is_undefined() {
            self
        } else if self.hi < 0.0 {
            negative
        } else if self.lo > 0.0 {
            positive
        } else {
            negative.hull(zero).hull(positive)
        }
    }

    fn square(self) -> Self {
        self.powi(2)
    }

    fn powi(self, exponent: u32) -> Self {
        if exponent.is_multiple_of(2) {
            return self.abs().size_power(exponent);
        }
        let above = self.max(Self::ZERO).size_power(exponent);
        if self.lo >= 0.0 { above } else { above - (-self).max(Self::ZERO).size_power(exponent) }
    }

    fn powf(self, exponent: Self) -> Self {
        match exponent.as_whole() {
            _ if self.is_undefined() => self,
            Some(0) => Self::ONE,
            Some(whole @ 1..) => self.powi(whole.unsigned_abs()),
            Some(whole) => self.powi(whole.unsigned_abs()).recip(),
            None if self == Self::ZERO && exponent.lo > 0.0 => self,
            None => (exponent * self.ln()).exp(),
        }
    }

    fn min(self, other: Self) -> Self {
        Self::new(Scalar::min(self.lo, other.lo), Scalar::min(self.hi, other.hi))
    }

    fn max(self, other: Self) -> Self {
        Self::new(Scalar::max(self.lo, other.lo), Scalar::max(self.hi, other.hi))
    }

    fn abs(self) -> Self {
        self.max(-self).max(Self::ZERO)
    }

    fn sqrt(self) -> Self {
        self.in_domain(0.0, f64::INFINITY).increasing(f64::sqrt, 0.0)
    }

    fn exp(self) -> Self {
        let lo = if self.lo >= 0.0 { 1.0 } else { 0.0 };
        let hi = if self.hi <= 0.0 { 1.0 } else { f64::INFINITY };
        self.increasing(f64::exp, f64::NAN).clamped(lo, hi)
    }

    fn ln(self) -> Self {
        if self.lo >= 0.0 && self.hi > 0.0 {
            Self::new(self.lo.abs(), self.hi).increasing(|x| x.abs().ln(), 1.0)
        } else {
            Self::UNDEFINED
        }
    }

    fn log10(self) -> Self {
        self.ln() / Self::rounded(LN_10)
    }

    fn sin(self) -> Self {
        self.wave(f64::sin, 0.0, 0.5)
    }

    fn cos(self) -> Self {
        if self == Self::ZERO { Self::ONE } else { self.wave(f64::cos, f64::NAN, 0.0) }
    }

    fn tan(self) -> Self {
        if self.passes(0.5, 1.0) { Self::UNDEFINED } else { self.increasing(f64::tan, 0.0) }
    }

    fn asin(self) -> Self {
        self.in_domain(-1.0, 1.0).increasing(f64::asin, 0.0)
    }

    fn acos(self) -> Self {
        (Self::rounded(FRAC_PI_2) - self.asin()).max(Self::ZERO)
    }

    fn atan(self) -> Self {
        self.increasing(f64::atan, 0.0)
    }

    fn sinh(self) -> Self {
        self.increasing(f64::sinh, 0.0)
    }

    fn cosh(self) -> Self {
        if self == Self::ZERO {
            return Self::ONE;
        }
        self.abs().increasing(f64::cosh, f64::NAN).max(Self::ONE)
    }

    fn tanh(self) -> Self {
        self.increasing(f64::tanh, 0.0).clamped(-1.0, 1.0)
    }

    fn asinh(self) -> Self {
        self.increasing(Scalar::asinh, 0.0)
    }

    fn atanh(self) -> Self {
        let finite = self.in_domain(-1.0, 1.0).increasing(Scalar::atanh, 0.0);
        let end = |end: f64, value: f64| if end.abs() == 1.0 { end * f64::INFINITY } else { value };
        finite.hull(Self::new(end(self.lo, finite.lo), end(self.hi, finite.hi)))
    }

    fn erf(self) -> Self {
        self.increasing(Scalar::erf, 0.0).clamped(-1.0, 1.0)
    }

    fn floor(self) -> Self {
        Self::new(self.lo.floor(), self.hi.floor())
    }

    fn atan2(self, x: Self) -> Self {
        let pi = Self::rounded(PI);
        let from_above = || Self::rounded(FRAC_PI_2) - (x / self.abs()).atan();
        match () {
            _ if self.is_undefined() || x.is_undefined() => Self::UNDEFINED,
            _ if x.lo > 0.0 => (self / x).atan(),
            _ if self.lo > 0.0 => from_above(),
            _ if self.hi < 0.0 => -from_above(),
            _ => (-pi).hull(pi),
        }
    }
}
