//! A curve of orbits as a problem of continuation.
//!
//! It ends on a side of the rectangle, back at its seed, at a resonance, where a part of its orbits
//! vanishes, or where they have no bound.

use std::iter::zip;
use std::sync::Arc;

use super::condition::Condition;
use super::stretch::{CurveEntry, Mark, STANDSTILL, Stretch};
use super::surface::{Frame, Sample, Setup, Surface};
use super::unknowns::{Norm, Unknowns};
use crate::bifurcation::branch::endpoint::{EndpointKind, SAFE_PART};
use crate::bifurcation::branch::step::{ContinuationPoint, Path};
use crate::bifurcation::continuation::{Continuation, Corrected, Problem, StepLength};
use crate::bifurcation::orbit::{Cycle, TOLERANCE};
use crate::bifurcation::stop::Stop;
use crate::error::{Error, ErrorKind, Result, ensure, error};
use crate::numerics::dense::largest;
use crate::numerics::polynomial::weights_at_zero;
use crate::work::Progress;

pub(super) const FIRST_STEP: f64 = 0.01;
const LONGEST_STEP: f64 = 0.2;
/// As a part of the rectangle.
const LONGEST_IN_PLANE: f64 = 1.0 / 24.0;
/// Steps turn by less than they could, so that the chords draw a smooth curve.
const SMOOTHNESS: f64 = 1.5;
/// Differences take at most this part of a step.
pub(super) const SPACING_PART: f64 = 0.01;
/// Two places in the rectangle that are this near cannot be told apart.
const SAME_PLACE: f64 = 1e-7;
/// What is about to vanish does so within this many times its size. Otherwise it is merely small.
const ABOUT_TO_VANISH: f64 = 4.0;
/// It has fallen by this factor in each of the last steps, or they would extrapolate badly.
const LEAST_FALL: f64 = 1.1;

/// A point of the curve, with what the next step needs.
#[derive(Clone)]
pub(super) struct Node {
    pub mark: Mark,
    pub frame: Frame,
    pub bend: Unknowns,
    pub norm: Norm,
    /// The axis along which the curve moves less, so that its branch crosses the curve.
    pub free: usize,
}

impl Node {
    pub fn new(sample: Sample, frame: Frame, surface: &Surface) -> Self {
        let [x, y] = surface.norm.in_plane(&frame.tangent).map(f64::abs);
        let free = if x.max(y) < STANDSTILL { surface.free } else { usize::from(y < x) };
        let (bend, norm) = (frame.tangent.times(0.0), surface.norm.clone());
        Self { mark: Mark::new(0.0, sample), frame, bend, norm, free }
    }

    pub fn surface(&self, setup: &Arc<Setup>, free: usize, length: f64) -> Surface {
        let direction = self.frame.branch(free, &self.norm);
        Surface::new(setup, &self.norm, free, &direction, SPACING_PART * length)
    }

    fn predict(&self, length: f64) -> Unknowns {
        self.mark.at.plus(length, &self.frame.tangent).plus(length * length, &self.bend)
    }
}

/// The curve in one direction.
pub(super) struct HalfCurve {
    /// Without the seed.
    pub entries: Vec<CurveEntry>,
    pub stretches: Vec<Stretch>,
    pub stop: Stop,
}

/// Follows the curve along the tangent of its seed, which is `home` when it is finished.
pub(super) fn follow(
    setup: &Arc<Setup>,
    seed: Node,
    home: &CurveEntry,
    progress: &Progress,
) -> HalfCurve {
    let problem = CurveProblem {
        setup,
        home,
        home_axis: 1 - seed.free,
        last: seed,
        widest: [0.0; 2],
        entries: Vec::new(),
        stretches: Vec::new(),
    };
    let mut continuation = Continuation::new(problem, FIRST_STEP, LONGEST_STEP);
    loop {
        if let Ok(Some(stop)) | Err(stop) = continuation.advance() {
            let CurveProblem { entries, stretches, .. } = continuation.problem;
            return HalfCurve { entries, stretches, stop };
        }
        progress.advance(1);
    }
}

struct CurveProblem<'a> {
    setup: &'a Arc<Setup>,
    home: &'a CurveEntry,
    /// The axis along which the curve moves through its seed.
    home_axis: usize,
    last: Node,
    /// For each kind of endpoint, the greatest size so far of what vanishes there.
    widest: [f64; 2],
    entries: Vec<CurveEntry>,
    stretches: Vec<Stretch>,
}

/// The end of a step that is not accepted yet.
struct Landing {
    node: Node,
    surface: Surface,
    is_on_side: bool,
}

/// Where a line leaves the rectangle.
struct Exit {
    axis: usize,
    value: f64,
    /// The part of the line before it.
    part: f64,
}

