//! The first orbits of the branch that sets out from a period doubling or a branching point.
//!
//! At such a point the orbit's equations are singular along an eigenfunction. Newton's method on a
//! plane just beside the point finds it: whatever else the guess holds, the first step removes.

use std::f64::consts::TAU;
use std::iter::zip;
use std::sync::Arc;

use num_complex::Complex64;

use super::step::{ContinuationPoint, Path, PointOnStep, Step};
use crate::bifurcation::collocation::{Axis, Effort, Point, Profile};
use crate::bifurcation::floquet::{Multipliers, NEUTRAL, ON_CIRCLE};
use crate::error::{Error, ErrorKind, Result, ensure, error};
use crate::numerics::dense::largest;
use crate::numerics::polynomial::weights_at_zero;
use crate::work;

/// The distances of the planes that are tried, each with another normal. A normal may happen to be
/// nearly orthogonal to the eigenfunction, and a state at rest may have a far smaller scale than it is given.
const PLANE_DISTANCES: [f64; 6] = [1e-4, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10];

/// The orbits of the old branch at this distance give its parabola, to about the square.
const SPACING: f64 = 2e-3;

/// A multiplier that is off a straight line by this part there is not interpolated.
const CROOKED: f64 = 0.1;

/// The first step is tried at this length, and then changed by a factor, up to so many times.
const FIRST_STEP: f64 = 4e-3;
const RESCALING: f64 = 4.0;
const RESCALING_LIMIT: usize = 14;

/// In the first step the critical multiplier leaves 1 by less than this, so that nothing else happens there.
const FARTHEST_MULTIPLIER: f64 = 0.03;

/// A coordinate below this is zero but for the orbit's error.
const ABSENT: f64 = 1e-12;

/// A point at which two branches meet.
pub(super) struct Junction {
    /// The old branch. At a doubling its orbits are taken twice.
    old: Path,
    is_doubling: bool,
    /// The multipliers outside the unit circle, if they are known.
    unstable: Option<usize>,
}

/// What the multipliers at the end of a first step say of its length.
#[derive(PartialEq)]
enum Length {
    TooShort,
    Right,
    TooLong,
}

impl Path {
    /// The point just beside the start at which a multiplier is 1. The equations are singular there,
    /// so it is interpolated between four orbits.
    /// It is `None` if the start is as good, or those orbits are not on a straight part of the branch.
    pub fn branching_point(&self) -> Option<Point> {
        const NODES: [f64; 4] = [-1.0, -0.5, 0.5, 1.0];
        let gap_at = |point: &Point| {
            let all = Multipliers::near_circle(&self.family, point).ok()?.others;
            let gaps = all.iter().map(|mu| (mu - 1.0).norm().copysign(mu.re - 1.0));
            gaps.min_by(|a, b| a.abs().total_cmp(&b.abs()))
        };
        gap_at(&self.start.point).filter(|gap| gap.abs() > 0.1 * NEUTRAL)?;
        let (mut gaps, mut points) = (Vec::new(), Vec::new());
        for distance in NODES.map(|node| node * SPACING) {
            let (end, _) =
                self.reach(distance, self.start.predict(distance), Effort::THOROUGH).ok()?;
            gaps.push(gap_at(&end.solution.point)?);
            points.push(end.solution.point);
        }
        let is_straight =
            zip(&gaps, NODES).all(|(gap, node)| (gap / gaps[3] - node).abs() < CROOKED);
        let add = |sum: Point, (weight, point)| sum.plus(weight, point);
        is_straight
            .then(|| zip(weights_at_zero(&gaps), &points).fold(self.start.point.times(0.0), add))
    }
}

impl Junction {
    pub fn at_doubling(path: &Path, unstable: Option<usize>) -> Result<Self> {
        let path = &path.with_room_for(-1.0)?;
        let ContinuationPoint { point, tangent, bend } = &path.start;
        let twice = |change: &Point| Point { profile: change.profile.twice(), ..*change };
        let start = ContinuationPoint {
            point: point.doubled(),
            tangent: twice(tangent),
            bend: twice(bend),
        };
        Ok(Self { old: Path { start, ..path.clone() }, is_doubling: true, unstable })
    }

