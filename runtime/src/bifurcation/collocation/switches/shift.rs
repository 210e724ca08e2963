//! Turns the jumps of a perturbation into shifts of the orbit's corners.

use std::iter::zip;

use super::echoes::ends_for;
use crate::bifurcation::collocation::element::{DEGREE, ELEMENT};
use crate::bifurcation::collocation::itinerary::{CLOSE, Extremum, Itinerary, JUMP, Jump, offset};
use crate::bifurcation::collocation::{Mesh, Point, Profile};
use crate::numerics::dense::{add_scaled, dot};

/// No corner is moved further than this at once. Its lines hold for a short way only.
const LONGEST_SHIFT: f64 = 0.25;

/// The interval of a jump.
#[derive(Clone, Copy)]
struct Ramp {
    from: f64,
    length: f64,
}

impl Ramp {
    fn of(mesh: &Mesh, jump: &Jump) -> Self {
        Self { from: jump.time, length: mesh.length(mesh.interval_from(jump.time)) }
    }

    /// The part of it that lies before a time nearby.
    fn passed(self, time: f64) -> f64 {
        (offset(self.from, time) / self.length).clamp(0.0, 1.0)
    }
}

/// How a function and its slope change across the interval of a jump.
struct Corner {
    ramp: Ramp,
    gap: Vec<f64>,
    turn: Vec<f64>,
}

impl Corner {
    fn new(profile: &Profile, jump: &Jump, turn: Vec<f64>) -> Self {
        let [before, after] = profile.ends_of(profile.mesh.interval_from(jump.time));
        Self { ramp: Ramp::of(&profile.mesh, jump), gap: difference(after, before), turn }
    }

    /// Changes the values at a time to those with the corner elsewhere. Between the two places, the
    /// line of one side takes over from that of the other.
    fn move_to(&self, ramp: Ramp, time: f64, values: &mut [f64]) {
        let since = offset(self.ramp.from, time);
        if since.abs() <= offset(self.ramp.from, ramp.from).abs() + CLOSE {
            let part = ramp.passed(time) - self.ramp.passed(time);
            add_scaled(values, part, &self.gap);
            add_scaled(values, part * since, &self.turn);
        }
    }

    /// Where the lines of its two sides meet.
    fn meeting(&self) -> f64 {
        let shift = -dot(&self.gap, &self.turn) / dot(&self.turn, &self.turn);
        (self.ramp.from + shift.clamp(-LONGEST_SHIFT, LONGEST_SHIFT)).rem_euclid(1.0)
    }
}

fn difference(after: &[f64], before: &[f64]) -> Vec<f64> {
    zip(after, before).map(|(after, before)| after - before).collect()
}

impl Point {
    /// An orbit plus a perturbation has a gap at each jump of the rates. This is the continuous
    /// function that it stands for, to first order.
    pub fn with_jumps_shifted(self) -> Self {
        let mesh = &self.profile.mesh;
        let Some(itinerary) = mesh.itinerary().filter(|it| !it.jumps.is_empty()) else {
            return self;
        };
        let corner = |jump: &Jump| Corner::new(&self.profile, jump, jump.change.clone());
        let mut moves: Vec<(Corner, Jump)> =
            itinerary.jumps.iter().map(|jump| (corner(jump), jump.clone())).collect();
        for (corner, jump) in &mut moves {
            let time = corner.meeting();
            jump.time = if time > 1.0 - 2.0 * JUMP { 0.0 } else { time };
        }
        moves.sort_by(|a, b| a.1.time.total_cmp(&b.1.time));
        let mut free_from = 0.0;
        for (_, jump) in &mut moves {
            jump.time = jump.time.clamp(free_from, f64::MAX);
            free_from = jump.time + JUMP;
            if free_from >= 1.0 || free_from.is_nan() {
                return self;
            }
        }
        let (corners, jumps): (Vec<_>, _) = moves.into_iter().unzip();
        let mut shifted = Itinerary { jumps, ..itinerary.clone() };
        let is_apart = |time: &f64| itinerary.jump_near(*time).is_none();
        let others: Vec<f64> = itinerary.breakpoints.iter().copied().filter(is_apart).collect();
        shifted.breakpoints = ends_for(&shifted, &others);
        let profile = self.profile.with_corners(&mesh.with_itinerary(shifted), &corners);
        Self { profile, ..self }
    }

    /// The same point, with the slack that a rule gives to each extremum of its switches.
    pub fn with_slack(mut self, slack: impl Fn(&Extremum) -> f64) -> Self {
        let mesh = &self.profile.mesh;
        if let Some(mut itinerary) = mesh.itinerary().cloned() {
            itinerary.extrema.iter_mut().for_each(|extremum| extremum.slack = slack(extremum));
            let mesh = mesh.with_itinerary(itinerary);
            self.profile = self.profile.resampled(&mesh, self.profile.components);
        }
        self
    }
}

impl Profile {
    /// The perturbation that shifts an orbit in time: its slopes, with a gap at each jump.
    pub fn motion(&self) -> Self {
        let (mut motion, size) = (self.derivative(), self.components);
        for jump in self.mesh.jumps() {
            let interval = self.mesh.interval_from(jump.time);
            let before = motion.ends_of(interval)[0].to_vec();
            let nodes = motion.values[interval * DEGREE * size..].chunks_mut(size);
            for (node, &part) in zip(nodes, &ELEMENT.nodes[1..]) {
                node.copy_from_slice(&before);
                add_scaled(node, part, &jump.change);
            }
        }
        motion
    }

    /// The function on the mesh of a nearby orbit, with each of its pieces continued to that orbit's
    /// jumps. A perturbation then keeps its gaps, and the difference of two orbits gets them.
    pub fn aligned(&self, mesh: &Mesh) -> Option<Self> {
        let own = self.mesh.itinerary()?.jumps_like(mesh.itinerary()?)?;
        let slopes_at = |time: f64| {
            let (mut values, mut slopes) = (vec![0.0; self.components], vec![0.0; self.components]);
            self.read_with_slopes(time, &mut values, &mut slopes);
            slopes
        };
        let corner = |jump: &Jump| {
            // Of jumps that are close, the last takes the turn of all.
            let is_next =
                |other: &Jump| (0.5 * JUMP..CLOSE).contains(&offset(jump.time, other.time));
            let is_last = !self.mesh.jumps().iter().any(is_next);
            let later = jump.time + if is_last { 2.0 * CLOSE } else { 0.0 };
            Corner::new(self, jump, difference(&slopes_at(later), &slopes_at(jump.time)))
        };
        Some(self.with_corners(mesh, &own.into_iter().map(corner).collect::<Vec<_>>()))
    }

    /// The function on a mesh, with one of its corners moved to each jump.
    fn with_corners(&self, mesh: &Mesh, corners: &[Corner]) -> Self {
        let ramps: Vec<Ramp> = mesh.jumps().iter().map(|jump| Ramp::of(mesh, jump)).collect();
        Self::of(mesh.clone(), self.components, &mut |time, out| {
            self.read(time, out);
            zip(corners, &ramps).for_each(|(corner, &ramp)| corner.move_to(ramp, time, out));
        })
    }
}
