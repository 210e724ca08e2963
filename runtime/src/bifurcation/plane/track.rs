//! Pseudo-arclength continuation of one curve through the rectangle.

use nalgebra::DVector;

use super::kinds::{CurveKind, Degeneracy};
use super::locus::{Hold, Locus, Node, OMEGA, STATE};
use super::special::{Arc, Mark};
use super::window::{ON_SIDE, Place, depth, distance_to_segment};
use crate::bifurcation::continuation::{Stop, Stride};
use crate::error::{Result, ensure, error};

/// The most curves in one list.
const CURVE_LIMIT: usize = 500;
/// The most steps in each direction.
const STEP_LIMIT: usize = 10_000;
const LONGEST_STEP: f64 = 1.0 / 64.0;
/// Steps turn by half as much as they could, so that the chords draw a smooth curve.
const SMOOTHNESS: f64 = 2.0;
/// A Hopf curve is ended at this part of its first ω. The values there are off by its square.
const LEAST_FREQUENCY: f64 = 1e-8;
/// A state or ω that has grown by this factor is running to infinity.
const RUNAWAY: f64 = 1e9;
/// Nodes that are this close are the same.
const SAME_NODE: f64 = 1e-7;

/// How far a curve is followed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Whole,
    /// While no other root is unstable.
    Edge,
}

/// A curve, as far as it was followed.
#[derive(Clone, Debug)]
pub(super) struct Track {
    pub locus: Locus,
    /// Between neighbours, neither value turns back.
    pub nodes: Vec<Node>,
    /// Why it ends at its first node, and at its last.
    pub stops: [Stop; 2],
}

impl Track {
    /// Follows a curve both ways from a node on it.
    pub fn through(locus: Locus, mut seed: Node, extent: Extent) -> Self {
        locus.annotate(&mut seed);
        if extent == Extent::Edge {
            seed.unstable = Some(0);
        }
        if locus.kind == CurveKind::Fold && locus.in_plane(&seed.tangent).norm() <= SAME_NODE {
            seed.special = Some(Degeneracy::Cusp);
        }
        let (ahead, last_stop) = Walk::new(&locus, seed.clone(), extent).finish();
        if last_stop == Stop::Closed {
            return Self { locus, nodes: ahead, stops: [Stop::Closed, Stop::Closed] };
        }
        let (behind, first_stop) = Walk::new(&locus.backwards(), seed.reversed(), extent).finish();
        let mut nodes: Vec<_> = behind.into_iter().rev().map(Node::reversed).collect();
        // Either walk may have found the seed to be special.
        let seed = nodes.pop().filter(|seed| seed.special.is_some());
        let skipped = usize::from(seed.is_some());
        nodes.extend(seed.into_iter().chain(ahead.into_iter().skip(skipped)));
        mark_exact_zeros(&locus, &mut nodes);
        Self { locus, nodes, stops: [first_stop, last_stop] }
    }

    /// The whole curve through a node. There its first value rises, or else its second.
    pub fn whole(locus: Locus, seed: Node) -> Self {
        let heading = locus.in_plane(&seed.tangent);
        let seed = if heading.x + SAME_NODE * heading.y < 0.0 { seed.reversed() } else { seed };
        Self::through(locus, seed, Extent::Whole)
    }

    /// The whole curves through some nodes, each once.
    pub fn all(seeds: &mut dyn Iterator<Item = (Locus, Node)>) -> Result<Vec<Self>> {
        let mut tracks: Vec<Self> = Vec::new();
        for (locus, seed) in seeds {
            Self::include(&mut tracks, locus, seed)?;
        }
        Ok(tracks)
    }

    /// Adds the whole curve through a node to a list, unless it is there already.
    pub fn include(tracks: &mut Vec<Self>, locus: Locus, seed: Node) -> Result<()> {
        if !tracks.iter().any(|track| track.passes(&locus, &seed)) {
            ensure!(
                tracks.len() < CURVE_LIMIT,
                LimitReached,
                "more than {CURVE_LIMIT} curves pass through the rectangle; narrow the ranges"
            );
            // What only touches the rectangle is no curve in it.
            tracks.extend(Some(Self::whole(locus, seed)).filter(|track| track.nodes.len() > 1));
        }
        Ok(())
    }

