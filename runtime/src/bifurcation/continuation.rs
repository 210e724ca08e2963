//! Pseudo-arclength continuation: the one driver for curves of equilibria and branches of orbits.
//!
//! The driver owns the length of the steps, their retries and their count. A [`Problem`] supplies
//! the defining system, its test functions and its stops. Steps are handed out one at a time, so the
//! caller decides what is kept, and may stop between any two.

use super::stop::Stop;
use crate::error::{Error, Result};
use crate::work;

/// The angle, in radians, by which a step may miss the direction that it predicted. A sharper turn
/// may have led onto another curve.
const SHARPEST_TURN: f64 = 0.4;
/// The factor after a step that failed.
const RETREAT: f64 = 0.4;
/// Where steps of this part of the first still fail, shorter ones will too.
const SHORTEST_SHARE: f64 = 1e-5;

/// A curve of solutions, with the last point that has been reached on it.
pub(super) trait Problem {
    /// A point that is not accepted yet.
    type Point;
    /// What an accepted step yields.
    type Step;
    /// Why there is no next step.
    type End: From<Stop>;

    /// The most steps in one direction.
    const STEP_LIMIT: usize;

    /// Readies the next step and limits its length, or ends the curve.
    fn prepare(&mut self, length: &mut StepLength) -> Result<(), Self::End>;

    /// Predicts the point at the step's length, and corrects it onto the curve.
    fn correct(&mut self, length: &mut StepLength) -> Result<Corrected<Self::Point>>;

    /// Locates the zeros of the test functions up to the point, and moves on to it. If that fails,
    /// it stays where it was.
    fn accept(&mut self, point: Self::Point) -> Result<Self::Step>;

    /// The error of a step that has turned too sharply.
    fn lost(&self) -> Error;

    /// Whether a shorter step may get past this failure.
    fn may_retry(&self, _: &Error) -> bool {
        true
    }

    /// What a failure that no shorter step gets past means.
    fn stopped_by(&self, error: Error) -> Stop {
        Stop::after(error)
    }
}

/// A point on the curve, and how hard it was to reach.
pub(super) struct Corrected<Point> {
    pub point: Point,
    /// Of Newton's method.
    pub iterations: usize,
    /// The angle between what was predicted and what was found.
    pub turn: f64,
}

#[derive(Clone)]
pub(super) struct Continuation<P> {
    pub problem: P,
    length: StepLength,
    steps: usize,
}

impl<P: Problem> Continuation<P> {
    pub fn new(problem: P, first_step: f64, longest_step: f64) -> Self {
        let first = first_step.min(longest_step);
        let length =
            StepLength { next: first, shortest: SHORTEST_SHARE * first, longest: longest_step };
        Self { problem, length, steps: 0 }
    }

    /// Lets steps shrink to this length, for a curve that may turn on a far smaller scale than it starts.
    pub fn down_to(mut self, shortest_step: f64) -> Self {
        self.length.shortest = shortest_step;
        self
    }

    /// The next step, or why there is none.
    pub fn advance(&mut self) -> Result<P::Step, P::End> {
        // An interruption may be why the step could not be readied.
        let prepared = self.problem.prepare(&mut self.length);
        work::check().map_err(Stop::after)?;
        prepared?;
        if self.steps == P::STEP_LIMIT {
            return Err(Stop::StepLimit.into());
        }
        self.steps += 1;
        loop {
            match self.attempt() {
                Ok(step) => return Ok(step),
                Err(_) if work::check().is_err() => return Err(Stop::Interrupted.into()),
                Err(error) if self.problem.may_retry(&error) && self.length.shorten() => {}
                Err(error) => return Err(self.problem.stopped_by(error).into()),
            }
        }
    }

    /// Makes the next step well shorter than `length`, unless that would be too short.
    pub fn shorten_from(&mut self, length: f64) -> bool {
        self.length.limit(length);
        self.length.shorten()
    }

    fn attempt(&mut self) -> Result<P::Step> {
        let Corrected { point, iterations, turn } = self.problem.correct(&mut self.length)?;
        if turn > SHARPEST_TURN || turn.is_nan() {
            return Err(self.problem.lost());
        }
        let step = self.problem.accept(point)?;
        self.length.adapt(iterations, turn);
        Ok(step)
    }
}

/// The length of the next step, in a norm in which 1 is a large change.
#[derive(Clone)]
pub(super) struct StepLength {
    next: f64,
    shortest: f64,
    longest: f64,
}

impl StepLength {
    pub fn get(&self) -> f64 {
        self.next
    }

    pub fn limit(&mut self, length: f64) {
        self.next = self.next.min(length);
    }

    /// Tells whether another try makes sense.
    fn shorten(&mut self) -> bool {
        self.next *= RETREAT;
        self.next >= self.shortest
    }

    /// Aims at four iterations, and at half of the sharpest turn.
    fn adapt(&mut self, iterations: usize, turn: f64) {
        let by_effort: f64 = match iterations {
            0..=2 => 2.0,
            3 => 1.5,
            4 => 1.1,
            _ => 0.7,
        };
        let by_turn = 0.5 * SHARPEST_TURN / turn;
        self.next = (self.next * by_effort.min(by_turn).max(0.5)).min(self.longest);
    }
}
