//! One step of all nodes.
//!
//! The step that is being tried is the last piece of both tracks, so a lag of any length reads them
//! in one way. Blocks have a fixed size and are joined in their order, so threads change no bit.

mod block;
mod factors;
mod flips;
mod jacobian;
mod links;
mod newton;
mod operands;
mod stages;
mod switches;
mod tolerance;

use std::sync::Arc;

use block::{Block, Outbox, Sweep};
use links::Sent;
use newton::Newton;
pub(super) use operands::Misread;
use operands::Sources;
use stages::{ITERATION_SHARE, NOISE_SHARE};
pub(super) use tolerance::{Tolerance, Worst};

use super::past::Past;
use super::point::Signals;
use super::system::System;
use super::track::{Polynomial, Times};
use crate::simulate::collocation::nodes::{Nodes, with_best_instructions};
use crate::work;

/// The nodes in a block.
const BLOCK: usize = 64;
/// With fewer nodes and links than this, a sweep is over before another thread has woken.
const PARALLEL_SIZE: usize = 8000;
/// The most iterations of the explicit and of the stiff method.
const EXPLICIT_ITERATIONS: usize = 20;
const STIFF_ITERATIONS: usize = 14;
/// At least this part of its last move is taken to be left of an iteration's error, since a state that
/// settles at once may hide one that does so slowly.
const LEAST_SHARE: f64 = 0.03;

/// An iteration whose moves shrink by less than this has stalled.
const STALLED: f64 = 0.9;

/// Why a step must be shorter.
#[derive(Clone, Copy)]
pub(super) enum Fault {
    Inaccurate(Worst),
    /// The iteration does not converge.
    Unsettled(Worst),
    /// The stiff method can solve no step that is longer than this.
    TooLong(f64),
    NotFinite {
        node: usize,
        state: usize,
        rate: f64,
    },
    Misread(Misread),
}

pub(super) struct Stepper<'a> {
    pub system: Arc<System>,
    pub past: Past,
    pub tolerance: Tolerance,
    /// The states of every node at the start of the step.
    pub values: Vec<f64>,
    pub times: Times,
    /// How far below zero a lag may seem to be through the error of the solution.
    pub lag_slack: f64,
    /// The sweeps of the last try, and their part of those allowed.
    pub sweeps: usize,
    pub effort: f64,
    signals: &'a Signals<'a>,
    blocks: Vec<Block>,
    /// The series of every node at the stages, and at the start.
    sent: Vec<Nodes>,
    sent_at_start: Vec<f64>,
    totals: Vec<Nodes>,
    averages: Vec<Nodes>,
    newton: Newton,
}

impl<'a> Stepper<'a> {
    pub fn new(
        system: Arc<System>,
        past: Past,
        tolerance: Tolerance,
        values: Vec<f64>,
        signals: &'a Signals<'a>,
    ) -> Self {
        let mut stepper = Self {
            system: Arc::clone(&system),
            past,
            tolerance,
            values,
            times: Times::at(0.0, 0.0),
            lag_slack: 0.0,
            sweeps: 0,
            effort: 0.0,
            signals,
            blocks: Vec::new(),
            sent: Vec::new(),
            sent_at_start: Vec::new(),
            totals: Vec::new(),
            averages: Vec::new(),
            newton: Newton::default(),
        };
        stepper.take_up(system);
        stepper
    }

    /// About the bytes that a stepper takes, without its past.
    pub fn bytes(system: &System) -> f64 {
        Block::bytes(system)
    }

    /// Goes on with other equations.
    pub fn take_up(&mut self, system: Arc<System>) {
        let (nodes, series) = (system.node_count(), system.series.len());
        let block = |first: usize| Block::new(&system, first..nodes.min(first + BLOCK));
        self.blocks = (0..nodes).step_by(BLOCK).map(block).collect();
        (self.sent, self.sent_at_start) =
            (vec![Nodes::ZERO; nodes * series], vec![0.0; nodes * series]);
        self.tolerance.series_peaks = vec![0.0; series];
        (self.newton, self.system) = (Newton::default(), system);
    }

