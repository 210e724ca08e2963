//! What lags read: the states and the series as polynomials, those of the history included.
//!
//! The history is copied, so that all threads read it as they read a step. Its series are computed
//! once for each node, as those of a step are.

use std::cell::Cell;

use super::point::Point;
use super::problem::Problem;
use super::solution::Corner;
use super::system::System;
use super::track::{Polynomial, Times, Track};
use crate::error::{Result, bail, ensure, error};
use crate::numerics::digits::Digits;
use crate::numerics::jump::find_jump;
use crate::numerics::rounding::{ROUNDING, resolution};
use crate::simulate::collocation::nodes::{NODES, Nodes, with_best_instructions};
use crate::simulate::collocation::radau::PLACES;
use crate::work;

/// The part of the tolerance that a copy may take.
const COPY_SHARE: f64 = 0.1;
/// A value below this part of the largest of its kind needs no relative accuracy.
pub(super) const FLOOR: f64 = 1e-4;
/// A closure is also checked at so many even times, between which a pulse may hide.
const CHECKS: f64 = 64.0;
/// A piece of so many roundings of its time is not halved.
const SHORTEST_PIECE: f64 = 8.0;
/// A gap of so many tolerances between two pieces is a jump.
const LEAST_JUMP: f64 = 10.0;
const MOST_PIECES: usize = 100_000;
/// Each copy may show that moving lags read further back.
const MOST_EXTENSIONS: usize = 64;

pub(super) struct Past {
    pub states: Track,
    /// Empty unless links have lags.
    pub series: Track,
    /// The jumps that copying has found, until they are taken.
    pub found: Vec<Corner>,
    /// Whether the states still begin with the history, so that more of it can be put in front.
    is_whole: bool,
}

impl Past {
    pub fn new(system: &System) -> Self {
        let [states, series] = [system.state_count(), system.series.len()]
            .map(|width| Track::new(system.node_count(), width));
        Self { states, series, found: Vec::new(), is_whole: true }
    }

    pub fn bytes(&self) -> usize {
        self.states.bytes() + self.series.bytes()
    }

    pub fn forget_states_before(&mut self, time: f64) {
        let first = self.states.first_time();
        self.states.forget_before(time);
        self.is_whole &= self.states.first_time() == first;
    }

    /// Copies the history back to `from`.
    pub fn cover(&mut self, problem: &Problem, from: f64) -> Result<()> {
        let to = self.states.first_time().min(problem.timeline.start);
        if from >= self.states.first_time() || self.is_whole && from >= to {
            return Ok(());
        }
        ensure!(
            self.is_whole,
            OutOfRange,
            "a lag looks back to t = {}, which was not kept; raise `longest_lag`",
            Digits(from)
        );
        let earlier = problem.setup.earlier.as_ref();
        let steps = earlier.iter().flat_map(|run| run.track.starts()).copied();
        let knots = steps.chain(problem.setup.breakpoints.iter().map(|point| point.time)).collect();
        let sample = &mut |time, node, state: &mut [f64]| problem.read_history(time, node, state);
        let check_spacing = if earlier.is_some() { f64::INFINITY } else { (to - from) / CHECKS };
        let copier =
            Copier { problem, sample, check_spacing, held: self.bytes(), found: &mut self.found };
        let copy = copier.copy(self.states.width, [from, to], knots)?;
        self.states.prepend(copy);
        Ok(())
    }

    /// The same for a lag that moves, and so will soon look further, if the history lets it.
    pub fn cover_ahead(&mut self, problem: &Problem, from: f64) -> Result<()> {
        let (start, first) = (problem.timeline.start, self.states.first_time());
        let twice = start - 2.0 * (start - first.min(start));
        if twice < from && self.cover(problem, twice).is_ok() {
            return Ok(());
        }
        self.cover(problem, from)
    }

