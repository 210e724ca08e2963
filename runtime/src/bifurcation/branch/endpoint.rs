//! The endpoints of a branch, at which a part of its orbits vanishes: Hopf points and period doublings.
//!
//! Past an endpoint lie the same orbits again, shifted in time, and at it the orbit's equations are
//! singular. So an endpoint is approached in ever shorter steps, and then solved for by its own equations.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::special::Special;
use super::step::{ContinuationPoint, Path, PointOnStep, Step};
use crate::bifurcation::collocation::{Phase, Point, Profile};
use crate::bifurcation::floquet::Multipliers;
use crate::bifurcation::orbit::{Cycle, TOLERANCE};
use crate::bifurcation::stop::Stop;
use crate::characteristic::CharacteristicMatrix;
use crate::error::{Error, Result, ensure, error};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;

/// A step takes this part of the way to an endpoint. One past it would land on what remains there.
pub(super) const SAFE_PART: f64 = 0.8;

/// The iterations here start close to their solutions, and need about four steps.
const ITERATION_LIMIT: usize = 12;

/// The second point of a secant lies at least this far from the first, relative to its size.
const SECANT_WIDTH: f64 = 1e-7;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum EndpointKind {
    /// The oscillation vanishes, and an equilibrium remains.
    Hopf,
    /// The difference between the halves of the period vanishes, and an orbit of one half remains.
    Doubling,
}

/// An endpoint that has been solved for.
pub(super) struct Endpoint {
    pub special: Special,
    pub stop: Stop,
    pub cycle: Cycle,
    /// Between the endpoint and the last orbit.
    pub step: Step,
}

/// The test function of an endpoint: the part of the orbit that vanishes there.
#[derive(Clone, Copy)]
pub(super) struct Vanishing {
    pub size: f64,
    /// The derivative of the size along the branch.
    pub growth: f64,
}

impl Vanishing {
    /// The length of the step that would reach the endpoint. It is infinite unless the size falls.
    ///
    /// Close to an endpoint the branch is a parabola, so this is between half and all of the length
    /// after which the size would be zero along the tangent.
    pub fn distance(self) -> f64 {
        let Self { size, growth } = self;
        if growth < 0.0 { size / -growth * 0.5 * (1.0 + growth * growth) } else { f64::INFINITY }
    }
}

impl EndpointKind {
    /// The endpoints that a path may lead to. `widest` keeps the greatest size so far of what vanishes at each.
    pub fn ahead(path: &Path, widest: &mut [f64; 2]) -> Vec<(Self, Vanishing)> {
        let [whole, odd] = [Self::Hopf, Self::Doubling].map(|kind| (kind, kind.vanishing(path)));
        *widest = [widest[0].max(whole.1.size), widest[1].max(odd.1.size)];
        let (family, point) = (&path.family, &path.start.point);
        if family.phase == Phase::Forced {
            // It may well be constant, but its halves can be alike only if the forcing's are.
            return family.multiple(point).is_multiple_of(2).then_some(odd).into_iter().collect();
        }
        let oscillates = (0..point.profile.components).any(|k| point.profile.range(k) > 0.0);
        // As a whole orbit shrinks, so does the difference of its halves.
        let halves_meet = odd.1.distance() < 0.5 * whole.1.distance();
        [whole].into_iter().chain(halves_meet.then_some(odd)).filter(|_| oscillates).collect()
    }

    pub fn stop(self) -> Stop {
        match self {
            Self::Hopf => Stop::HopfPoint,
            Self::Doubling => Stop::PeriodDoubling,
        }
    }

    pub fn special(self) -> Special {
        match self {
            Self::Hopf => Special::Hopf,
            Self::Doubling => Special::PeriodDoubling,
        }
    }

    /// The size below which the endpoint is solved for, if the greatest so far was `widest`. The value
    /// is then within a thousandth of the way, and the orbits are not yet lost in their errors.
    pub fn near(self, widest: f64) -> f64 {
        match self {
            Self::Hopf => 2e-3 * widest.clamp(0.01, 1.0),
            Self::Doubling => 2e-2 * widest.clamp(0.005, 1.0),
        }
    }

    /// The part of a point that does not vanish.
    pub fn remainder(self, point: &Point) -> Point {
        match self {
            Self::Hopf => point.averaged(),
            Self::Doubling => Point { profile: point.profile.with_equal_halves(), ..*point },
        }
    }

    pub fn vanishing(self, path: &Path) -> Vanishing {
        let Path { start: ContinuationPoint { point, tangent, .. }, metric, .. } = path;
        let part = point.plus(-1.0, &self.remainder(point));
        let size = metric.norm(&part);
        Vanishing { size, growth: metric.dot(&part, tangent) / size }
    }

