//! Constants, exact for as long as they fit.

use std::ops::{Add, Mul, Neg};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    /// In lowest terms, with a positive denominator.
    Ratio { numerator: i64, denominator: i64 },
    /// The bits of an `f64` that is not zero.
    Rounded(u64),
}

/// `f64` holds every whole number up to this one.
const EXACT_LIMIT: i64 = 1 << 53;

pub fn gcd(a: i128, b: i128) -> i128 {
    let (mut a, mut b) = (a.abs(), b.abs());
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

impl Number {
    pub const ZERO: Self = Self::whole(0);
    pub const ONE: Self = Self::whole(1);
    pub const MINUS_ONE: Self = Self::whole(-1);

    pub const fn whole(numerator: i64) -> Self {
        Self::Ratio { numerator, denominator: 1 }
    }

    pub fn ratio(numerator: i128, denominator: i128) -> Self {
        let common =
            if denominator == 1 { 1 } else { gcd(numerator, denominator) * denominator.signum() };
        let fits = |part: i128| {
            part.checked_div(common).filter(|part| part.abs() <= i128::from(EXACT_LIMIT))
        };
        match (fits(numerator), fits(denominator)) {
            (Some(numerator), Some(denominator)) => {
                Self::Ratio { numerator: numerator as i64, denominator: denominator as i64 }
            }
            _ => Self::rounded(numerator as f64 / denominator as f64),
        }
    }

    fn rounded(value: f64) -> Self {
        if value == 0.0 { Self::ZERO } else { Self::Rounded(value.to_bits()) }
    }

    /// Reads digits such as `1.5e-3`. Its [`value`](Self::value) is what Rust reads them as.
    pub fn from_decimal(digits: &str) -> Option<Self> {
        let value = digits.parse::<f64>().ok().filter(|value| value.is_finite())?;
        let exact = || {
            let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
            let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
            let numerator: i128 = [whole, fraction].concat().parse().ok()?;
            let shift =
                exponent.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
            let power = 10i128.checked_pow(shift.unsigned_abs())?;
            Some(if shift < 0 {
                Self::ratio(numerator, power)
            } else {
                Self::ratio(numerator.checked_mul(power)?, 1)
            })
        };
        Some(exact().filter(|number| number.parts().is_some()).unwrap_or(Self::rounded(value)))
    }

    /// The numerator and the denominator, if it is exact.
    pub fn parts(self) -> Option<[i128; 2]> {
        match self {
            Self::Ratio { numerator, denominator } => {
                Some([numerator as i128, denominator as i128])
            }
            Self::Rounded(_) => None,
        }
    }

    pub fn value(self) -> f64 {
        match self {
            Self::Ratio { numerator, denominator } => numerator as f64 / denominator as f64,
            Self::Rounded(bits) => f64::from_bits(bits),
        }
    }

    /// `self * x`, rounded as on paper: `pi/3` is π divided by 3, not π times 0.333….
    pub fn times(self, x: f64) -> f64 {
        self.parts().map_or(self.value() * x, |[numerator, denominator]| {
            numerator as f64 * x / denominator as f64
        })
    }

    /// Whether [`value`](Self::value) does not round.
    pub fn fits_f64(self) -> bool {
        self.parts().is_some_and(|[_, denominator]| denominator.count_ones() == 1)
    }

    pub fn as_whole(self) -> Option<i64> {
        match self {
            Self::Ratio { numerator, denominator: 1 } => Some(numerator),
            _ => None,
        }
    }

    pub fn is_negative(self) -> bool {
        self.value() < 0.0
    }

    pub fn abs(self) -> Self {
        if self.is_negative() { -self } else { self }
    }

    pub fn reciprocal(self) -> Self {
        match self.parts() {
            Some([numerator, denominator]) if numerator != 0 => Self::ratio(denominator, numerator),
            _ => Self::rounded(1.0 / self.value()),
        }
    }

    pub fn pow(self, exponent: i32) -> Self {
        let base = if exponent < 0 { self.reciprocal() } else { self };
        let exact = || {
            let [numerator, denominator] =
                base.parts()?.map(|part| part.checked_pow(exponent.unsigned_abs()));
            Some(Self::ratio(numerator?, denominator?))
        };
        exact().unwrap_or_else(|| Self::rounded(self.value().powf(f64::from(exponent))))
    }

    /// The largest number of which both are whole multiples, or 1 if either is rounded.
    pub fn common_measure(self, other: Self) -> Self {
        match (self.parts(), other.parts()) {
            (Some([a, b]), Some([c, d])) => Self::ratio(gcd(a * d, c * b), b * d),
            _ => Self::ONE,
        }
    }
}

impl Add for Number {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        match (self.parts(), other.parts()) {
            (Some([a, b]), Some([c, d])) => Self::ratio(a * d + c * b, b * d),
            _ => Self::rounded(self.value() + other.value()),
        }
    }
}

impl Mul for Number {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        match (self, other) {
            (Self::ONE, product) | (product, Self::ONE) => product,
            _ => match (self.parts(), other.parts()) {
                (Some([a, b]), Some([c, d])) => Self::ratio(a * c, b * d),
                _ => Self::rounded(self.value() * other.value()),
            },
        }
    }
}

impl Neg for Number {
    type Output = Self;

    fn neg(self) -> Self {
        match self {
            Self::Ratio { numerator, denominator } => {
                Self::Ratio { numerator: -numerator, denominator }
            }
            Self::Rounded(_) => Self::rounded(-self.value()),
        }
    }
}
