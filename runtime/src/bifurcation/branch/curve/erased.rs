//! A whole curve of orbits, with the model's type erased.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::condition::{Condition, Pair};
use super::problem::{FIRST_STEP, Node, SPACING_PART, follow};
use super::stretch::{CurveEntry, STANDSTILL, Stretch};
use super::surface::{Frame, Setup, Surface};
use super::unknowns::{Norm, Unknowns};
use crate::bifurcation::branch::erased::Entry;
use crate::bifurcation::branch::step::Metric;
use crate::bifurcation::collocation::{Family, Phase};
use crate::bifurcation::floquet::Multipliers;
use crate::bifurcation::plane::Window;
use crate::bifurcation::stop::Stop;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::work::{self, Progress};

/// The first differences take a value's own size as its scale, unless that is below this part of its range.
const LEAST_SCALE: f64 = 1e-3;

/// A seed that has to move further than this onto its curve belongs to another.
const FARTHEST_SEED: f64 = 1e-3;

#[derive(Clone)]
pub(super) struct ErasedCurve {
    pub setup: Arc<Setup>,
    pub entries: Vec<CurveEntry>,
    pub stops: [Stop; 2],
    /// Those before the seed and those after it, each from the seed on.
    stretches: [Vec<Stretch>; 2],
    seed: CurveEntry,
}

impl ErasedCurve {
    pub fn through(
        entry: &Entry,
        varied: [usize; 2],
        ranges: [RangeInclusive<f64>; 2],
    ) -> Result<Self> {
        let (condition, cycle) = (Condition::of(entry.special)?, &entry.cycle);
        let system = cycle.family.system_at(cycle.point.value);
        let window = Window::over(system.outline, varied, ranges)?;
        if cycle.family.phase == Phase::Free {
            window.check_unforced(&system)?;
        }
        let values = varied.map(|index| system.values()[index]);
        window.check(values)?;
        let family = Family { system, ..(*cycle.family).clone() };
        let setup = Arc::new(Setup { family, window, condition });

        let progress = Progress::counting("points of a curve");
        // At a fold that only the second value moves, the first cannot be the free one.
        let node = seed(&setup, entry, values, 0).or_else(|_| seed(&setup, entry, values, 1));
        work::check()?;
        let node = node.map_err(|cause| {
            let (special, place) = (condition.special(), window.describe(values));
            let kind = if cause.kind() == ErrorKind::NotConverged {
                ErrorKind::Degenerate
            } else {
                cause.kind()
            };
            Error::new(
                kind,
                format!("no single curve is found through the {special} at {place}: {cause}"),
            )
        })?;
        let home = node.surface(&setup, node.free, FIRST_STEP).finish(&node.mark);
        let rising = node.frame.tangent.values[1 - node.free].signum();
        let mut halves = work::map(2, &|side| {
            let mut node = node.clone();
            node.frame.tangent = node.frame.tangent.times([-rising, rising][side]);
            follow(&setup, node, &home, &progress)
        });
        let (ahead, mut behind) = (halves.swap_remove(1), halves.swap_remove(0));
        if ahead.stop == Stop::Closed {
            (behind.entries, behind.stretches, behind.stop) =
                (Vec::new(), Vec::new(), Stop::Closed);
        }
        let entries = behind.entries.into_iter().rev().chain([home.clone()]).chain(ahead.entries);
        Ok(Self {
            setup,
            entries: entries.collect(),
            stops: [behind.stop, ahead.stop],
            stretches: [behind.stretches, ahead.stretches],
            seed: home,
        })
    }

    /// The points with a value on one axis, in order.
    pub fn entries_at(&self, axis: usize, value: f64) -> Result<Vec<CurveEntry>> {
        let on_side = |stretches: &[Stretch]| -> Result<Vec<CurveEntry>> {
            let mut entries = Vec::new();
            for stretch in stretches {
                let mut marks = stretch.passages(&|at| at.values[axis] - value)?;
                marks.iter_mut().for_each(|mark| mark.at.values[axis] = value);
                marks.extend(
                    stretch.marks[1..].iter().filter(|it| it.at.values[axis] == value).cloned(),
                );
                marks.sort_by(|a, b| a.part.total_cmp(&b.part));
                entries.extend(marks.iter().map(|mark| stretch.surface.finish(mark)));
            }
            Ok(entries)
        };
        let mut entries = on_side(&self.stretches[0])?;
        entries.reverse();
        // A closed curve has its seed at its end too.
        if self.seed.values[axis] == value && self.stops[1] != Stop::Closed {
            entries.push(self.seed.clone());
        }
        entries.extend(on_side(&self.stretches[1])?);
        Ok(entries)
    }
}

/// The point of a branch as a node of its curve, found with one of the values free.
fn seed(setup: &Arc<Setup>, entry: &Entry, values: [f64; 2], free: usize) -> Result<Node> {
    let (Entry { cycle, path, .. }, window) = (entry, &setup.window);
    // Where a doubled branch ends, the orbit that doubles is half of its last.
    let point = if path.is_some() { cycle.point.clone() } else { cycle.point.halved() };
    let cosine = match setup.condition {
        Condition::Torus => {
            Pair::nearest(&Multipliers::near_circle(&cycle.family, &point)?.others, None)?.mean
        }
        _ => 0.0,
    };
    let mut metric = Metric::new(cycle.family.state_count(), 1.0);
    metric.fit(&cycle.family, &point.profile);
    let norm = Norm { metric, spans: [0, 1].map(|axis| window.span(axis)) };
    let at = Unknowns::new(point, values, cosine);

    let along = |axis: usize| {
        let (mut change, span) = (at.times(0.0), window.span(axis));
        change.values[axis] = values[axis].abs().clamp(LEAST_SCALE * span, span);
        change
    };
    let across = match path.as_ref().filter(|_| setup.condition == Condition::Fold) {
        // At a fold the branches in all values share their tangent.
        Some(path) => norm.unit(&Unknowns::new(path.start.tangent.clone(), [0.0; 2], 0.0)),
        None => along(free),
    };
    let surface = Surface::new(setup, &norm, free, &across, SPACING_PART * FIRST_STEP);
    let sample = surface.sample(&at)?;
    let frame = surface.frame(&sample, &Frame { tangent: along(1 - free), across, slope: 1.0 })?;
    let rough = Node::new(sample, frame, &surface);

    // A value that the branch did not vary stays as it is, so that a side of the rectangle is not left.
    let moved = window.varied.iter().position(|&index| Some(index) == cycle.family.varied);
    let is_across =
        |&axis: &usize| norm.in_plane(&rough.frame.tangent)[1 - axis].abs() > STANDSTILL;
    let free = moved.filter(is_across).unwrap_or(rough.free);
    let (surface, direction) =
        (rough.surface(setup, free, FIRST_STEP), rough.frame.branch(free, &norm));
    let slope = rough.frame.slope * norm.dot(&rough.frame.across, &direction);
    let (mut sample, _) = surface.correct(&at, &direction, slope)?;
    ensure!(
        norm.of(&sample.at.plus(-1.0, &at)) < FARTHEST_SEED,
        Degenerate,
        "the nearest lies elsewhere"
    );
    let [low, high] = window.ends[free];
    sample.at.values[free] = sample.at.values[free].clamp(low, high);
    let frame = surface.frame(&sample, &rough.frame)?;
    Ok(Node::new(sample, frame, &surface))
}
