//! An orbit at one place, as functionals read it from one time.

use super::axes::Axis;
use super::element::{Basis, ELEMENT, PerNode};
use super::mesh::without_rounding;
use super::{Family, Profile};
use crate::error::{Result, ensure};
use crate::model::{Integral, Memory, Moment, Segment};
use crate::numerics::dual::Dual;
use crate::numerics::scalar::Scalar;

pub struct Past<'a> {
    /// Of the states' coordinates.
    profile: &'a Profile,
    axes: &'a [Axis],
    period: f64,
    /// In periods.
    time: f64,
    /// The most intervals that integrals may cover, and how many they have.
    interval_limit: usize,
    intervals: usize,
    /// The shortest lag that was read.
    pub nearest: f64,
    /// The last read, since a body mostly reads several things at one lag.
    lag: f64,
    interval: isize,
    basis: Basis,
}

/// How a state at one lag depends on its coordinate at the nodes of an interval.
pub struct Dependence {
    /// Counted from time 0.
    pub interval: isize,
    pub weights: PerNode,
}

impl<'a> Past<'a> {
    pub fn new(
        family: &'a Family,
        profile: &'a Profile,
        period: f64,
        time: f64,
        interval_limit: usize,
    ) -> Self {
        Self {
            profile,
            axes: &family.axes,
            period,
            time,
            interval_limit,
            intervals: 0,
            nearest: 0.0,
            lag: f64::NAN,
            interval: 0,
            basis: ELEMENT.basis(0.0),
        }
    }

    /// Fails if the integrals in `text` reached too far back. What they read was then NaN.
    pub fn check_reach(&self, text: &str) -> Result<()> {
        ensure!(
            self.intervals <= self.interval_limit,
            LimitReached,
            "`{text}` reaches back over more than {} intervals of the orbit's mesh; simulate instead",
            self.interval_limit
        );
        Ok(())
    }

    /// A state, and its slope in the model's time.
    pub fn read(&mut self, state: usize, lag: f64) -> Dual {
        if self.intervals > self.interval_limit {
            return Dual::exact(f64::NAN);
        }
        let mesh = &self.profile.mesh;
        if lag != self.lag {
            let length = without_rounding(lag / self.period);
            let place = mesh.locate(self.time - length);
            (self.lag, self.interval) = (lag, mesh.unwrapped(&place));
            self.basis = ELEMENT.basis(place.fraction);
            self.nearest = self.nearest.min(length * self.period);
        }
        let (interval, axis) = (mesh.wrapped(self.interval), self.axes[state]);
        let value = axis.state(self.profile.weighted(interval, &self.basis.values, state));
        let slope = self.profile.weighted(interval, &self.basis.slopes, state);
        Dual { value, slope: axis.stretch(value) * slope / (mesh.length(interval) * self.period) }
    }

    pub fn dependence(&mut self, state: usize, lag: f64) -> Dependence {
        let stretch = self.axes[state].stretch(self.read(state, lag).value);
        Dependence { interval: self.interval, weights: self.basis.values.map(|w| w * stretch) }
    }
}

impl Segment for Past<'_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        self.read(state, lag).value
    }

    fn slope(&mut self, state: usize, lag: f64) -> f64 {
        self.read(state, lag).slope
    }

    fn knots(&mut self, lags: [f64; 2], knots: &mut Vec<f64>) {
        let mesh = &self.profile.mesh;
        let [last, first] =
            lags.map(|lag| mesh.unwrapped(&mesh.locate(self.time - lag / self.period)));
        let whole_periods = ((lags[1] - lags[0]) / self.period) as usize;
        self.intervals = self.intervals.saturating_add(last.abs_diff(first).max(whole_periods));
        if self.intervals <= self.interval_limit {
            knots.extend((first + 1..=last).map(|k| (self.time - mesh.start(k)) * self.period));
        }
    }
}

/// For functionals that hold no integral.
impl Memory<f64> for Past<'_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        self.read(state, lag).value
    }

    fn slope(&mut self, state: usize, lag: f64) -> f64 {
        self.read(state, lag).slope
    }

    fn mean(&mut self, _: &'static Integral, _: &Moment<'_, f64>) -> f64 {
        f64::NAN
    }
}

/// For the bodies and limits of integrals, which read no slope.
impl Memory<Dual> for Past<'_> {
    fn state(&mut self, state: usize, lag: Dual) -> Dual {
        let Dual { value, slope } = self.read(state, lag.value);
        Dual { value, slope: -lag.slope * slope }
    }

    fn slope(&mut self, _: usize, _: Dual) -> Dual {
        Dual::exact(f64::NAN)
    }

    fn mean(&mut self, _: &'static Integral, _: &Moment<'_, Dual>) -> Dual {
        Dual::exact(f64::NAN)
    }
}
