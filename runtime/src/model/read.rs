//! How a slot reads the past. All that an analysis needs to know of a kind of read stands here.

use num_complex::Complex64;

/// The kind of a read of the past. Each has a length, its lag τ.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Read {
    /// x(t − τ).
    Point,
    /// x′(t − τ).
    Slope,
}

/// K(λ), which is what a read makes of e^(λt) at t = 0, with its derivatives.
#[derive(Clone, Copy)]
pub(crate) struct Transform {
    pub value: Complex64,
    pub by_lambda: Complex64,
    pub by_lag: Complex64,
}

/// Bounds on how far K moves, in units of |K| where it set out.
pub(crate) struct Change {
    /// On the whole change.
    pub whole: f64,
    /// On what is left of it after the first order in λ.
    pub remainder: f64,
}

/// How far λ and τ may move from where K was evaluated.
pub(crate) struct Neighbourhood {
    /// The length of a step in λ that does not go left.
    pub step: f64,
    pub lag_radius: f64,
    /// The most that λτ changes through τ.
    pub phase_radius: f64,
}

impl Transform {
    /// That of a point, if e^(−λτ) is taken to be `value`.
    #[inline]
    pub fn of_point(lag: f64, lambda: Complex64, value: Complex64) -> Self {
        Self { value, by_lambda: -lag * value, by_lag: -lambda * value }
    }
}

impl Read {
    #[inline]
    pub(crate) fn transform(self, lag: f64, lambda: Complex64) -> Transform {
        match self {
            Self::Point => Transform::of_point(lag, lambda, (-lambda * lag).exp()),
            Self::Slope => {
                let point = Self::Point.transform(lag, lambda);
                let (value, by_lag) = (lambda * point.value, lambda * point.by_lag);
                Transform { value, by_lambda: point.value + lambda * point.by_lambda, by_lag }
            }
        }
    }

    /// The most that |K| is for Re λ ≥ `line`, and for lags within `lag_radius` of `lag`.
    #[inline]
    pub(crate) fn bound(self, lag: f64, lag_radius: f64, line: f64) -> f64 {
        match self {
            Self::Point => (line.abs() * lag_radius - line * lag).exp(),
            Self::Slope => f64::INFINITY,
        }
    }

    #[inline]
    pub(crate) fn change(self, lag: f64, lambda: Complex64, within: &Neighbourhood) -> Change {
        match self {
            Self::Point => {
                // The exponent changes by z, and |e^(−z) − 1| ≤ min(|z|, 2) unless its real part falls.
                let z = within.step * lag + within.phase_radius;
                let fall = lambda.re.abs() * within.lag_radius;
                let growth = if fall > 0.0 { fall.exp() } else { 1.0 };
                let remainder = growth * 0.5 * z * z + within.phase_radius;
                Change { whole: growth * z.min(2.0), remainder }
            }
            Self::Slope => Change { whole: f64::INFINITY, remainder: f64::INFINITY },
        }
    }

    /// How many orders smoother than a breakpoint its echo is.
    #[inline]
    pub(crate) fn smoothing(self) -> u32 {
        match self {
            // The rate jumps as the state did.
            Self::Point => 1,
            Self::Slope => 0,
        }
    }
}
