//! What a run keeps, within its memory.

use std::cell::Cell;
use std::sync::Arc;

use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::simulate::network::past::Past;
use crate::simulate::network::point::{Point, Quadrature};
use crate::simulate::network::problem::Problem;
use crate::simulate::network::solution::{Epoch, Kept, Snapshot};
use crate::simulate::network::step::Stepper;
use crate::simulate::network::system::System;
use crate::simulate::transcript::copy_closure;
use crate::timeline::Signal;

/// Unless told what to keep, a run keeps every step while they take no more bytes than this.
const DEFAULT_ROOM: usize = 512 << 20;
/// It then keeps snapshots: at most so many, in this part of that room.
const MOST_SNAPSHOTS: usize = 1000;
const SNAPSHOT_SHARE: usize = 2;
/// Outputs may look a little further back later than at the start, as the panels of an integral do.
const OUTPUT_MARGIN: f64 = 1.25;

const MIB: f64 = (1 << 20) as f64;

pub(super) struct Recorder {
    pub snapshots: Vec<Snapshot>,
    pub epochs: Vec<Epoch>,
    /// The times of the snapshots that are yet to be taken. The next is the last.
    wanted: Vec<f64>,
    steps_from: f64,
    /// How far back the equations look, if that is known.
    reach: Option<f64>,
    /// How far back the outputs read the states, and the first time at which they read an input.
    output_reach: f64,
    first_input: f64,
    /// The bytes of the stepper and of all snapshots.
    fixed_bytes: f64,
}

impl Recorder {
    /// Fails if the run cannot fit in memory, however long its steps are.
    pub fn new(problem: &Problem) -> Result<Self> {
        let (system, timeline) = (&problem.system, &problem.timeline);
        let width = system.node_count() * system.state_count();
        let samples = timeline.keep.samples.clone();
        let mut wanted =
            samples.map_or(Ok(Vec::new()), |it| it.within(timeline.start, timeline.end, width))?;
        wanted.reverse();
        let mut recorder = Self {
            snapshots: Vec::new(),
            epochs: Vec::new(),
            fixed_bytes: Stepper::bytes(system)
                + ((wanted.len() + 2) * snapshot_bytes(system)) as f64,
            wanted,
            steps_from: timeline.keep.steps_from(),
            reach: None,
            output_reach: 0.0,
            first_input: f64::INFINITY,
        };
        recorder.take_up(problem, system, timeline.start);

        let asked = timeline.keep.from.map_or(0.0, |from| timeline.end - from);
        let held = system.reach().max(asked).min(timeline.span());
        let steps = 2.0 + if held > 0.0 { (held / timeline.longest_step).floor() } else { 0.0 };
        let past = Past::new(system);
        let bytes = recorder.fixed_bytes + steps * past.states.bytes_of_piece() as f64;
        ensure!(
            bytes <= problem.memory_limit() as f64,
            LimitReached,
            "{} nodes with {} snapshots and at least {steps} steps in memory take {:.3} MiB, but the \
             limit is {:.3} MiB; keep less, or raise `memory_limit`",
            system.node_count(),
            recorder.wanted.len() + 2,
            Digits(bytes / MIB),
            Digits(problem.memory_limit() as f64 / MIB)
        );
        Ok(recorder)
    }

    /// Takes note of the equations from `now` on.
    pub fn take_up(&mut self, problem: &Problem, system: &Arc<System>, now: f64) {
        let (constant, promised) = (system.reach(), problem.timeline.longest_lag);
        let has_lags = system.parts().any(|part| !part.outline.lags.is_empty());
        let may_grow = system.has_moving_lags() || problem.setup.may_change && has_lags;
        self.reach = if may_grow {
            promised.map(|lag| (lag + system.link_lags[1]).max(constant))
        } else {
            Some(constant)
        };
        self.epochs.push(Epoch { from: now, system: Arc::clone(system) });
    }

    /// Copies as much of the history as the outputs read at the start, if it can be copied.
    pub fn prepare_outputs(&mut self, problem: &Problem, stepper: &mut Stepper) {
        let (system, start, earliest) =
            (&*problem.system, problem.timeline.start, Cell::new(f64::INFINITY));
        // The start's state stands for the history, which may have no value that far back.
        let states = |time: f64, node: usize, state: usize| {
            earliest.set(earliest.get().min(time));
            Ok(stepper.values[node * system.state_count() + state])
        };
        let mut point = Point::new(system, &states, &problem.signals, problem.slack(start));
        let quadrature = Quadrature { tolerance: problem.timeline.tolerance, knots: &[] };
        for output in 0..system.outline.outputs.len() {
            (0..system.node_count())
                .for_each(|node| _ = point.output(output, node, start, quadrature));
        }
        self.first_input = point.first_input;
        let reach = (start - earliest.get()).max(0.0);
        self.output_reach = OUTPUT_MARGIN * reach;
        _ = [self.output_reach, reach]
            .into_iter()
            .find(|it| stepper.past.cover(problem, start - it).is_ok());
    }

