//! Damped Newton steps from a guess that may be far from the orbit.

use crate::bifurcation::collocation::{Family, Point};
use crate::error::{Result, bail, ensure};
use crate::numerics::dense::largest;
use crate::work;

/// The most steps, with those that are taken back.
const STEP_LIMIT: usize = 100;
/// The least part of a step that is tried.
const LEAST_PART: f64 = 1e-4;
/// A part of a step is taken if the next step is within this part of its size from what was left of
/// it. Then the equations are nearly linear along it, and it leads to no far orbit.
const SURPRISE: f64 = 0.75;
/// After a step this small, relative to the swings, Newton's method needs no damping.
const NEAR: f64 = 1e-3;

/// A point that is near the orbit to which `point` leads, on a mesh of the same grading.
pub(super) fn approach(family: &Family, point: Point) -> Result<Point> {
    let mut point = family.fitted(point)?;
    let (mut step, mut part) = (family.correction(&point)?, 1.0);
    for _ in 0..STEP_LIMIT {
        work::check()?;
        let swings = family.swings(&point.profile);
        let size = |change: &Point| {
            largest(
                change.profile.values.iter().zip(swings.iter().cycle()).map(|(y, swing)| y / swing),
            )
        };
        ensure!(size(&step).is_finite(), NotConverged, "the equations for the orbit are singular");
        let trial = point.plus(part, &step);
        if size(&step) <= NEAR {
            return Ok(trial);
        }
        match family.fitted(trial).and_then(|trial| Ok((family.correction(&trial)?, trial))) {
            Ok((next, trial)) if size(&next.plus(part - 1.0, &step)) <= SURPRISE * size(&step) => {
                (point, step, part) = (trial, next, (2.0 * part).min(1.0));
            }
            _ if part > LEAST_PART => part *= 0.3,
            _ => break,
        }
    }
    bail!(NotConverged, "Newton's method does not converge")
}