    /// The edge that leaves a corner along the node's tangent.
    pub fn leaving(locus: Locus, mut corner: Node) -> Self {
        corner.unstable = Some(0);
        locus.annotate(&mut corner);
        let (nodes, stop) = Walk::new(&locus, corner, Extent::Edge).finish();
        Self { locus, nodes, stops: [Stop::Corner, stop] }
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
        self.nodes.iter().map(|node| self.locus.place(node)).collect()
    }

    fn arcs(&self) -> impl Iterator<Item = Arc<'_>> {
        self.nodes.windows(2).map(|pair| Arc { locus: &self.locus, ends: [&pair[0], &pair[1]] })
    }

    /// Whether a node of `locus` lies on this curve.
    pub fn passes(&self, locus: &Locus, node: &Node) -> bool {
        (locus.kind, locus.mode) == (self.locus.kind, self.locus.mode)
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
                let lost = || self.locus.lost_near(a.values());
                let ((_, near), _) =
                    arc.sign_change(&|node| Some(excess(node))).ok_or_else(lost)?;
                let mut guess = near.unknowns.clone();
                guess[axis] = value;
                // At a turning point the value cannot be held, but is already met to rounding.
                let is_met = excess(&near).abs() <= ON_SIDE * self.locus.window.span(axis);
                let held =
                    self.locus.correct(&near.rest, &guess, &near.tangent, Hold::Unknown(axis));
                let mut node = held.or_else(|error| if is_met { Ok(near) } else { Err(error) })?;
                self.locus.annotate(&mut node);
                found.push(node);
            }
        }
        if self.stops[0] == Stop::Closed && is_hit(&self.nodes[0]) {
            found.pop();
        }
        Ok(found)
    }
}

impl Arc<'_> {
    fn passes(&self, node: &Node) -> bool {
        let (locus, [a, b]) = (self.locus, self.ends);
        let chord = [locus.place(a), locus.place(b)];
        let scaled = |to: &Node| offset(locus, a, to);
        // A pole can have a border on each hand, and they run in opposite directions.
        if locus.kind == CurveKind::Border {
            let way = chord[1] - chord[0];
            return distance_to_segment(locus.place(node), chord) <= 0.05 * way.norm() + 1e-5
                && locus.in_plane(&node.tangent).dot(&way) > 0.0;
        }
        let part = scaled(node).dot(&scaled(b)) / scaled(b).norm_squared();
        // What parts the two points along the curve is only the error of `part`.
        let is_beside = |own: Node| {
            let (offset, along) = (
                offset(locus, &own, node),
                own.tangent.component_mul(&locus.weights(&own.unknowns)),
            );
            (&offset - offset.dot(&along) * along).norm() <= SAME_NODE + 0.01 * offset.norm()
        };
        self.ends.iter().any(|end| offset(locus, end, node).norm() <= SAME_NODE)
            || distance_to_segment(locus.place(node), chord) <= 0.2 * scaled(b).norm()
                && (0.0..=1.0).contains(&part)
                && self.at(part).is_ok_and(is_beside)
    }
}

/// The way from one node to another, in units of length.
fn offset(locus: &Locus, from: &Node, to: &Node) -> DVector<f64> {
    (&to.unknowns - &from.unknowns).component_mul(&locus.weights(&from.unknowns))
}

/// Marks a node at which l1 changes sign by being zero within rounding.
fn mark_exact_zeros(locus: &Locus, nodes: &mut [Node]) {
    for middle in 1..nodes.len().saturating_sub(1) {
        if nodes[middle].l1 == Some(0.0)
            && locus.l1_changes_sign([&nodes[middle - 1], &nodes[middle + 1]])
        {
            nodes[middle].special.get_or_insert(Degeneracy::GeneralizedHopf);
        }
    }
}

/// A continuation in one direction.
struct Walk<'a> {
    locus: &'a Locus,
    extent: Extent,
    nodes: Vec<Node>,
    stride: Stride,
    /// Whether it has been far enough from its seed to come back to it.
    has_left: bool,
}

