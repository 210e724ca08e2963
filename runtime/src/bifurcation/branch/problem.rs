//! A branch of orbits as a problem of continuation, and the signs that it has ended.

use std::sync::Arc;

use super::endpoint::{Endpoint, EndpointKind, SAFE_PART, Vanishing};
use super::grazing::{self, CORNER_STEP};
use super::step::{ContinuationPoint, Metric, Path, PointOnStep, Step};
use crate::bifurcation::collocation::{Effort, Family};
use crate::bifurcation::continuation::{Continuation, Corrected, Problem, StepLength};
use crate::bifurcation::orbit::TOLERANCE;
use crate::bifurcation::stop::Stop;
use crate::error::{Error, ErrorKind, Result, error};
use crate::numerics::dense::largest;

/// A change of the value below this, per unit of arclength, may be rounding.
pub(super) const STANDSTILL: f64 = 1e-8;

/// In a range so narrow that it is all within the value's error, a change above this still counts.
pub(super) const SURE_MOTION: f64 = 1e-4;

/// Where an endpoint is not found, it is approached and sought until the size has fallen by this again.
const LAST_TRY: f64 = 0.05;

/// A value that moves by less than this per unit of arclength may be about to turn.
const NEAR_FOLD: f64 = 1e-2;

/// A first step shorter than this ends within the normal form's reach, where no fold can hide.
const SHORT_FIRST_STEP: f64 = 1e-3;

/// A short step past a corner may land this many times its length from its guess, by the measure of turns.
const SHARPEST_CORNER: f64 = 20.0;

/// How finely a branch is followed.
pub(super) struct StepSettings {
    pub tolerance: f64,
    pub first_step: f64,
    pub longest_step: f64,
    /// The most that the value may change in a step.
    pub value_step: f64,
}

/// Why there is no next step.
pub(super) enum End {
    Endpoint(Box<Endpoint>),
    Stop(Stop),
}

impl From<Stop> for End {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

#[derive(Clone)]
pub(super) struct BranchProblem {
    /// Its start is the last orbit reached.
    path: Path,
    value_step: f64,
    first_value: f64,
    first_value_scale: f64,
    /// The sign of the value's change, or 0 before it is known.
    heading: f64,
    /// For each kind of endpoint, the greatest size so far of what vanishes there.
    widest: [f64; 2],
    has_moved: bool,
    /// If not, it goes on wherever a step succeeds.
    pub ends_at_grazing: bool,
}

impl BranchProblem {
    pub fn start(
        family: &Arc<Family>,
        start: ContinuationPoint,
        value_scale: f64,
        settings: &StepSettings,
    ) -> Continuation<Self> {
        let metric = Metric::new(family.state_count(), value_scale);
        let motion =
            if start.tangent.value == 0.0 { start.bend.value } else { start.tangent.value };
        let problem = Self {
            value_step: settings.value_step,
            first_value: start.point.value,
            first_value_scale: value_scale,
            heading: if motion == 0.0 { 0.0 } else { motion.signum() },
            widest: [0.0; 2],
            has_moved: false,
            ends_at_grazing: true,
            path: Path { family: Arc::clone(family), start, metric, tolerance: settings.tolerance },
        };
        Continuation::new(problem, settings.first_step, settings.longest_step)
    }

    pub fn value(&self) -> f64 {
        self.path.start.point.value
    }

    /// Fits the mesh and the metric to the present orbit.
    fn refit(&mut self) -> Result<()> {
        let Path { family, start, metric, tolerance } = &mut self.path;
        metric.fit(family, &start.point.profile);
        if self.has_moved {
            start.point = family.adapted(&start.point, *tolerance)?;
        }
        metric.value_scale =
            self.first_value_scale.max((start.point.value - self.first_value).abs());
        let norm = metric.norm(&start.tangent);
        start.tangent = start.tangent.like(&start.point).times(1.0 / norm);
        start.bend = start.bend.like(&start.point).times(1.0 / (norm * norm));
        Ok(())
    }

    /// Stops where the branch ends, and keeps the next step from passing through an endpoint.
    fn look_ahead(&mut self, length: &mut StepLength) -> Result<(), End> {
        self.approach_grazing(length)?;
        for (kind, vanishing) in EndpointKind::ahead(&self.path, &mut self.widest) {
            self.approach(kind, vanishing, length)?;
        }
        Ok(self.path.check_bounds(self.first_value)?)
    }

    fn approach(
        &mut self,
        kind: EndpointKind,
        vanishing: Vanishing,
        length: &mut StepLength,
    ) -> Result<(), End> {
        let near = kind.near(self.widest[kind as usize]);
        if vanishing.size < near && vanishing.growth < 0.0 {
            match kind.solve(&self.path) {
                Ok(endpoint) => return Err(End::Endpoint(Box::new(endpoint))),
                Err(cause) if vanishing.size < LAST_TRY * near => Err(Stop::Failed(cause))?,
                // The orbits may yet grow again.
                Err(_) => {}
            }
        }
        length.limit(SAFE_PART * vanishing.distance());
        Ok(())
    }

