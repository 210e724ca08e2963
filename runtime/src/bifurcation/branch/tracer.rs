//! Pseudo-arclength continuation of orbits, and the signs that a branch has ended.

use std::sync::Arc;

use super::leg::{Leg, Metric, Path, Station, Waypoint};
use super::tip::{Tip, TipKind, Vanishing};
use crate::bifurcation::collocation::{Effort, Family};
use crate::bifurcation::continuation::{Stop, Stride};
use crate::bifurcation::orbit::TOLERANCE;
use crate::error::{Error, ErrorKind, Result, ensure, error};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;

/// The most steps in one direction.
const STEP_LIMIT: usize = 2000;

/// A change of the value below this, per unit of arclength, may be rounding.
pub(super) const STANDSTILL: f64 = 1e-8;

/// In a range so narrow that it is all within the value's error, a change above this still counts.
const SURE_MOTION: f64 = 1e-4;

/// A step takes this part of the way to a tip. One past it would land on what remains there.
const SAFE_PART: f64 = 0.8;

/// Where a tip is not found, it is approached and sought until the size has fallen by this again.
const LAST_TRY: f64 = 0.05;

/// The value has settled if it moves by less than this per logarithm of what runs away.
const SETTLED: f64 = 1e-7;

/// The same where Newton's method fails, as it does beside a homoclinic orbit.
const NEARLY_SETTLED: f64 = 1e-3;

/// An orbit this many times larger than where nonlinear terms set in grows without bound.
const ENORMOUS: f64 = 1e6;

/// The logarithm of the deepest trough, which leaves room for products before they underflow.
const DEEPEST: f64 = 460.0;

/// How finely a branch is followed.
pub(super) struct Pace {
    pub tolerance: f64,
    pub first_step: f64,
    pub longest_step: f64,
    /// The most that the value may change in a step.
    pub value_step: f64,
}

/// Why there is no next step.
pub(super) enum End {
    Tip(Box<Tip>),
    Stop(Stop),
}

impl From<Stop> for End {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

#[derive(Clone)]
pub(super) struct Tracer {
    /// Its start is the last orbit reached.
    path: Path,
    stride: Stride,
    value_step: f64,
    first_value: f64,
    first_value_scale: f64,
    /// The sign of the value's change, or 0 before it is known.
    heading: f64,
    /// For each kind of tip, the greatest size so far of what vanishes there.
    widest: [f64; 2],
    steps: usize,
}

impl Tracer {
    pub fn new(family: &Arc<Family>, start: Station, value_scale: f64, pace: &Pace) -> Self {
        let metric = Metric::new(family.state_count(), value_scale);
        let motion =
            if start.tangent.value == 0.0 { start.bend.value } else { start.tangent.value };
        Self {
            stride: Stride::new(pace.first_step, pace.longest_step),
            value_step: pace.value_step,
            first_value: start.point.value,
            first_value_scale: value_scale,
            heading: if motion == 0.0 { 0.0 } else { motion.signum() },
            widest: [0.0; 2],
            steps: 0,
            path: Path { family: Arc::clone(family), start, metric, tolerance: pace.tolerance },
        }
    }

    pub fn value(&self) -> f64 {
        self.path.start.point.value
    }

    /// The next step, or why there is none.
    pub fn advance(&mut self) -> Result<Leg, End> {
        self.prepare().map_err(Stop::Failed)?;
        self.look_ahead()?;
        self.steps += 1;
        loop {
            match self.attempt() {
                Ok(leg) => {
                    self.path.start = leg.end.station.clone();
                    return Ok(leg);
                }
                Err(error) if error.kind() == ErrorKind::LimitReached || !self.stride.shorten() => {
                    return Err(self.stopped_by(error).into());
                }
                Err(_) => {}
            }
        }
    }

    /// Makes the next step well shorter than `length`, unless that would be too short.
    pub fn shorten_from(&mut self, length: f64) -> bool {
        self.stride.limit(length);
        self.stride.shorten()
    }

    /// What a failure at the present orbit means. Beside a homoclinic orbit the equations turn
    /// singular, so there it is the end of the branch.
    pub fn stopped_by(&self, error: Error) -> Stop {
        let homoclinic = error.kind() == ErrorKind::NotConverged
            && self.path.is_nearly_homoclinic(self.first_value, NEARLY_SETTLED);
        if homoclinic { Stop::UnboundedPeriod } else { Stop::Failed(error) }
    }

