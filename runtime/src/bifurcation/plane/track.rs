//! A curve, as far as it was followed through the rectangle.

use super::arc::{Arc, SAME_NODE};
use super::defining_system::{DefiningSystem, Hold, Node};
use super::kinds::{CurveKind, Degeneracy};
use super::problem::{Extent, follow};
use super::window::{ON_SIDE, Place};
use crate::bifurcation::stop::Stop;
use crate::error::{Result, ensure};
use crate::work::{self, Progress};

/// The most curves in one list.
const CURVE_LIMIT: usize = 500;

/// A curve, as far as it was followed.
#[derive(Clone, Debug)]
pub(super) struct Track {
    pub system: DefiningSystem,
    /// Between neighbours, neither value turns back.
    pub nodes: Vec<Node>,
    /// Why it ends at its first node, and at its last.
    pub stops: [Stop; 2],
}

impl Track {
    /// Follows a curve both ways from a node on it.
    pub fn through(system: DefiningSystem, mut seed: Node, extent: Extent) -> Self {
        system.annotate(&mut seed);
        if extent == Extent::Edge {
            seed.unstable = Some(0);
        }
        if system.kind == CurveKind::Fold && system.in_plane(&seed.tangent).norm() <= SAME_NODE {
            seed.special = Some(Degeneracy::Cusp);
        }
        let _both_ways = Progress::counting("points");
        let (ahead, last_stop) = follow(&system, seed.clone(), extent);
        if last_stop == Stop::Closed {
            return Self { system, nodes: ahead, stops: [Stop::Closed, Stop::Closed] };
        }
        let (behind, first_stop) = follow(&system.backwards(), seed.reversed(), extent);
        let mut nodes: Vec<_> = behind.into_iter().rev().map(Node::reversed).collect();
        // Either walk may have found the seed to be special.
        let seed = nodes.pop().filter(|seed| seed.special.is_some());
        let skipped = usize::from(seed.is_some());
        nodes.extend(seed.into_iter().chain(ahead.into_iter().skip(skipped)));
        mark_exact_zeros(&system, &mut nodes);
        Self { system, nodes, stops: [first_stop, last_stop] }
    }

    /// The whole curve through a node. There its first value rises, or else its second.
    pub fn whole(system: DefiningSystem, seed: Node) -> Self {
        let heading = system.in_plane(&seed.tangent);
        let seed = if heading.x + SAME_NODE * heading.y < 0.0 { seed.reversed() } else { seed };
        Self::through(system, seed, Extent::Whole)
    }

    /// The whole curves through some nodes, each once.
    pub fn all(seeds: &mut dyn Iterator<Item = (DefiningSystem, Node)>) -> Result<Vec<Self>> {
        let mut tracks: Vec<Self> = Vec::new();
        for (system, seed) in seeds {
            Self::include(&mut tracks, system, seed)?;
        }
        Ok(tracks)
    }

    /// Adds the whole curve through a node to a list, unless it is there already.
    pub fn include(tracks: &mut Vec<Self>, system: DefiningSystem, seed: Node) -> Result<()> {
        if !tracks.iter().any(|track| track.passes(&system, &seed)) {
            ensure!(
                tracks.len() < CURVE_LIMIT,
                LimitReached,
                "more than {CURVE_LIMIT} curves pass through the rectangle; narrow the ranges"
            );
            // What only touches the rectangle is no curve in it.
            tracks.extend(Some(Self::whole(system, seed)).filter(|track| track.nodes.len() > 1));
        }
        // A list that lacks some curves would look whole.
        work::check()
    }

    /// The edge that leaves a corner along the node's tangent.
    pub fn leaving(system: DefiningSystem, mut corner: Node) -> Self {
        corner.unstable = Some(0);
        system.annotate(&mut corner);
        let (nodes, stop) = follow(&system, corner, Extent::Edge);
        Self { system, nodes, stops: [Stop::Corner, stop] }
    }

    pub fn reversed(mut self) -> Self {
        self.nodes = self.nodes.into_iter().rev().map(Node::reversed).collect();
        self.stops.reverse();
        self
    }

    /// The first node or the last, as `end` is 0 or 1.
    pub fn end(&self, end: usize) -> &Node {
        &self.nodes[end * (self.nodes.len() - 1)]
    }

    pub fn places(&self) -> Vec<Place> {
        self.nodes.iter().map(|node| self.system.place(node)).collect()
    }

    fn arcs(&self) -> impl Iterator<Item = Arc<'_>> {
        self.nodes.windows(2).map(|pair| Arc { system: &self.system, ends: [&pair[0], &pair[1]] })
    }

    /// Whether a node of `system` lies on this curve.
    pub fn passes(&self, system: &DefiningSystem, node: &Node) -> bool {
        (system.kind, system.mode) == (self.system.kind, self.system.mode)
            && self.arcs().any(|arc| arc.passes(node))
    }

    /// The nodes at which one of the two values is `value`, in order.
    pub fn nodes_at(&self, axis: usize, value: f64) -> Result<Vec<Node>> {
        let excess = |node: &Node| node.unknowns[axis] - value;
        let is_hit = |node: &Node| excess(node).abs() <= 4.0 * f64::EPSILON * value.abs();
        let mut found: Vec<_> =
            self.nodes.iter().take(1).filter(|node| is_hit(node)).cloned().collect();
        for arc in self.arcs() {
            let [a, b] = arc.ends;
            if is_hit(b) {
                found.push(b.clone());
            } else if !is_hit(a) && (excess(a) > 0.0) != (excess(b) > 0.0) {
                let lost = || self.system.lost_near(a.values());
                let ((_, near), _) =
                    arc.sign_change(&|node| Some(excess(node))).ok_or_else(lost)?;
                let mut guess = near.unknowns.clone();
                guess[axis] = value;
                // At a turning point the value cannot be held, but is already met to rounding.
                let is_met = excess(&near).abs() <= ON_SIDE * self.system.window.span(axis);
                let held =
                    self.system.correct(&near.rest, &guess, &near.tangent, Hold::Unknown(axis));
                let mut node = held.or_else(|error| if is_met { Ok(near) } else { Err(error) })?;
                self.system.annotate(&mut node);
                found.push(node);
            }
        }
        if self.stops[0] == Stop::Closed && is_hit(&self.nodes[0]) {
            found.pop();
        }
        Ok(found)
    }
}

/// Marks a node at which l1 changes sign by being zero within rounding.
fn mark_exact_zeros(system: &DefiningSystem, nodes: &mut [Node]) {
    for middle in 1..nodes.len().saturating_sub(1) {
        if nodes[middle].l1 == Some(0.0)
            && system.l1_changes_sign([&nodes[middle - 1], &nodes[middle + 1]])
        {
            nodes[middle].special.get_or_insert(Degeneracy::GeneralizedHopf);
        }
    }
}
