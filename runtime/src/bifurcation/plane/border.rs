//! Where stability ends, found by bisection, and which kind of curve passes there.

use std::ops::RangeInclusive;

use nalgebra::DVector;

use super::defining_system::{DefiningSystem, Hold, Node};
use super::kinds::CurveKind;
use super::window::{Place, Window, clamped, left_of};
use crate::error::Result;
use crate::space::Mode;
use crate::stability::SteadyState;

/// A bracket this narrow holds a seed for Newton's method.
pub(super) const SEED_WIDTH: f64 = 1e-6;
/// A border has no equation, so bisection alone must give its accuracy.
const BORDER_WIDTH: f64 = 1e-9;

/// An equilibrium, and a place at which it is no longer stable, or no longer exists.
#[derive(Clone)]
pub(super) struct BorderBracket {
    pub inside: SteadyState,
    pub outside: Place,
}

impl BorderBracket {
    /// The bracket between two places, if the equilibrium from `near` is stable at the first only.
    pub fn between(
        window: &Window,
        near: &SteadyState,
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

    /// The equilibrium just before it ends on the way through the bracket.
    pub fn brink(self, window: &Window) -> Result<SteadyState> {
        Ok(self.bisected(window, SEED_WIDTH, &|from, to| Ok(window.reach(from, to)))?.inside)
    }

    fn narrowed(self, window: &Window, width: f64) -> Result<Self> {
        self.bisected(window, width, &|from, to| window.reach_stable(from, to))
    }

    fn bisected(
        mut self,
        window: &Window,
        width: f64,
        reach: &dyn Fn(&SteadyState, Place) -> Result<Option<SteadyState>>,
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
        let bracket = self.narrowed(window, half)?;
        let inside = window.place_of(&bracket.inside);
        let back = clamped(inside + half * (inside - bracket.outside).normalize());
        Ok(Self { inside: window.reach_stable(&start, back)?.unwrap_or(bracket.inside), ..bracket })
    }

    /// A curve that passes through the bracket, and a node on it with the stable side on its left.
    pub fn edge(self, window: &Window) -> Result<(DefiningSystem, Node)> {
        let inward = (window.place_of(&self.inside) - self.outside).normalize();
        let bracket = self.narrowed(window, SEED_WIDTH)?;
        let (system, node) = match bracket.bifurcation(window) {
            Some(found) => found,
            None => {
                let inside = bracket.round_border(window)?.inside;
                let system =
                    DefiningSystem::new(*window, &inside, CurveKind::Border, Mode::UNIFORM, 0.0, 0);
                let node = node_at(&system, inside, -left_of(inward));
                (system, node)
            }
        };
        let is_forward = system.in_plane(&node.tangent).perp(&inward) > 0.0;
        Ok((system, if is_forward { node } else { node.reversed() }))
    }

    /// The curve of the root that crosses the axis within a narrow bracket, if one does.
    fn bifurcation(&self, window: &Window) -> Option<(DefiningSystem, Node)> {
        let through_rightmost = |rest: &SteadyState| {
            let root = rest.low_rightmost().ok()??;
            DefiningSystem::through(*window, rest, root.mode, root.value.im, root.multiplicity).ok()
        };
        match window.reach(&self.inside, self.outside) {
            Some(outside) if matches!(outside.is_strongly_stable(), Ok(false)) => None,
            Some(outside) if !outside.is_feasible() && outside.is_stable() == Ok(true) => None,
            Some(outside) => {
                through_rightmost(&outside).or_else(|| through_rightmost(&self.inside))
            }
            None => DefiningSystem::through_brink(*window, &self.inside),
        }
    }
}

/// The equilibrium just before each end of `covered` that falls short of the range along `axis`.
pub(super) fn brinks(
    window: &Window,
    from: &SteadyState,
    axis: usize,
    covered: &RangeInclusive<f64>,
) -> Vec<SteadyState> {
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
    system: &DefiningSystem,
    near: &SteadyState,
    guess: &DVector<f64>,
    heading: &DVector<f64>,
    hold: Hold,
) -> Result<Node> {
    let (window, values) = (&system.window, [guess[0], guess[1]]);
    let (place, forward) = (window.place(values), system.in_plane(heading).normalize());
    let mut inward = system.stable_side * left_of(forward);
    if let Hold::Unknown(axis) = hold {
        inward[axis] = 0.0;
    }
    let width = (place - window.place_of(near)).norm().max(SEED_WIDTH);
    let bracket = gate_near(window, near, place, width * inward.normalize())?;
    let bracket = bracket.filter(|bracket| bracket.bifurcation(window).is_none());
    Ok(node_at(system, bracket.ok_or_else(|| system.lost_near(values))?.inside, forward))
}

/// A narrowed bracket within `inward` of a place.
fn gate_near(
    window: &Window,
    near: &SteadyState,
    place: Place,
    inward: Place,
) -> Result<Option<BorderBracket>> {
    if !inward.norm().is_finite() {
        return Ok(None);
    }
    let bracket =
        BorderBracket::between(window, near, clamped(place + inward), clamped(place - inward))?;
    bracket.map(|bracket| bracket.round_border(window)).transpose()
}

/// The node at `rest`. Its tangent is the chord to a point close by, about along `forward`.
fn node_at(system: &DefiningSystem, rest: SteadyState, forward: Place) -> Node {
    let (window, place) = (&system.window, system.window.place_of(&rest));
    let chord = |step: f64| {
        let inward = 100.0 * step.abs() * system.stable_side * left_of(forward);
        let bracket = gate_near(window, &rest, place + step * forward, inward).ok()??;
        ((window.place_of(&bracket.inside) - place) / step).try_normalize(0.1)
    };
    let direction = chord(-1e-5).or_else(|| chord(1e-5)).unwrap_or(forward);
    let unknowns = system.unknowns(&rest, 0.0);
    let mut tangent = DVector::zeros(unknowns.len());
    (0..2).for_each(|axis| tangent[axis] = direction[axis] * window.span(axis));
    Node::new(rest, unknowns, tangent, 1)
}