    fn is_parallel(&self) -> bool {
        let system = &self.system;
        let is_summed_once = system.all_to_all().is_some() && system.link.is_none();
        let links = if is_summed_once { 0 } else { system.graph().link_count() };
        self.values.len().saturating_add(links) >= PARALLEL_SIZE
    }

    /// About how many explicit steps cost as much as the last stiff one.
    pub fn cost_of_stiffness(&self) -> f64 {
        3.0 + self.newton.work() / (200.0 * self.values.len() as f64)
    }

    pub fn rates_at_start(&self) -> Vec<f64> {
        self.blocks.iter().flat_map(|block| block.stages.rates_at_start()).collect()
    }

    /// Evaluates the rates just after `time`, where they may have jumped, and takes the switches' sides.
    pub fn start(&mut self, time: f64, slack: f64) -> Result<(), Fault> {
        self.open(Times::at(time, slack), false);
        self.send(true, true);
        self.receive(true, false);
        self.misread()?;
        self.check_rates()?;
        self.blocks.iter_mut().for_each(|block| block.stages.start());
        self.sent_at_start.iter_mut().zip(&self.sent).for_each(|(start, it)| *start = it.last());
        for (series, peak) in self.tolerance.series_peaks.iter_mut().enumerate() {
            let values = self.sent_at_start[series..].iter().step_by(self.system.series.len());
            *peak = values.fold(*peak, |peak, value| value.abs().max(peak));
        }
        Ok(())
    }

    /// Solves a step, and returns its largest error.
    pub fn attempt(
        &mut self,
        times: Times,
        is_stiff: bool,
        follows_trend: bool,
    ) -> Result<Worst, Fault> {
        self.open(times, follows_trend);
        let settled = self.iterate(is_stiff);
        if let Err(Fault::Unsettled(worst)) = &settled {
            self.tolerance.consider(worst, times.length);
        }
        settled?;
        let has_switches = self.system.has_switches();
        if self.system.has_lagged_links() || has_switches {
            self.send(false, true);
        }
        self.misread()?;

        let errors = is_stiff.then(|| self.newton.errors(&self.blocks, times.length));
        let is_parallel = self.is_parallel();
        let Self { system, past, tolerance, values, blocks, sent, totals, .. } = self;
        let sweep = Sweep { system, times: &times, tolerance, is_first: false };
        let sent = Sent { system, times: &times, now: sent, track: &past.series, totals };
        work::each(blocks.iter_mut(), is_parallel, &|block| {
            let first = block.nodes.start * system.state_count();
            let given = errors.as_ref().map(|errors| &errors[first..]);
            block.stages.measure(&times, tolerance, &values[first..], given);
            block.worst = block.stages.worst;
            if system.has_lagged_links() {
                block.check_series(
                    sweep,
                    &past.series.last()[block.nodes.start * system.series.len()..],
                );
            }
            if has_switches {
                block.search_switches(sweep, sent);
            }
        });
        let mut worst = Worst::default();
        self.blocks.iter().for_each(|block| worst.include(block.worst));
        self.tolerance.consider(&worst, times.length);
        Ok(worst)
    }

    fn iterate(&mut self, is_stiff: bool) -> Result<(), Fault> {
        let limit = if is_stiff { STIFF_ITERATIONS } else { EXPLICIT_ITERATIONS };
        let is_read = self.times.is_short(self.system.link_lags[0]);
        let mut last = f64::NAN;
        loop {
            let is_first = self.sweeps == 0;
            self.sweeps += 1;
            self.effort = self.sweeps as f64 / limit as f64;
            self.send(is_first, is_read);
            self.receive(is_first, !is_stiff);
            if is_stiff {
                self.check_rates()?;
                if is_first {
                    let Self { system, times, past, sent, totals, .. } = self;
                    let sent = Sent { system, times, now: sent, track: &past.series, totals };
                    self.newton.factor(&mut self.blocks, sent).map_err(Fault::TooLong)?;
                }
                self.newton.correct(&mut self.blocks);
                self.integrate();
            }
            let moved = self.measure();
            if moved.ratio.is_nan() {
                self.check_rates()?;
            }
            // What is left is taken for a geometric series.
            let rate = moved.ratio / last;
            let share = if rate < 0.5 { rate / (1.0 - rate) } else { 1.0 };
            let left = share.max(LEAST_SHARE) * moved.ratio;
            // Newton's method stalls at the rounding of stiff terms, which does not add up.
            if left <= 1.0
                || is_stiff && rate > STALLED && moved.ratio <= NOISE_SHARE / ITERATION_SHARE
            {
                return Ok(());
            }
            if moved.ratio.is_nan() || self.sweeps == limit || self.sweeps > 2 && rate > 2.0 {
                return Err(Fault::Unsettled(moved));
            }
            last = moved.ratio;
        }
    }

