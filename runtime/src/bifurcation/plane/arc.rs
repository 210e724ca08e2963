//! The stretch of a curve between two nodes: the points on it, and the zeros of test functions.

use nalgebra::DVector;

use super::defining_system::{DefiningSystem, Hold, Node};
use super::kinds::CurveKind;
use super::window::distance_to_segment;
use crate::error::Result;
use crate::numerics::bracket::{Bracket, Probe};

/// Nodes that are this close are the same. Where curves cross, they have only half of their digits.
pub(super) const SAME_NODE: f64 = 1e-7;
/// A zero is located to this part of an arc.
const PART_ROUNDING: f64 = 1e-13;
/// Where the equations are singular at a zero, they are tried this part of the arc beside it.
const BESIDE: f64 = 1e-8;
/// A test function has passed through zero if it has fallen to this part of its size at the ends.
const VANISHED: f64 = 1e-4;
/// No arc turns so much that it strays further from its chord than this part of its length.
const MOST_SAG: f64 = 0.2;
/// A point on the arc lies this part of its distance, or less, off the tangent at a point near it.
const ALONG_TANGENT: f64 = 0.01;
/// A border has no equation to correct onto, so a point is on it if it lies within this part of a
/// chord's length, and this much more for the bisections, of that chord.
const BORDER_SAG: f64 = 0.05;
const BORDER_BLUR: f64 = 1e-5;

/// The stretch of a curve between two neighbouring nodes. Its parts run from 0 to 1.
pub(super) struct Arc<'a> {
    pub system: &'a DefiningSystem,
    pub ends: [&'a Node; 2],
}

/// A node and its part of the arc.
pub(super) type Mark = (f64, Node);

/// A function along a curve whose zero is sought.
pub(super) type Test<'a> = &'a dyn Fn(&Node) -> Option<f64>;

impl Arc<'_> {
    pub fn at(&self, part: f64) -> Result<Node> {
        let [a, b] = self.ends;
        let chord = &b.unknowns - &a.unknowns;
        self.system.correct(&a.rest, &(&a.unknowns + part * &chord), &chord, Hold::Progress)
    }

    /// The node between two parts at which `test` changes sign, with the value that remains.
    pub fn zero_between(&self, before: Probe, after: Probe, test: Test) -> Option<(Mark, f64)> {
        let mut latest = None;
        let tested = |part: f64| {
            let node = self.at(part).ok()?;
            test(&node).map(|value| ((part, node), value))
        };
        let mut evaluate = |part: f64| {
            let (mark, value) = tested(part).ok_or(part)?;
            latest = Some((mark, value));
            Ok::<_, f64>(value)
        };
        // The equations may be singular at the zero itself, which even the first try can hit.
        let Err(part) = Bracket { before, after }.narrow(PART_ROUNDING, &mut evaluate) else {
            return latest;
        };
        let beside = tested(part + BESIDE);
        latest.into_iter().chain(beside).min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
    }

    /// The node at which `test` changes sign on the whole arc, and whether it does so by passing
    /// through zero, rather than by a jump or a pole.
    pub fn sign_change(&self, test: Test) -> Option<(Mark, bool)> {
        let [a, b] = [test(self.ends[0])?, test(self.ends[1])?];
        if a == 0.0 || b == 0.0 || (a > 0.0) == (b > 0.0) {
            return None;
        }
        let (mark, value) =
            self.zero_between(Probe { at: 0.0, value: a }, Probe { at: 1.0, value: b }, test)?;
        Some((mark, value.abs() <= VANISHED * a.abs().max(b.abs())))
    }

    /// Whether a node of the same kind of curve lies on the arc.
    pub fn passes(&self, node: &Node) -> bool {
        let (system, [a, b]) = (self.system, self.ends);
        let chord = [system.place(a), system.place(b)];
        let from_chord = distance_to_segment(system.place(node), chord);
        if system.kind == CurveKind::Border {
            // A pole can have a border on each hand, and they run in opposite directions.
            let way = chord[1] - chord[0];
            return from_chord <= BORDER_SAG * way.norm() + BORDER_BLUR
                && system.in_plane(&node.tangent).dot(&way) > 0.0;
        }
        let whole = offset(system, a, b);
        let part = offset(system, a, node).dot(&whole) / whole.norm_squared();
        // What parts the two points along the curve is only the error of `part`.
        let is_beside = |own: Node| {
            let offset = offset(system, &own, node);
            let along = own.tangent.component_mul(&system.weights(&own.unknowns));
            (&offset - offset.dot(&along) * along).norm()
                <= SAME_NODE + ALONG_TANGENT * offset.norm()
        };
        self.ends.iter().any(|end| offset(system, end, node).norm() <= SAME_NODE)
            || from_chord <= MOST_SAG * whole.norm()
                && (0.0..=1.0).contains(&part)
                && self.at(part).is_ok_and(is_beside)
    }
}

/// The way from one node to another, in units of length.
pub(super) fn offset(system: &DefiningSystem, from: &Node, to: &Node) -> DVector<f64> {
    (&to.unknowns - &from.unknowns).component_mul(&system.weights(&from.unknowns))
}