    pub fn at_branching(path: &Path, unstable: Option<usize>) -> Result<Self> {
        let path = &path.with_room_for(1.0)?;
        // The tangent at the point itself is any mixture of those of the two branches.
        let beside =
            |distance| path.reach(distance, path.start.predict(distance), Effort::THOROUGH);
        let point = path.start.point.clone();
        let change = |end: PointOnStep| end.solution.point.like(&point).plus(-1.0, &point);
        let (ahead, behind) = (change(beside(SPACING)?.0), change(beside(-SPACING)?.0));
        let tangent = ahead.plus(-1.0, &behind).times(0.5 / SPACING);
        let bend = ahead.plus(1.0, &behind).times(0.5 / (SPACING * SPACING));
        let start = ContinuationPoint { point, tangent, bend };
        Ok(Self { old: Path { start, ..path.clone() }, is_doubling: false, unstable })
    }

    /// The first step to each side. The two sides of a doubling are one, shifted in time.
    pub fn first_steps(mut self) -> Result<Vec<Step>> {
        let mut direction = self.direction()?;
        let first = self.first_step(&direction)?;
        if self.enlarge_absent_states(&first) {
            direction = self.direction()?;
        } else if self.is_doubling {
            return Ok(vec![first]);
        }
        let signs: &[f64] = if self.is_doubling { &[1.0] } else { &[1.0, -1.0] };
        signs.iter().map(|&sign| self.first_step(&direction.times(sign))).collect()
    }

    /// A state that is zero all along the old orbit has no scale of its own. If a step had to be
    /// lengthened, it takes one from that. Tells whether any does.
    fn enlarge_absent_states(&mut self, step: &Step) -> bool {
        let mut family = (*self.old.family).clone();
        let (old, new) = (&self.old.start.point.profile, &step.end.solution.point.profile);
        let mut is_changed = false;
        for (i, axis) in family.axes.iter_mut().enumerate() {
            let factor = largest(new.component(i)) / FIRST_STEP;
            if let Axis::Linear { unit } = axis
                && largest(old.component(i)) < ABSENT
                && factor > RESCALING * RESCALING
            {
                (*unit, is_changed) = (*unit * factor, true);
            }
        }
        self.old.family = Arc::new(family);
        is_changed
    }

    /// The tangent of the new branch.
    fn direction(&self) -> Result<Point> {
        let mut cause = error!(NotConverged, "Newton's method leads back to the old one");
        for (seed, distance) in PLANE_DISTANCES.into_iter().enumerate() {
            work::check()?;
            let normal = self.across(seed);
            match self.step(&normal, distance) {
                Ok(step) if self.is_new(&normal, &step) => return Ok(step.path.start.tangent),
                Ok(_) => {}
                Err(error) if error.kind() == ErrorKind::LimitReached => return Err(error),
                Err(error) => cause = error,
            }
        }
        Err(error!(
            NotConverged,
            "no new branch is found at this point: {cause}; simulate just past it, and take \
             `run.orbit()`"
        ))
    }

    /// A unit vector that is orthogonal to the old branch, and otherwise has no structure.
    fn across(&self, seed: usize) -> Point {
        let Path { start: ContinuationPoint { point, tangent, .. }, metric, .. } = &self.old;
        let Profile { mesh, components, .. } = &point.profile;
        // Quadratic phases spread evenly round the circle.
        let phase = |k: usize, j: usize| ((1 + j + 7 * k + 31 * seed) as f64).powi(2);
        // What changes its sign after half of the period has odd harmonics only.
        let stride = 1 + usize::from(self.is_doubling);
        let harmonics = (stride - 1..=mesh.intervals().div_ceil(2)).step_by(stride);
        let profile = Profile::of(mesh.clone(), *components, &mut |time, out| {
            let scales = metric.state_scales.iter().cycle();
            for (k, (entry, scale)) in out.iter_mut().zip(scales).enumerate() {
                let wave = |j: usize| (TAU * j as f64 * time + phase(k, j)).cos();
                *entry = scale * harmonics.clone().map(wave).sum::<f64>();
            }
        });
        let mut across = Point { profile, ..point.times(0.0) };
        if !self.is_doubling {
            across.value = metric.value_scale * phase(*components, 0).cos();
            across =
                across.plus(-metric.dot(tangent, &across) / metric.dot(tangent, tangent), tangent);
        }
        across.times(metric.norm(&across).recip())
    }