    /// Fits the mesh and the metric to the present orbit. Large orbits take steps in proportion.
    fn prepare(&mut self) -> Result<()> {
        let Path { family, start, metric, tolerance } = &mut self.path;
        let swings = family.swings(&start.point.profile);
        let levels = family.levels(&start.point.profile, &swings);
        if self.steps > 0 {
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
        self.stride.limit(self.value_step / start.tangent.value.abs());
        self.stride.limit((self.value_step / start.bend.value.abs()).sqrt());
        Ok(())
    }

    /// Stops where the branch ends, and keeps the next step from passing through a tip.
    fn look_ahead(&mut self) -> Result<(), End> {
        let [whole, odd] =
            [TipKind::Hopf, TipKind::Doubling].map(|kind| kind.vanishing(&self.path));
        self.widest = [self.widest[0].max(whole.size), self.widest[1].max(odd.size)];
        let profile = &self.path.start.point.profile;
        if (0..profile.components).any(|k| profile.range(k) > 0.0) {
            self.approach(TipKind::Hopf, whole)?;
            // As a whole orbit shrinks, so does the difference of its halves.
            if odd.distance() < 0.5 * whole.distance() {
                self.approach(TipKind::Doubling, odd)?;
            }
        }
        Ok(self.check_bounds(whole.growth)?)
    }

    fn approach(&mut self, kind: TipKind, vanishing: Vanishing) -> Result<(), End> {
        let near = kind.near(self.widest[kind as usize]);
        if vanishing.size < near && vanishing.growth < 0.0 {
            match kind.solve(&self.path) {
                Ok(tip) => return Err(End::Tip(Box::new(tip))),
                Err(cause) if vanishing.size < LAST_TRY * near => Err(Stop::Failed(cause))?,
                // The orbits may yet grow again.
                Err(_) => {}
            }
        }
        self.stride.limit(SAFE_PART * vanishing.distance());
        Ok(())
    }

    /// Stops where the period, the amplitude or the number of steps has no bound.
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
        if self.steps < STEP_LIMIT { Ok(()) } else { Err(Stop::StepLimit) }
    }

    fn attempt(&mut self) -> Result<Leg> {
        let (Path { start, metric, .. }, length) = (&self.path, self.stride.length());
        let guess = start.predict(length);
        let (mut end, iterations) = self.path.reach(length, guess.clone(), Effort::QUICK)?;
        if end.station.tangent.value.abs() < 1e-2 * metric.value_scale {
            // The tangent is that of the last iterate but one, too rough to tell the heading.
            end = self.path.reach(length, end.station.point, Effort::THOROUGH)?.0;
        }
        let Station { point, tangent, .. } = &end.station;
        let turn = largest([
            metric.angle(tangent, &start.tangent.plus(2.0 * length, &start.bend)),
            0.4 * metric.angle(tangent, &start.tangent),
            2.0 * metric.norm(&point.plus(-1.0, &guess)) / length,
        ]);
        // The value is no more accurate than the orbit, which shows in a canard explosion.
        let noise =
            (TOLERANCE * point.value.abs() / metric.value_scale).clamp(STANDSTILL, SURE_MOTION);
        let moves = tangent.value.abs() > noise * metric.value_scale;
        let turns_round = moves && tangent.value * self.heading < 0.0;
        // The value stands still at a Hopf point, so a fold in the first step has no bracket.
        let hides_fold = turns_round && start.tangent.value == 0.0 && length > 1e-3;
        ensure!(
            turn <= Stride::SHARPEST_TURN && !hides_fold,
            NotConverged,
            "the branch turns too sharply"
        );
        let folds = turns_round && start.tangent.value * self.heading > 0.0;
        let fold = folds.then(|| self.fold_before(&end)).transpose()?;
        if moves {
            self.heading = tangent.value.signum();
        }
        self.stride.adapt(iterations, turn);
        Ok(Leg { path: self.path.clone(), fold, end })
    }

    fn fold_before(&self, end: &Waypoint) -> Result<Waypoint> {
        let origin = self.path.origin();
        let ends = [&origin, end].map(|end| (end, end.station.tangent.value));
        let enough = 1e-8 * (ends[0].1 - ends[1].1).abs();
        self.path.locate(ends, enough, &mut |station| Ok(station.tangent.value))
    }
}