    fn approach_grazing(&self, length: &mut StepLength) -> Result<(), End> {
        let Some(grazing) = self.ends_at_grazing.then(|| self.path.grazing_ahead()).flatten()
        else {
            return Ok(());
        };
        if grazing.distance < grazing::NEAR {
            match grazing.solve(&self.path) {
                Ok(endpoint) => return Err(End::Endpoint(Box::new(endpoint))),
                Err(cause) if grazing.distance < CORNER_STEP => Err(Stop::after(cause))?,
                Err(_) => {}
            }
        }
        length.limit(SAFE_PART * grazing.distance);
        Ok(())
    }

    fn fold_before(&self, end: &PointOnStep) -> Result<PointOnStep> {
        let origin = self.path.origin();
        let ends = [&origin, end].map(|end| (end, end.solution.tangent.value));
        let enough = 1e-8 * (ends[0].1 - ends[1].1).abs();
        self.path.locate(ends, enough, &mut |solution| Ok(solution.tangent.value))
    }
}

impl Problem for BranchProblem {
    type Point = PointOnStep;
    type Step = Step;
    type End = End;

    const STEP_LIMIT: usize = 2000;

    fn prepare(&mut self, length: &mut StepLength) -> Result<(), End> {
        self.refit().map_err(Stop::Failed)?;
        length.limit(self.value_step / self.path.start.tangent.value.abs());
        length.limit((self.value_step / self.path.start.bend.value.abs()).sqrt());
        self.look_ahead(length)
    }

    fn correct(&mut self, length: &mut StepLength) -> Result<Corrected<PointOnStep>> {
        let (Path { start, metric, .. }, length) = (&self.path, length.get());
        let guess = start.predict(length);
        let (mut end, iterations) = self.path.reach(length, guess.clone(), Effort::QUICK)?;
        if end.solution.tangent.value.abs() < NEAR_FOLD * metric.value_scale {
            // The tangent is that of the last iterate but one, too rough to tell the heading.
            end = self.path.reach(length, end.solution.point, Effort::THOROUGH)?.0;
        }
        let ContinuationPoint { point, tangent, .. } = &end.solution;
        // The parabola foresees most of a turn, so the whole turn counts for less than the surprise.
        let mut turn = largest([
            metric.angle(tangent, &start.tangent.plus(2.0 * length, &start.bend)),
            0.4 * metric.angle(tangent, &start.tangent),
            2.0 * metric.norm(&point.plus(-1.0, &guess)) / length,
        ]);
        if point.profile.mesh.has_breakpoints() && length <= CORNER_STEP && turn < SHARPEST_CORNER {
            (turn, end.solution.bend) = (0.0, tangent.times(0.0));
        }
        Ok(Corrected { point: end, iterations, turn })
    }

    /// The test function of a fold is the value's part of the tangent.
    fn accept(&mut self, end: PointOnStep) -> Result<Step> {
        let (Path { start, metric, .. }, ContinuationPoint { point, tangent, .. }) =
            (&self.path, &end.solution);
        // The value is no more accurate than the orbit, which shows in a canard explosion.
        let noise =
            (TOLERANCE * point.value.abs() / metric.value_scale).clamp(STANDSTILL, SURE_MOTION);
        let moves = tangent.value.abs() > noise * metric.value_scale;
        let turns_round = moves && tangent.value * self.heading < 0.0;
        // The value stands still at a Hopf point, so a fold in the first step has no bracket.
        if turns_round && start.tangent.value == 0.0 && end.distance > SHORT_FIRST_STEP {
            return Err(self.lost());
        }
        if self.ends_at_grazing && self.path.passes_grazing(&end) {
            return Err(self.lost());
        }
        let folds = turns_round && start.tangent.value * self.heading > 0.0;
        let fold = folds.then(|| self.fold_before(&end)).transpose()?;
        if moves {
            self.heading = tangent.value.signum();
        }
        let path = self.path.clone();
        (self.path.start, self.has_moved) = (end.solution.clone(), true);
        Ok(Step { path, fold, end })
    }

    fn lost(&self) -> Error {
        error!(NotConverged, "the branch turns too sharply")
    }

    /// A shorter step would need as fine a mesh.
    fn may_retry(&self, error: &Error) -> bool {
        error.kind() != ErrorKind::LimitReached
    }

    fn stopped_by(&self, error: Error) -> Stop {
        // A branch that would have ended at the grazing has set out from it.
        let is_expected = !self.ends_at_grazing || !self.has_moved;
        if is_expected && self.path.is_stopped_by_grazing(&error) {
            return Stop::Grazing;
        }
        self.path.stopped_by(self.first_value, error)
    }
}
