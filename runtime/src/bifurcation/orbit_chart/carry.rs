//! Takes an orbit along a straight line in the two values, without a jump to another orbit.

use std::iter::zip;

use crate::bifurcation::collocation::{Effort, Family, Linearization, Mesh, Phase, Point};
use crate::bifurcation::plane::{Place, Window};
use crate::error::{ErrorKind, Result, bail, ensure};
use crate::numerics::dense::largest;
use crate::work;

/// The local error of the orbits. It moves an edge by about as much.
pub(super) const TOLERANCE: f64 = 1e-8;

/// The most steps along one line, and the shortest, in units of the rectangle.
const STEP_LIMIT: usize = 2000;
const SHORTEST_STEP: f64 = 1e-4;
/// The largest change of the orbit in one step, and one within which two orbits are the same.
const LONGEST_CHANGE: f64 = 0.4;
const SAME: f64 = 1e-4;
/// An orbit without forcing may shrink to this part in a step. Otherwise it could reach the equilibrium.
const LEAST_SHRINKING: f64 = 0.5;
/// A swing or a rate below this, in the coordinates and per period, is rounding.
const AT_REST: f64 = 1e-11;

/// The orbits over a rectangle of values.
#[derive(Clone)]
pub(super) struct Sheet {
    pub window: Window,
    /// With the model's own values, and none varied.
    pub family: Family,
}

impl Sheet {
    pub fn family_at(&self, place: Place) -> Result<Family> {
        let mut family = self.family.clone();
        for (index, value) in self.window.settings(self.window.values(place)) {
            family.system.set(index, value);
        }
        family.system.check()?;
        Ok(family)
    }

    /// The orbit at `to`, unless it ends on the way there.
    pub fn carry(
        &self,
        from: Place,
        family: &Family,
        point: &Point,
        to: Place,
    ) -> Result<Option<(Family, Point)>> {
        let (multiple, mut point) = (family.multiple(point), point.clone());
        let (mut done, mut part) = (0.0, 1.0_f64);
        for _ in 0..STEP_LIMIT {
            work::check()?;
            let next = (done + part).min(1.0);
            let family = self.family_at(if next == 1.0 { to } else { from.lerp(&to, next) })?;
            match Self::step(&family, family.in_step(point.clone(), multiple)?) {
                Ok(reached) if next == 1.0 => return Ok(Some((family, reached))),
                Ok(reached) => (point, done, part) = (reached, next, 1.5 * part),
                Err(cause) if is_end(cause.kind()) => {
                    if (next - done) * (to - from).norm() < SHORTEST_STEP {
                        return Ok(None);
                    }
                    part = 0.4 * (next - done);
                }
                Err(cause) => return Err(cause),
            }
        }
        bail!(
            LimitReached,
            "the orbit takes more than {STEP_LIMIT} steps to get there; narrow the ranges"
        )
    }

    fn step(family: &Family, guess: Point) -> Result<Point> {
        if let Some((point, _)) = Self::at_rest(family, &guess, &Mesh::uniform(Mesh::FEWEST))? {
            return Ok(point);
        }
        let guess = family.fitted(guess)?;
        let change = family.correction(&guess)?;
        ensure!(
            size(family, &guess, &change) <= LONGEST_CHANGE,
            NotConverged,
            "the step is too long"
        );
        let solved = family.solve(
            guess.plus(1.0, &change),
            &Family::at_fixed_value,
            TOLERANCE,
            Effort::QUICK,
        )?;
        let [before, after] = [&guess, &solved.point].map(|it| largest(family.swings(&it.profile)));
        let is_near = size(family, &guess, &solved.point.plus(-1.0, &guess)) <= LONGEST_CHANGE;
        let lasts = family.phase == Phase::Forced || after >= LEAST_SHRINKING * before;
        ensure!(is_near && lasts, NotConverged, "the step is too long");
        let profile = &solved.point.profile;
        let is_negative =
            |&i: &usize| profile.component(i).any(|y| family.axes[i].state(y + SAME) < 0.0);
        let is_feasible = !family.system.outline.positive.iter().any(is_negative);
        ensure!(is_feasible, Breakdown, "a `positive` state is negative");
        Ok(solved.point)
    }

    /// The point and its variational equation on a mesh like this one, if it is constant and is an orbit as it stands.
    pub fn at_rest<'a>(
        family: &'a Family,
        point: &Point,
        mesh: &Mesh,
    ) -> Result<Option<(Point, Linearization<'a>)>> {
        if !Self::is_constant(point) {
            return Ok(None);
        }
        let point = family.fitted(point.resampled(mesh, point.profile.components))?;
        let equation = Linearization::new(family, &point, point.profile.mesh.clone())?;
        let rates = equation.instants.iter().flat_map(|instant| &instant.rates);
        Ok((largest(rates.map(|rate| rate[0])) <= AT_REST).then_some((point, equation)))
    }

    fn is_constant(point: &Point) -> bool {
        (0..point.profile.components).all(|k| point.profile.range(k) <= AT_REST)
    }

    pub fn are_alike(family: &Family, first: &Point, second: &Point) -> bool {
        size(family, first, &first.plus(-1.0, second)) <= SAME
    }
}

/// Whether a failure of this kind is what the end of an orbit looks like.
fn is_end(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::NotConverged | ErrorKind::Breakdown | ErrorKind::Degenerate)
}

/// The size of a change of a point, in which 1 is a large one.
fn size(family: &Family, point: &Point, change: &Point) -> f64 {
    /// This part of a large change of the mean is a large change of the orbit.
    const OF_LEVEL: f64 = 0.1;
    let swings = family.swings(&point.profile);
    let levels = family.levels(&point.profile, &swings);
    let scales =
        zip(swings, levels).map(|(swing, level)| (0.5 * swing).max(OF_LEVEL * level).max(1.0));
    let relative = zip(&change.profile.values, scales.cycle()).map(|(y, scale)| y / scale);
    largest(relative.chain([change.log_period]))
}
