//! The crossings of a family of steady states, on finer and finer meshes until they agree.

use std::ops::RangeInclusive;

use super::problem::{SteadyProblem, TOLERANCE};
use super::step::{Point, Step};
use crate::bifurcation::stop::Stop;
use crate::error::{Result, bail};
use crate::numerics::digits::Digits;
use crate::stability::interval::{AGREEMENT, Mesh, REFINEMENTS, Solution, Varied, unsettled};
use crate::stability::large::{Family, LargeCrossing, LargeCrossings};
use crate::work;

/// In units of the range, and of each state's size.
const LONGEST_STEP: f64 = 0.25;
/// The search ends this part of a step before a fold, where the steady state has no slope.
const BEFORE_FOLD: f64 = 0.01;
/// The mesh must show the waves that may grow at so many steps through the range, and their ends.
const WAVE_SAMPLES: usize = 8;
/// The most gaps between crossings in which the finest mesh counts the roots.
const COUNTED_GAPS: usize = 4;
/// Roots are not counted this near to a crossing, as a part of the range.
const BESIDE_CROSSING: f64 = 1e-6;

/// The steady state at a number, on a mesh.
pub(super) type Solutions<'a> = &'a dyn Fn(f64, &Mesh) -> Result<Solution>;

/// A crossing with its steady state, on the mesh that has confirmed it.
#[derive(Clone)]
pub(in crate::bifurcation) struct Passage {
    pub crossing: LargeCrossing,
    pub solution: Solution,
    /// The roots right of the axis at the crossing itself.
    pub unstable_others: usize,
    /// Whether another crossing has the same value.
    pub coincident: bool,
}

pub(super) struct Passages {
    pub list: Vec<Passage>,
    pub covered: RangeInclusive<f64>,
    pub stable_ranges: Vec<RangeInclusive<f64>>,
}

/// The steady state as a function of a value, as far as it goes.
struct Path {
    stretches: Vec<Stretch>,
    /// The finest of theirs.
    mesh: Mesh,
}

/// A step, as far as its value does not turn.
struct Stretch {
    step: Step,
    /// The part at which it ends.
    end: f64,
    values: [f64; 2],
}

impl Path {
    fn follow(start: &Solution, varied: Varied) -> Result<Self> {
        let mut path = Self { stretches: Vec::new(), mesh: start.mesh().clone() };
        for way in [1.0, -1.0] {
            let first = Point::heading(&start.on(&path.mesh)?, varied, way)?;
            let mut continuation =
                SteadyProblem::start(varied, first, &vec![0.0; start.noise.len()], LONGEST_STEP);
            loop {
                let step = match continuation.advance() {
                    Ok(step) => step,
                    Err(Stop::EndOfRange | Stop::UnboundedAmplitude) => break,
                    Err(stop) => {
                        return Err(stop.as_error("the steady state could not be followed"));
                    }
                };
                path.mesh = step.mesh().clone();
                let (mut values, turn) = (step.values(), step.turn()?);
                let end = turn.map_or(1.0, |part| part - BEFORE_FOLD);
                if turn.is_some() && end > 0.0 {
                    values[1] = step.at(end, step.mesh())?.value(varied.index);
                }
                if end > 0.0 {
                    path.stretches.push(Stretch { step, end, values });
                }
                if turn.is_some() {
                    break;
                }
            }
        }
        Ok(path)
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        self.stretches.iter().flat_map(|stretch| stretch.values)
    }

    fn at(&self, value: f64, mesh: &Mesh) -> Result<Solution> {
        let distance =
            |&Stretch { values: [a, b], .. }: &Stretch| (a.min(b) - value).max(value - a.max(b));
        match self.stretches.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            Some(Stretch { step, end, .. }) => step.at_value(value, [0.0, *end], mesh),
            None => bail!(Degenerate, "the steady state lies at a fold; change a value a little"),
        }
    }
}

/// The crossings as a value runs through a range.
pub(super) fn in_value(
    start: &Solution,
    index: usize,
    range: RangeInclusive<f64>,
) -> Result<Passages> {
    let name = start.equations.outline.values[index];
    let start = start.ready_to_vary(index, &range)?.coarsened(TOLERANCE)?;
    let (present, (low, high)) = (start.value(index), range.into_inner());
    let path =
        Path::follow(&start, Varied { index, range: [low.min(present), high.max(present)] })?;
    let reach = [f64::min, f64::max].map(|pick| path.values().fold(present, pick));
    let covered = low.max(reach[0])..=high.min(reach[1]);
    if covered.start() >= covered.end() {
        bail!(
            OutOfRange,
            "the steady state exists only for {name} from {:.6} to {:.6}, so it does not reach the \
             range; follow it round its fold with `branch`",
            Digits(reach[0]),
            Digits(reach[1])
        );
    }
    let values: Vec<f64> =
        path.values().step_by(2).filter(|value| covered.contains(value)).collect();
    search(&|value, mesh| path.at(value, mesh), name, covered, &path.mesh, &values)
}

