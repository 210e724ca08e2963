//! Turns the jumps of a perturbation into shifts of the orbit's corners.

use std::iter::zip;

use super::super::element::DEGREE;
use super::super::itinerary::{Extremum, Itinerary, JUMP, Jump, offset};
use super::super::{Mesh, Point, Profile};
use super::echoes::ends_for;
use crate::numerics::dense::{add_scaled, dot};

/// No corner is moved further than this at once. Its lines hold for a short way only.
const LONGEST_SHIFT: f64 = 0.25;

/// A gap across the interval of a jump.
struct Gap<'a> {
    jump: &'a Jump,
    sizes: Vec<f64>,
    /// How much later the lines of its two sides meet.
    shift: f64,
}

impl<'a> Gap<'a> {
    fn of(profile: &Profile, jump: &'a Jump) -> Self {
        let [before, after] = profile.ends_of(profile.mesh.interval_from(jump.time));
        let sizes: Vec<f64> = zip(after, before).map(|(after, before)| after - before).collect();
        let shift = -dot(&sizes, &jump.change) / dot(&jump.change, &jump.change);
        Self { jump, sizes, shift: shift.clamp(-LONGEST_SHIFT, LONGEST_SHIFT) }
    }

    /// Between the old corner and the new, it puts the line of one side in the place of the other's.
    fn close(&self, time: f64, values: &mut [f64]) {
        let since = offset(self.jump.time, time);
        let part = f64::from(since > self.shift) - (since / JUMP).clamp(0.0, 1.0);
        add_scaled(values, part, &self.sizes);
        add_scaled(values, part * since, &self.jump.change);
    }
}

impl Point {
    /// An orbit plus a perturbation has a gap at each jump of the rates. This is the continuous
    /// function that it stands for, to first order.
    pub fn with_jumps_shifted(self) -> Self {
        let Profile { mesh, components, .. } = &self.profile;
        let Some(itinerary) = mesh.itinerary().filter(|it| !it.jumps.is_empty()) else {
            return self;
        };
        let gaps: Vec<_> =
            itinerary.jumps.iter().map(|jump| Gap::of(&self.profile, jump)).collect();
        if gaps.iter().any(|gap| gap.shift.is_nan()) {
            return self;
        }
        let moved = |gap: &Gap<'_>| {
            let time = (gap.jump.time + gap.shift).rem_euclid(1.0);
            Jump { time: if time < 1.0 - 2.0 * JUMP { time } else { 0.0 }, ..gap.jump.clone() }
        };
        let mut shifted =
            Itinerary { jumps: gaps.iter().map(moved).collect(), ..itinerary.clone() };
        shifted.jumps.sort_by(|a, b| a.time.total_cmp(&b.time));
        let mut free_from = 0.0;
        for jump in &mut shifted.jumps {
            jump.time = jump.time.max(free_from);
            free_from = jump.time + JUMP;
        }
        if free_from >= 1.0 {
            return self;
        }
        let is_apart = |time: &f64| itinerary.jump_near(*time).is_none();
        let others: Vec<f64> = itinerary.breakpoints.iter().copied().filter(is_apart).collect();
        shifted.breakpoints = ends_for(&shifted, &others);
        let profile = Profile::of(mesh.with_itinerary(shifted), *components, &mut |time, out| {
            self.profile.read(time, out);
            gaps.iter().for_each(|gap| gap.close(time, out));
        });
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
    /// The function on the mesh of a nearby orbit, with time stretched so that their jumps coincide.
    /// A perturbation then keeps its gaps.
    pub fn aligned(&self, mesh: &Mesh) -> Option<Self> {
        let itinerary = mesh.itinerary()?;
        let (own, jumps) = (self.mesh.itinerary()?.jumps_like(itinerary)?, &itinerary.jumps);
        let count = jumps.len();
        // Counted from the last jump of the period before.
        let time_of =
            |k: usize| jumps[(k + count - 1) % count].time + ((k + count - 1) / count) as f64 - 1.0;
        let shift_of = |k: usize| offset(time_of(k), own[(k + count - 1) % count].time);
        let mut aligned = Self::of(mesh.clone(), self.components, &mut |time, out| {
            let k = jumps.partition_point(|jump| jump.time < time);
            let part = (time - time_of(k)) / (time_of(k + 1) - time_of(k));
            self.read(time + shift_of(k) + part * (shift_of(k + 1) - shift_of(k)), out);
        });
        // Times within a jump are too coarse to be read at, so its nodes are copied.
        let size = DEGREE * self.components;
        for (own, jump) in zip(own, jumps) {
            let [from, to] =
                [(&self.mesh, own), (mesh, jump)].map(|(mesh, it)| mesh.interval_from(it.time));
            aligned.values[to * size..][..size]
                .copy_from_slice(&self.values[from * size..][..size]);
            let before =
                (to * size + aligned.values.len() - self.components) % aligned.values.len();
            aligned.values[before..][..self.components].copy_from_slice(self.ends_of(from)[0]);
        }
        Some(aligned)
    }
}
