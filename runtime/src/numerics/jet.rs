//! The derivatives of a real function along up to three complex directions, at a real point.

use std::ops::{Add, Div, Mul, Neg, Sub};

use num_complex::Complex64;

use super::dual::Dual;
use super::scalar::Scalar;

/// A polynomial in ε₀, ε₁ and ε₂, whose squares vanish.
pub(crate) type Jet = Dual<Dual<Dual<Coefficient>>>;

/// A coefficient of a jet. Functions are taken of the constant term alone, which is real, so all
/// but `exp` ignore the imaginary part.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coefficient(Complex64);

impl Jet {
    /// The bits of a coefficient's index say which ε it multiplies.
    pub fn of(coefficients: [Complex64; 8]) -> Self {
        fn pair<S>(part: impl Fn(usize) -> S) -> Dual<S> {
            Dual { value: part(0), slope: part(1) }
        }
        pair(|i| pair(|j| pair(|k| Coefficient(coefficients[4 * i + 2 * j + k]))))
    }

    pub fn coefficients(self) -> [Complex64; 8] {
        fn part<S>(dual: Dual<S>, bit: usize) -> S {
            if bit == 0 { dual.value } else { dual.slope }
        }
        std::array::from_fn(|index| part(part(part(self, index & 4), index & 2), index & 1).0)
    }

    pub fn base(self) -> f64 {
        self.value.value.value.0.re
    }

    pub fn times(self, factor: Complex64) -> Self {
        Self::of(self.coefficients().map(|coefficient| coefficient * factor))
    }
}

macro_rules! operations {
    ($($Trait:ident $name:ident)*) => {$(
        impl $Trait for Coefficient {
            type Output = Self;

            #[inline]
            fn $name(self, other: Self) -> Self {
                Self(self.0.$name(other.0))
            }
        }
    )*};
}

operations!(Add add Sub sub Mul mul);

impl Div for Coefficient {
    type Output = Self;

    /// The divisor is a constant term.
    #[inline]
    fn div(self, other: Self) -> Self {
        Self(self.0 / other.0.re)
    }
}

impl Neg for Coefficient {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

macro_rules! of_real_part {
    ($($function:ident $(($other:ident))?)*) => {$(
        fn $function(self $(, $other: Self)?) -> Self {
            Self::exact(Scalar::$function(self.0.re $(, $other.0.re)?))
        }
    )*};
}

impl Scalar for Coefficient {
    fn exact(value: f64) -> Self {
        Self(value.into())
    }

    fn by_sign(self, negative: Self, zero: Self, positive: Self) -> Self {
        let pick =
            |part: fn(Self) -> f64| self.0.re.by_sign(part(negative), part(zero), part(positive));
        Self(Complex64::new(pick(|z| z.0.re), pick(|z| z.0.im)))
    }

    fn guarded_mul(self, factor: Self) -> Self {
        if self.0 == Complex64::ZERO { self } else { self * factor }
    }

    fn exp(self) -> Self {
        if self.0.im == 0.0 { Self::exact(self.0.re.exp()) } else { Self(self.0.exp()) }
    }

    of_real_part! {
        powf(exponent) min(other) max(other)
        abs sqrt ln log10 sin cos tan asin acos atan sinh cosh tanh asinh atanh erf floor
    }
}