    /// Makes a step the last piece of the tracks, with a guess of its slopes.
    fn open(&mut self, times: Times, follows_trend: bool) {
        (self.times, self.sweeps) = (times, 0);
        // A piece that stands for one time is constant, and any length serves.
        let length = if times.length > 0.0 { times.length } else { 1.0 };
        let polynomials = self.past.states.open(times.start, length);
        polynomials.iter_mut().zip(&self.values).for_each(|(it, value)| it.base = *value);
        if self.system.has_lagged_links() {
            let polynomials = self.past.series.open(times.start, length).iter_mut();
            polynomials
                .zip(&self.sent_at_start)
                .for_each(|(it, value)| *it = Polynomial::constant(*value));
        }
        self.blocks.iter_mut().for_each(|block| block.stages.predict(times.length, follows_trend));
        self.integrate();
        self.measure();
    }

    fn integrate(&mut self) {
        let (is_parallel, width) = (self.is_parallel(), BLOCK * self.system.state_count());
        let jobs = self.blocks.iter_mut().zip(self.past.states.last_mut().chunks_mut(width));
        work::each(jobs, is_parallel, &|(block, polynomials)| {
            block.stages.integrate(self.times.length, &self.tolerance, polynomials);
        });
    }

    /// Takes the sizes of the states, and returns the largest move of the last integration.
    fn measure(&mut self) -> Worst {
        let mut worst = Worst::default();
        self.blocks.iter().for_each(|block| worst.include(block.stages.worst));
        let range = |state: usize| {
            let ranges = self.blocks.iter().map(|block| block.stages.ranges[state]);
            ranges.fold([f64::INFINITY, f64::NEG_INFINITY], |a, b| [a[0].min(b[0]), a[1].max(b[1])])
        };
        self.tolerance.measure((0..self.system.state_count()).map(range));
        worst
    }

    /// The first half of a sweep. The series are written only if they are `wanted`.
    fn send(&mut self, is_first: bool, wanted: bool) {
        let is_parallel = self.is_parallel();
        let Self { system, past, tolerance, times, signals, blocks, sent, lag_slack, .. } = self;
        let sweep = Sweep { system, times, tolerance, is_first };
        let from =
            Sources { times, states: &past.states, signals, lag_slack: *lag_slack, is_first };
        let width = (BLOCK * system.series.len()).max(1);
        let (mut now, mut polynomials) =
            (sent.chunks_mut(width), past.series.last_mut().chunks_mut(width));
        let jobs = blocks.iter_mut().map(|block| {
            let polynomials = polynomials.next().unwrap_or_default();
            (block, now.next().filter(|_| wanted).map(|now| Outbox { now, polynomials }))
        });
        work::each(jobs, is_parallel, &|(block, outbox)| block.send(sweep, from, outbox));
    }

    /// The second half. The explicit method `integrates` the rates at once.
    fn receive(&mut self, is_first: bool, integrates: bool) {
        self.add_up(is_first);
        let is_parallel = self.is_parallel();
        let Self { system, past, tolerance, times, blocks, sent, totals, averages, .. } = self;
        let sweep = Sweep { system, times, tolerance, is_first };
        let sent = Sent { system, times, now: sent, track: &past.series, totals };
        let polynomials = past.states.last_mut().chunks_mut(BLOCK * system.state_count());
        work::each(blocks.iter_mut().zip(polynomials), is_parallel, &|(block, polynomials)| {
            block.receive(sweep, sent, averages);
            if integrates {
                let stages = &mut block.stages;
                stages.slopes.copy_from_slice(&stages.rates);
                stages.integrate(times.length, tolerance, polynomials);
            }
        });
    }

