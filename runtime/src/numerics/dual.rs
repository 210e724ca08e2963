//! Dual numbers: a value with its derivative along one direction. Nested, they give higher ones.
//!
//! They differentiate what is put together at run time, such as a quadrature of emitted code.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::scalar::Scalar;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dual<S = f64> {
    pub value: S,
    pub slope: S,
}

impl<S: Scalar> Dual<S> {
    pub fn constant(value: S) -> Self {
        Self { value, slope: S::exact(0.0) }
    }

    /// An argument that does not move gives no slope, even where the `derivative` is infinite.
    fn chain(self, value: S, derivative: S) -> Self {
        Self { value, slope: self.slope.guarded_mul(derivative) }
    }
}

// The operations stay out of line, since a model compiles its kernel on them.
macro_rules! operations {
    ($($Trait:ident $name:ident |$a:ident, $b:ident| $value:expr, $slope:expr;)*) => {$(
        impl<S: Scalar> $Trait for Dual<S> {
            type Output = Self;

            #[inline(never)]
            fn $name(self, $b: Self) -> Self {
                let $a = self;
                Self { value: $value, slope: $slope }
            }
        }
    )*};
}

operations! {
    Add add |a, b| a.value + b.value, a.slope + b.slope;
    Sub sub |a, b| a.value - b.value, a.slope - b.slope;
    Mul mul |a, b| a.value * b.value, a.slope * b.value + a.value * b.slope;
    Div div |a, b| a.value / b.value, (a.slope - a.value / b.value * b.slope) / b.value;
}

impl<S: Scalar> Neg for Dual<S> {
    type Output = Self;

    fn neg(self) -> Self {
        Self { value: -self.value, slope: -self.slope }
    }
}

/// The smooth functions of a type that has a `value` of the type given, and a method `chain`.
macro_rules! by_chain_rule {
    ($S:ty) => {
        by_chain_rule!($S, by_chain_rule);
    };
    // Hands the table of derivatives to a macro that writes the functions.
    ($S:ty, $rule:ident) => {
        $rule! {
            sqrt: |_, y| <$S>::exact(0.5) / y;
            exp: |_, y| y;
            ln: |x, _| <$S>::exact(1.0) / x;
            log10: |x, _| <$S>::rounded(std::f64::consts::LOG10_E) / x;
            sin: |x, _| x.cos();
            cos: |x, _| -x.sin();
            tan: |_, y| <$S>::exact(1.0) + y.square();
            asin: |x, _| <$S>::exact(1.0) / (<$S>::exact(1.0) - x.square()).sqrt();
            acos: |x, _| <$S>::exact(-1.0) / (<$S>::exact(1.0) - x.square()).sqrt();
            atan: |x, _| <$S>::exact(1.0) / (<$S>::exact(1.0) + x.square());
            sinh: |x, _| x.cosh();
            cosh: |x, _| x.sinh();
            tanh: |x, _| (<$S>::exact(1.0) / x.cosh()).square();
            asinh: |x, _| <$S>::exact(1.0) / (<$S>::exact(1.0) + x.square()).sqrt();
            atanh: |x, _| <$S>::exact(1.0) / (<$S>::exact(1.0) - x.square());
            erf: |x, _| <$S>::rounded(std::f64::consts::FRAC_2_SQRT_PI) * (-x.square()).exp();
        }
    };
    ($($function:ident: |$x:pat_param, $y:pat_param| $derivative:expr;)*) => {$(
        fn $function(self) -> Self {
            let value = self.value.$function();
            let ($x, $y) = (self.value, value);
            self.chain(value, $derivative)
        }
    )*};
}

pub(super) use by_chain_rule;

impl<S: Scalar> Scalar for Dual<S> {
    fn exact(value: f64) -> Self {
        Self::constant(S::exact(value))
    }

    fn rounded(value: f64) -> Self {
        Self::constant(S::rounded(value))
    }

    fn by_sign(self, negative: Self, zero: Self, positive: Self) -> Self {
        Self {
            value: self.value.by_sign(negative.value, zero.value, positive.value),
            slope: self.value.by_sign(negative.slope, zero.slope, positive.slope),
        }
    }

    fn guarded_mul(self, factor: Self) -> Self {
        let slope = self.slope.guarded_mul(factor.value) + self.value.guarded_mul(factor.slope);
        Self { value: self.value.guarded_mul(factor.value), slope }
    }

    fn powf(self, exponent: Self) -> Self {
        let (x, n) = (self.value, exponent.value);
        let by_base = self.chain(x.powf(n), n.guarded_mul(x.powf(n - S::exact(1.0))));
        let by_exponent = exponent.slope.guarded_mul(by_base.value.guarded_mul(x.ln()));
        Self { slope: by_base.slope + by_exponent, ..by_base }
    }

    fn min(self, other: Self) -> Self {
        (self - other).by_sign(self, self, other)
    }

    fn max(self, other: Self) -> Self {
        (self - other).by_sign(other, self, self)
    }

    fn abs(self) -> Self {
        self.by_sign(-self, self, self)
    }

    fn floor(self) -> Self {
        Self::constant(self.value.floor())
    }

    by_chain_rule!(S);
}
