//! One step along a branch, and the search for a point within it.

use std::sync::Arc;

use crate::bifurcation::collocation::{Effort, Family, Point, Profile, Solved};
use crate::bifurcation::orbit::{Cycle, Normal};
use crate::error::{Result, ensure, error};
use crate::numerics::bracket::{Bracket, Probe};
use crate::numerics::dense::dot;
use crate::numerics::polynomial::weights_at_zero;

/// An orbit with the parabola that the branch follows from it.
#[derive(Clone)]
pub(super) struct ContinuationPoint {
    pub point: Point,
    pub tangent: Point,
    pub bend: Point,
}

impl ContinuationPoint {
    pub fn predict(&self, distance: f64) -> Point {
        self.point
            .plus(distance, &self.tangent)
            .plus(distance * distance, &self.bend)
            .with_jumps_shifted()
    }
}

/// The norm of the arclength: the root mean square of the states, together with the logarithm of
/// the period and the value, each in its scale.
///
/// A state's mean has a scale of its own. One that hardly oscillates may still move far along the
/// branch, and in the scale of its swing that would take countless steps.
#[derive(Clone)]
pub(super) struct Metric {
    /// For each state's oscillation about its mean.
    pub state_scales: Vec<f64>,
    pub mean_scales: Vec<f64>,
    pub value_scale: f64,
}

impl Metric {
    pub fn new(states: usize, value_scale: f64) -> Self {
        Self { state_scales: vec![1.0; states], mean_scales: vec![1.0; states], value_scale }
    }

    /// Takes the scales of the states from an orbit. Large orbits take steps in proportion.
    pub fn fit(&mut self, family: &Family, profile: &Profile) {
        let swings = family.swings(profile);
        let levels = family.levels(profile, &swings);
        self.state_scales = swings.into_iter().map(|swing| (0.5 * swing).max(1.0)).collect();
        // The greatest level so far, since a mean may pass through zero.
        self.mean_scales.iter_mut().zip(levels).for_each(|(scale, own)| *scale = scale.max(own));
    }

    /// The normal of the planes that are orthogonal to a direction.
    pub fn normal(&self, direction: &Point) -> Point {
        let (mut normal, means) = (direction.clone(), direction.profile.means());
        let n = self.state_scales.len();
        let nodes = normal.profile.values.chunks_mut(direction.profile.components);
        for (node, weight) in nodes.zip(direction.profile.mesh.weights()) {
            let scales = self.state_scales.iter().zip(&self.mean_scales).cycle();
            for ((entry, mean), (swing, level)) in node.iter_mut().zip(&means).zip(scales) {
                *entry = weight / n as f64
                    * ((*entry - mean) / (swing * swing) + mean / (level * level));
            }
        }
        normal.value = direction.value / self.value_scale / self.value_scale;
        normal
    }

    pub fn dot(&self, a: &Point, b: &Point) -> f64 {
        let (a, b) = (self.normal(a), b.like(a));
        dot(&a.profile.values, &b.profile.values) + a.log_period * b.log_period + a.value * b.value
    }

    pub fn norm(&self, change: &Point) -> f64 {
        self.dot(change, change).sqrt()
    }

    pub fn angle(&self, a: &Point, b: &Point) -> f64 {
        (self.dot(a, b) / (self.norm(a) * self.norm(b))).clamp(-1.0, 1.0).acos()
    }
}

/// The branch ahead of a point, by the distance along its tangent.
#[derive(Clone)]
pub(super) struct Path {
    pub family: Arc<Family>,
    pub start: ContinuationPoint,
    pub metric: Metric,
    pub tolerance: f64,
}

/// A point on a [`Path`].
#[derive(Clone)]
pub(super) struct PointOnStep {
    pub distance: f64,
    pub solution: ContinuationPoint,
}

impl PointOnStep {
    pub fn value(&self) -> f64 {
        self.solution.point.value
    }
}

impl Path {
    fn normal(&self) -> Normal {
        let (metric, tangent) = (self.metric.clone(), self.start.tangent.clone());
        Arc::new(move |point| metric.normal(&tangent.like(point)))
    }

    pub fn origin(&self) -> PointOnStep {
        PointOnStep { distance: 0.0, solution: self.start.clone() }
    }

    /// The orbit at a distance, and the iterations that it took.
    pub fn reach(
        &self,
        distance: f64,
        guess: Point,
        effort: Effort,
    ) -> Result<(PointOnStep, usize)> {
        let Solved { point, tangent, iterations } =
            self.family.solve(guess, self.normal().as_ref(), self.tolerance, effort)?;
        let bend = tangent.plus(-1.0, &self.start.tangent).times(0.5 / distance);
        Ok((
            PointOnStep { distance, solution: ContinuationPoint { point, tangent, bend } },
            iterations,
        ))
    }

