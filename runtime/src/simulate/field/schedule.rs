//! The times at which a step must end, because the solution is not smooth there.

use std::convert::Infallible;

use super::problem::Problem;
use crate::model::LagKind;
use crate::numerics::bracket::{Bracket, Probe};
use crate::simulate::resolution;

/// The highest derivative whose jumps are followed. Error control sees to the rest.
const HIGHEST_ORDER: usize = 6;

/// With many lags, orders past the second are followed only while a jump has at most this many echoes.
const MOST_ECHOES: usize = 100;

/// The places in a step at which a function of time is tried for a change of sign.
const SCAN_POINTS: usize = 16;

/// A time at which the derivative of some order jumps.
#[derive(Clone, Copy)]
struct Breakpoint {
    time: f64,
    order: usize,
}

pub(super) struct Schedule<'a> {
    problem: &'a Problem<'a>,
    highest_order: usize,
    /// Descending in time.
    ahead: Vec<Breakpoint>,
    /// The breakpoints that a lag which varies in time may yet carry forward.
    behind: Vec<Breakpoint>,
    /// The switches that depend on no state.
    timed_switches: Vec<usize>,
}

impl<'a> Schedule<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let (settings, lags) = (&problem.settings, problem.equations.outline.lags.len());
        let (mut highest_order, mut echoes) = (2, (lags + 1) * (lags + 2) / 2);
        while highest_order < HIGHEST_ORDER {
            echoes = echoes * (lags + highest_order + 1) / (highest_order + 1);
            if echoes > MOST_ECHOES {
                break;
            }
            highest_order += 1;
        }
        let autonomous = problem.equations.outline.autonomous;
        let switches = 0..if autonomous { 0 } else { problem.equations.outline.switches.len() };
        let mut schedule = Self {
            problem,
            highest_order,
            ahead: vec![],
            behind: vec![],
            timed_switches: switches.collect(),
        };
        let jumps =
            settings.jumps.iter().rev().map(|jump| jump.time).filter(|&time| time > settings.start);
        jumps.chain([settings.start]).for_each(|time| schedule.add(time, 0));
        schedule
    }

    fn add(&mut self, time: f64, order: usize) {
        let position = self.ahead.partition_point(|ahead| ahead.time >= time);
        self.ahead.insert(position, Breakpoint { time, order });
    }

    /// Passes the breakpoints up to `time`, and returns the lowest order among them.
    pub fn arrive(&mut self, time: f64) -> Option<usize> {
        let reach = time + self.slack(time);
        let passed = std::iter::from_fn(|| self.ahead.pop_if(|next| next.time <= reach));
        let order = passed.map(|passed| passed.order).min()?;
        if order < self.highest_order {
            for (_, length) in
                self.problem.constant_lags().filter(|&(_, length)| time + length > reach)
            {
                self.add(time + length, order + 1);
            }
        }
        if order < self.highest_order.min(3) && self.problem.lags_of(LagKind::Time).next().is_some()
        {
            self.behind.push(Breakpoint { time, order });
        }
        Some(order)
    }

    /// Times this close to `time` are one time with it.
    pub fn slack(&self, time: f64) -> f64 {
        let settings = &self.problem.settings;
        resolution(time.abs().max(settings.start.abs()).max(1e-9 * settings.span()))
    }

    /// The end of a step of about `length` from `time`.
    pub fn end_of_step(&mut self, time: f64, length: f64) -> f64 {
        let last = self.problem.settings.end;
        let next_stop = |schedule: &Self| {
            let next = schedule.ahead.last().map_or(last, |next| next.time);
            if next < last - schedule.slack(last) { next } else { last }
        };
        let horizon = next_stop(self).min(time + 1.1 * length);
        self.find_breakpoints(time + 2.0 * self.slack(time), horizon);
        // Equal steps up to the next stop leave no sliver.
        let stop = next_stop(self);
        let count = ((stop - time) / length - 0.05).ceil();
        if count > 1.0 { time + (stop - time) / count } else { stop }
    }

    /// Adds the first time in a range at which a switch flips or a varying lag meets a breakpoint.
    fn find_breakpoints(&mut self, from: f64, mut to: f64) {
        let (equations, mut order) = (&self.problem.equations, None);
        let mut switches = vec![0.0; self.timed_switches.len()];
        let mut search = |function: &mut dyn FnMut(f64) -> f64, its_order: usize| {
            if let Some(time) = first_zero(function, from, to) {
                (to, order) = (time, Some(its_order));
            }
        };
        for &switch in &self.timed_switches {
            let mut function = |time| {
                (equations.switches)(&equations.at(time, &equations.unknown_slots), &mut switches);
                switches[switch]
            };
            search(&mut function, 1);
        }
        for lag in self.problem.lags_of(LagKind::Time) {
            for behind in &self.behind {
                search(
                    &mut |time| time - equations.lag_at(lag, time) - behind.time,
                    behind.order + 1,
                );
            }
        }
        if let Some(order) = order {
            self.add(to, order);
        }
    }
}

/// The first change of sign in a range. A function that depends on the state is NaN, and has none.
fn first_zero(function: &mut dyn FnMut(f64) -> f64, from: f64, to: f64) -> Option<f64> {
    let mut probe = |at: f64| Probe { at, value: function(at) };
    let first = probe(from);
    if from >= to || first.value.is_nan() || first.value == 0.0 {
        return None;
    }
    let height = |probe: Probe| probe.value * first.value.signum();
    let [mut earlier, mut before] = [first; 2];
    for index in 1..=SCAN_POINTS {
        let mut after = probe(to - (to - from) * (1.0 - index as f64 / SCAN_POINTS as f64));
        if height(before) < height(after) && height(before) <= height(earlier) {
            // A dip between the probes may reach zero.
            let lowest = lowest_between(&mut |at| height(probe(at)), earlier.at, after.at);
            if height(probe(lowest)) < 0.0 {
                (before, after) = (earlier, probe(lowest));
            }
        }
        if height(after) <= 0.0 {
            let Ok(bracket) = Bracket { before, after }
                .narrow(0.0, &mut |at| Ok::<_, Infallible>(probe(at).value));
            return Some(bracket.after.at);
        }
        (earlier, before) = (before, after);
    }
    None
}

/// Where a function with one dip is lowest, by ternary search.
fn lowest_between(function: &mut dyn FnMut(f64) -> f64, mut left: f64, mut right: f64) -> f64 {
    for _ in 0..30 {
        let third = (right - left) / 3.0;
        if function(left + third) < function(right - third) {
            right -= third;
        } else {
            left += third;
        }
    }
    0.5 * (left + right)
}