    /// The endpoint that lies just ahead of a path's start.
    pub fn solve(self, path: &Path) -> Result<Endpoint> {
        let (last, vanishing) = (&path.start, self.vanishing(path));
        let (remainder, size) = (self.remainder(&last.point), vanishing.size);
        // Close to an endpoint, what remains changes with the square of what vanishes.
        let ahead = self.remainder(&last.tangent).times(0.5 * size / -vanishing.growth);
        let guess = remainder.plus(1.0, &ahead);
        let least = SECANT_WIDTH * guess.value.abs().max(path.metric.value_scale);
        let width = ahead.value.abs().max(least).copysign(ahead.value);
        let values = [guess.value, guess.value - width];
        let cycle = match self {
            Self::Hopf => hopf_point(path, &guess, values, size),
            Self::Doubling => doubling(path, &guess, values),
        };
        let lost = |cause: &dyn std::fmt::Display| self.lost(guess.value, cause);
        let cycle = cycle.map_err(|cause| lost(&cause))?;
        if path.metric.norm(&cycle.point.plus(-1.0, &guess)) > vanishing.distance() {
            return Err(lost(&"the nearest lies elsewhere"));
        }

        let tangent = last.point.plus(-1.0, &remainder).times(size.recip());
        let bend = remainder.plus(-1.0, &cycle.point).times(size.powi(-2));
        let back = tangent.plus(2.0 * size, &bend);
        let solution =
            ContinuationPoint { point: last.point.clone(), tangent: back, bend: bend.clone() };
        let start = ContinuationPoint { point: cycle.point.like(&last.point), tangent, bend };
        let end = PointOnStep { distance: size, solution };
        let step = Step { path: Path { start, ..path.clone() }, fold: None, end };
        Ok(Endpoint { special: self.special(), stop: self.stop(), cycle, step })
    }

    fn lost(self, value: f64, cause: &dyn std::fmt::Display) -> Error {
        let what = match self {
            Self::Hopf => "the orbits shrink",
            Self::Doubling => "the halves of the orbits become alike",
        };
        let (value, special) = (Digits(value), self.special());
        error!(Degenerate, "{what} near {value}, but no {special} is found there: {cause}")
    }
}

/// The equilibrium near `guess` at the value where its root is on the axis.
fn hopf_point(path: &Path, guess: &Point, values: [f64; 2], size: f64) -> Result<Cycle> {
    let (family, last) = (&path.family, &path.start.point.profile);
    let (n, mean) = (family.state_count(), &guess.profile.values[..last.components]);
    if largest(mean[n..].iter().copied()) > size {
        // A steady pattern has no characteristic matrix of one mode, so the extrapolation stands.
        return Ok(Cycle::new(family, guess.clone(), size * size));
    }
    let widest = (0..last.components).max_by(|&a, &b| last.range(a).total_cmp(&last.range(b)));
    let kappa = family.waves(last)[widest.unwrap_or(0) / n].kappa;
    let near: Vec<f64> = family.axes.iter().zip(mean).map(|(axis, &y)| axis.state(y)).collect();
    let point = secant(values, f64::EPSILON, &mut |value| {
        let rest = family.setting_at(value).rest_near(&near)?;
        let root = root_near(rest.linear()?, kappa, TAU / guess.period())?;
        let profile = Profile::of(last.mesh.clone(), last.components, &mut |_, out| {
            (0..n).for_each(|i| out[i] = family.axes[i].coordinate(rest.state[i]));
        });
        Ok((root.re / root.im, Point { profile, log_period: (TAU / root.im).ln(), value }))
    })?;
    Ok(Cycle::new(family, point, TOLERANCE))
}

/// The orbit of half the period of `guess` at the value where a multiplier is −1, taken twice.
fn doubling(path: &Path, guess: &Point, values: [f64; 2]) -> Result<Cycle> {
    let half = guess.halved();
    // Multipliers have some two digits more than the orbit that they belong to.
    let cycle = secant(values, 0.01 * TOLERANCE, &mut |value| {
        let cycle = Cycle::polished(&path.family, &Point { value, ..half.clone() }, None)?;
        let others = Multipliers::near_circle(&path.family, &cycle.point)?.others;
        let gaps = others.into_iter().map(|multiplier| multiplier + 1.0);
        let gap = gaps.min_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or(Complex64::ONE);
        Ok((gap.norm().copysign(gap.re), cycle))
    })?;
    Ok(Cycle { point: cycle.point.doubled(), ..cycle })
}

/// What `test` gives beside its own value where that is zero: within `enough`, or as near as
/// rounding allows. The test must be relative, so that the usual tolerance has a meaning for it.
pub(super) fn secant<T>(
    [first, second]: [f64; 2],
    enough: f64,
    test: &mut dyn FnMut(f64) -> Result<(f64, T)>,
) -> Result<T> {
    let (mut miss, mut found) = test(first)?;
    let (mut at, mut other, mut other_miss) = (first, second, test(second)?.0);
    for _ in 0..ITERATION_LIMIT {
        let next = at - miss * ((at - other) / (miss - other_miss));
        if miss.abs() <= enough || next == at || !next.is_finite() {
            break;
        }
        let (next_miss, next_found) = test(next)?;
        if next_miss.abs() >= miss.abs() {
            break;
        }
        (other, other_miss) = (at, miss);
        (at, miss, found) = (next, next_miss, next_found);
    }
    ensure!(miss.abs() <= 10.0 * TOLERANCE, NotConverged, "the secant method does not converge");
    Ok(found)
}

/// The root near iω. The offset has a simple zero there even if symmetry makes the root multiple.
fn root_near(linear: &CharacteristicMatrix, kappa: f64, omega: f64) -> Result<Complex64> {
    let probe = |lambda: Complex64| (lambda, linear.resolvent(lambda, kappa).offset());
    let [mut before, mut here] =
        [SECANT_WIDTH, 0.0].map(|re| probe(Complex64::new(re, 1.0) * omega));
    for _ in 0..ITERATION_LIMIT {
        let next = probe(here.0 - here.1 * ((here.0 - before.0) / (here.1 - before.1)));
        if next.0.is_nan() || next.1.norm() >= here.1.norm() {
            break;
        }
        (before, here) = (here, next);
    }
    ensure!(here.1.norm() <= TOLERANCE * omega, NotConverged, "no root has the orbits' frequency");
    Ok(here.0)
}
