//! Where stability ends, found by bisection, and which kind of curve passes there.

use std::ops::RangeInclusive;

use nalgebra::DVector;

use super::kinds::CurveKind;
use super::locus::{Hold, Locus, Node};
use super::window::{Place, Window, clamped, left_of};
use crate::error::Result;
use crate::space::Mode;
use crate::stability::Rest;

/// A gate this narrow holds a seed for Newton's method.
pub(super) const SEED_WIDTH: f64 = 1e-6;
/// A border has no equation, so bisection alone must give its accuracy.
const BORDER_WIDTH: f64 = 1e-9;

/// An equilibrium, and a place at which it is no longer stable, or no longer exists.
#[derive(Clone)]
pub(super) struct Gate {
    pub inside: Rest,
    pub outside: Place,
}

impl Gate {
    /// The gate between two places, if the equilibrium from `near` is stable at the first only.
    pub fn between(
        window: &Window,
        near: &Rest,
        inside: Place,
        outside: Place,
    ) -> Result<Option<Self>> {
        Ok(match window.reach_stable(near, inside)? {
            Some(inside) if window.reach_stable(&inside, outside)?.is_none() => {
                Some(Self { inside, outside })
            }
            _ => None,
        })
    }

    /// The equilibrium just before it ends on the way through the gate.
    pub fn brink(self, window: &Window) -> Result<Rest> {
        Ok(self.bisected(window, SEED_WIDTH, &|from, to| Ok(window.reach(from, to)))?.inside)
    }

    fn narrowed(self, window: &Window, width: f64) -> Result<Self> {
        self.bisected(window, width, &|from, to| window.reach_stable(from, to))
    }

    fn bisected(
        mut self,
        window: &Window,
        width: f64,
        reach: &dyn Fn(&Rest, Place) -> Result<Option<Rest>>,
    ) -> Result<Self> {
        let mut inside = window.place_of(&self.inside);
        while (self.outside - inside).norm() > width {
            let middle = inside.lerp(&self.outside, 0.5);
            match reach(&self.inside, middle)? {
                Some(rest) => (self.inside, inside) = (rest, middle),
                None => self.outside = middle,
            }
        }
        Ok(self)
    }

    /// Narrows it round a border. Bisection can land on the border but for rounding, from where the
    /// equilibrium could not be carried on, so the inside is then moved back.
    fn round_border(self, window: &Window) -> Result<Self> {
        let (start, half) = (self.inside.clone(), 0.5 * BORDER_WIDTH);
        let gate = self.narrowed(window, half)?;
        let inside = window.place_of(&gate.inside);
        let back = clamped(inside + half * (inside - gate.outside).normalize());
        Ok(Self { inside: window.reach_stable(&start, back)?.unwrap_or(gate.inside), ..gate })
    }

    /// A curve that passes through the gate, and a node on it with the stable side on its left.
    pub fn edge(self, window: &Window) -> Result<(Locus, Node)> {
        let inward = (window.place_of(&self.inside) - self.outside).normalize();
        let gate = self.narrowed(window, SEED_WIDTH)?;
        let (locus, node) = match gate.bifurcation(window) {
            Some(found) => found,
            None => {
                let inside = gate.round_border(window)?.inside;
                let locus = Locus::new(*window, &inside, CurveKind::Border, Mode::UNIFORM, 0.0, 0);
                let node = node_at(&locus, inside, -left_of(inward));
                (locus, node)
            }
        };
        let is_forward = locus.in_plane(&node.tangent).perp(&inward) > 0.0;
        Ok((locus, if is_forward { node } else { node.reversed() }))
    }

    /// The curve of the root that crosses the axis within a narrow gate, if one does.
    fn bifurcation(&self, window: &Window) -> Option<(Locus, Node)> {
        let through_rightmost = |rest: &Rest| {
            let root = *rest.rightmost(1).ok()?.first()?;
            Locus::through(*window, rest, root.mode, root.value.im, root.multiplicity).ok()
        };
        match window.reach(&self.inside, self.outside) {
            Some(outside) => {
                through_rightmost(&outside).or_else(|| through_rightmost(&self.inside))
            }
            None => Locus::through_brink(*window, &self.inside),
        }
    }
}

/// The equilibrium just before each end of `covered` that falls short of the range along `axis`.
pub(super) fn brinks(
    window: &Window,
    from: &Rest,
    axis: usize,
    covered: &RangeInclusive<f64>,
) -> Vec<Rest> {
    let ends = [(*covered.start(), 1.0), (*covered.end(), -1.0)].into_iter();
    let brink = |(end, inward): (f64, f64)| {
        let mut values = window.values_of(from);
        values[axis] = end + inward * SEED_WIDTH * window.span(axis);
        window.carry(from, values).ok()
    };
    ends.filter(|(end, _)| !window.ends[axis].contains(end)).filter_map(brink).collect()
}

/// The point of a border near `guess`.
pub(super) fn correct(
    locus: &Locus,
    near: &Rest,
    guess: &DVector<f64>,
    heading: &DVector<f64>,
    hold: Hold,
) -> Result<Node> {
    let (window, values) = (&locus.window, [guess[0], guess[1]]);
    let (place, forward) = (window.place(values), locus.in_plane(heading).normalize());
    let mut inward = locus.stable_side * left_of(forward);
    if let Hold::Unknown(axis) = hold {
        inward[axis] = 0.0;
    }
    let width = (place - window.place_of(near)).norm().max(SEED_WIDTH);
    let gate = gate_near(window, near, place, width * inward.normalize())?;
    let gate = gate.filter(|gate| gate.bifurcation(window).is_none());
    Ok(node_at(locus, gate.ok_or_else(|| locus.lost_near(values))?.inside, forward))
}

/// A narrowed gate within `inward` of a place.
fn gate_near(window: &Window, near: &Rest, place: Place, inward: Place) -> Result<Option<Gate>> {
    if !inward.norm().is_finite() {
        return Ok(None);
    }
    let gate = Gate::between(window, near, clamped(place + inward), clamped(place - inward))?;
    gate.map(|gate| gate.round_border(window)).transpose()
}

/// The node at `rest`. Its tangent is the chord to a point close by, about along `forward`.
fn node_at(locus: &Locus, rest: Rest, forward: Place) -> Node {
    let (window, place) = (&locus.window, locus.window.place_of(&rest));
    let chord = |step: f64| {
        let inward = 100.0 * step.abs() * locus.stable_side * left_of(forward);
        let gate = gate_near(window, &rest, place + step * forward, inward).ok()??;
        ((window.place_of(&gate.inside) - place) / step).try_normalize(0.1)
    };
    let direction = chord(-1e-5).or_else(|| chord(1e-5)).unwrap_or(forward);
    let unknowns = locus.unknowns(&rest, 0.0);
    let mut tangent = DVector::zeros(unknowns.len());
    (0..2).for_each(|axis| tangent[axis] = direction[axis] * window.span(axis));
    Node::new(rest, unknowns, tangent, 1)
}