impl CurveProblem<'_> {
    /// The curve as a branch along the axis on which it moves most.
    fn path(&self) -> Path {
        let (Node { mark, frame, bend, norm, .. }, axis) = (&self.last, 1 - self.last.free);
        let [point, tangent, bend] = [&mark.at, &frame.tangent, bend].map(|it| it.along(axis));
        Path {
            family: Arc::new(self.setup.branch(axis, mark.at.values)),
            start: ContinuationPoint { point, tangent, bend },
            metric: norm.along(axis),
            tolerance: TOLERANCE,
        }
    }

    /// Fits the mesh and the norm to the present orbit.
    fn refit(&mut self) -> Result<()> {
        let Node { mark: Mark { at, .. }, frame, bend, norm, free } = &mut self.last;
        let family = self.setup.branch(*free, at.values);
        norm.metric.fit(&family, &at.orbit.profile);
        *at = Unknowns::new(family.adapted(&at.along(*free), TOLERANCE)?, at.values, at.cosine);
        let [speed, width] = [&frame.tangent, &frame.across].map(|change| norm.of(change));
        frame.tangent = frame.tangent.times(speed.recip());
        frame.across = frame.across.times(width.recip());
        frame.slope /= width;
        *bend = bend.times(speed.powi(-2));
        Ok(())
    }

    /// Ends the curve at an endpoint just ahead, if that lies in the rectangle. The equations are
    /// singular there, so it is extrapolated: what remains changes with the square of what vanishes.
    fn end_at(&mut self, kind: EndpointKind) -> Result<(), Stop> {
        let Node { mark, frame, free, norm, .. } = &self.last;
        let remainder = |it: &Unknowns| Unknowns { orbit: kind.remainder(&it.orbit), ..*it };
        let earlier = self.stretches.iter().rev().take(2).map(|stretch| &stretch.marks[0].at);
        let (mut sizes, mut remainders) = (Vec::new(), Vec::new());
        for at in [&mark.at].into_iter().chain(earlier) {
            remainders.push(remainder(at));
            sizes.push(norm.of(&at.plus(-1.0, &remainder(at))));
        }
        if sizes.len() < 3 || !sizes.is_sorted_by(|a, b| LEAST_FALL * a < *b) {
            return Ok(());
        }
        let squares: Vec<f64> = sizes.iter().map(|size| size * size).collect();
        let terms = zip(weights_at_zero(&squares), &remainders);
        let (at, size) =
            (terms.fold(mark.at.times(0.0), |sum, (weight, at)| sum.plus(weight, at)), sizes[0]);
        if !self.setup.is_inside(at.values) {
            return Ok(());
        }
        let family = Arc::new(self.setup.branch(*free, at.values));
        self.entries.push(CurveEntry {
            cycle: Cycle::new(&family, at.along(*free), size * size),
            values: at.values,
            angle: self.setup.condition.angle(at.cosine),
            unstable: self.entries.last().unwrap_or(self.home).unstable,
            special: None,
        });
        let tangent = remainder(&mark.at).plus(-1.0, &mark.at).times(size.recip());
        let ends = [mark.clone(), Mark { part: 1.0, at, ..mark.clone() }];
        let surface = self.last.surface(self.setup, *free, size);
        self.stretches.push(Stretch::new(surface, ends, frame.clone(), &tangent));
        Err(kind.stop())
    }

    /// Where the line from the last node to some values first leaves the rectangle.
    fn exit(&self, to: [f64; 2]) -> Option<Exit> {
        let from = self.last.mark.at.values;
        let exits = (0..2).filter_map(|axis| {
            let [low, high] = self.setup.window.ends[axis];
            let value = to[axis].clamp(low, high);
            let part = (value - from[axis]) / (to[axis] - from[axis]);
            (value != to[axis]).then_some(Exit { axis, value, part })
        });
        exits.min_by(|a, b| a.part.total_cmp(&b.part))
    }

    /// The point of the curve on a side, near the line from the last node to a point `beyond` it.
    fn land(
        &self,
        exit: &Exit,
        beyond: &Unknowns,
        length: f64,
    ) -> Result<(Surface, Sample, usize)> {
        let (Node { mark, frame, norm, .. }, free) = (&self.last, 1 - exit.axis);
        let mut guess = mark.at.plus(exit.part, &beyond.plus(-1.0, &mark.at));
        guess.values[exit.axis] = exit.value;
        let (surface, along) =
            (self.last.surface(self.setup, free, length), frame.branch(free, norm));
        let slope = frame.slope * norm.dot(&frame.across, &along);
        let (mut sample, iterations) = surface.correct(&guess, &along, slope)?;
        // It may leave by a corner.
        let ([low, high], value) = (self.setup.window.ends[free], sample.at.values[free]);
        sample.at.values[free] = value.clamp(low, high);
        if (sample.at.values[free] - value).abs() > SAME_PLACE * (high - low) {
            return Err(self.lost());
        }
        Ok((surface, sample, iterations))
    }

    /// Where a step passes through the seed.
    fn homecoming(&self, stretch: &Stretch) -> Result<Option<Mark>> {
        let (window, axis) = (&self.setup.window, self.home_axis);
        let gap =
            |mark: &Mark| (window.place(mark.at.values) - window.place(self.home.values)).norm();
        if gap(&stretch.marks[0]) > 2.0 * stretch.length {
            return Ok(None);
        }
        let passages = stretch.passages(&|at| at.values[axis] - self.home.values[axis])?;
        Ok(passages.into_iter().find(|mark| {
            gap(mark) < SAME_PLACE && stretch.surface.finish(mark).cycle.resembles(&self.home.cycle)
        }))
    }
}

