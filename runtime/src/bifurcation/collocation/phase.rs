//! What fixes the period of an orbit, and where in it time 0 lies.

use std::iter::zip;

use super::family::{Family, Phase};
use super::{Point, Profile};
use crate::error::Result;
use crate::numerics::dense::largest;
use crate::numerics::dual::Dual;

impl Family {
    /// The number of the forcing's periods in that of an orbit, or 1 if the orbit is not forced.
    ///
    /// It is read from the point, whose period need only be near the true one. So one family holds
    /// the orbits of every multiple.
    pub fn multiple(&self, point: &Point) -> usize {
        let forcing = self.system_at(point.value).period().filter(|_| self.phase == Phase::Forced);
        forcing.map_or(1, |forcing| ((point.period() / forcing).round() as usize).max(1))
    }

    /// The point with so many of the forcing's periods, if it is forced.
    pub fn in_step(&self, point: Point, multiple: usize) -> Result<Point> {
        if self.phase == Phase::Free {
            return Ok(point);
        }
        let period = multiple as f64 * self.system_at(point.value).checked_period()?;
        Ok(Point { log_period: period.ln(), ..point })
    }

    /// The normal of the plane in which a change of the point keeps its phase. For a forced orbit
    /// that means keeping in step with the forcing.
    pub fn phase_normal(&self, point: &Point, swings: &[f64]) -> Point {
        match self.phase {
            Phase::Free => Point {
                profile: phase_weights(&point.profile, swings),
                log_period: 0.0,
                value: 0.0,
            },
            Phase::Forced => {
                let value = -self.clock(point).slope / point.period();
                Point { log_period: 1.0, value, ..point.times(0.0) }
            }
        }
    }

    /// The `t` that the equations read at the end of the orbit's period, with its derivative in the
    /// varied value. At any part of the period they read that part of it.
    pub fn clock(&self, point: &Point) -> Dual {
        let value = if self.phase == Phase::Forced { point.period() } else { 0.0 };
        let varied = self.varied.filter(|_| self.phase == Phase::Forced);
        let growth = varied.map_or(0.0, |varied| self.system_at(point.value).period_growth(varied));
        Dual { value, slope: value * growth }
    }
}

/// The weights of ∫ y′·δy, each state in its own swing.
fn phase_weights(profile: &Profile, swings: &[f64]) -> Profile {
    let mut weights = profile.derivative();
    let widest = largest(swings.iter().copied());
    for (node, weight) in zip(weights.values.chunks_mut(profile.components), profile.mesh.weights())
    {
        for (slope, swing) in zip(node, swings.iter().cycle()) {
            *slope *= weight * widest / (swing * swing);
        }
    }
    weights
}
