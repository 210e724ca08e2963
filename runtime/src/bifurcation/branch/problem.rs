//! A branch of orbits as a problem of continuation, and the signs that it has ended.

use std::sync::Arc;

use super::endpoint::{Endpoint, EndpointKind, Vanishing};
use super::step::{ContinuationPoint, Metric, Path, PointOnStep, Step};
use crate::bifurcation::collocation::{Effort, Family, Phase};
use crate::bifurcation::continuation::{Continuation, Corrected, Problem, StepLength};
use crate::bifurcation::orbit::TOLERANCE;
use crate::bifurcation::stop::Stop;
use crate::error::{Error, ErrorKind, Result, error};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;

/// A change of the value below this, per unit of arclength, may be rounding.
pub(super) const STANDSTILL: f64 = 1e-8;

/// In a range so narrow that it is all within the value's error, a change above this still counts.
const SURE_MOTION: f64 = 1e-4;

/// A step takes this part of the way to an endpoint. One past it would land on what remains there.
const SAFE_PART: f64 = 0.8;

/// Where an endpoint is not found, it is approached and sought until the size has fallen by this again.
const LAST_TRY: f64 = 0.05;

/// The value has settled if it moves by less than this per logarithm of what runs away.
const SETTLED: f64 = 1e-7;

/// The same where Newton's method fails, as it does beside a homoclinic orbit.
const NEARLY_SETTLED: f64 = 1e-3;

/// An orbit this many times larger than where nonlinear terms set in grows without bound.
const ENORMOUS: f64 = 1e6;

/// The logarithm of the deepest trough, which leaves room for products before they underflow.
const DEEPEST: f64 = 460.0;

/// A value that moves by less than this per unit of arclength may be about to turn.
const NEAR_FOLD: f64 = 1e-2;

/// A first step shorter than this ends within the normal form's reach, where no fold can hide.
const SHORT_FIRST_STEP: f64 = 1e-3;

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
            path: Path { family: Arc::clone(family), start, metric, tolerance: settings.tolerance },
        };
        Continuation::new(problem, settings.first_step, settings.longest_step)
    }

    pub fn value(&self) -> f64 {
        self.path.start.point.value
    }

    /// Fits the mesh and the metric to the present orbit. Large orbits take steps in proportion.
    fn refit(&mut self) -> Result<()> {
        let Path { family, start, metric, tolerance } = &mut self.path;
        let swings = family.swings(&start.point.profile);
        let levels = family.levels(&start.point.profile, &swings);
        if self.has_moved {
            start.point = family.adapted(&start.point, *tolerance)?;
        }
        metric.state_scales = swings.into_iter().map(|swing| (0.5 * swing).max(1.0)).collect();
        // The greatest level so far, since a mean may pass through zero.
        metric.mean_scales.iter_mut().zip(levels).for_each(|(scale, own)| *scale = scale.max(own));
        metric.value_scale =
            self.first_value_scale.max((start.point.value - self.first_value).abs());
        let norm = metric.norm(&start.tangent);
        start.tangent = start.tangent.like(&start.point).times(1.0 / norm);
        start.bend = start.bend.like(&start.point).times(1.0 / (norm * norm));
        Ok(())
    }

    /// Stops where the branch ends, and keeps the next step from passing through an endpoint.
    fn look_ahead(&mut self, length: &mut StepLength) -> Result<(), End> {
        let [whole, odd] =
            [EndpointKind::Hopf, EndpointKind::Doubling].map(|kind| kind.vanishing(&self.path));
        self.widest = [self.widest[0].max(whole.size), self.widest[1].max(odd.size)];
        let (family, point) = (&self.path.family, &self.path.start.point);
        let profile = &point.profile;
        if family.phase == Phase::Forced {
            // It may well be constant, but its halves can be alike only if the forcing's are.
            if family.multiple(point).is_multiple_of(2) {
                self.approach(EndpointKind::Doubling, odd, length)?;
            }
        } else if (0..profile.components).any(|k| profile.range(k) > 0.0) {
            self.approach(EndpointKind::Hopf, whole, length)?;
            // As a whole orbit shrinks, so does the difference of its halves.
            if odd.distance() < 0.5 * whole.distance() {
                self.approach(EndpointKind::Doubling, odd, length)?;
            }
        }
        Ok(self.check_bounds(whole.growth)?)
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

    /// Stops where the period or the amplitude has no bound.
    fn check_bounds(&self, growth: f64) -> Result<(), Stop> {
        if self.path.is_nearly_homoclinic(self.first_value, SETTLED) {
            return Err(Stop::UnboundedPeriod);
        }
        let (family, profile) = (&self.path.family, &self.path.start.point.profile);
        if let Some(state) = self.path.dying_state(self.first_value, SETTLED) {
            let (name, value) = (family.system.outline.states[state], Digits(self.value()));
            let cause = error!(
                Degenerate,
                "`{name}` dies out at {value}, where the branch meets the orbits without it"
            );
            return Err(Stop::Failed(cause));
        }
        let swings = family.swings(profile);
        for ((swing, axis), name) in
            swings.iter().zip(&family.axes).zip(family.system.outline.states)
        {
            if swing * axis.curvature() > DEEPEST {
                let cause =
                    error!(LimitReached, "`{name}` falls to 1e-200 of its peak along the orbit");
                return Err(Stop::Failed(cause));
            } else if *swing > ENORMOUS && axis.curvature() == 0.0 && growth > 0.0 {
                return Err(Stop::UnboundedAmplitude);
            }
        }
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
        let turn = largest([
            metric.angle(tangent, &start.tangent.plus(2.0 * length, &start.bend)),
            0.4 * metric.angle(tangent, &start.tangent),
            2.0 * metric.norm(&point.plus(-1.0, &guess)) / length,
        ]);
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

    /// Beside a homoclinic orbit the equations turn singular, so there a failure is the branch's end.
    fn stopped_by(&self, error: Error) -> Stop {
        let homoclinic = error.kind() == ErrorKind::NotConverged
            && self.path.is_nearly_homoclinic(self.first_value, NEARLY_SETTLED);
        if homoclinic { Stop::UnboundedPeriod } else { Stop::Failed(error) }
    }
}