    /// Whether a step to a plane has left the old branch, which may bend into that plane too.
    fn is_new(&self, normal: &Point, step: &Step) -> bool {
        let Path { start, metric, .. } = &self.old;
        let chord = step.end.solution.point.plus(-1.0, &start.point);
        let along = metric.dot(&chord, &start.tangent) / metric.dot(&start.tangent, &start.tangent);
        (along * along * metric.dot(normal, &start.bend)).abs() < 0.5 * metric.dot(normal, &chord)
    }

    /// The step to the plane at a distance along a unit vector, with the parabola that leads there.
    fn step(&self, direction: &Point, distance: f64) -> Result<Step> {
        let (origin, metric) = (&self.old.start.point, &self.old.metric);
        let line = ContinuationPoint {
            point: origin.clone(),
            tangent: direction.like(origin),
            bend: origin.times(0.0),
        };
        let guess = line.predict(distance);
        let path = Path { start: line, ..self.old.clone() };
        let ContinuationPoint { point, tangent: last, .. } =
            path.reach(distance, guess, Effort::THOROUGH)?.0.solution;
        let chord = point.plus(-1.0, origin).times(distance.recip());
        let first = chord.times(2.0).plus(-1.0, &last);
        let speed = metric.norm(&first);
        let bend = last.plus(-1.0, &chord).times(1.0 / (distance * speed * speed));
        let start = ContinuationPoint {
            point: origin.like(&point),
            tangent: first.times(speed.recip()),
            bend: bend.clone(),
        };
        let solution = ContinuationPoint { point, tangent: last.times(speed.recip()), bend };
        let end = PointOnStep { distance: distance * speed, solution };
        Ok(Step { path: Path { start, ..path }, fold: None, end })
    }

    /// A step that is long enough to tell the stability of the new orbits, and too short for it to
    /// change. Along a cascade that length shrinks from one doubling to the next.
    fn first_step(&self, direction: &Point) -> Result<Step> {
        let (mut distance, mut too_short, mut has_shrunk) = (FIRST_STEP, None, false);
        let mut cause = error!(NotConverged, "their multipliers change too fast");
        for _ in 0..RESCALING_LIMIT {
            work::check()?;
            let length = match self.step(direction, distance) {
                Ok(step) => match self.judge(&step) {
                    (Length::Right, _) => return Ok(step),
                    (Length::TooShort, gap) => {
                        too_short = Some((step, gap));
                        Length::TooShort
                    }
                    (length, _) => length,
                },
                Err(error) => {
                    cause = error;
                    Length::TooLong
                }
            };
            has_shrunk |= length == Length::TooLong;
            if has_shrunk && too_short.is_some() {
                break;
            }
            distance *= if has_shrunk { RESCALING.recip() } else { RESCALING };
        }
        let (step, gap) = too_short.ok_or_else(|| {
            Error::new(cause.kind(), format!("the new orbits cannot be followed: {cause}"))
        })?;
        ensure!(
            gap > NEUTRAL,
            Degenerate,
            "the equations are linear in the perturbation that is neutral here, so it is periodic \
             at this value itself, with any amplitude, and no branch is born"
        );
        Ok(step)
    }

    /// Also gives the distance of the critical multiplier from 1.
    fn judge(&self, step: &Step) -> (Length, f64) {
        let Ok(all) = Multipliers::near_circle(&step.path.family, &step.end.solution.point) else {
            return (Length::Right, f64::NAN);
        };
        let gaps = all.others.iter().map(|mu| (mu - 1.0).norm());
        let gap = gaps.fold(f64::INFINITY, f64::min);
        let is_other = |mu: &&Complex64| (*mu - 1.0).norm() > FARTHEST_MULTIPLIER;
        let outside = all.others.iter().filter(is_other).filter(|mu| mu.norm() > 1.0 + ON_CIRCLE);
        let has_crossed =
            self.unstable.is_some_and(|before| outside.count() > before || all.unstable() < before);
        let length = if gap > FARTHEST_MULTIPLIER || has_crossed {
            Length::TooLong
        } else if gap < ON_CIRCLE {
            Length::TooShort
        } else {
            Length::Right
        };
        (length, gap)
    }
}