    /// Takes the snapshots that are due, and drops the steps that nothing will read.
    pub fn advance(&mut self, problem: &Problem, stepper: &mut Stepper, now: f64) -> Result<()> {
        let room = problem.setup.memory_limit.map_or(DEFAULT_ROOM, |_| problem.memory_limit() / 2);
        let keeps_all = problem.timeline.keep.is_default() && self.steps_from == f64::NEG_INFINITY;
        if keeps_all && stepper.past.states.bytes() > room {
            self.turn_to_snapshots(problem, room);
        }
        while let Some(time) = self.wanted.pop_if(|time| *time <= now + problem.slack(now)) {
            self.take(problem, stepper, time.min(now), now)?;
        }
        let past = &mut stepper.past;
        if let Some(reach) = self.reach {
            let first = (now - reach).min(now.min(self.steps_from) - self.output_reach);
            past.forget_states_before(
                first - 4.0 * problem.slack(now).max(problem.slack(first.max(now - reach))),
            );
        }
        past.series.forget_before(now - stepper.system.link_lags[1] - 4.0 * problem.slack(now));
        ensure!(
            self.fixed_bytes + past.bytes() as f64 <= problem.memory_limit() as f64,
            LimitReached,
            "the {} steps that are kept or read by lags pass the limit of {:.3} MiB at t = {}; loosen \
             the tolerance, keep less (where lags move, with `longest_lag`), or raise `memory_limit`",
            past.states.starts().len(),
            Digits(problem.memory_limit() as f64 / MIB),
            Digits(now)
        );
        Ok(())
    }

    fn turn_to_snapshots(&mut self, problem: &Problem, room: usize) {
        let (timeline, bytes) = (&problem.timeline, snapshot_bytes(&problem.system));
        let count = (room / SNAPSHOT_SHARE / bytes).clamp(1, MOST_SNAPSHOTS);
        let time = |index: usize| timeline.start + timeline.span() * index as f64 / count as f64;
        (self.wanted, self.steps_from) = ((0..=count).rev().map(time).collect(), f64::INFINITY);
        self.fixed_bytes += (count * bytes) as f64;
    }

    /// Takes a snapshot at a time up to `now`, or completes the one that is there.
    pub fn take(
        &mut self,
        problem: &Problem,
        stepper: &Stepper,
        time: f64,
        now: f64,
    ) -> Result<()> {
        let (slack, mut states) = (problem.slack(time), stepper.values.clone());
        if time < now - slack {
            self.kept(problem, stepper, now).write_states(time, 0, &mut states)?;
        }
        self.snapshots
            .pop_if(|last| last.time >= time - slack && last.time > problem.timeline.start);
        if self.snapshots.last().is_none_or(|last| last.time < time - slack) {
            self.snapshots.push(Snapshot { time, states, outputs: Vec::new() });
        }
        let (count, nodes) = (stepper.system.outline.outputs.len(), stepper.system.node_count());
        if self.steps_from > time && self.output_reach > 0.0 {
            let (kept, mut outputs) =
                (self.kept(problem, stepper, now), vec![f64::NAN; count * nodes]);
            for output in 0..count {
                let found = kept.outputs(output, time, 0..nodes);
                outputs[output..]
                    .iter_mut()
                    .step_by(count)
                    .zip(found)
                    .for_each(|(it, value)| *it = value.unwrap_or(f64::NAN));
            }
            self.snapshots
                .last_mut()
                .into_iter()
                .for_each(|last| last.outputs = std::mem::take(&mut outputs));
        }
        Ok(())
    }

    fn kept<'a>(&'a self, problem: &'a Problem, stepper: &'a Stepper, now: f64) -> Kept<'a> {
        Kept {
            start: problem.timeline.start,
            end: now,
            tolerance: problem.timeline.tolerance,
            track: &stepper.past.states,
            snapshots: &self.snapshots,
            epochs: &self.epochs,
            signals: &problem.signals,
        }
    }

    /// The signals, with a copy of each closure if outputs read any. `times` are those of the steps.
    pub fn detach_signals(
        &self,
        problem: &Problem,
        times: &[f64],
        end: f64,
    ) -> Vec<Option<Signal<'static>>> {
        let detach = |signal: &Signal<'_>| {
            signal.detach(&mut |function, _| {
                let span = Some([self.first_input, end]).filter(|span| span[0].is_finite())?;
                copy_closure(function, span, signal, times, problem.timeline.tolerance)
            })
        };
        problem.signals.iter().map(|signal| signal.as_ref().map(detach)).collect()
    }
}

fn snapshot_bytes(system: &System) -> usize {
    let numbers = system.node_count() * (system.state_count() + system.outline.outputs.len());
    numbers * size_of::<f64>() + size_of::<Snapshot>()
}
