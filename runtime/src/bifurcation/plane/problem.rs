//! A curve in two parameters as a problem of continuation.
//!
//! It ends in one of five ways: on a side of the rectangle, back at its seed, where its frequency
//! falls to zero, where a state or ω runs to infinity, or, for an edge of a stable region, at a corner.

use nalgebra::DVector;

use super::arc::{Arc, Mark, offset};
use super::defining_system::{DefiningSystem, Hold, Node, OMEGA, STATE};
use super::kinds::Degeneracy;
use super::window::{ON_SIDE, depth};
use crate::bifurcation::continuation::{Continuation, Corrected, Problem, StepLength};
use crate::bifurcation::stop::Stop;
use crate::error::{Error, Result, error};
use crate::work::Progress;

/// As a part of the rectangle. The count of unstable roots is compared at least this often.
const LONGEST_STEP: f64 = 1.0 / 64.0;
const FIRST_STEP: f64 = LONGEST_STEP / 8.0;
/// Steps turn by half as much as they could, so that the chords draw a smooth curve.
const SMOOTHNESS: f64 = 2.0;
/// A curve can close once it has been this far from its seed.
const LEAST_LOOP: f64 = 1e-4;
/// A state or ω that has grown by this factor is running to infinity.
const RUNAWAY: f64 = 1e9;

/// A step takes at most this part of the way to ω = 0, where real roots solve the equations too.
const SAFE_PART: f64 = 0.6;
/// From this part of the first ω on, that end is solved for.
const LOW_FREQUENCY: f64 = 0.01;
/// It is solved for at this part of the first ω. The values there are off by its square.
const LEAST_FREQUENCY: f64 = 1e-8;
/// At a Bogdanov–Takens point only ω moves: the tangent has no more than this in the plane.
const UPRIGHT: f64 = 1e-4;

/// How far a curve is followed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Whole,
    /// While no other root is unstable.
    Edge,
}

/// The nodes from a seed on in one direction, and why they end.
pub(super) fn follow(system: &DefiningSystem, seed: Node, extent: Extent) -> (Vec<Node>, Stop) {
    let problem = CurveProblem { system, extent, nodes: vec![seed], has_left: false };
    let mut continuation = Continuation::new(problem, FIRST_STEP, LONGEST_STEP);
    let progress = Progress::counting("points");
    loop {
        progress.advance(1);
        if let Ok(Some(stop)) | Err(stop) = continuation.advance() {
            return (continuation.problem.nodes, stop);
        }
    }
}

struct CurveProblem<'a> {
    system: &'a DefiningSystem,
    extent: Extent,
    nodes: Vec<Node>,
    /// Whether it has been far enough from its seed to come back to it.
    has_left: bool,
}

/// Where a step leads.
enum Landing {
    /// To a new node, which may be the last.
    On(Box<Node>, Option<Stop>),
    /// Nowhere, since the last node is the end already.
    End(Stop),
}

/// Where a line leaves the rectangle.
struct Exit {
    axis: usize,
    value: f64,
    /// The part of the line before it.
    part: f64,
}

impl Problem for CurveProblem<'_> {
    type Point = Landing;
    /// The stop that lies within the step, if any.
    type Step = Option<Stop>;
    type End = Stop;

    const STEP_LIMIT: usize = 10_000;

    fn prepare(&mut self, _: &mut StepLength) -> Result<(), Stop> {
        let (system, last) = (self.system, self.last());
        let has_run = |&unknown: &usize| {
            system.size(unknown) > 0.0
                && last.unknowns[unknown].abs() > RUNAWAY * system.size(unknown)
        };
        let name = match (OMEGA..last.unknowns.len()).find(has_run) {
            None => return Ok(()),
            Some(OMEGA) => "ω",
            Some(unknown) => last.rest.system.outline.states[unknown - STATE],
        };
        let place = system.window.describe(last.values());
        Err(Stop::Failed(error!(Breakdown, "{name} grows without bound near {place}")))
    }

    fn correct(&mut self, length: &mut StepLength) -> Result<Corrected<Landing>> {
        let point = match self.approach_zero_frequency(length) {
            Some(landing) => landing,
            None => self.step_within_rectangle(length.get())?,
        };
        let Landing::On(next, _) = &point else {
            return Ok(Corrected { point, iterations: 0, turn: 0.0 });
        };
        let (last, iterations) = (self.last(), next.iterations);
        let weights = self.system.weights(&last.unknowns);
        let direction = |change: &DVector<f64>| change.component_mul(&weights).normalize();
        let turn_to = |change: &DVector<f64>| (direction(change) - direction(&last.tangent)).norm();
        let turn =
            SMOOTHNESS * turn_to(&next.tangent).max(turn_to(&(&next.unknowns - &last.unknowns)));
        Ok(Corrected { point, iterations, turn })
    }

    fn accept(&mut self, landing: Landing) -> Result<Option<Stop>> {
        let (mut next, mut stop) = match landing {
            Landing::On(next, stop) => (*next, stop),
            Landing::End(stop) => {
                if stop == Stop::ZeroFrequency {
                    self.nodes.iter_mut().rev().take(1).for_each(|last| last.unknowns[OMEGA] = 0.0);
                }
                return Ok(Some(stop));
            }
        };
        let (system, last, seed) = (self.system, self.last(), &self.nodes[0]);
        if self.has_left && (Arc { system, ends: [last, &next] }).passes(seed) {
            (next, stop) = (seed.clone(), Some(Stop::Closed));
        } else if stop == Some(Stop::ZeroFrequency) {
            next.unstable = last.unstable;
        } else if let (Err(error), Extent::Edge) = (system.examine(&mut next), self.extent) {
            return Err(error);
        }
        let mut marks = self.special_points(&Arc { system, ends: [last, &next] })?;
        if stop == Some(Stop::ZeroFrequency) {
            next.unknowns[OMEGA] = 0.0;
        }
        marks.push((1.0, next));
        if self.extent == Extent::Edge && self.cut_at_corner(&mut marks) {
            stop = Some(Stop::Corner);
        }
        marks.into_iter().for_each(|(_, node)| self.append(node));
        self.has_left |= offset(system, &self.nodes[0], self.last()).norm() > LEAST_LOOP;
        Ok(stop)
    }

    fn lost(&self) -> Error {
        self.system.lost_near(self.last().values())
    }
}

