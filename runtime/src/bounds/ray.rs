//! Bounds for states that can only be bounded together, such as mutualists or the stages of a life.
//!
//! Their faces move in proportion, from infinity or from zero. If each face of every such box is
//! crossed inward only, then solutions pass from each box into the next.

use super::equations::Equations;
use super::razumikhin::SLACK;
use super::reach::reach;
use super::region::{Face, Region, Side};
use crate::numerics::interval::{HUGE, Interval, TINY};

/// Faces, each with its position in one box of the family.
pub(super) type Ray = Vec<(Face, f64)>;

/// The size of the box in which proportions are sought, or its reciprocal.
const FAR: f64 = 1e60;
/// The relative room that each face must have, well above the slack of the ratio bounds.
const ROOM: f64 = 1e-9;
const ITERATIONS: usize = 60;

/// Where a family of boxes starts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Infinity,
    Zero,
}

/// The levels on the side of zero on which `position` lies.
fn levels(region: &Region, face: Face, position: f64) -> Option<Interval> {
    let half_line = Interval::point(position.signum()) * Interval::new(TINY, HUGE);
    region.ranges[face.state].intersection(half_line)
}

/// Proportions in which open faces seem to hold one another, by a damped power iteration on the
/// bounds that each has given the others. It is a guess, which [`follow`] proves or not.
pub(super) fn proportions(equations: &Equations, region: &Region, origin: Origin) -> Ray {
    let start = |face: Face| match origin {
        Origin::Infinity => region.end(face).is_infinite().then_some(face.side.sign() * FAR),
        Origin::Zero => (region.is_open(face)
            && region.end(face) == 0.0
            && region.ranges[face.state].hi > 1.0 / FAR)
            .then_some(1.0 / FAR),
    };
    let mut ray: Ray = region.faces().filter_map(|face| Some((face, start(face)?))).collect();
    for iteration in 1..=2 * ITERATIONS {
        if ray.len() < 2 && ray.iter().all(|(face, _)| region.positive[face.state]) {
            break;
        }
        let mut trial = region.clone();
        ray.iter().for_each(|&(face, position)| trial.tighten(face, position));
        let (mut next, mut all_hold) = (Ray::new(), true);
        for &(face, position) in &ray {
            let Some(levels) = levels(region, face, position) else { continue };
            let level = reach(equations, &trial, face, levels, &[]);
            let holds =
                face.side.is_beyond(position, level + face.side.sign() * ROOM * level.abs());
            all_hold &= holds;
            if holds || iteration < ITERATIONS && face.side.is_beyond(face.side.end(levels), level)
            {
                next.push((face, position.midpoint(level)));
            }
        }
        if all_hold && next.len() == ray.len() {
            return ray;
        }
        ray = next;
    }
    Ray::new()
}

/// The smallest box of the family that every solution is proved to enter, if there is one.
pub(super) fn follow(
    equations: &Equations,
    region: &Region,
    ray: &[(Face, f64)],
    origin: Origin,
) -> Option<Ray> {
    // Along the family, the sizes of all faces grow toward infinity or shrink toward zero.
    let outward = if origin == Origin::Infinity { Side::Upper } else { Side::Lower };
    let mut scale = None;
    for &(face, position) in ray {
        let levels = levels(region, face, position)?;
        let level = reach(equations, region, face, levels, ray);
        if !face.side.is_beyond(face.side.end(levels), level) {
            return None;
        }
        let needed = outward.end(Interval::point(level) / Interval::point(position));
        scale = scale.filter(|&scale| outward.is_beyond(scale, needed)).or(Some(needed));
    }
    let scale =
        scale.filter(|&scale| scale < HUGE && (scale > TINY || origin == Origin::Infinity))?;
    let scale = Interval::point(scale) * Interval::point(1.0 + outward.sign() * SLACK);
    let end = |face: Face, position| face.side.end(scale * Interval::point(position));
    Some(ray.iter().map(|&(face, position)| (face, end(face, position))).collect())
}
