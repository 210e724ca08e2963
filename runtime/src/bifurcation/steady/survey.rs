//! A branch of steady states with its stability and its special points, with the model's type erased.

use std::sync::Arc;

use super::problem::SteadyProblem;
use super::search::{Passage, search};
use super::step::{Point, Step, zero};
use crate::bifurcation::diagram::Bifurcation;
use crate::bifurcation::stop::Stop;
use crate::error::{Error, ErrorKind, Result};
use crate::stability::Effect;
use crate::stability::interval::{Solution, Varied, Vector};
use crate::work::Progress;

/// In units of the range, and of each state's size. Lines between the points then look smooth.
const LONGEST_STEP: f64 = 0.04;
/// A real root that crosses within this part of a step of where the value turns makes that a fold.
const AT_TURN: f64 = 1e-3;
/// The difference that gives the slope of the value at a crossing, as a part of the step.
const DIFFERENCE: f64 = 1e-3;
/// A step that passes the start within this part of its own length closes the branch.
const CLOSING: f64 = 0.01;
/// A `positive` state that is below zero by this part of its size is so in truth.
const NEGATIVE: f64 = 1e-6;

/// One point of a branch.
#[derive(Clone)]
pub(super) struct Station {
    pub solution: Solution,
    /// The roots right of the axis, here and from here to the next station, where that is known.
    pub unstable: Option<usize>,
    pub unstable_after: Option<usize>,
    pub special: Option<Bifurcation>,
    pub passage: Option<Arc<Passage>>,
}

/// The part of a step between two stations.
#[derive(Clone)]
pub(super) struct Leg {
    pub step: Arc<Step>,
    pub parts: [f64; 2],
}

/// A branch from its start to one end.
pub(super) struct Survey {
    varied: Varied,
    pub stations: Vec<Station>,
    /// One fewer.
    pub legs: Vec<Leg>,
    /// Why the stability of a station is not known, or a special point is missing.
    pub omission: Option<Error>,
}

/// A station within a step.
struct Mark {
    part: f64,
    station: Station,
}

impl Station {
    pub fn special(solution: Solution, special: Bifurcation, unstable: Option<usize>) -> Self {
        Self { solution, unstable, unstable_after: unstable, special: Some(special), passage: None }
    }
}

impl Survey {
    pub fn new(varied: Varied) -> Self {
        Self { varied, stations: Vec::new(), legs: Vec::new(), omission: None }
    }