/// The crossings of `solutions` over a range. They change little from one of the `landmarks` to the next.
pub(super) fn search(
    solutions: Solutions<'_>,
    name: &str,
    range: RangeInclusive<f64>,
    mesh: &Mesh,
    landmarks: &[f64],
) -> Result<Passages> {
    let (mut mesh, mut least) = (mesh.clone(), 0.0_f64);
    let (low, high) = range.clone().into_inner();
    let even = (0..WAVE_SAMPLES).map(|step| low + (high - low) * step as f64 / WAVE_SAMPLES as f64);
    for value in even.chain([high]).chain(landmarks.iter().copied()) {
        let solution = solutions(value, &mesh)?.for_roots()?;
        (mesh, least) = (solution.mesh().clone(), least.max(solution.least_frequency()?));
    }
    let mut known: Option<LargeCrossings> = None;
    for _ in 0..REFINEMENTS {
        let coarse = match known.take() {
            Some(known) => known,
            None => Family {
                name,
                range: range.clone(),
                at: &|value| solutions(value, &mesh)?.matrix(),
            }
            .crossings()?,
        };
        mesh = mesh.finer();
        let finer =
            Family { name, range: range.clone(), at: &|value| solutions(value, &mesh)?.matrix() };
        let Some(fine) = carried(&coarse, &finer)? else { continue };
        let agree = |(a, b): (&LargeCrossing, &LargeCrossing)| {
            let slack = AGREEMENT * b.omega.max(least).max(b.speed.norm() * b.value.abs());
            ((a.value - b.value).abs() - a.blur - b.blur) * b.speed.re.abs() <= slack
                && (a.omega - b.omega).abs() <= slack + a.omega_blur + b.omega_blur
        };
        if !coarse.list.iter().zip(&fine.list).all(agree) {
            known = Some(fine);
        } else if has_counts(&finer, &fine)? {
            return passages(fine, range, &|value| solutions(value, &mesh));
        }
    }
    Err(unsettled("the list of crossings"))
}

/// The same crossings in a family that differs little, if it has them.
fn carried(known: &LargeCrossings, family: &Family<'_>) -> Result<Option<LargeCrossings>> {
    let found: Result<Vec<_>> = known.list.iter().map(|it| family.crossing_near(it)).collect();
    work::check()?;
    let Ok(list) = found else { return Ok(None) };
    let moved = |end: &f64| {
        known.list.iter().position(|it| it.value == *end).map_or(*end, |at| list[at].value)
    };
    let stable_ranges =
        known.stable_ranges.iter().map(|it| moved(it.start())..=moved(it.end())).collect();
    Ok(Some(LargeCrossings { list, stable_ranges, ..known.clone() }))
}

/// Whether a family has the unstable roots that the crossings make: at its ends, and in some gaps.
fn has_counts(family: &Family<'_>, found: &LargeCrossings) -> Result<bool> {
    let ((low, high), last) = (family.range.clone().into_inner(), found.list.len());
    let edges =
        Vec::from_iter([low].into_iter().chain(found.list.iter().map(|it| it.value)).chain([high]));
    let counts =
        [found.unstable_at_start].into_iter().chain(found.list.iter().map(|it| it.unstable_after));
    for (gap, (&[from, to], count)) in edges.array_windows().zip(counts).enumerate() {
        let is_inner = gap > 0 && gap < last && gap % last.div_ceil(COUNTED_GAPS) == 0;
        let values = [
            (gap == 0).then_some(from),
            is_inner.then(|| from.midpoint(to)),
            (gap == last).then_some(to),
        ];
        for value in
            values.into_iter().flatten().filter(|_| to - from > BESIDE_CROSSING * (high - low))
        {
            if (family.at)(value)?.root_count()?.unstable != count {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

fn passages(
    found: LargeCrossings,
    covered: RangeInclusive<f64>,
    solution: &dyn Fn(f64) -> Result<Solution>,
) -> Result<Passages> {
    let (mut list, mut before) = (Vec::new(), found.unstable_at_start);
    let same = AGREEMENT * (covered.end() - covered.start());
    for crossing in &found.list {
        let near = found.list.iter().filter(|other| (other.value - crossing.value).abs() <= same);
        list.push(Passage {
            crossing: crossing.clone(),
            solution: solution(crossing.value)?,
            unstable_others: before.min(crossing.unstable_after),
            coincident: near.count() > 1,
        });
        before = crossing.unstable_after;
    }
    Ok(Passages { list, covered, stable_ranges: found.stable_ranges })
}
