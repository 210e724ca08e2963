//! One step along a curve of orbits, and the points within it.

use std::convert::Infallible;
use std::sync::Arc;

use super::condition::Condition;
use super::surface::{Frame, Sample, Surface};
use super::unknowns::Unknowns;
use crate::bifurcation::floquet::{Multipliers, ON_CIRCLE};
use crate::bifurcation::orbit::Cycle;
use crate::bifurcation::plane::Degeneracy;
use crate::error::{Result, ensure, error};
use crate::numerics::bracket::{Bracket, Probe};
use crate::numerics::dense::largest;
use crate::work;

/// A part of a tangent below this may be the error of its differences.
pub(super) const STANDSTILL: f64 = 3e-4;

/// At a cusp, the other value too has slowed to this part of its speed at the ends of the step.
const CUSP_SPEED: f64 = 0.02;

/// Points are located to this part of a step. A value is stationary where it turns, so there less will do.
const WIDTH: f64 = 1e-9;
const WIDTH_AT_TURN: f64 = 1e-4;
const TRY_LIMIT: usize = 30;

/// The cubic through a step of this length is good to 1e-6.
const SHORT_STEP: f64 = 0.02;

/// The cosines of the strong resonances 1:1, 1:2, 1:3 and 1:4.
const RESONANCES: [f64; 4] = [1.0, -1.0, -0.5, 0.0];

/// A finished point of a curve.
#[derive(Clone)]
pub(super) struct CurveEntry {
    pub cycle: Cycle,
    pub values: [f64; 2],
    pub angle: f64,
    pub unstable: Option<usize>,
    pub special: Option<Degeneracy>,
}

/// A point within a step.
#[derive(Clone)]
pub(super) struct Mark {
    /// From 0 to 1 along the step.
    pub part: f64,
    pub at: Unknowns,
    pub unstable: Option<usize>,
    pub special: Option<Degeneracy>,
}

impl Mark {
    pub fn new(part: f64, sample: Sample) -> Self {
        let unstable = sample.multipliers.as_ref().map(Multipliers::clearly_unstable);
        Self { part, at: sample.at, unstable, special: None }
    }
}

impl Surface {
    pub fn finish(&self, Mark { at, unstable, special, .. }: &Mark) -> CurveEntry {
        let (family, point) =
            (Arc::new(self.setup.branch(self.free, at.values)), at.along(self.free));
        let polished = Cycle::polished(&family, &point, Some(Arc::clone(&self.normal)));
        let mut cycle = polished.unwrap_or_else(|_| Cycle::new(&family, point, ON_CIRCLE));
        cycle.point.value = at.values[self.free];
        let count =
            || Some(Multipliers::near_circle(&family, &cycle.point).ok()?.clearly_unstable());
        let (unstable, angle) = (unstable.or_else(count), self.setup.condition.angle(at.cosine));
        CurveEntry { cycle, values: at.values, angle, unstable, special: *special }
    }
}

/// A step that was taken.
#[derive(Clone)]
pub(super) struct Stretch {
    pub surface: Surface,
    frame: Frame,
    /// The coefficients of the cubic through it, lowest first.
    cubic: [Unknowns; 4],
    pub length: f64,
    /// In order: its start, its special points and turns, and its end. Between two each value is monotone.
    pub marks: Vec<Mark>,
}

impl Stretch {
    /// `frame` is that of the start, and `tangent` that of the end.
    pub fn new(surface: Surface, ends: [Mark; 2], frame: Frame, tangent: &Unknowns) -> Self {
        let chord = ends[1].at.plus(-1.0, &ends[0].at);
        let length = surface.norm.of(&chord);
        let cubic = [
            ends[0].at.clone(),
            frame.tangent.times(length),
            chord.times(3.0).plus(-2.0 * length, &frame.tangent).plus(-length, tangent),
            chord.times(-2.0).plus(length, &frame.tangent).plus(length, tangent),
        ];
        Self { surface, frame, cubic, length, marks: ends.into() }
    }

