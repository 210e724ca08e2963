//! The way down to one minimum: Levenberg and Marquardt's method, within bounds.

use nalgebra::DVector;

use super::experiment::Precision;
use super::problem::{Evaluated, Problem};
use super::quadratic::Quadratic;
use crate::error::{Error, Result, error};
use crate::work;

/// The points that one descent may try.
const MOST_TRIALS: usize = 500;
/// This little only keeps a singular matrix from being solved for its rounding.
const LEAST_DAMPING: f64 = 1e-12;
/// A step that gains less than this for each observation is near a minimum, and teaches its curvature.
const SLOW_GAIN: f64 = 0.1;
/// A descent that stalls where this much seems to be left to gain, a tenth of a standard error, has
/// met a corner of the objective.
const CORNER_GAIN: f64 = 1e-2;

/// How closely a minimum is wanted.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// The tolerance of the runs is no tighter than this.
    tolerance: f64,
    /// What may be left to gain: the square of a distance in standard errors.
    gain: f64,
    /// That of the first step, in parts of each coordinate's own curvature. A start near a minimum needs little.
    damping: f64,
}

impl Goal {
    /// Enough to tell minima apart.
    pub const ROUGH: Self = Self { tolerance: 1e-5, gain: 1e-4, damping: 1e-3 };
    /// Enough for the value of the objective.
    pub const CLOSE: Self = Self { tolerance: 0.0, gain: 1e-8, damping: 1e-6 };
    pub const FINAL: Self = Self { tolerance: 0.0, gain: 1e-12, damping: 1e-6 };

    pub fn precision(self) -> Precision {
        Precision { tolerance: self.tolerance, has_slopes: true }
    }
}

pub(super) struct Descended {
    pub at: Evaluated,
    /// Why that is no minimum.
    pub failure: Option<Error>,
    /// Whether it has stalled at a corner.
    is_cornered: bool,
}

/// Fails if the start is a bad point, or the work is cancelled.
pub(super) fn minimize(
    problem: &Problem<'_>,
    start: DVector<f64>,
    bounds: &[[f64; 2]],
    goal: Goal,
) -> Result<Descended> {
    let mut found = descend(problem, problem.evaluate(start, goal.precision())?, bounds, goal)?;
    // A corner lies where one delay moves a breakpoint across an observation. The rest go on without it.
    for held in (0..bounds.len()).filter(|_| bounds.len() > 1) {
        if found.is_cornered {
            let mut narrowed = bounds.to_vec();
            narrowed[held] = [found.at.point[held]; 2];
            let along = descend(problem, found.at, &narrowed, goal)?;
            found = descend(problem, along.at, bounds, goal)?;
        }
    }
    Ok(found)
}

fn descend(
    problem: &Problem<'_>,
    mut here: Evaluated,
    bounds: &[[f64; 2]],
    goal: Goal,
) -> Result<Descended> {
    let left = |model: &Quadratic, at: &Evaluated| {
        let step = model.step(&at.point, bounds, &(model.diagonal() * LEAST_DAMPING));
        step.map_or(f64::INFINITY, |step| step.gain)
    };
    // Runs that were told to be rough get a minimum that is no finer, in standard errors.
    let enough = goal.gain.max(problem.tolerance.powi(2).min(Goal::ROUGH.gain));
    let mut model = Quadratic::at(&here);
    // Moré's scales: a coordinate whose effect has faded does not then take huge steps.
    let unit = |at: &Evaluated| if problem.weighted_count() > 0 { at.variance } else { 1.0 };
    let mut scales = model.diagonal() * unit(&here);
    let (mut damping, mut growth, mut remaining) = (goal.damping, 2.0, left(&model, &here));
    let (mut was_refused, mut bad_point) = (false, None);
    for _ in 0..MOST_TRIALS {
        work::check()?;
        if remaining <= enough {
            return Ok(Descended { at: here, failure: None, is_cornered: false });
        }
        let least = model.diagonal() * LEAST_DAMPING;
        let mut step =
            model.step(&here.point, bounds, &(&scales * (damping / unit(&here)) + &least));
        if step.as_ref().is_some_and(|step| step.gain <= here.noise.max(enough)) {
            if was_refused {
                let is_cornered = remaining > CORNER_GAIN + here.noise;
                let failure = bad_point.filter(|_| is_cornered).map(|cause: Error| {
                    error!(NotConverged, "the way down ends at models that fail: {cause}")
                });
                return Ok(Descended {
                    at: here,
                    is_cornered: is_cornered && failure.is_none(),
                    failure,
                });
            }
            // Only an undamped step can show more than the noise.
            step = model.step(&here.point, bounds, &least);
        }
        let tried = step.map(|step| (problem.evaluate(step.to, goal.precision()), step.gain));
        bad_point = tried.as_ref().and_then(|(outcome, _)| outcome.as_ref().err().cloned());
        was_refused = true;
        if let Some((Ok(there), gain)) = tried {
            let (mut next, won) = (Quadratic::at(&there), here.objective - there.objective);
            if won < SLOW_GAIN * there.residuals.len() as f64 {
                next.learn(&model, &(&there.point - &here.point));
            }
            let still = left(&next, &there);
            // Within the noise of the objective, its gradient still tells which point is nearer.
            if won > 0.0 && (gain > here.noise || won > 0.1 * gain)
                || won >= -here.noise && still < 0.5 * remaining
            {
                let ratio = if gain > here.noise { (won / gain).clamp(0.0, 1.0) } else { 1.0 };
                damping *= (1.0 - (2.0 * ratio - 1.0).powi(3)).max(0.1);
                scales = scales.sup(&(next.diagonal() * unit(&there)));
                (here, model, remaining, growth, was_refused) = (there, next, still, 2.0, false);
                continue;
            }
        }
        if model.forget() {
            (remaining, was_refused) = (left(&model, &here), false);
        } else {
            (damping, growth) = (damping.max(LEAST_DAMPING) * growth, 2.0 * growth);
        }
    }
    let failure = error!(NotConverged, "{MOST_TRIALS} trials have not reached a minimum");
    Ok(Descended { at: here, failure: Some(failure), is_cornered: false })
}
