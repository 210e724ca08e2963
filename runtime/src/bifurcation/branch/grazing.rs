//! Grazings, at which the orbits touch a switch and gain or lose a pair of crossings.
//!
//! The test function is the depth of an extremum of a switching function. The branch has a corner where
//! that is zero, or at least no second derivative. So the grazing is solved for among the orbits that
//! ignore this one excursion, whose branch is smooth there.

use super::endpoint::{Endpoint, secant};
use super::special::Special;
use super::step::{ContinuationPoint, Path, PointOnStep, Step};
use crate::bifurcation::collocation::{Extremum, Point};
use crate::bifurcation::stop::Stop;
use crate::error::{Error, ErrorKind, Result, ensure, error};

/// A grazing is solved for from this distance. What happens to the multipliers nearer to it is not seen.
pub(super) const NEAR: f64 = 2e-3;

/// A step this short may pass a corner of the branch that is no grazing: where one crossing overtakes
/// another, or an echo.
pub(super) const CORNER_STEP: f64 = 2e-4;

/// The distance of the two orbits that give the rate of each depth.
const SPACING: f64 = 1e-5;

/// Grazings whose distances differ by less than this part are one, as in a symmetric orbit.
const TOGETHER: f64 = 1e-3;

/// The depth of a grazing orbit's extremum is zero to this part of the function's range.
const DEPTH_ERROR: f64 = 1e-8;

/// Where no step succeeds, an extremum within this part of its range from zero is the reason.
const BARELY: f64 = 1e-4;

/// The nearest grazing along a path's tangent.
pub(super) struct Grazing {
    pub distance: f64,
    /// Those that reach zero there.
    extrema: Vec<Extremum>,
}

fn extrema(point: &Point) -> &[Extremum] {
    point.profile.mesh.itinerary().map_or(&[], |itinerary| &itinerary.extrema)
}

fn grazes(extremum: &Extremum) -> bool {
    extremum.depth.abs() < extremum.slack
}

impl Path {
    pub fn grazing_ahead(&self) -> Option<Grazing> {
        let own = extrema(&self.start.point);
        own.first()?;
        let beside = |distance| self.family.fitted(self.start.predict(distance)).ok();
        let (behind, ahead) = (beside(-SPACING)?, beside(SPACING)?);
        let distance_to = |extremum: &Extremum| {
            let (from, to) = (extremum.among(extrema(&behind))?, extremum.among(extrema(&ahead))?);
            // An orbit that shrinks as a whole onto a switch does not graze it.
            let [absolute, relative] = [[1.0; 2], [from.range, to.range]]
                .map(|[a, b]| [from.depth / a, to.depth / b])
                .map(|[from, to]| SPACING * (from + to) / (from - to));
            (absolute > 0.0 && relative > 0.0).then_some((absolute.max(relative), *extremum))
        };
        let all: Vec<_> = own.iter().filter(|it| !grazes(it)).filter_map(distance_to).collect();
        let distance = all.iter().map(|(distance, _)| *distance).reduce(f64::min)?;
        let together = all.into_iter().filter(|(own, _)| *own <= distance * (1.0 + TOGETHER));
        Some(Grazing { distance, extrema: together.map(|(_, extremum)| extremum).collect() })
    }

    /// Whether a step has gone past a grazing, other than one at its start.
    pub fn passes_grazing(&self, end: &PointOnStep) -> bool {
        let [before, after] = [&self.start, &end.solution]
            .map(|it| it.point.profile.mesh.itinerary().map_or(0, |itinerary| itinerary.crossings));
        before != after
            && end.distance > CORNER_STEP
            && !extrema(&self.start.point).iter().any(grazes)
    }

    /// Whether no step succeeds because the orbit at the start all but touches a switch.
    pub fn is_stopped_by_grazing(&self, error: &Error) -> bool {
        let touches = |it: &Extremum| it.depth.abs() < BARELY * it.range;
        error.kind() == ErrorKind::NotConverged && extrema(&self.start.point).iter().any(touches)
    }
}

impl Grazing {
    pub fn solve(&self, path: &Path) -> Result<Endpoint> {
        let slack = |extremum: &Extremum, slack: f64| {
            let is_one = self.extrema.iter().any(|it| it.is_same_as(extremum));
            if is_one { slack } else { extremum.slack }
        };
        let point = path.start.point.clone().with_slack(|it| slack(it, f64::INFINITY));
        let start = ContinuationPoint { point, ..path.start.clone() };
        let first = &self.extrema[0];
        let name = path.family.system.outline.switches[first.switch];
        let lost = |cause: &dyn std::fmt::Display| {
            error!(
                Degenerate,
                "the orbits graze the switch `{name}`, but that is not located: {cause}"
            )
        };
        let distances = [self.distance, self.distance - 0.1 * NEAR];
        let found = secant(distances, f64::EPSILON, &mut |distance| {
            let solution = ContinuationPoint { point: start.predict(distance), ..start.clone() };
            let cycle = path.cycle(&PointOnStep { distance, solution })?;
            let extremum = first.among(extrema(&cycle.point));
            Ok((extremum.map_or(f64::NAN, |it| it.depth / it.range), cycle))
        });
        let mut cycle = found.map_err(|cause| lost(&cause))?;
        cycle.point = cycle.point.with_slack(|it| it.slack.min(DEPTH_ERROR * it.range));

        let (start, chord) = (&path.start, cycle.point.plus(-1.0, &path.start.point));
        let distance = path.metric.dot(&start.tangent, &chord);
        ensure!(
            distance > 0.0 && path.metric.norm(&chord) < 10.0 * NEAR,
            Degenerate,
            "the orbits graze the switch `{name}`, but the nearest that touches it lies elsewhere"
        );
        // Orbits within the last step are predicted from its end, so that has the crossings of its start.
        let point = Point { value: cycle.point.value, ..start.predict(distance) };
        let end = PointOnStep { distance, solution: ContinuationPoint { point, ..start.clone() } };
        let step = Step { path: path.clone(), fold: None, end };
        Ok(Endpoint { special: Special::Grazing, stop: Stop::Grazing, cycle, step })
    }
}
