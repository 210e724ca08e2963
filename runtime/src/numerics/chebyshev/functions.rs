//! The elementary functions on Chebyshev models, by Taylor's series with Lagrange's remainder.

use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2, LN_10, SQRT_2};

use super::ChebyshevModel;
use super::series::{DEGREE, Series};
use crate::numerics::interval::Interval;
use crate::numerics::rounding::ROUNDING;
use crate::numerics::scalar::Scalar;

/// The order of the first term that a series leaves out.
const NEXT: usize = DEGREE + 1;

/// rᵏ/k!
fn power_over_factorial(r: f64, k: usize) -> f64 {
    (1..=k).map(|j| r / j as f64).product()
}

impl ChebyshevModel {
    /// f of this function, given the `range` of f. `term(k, x, r)` is f⁽ᵏ⁾(x) rᵏ/k!, and
    /// `next(x, r)` bounds the term of order [`NEXT`] within r of x.
    fn compose(
        self,
        range: Interval,
        term: &dyn Fn(usize, f64, f64) -> f64,
        next: &dyn Fn(f64, f64) -> f64,
    ) -> Self {
        let (middle, radius) = (self.series.terms[0], self.series.radius());
        let remainder = next(middle, radius);
        if !(remainder <= range.hi - range.lo && remainder.is_finite()) {
            return self.deciding(range);
        }
        let mut series = self.series.substituted_into(|k| term(k, middle, radius));
        series.remainder += remainder;
        let noise = term(1, middle, self.noise).abs() + term(2, middle, self.noise).abs();
        Self::new(series, noise + ROUNDING * series.terms[0].abs(), range)
    }

    /// For a function that is singular at zero alone, and whose derivatives are monotone in size.
    fn compose_off_zero(self, range: Interval, term: &dyn Fn(usize, f64, f64) -> f64) -> Self {
        let next = |x: f64, r: f64| match r < x.abs() {
            true => term(NEXT, x - r, r).abs().max(term(NEXT, x + r, r).abs()),
            false => f64::INFINITY,
        };
        self.compose(range, term, &next)
    }

    /// For a function whose derivatives repeat themselves, and are at most `bound` in size.
    fn compose_cyclic(self, range: Interval, derivatives: &[fn(f64) -> f64], bound: f64) -> Self {
        let term =
            |k: usize, x, r| derivatives[k % derivatives.len()](x) * power_over_factorial(r, k);
        self.compose(range, &term, &|_, r| bound * power_over_factorial(r, NEXT))
    }

    fn power(self, exponent: f64, range: Interval) -> Self {
        let binomial = |k| (0..k).map(|j| (exponent - j as f64) / (j + 1) as f64).product::<f64>();
        let term = |k, x: f64, r: f64| binomial(k) * x.powf(exponent) * (r / x).powi(k as i32);
        self.compose_off_zero(range, &term)
    }

    /// The part of the range that lies in a function's domain.
    fn range_within(self, lo: f64, hi: f64) -> Interval {
        let part = self.range.intersection(Interval::new(lo, hi));
        part.filter(|_| !self.range.is_undefined()).unwrap_or(Interval::UNDEFINED)
    }

    /// The same function, of which a tighter range is known.
    fn with_range(self, range: Interval) -> Self {
        Self::new(self.series, self.noise, range)
    }

    pub(super) fn recip(self) -> Self {
        let has_pole = self.range.lo < 0.0 && self.range.hi > 0.0;
        self.power(-1.0, if has_pole { Interval::ENTIRE } else { self.range.recip() })
    }
}

impl Scalar for ChebyshevModel {
    #[inline(never)]
    fn exact(value: f64) -> Self {
        if !value.is_finite() {
            return Self::unknown(Interval::new(value, value));
        }
        Self { series: Series::line(value, 0.0), noise: 0.0, range: Interval::new(value, value) }
    }

    fn by_sign(self, negative: Self, zero: Self, positive: Self) -> Self {
        let Interval { lo, hi } = self.range;
        let branches = [(lo < 0.0, negative), (lo <= 0.0 && hi >= 0.0, zero), (hi > 0.0, positive)];
        let taken =
            branches.into_iter().filter(|(may, branch)| *may && !branch.range.is_undefined());
        let either = |a: Self, b: Self| self.deciding(a.range.hull(b.range));
        taken.map(|(_, branch)| branch).reduce(either).unwrap_or(Self::UNDEFINED)
    }

    fn square(self) -> Self {
        self.powi(2)
    }

    fn powi(self, exponent: u32) -> Self {
        let power = (0..exponent.ilog2()).rev().fold(self, |power, bit| {
            if exponent >> bit & 1 == 1 { power * power * self } else { power * power }
        });
        power.with_range(self.range.powi(exponent))
    }