    /// Makes all that a system reads at `now`. Its series are computed anew, since its values act on
    /// the past as they do in a single run.
    pub fn take_up(&mut self, problem: &Problem, system: &System, now: f64) -> Result<()> {
        self.cover(problem, now - system.reach())?;
        self.series = Track::new(system.node_count(), system.series.len());
        // A lag that is lost in the rounding of the time reads no past.
        if system.link_lags[1] <= resolution(now) {
            return Ok(());
        }
        for _ in 0..MOST_EXTENSIONS {
            let missing = Cell::new(f64::INFINITY);
            let outcome = self.copy_series(problem, system, now, &missing);
            if missing.get() == f64::INFINITY {
                return outcome.map(|series| self.series = series);
            }
            self.cover_ahead(problem, missing.get())?;
        }
        bail!(LimitReached, "a lag within `other` looks ever further back into the history")
    }

    /// `missing` becomes a time that was needed before the states begin.
    fn copy_series(
        &mut self,
        problem: &Problem,
        system: &System,
        now: f64,
        missing: &Cell<f64>,
    ) -> Result<Track> {
        let (track, first) = (&self.states, self.states.first_time());
        let states = |time: f64, node, state| {
            let is_covered = time >= first - resolution(first.abs().max(now.abs()));
            if !is_covered {
                missing.set(missing.get().min(time));
                bail!(Breakdown, "a lag within `other` looks back to t = {}", Digits(time));
            }
            Ok(track.at(time, 0.0, node, state))
        };
        let mut point = Point::new(system, &states, &problem.signals, 0.0);
        let sample = &mut |time, node, values: &mut [f64]| {
            point.series(node, time, values);
            let failure = point.take_failure();
            if values.iter().all(|value| value.is_finite()) {
                return Ok(());
            }
            Err(failure.unwrap_or_else(|| {
                let text = system.outline.coupling.map_or("", |coupling| coupling.text);
                error!(
                    InvalidInput,
                    "what `{text}` reads of node {node} is not finite at t = {}; check that the \
                     history stays where it is defined",
                    Digits(time)
                )
            }))
        };
        let shifts = system.far.iter().flat_map(|far| far.constant_lags(0)).chain([0.0]);
        let knots =
            shifts.flat_map(|lag| track.starts().iter().map(move |time| time + lag)).collect();
        let (held, found) = (track.bytes(), &mut self.found);
        let copier = Copier { problem, sample, check_spacing: f64::INFINITY, held, found };
        copier.copy(system.series.len(), [now - system.link_lags[1], now], knots)
    }
}

/// Writes some numbers of a node at a time.
type Sampler<'a> = &'a mut dyn FnMut(f64, usize, &mut [f64]) -> Result<()>;

/// Fits polynomials to a function of time and node, on pieces that it halves until they serve.
struct Copier<'a, 'p> {
    problem: &'a Problem<'p>,
    sample: Sampler<'a>,
    /// That of the further times at which a fit is checked.
    check_spacing: f64,
    /// The bytes that the run holds already.
    held: usize,
    found: &'a mut Vec<Corner>,
}

impl Copier<'_, '_> {
    fn copy(mut self, width: usize, [from, to]: [f64; 2], mut knots: Vec<f64>) -> Result<Track> {
        let slack = resolution(from.abs().max(to.abs()));
        knots.retain(|&time| from + 2.0 * slack < time && time < to - 2.0 * slack);
        knots.push(to);
        knots.sort_by(|a, b| b.total_cmp(a));
        knots.dedup_by(|a, b| *b - *a < 2.0 * slack);
        let (mut track, most) =
            (Track::new(self.problem.system.node_count(), width), MOST_PIECES + knots.len());
        let (mut start, mut largest, mut ends) = (from, vec![0.0; width], Vec::new());
        while let Some(&end) = knots.last() {
            work::check()?;
            ensure!(
                track.starts().len() < most
                    && self.held + track.bytes() + track.bytes_of_piece()
                        <= self.problem.memory_limit(),
                LimitReached,
                "the history up to t = {} takes {} polynomials at each node, and its copy does not \
                 fit; it must be smooth between its jumps, or else raise `memory_limit`",
                Digits(start),
                track.starts().len() + 1
            );
            let polynomials = track.open(start, end - start);
            match self.fit([start, end], slack, &mut largest, polynomials)? {
                Some(rough) if end - start > SHORTEST_PIECE * slack => {
                    knots.push(self.split([start, end], slack, rough, &largest));
                }
                _ => {
                    self.note_jumps(start, &ends, polynomials, &largest);
                    ends = polynomials.iter().map(|it| it.at(1.0)).collect();
                    (start, _) = (end, knots.pop());
                }
            }
        }
        Ok(track)
    }

