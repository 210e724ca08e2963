//! Pseudo-arclength continuation of orbits, and the signs that a branch has ended.

use std::sync::Arc;

use super::leg::{Leg, Metric, Path, Station, Waypoint};
use crate::bifurcation::collocation::{Effort, Family};
use crate::bifurcation::continuation::{Stop, Stride};
use crate::error::{Error, ErrorKind, Result, ensure, error};
use crate::numerics::dense::largest;

/// The most steps in one direction.
const STEP_LIMIT: usize = 2000;

/// A change of the value below this, per unit of arclength, may be rounding.
pub(super) const STANDSTILL: f64 = 1e-8;

/// An orbit that has shrunk to this part of its greatest size has reached a Hopf point.
const VANISHED: f64 = 2e-3;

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
    widest: f64,
    steps: usize,
}

impl Tracer {
    pub fn new(family: &Arc<Family>, start: Station, value_scale: f64, pace: &Pace) -> Self {
        let metric = Metric { state_scales: vec![1.0; family.state_count()], value_scale };
        let motion =
            if start.tangent.value == 0.0 { start.bend.value } else { start.tangent.value };
        Self {
            stride: Stride::new(pace.first_step, pace.longest_step),
            value_step: pace.value_step,
            first_value: start.point.value,
            first_value_scale: value_scale,
            heading: if motion == 0.0 { 0.0 } else { motion.signum() },
            widest: 0.0,
            steps: 0,
            path: Path { family: Arc::clone(family), start, metric, tolerance: pace.tolerance },
        }
    }

    pub fn value(&self) -> f64 {
        self.path.start.point.value
    }

    /// The next step, or why there is none.
    pub fn advance(&mut self) -> Result<Leg, Stop> {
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
                    return Err(self.stopped_by(error));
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
        let homoclinic = error.kind() == ErrorKind::NotConverged && self.is_nearly_homoclinic(1e-3);
        if homoclinic { Stop::UnboundedPeriod } else { Stop::Failed(error) }
    }

    /// Fits the mesh and the metric to the present orbit. Large orbits take steps in proportion.
    fn prepare(&mut self) -> Result<()> {
        let Path { family, start, metric, tolerance } = &mut self.path;
        let swings = family.swings(&start.point.profile);
        if self.steps > 0 {
            start.point = family.adapted(&start.point, *tolerance)?;
        }
        metric.state_scales = swings.into_iter().map(|swing| (0.5 * swing).max(1.0)).collect();
        metric.value_scale =
            self.first_value_scale.max((start.point.value - self.first_value).abs());
        let norm = metric.norm(&start.tangent);
        start.tangent = start.tangent.like(&start.point).times(1.0 / norm);
        start.bend = start.bend.like(&start.point).times(1.0 / (norm * norm));
        self.stride.limit(self.value_step / start.tangent.value.abs());
        self.stride.limit((self.value_step / start.bend.value.abs()).sqrt());
        Ok(())
    }

    /// Stops where the branch ends, and keeps the next step from passing through an equilibrium.
    fn look_ahead(&mut self) -> Result<(), Stop> {
        let (size, growth) = self.size_and_growth();
        self.widest = self.widest.max(size);
        let Path { family, start, .. } = &self.path;
        let profile = &start.point.profile;
        if growth < 0.0 && (0..profile.components).any(|k| profile.range(k) > 0.0) {
            if size < VANISHED * self.widest.clamp(0.01, 1.0) {
                return Err(Stop::HopfPoint);
            }
            self.stride.limit(0.8 * size / -growth);
        }
        if self.is_nearly_homoclinic(1e-7) {
            return Err(Stop::UnboundedPeriod);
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

    /// The norm of the oscillation about its mean, and its derivative along the branch.
    fn size_and_growth(&self) -> (f64, f64) {
        let Path { start: Station { point, tangent, .. }, metric, .. } = &self.path;
        let oscillation = point.plus(-1.0, &point.averaged());
        let size = metric.norm(&oscillation);
        (size, metric.dot(&oscillation, tangent) / size)
    }

    /// Whether the orbit all but comes to rest, while the value moves by less than `creep` per
    /// logarithm of the period.
    fn is_nearly_homoclinic(&self, creep: f64) -> bool {
        let Path { family, start: Station { point, tangent, .. }, metric, .. } = &self.path;
        if tangent.value.abs() >= creep * metric.value_scale * tangent.log_period {
            return false;
        }
        let (swings, slopes) = (family.swings(&point.profile), point.profile.derivative());
        let peaks: Vec<f64> = (0..swings.len())
            .map(|i| point.profile.component(i).fold(f64::MIN, f64::max))
            .collect();
        // Relative to the state's range, which on a logarithmic axis is its peak at most.
        let speed = |k: usize, y: f64, slope: f64| {
            let (i, unit) = (k % swings.len(), family.axes[k % swings.len()].curvature());
            slope * (unit * (y - peaks[i])).exp() / swings[i].min(1.0 / unit)
        };
        point.profile.nodes().zip(slopes.nodes()).any(|(node, slopes)| {
            largest(node.iter().zip(slopes).enumerate().map(|(k, (&y, &slope))| speed(k, y, slope)))
                < 1e-3
        })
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
        let moves = tangent.value.abs() > STANDSTILL * metric.value_scale;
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

    /// After [`Stop::HopfPoint`]: the leg from that point back to the last orbit. Close to it, all
    /// but the oscillation itself changes with the square of the distance.
    pub fn tip(&self) -> Leg {
        let (size, growth) = self.size_and_growth();
        let (distance, last) = (size / -growth, &self.path.start);
        let (mean, bend) = (last.point.averaged(), last.tangent.averaged().times(-0.5 / distance));
        let tangent = last.point.plus(-1.0, &mean).times(1.0 / distance);
        let start = Station { point: mean.plus(-distance * distance, &bend), tangent, bend };
        let station =
            Station { tangent: last.tangent.times(-1.0), bend: start.bend.clone(), ..last.clone() };
        Leg {
            path: Path { start, ..self.path.clone() },
            fold: None,
            end: Waypoint { distance, station },
        }
    }
}