/// What an accepted step adds.
struct Step {
    nodes: Vec<Node>,
    stop: Option<Stop>,
}

impl<'a> Walk<'a> {
    fn new(locus: &'a Locus, seed: Node, extent: Extent) -> Self {
        Self {
            locus,
            extent,
            nodes: vec![seed],
            has_left: false,
            stride: Stride::new(LONGEST_STEP / 8.0, LONGEST_STEP),
        }
    }

    fn last(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }

    fn finish(mut self) -> (Vec<Node>, Stop) {
        for _ in 0..STEP_LIMIT {
            match self.step() {
                Ok(Step { nodes, stop }) => {
                    self.append(nodes);
                    self.has_left |= self.nodes.len() > 3
                        && offset(self.locus, &self.nodes[0], self.last()).norm() > 1e-4;
                    if let Some(stop) = stop.or_else(|| self.runaway()) {
                        return (self.nodes, stop);
                    }
                }
                Err(error) if !self.stride.shorten() => return (self.nodes, Stop::Failed(error)),
                Err(_) => {}
            }
        }
        (self.nodes, Stop::StepLimit)
    }

    /// Adds nodes. A special one takes the place of a plain one at the same point.
    fn append(&mut self, nodes: Vec<Node>) {
        for node in nodes {
            let last = self.last();
            if offset(self.locus, last, &node).norm() > ON_SIDE {
                self.nodes.push(node);
            } else if last.special.is_none() {
                self.nodes.pop();
                self.nodes.push(node);
            }
        }
    }

    fn step(&mut self) -> Result<Step> {
        let (locus, last) = (self.locus, &self.last().clone());
        let Some((mut next, mut stop)) = self.advance(last)? else {
            return Ok(Step { nodes: Vec::new(), stop: Some(Stop::EndOfRange) });
        };
        let weights = locus.weights(&last.unknowns);
        let direction = |change: &DVector<f64>| change.component_mul(&weights).normalize();
        let turn_to = |change: &DVector<f64>| (direction(change) - direction(&last.tangent)).norm();
        let turn =
            SMOOTHNESS * turn_to(&next.tangent).max(turn_to(&(&next.unknowns - &last.unknowns)));
        if turn > Stride::SHARPEST_TURN || turn.is_nan() {
            return Err(locus.lost_near(last.values()));
        }
        let iterations = next.iterations;

        let (seed, arc) = (&self.nodes[0], Arc { locus, ends: [last, &next] });
        if self.has_left && arc.passes(seed) {
            (next, stop) = (seed.clone(), Some(Stop::Closed));
        } else if stop == Some(Stop::ZeroFrequency) {
            next.unstable = last.unstable;
        } else if let (Err(error), Extent::Edge) = (locus.examine(&mut next), self.extent) {
            return Err(error);
        }
        let mut marks = self.marks(&Arc { locus, ends: [last, &next] })?;
        if marks.iter().any(|(_, node)| depth(locus.place(node)) < -ON_SIDE) {
            return Err(locus.lost_near(last.values()));
        }
        if stop == Some(Stop::ZeroFrequency) {
            next.unknowns[OMEGA] = 0.0;
        }
        let arc = Arc { locus, ends: [last, &next] };
        match (self.extent == Extent::Edge).then(|| arc.side_change()).flatten() {
            Some((part, mut node)) => {
                node.unstable = Some(0);
                locus.annotate(&mut node);
                marks.retain(|mark| mark.0 <= part);
                marks.push((part, node));
                stop = Some(Stop::Corner);
            }
            None => marks.push((1.0, next)),
        }
        let corner = marks.iter().position(|(_, node)| node.partner.is_some());
        if let (Some(corner), Extent::Edge) = (corner, self.extent) {
            marks.truncate(corner + 1);
            stop = Some(Stop::Corner);
        }
        self.stride.adapt(iterations, turn);
        Ok(Step { nodes: marks.into_iter().map(|(_, node)| node).collect(), stop })
    }

