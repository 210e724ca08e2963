//! Where a step ends.
//!
//! It always ends where a rate may jump. It ends at a smoother echo too, unless the error control has
//! shown that a step can pass several. So thousands of lags cost no more steps than the tolerance needs.

use super::echoes::Echoes;
use crate::model::LagKind;
use crate::simulate::integrator::Control;
use crate::simulate::network::problem::{Problem, Source};
use crate::simulate::network::solution::Corner;
use crate::simulate::network::system::System;
use crate::timeline::{Breakpoint, Jump};

/// A step passes echoes only if it saves so many steps. Landing on them is more accurate.
const FEWEST_PASSED: usize = 3;
/// The error that such a step aims at, as a share of the one allowed. It grows as the square of the step.
const AIM: f64 = 0.3;
/// The error depends on where the echoes fall in the step, so one that is small says little.
const MOST_GROWTH: f64 = 1.25;
/// The growth with each step that lands, so that passing is tried again.
const RECOVERY: f64 = 1.02;

/// A read of an input that was given a signal.
#[derive(PartialEq)]
struct Reading {
    value: usize,
    lag: f64,
    /// How many orders smoother than the signal the breakpoint of the run is.
    smoothing: u32,
}

pub(super) struct Schedule {
    pub echoes: Echoes,
    readings: Vec<Reading>,
    /// So many of the problem's jumps are yet to happen.
    jumps_left: usize,
    /// The length with which a step may pass echoes.
    passing_length: f64,
    /// Whether the step that was planned last does.
    pub is_passing: bool,
}

impl Schedule {
    pub fn new(problem: &Problem) -> Self {
        let (system, start) = (&*problem.system, problem.timeline.start);
        let (readings, mut corners) = (readings(problem, system), problem.corners_of_history());
        // The series of the history have the knots of the inputs that they read.
        let of_series = readings.iter().filter(|it| it.smoothing == 0);
        let earlier =
            of_series.flat_map(|it| it.knots(problem, [start - system.link_lags[1], start]));
        corners.extend(earlier.map(|point| Corner { point, node: None }));
        Self {
            echoes: Echoes::new(system, corners, start + 2.0 * problem.slack(start)),
            readings,
            jumps_left: problem.setup.jumps.len(),
            passing_length: f64::INFINITY,
            is_passing: false,
        }
    }

    /// Measures the lags of a model that is new.
    pub fn take_up(&mut self, problem: &Problem, system: &System, now: f64) {
        let corners = std::mem::take(&mut self.echoes.corners);
        self.echoes = Echoes::new(system, corners, now + 2.0 * problem.slack(now));
        self.readings = readings(problem, system);
    }

    pub fn add(&mut self, problem: &Problem, corners: impl IntoIterator<Item = Corner>, now: f64) {
        corners.into_iter().for_each(|it| self.echoes.add(it, now + 2.0 * problem.slack(now)));
    }

    /// Takes the jumps that are due, in their order.
    pub fn due_jumps<'p, 'a>(
        &mut self,
        problem: &'p Problem<'a>,
        now: f64,
    ) -> impl ExactSizeIterator<Item = &'p Jump<Source<'a>>> + use<'p, 'a> {
        let waiting = &problem.setup.jumps[..self.jumps_left];
        self.jumps_left =
            waiting.partition_point(|jump| jump.time > now + 2.0 * problem.slack(now));
        waiting[self.jumps_left..].iter().rev()
    }

    /// Moves on to `now`. Returns whether a rate may jump there.
    pub fn arrive(&mut self, problem: &Problem, now: f64) -> bool {
        let slack = 2.0 * problem.slack(now);
        let knots =
            self.readings.iter().flat_map(|it| it.knots(problem, [now - slack, now + slack]));
        let order = knots.map(|knot| knot.order).min();
        self.add(problem, order.map(|order| Corner::new(now, order, None)), now);
        self.echoes.arrive(now, slack) || order.is_some_and(|order| order <= 1)
    }

    pub fn end_of_step(&mut self, problem: &Problem, control: &Control, now: f64) -> f64 {
        let (slack, timeline) = (2.0 * problem.slack(now), &problem.timeline);
        let jump =
            problem.setup.jumps[..self.jumps_left].last().map_or(f64::INFINITY, |it| it.time);
        let knots = self
            .readings
            .iter()
            .filter_map(|it| it.knots(problem, [now + slack, f64::INFINITY]).next());
        let knot = knots.fold(f64::INFINITY, |first, knot| first.min(knot.time));
        let stops = [jump, knot, self.echoes.next_rough()];
        let passing =
            control.end_of_step(now, timeline.next_stop(stops)).min(now + self.passing_length);
        let mut ahead = self.echoes.smooth_times(slack);
        let next = ahead.next().unwrap_or(f64::INFINITY);
        self.is_passing = ahead.nth(FEWEST_PASSED - 2).is_some_and(|time| time < passing);
        match self.is_passing {
            true => passing,
            false => control.end_of_step(now, timeline.next_stop([jump, knot, stops[2], next])),
        }
    }

    /// Takes note of the error of a step that was tried.
    pub fn learn(&mut self, length: f64, error: f64) {
        if self.is_passing {
            let factor = (AIM / error).sqrt().clamp(0.05, MOST_GROWTH);
            let is_cut_short = factor > 1.0 && length < self.passing_length;
            self.passing_length =
                (factor * length).max(if is_cut_short { self.passing_length } else { 0.0 });
        } else {
            self.passing_length *= RECOVERY;
        }
    }
}

impl Reading {
    /// The breakpoints that it gives the run between two times.
    fn knots(&self, problem: &Problem, times: [f64; 2]) -> impl Iterator<Item = Breakpoint> {
        let knots = problem.signals[self.value]
            .iter()
            .flat_map(move |it| it.knots(times.map(|time| time - self.lag)));
        knots.map(|knot| Breakpoint::new(knot.time + self.lag, knot.order + self.smoothing))
    }
}

fn readings(problem: &Problem, system: &System) -> Vec<Reading> {
    let mut readings = Vec::new();
    for part in system.parts() {
        let is_far = system.far.as_ref().is_some_and(|far| std::ptr::eq(far, part));
        for (index, read) in part.outline.input_reads.iter().enumerate() {
            if read.kind == LagKind::Constant && problem.signals[read.value].is_some() {
                readings.extend(system.distinct_nodes().map(|node| Reading {
                    value: read.value,
                    lag: part.input_lag(index, node, f64::NAN),
                    smoothing: u32::from(!is_far),
                }));
            }
        }
    }
    readings.sort_by(|a, b| a.value.cmp(&b.value).then(a.lag.total_cmp(&b.lag)));
    readings.dedup();
    readings
}