    /// Returns the index of the first polynomial that does not serve. `largest` are the sizes so far.
    fn fit(
        &mut self,
        [start, end]: [f64; 2],
        slack: f64,
        largest: &mut [f64],
        polynomials: &mut [Polynomial],
    ) -> Result<Option<usize>> {
        // The ends are seen from within, since the function may jump there.
        let (length, width) = (end - start, largest.len());
        let inset = (0.5 * slack).min(0.01 * length);
        let mut times = Times::of_step([start, end], 0.0).stages;
        times.0[NODES - 1] -= inset;
        let (mut values, mut stages) = (vec![0.0; width], vec![Nodes::ZERO; width]);
        for (node, polynomials) in polynomials.chunks_mut(width).enumerate() {
            for (stage, &time) in times.0.iter().enumerate() {
                (self.sample)(time, node, &mut values)?;
                stages.iter_mut().zip(&values).for_each(|(stages, value)| stages.0[stage] = *value);
            }
            (self.sample)(start + inset, node, &mut values)?;
            for (series, polynomial) in polynomials.iter_mut().enumerate() {
                *polynomial = with_best_instructions(|cpu| {
                    Polynomial::through(cpu, values[series], stages[series])
                });
                largest[series] = largest[series].max(stages[series].magnitude());
            }
        }
        let tolerance = (COPY_SHARE * self.problem.timeline.tolerance).max(ROUNDING);
        let checks = (length / self.check_spacing) as usize;
        for (node, polynomials) in polynomials.chunks(width).enumerate() {
            let allowed = |series: usize| {
                let it = &polynomials[series];
                let change = (it.at(1.0) - it.base).abs().max((it.at(PLACES.0[3]) - it.base).abs());
                tolerance * (it.base.abs() + change + FLOOR * largest[series])
                    + 4.0 * change * slack / length
            };
            if let Some(series) = (0..width).find(|&it| polynomials[it].tail() > allowed(it)) {
                return Ok(Some(node * width + series));
            }
            for theta in (0..checks).map(|check| (check as f64 + 0.5) / checks as f64) {
                (self.sample)(start + theta * length, node, &mut values)?;
                let misses = |it: usize| {
                    let miss = (polynomials[it].at(theta) - values[it]).abs();
                    miss > 0.0 && miss > allowed(it) / COPY_SHARE
                };
                if let Some(series) = (0..width).find(|&it| misses(it)) {
                    return Ok(Some(node * width + series));
                }
            }
        }
        Ok(None)
    }

    /// Lists the nodes at which a piece does not begin where the one before `ends`.
    fn note_jumps(&mut self, time: f64, ends: &[f64], polynomials: &[Polynomial], largest: &[f64]) {
        let (least, width) =
            (LEAST_JUMP * self.problem.timeline.tolerance.max(ROUNDING), largest.len());
        let jumps = |node: &usize| {
            let gap = |series: usize| {
                ends[node * width + series] - polynomials[node * width + series].base
            };
            (0..width).any(|series| gap(series).abs() > least * largest[series])
        };
        let nodes = (0..ends.len() / width).filter(jumps).collect();
        self.found.extend(Corner::of_jump(time, nodes, ends.len() / width));
    }

    /// Where a piece is cut: at a jump of the polynomial with the index `rough`, or in the middle.
    fn split(&mut self, [start, end]: [f64; 2], slack: f64, rough: usize, largest: &[f64]) -> f64 {
        let (node, series) = (rough / largest.len(), rough % largest.len());
        let mut values = vec![0.0; largest.len()];
        // The search compares relatively, and would take a zero for a jump.
        let read = &mut |time, value: &mut [f64]| {
            let found =
                (self.sample)(time, node, &mut values).map_or(f64::NAN, |()| values[series]);
            value[0] = found + 4.0 * largest[series];
        };
        let tolerance = self.problem.timeline.tolerance.max(ROUNDING);
        let jump = find_jump([start + slack, end - slack], tolerance, &mut [0.0; 3], read);

        jump.unwrap_or(start.midpoint(end))
    }
}