impl Problem for CurveProblem<'_> {
    /// `None` if the last node lies on the side by which the curve leaves.
    type Point = Option<Landing>;
    /// The stop that lies within the step, if any.
    type Step = Option<Stop>;
    type End = Stop;

    const STEP_LIMIT: usize = 2000;

    fn prepare(&mut self, length: &mut StepLength) -> Result<(), Stop> {
        self.refit().map_err(Stop::after)?;
        length.limit(LONGEST_IN_PLANE / largest(self.last.norm.in_plane(&self.last.frame.tangent)));
        let path = self.path();
        for (kind, vanishing) in EndpointKind::ahead(&path, &mut self.widest) {
            let is_small = vanishing.size < kind.near(self.widest[kind as usize]);
            if is_small && vanishing.distance() < ABOUT_TO_VANISH * vanishing.size {
                self.end_at(kind)?;
            }
            length.limit(SAFE_PART * vanishing.distance());
        }
        path.check_bounds(self.home.values[1 - self.last.free])
    }

    fn correct(&mut self, length: &mut StepLength) -> Result<Corrected<Option<Landing>>> {
        let (Node { mark, frame, norm, free, .. }, length) = (&self.last, length.get());
        let surface = self.last.surface(self.setup, *free, length);
        let (mut target, mut inside) = (self.last.predict(length), None);
        if self.exit(target.values).is_none() {
            let (sample, iterations) = surface.correct(&target, &frame.across, frame.slope)?;
            target = sample.at.clone();
            inside = Some((surface.clone(), sample, iterations));
        }
        let exit = self.exit(target.values);
        let (last_surface, sample, iterations) = match (&exit, inside) {
            (None, Some(landing)) => landing,
            (Some(exit), _) if exit.part * length > SAME_PLACE => {
                self.land(exit, &target, length)?
            }
            _ => return Ok(Corrected { point: None, iterations: 0, turn: 0.0 }),
        };
        let next = last_surface.frame(&sample, frame)?;
        let chord = sample.at.plus(-1.0, &mark.at);
        let distance = norm.of(&chord);
        let turn = largest([
            SMOOTHNESS * norm.angle(&next.tangent, &frame.tangent),
            2.0 * norm.of(&chord.plus(-distance, &frame.tangent))
                / distance.max(SPACING_PART * length),
        ]);
        // The last step to a side may be too short to show a bend, but none follows it.
        let bend = next.tangent.plus(-1.0, &frame.tangent).times(0.5 / distance);
        let node = Node { bend, ..Node::new(sample, next, &last_surface) };
        let point = Some(Landing { node, surface, is_on_side: exit.is_some() });
        Ok(Corrected { point, iterations: iterations.saturating_sub(1), turn })
    }

    fn accept(&mut self, landing: Option<Landing>) -> Result<Option<Stop>> {
        let Some(Landing { node, surface, is_on_side }) = landing else {
            return Ok(Some(Stop::EndOfRange));
        };
        let ends = [self.last.mark.clone(), Mark { part: 1.0, ..node.mark.clone() }];
        let mut stretch = Stretch::new(surface, ends, self.last.frame.clone(), &node.frame.tangent);
        let mut stop = is_on_side.then_some(Stop::EndOfRange);
        stretch.mark_turns(&node.frame.tangent)?;
        ensure!(
            stretch.marks.iter().all(|mark| self.setup.is_inside(mark.at.values)),
            NotConverged,
            "the curve grazes a side of the rectangle"
        );
        if self.setup.condition == Condition::Torus && stretch.mark_resonances()? {
            stop = Some(Stop::Resonance);
        }
        if let Some(mut mark) = self.homecoming(&stretch)? {
            mark.at.values = self.home.values;
            stretch.end_at(mark);
            stop = Some(Stop::Closed);
        }
        self.entries.extend(stretch.marks[1..].iter().map(|mark| stretch.surface.finish(mark)));
        self.stretches.push(stretch);
        self.last = node;
        Ok(stop)
    }

    fn lost(&self) -> Error {
        let place = self.setup.window.describe(self.last.mark.at.values);
        error!(NotConverged, "the curve turns too sharply at {place}")
    }

    /// A shorter step would need as fine a mesh.
    fn may_retry(&self, error: &Error) -> bool {
        error.kind() != ErrorKind::LimitReached
    }

    fn stopped_by(&self, error: Error) -> Stop {
        let path = self.path();
        if path.is_stopped_by_grazing(&error) {
            return Stop::Grazing;
        }
        path.stopped_by(self.home.values[1 - self.last.free], error)
    }
}