    /// The next node, with the stop that it is, or `None` if the last leads out of the rectangle.
    fn advance(&mut self, last: &Node) -> Result<Option<(Node, Option<Stop>)>> {
        let locus = self.locus;
        let correct =
            |guess: &DVector<f64>, hold| locus.correct(&last.rest, guess, &last.tangent, hold);
        // The length after which ω would be zero. That end is approached in ever shorter steps.
        let to_zero = -last.omega() / last.tangent[OMEGA];
        if to_zero > 0.0 && to_zero * 0.6 < self.stride.length() {
            let least = LEAST_FREQUENCY * locus.size(OMEGA);
            if last.omega() < 0.01 * locus.size(OMEGA) && to_zero < self.stride.length() {
                let mut guess = &last.unknowns + to_zero * &last.tangent;
                guess[OMEGA] = least;
                if depth(locus.window.place([guess[0], guess[1]])) > 0.0
                    && let Ok(mut node) = correct(&guess, Hold::Unknown(OMEGA))
                    && locus.in_plane(&node.tangent).norm() <= 1e-4
                    && depth(locus.place(&node)) >= -ON_SIDE
                {
                    node.special = Some(Degeneracy::BogdanovTakens);
                    return Ok(Some((node, Some(Stop::ZeroFrequency))));
                }
            }
            if last.omega() < least {
                return Ok(Some((last.clone(), Some(Stop::ZeroFrequency))));
            }
            self.stride.limit(0.6 * to_zero);
        }

        let mut target = &last.unknowns + self.stride.length() * &last.tangent;
        if self.exit(last, &target).is_none() {
            let node = correct(&target, Hold::Progress)?;
            if self.exit(last, &node.unknowns).is_none() {
                return Ok(Some((node, None)));
            }
            target = node.unknowns;
        }
        let Some((axis, side, part)) = self.exit(last, &target) else { return Ok(None) };
        if (last.unknowns[axis] - side).abs() <= ON_SIDE * locus.window.span(axis) {
            return Ok(None);
        }
        let mut guess = last.unknowns.lerp(&target, part);
        guess[axis] = side;
        let node = correct(&guess, Hold::Unknown(axis))?;
        match self.exit(last, &node.unknowns) {
            None => Ok(Some((node, Some(Stop::EndOfRange)))),
            Some(_) => Err(locus.lost_near(last.values())),
        }
    }

    /// Where the line from a node to `target` leaves the rectangle: the axis, its value, and the
    /// part of the line.
    fn exit(&self, from: &Node, target: &DVector<f64>) -> Option<(usize, f64, f64)> {
        let window = &self.locus.window;
        let exits = (0..2).filter_map(|axis| {
            let side = target[axis].clamp(window.ends[axis][0], window.ends[axis][1]);
            let part = (side - from.unknowns[axis]) / (target[axis] - from.unknowns[axis]);
            ((target[axis] - side).abs() > ON_SIDE * window.span(axis))
                .then_some((axis, side, part))
        });
        exits.min_by(|a, b| a.2.total_cmp(&b.2))
    }

    /// The special points and the turning points within a step, in order.
    fn marks(&self, arc: &Arc) -> Result<Vec<Mark>> {
        let mut marks = arc.turns();
        marks.extend(arc.generalized_hopf());
        marks.extend(arc.meetings(if self.extent == Extent::Edge { 1 } else { usize::MAX })?);
        marks.iter_mut().for_each(|(_, node)| self.locus.annotate(node));
        marks.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(marks)
    }

    fn runaway(&self) -> Option<Stop> {
        let (locus, last) = (self.locus, self.last());
        let has_run = |&unknown: &usize| {
            locus.size(unknown) > 0.0
                && last.unknowns[unknown].abs() > RUNAWAY * locus.size(unknown)
        };
        let name = match (OMEGA..last.unknowns.len()).find(has_run)? {
            OMEGA => "ω",
            unknown => last.rest.system.outline.states[unknown - STATE],
        };
        let place = locus.window.describe(last.values());
        Some(Stop::Failed(error!(Breakdown, "{name} grows without bound near {place}")))
    }
}
