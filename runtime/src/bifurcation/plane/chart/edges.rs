//! The edges of the stable region: traced from gates, and then from each end that meets nothing.

use std::f64::consts::TAU;

use super::region::GAP;
use super::trim::feasible_parts;
use crate::bifurcation::plane::border::BorderBracket;
use crate::bifurcation::plane::defining_system::{DefiningSystem, Node};
use crate::bifurcation::plane::kinds::CurveKind;
use crate::bifurcation::plane::lattice::Lattice;
use crate::bifurcation::plane::problem::Extent;
use crate::bifurcation::plane::track::Track;
use crate::bifurcation::plane::window::{ON_SIDE, Place, clamped, depth, intersection};
use crate::bifurcation::stop::Stop;
use crate::error::{Result, ensure};
use crate::work;

const EDGE_LIMIT: usize = 2000;
/// Two ends this close are one corner.
const SAME_CORNER: f64 = 1e-6;
/// The rings on which a loose end's neighbour is sought.
const RING_RADII: [f64; 3] = [1e-4, 1e-3, 1e-2];
const RING_POINTS: usize = 24;

/// Each edge has the stable side on its left.
pub(super) struct Edges<'a> {
    lattice: &'a Lattice,
    pub tracks: Vec<Track>,
    /// So many tracks have had their ends looked after.
    joined: usize,
}

impl<'a> Edges<'a> {
    pub fn new(lattice: &'a Lattice) -> Self {
        Self { lattice, tracks: Vec::new(), joined: 0 }
    }

    /// Whether a known edge passes between the ends of a bracket.
    pub fn cross(&self, bracket: &BorderBracket) -> bool {
        let segment = [self.lattice.window.place_of(&bracket.inside), bracket.outside];
        let crosses = |pair: &[Place]| intersection(segment, [pair[0], pair[1]]).is_some();
        self.tracks.iter().any(|track| track.places().windows(2).any(crosses))
    }

    /// Traces the edge that passes through a bracket, unless it is known.
    pub fn trace(&mut self, bracket: &BorderBracket) -> Result<()> {
        work::check()?;
        let (system, seed) = bracket.clone().edge(&self.lattice.window)?;
        if self.tracks.iter().any(|track| track.passes(&system, &seed)) {
            return Ok(());
        }
        self.add(Track::through(system, seed, Extent::Edge))
    }

    fn add(&mut self, track: Track) -> Result<()> {
        ensure!(
            self.tracks.len() < EDGE_LIMIT,
            LimitReached,
            "the stable region has more than {EDGE_LIMIT} edges; narrow the ranges"
        );
        let count = track.nodes.len();
        for part in feasible_parts(self.lattice, track, Stop::Corner)? {
            // Beyond a gap, the same edge may have been reached from its other end.
            let is_known = part.nodes.len() != count && self.holds_middle_of(&part);
            // What only touches the rectangle or a corner bounds nothing.
            if length(&part) > SAME_CORNER && !is_known {
                self.tracks.push(part);
            }
        }
        work::check()
    }

    fn holds_middle_of(&self, track: &Track) -> bool {
        let middle = &track.nodes[track.nodes.len() / 2];
        track.nodes.len() > 2 && self.tracks.iter().any(|known| known.passes(&track.system, middle))
    }

    /// Seeks the neighbour of each end that has none, and so on for the edges that this finds.
    pub fn join(&mut self) -> Result<()> {
        while self.joined < self.tracks.len() {
            let index = self.joined;
            self.joined += 1;
            for end in 0..2 {
                if self.is_loose(index, end) {
                    self.turn_corner(index, end)?;
                }
                for radius in RING_RADII {
                    if self.is_loose(index, end) {
                        self.search_ring(
                            self.tracks[index].system.place(self.tracks[index].end(end)),
                            radius,
                        )?;
                    }
                }
            }
        }
        Ok(())
    }

    fn is_loose(&self, index: usize, end: usize) -> bool {
        let track = &self.tracks[index];
        let place = track.system.place(track.end(end));
        let is_corner = track.stops[end] == Stop::Corner;
        // Towards a side on which a diffusion is zero, ever shorter edges can follow without end.
        let margin = if is_corner && length(track) > 0.1 * GAP { ON_SIDE } else { 0.5 * GAP };
        let reach = if is_corner { SAME_CORNER } else { RING_RADII[0] };
        let meets =
            |other: &Track| (other.system.place(other.end(1 - end)) - place).norm() <= reach;
        depth(place) > margin && !self.tracks.iter().any(meets)
    }

    /// Follows the other root from a corner. The stable region is convex there, so its boundary
    /// turns left.
    fn turn_corner(&mut self, index: usize, end: usize) -> Result<()> {
        let track = &self.tracks[index];
        let corner = track.end(end);
        let Some(root) = corner.partner else { return Ok(()) };
        // With a zero root the corner does not tell which equilibrium the next edge belongs to.
        if matches!(track.system.kind, CurveKind::Fold | CurveKind::Branching) {
            return Ok(());
        }
        let window = self.lattice.window;
        let Ok((system, node)) = DefiningSystem::through(
            window,
            &corner.rest,
            root.mode,
            root.value.im,
            root.multiplicity,
        ) else {
            return Ok(());
        };
        let is_leftward =
            track.system.in_plane(&corner.tangent).perp(&system.in_plane(&node.tangent)) > 0.0;
        let partner = Some(track.system.own_root(corner));
        let node = Node { special: corner.special, partner, ..node };
        let next = Track::leaving(system, if is_leftward { node } else { node.reversed() });
        if self.holds_middle_of(&next) {
            return Ok(());
        }
        self.add(if end == 1 { next } else { next.reversed() })
    }

    /// Traces the edges that cross a ring.
    fn search_ring(&mut self, centre: Place, radius: f64) -> Result<()> {
        let on_ring = |k: usize| {
            let angle = TAU * (k as f64 + 0.3) / RING_POINTS as f64;
            clamped(centre + radius * Place::new(angle.cos(), angle.sin()))
        };
        for k in 1..=RING_POINTS {
            work::check()?;
            let Some(inside) = self.lattice.stable_at(on_ring(k))? else { continue };
            for outside in [on_ring(k - 1), on_ring(k + 1)] {
                if let Some(bracket) =
                    BorderBracket::between(&self.lattice.window, &inside, on_ring(k), outside)?
                {
                    self.trace(&bracket)?;
                }
            }
        }
        Ok(())
    }
}

fn length(track: &Track) -> f64 {
    track.places().windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
}