    /// Adds the points at which a value turns back. Where both do so at once, a curve of folds has a cusp.
    pub fn mark_turns(&mut self, last_tangent: &Unknowns) -> Result<()> {
        let Self { surface, frame, .. } = &*self;
        let speeds = [&frame.tangent, last_tangent].map(|tangent| surface.norm.in_plane(tangent));
        let fastest = [0, 1].map(|axis| largest(speeds.map(|speed| speed[axis])));
        let mut turns = Vec::new();
        for axis in [0, 1] {
            if speeds[0][axis] * speeds[1][axis] >= 0.0 || fastest[axis] < STANDSTILL {
                continue;
            }
            let mut other_speed = f64::INFINITY;
            let [before, after] =
                [0, 1].map(|end| Probe { at: end as f64, value: speeds[end][axis] });
            let mut turn =
                self.locate(Bracket { before, after }, WIDTH_AT_TURN, &mut |sample| {
                    let speed = surface.norm.in_plane(&surface.central_tangent(sample, frame)?);
                    other_speed = other_speed.min(speed[0].hypot(speed[1]));
                    Ok(speed[axis])
                })?;
            let is_cusp = surface.setup.condition == Condition::Fold
                && other_speed < CUSP_SPEED * largest(fastest);
            turn.special = is_cusp.then_some(Degeneracy::Cusp);
            turns.push(turn);
            if is_cusp {
                break;
            }
        }
        turns.into_iter().for_each(|turn| self.insert(turn));
        Ok(())
    }

    /// Adds the strong resonances. At those of 1:1 and 1:2 the pair turns real, so the step ends
    /// there. Tells whether it does.
    pub fn mark_resonances(&mut self) -> Result<bool> {
        for cosine in RESONANCES {
            let found = self.passages(&|at| at.cosine - cosine).or_else(|error| {
                work::check()?;
                // Three multipliers meet at 1, if the trivial one is among them, and lose their digits.
                if self.length > SHORT_STEP {
                    Err(error)
                } else {
                    Ok(vec![self.interpolated(cosine)])
                }
            })?;
            for mut mark in found {
                (mark.at.cosine, mark.special) = (cosine, Some(Degeneracy::Resonance));
                if cosine.abs() == 1.0 {
                    mark.unstable = self.marks[0].unstable;
                    self.end_at(mark);
                } else {
                    self.insert(mark);
                }
            }
        }
        Ok(self.marks.last().is_some_and(|last| last.at.cosine.abs() == 1.0))
    }

    pub fn end_at(&mut self, mark: Mark) {
        self.marks.retain(|other| other.part < mark.part);
        self.marks.push(mark);
    }

    fn insert(&mut self, mark: Mark) {
        self.marks.insert(self.marks.partition_point(|other| other.part < mark.part), mark);
    }

    /// Where a function changes its sign strictly between two marks, in order.
    pub fn passages(&self, gap: &dyn Fn(&Unknowns) -> f64) -> Result<Vec<Mark>> {
        let probe = |mark: &Mark| Probe { at: mark.part, value: gap(&mark.at) };
        let brackets =
            self.marks.array_windows().map(|[a, b]| Bracket { before: probe(a), after: probe(b) });
        brackets
            .filter(|bracket| bracket.before.value * bracket.after.value < 0.0)
            .map(|bracket| self.locate(bracket, WIDTH, &mut |sample| Ok(gap(&sample.at))))
            .collect()
    }

    fn guess(&self, part: f64) -> Unknowns {
        let [start, rest @ ..] = &self.cubic;
        (1..).zip(rest).fold(start.clone(), |sum, (power, term)| sum.plus(part.powi(power), term))
    }

    fn interpolated(&self, cosine: f64) -> Mark {
        let gap = |part: f64| self.guess(part).cosine - cosine;
        let [before, after] = [0.0, 1.0].map(|at| Probe { at, value: gap(at) });
        let Ok(bracket) =
            Bracket { before, after }.narrow::<Infallible>(WIDTH, &mut |at| Ok(gap(at)));
        Mark { part: bracket.zero(), at: self.guess(bracket.zero()), unstable: None, special: None }
    }

    /// The point of the curve at which a function is zero, to a `width` of the step.
    fn locate(
        &self,
        bracket: Bracket,
        width: f64,
        function: &mut dyn FnMut(&Sample) -> Result<f64>,
    ) -> Result<Mark> {
        let Bracket { before, after } = bracket;
        let enough = width * ((after.value - before.value) / (after.at - before.at)).abs();
        let (mut nearest, mut tries) = (None, 0);
        let mut probe = |part: f64| {
            tries += 1;
            ensure!(tries <= TRY_LIMIT, NotConverged, "a point of the curve cannot be located");
            let Frame { across, slope, .. } = &self.frame;
            let sample = self.surface.correct(&self.guess(part), across, *slope)?.0;
            let value = function(&sample)?;
            if nearest.as_ref().is_none_or(|(miss, _)| value.abs() < *miss) {
                nearest = Some((value.abs(), Mark::new(part, sample)));
            }
            Ok(if value.abs() <= enough { 0.0 } else { value })
        };
        // A width below the bracket's own makes sure of one probe.
        bracket.narrow(width * (after.at - before.at), &mut probe)?;
        let (_, mark) =
            nearest.ok_or_else(|| error!(NotConverged, "a step of the curve has no length"))?;
        Ok(mark)
    }
}
