//! Constants, exact for as long as they fit, and then with a bound on their error.

use std::ops::{Add, Mul, Neg};

use super::modular::{self, PRIME};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    /// In lowest terms, with a positive denominator.
    Ratio { numerator: i64, denominator: i64 },
    /// A number that is not zero, though its value may round to zero, as 1 + 1e-17 − 1 does.
    Rounded {
        /// The bits of the `f64` that floating point gives.
        value: u64,
        /// The bits of a bound on how far the true number is from that.
        error: u64,
        /// The true number's residue, which tells whether a sum cancels exactly.
        residue: Option<u64>,
    },
}

/// `f64` holds every whole number up to this one.
const EXACT_LIMIT: i64 = 1 << 53;

/// The relative error allowed to the platform's `powf`, as in the runtime's intervals.
const POWER_ERROR: f64 = 16.0 * f64::EPSILON;

pub fn gcd(a: i128, b: i128) -> i128 {
    let (mut a, mut b) = (a.abs(), b.abs());
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

fn residue([numerator, denominator]: [i128; 2]) -> Option<u128> {
    let inverse =
        if denominator == 1 { 1 } else { modular::power(modular::of_whole(denominator), -1)? };
    Some(modular::of_whole(numerator) * inverse % PRIME)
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
            _ => {
                // Each part is rounded before the division.
                let value = numerator as f64 / denominator as f64;
                Self::rounded(value, f64::EPSILON * value.abs(), residue([numerator, denominator]))
            }
        }
    }

    /// A result that inherits `error` and is rounded once more.
    fn rounded(value: f64, error: f64, residue: Option<u128>) -> Self {
        // The margins cover the rounding of the bound itself, and underflow.
        let error = (error + 0.5 * f64::EPSILON * value.abs()) * (1.0 + 8.0 * f64::EPSILON);
        let error = if error.is_nan() { f64::INFINITY } else { error.next_up().next_up() };
        if residue == Some(0) && value.abs() <= error {
            return Self::ZERO;
        }
        let residue = residue.map(|residue| residue as u64);
        Self::Rounded { value: value.to_bits(), error: error.to_bits(), residue }
    }

    /// Reads digits such as `1.5e-3`. Its [`value`](Self::value) is what Rust reads them as.
    pub fn from_decimal(digits: &str) -> Option<Self> {
        let value = digits.parse::<f64>().ok().filter(|value| value.is_finite())?;
        let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let figures = [whole, fraction].concat();
        let shift = i128::from(exponent.parse::<i64>().ok()?) - fraction.len() as i128;
        let exact = || {
            let numerator: i128 = figures.parse().ok()?;
            let power = 10i128.checked_pow(shift.unsigned_abs().try_into().ok()?)?;
            Some(if shift < 0 {
                Self::ratio(numerator, power)
            } else {
                Self::ratio(numerator.checked_mul(power)?, 1)
            })
        };
        exact().filter(|number| number.parts().is_some()).or_else(|| {
            let append = |sum: u128, figure: char| {
                Some((10 * sum + u128::from(figure.to_digit(10)?)) % PRIME)
            };
            let residue = figures.chars().try_fold(0, append)? * modular::power(10, shift)? % PRIME;
            Some(Self::rounded(value, 0.0, Some(residue)))
        })
    }

    /// The true number modulo the prime. `None` after a division by zero.
    pub fn residue(self) -> Option<u128> {
        match self {
            Self::Ratio { numerator, denominator } => {
                residue([numerator, denominator].map(i128::from))
            }
            Self::Rounded { residue, .. } => residue.map(u128::from),
        }
    }

    /// A bound on how far the true number is from its [`value`](Self::value).
    pub fn error(self) -> f64 {
        match self {
            Self::Rounded { error, .. } => f64::from_bits(error),
            _ if self.fits_f64() => 0.0,
            _ => 0.5 * f64::EPSILON * self.value().abs(),
        }
    }

    /// Whether rounding has left no doubt of its sign.
    pub fn has_known_sign(self) -> bool {
        self == Self::ZERO || self.error() < self.value().abs()
    }

    /// `self` to the `exponent`, from the `power` of its value, which has the relative error `own`.
    fn rounded_power(self, power: f64, own: f64, exponent: i32) -> Self {
        // With d the base's relative error, the power's is at most (1 − d)^−|exponent| − 1.
        let doubt = f64::min(self.error() / self.value().abs(), 1.0);
        let inherited = (-f64::from(exponent).abs() * (-doubt).ln_1p()).exp_m1();
        let residue = self.residue().and_then(|base| modular::power(base, exponent.into()));
        // Doubled, to cover the rounding of that bound.
        Self::rounded(power, power.abs() * (2.0 * inherited + own), residue)
    }

    /// The numerator and the denominator, if it is exact.
    pub fn parts(self) -> Option<[i128; 2]> {
        match self {
            Self::Ratio { numerator, denominator } => {
                Some([numerator as i128, denominator as i128])
            }
            Self::Rounded { .. } => None,
        }
    }

    pub fn value(self) -> f64 {
        match self {
            Self::Ratio { numerator, denominator } => numerator as f64 / denominator as f64,
            Self::Rounded { value, .. } => f64::from_bits(value),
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
        self.value().is_sign_negative()
    }

    pub fn abs(self) -> Self {
        if self.is_negative() { -self } else { self }
    }

    pub fn reciprocal(self) -> Self {
        match self.parts() {
            Some([numerator, denominator]) if numerator != 0 => Self::ratio(denominator, numerator),
            _ => self.rounded_power(1.0 / self.value(), 0.0, -1),
        }
    }

    pub fn pow(self, exponent: i32) -> Self {
        match exponent {
            0 => return Self::ONE,
            1 => return self,
            _ => {}
        }
        let base = if exponent < 0 { self.reciprocal() } else { self };
        let exact = || {
            let [numerator, denominator] =
                base.parts()?.map(|part| part.checked_pow(exponent.unsigned_abs()));
            Some(Self::ratio(numerator?, denominator?))
        };
        exact().unwrap_or_else(|| {
            self.rounded_power(self.value().powf(f64::from(exponent)), POWER_ERROR, exponent)
        })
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
            (Some([0, _]), _) => other,
            (_, Some([0, _])) => self,
            (Some([a, b]), Some([c, d])) => Self::ratio(a * d + c * b, b * d),
            _ => {
                let residue = self.residue().zip(other.residue()).map(|(a, b)| (a + b) % PRIME);
                Self::rounded(self.value() + other.value(), self.error() + other.error(), residue)
            }
        }
    }
}

impl Mul for Number {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        match (self, other) {
            (Self::ONE, product) | (product, Self::ONE) => product,
            (Self::MINUS_ONE, negated) | (negated, Self::MINUS_ONE) => -negated,
            _ => match (self.parts(), other.parts()) {
                (Some([a, b]), Some([c, d])) => Self::ratio(a * c, b * d),
                _ => {
                    let (a, b) = (self.value(), other.value());
                    let error = self.error() * (b.abs() + other.error()) + other.error() * a.abs();
                    let residue = self.residue().zip(other.residue()).map(|(a, b)| a * b % PRIME);
                    Self::rounded(a * b, error, residue)
                }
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
            Self::Rounded { error, residue, .. } => Self::Rounded {
                value: (-self.value()).to_bits(),
                error,
                residue: residue.map(|residue| modular::of_whole(-i128::from(residue)) as u64),
            },
        }
    }
}