    /// The finished orbit at a point of the step.
    pub fn cycle(&self, reached: &PointOnStep) -> Result<Cycle> {
        Cycle::polished(&self.family, &reached.solution.point, Some(self.normal()))
    }

    /// The finished orbit at a value that a point of the step lies very near.
    pub fn cycle_at(&self, value: f64, reached: &PointOnStep) -> Result<Cycle> {
        Cycle::polished(&self.family, &Point { value, ..reached.solution.point.clone() }, None)
    }

    /// The zero of `test` between two points, at which it has the given values of opposite sign.
    /// The search ends once the test is within `enough` of zero.
    pub fn locate(
        &self,
        ends: [(&PointOnStep, f64); 2],
        enough: f64,
        test: &mut dyn FnMut(&ContinuationPoint) -> Result<f64>,
    ) -> Result<PointOnStep> {
        const TRY_LIMIT: usize = 40;
        let [before, after] = ends.map(|(end, value)| Probe { at: end.distance, value });
        let (mut nearest, mut miss) = (ends[1].0.clone(), after.value.abs());
        let mut tries = 0;
        let outcome = Bracket { before, after }.narrow(1e-10 * after.at, &mut |distance| {
            tries += 1;
            if tries > TRY_LIMIT {
                return Err(error!(NotConverged, "a point of the branch cannot be located"));
            }
            let guess = nearest.solution.predict(distance - nearest.distance);
            let reached = self.reach(distance, guess, Effort::THOROUGH)?.0;
            let value = test(&reached.solution)?;
            if value.abs() < miss {
                (nearest, miss) = (reached, value.abs());
            }
            Ok(if value.abs() <= enough { 0.0 } else { value })
        });
        // Where two branches cross the equations are singular, so the last digits may be lost.
        match outcome {
            Err(error) if miss > 1e-4 * (before.value - after.value).abs() => Err(error),
            _ => Ok(nearest),
        }
    }
}

/// A step that was taken.
#[derive(Clone)]
pub(super) struct Step {
    pub path: Path,
    /// Where the value turns round.
    pub fold: Option<PointOnStep>,
    pub end: PointOnStep,
}

impl Step {
    /// The branch from a point within the step on, by the step's parabola.
    pub fn path_from(&self, distance: f64, point: &Point) -> Path {
        let bend = self.end.solution.bend.like(point);
        let tangent = self.path.start.tangent.like(point).plus(2.0 * distance, &bend);
        Path {
            start: ContinuationPoint { point: point.clone(), tangent, bend },
            ..self.path.clone()
        }
    }

    /// The turning point of a step on which another branch crosses there. The equations are singular
    /// at that point, so it is interpolated between four orbits beside it.
    pub fn pitchfork(&self, rough: &PointOnStep) -> Result<PointOnStep> {
        /// The error of the interpolation goes as its fourth power, and that of the orbits as its inverse.
        const SPACING: f64 = 2e-3;
        const NODES: [f64; 4] = [-2.0, -1.0, 1.0, 2.0];
        let parabola =
            ContinuationPoint { bend: self.end.solution.bend.clone(), ..self.path.start.clone() };
        let mut points = Vec::new();
        for node in NODES {
            let distance = rough.distance + node * SPACING;
            let beside = self.path.reach(distance, parabola.predict(distance), Effort::THOROUGH)?.0;
            points.push(self.path.cycle(&beside)?.point);
        }
        let [a, b, c, d] = [0, 1, 2, 3].map(|k| points[k].value - points[0].value);
        let at = -((8.0 * (c - b) - (d - a)) / 12.0) / ((a + d - b - c) / 3.0);
        ensure!(at.abs() < 1.0, NotConverged, "the turning point lies outside its neighbours");
        let nodes = NODES.map(|node| node - at);
        let terms = weights_at_zero(&nodes).zip(&points);
        let point =
            terms.fold(points[0].times(0.0), |sum, (weight, point)| sum.plus(weight, point));
        let solution = ContinuationPoint { point, ..rough.solution.clone() };
        Ok(PointOnStep { distance: rough.distance + at * SPACING, solution })
    }

    /// Where the step passes a value, in order. Its start does not count.
    pub fn passages(&self, value: f64) -> Result<Vec<PointOnStep>> {
        let origin = self.path.origin();
        let corners: Vec<&PointOnStep> =
            [&origin].into_iter().chain(&self.fold).chain([&self.end]).collect();
        let mut passages = Vec::new();
        for &[from, to] in corners.array_windows() {
            let (before, after) = (from.value() - value, to.value() - value);
            if before != 0.0 && before.signum() * after <= 0.0 {
                // Newton's method at the value itself does the rest, even beside a fold.
                let enough = 1e-2 * before.abs().min(after.abs());
                let gap = &mut |solution: &ContinuationPoint| Ok(solution.point.value - value);
                passages.push(self.path.locate([(from, before), (to, after)], enough, gap)?);
            }
        }
        Ok(passages)
    }
}
