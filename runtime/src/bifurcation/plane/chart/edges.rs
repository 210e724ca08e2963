//! The edges of the stable region: traced from gates, and then from each end that meets nothing.

use std::f64::consts::TAU;

use super::region::GAP;
use crate::bifurcation::continuation::Stop;
use crate::bifurcation::plane::border::Gate;
use crate::bifurcation::plane::kinds::CurveKind;
use crate::bifurcation::plane::lattice::Survey;
use crate::bifurcation::plane::locus::{Locus, Node};
use crate::bifurcation::plane::track::{Extent, Track};
use crate::bifurcation::plane::window::{ON_SIDE, Place, clamped, depth, intersection};
use crate::error::{Result, ensure};

const EDGE_LIMIT: usize = 2000;
/// Two ends this close are one corner.
const SAME_CORNER: f64 = 1e-6;
/// The rings on which a loose end's neighbour is sought.
const RING_RADII: [f64; 3] = [1e-4, 1e-3, 1e-2];
const RING_POINTS: usize = 24;

/// Each edge has the stable side on its left.
pub(super) struct Edges<'a> {
    survey: &'a Survey,
    pub tracks: Vec<Track>,
    /// So many tracks have had their ends looked after.
    joined: usize,
}

impl<'a> Edges<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        Self { survey, tracks: Vec::new(), joined: 0 }
    }

    /// Whether a known edge passes between the ends of a gate.
    pub fn cross(&self, gate: &Gate) -> bool {
        let segment = [self.survey.window.place_of(&gate.inside), gate.outside];
        let crosses = |pair: &[Place]| intersection(segment, [pair[0], pair[1]]).is_some();
        self.tracks.iter().any(|track| track.places().windows(2).any(crosses))
    }

    /// Traces the edge that passes through a gate, unless it is known.
    pub fn trace(&mut self, gate: &Gate) -> Result<()> {
        let (locus, seed) = gate.clone().edge(&self.survey.window)?;
        if self.tracks.iter().any(|track| track.passes(&locus, &seed)) {
            return Ok(());
        }
        self.add(Track::through(locus, seed, Extent::Edge))
    }

    fn add(&mut self, track: Track) -> Result<()> {
        ensure!(
            self.tracks.len() < EDGE_LIMIT,
            LimitReached,
            "the stable region has more than {EDGE_LIMIT} edges; narrow the ranges"
        );
        // What only touches the rectangle or a corner bounds nothing.
        if length(&track) > SAME_CORNER {
            self.tracks.push(track);
        }
        Ok(())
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
                            self.tracks[index].locus.place(self.tracks[index].end(end)),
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
        let place = track.locus.place(track.end(end));
        let is_corner = track.stops[end] == Stop::Corner;
        // Towards a side on which a diffusion is zero, ever shorter edges can follow without end.
        let margin = if is_corner && length(track) > 0.1 * GAP { ON_SIDE } else { 0.5 * GAP };
        let reach = if is_corner { SAME_CORNER } else { RING_RADII[0] };
        let meets = |other: &Track| (other.locus.place(other.end(1 - end)) - place).norm() <= reach;
        depth(place) > margin && !self.tracks.iter().any(meets)
    }

    /// Follows the other root from a corner. The stable region is convex there, so its boundary
    /// turns left.
    fn turn_corner(&mut self, index: usize, end: usize) -> Result<()> {
        let track = &self.tracks[index];
        let corner = track.end(end);
        let Some(root) = corner.partner else { return Ok(()) };
        // With a zero root the corner does not tell which equilibrium the next edge belongs to.
        if matches!(track.locus.kind, CurveKind::Fold | CurveKind::Branching) {
            return Ok(());
        }
        let window = self.survey.window;
        let Ok((locus, node)) =
            Locus::through(window, &corner.rest, root.mode, root.value.im, root.multiplicity)
        else {
            return Ok(());
        };
        let is_leftward =
            track.locus.in_plane(&corner.tangent).perp(&locus.in_plane(&node.tangent)) > 0.0;
        let partner = Some(track.locus.own_root(corner));
        let node = Node { special: corner.special, partner, ..node };
        let next = Track::leaving(locus, if is_leftward { node } else { node.reversed() });
        let middle = &next.nodes[next.nodes.len() / 2];
        if self.tracks.iter().any(|known| next.nodes.len() > 2 && known.passes(&next.locus, middle))
        {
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
            let Some(inside) = self.survey.stable_at(on_ring(k))? else { continue };
            for outside in [on_ring(k - 1), on_ring(k + 1)] {
                if let Some(gate) =
                    Gate::between(&self.survey.window, &inside, on_ring(k), outside)?
                {
                    self.trace(&gate)?;
                }
            }
        }
        Ok(())
    }
}

fn length(track: &Track) -> f64 {
    track.places().windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
}