    /// The sums over all nodes.
    fn add_up(&mut self, is_first: bool) {
        let Self { system, past, times, blocks, sent, totals, averages, .. } = self;
        let (nodes, series) = (system.node_count(), system.series.len());
        let total =
            |row: usize| blocks.iter().fold(Nodes::ZERO, |sum, it| sum + it.near_totals[row]);
        averages.clear();
        averages.extend(
            (0..blocks[0].near_totals.len()).map(|row| total(row) / Nodes::all(nodes as f64)),
        );
        let Some([_, lag]) =
            system.all_to_all().filter(|it| series > 0 && (is_first || times.is_short(it[1])))
        else {
            return;
        };
        let sent = Sent { system, times, now: sent, track: &past.series, totals: &[] };
        let (mut read, mut partial) = (vec![Nodes::ZERO; series], vec![Nodes::ZERO; series]);
        *totals = partial.clone();
        with_best_instructions(
            #[inline(always)]
            |cpu| {
                for block in blocks.iter() {
                    partial.fill(Nodes::ZERO);
                    for node in block.nodes.clone() {
                        sent.read(cpu, node, lag, &mut read);
                        partial.iter_mut().zip(&read).for_each(|(sum, it)| *sum = *sum + *it);
                    }
                    totals.iter_mut().zip(&partial).for_each(|(sum, it)| *sum = *sum + *it);
                }
            },
        );
    }

    fn misread(&self) -> Result<(), Fault> {
        let misread = self.blocks.iter().map(Block::misread).fold(None, Misread::join);
        misread.map_or(Ok(()), |misread| Err(Fault::Misread(misread)))
    }

    fn check_rates(&self) -> Result<(), Fault> {
        let mut rates = self.blocks.iter().flat_map(|block| &block.stages.rates).enumerate();
        let Some((index, rates)) = rates.find(|(_, rates)| !rates.is_finite()) else {
            return Ok(());
        };
        if let Err(fault @ Fault::Misread(Misread::Input { .. })) = self.misread() {
            return Err(fault);
        }
        let (states, rate) =
            (self.system.state_count(), rates.0.into_iter().find(|it| !it.is_finite()));
        Err(Fault::NotFinite {
            node: index / states,
            state: index % states,
            rate: rate.unwrap_or(f64::NAN),
        })
    }

    /// Moves on to `end`. If that cuts the step short, a [`start`](Self::start) must follow.
    pub fn accept(&mut self, end: f64) {
        let Times { start, length, stages, .. } = self.times;
        if end < stages.last() {
            let polynomials = self.values.iter_mut().zip(self.past.states.last());
            polynomials.for_each(|(value, it)| *value = it.at((end - start) / length));
        } else {
            let stages = self.blocks.iter().flat_map(|block| &block.stages.values);
            self.values.iter_mut().zip(stages).for_each(|(value, stages)| *value = stages.last());
        }
        self.sent_at_start.iter_mut().zip(&self.sent).for_each(|(start, it)| *start = it.last());
        self.tolerance.accept();
        for block in &mut self.blocks {
            block.stages.accept(length);
            block.switches().into_iter().flatten().for_each(|switches| switches.accept());
            let peaks = self.tolerance.series_peaks.iter_mut().zip(&block.series_sizes);
            peaks.for_each(|(peak, size)| *peak = peak.max(*size));
        }
    }

    /// The time of the first flip of a switch in the step.
    pub fn first_flip(&mut self) -> Option<f64> {
        flips::first(&mut self.blocks, &self.times)
    }

    /// Makes the flips that are due at `time`, and lists the corners that they make.
    pub fn flip(&mut self, time: f64) -> crate::error::Result<Vec<super::solution::Corner>> {
        flips::make(&self.system, &mut self.blocks, &self.times, time)
    }

    /// After the user has changed the state.
    pub fn forget_sides(&mut self) {
        self.blocks.iter_mut().flat_map(Block::switches).flatten().for_each(|it| it.forget());
    }
}
