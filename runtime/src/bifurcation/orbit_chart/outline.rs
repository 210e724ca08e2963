//! The outlines of the stable region on a survey's triangles, with as few corners as their shape needs.

use std::collections::BTreeMap;

use super::survey::{RESOLUTION, Survey};
use super::triangles::Vertex;
use crate::bifurcation::plane::{Place, distance_to_segment};

/// A corner is left out if the line past it stays within this part of the rectangle.
const STRAIGHT: f64 = 8e-4;

/// A corner of an outline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Corner {
    /// A stable vertex on a side of the rectangle.
    OnSide(Vertex),
    /// The place between two vertices at which stability is lost.
    Between { stable: Vertex, unstable: Vertex },
}

/// A corner, and the way to the next.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub from: Corner,
    /// Whether it runs on an edge of the stable region, and not on a side of the rectangle.
    pub is_edge: bool,
}

impl Survey {
    /// Closed paths that have the stable side on their left. Where `kind` changes, both corners stay.
    pub fn outlines<K: PartialEq>(&self, kind: impl Fn(Corner) -> K) -> Vec<Vec<Leg>> {
        let (mut successors, mut outlines) = (self.successors(), Vec::new());
        while let Some((&first, _)) = successors.first_key_value() {
            let (mut legs, mut from) = (Vec::new(), first);
            while let Some(next) = successors.remove(&from) {
                let is_edge =
                    matches!([from, next], [Corner::Between { .. }, Corner::Between { .. }]);
                legs.push(Leg { from, is_edge });
                from = next;
            }
            outlines.push(self.thinned(&legs, &kind));
        }
        // The tip of a region falls into specks where it gets narrower than the triangles.
        let is_speck = |legs: &[Leg]| {
            let gap = |leg: &Leg| self.rough_place(leg.from) - self.rough_place(legs[0].from);
            legs.iter().all(|leg| gap(leg).amax() <= 2.0 * RESOLUTION)
        };
        outlines.retain(|legs| legs.len() > 2 && !is_speck(legs));
        outlines
    }

    fn successors(&self) -> BTreeMap<Corner, Corner> {
        let mut successors = BTreeMap::new();
        for [a, b, c] in self.triangles().into_iter().map(|triangle| triangle.0) {
            let (mut exit, mut entry) = (None, None);
            for [from, to] in [[a, b], [b, c], [c, a]] {
                let along = match [from, to].map(|vertex| self.sites[&vertex].is_stable()) {
                    [true, true] => [Corner::OnSide(from), Corner::OnSide(to)],
                    [true, false] => [
                        Corner::OnSide(from),
                        *exit.insert(Corner::Between { stable: from, unstable: to }),
                    ],
                    [false, true] => [
                        *entry.insert(Corner::Between { stable: to, unstable: from }),
                        Corner::OnSide(to),
                    ],
                    [false, false] => continue,
                };
                successors.extend(from.shares_side_with(to).then_some((along[0], along[1])));
            }
            successors.extend(exit.zip(entry));
        }
        successors
    }

    /// Where a corner lies by linear interpolation.
    pub fn rough_place(&self, corner: Corner) -> Place {
        match corner {
            Corner::OnSide(vertex) => vertex.place(),
            Corner::Between { stable, unstable } => {
                let [inside, outside] = [stable, unstable].map(|vertex| &self.sites[&vertex]);
                let part = match inside.has_slope() && outside.has_slope() {
                    true => inside.growth() / (inside.growth() - outside.growth()),
                    false => 0.5,
                };
                inside.place.lerp(&outside.place, part)
            }
        }
    }

    /// By the method of Ramer, Douglas and Peucker.
    fn thinned<K: PartialEq>(&self, legs: &[Leg], kind: impl Fn(Corner) -> K) -> Vec<Leg> {
        let (count, leg) = (legs.len(), |index: usize| legs[index % legs.len()]);
        let places: Vec<Place> = (0..=count).map(|k| self.rough_place(leg(k).from)).collect();
        let changes_kind = |k: usize| leg(k).is_edge && kind(leg(k).from) != kind(leg(k + 1).from);
        let must_stay = |&k: &usize| {
            k % count == 0
                || leg(k - 1).is_edge != leg(k).is_edge
                || changes_kind(k - 1)
                || changes_kind(k)
        };
        let mut kept: Vec<usize> = (0..=count).filter(must_stay).collect();
        let mut open: Vec<[usize; 2]> = kept.array_windows().copied().collect();
        while let Some([first, last]) = open.pop() {
            let distance = |k: usize| distance_to_segment(places[k], [places[first], places[last]]);
            let furthest = (first + 1..last).max_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            if let Some(corner) = furthest.filter(|&k| distance(k) > STRAIGHT) {
                kept.push(corner);
                open.extend([[first, corner], [corner, last]]);
            }
        }
        kept.sort_unstable();
        kept.into_iter().filter(|&k| k < count).map(leg).collect()
    }
}
