//! A branch of equilibria as a problem of continuation.

use super::corrector::{Direction, Node, axis};
use super::step::Step;
use super::window::{Place, SAME, Window};
use crate::bifurcation::continuation::{Continuation, Corrected, Problem, StepLength};
use crate::bifurcation::stop::Stop;
use crate::error::{Error, Result, ensure};

/// In the window's scales.
const FIRST_STEP: f64 = 0.05;
const LONGEST_STEP: f64 = 0.4;
/// Branches that just miss each other turn very sharply, as where a few cases are imported.
const SHORTEST_STEP: f64 = 1e-10;

/// Why a branch goes no further.
#[derive(Clone)]
pub(super) enum End {
    /// It leaves the window, or runs into a branch that is known.
    Left,
    Closed,
    /// A switch changes sign just ahead of this node.
    Kink(Node),
    Lost(Error),
}

/// The steps from a seed on along its tangent. `is_known` tells the places on other branches.
pub(super) fn follow(
    window: &Window,
    seed: Node,
    is_known: &dyn Fn(&Place) -> bool,
) -> (Vec<Step>, End) {
    let (home, scales) = (seed.place.clone(), window.scales(&seed.place));
    let problem = EquilibriumProblem { window, normal: 0.0 * &scales, scales, last: seed };
    let mut continuation =
        Continuation::new(problem, FIRST_STEP, LONGEST_STEP).down_to(SHORTEST_STEP);
    let (mut steps, mut has_left) = (Vec::new(), false);
    loop {
        let step = match continuation.advance() {
            Ok(step) => step,
            Err(stop) => return (steps, continuation.problem.end(stop)),
        };
        let exit = step.exit(window).map(|part| (part, End::Left));
        let closing = step.passes(window, &home).filter(|_| has_left);
        let ends = exit.into_iter().chain(closing.map(|part| (part, End::Closed)));
        let end = ends.min_by(|a, b| a.0.total_cmp(&b.0));
        let part = end.as_ref().map_or(1.0, |end| end.0);
        let [first, middle, last] = [0.0, 0.5 * part, part].map(|part| step.at(window, part));
        // A short step may lie where two branches cross.
        let is_long = window.distance(&first, &middle) > 1e3 * SAME;
        if is_long && is_known(&middle) && is_known(&last) {
            return (steps, End::Left);
        }
        has_left |= window.distance(&home, &last) > 2.0 * SAME;
        if part > 0.0 {
            steps.push(step.up_to(part));
        }
        if let Some((_, end)) = end {
            return (steps, end);
        }
    }
}

struct EquilibriumProblem<'a> {
    window: &'a Window,
    last: Node,
    /// Those at the last node.
    scales: Place,
    /// The tangent there, in these scales.
    normal: Direction,
}

impl EquilibriumProblem<'_> {
    /// The end of the range that lies ahead, and the length of the step to it.
    fn range_ahead(&self) -> (f64, f64) {
        let end = self.window.range_ends()[usize::from(self.normal[0] > 0.0)];
        (end, ((end - self.last.place[0]) / self.last.tangent[0]).abs())
    }

    fn end(self, stop: Stop) -> End {
        let Self { window, last, .. } = self;
        let [behind, ahead] = [-SAME, SAME].map(|way| &last.place + way * &last.tangent);
        match stop {
            Stop::EndOfRange => End::Left,
            Stop::Failed(_) if window.switch_between([&behind, &ahead]).is_some() => {
                End::Kink(last)
            }
            // The equations may be singular on a side, or have no value beyond it.
            Stop::Failed(_) if !window.holds(&ahead, 0.0) => End::Left,
            Stop::Failed(error) => End::Lost(error),
            _ => End::Lost(stop.as_error(&format!(
                "the equilibrium was followed only to {}",
                window.describe(&last.place)
            ))),
        }
    }
}

impl Problem for EquilibriumProblem<'_> {
    type Point = Node;
    type Step = Step;
    type End = Stop;

    const STEP_LIMIT: usize = 10_000;

    fn prepare(&mut self, _: &mut StepLength) -> Result<(), Stop> {
        self.scales = self.window.scales(&self.last.place);
        self.normal = self.last.tangent.component_div(&self.scales).normalize();
        self.last.tangent = self.normal.component_mul(&self.scales);
        if self.range_ahead().1 <= f64::EPSILON { Err(Stop::EndOfRange) } else { Ok(()) }
    }

    /// A step lands on the end of the range, beyond which the model may have no meaning.
    fn correct(&mut self, length: &mut StepLength) -> Result<Corrected<Node>> {
        let Self { window, last, scales, normal } = &*self;
        let (end, distance) = self.range_ahead();
        length.limit(distance);
        let mut guess = &last.place + length.get() * &last.tangent;
        let mut across = normal.clone();
        if length.get() == distance {
            (guess[0], across) = (end, normal[0].signum() * axis(guess.len(), 0));
        }
        let next = window.correct(&guess, &across, scales)?;
        let is_smooth = window.switch_between([&last.place, &next.place]).is_none();
        ensure!(is_smooth, NotConverged, "{}", self.lost());
        let turn_to = |way: &Place| (way.component_div(scales).normalize() - normal).norm();
        let turn = turn_to(&(&next.place - &last.place)).max(turn_to(&next.tangent));
        Ok(Corrected { iterations: next.iterations, point: next, turn })
    }

    fn accept(&mut self, next: Node) -> Result<Step> {
        let step = Step::new(self.window, [&self.last, &next], &self.normal, &self.scales)?;
        self.last = next;
        Ok(step)
    }

    fn lost(&self) -> Error {
        self.window.lost(&self.last.place)
    }
}
