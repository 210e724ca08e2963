//! The edges of the stable region, with each point solved for.

use std::iter::zip;

use num_complex::Complex64;

use super::outline::{Corner, Leg};
use super::site::{Check, Site};
use super::survey::Survey;
use crate::bifurcation::branch::Special;
use crate::bifurcation::collocation::Phase;
use crate::bifurcation::floquet::ON_CIRCLE;
use crate::error::{ErrorKind, Result};
use crate::numerics::bracket::{Bracket, Probe};
use crate::work::{self, Progress};

/// A point lies on its edge once the growth there is below this.
const ON_EDGE: f64 = 1e-7;
/// The shortest bracket in units of the rectangle: for a growth that may be steep, and for halving.
const SHORTEST_BRACKET: f64 = 1e-9;
const SHORTEST_HALF: f64 = 1e-6;
/// A multiplier this near 1, where a forced orbit ends, is that of a fold.
const NEAR_ONE: f64 = 0.1;

/// A stretch of the boundary of an [`OrbitChart`](crate::OrbitChart)'s stable region, which lies on
/// its left. Edges that meet share a point.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct OrbitEdge {
    /// How stability is lost, or `None` where the orbit ends otherwise than at a fold of forced orbits.
    pub kind: Option<Special>,
    /// The two values at each point, close enough to be joined by lines.
    pub points: Vec<[f64; 2]>,
    /// The largest multiplier at each point. Its angle gives the frequency of what starts to grow.
    pub multipliers: Vec<Complex64>,
}

impl OrbitEdge {
    pub(crate) fn name(&self) -> String {
        self.kind.map_or_else(|| "end of the orbit".to_owned(), |kind| kind.to_string())
    }
}

/// The stable region as polygons, and those of their sides on which stability is lost.
#[derive(Clone, Default)]
pub(super) struct Region {
    pub polygons: Vec<Vec<[f64; 2]>>,
    pub edges: Vec<OrbitEdge>,
}

/// A corner that has been located.
#[derive(Clone, Copy)]
struct Located {
    values: [f64; 2],
    kind: Option<Special>,
    multiplier: Complex64,
}

impl Survey {
    /// Once the work is cancelled, the points that are left are interpolated.
    pub fn region(&self, progress: &Progress) -> Result<Region> {
        let outlines = self.outlines(|corner| self.roughly(corner).kind);
        let legs = outlines.concat();
        let locate = |index: usize| {
            progress.advance(1);
            match self.exactly(legs[index].from) {
                Err(cause) if cause.kind() == ErrorKind::Cancelled => {
                    Ok(self.roughly(legs[index].from))
                }
                outcome => outcome,
            }
        };
        let (mut located, mut region) =
            (work::map(legs.len(), &locate).into_iter(), Region::default());
        for legs in &outlines {
            let corners = located.by_ref().take(legs.len()).collect::<Result<Vec<_>>>()?;
            region.polygons.push(corners.iter().map(|corner| corner.values).collect());
            region.edges.extend(edges(legs, &corners));
        }
        Ok(region)
    }

    fn roughly(&self, corner: Corner) -> Located {
        let [inside, outside] = match corner {
            Corner::OnSide(vertex) => [vertex; 2],
            Corner::Between { stable, unstable } => [stable, unstable],
        }
        .map(|vertex| &self.sites[&vertex]);
        Located {
            values: self.sheet.window.values(self.rough_place(corner)),
            ..self.between(inside, outside)
        }
    }

    fn exactly(&self, corner: Corner) -> Result<Located> {
        let Corner::Between { stable, unstable } = corner else { return Ok(self.roughly(corner)) };
        let ends = [stable, unstable].map(|vertex| &self.sites[&vertex]);
        let [mut inside, mut outside] = ends.map(Site::clone);
        // With a growth that is infinite on one side the search halves its bracket.
        let has_slope = ends.iter().all(|end| end.has_slope());
        let value =
            |site: &Site| if has_slope || site.is_stable() { site.growth() } else { f64::INFINITY };
        let [before, after] =
            [(0.0, ends[0]), (1.0, ends[1])].map(|(at, end)| Probe { at, value: value(end) });
        let shortest = if has_slope { SHORTEST_BRACKET } else { SHORTEST_HALF };
        let width = shortest / (inside.place - outside.place).norm();
        Bracket { before, after }.narrow(width, &mut |part| -> Result<f64> {
            let place = ends[0].place + (ends[1].place - ends[0].place) * part;
            let site = self.sheet.visit(place, &[&outside, &inside], Check::ByNeighbours)?;
            let value = if has_slope && site.growth().abs() < ON_EDGE { 0.0 } else { value(&site) };
            let end = if site.is_stable() { &mut inside } else { &mut outside };
            *end = site;
            Ok(value)
        })?;
        // At a fold Newton's method may land on the unstable half, which is no other branch.
        let mut located = self.between(&inside, &outside);
        if located.kind == Some(Special::Branching) && ends[1].found.is_none() {
            located.kind = self.between(&inside, ends[1]).kind;
        }
        Ok(located)
    }

    /// What happens between a stable site and one that is not, at whichever is nearer to it.
    fn between(&self, inside: &Site, outside: &Site) -> Located {
        let largest = |site: &Site| site.found.as_ref().map(|found| found.largest.value);
        let nearer = if outside.growth() < -inside.growth() { outside } else { inside };
        let multiplier = largest(nearer).unwrap_or_default();
        // Without damping every multiplier of the stable side is on the circle, so the other side tells.
        // A pair that is real on the edge itself makes no torus.
        let is_complex = multiplier.im.abs() > ON_CIRCLE;
        let kind = match largest(outside) {
            Some(critical) if critical.im != 0.0 && is_complex => Some(Special::Torus),
            Some(critical) if critical.re < 0.0 => Some(Special::PeriodDoubling),
            Some(_) => Some(Special::Branching),
            None => {
                let is_forced = self.sheet.family.phase == Phase::Forced;
                (is_forced && (multiplier - 1.0).norm() < NEAR_ONE).then_some(Special::Fold)
            }
        };
        Located { values: self.sheet.window.values(nearer.place), kind, multiplier }
    }
}

/// The stretches of an outline that are edges of one kind.
fn edges(legs: &[Leg], corners: &[Located]) -> Vec<OrbitEdge> {
    let kinds: Vec<_> =
        zip(legs, corners).map(|(leg, from)| leg.is_edge.then_some(from.kind)).collect();
    let count = kinds.len();
    let first = (0..count).find(|&k| kinds[k] != kinds[(k + count - 1) % count]).unwrap_or(0);
    let indices: Vec<usize> = (first..first + count).map(|k| k % count).collect();
    let edge = |stretch: &[usize]| {
        let ends = stretch.iter().copied().chain([(stretch[stretch.len() - 1] + 1) % count]);
        let (points, multipliers) =
            ends.map(|k| (corners[k].values, corners[k].multiplier)).unzip();
        Some(OrbitEdge { kind: kinds[stretch[0]]?, points, multipliers })
    };
    indices.chunk_by(|&a, &b| kinds[a] == kinds[b]).filter_map(edge).collect()
}