impl CurveProblem<'_> {
    fn last(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }

    fn solve(&self, guess: &DVector<f64>, hold: Hold) -> Result<Node> {
        self.system.correct(&self.last().rest, guess, &self.last().tangent, hold)
    }

    /// A special node takes the place of a plain one at the same point.
    fn append(&mut self, node: Node) {
        if offset(self.system, self.last(), &node).norm() <= ON_SIDE {
            if self.last().special.is_some() {
                return;
            }
            self.nodes.pop();
        }
        self.nodes.push(node);
    }

    /// Ends a Hopf curve whose frequency is about to vanish, or keeps the step short of that.
    fn approach_zero_frequency(&self, length: &mut StepLength) -> Option<Landing> {
        let (system, last) = (self.system, self.last());
        let (distance, first) = (-last.omega() / last.tangent[OMEGA], system.size(OMEGA));
        if !(distance > 0.0 && SAFE_PART * distance < length.get()) {
            return None;
        }
        let mut guess = &last.unknowns + distance * &last.tangent;
        guess[OMEGA] = LEAST_FREQUENCY * first;
        if last.omega() < LOW_FREQUENCY * first
            && let Ok(node) = self.solve(&guess, Hold::Unknown(OMEGA))
            && system.in_plane(&node.tangent).norm() <= UPRIGHT
            && depth(system.place(&node)) >= -ON_SIDE
        {
            let node = Node { special: Some(Degeneracy::BogdanovTakens), ..node };
            return Some(Landing::On(Box::new(node), Some(Stop::ZeroFrequency)));
        }
        length.limit(SAFE_PART * distance);
        (last.omega() < guess[OMEGA]).then_some(Landing::End(Stop::ZeroFrequency))
    }

    /// A step along the tangent, or else onto the side through which it would leave.
    fn step_within_rectangle(&self, length: f64) -> Result<Landing> {
        let last = self.last();
        let mut target = &last.unknowns + length * &last.tangent;
        if self.exit(&target).is_none() {
            let node = self.solve(&target, Hold::Progress)?;
            if self.exit(&node.unknowns).is_none() {
                return Ok(Landing::On(Box::new(node), None));
            }
            target = node.unknowns;
        }
        let is_ahead = |exit: &Exit| {
            (last.unknowns[exit.axis] - exit.value).abs()
                > ON_SIDE * self.system.window.span(exit.axis)
        };
        let Some(exit) = self.exit(&target).filter(is_ahead) else {
            return Ok(Landing::End(Stop::EndOfRange));
        };
        let mut guess = last.unknowns.lerp(&target, exit.part);
        guess[exit.axis] = exit.value;
        let node = self.solve(&guess, Hold::Unknown(exit.axis))?;
        match self.exit(&node.unknowns) {
            None => Ok(Landing::On(Box::new(node), Some(Stop::EndOfRange))),
            Some(_) => Err(self.lost()),
        }
    }

    /// For the line from the last node to `target`.
    fn exit(&self, target: &DVector<f64>) -> Option<Exit> {
        let (window, from) = (&self.system.window, &self.last().unknowns);
        let exits = (0..2).filter_map(|axis| {
            let value = target[axis].clamp(window.ends[axis][0], window.ends[axis][1]);
            let part = (value - from[axis]) / (target[axis] - from[axis]);
            ((target[axis] - value).abs() > ON_SIDE * window.span(axis)).then_some(Exit {
                axis,
                value,
                part,
            })
        });
        exits.min_by(|a, b| a.part.total_cmp(&b.part))
    }

    /// The zeros of the test functions within a step, in order. If one lies outside the rectangle,
    /// the step has left it and come back.
    fn special_points(&self, arc: &Arc) -> Result<Vec<Mark>> {
        let mut marks = arc.turns();
        marks.extend(arc.generalized_hopf());
        marks.extend(arc.meetings(if self.extent == Extent::Edge { 1 } else { usize::MAX })?);
        if marks.iter().any(|(_, node)| depth(self.system.place(node)) < -ON_SIDE) {
            return Err(self.lost());
        }
        marks.iter_mut().for_each(|(_, node)| self.system.annotate(node));
        marks.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(marks)
    }

    /// Drops what lies past the first corner of an edge, and tells whether there is one. At a corner
    /// another root crosses, or the curve's own changes its stable side.
    fn cut_at_corner(&self, marks: &mut Vec<Mark>) -> bool {
        let arc = Arc { system: self.system, ends: [self.last(), &marks[marks.len() - 1].1] };
        let turned = arc.side_change().map(|(part, mut node)| {
            node.unstable = Some(0);
            self.system.annotate(&mut node);
            (part, node)
        });
        let has_turned = turned.is_some();
        if let Some(mark) = turned {
            marks.pop();
            marks.retain(|other| other.0 <= mark.0);
            marks.push(mark);
        }
        let meeting = marks.iter().position(|(_, node)| node.partner.is_some());
        marks.truncate(meeting.map_or(marks.len(), |index| index + 1));
        has_turned || meeting.is_some()
    }
}