    fn powf(self, exponent: Self) -> Self {
        let Interval { lo: constant, hi } = exponent.range;
        if constant != hi {
            return (exponent * self.ln()).exp();
        } else if constant == 0.0 {
            return Self::exact(1.0);
        } else if constant == f64::from(constant as i32) {
            let power = self.powi(constant.abs() as u32);
            return if constant > 0.0 { power } else { power.recip() };
        }
        self.power(constant, self.range_within(0.0, f64::INFINITY).powf(exponent.range))
    }

    fn min(self, other: Self) -> Self {
        -(-self).max(-other)
    }

    fn max(self, other: Self) -> Self {
        let lead = self - other;
        match lead.range {
            Interval { lo: 0.0.., .. } => self,
            Interval { hi: ..=0.0, .. } => other,
            range => {
                let excess = lead.deciding(range.max(Interval::ZERO));
                (other + excess).with_range(self.range.max(other.range))
            }
        }
    }

    fn abs(self) -> Self {
        self.max(-self).with_range(self.range.abs())
    }

    fn sqrt(self) -> Self {
        self.power(0.5, self.range_within(0.0, f64::INFINITY).sqrt())
    }

    fn exp(self) -> Self {
        let bound = (self.series.terms[0] + self.series.radius()).exp();
        self.compose_cyclic(self.range.exp(), &[f64::exp], bound)
    }

    fn ln(self) -> Self {
        let term = |k, x: f64, r: f64| match k {
            0 => x.ln(),
            _ => -(-r / x).powi(k as i32) / k as f64,
        };
        self.compose_off_zero(self.range_within(0.0, f64::INFINITY).ln(), &term)
    }

    fn log10(self) -> Self {
        self.ln() * Self::exact(1.0 / LN_10)
    }

    fn sin(self) -> Self {
        self.compose_cyclic(
            self.range.sin(),
            &[f64::sin, f64::cos, |x| -x.sin(), |x| -x.cos()],
            1.0,
        )
    }

    fn cos(self) -> Self {
        self.compose_cyclic(
            self.range.cos(),
            &[f64::cos, |x| -x.sin(), |x| -x.cos(), f64::sin],
            1.0,
        )
    }

    fn tan(self) -> Self {
        self.sin() / self.cos()
    }

    fn asin(self) -> Self {
        let tangent = self / (Self::exact(1.0) - self.powi(2)).sqrt();
        tangent.atan().with_range(self.range_within(-1.0, 1.0).asin())
    }

    fn acos(self) -> Self {
        Self::exact(FRAC_PI_2) - self.asin()
    }

    fn atan(self) -> Self {
        let size = |k, x: f64, r: f64| (r / x.hypot(1.0)).powi(k as i32) / k as f64;
        let term = |k, x: f64, r: f64| match k {
            0 => x.atan(),
            _ => -size(k, x, -r) * (k as f64 * 1f64.atan2(x)).sin(),
        };
        self.compose(self.range.atan(), &term, &|x, r| size(NEXT, (x.abs() - r).max(0.0), r))
    }

    fn sinh(self) -> Self {
        self.compose_cyclic(
            self.range.sinh(),
            &[f64::sinh, f64::cosh],
            self.series.magnitude().cosh(),
        )
    }

    fn cosh(self) -> Self {
        self.compose_cyclic(
            self.range.cosh(),
            &[f64::cosh, f64::sinh],
            self.series.magnitude().cosh(),
        )
    }

    fn tanh(self) -> Self {
        (self.sinh() / self.cosh()).with_range(self.range.tanh())
    }

    fn asinh(self) -> Self {
        if self.series.terms[0] < 0.0 {
            return -(-self).asinh();
        }
        (self + (Self::exact(1.0) + self.powi(2)).sqrt()).ln().with_range(self.range.asinh())
    }

    fn atanh(self) -> Self {
        let one = Self::exact(1.0);
        let double = (one + self).ln() - (one - self).ln();
        (double * Self::exact(0.5)).with_range(self.range_within(-1.0, 1.0).atanh())
    }

    /// Its derivatives are Hermite's polynomials times e^(−x²), which Cramér's inequality bounds.
    fn erf(self) -> Self {
        let term = |k: usize, x: f64, r: f64| {
            let Some(degree) = k.checked_sub(1) else { return Scalar::erf(x) };
            let raise = |[h, lower]: [f64; 2], j: usize| [-2.0 * (x * h + j as f64 * lower), h];
            let [hermite, _] = (0..degree).fold([(-x * x).exp(), 0.0], raise);
            FRAC_2_SQRT_PI * hermite * power_over_factorial(r, k)
        };
        let factorial = power_over_factorial(1.0, DEGREE).recip();
        let bound = FRAC_2_SQRT_PI * 1.09 * SQRT_2.powi(DEGREE as i32) * factorial.sqrt();
        self.compose(self.range.erf(), &term, &|_, r| bound * power_over_factorial(r, NEXT))
    }

    fn floor(self) -> Self {
        self.deciding(self.range.floor())
    }
}
