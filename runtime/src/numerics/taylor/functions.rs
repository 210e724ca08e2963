//! The elementary functions of a series.

use super::{Taylor, Term, degree_of};
use crate::numerics::dual::by_chain_rule;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;

impl Taylor {
    /// f(self), from f at the constant term and f′ of the series with one degree less.
    ///
    /// Euler's operator E multiplies each term by its degree, and E f(x) = f′(x) · Ex.
    fn composed(self, base: Rounded, derivative: &dyn Fn(Self) -> Self) -> Self {
        if self.is_constant() {
            return Self::constant(base);
        }
        let slope = derivative(self.truncated(self.degree - 1));
        let scaled = slope * self.weighted(&|monomial| (degree_of(monomial) as f64).into());
        scaled.weighted(&|monomial| (degree_of(monomial) as f64).recip().into()).with_base(base)
    }
}

macro_rules! by_composition {
    ($($function:ident: |$x:pat_param, $y:pat_param| $derivative:expr;)*) => {$(
        fn $function(self) -> Self {
            self.composed(self.base().$function(), &|lower| {
                let ($x, $y) = (lower, lower.$function());
                $derivative
            })
        }
    )*};
}

impl Scalar for Taylor {
    #[inline(never)]
    fn exact(value: f64) -> Self {
        Self::constant(Rounded::exact(value))
    }

    #[inline(never)]
    fn rounded(value: f64) -> Self {
        Self::constant(Rounded::rounded(value))
    }

    /// At a kink, the terms in which the two sides differ are undefined.
    fn by_sign(self, negative: Self, zero: Self, positive: Self) -> Self {
        match self.base() {
            base if base.is_zero() && !self.is_constant() => {
                negative.joined(&positive, |_, index| {
                    let (below, above) = (negative.terms[index], positive.terms[index]);
                    let agree = (above - below).significant().l1_norm() == 0.0;
                    if agree { above } else { Term::UNDEFINED }
                })
            }
            base if base.value < 0.0 => negative,
            base if base.value > 0.0 => positive,
            base if base.value == 0.0 => zero,
            _ => Self::exact(f64::NAN),
        }
    }

    fn powf(self, exponent: Self) -> Self {
        if !exponent.is_constant() {
            return (exponent * self.ln()).exp();
        }
        let lower = exponent - Self::exact(1.0);
        // An exponent with an error would leave 0⁰ without a value.
        let base = self.base().powf(Rounded::exact(exponent.base().value));
        self.composed(base, &|x| exponent.guarded_mul(x.powf(lower)))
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
        Self::constant(self.base().floor())
    }

    by_chain_rule!(Self, by_composition);
}