    /// What is not known is left out, with the first reason. An interruption goes through.
    fn known<T>(&mut self, result: Result<T>, at: &Solution) -> Result<Option<T>> {
        match result {
            Err(error) if error.kind() != ErrorKind::Cancelled => {
                let message = format!("at {}, {error}", at.describe(self.varied.index));
                self.omission.get_or_insert(Error::new(error.kind(), message));
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    pub fn station(&mut self, solution: &Solution) -> Result<Station> {
        let unstable = self.known(solution.rough_count(), solution)?;
        Ok(Station {
            solution: solution.clone(),
            unstable,
            unstable_after: unstable,
            special: None,
            passage: None,
        })
    }

    /// Goes on from the last station, which is at `first`. `least` bounds the states' scales below.
    pub fn follow(&mut self, first: Point, least: &[f64]) -> Stop {
        let (home, progress) = (self.varied.place_of(&first.solution), Progress::counting("steps"));
        let mut continuation = SteadyProblem::start(self.varied, first, least, LONGEST_STEP);
        loop {
            match continuation.advance().and_then(|step| self.add(step, &home).map_err(Stop::after))
            {
                Ok(None) => progress.advance(1),
                Ok(Some(stop)) | Err(stop) => return stop,
            }
        }
    }

    /// Adds the stations of a step, and tells whether the branch ends in it.
    fn add(&mut self, step: Step, home: &Vector) -> Result<Option<Stop>> {
        let (step, turn) = step.turn().map(|turn| (Arc::new(step), turn))?;
        let closing = closing(&step, home).filter(|_| self.legs.len() > 1);
        let flattening = turn.filter(|_| passes_a_constant(&step));
        let before = self.stations.last().and_then(|station| station.unstable_after);
        let end = closing.or(flattening).unwrap_or(1.0);
        let last = match flattening {
            Some(part) => {
                Station::special(step.at(part, step.mesh())?, Bifurcation::Turing, before)
            }
            None if end < 1.0 => self.station(&step.at(end, step.mesh())?)?,
            None => self.station(&step.ends[1].solution)?,
        };
        let mut marks = Vec::new();
        if before.zip(last.unstable).is_some_and(|(before, after)| before != after) {
            marks = self.known(crossings(&step, end, turn), &last.solution)?.unwrap_or_default();
        }
        let is_fold = |mark: &Mark| mark.station.special == Some(Bifurcation::Fold);
        if let Some(part) = turn.filter(|&part| part < end && !marks.iter().any(is_fold)) {
            // Without a root through zero, it turns where it meets a branch of more symmetry.
            let is_pitchfork = before.is_some() && (before == last.unstable || !marks.is_empty());
            let special = if is_pitchfork { Bifurcation::Pitchfork } else { Bifurcation::Fold };
            let earlier = marks.partition_point(|mark| mark.part < part);
            let unstable =
                marks[..earlier].last().map_or(before, |mark| mark.station.unstable_after);
            let station = Station::special(
                step.at(part, step.mesh())?,
                special,
                unstable.filter(|_| is_pitchfork),
            );
            marks.insert(earlier, Mark { part, station });
        }
        let mut stop = flattening.map(|_| Stop::Branching).or(closing.map(|_| Stop::Closed));
        if is_feasible(&step.ends[0].solution) && !is_feasible(&last.solution) {
            // A state that leaves through zero does so at a branching.
            let is_branching = |mark: &Mark| mark.station.special == Some(Bifurcation::Branching);
            marks.truncate(marks.iter().position(is_branching).map_or(0, |at| at + 1));
            stop = Some(Stop::Infeasible);
        } else {
            marks.push(Mark { part: end, station: last });
        }
        let mut from = 0.0;
        for Mark { part, station } in marks {
            self.legs.push(Leg { step: Arc::clone(&step), parts: [from, part] });
            self.stations.push(station);
            from = part;
        }
        Ok(stop)
    }
}

fn is_feasible(solution: &Solution) -> bool {
    !solution.equations.outline.positive.iter().any(|&state| solution.is_negative(state, NEGATIVE))
}

/// The crossings of a step up to a part.
fn crossings(step: &Step, end: f64, turn: Option<f64>) -> Result<Vec<Mark>> {
    let solutions = |part: f64, mesh: &_| step.at(part, mesh);
    let found = search(&solutions, "the part of a step", 0.0..=end, step.mesh(), &[])?;
    let mark = |mut passage: Passage| {
        let (crossing, index) = (&mut passage.crossing, step.varied.index);
        let (part, unstable_after) = (crossing.value, Some(crossing.unstable_after));
        let special = match crossing.omega {
            0.0 if turn.is_some_and(|turn| (turn - part).abs() <= AT_TURN) => Bifurcation::Fold,
            0.0 => Bifurcation::Branching,
            _ => Bifurcation::Hopf,
        };
        let mut slope = 0.0;
        for (offset, weight) in [(-2.0, 1.0), (-1.0, -8.0), (1.0, 8.0), (2.0, -1.0)] {
            let beside = step.at(part + offset * DIFFERENCE, passage.solution.mesh())?;
            slope += weight * beside.value(index) / (12.0 * DIFFERENCE);
        }
        (crossing.value, crossing.speed) = (passage.solution.value(index), crossing.speed / slope);
        if slope < 0.0 {
            let roots = crossing.multiplicity * if crossing.omega > 0.0 { 2 } else { 1 };
            (crossing.effect, crossing.unstable_after) = match crossing.effect {
                Effect::Destabilizing => (Effect::Stabilizing, passage.unstable_others),
                Effect::Stabilizing => (Effect::Destabilizing, passage.unstable_others + roots),
            };
        }
        let station =
            Station::special(passage.solution.clone(), special, Some(passage.unstable_others));
        let passage = (special != Bifurcation::Fold).then(|| Arc::new(passage));
        Ok(Mark { part, station: Station { unstable_after, passage, ..station } })
    };
    found.list.into_iter().map(mark).collect()
}

/// Whether the profile flattens within a step, and comes out upside down.
fn passes_a_constant(step: &Step) -> bool {
    let [first, last] = step.ends.each_ref().map(|end| {
        let mut relief = step.varied.place_of(&end.solution).on(step.mesh());
        let (base, sizes) = (relief.profile.node(0).to_vec(), relief.profile.sizes());
        for (value, (base, size)) in
            relief.profile.values.iter_mut().zip(base.iter().zip(&sizes).cycle())
        {
            *value = if *size > 0.0 { (*value - base) / size } else { 0.0 };
        }
        Vector { value: 0.0, ..relief }
    });
    first.dot(&last) < -0.5 * (first.dot(&first) * last.dot(&last)).sqrt()
}

/// The part at which a step passes the start of its branch again.
fn closing(step: &Step, home: &Vector) -> Option<f64> {
    let offset = |part: f64| Vector::sum(&[(1.0, &step.guess(part)), (-1.0, home)]);
    let [first, last] = [0.0, 1.0].map(offset);
    if step.normal.dot(&first) >= 0.0 || step.normal.dot(&last) < 0.0 {
        return None;
    }
    let part = zero([0.0, 1.0], 1e-9, &mut |part| Ok(step.normal.dot(&offset(part)))).ok()?;
    let (miss, chord) = (offset(part), Vector::sum(&[(1.0, &last), (-1.0, &first)]));
    let sizes = [home.profile.sizes(), vec![step.varied.width()]].concat();
    let length = |vector: &Vector| {
        let parts = vector.sizes().into_iter().zip(&sizes).filter(|it| *it.1 > 0.0);
        parts.map(|(change, size)| change / size).fold(0.0, f64::max)
    };
    (length(&miss) <= CLOSING * length(&chord)).then_some(part)
}
