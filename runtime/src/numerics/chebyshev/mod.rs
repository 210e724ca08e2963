//! Chebyshev models: a function on an interval as a polynomial with a bound on the remainder.
//!
//! Plain intervals take x − y for as uncertain as x and y together. Here the polynomials cancel, and
//! the remainder falls with the ninth power of the interval's length. Rounding is estimated, not
//! bounded, so this serves searches and no proofs.

mod functions;
mod series;

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::interval::Interval;
use super::rounding::{ROUNDING, resolution};
use series::Series;
pub(crate) use series::{POINTS, points};

/// Samples resolve a function if their series ends in terms below this part of its size. Those of an
/// aliased wave are as good as random, and pass about once in a million tries.
const RESOLVED_TAIL: f64 = 1e-3;

/// The terms of pure noise are all alike, so together they come to a few times the last two.
const NOISE_PER_TAIL: f64 = 16.0;

/// Encloses the values of a function on an interval, wherever it has one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ChebyshevModel {
    series: Series,
    /// What rounding and the inputs' own errors leave open, however short the interval is.
    noise: f64,
    /// Undefined if the function has no value anywhere.
    range: Interval,
}

impl ChebyshevModel {
    pub const UNDEFINED: Self = Self::unknown(Interval::UNDEFINED);
    /// Says nothing of the function.
    pub const ENTIRE: Self = Self::unknown(Interval::ENTIRE);

    const fn unknown(range: Interval) -> Self {
        Self {
            series: Series { terms: [0.0; POINTS], remainder: f64::INFINITY },
            noise: 0.0,
            range,
        }
    }

    /// The variable of the interval itself.
    pub fn variable([from, to]: [f64; 2]) -> Self {
        let series = Series::line(0.5 * from + 0.5 * to, 0.5 * (to - from));
        Self::new(series, 0.0, Interval::new(from, to))
    }

    /// A polynomial from its values at the [`points`] of an interval. Its last terms are taken for
    /// the size of its error.
    pub fn of_polynomial(interval: [f64; 2], values: &[f64; POINTS], noise: f64) -> Self {
        let series = Series::through(values);
        let noise = noise + NOISE_PER_TAIL * series.tail() + sampling_noise(interval, &series);
        Self::of_samples(series, noise, values)
    }

    /// Any function from its values at the [`points`] of an interval. The remainder is an estimate.
    /// `None` if the values do not resolve the function.
    pub fn interpolate(interval: [f64; 2], values: &[f64; POINTS], noise: f64) -> Option<Self> {
        let mut series = Series::through(values);
        let noise = noise + sampling_noise(interval, &series);
        series.remainder = 2.0 * (series.tail() - noise).max(0.0);
        let is_resolved = series.remainder <= RESOLVED_TAIL * series.magnitude()
            && series.magnitude().is_finite();
        // A function that is NaN or infinite throughout has nothing to resolve.
        let is_alike = |value: &f64| *value == values[0] || value.is_nan() && values[0].is_nan();
        (is_resolved || values.iter().all(is_alike))
            .then(|| Self::of_samples(series, noise, values))
    }

    fn of_samples(series: Series, noise: f64, values: &[f64; POINTS]) -> Self {
        if series.magnitude().is_finite() {
            return Self::new(series, noise, Interval::ENTIRE);
        }
        // Next to an infinity or a NaN no polynomial fits, and only the signs say something.
        let [lo, hi] = [f64::min, f64::max].map(|end| values.iter().copied().fold(f64::NAN, end));
        Self::unknown(Interval::new(lo, hi))
    }

    /// Joins two enclosures of one function. The series is dropped if it says less than the range.
    fn new(series: Series, noise: f64, range: Interval) -> Self {
        let (middle, radius) = (series.terms[0], series.radius());
        if !(series.remainder <= 0.5 * range.hi - 0.5 * range.lo + noise && radius.is_finite()) {
            return Self::within(range);
        }
        // Its ends are known only to the rounding of its largest values.
        let radius = radius + resolution(series.magnitude());
        let own = Interval::new(middle - radius, middle + radius);
        let noise = noise + f64::EPSILON * series.magnitude();
        Self { series, noise, range: own.intersection(range).unwrap_or(own) }
    }

    fn within(range: Interval) -> Self {
        if !range.is_bounded() {
            return Self::unknown(range);
        }
        let (middle, remainder) =
            (0.5 * range.lo + 0.5 * range.hi, 0.5 * range.hi - 0.5 * range.lo);
        let series = Series { remainder, ..Series::line(middle, 0.0) };
        Self { series, noise: ROUNDING * middle.abs(), range }
    }

    /// A function of this one that is known only by its range. Whatever noise decides is noise too.
    fn deciding(self, range: Interval) -> Self {
        let model = Self::within(range);
        if self.is_noise() {
            Self { noise: model.series.remainder + model.noise, ..model }
        } else {
            model
        }
    }

    pub fn range(&self) -> Interval {
        self.range
    }

    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// Whether it varies by no more than its noise, so that a shorter interval would tell no more.
    pub fn is_noise(&self) -> bool {
        self.series.radius() <= self.noise
    }

    /// Whether it only rises or only falls, but for wiggles within this `share` of the interval.
    pub fn is_monotone(&self, share: f64) -> bool {
        let slope = self.series.least_slope();
        slope > 0.0 && self.series.remainder <= share * slope + self.noise
    }
}

/// The rounding of the values, and of the places at which they were taken.
fn sampling_noise([from, to]: [f64; 2], series: &Series) -> f64 {
    let blur = 4.0 * f64::EPSILON * from.abs().max(to.abs()) / (to - from);
    ROUNDING * series.magnitude() + blur.min(1.0) * series.radius()
}

impl Neg for ChebyshevModel {
    type Output = Self;

    fn neg(self) -> Self {
        Self { series: self.series.scaled(-1.0), range: -self.range, ..self }
    }
}

impl Add for ChebyshevModel {
    type Output = Self;

    #[inline(never)]
    fn add(self, other: Self) -> Self {
        Self::new(self.series + other.series, self.noise + other.noise, self.range + other.range)
    }
}

impl Sub for ChebyshevModel {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for ChebyshevModel {
    type Output = Self;

    #[inline(never)]
    fn mul(self, other: Self) -> Self {
        let noise = self.noise * other.series.magnitude() + other.noise * self.series.magnitude();
        Self::new(self.series * other.series, noise, self.range * other.range)
    }
}

impl Div for ChebyshevModel {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Mul::mul(self, other.recip())
    }
}

#[cfg(test)]
mod tests;
