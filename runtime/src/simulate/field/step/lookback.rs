//! The delayed states and the inputs at the nodes of a step.

use std::rc::Rc;

use super::failure::{Fault, StepFailure};
use crate::error::{Error, error};
use crate::model::LagKind;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::problem::equations::Batch;
use crate::simulate::field::problem::sampler::Sampler;
use crate::simulate::field::solution::piece::Piece;
use crate::simulate::field::solution::record::Record;
use crate::simulate::field::solution::scheme::{MOST_NODES, PerNode, Scheme};
use crate::simulate::field::space::array::GridArray;
use crate::simulate::field::space::grid::Grid;
use crate::timeline::{Inputs, Source};

/// Where a look back ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    History,
    /// A step of the record.
    Past(usize),
    /// The step in the making.
    Present,
}

/// A look back to a time, which is counted from the start of its step, if it lies in one.
#[derive(Clone, Copy)]
pub(super) struct Look {
    pub origin: Origin,
    pub time: f64,
}

/// A step in the making, with the steps before it.
#[derive(Clone, Copy)]
pub(crate) struct Steps<'a> {
    pub record: &'a Record,
    pub present: &'a Piece,
    /// The time of each node.
    pub times: &'a [f64],
}

pub(crate) struct Lookback<'a> {
    pub problem: Rc<Problem<'a>>,
    pub(super) grid: &'a Grid,
    scheme: &'a Scheme,
    /// For each lag that is the same everywhere, its look from each node.
    looks: Vec<(usize, [Look; MOST_NODES])>,
    samples: GridArray,
    pub inputs: Inputs<'a>,
    /// NaN but for the inputs, which a lag may read.
    entries: Vec<f64>,
    /// The longest that a lag has been.
    pub longest: f64,
}

impl<'a> Lookback<'a> {
    pub fn new(problem: &Rc<Problem<'a>>, grid: &'a Grid, scheme: &'a Scheme) -> Self {
        let uniform = problem.lags_of(LagKind::Constant).chain(problem.lags_of(LagKind::Time));
        let unset = [Look { origin: Origin::Present, time: 0.0 }; MOST_NODES];
        let (looks, states) =
            (uniform.map(|lag| (lag, unset)).collect(), problem.equations.state_count());
        Self {
            problem: Rc::clone(problem),
            grid,
            scheme,
            looks,
            samples: grid.array(states),
            inputs: problem.inputs.clone(),
            entries: problem.equations.unknown_slots.clone(),
            longest: 0.0,
        }
    }

    /// Fills in the delayed states that stay as they are while the step is iterated.
    pub fn fill_settled(
        &mut self,
        steps: Steps<'_>,
        operands: &mut GridArray,
    ) -> Result<(), StepFailure> {
        for (node, &time) in steps.times.iter().enumerate() {
            self.read_inputs(node, time, operands)?;
            for index in 0..self.looks.len() {
                let (lag, equations) = (self.looks[index].0, &self.problem.equations);
                let length = (equations.lag)(lag, &equations.arguments(time, &self.entries));
                let look = self.look(steps, lag, node, length, 0)?;
                self.looks[index].1[node] = look;
                if look.origin == Origin::History && !self.reads(lag).is_empty() {
                    self.read_history(lag, node, look.time, operands)?;
                }
            }
        }
        self.read_steps(steps, operands, |origin| matches!(origin, Origin::Past(_)));
        Ok(())
    }

    /// Fills in the delayed states that depend on the step's own slopes.
    pub fn fill_unsettled(
        &mut self,
        steps: Steps<'_>,
        operands: &mut GridArray,
    ) -> Result<(), StepFailure> {
        self.read_steps(steps, operands, |origin| origin == Origin::Present);
        for lag in self.problem.lags_of(LagKind::State) {
            self.read_pointwise(steps, lag, operands)?;
        }
        Ok(())
    }

    fn look(
        &mut self,
        steps: Steps<'_>,
        lag: usize,
        node: usize,
        length: f64,
        row: usize,
    ) -> Result<Look, StepFailure> {
        if !(-steps.slack(length)..f64::INFINITY).contains(&length) {
            return Err(StepFailure::Retry(Fault::BadLag { lag, row, length }));
        }
        self.longest = self.longest.max(length);
        let look = self.locate(steps, self.elapsed(steps, node), length, node == 0);
        let text = self.problem.equations.outline.lags[lag].text;
        Ok(look.ok_or_else(|| self.forgotten("lag", text, steps))?)
    }

    /// The time from the start of the step to a node.
    pub(super) fn elapsed(&self, steps: Steps<'_>, node: usize) -> f64 {
        self.scheme.nodes[node] * steps.present.length()
    }

    pub(super) fn history(&self) -> Sampler<'_> {
        Sampler::of_history(&self.problem, self.grid)
    }

    /// Visits the times between these two at which the past may not be smooth, in any order.
    pub(super) fn knots(&self, steps: Steps<'_>, [from, to]: [f64; 2], visit: &mut dyn FnMut(f64)) {
        let starts = [self.problem.timeline.start, steps.present.start];
        let all = self
            .problem
            .knots_of_history([from, to])
            .chain(starts)
            .chain(steps.record.knots([from, to]));
        all.filter(|&time| from < time && time < to).for_each(visit);
    }

    /// Visits the times between these two at which the input is not smooth.
    pub(super) fn knots_of_input(&self, value: usize, times: [f64; 2], visit: &mut dyn FnMut(f64)) {
        self.inputs.signals()[value].knots(times).for_each(|knot| visit(knot.time));
    }

    /// Looks back by `length` from the time `elapsed` after the step's start, unless that is not kept.
    /// At a jump, an early look takes the value after it and a late one the value before.
    pub(super) fn locate(
        &self,
        steps: Steps<'_>,
        elapsed: f64,
        length: f64,
        is_early: bool,
    ) -> Option<Look> {
        let (present, start, slack) =
            (steps.present, self.problem.timeline.start, steps.slack(length));
        let (elapsed, inward) = (elapsed - length, if is_early { slack } else { -slack });
        let side = present.start + elapsed + inward;
        if length <= slack || side >= present.start {
            return Some(Look { origin: Origin::Present, time: elapsed });
        }
        if side < start {
            // An earlier field takes a time within the slack of a jump for one after it.
            return Some(Look {
                origin: Origin::History,
                time: (side + 2.0 * inward).min(start - slack),
            });
        }
        let index = steps.record.piece_index(side)?;
        let time = (present.start - steps.record.pieces[index].start) + elapsed;
        Some(Look { origin: Origin::Past(index), time })
    }

    /// Writes the slots of one row at a time, and what each lag read. What cannot be read is NaN.
    pub fn read_point(
        &self,
        steps: Steps<'_>,
        row: usize,
        time: f64,
        slots: &mut [f64],
        sources: &mut [Source],
    ) {
        let (equations, elapsed) = (&self.problem.equations, time - steps.present.start);
        let (n, is_early) = (equations.width(), 2.0 * elapsed < steps.present.length());
        let now = Look { origin: Origin::Present, time: elapsed };
        _ = self.read_row(steps, now, row, &equations.all_states, &mut slots[..n]);
        for (read, entry) in slots[equations.outline.first_input()..].iter_mut().enumerate() {
            *entry = self.inputs.peek(equations, read, time);
        }
        for (lag, source) in sources.iter_mut().enumerate() {
            let length = (equations.lag)(lag, &equations.arguments(time, slots));
            let (look, slot) =
                (self.locate(steps, elapsed, length, is_early), &mut slots[(lag + 1) * n..][..n]);
            if look
                .is_none_or(|look| self.read_row(steps, look, row, self.reads(lag), slot).is_err())
            {
                slot.fill(f64::NAN);
            }
            *source = match look.map(|look| look.origin) {
                Some(Origin::Past(index)) => Source::Step(index),
                Some(Origin::Present) => Source::Step(steps.record.pieces.len()),
                _ => Source::History,
            };
        }
    }

    fn read_row(
        &self,
        steps: Steps<'_>,
        look: Look,
        row: usize,
        states: &[usize],
        values: &mut [f64],
    ) -> Result<(), Error> {
        let Some(piece) = steps.piece(look.origin) else {
            let values = &mut values[..self.problem.equations.state_count()];
            return self.history().sample_row(look.time, row, states, values);
        };
        let basis = piece.basis_after(look.time);
        states.iter().for_each(|&state| values[state] = piece.read_row(state, &basis, row));
        Ok(())
    }

    /// `kind` and `text` name what reads.
    pub(super) fn forgotten(&self, kind: &str, text: &str, steps: Steps<'_>) -> Error {
        let time = steps.present.start;
        let error = error!(
            LimitReached,
            "at t = {} the {kind} `{text}` reaches further back than the run has kept; raise \
             `longest_lag` or `memory_limit`",
            Digits(time)
        );
        error.at_time(time)
    }

    fn column(&self, lag: usize, state: usize, node: usize) -> usize {
        self.problem.equations.delayed_operand(lag, state) * self.scheme.width() + node
    }

    fn reads(&self, lag: usize) -> &'static [usize] {
        self.problem.equations.outline.lags[lag].reads
    }

    fn read_inputs(
        &mut self,
        node: usize,
        time: f64,
        operands: &mut GridArray,
    ) -> Result<(), StepFailure> {
        let equations = &self.problem.equations;
        let values = &mut self.entries[equations.outline.first_input()..];
        self.inputs.clear_fault();
        self.inputs.write(equations, time, values);
        for (read, &value) in values.iter().enumerate() {
            let column = equations.input_operand(read) * self.scheme.width() + node;
            operands.col_as_slice_mut(column)[..self.grid.len()].fill(value);
        }
        self.inputs
            .explain()
            .map_or(Ok(()), |error| Err(StepFailure::Retry(Fault::Undefined(error))))
    }

    fn read_history(
        &mut self,
        lag: usize,
        node: usize,
        time: f64,
        operands: &mut GridArray,
    ) -> Result<(), Error> {
        let (sampler, reads) = (Sampler::of_history(&self.problem, self.grid), self.reads(lag));
        sampler.sample(time, reads, &mut self.samples)?;
        sampler.correct_slopes(time, reads, &mut self.samples);
        for &state in reads {
            let column = operands.col_as_slice_mut(self.column(lag, state, node));
            column.copy_from_slice(self.samples.col_as_slice(state));
        }
        Ok(())
    }

    /// Neighbouring nodes that look into the same step are read together.
    fn read_steps(&self, steps: Steps<'_>, operands: &mut GridArray, wanted: fn(Origin) -> bool) {
        for (lag, looks) in &self.looks {
            let mut node = 0;
            for looks in looks[..self.scheme.width()].chunk_by(|a, b| a.origin == b.origin) {
                if let Some(piece) =
                    steps.piece(looks[0].origin).filter(|_| wanted(looks[0].origin))
                {
                    let mut bases: [PerNode; MOST_NODES] = Default::default();
                    for (basis, look) in bases.iter_mut().zip(looks) {
                        *basis = piece.basis_after(look.time);
                    }
                    for &state in self.reads(*lag) {
                        let values =
                            operands.subcols_mut(self.column(*lag, state, node), looks.len());
                        piece.read(state, &bases[..looks.len()], values);
                    }
                }
                node += looks.len();
            }
        }
    }

    /// A lag that depends on the state looks back to another time at each point.
    fn read_pointwise(
        &mut self,
        steps: Steps<'_>,
        lag: usize,
        operands: &mut GridArray,
    ) -> Result<(), StepFailure> {
        let problem = Rc::clone(&self.problem);
        let (equations, reads) = (&problem.equations, self.reads(lag));
        let (mut slots, mut delayed) =
            (equations.unknown_slots.clone(), vec![0.0; equations.state_count()]);
        for row in 0..self.grid.len() {
            for (node, &time) in steps.times.iter().enumerate() {
                equations.gather(
                    Batch { times: steps.times, operands: operands.as_ref() },
                    row,
                    node,
                    &mut slots,
                );
                let length = (equations.lag)(lag, &equations.arguments(time, &slots));
                let look = self.look(steps, lag, node, length, row)?;
                self.read_row(steps, look, row, reads, &mut delayed)?;
                reads.iter().for_each(|&state| {
                    operands[(row, self.column(lag, state, node))] = delayed[state]
                });
            }
        }
        Ok(())
    }
}

impl<'a> Steps<'a> {
    /// The rounding of the times that a lag of this length looks back to.
    pub(super) fn slack(&self, length: f64) -> f64 {
        resolution(self.present.start.abs().max(self.present.end.abs()).max(length))
    }

    pub(super) fn piece(&self, origin: Origin) -> Option<&'a Piece> {
        match origin {
            Origin::History => None,
            Origin::Past(index) => Some(&self.record.pieces[index]),
            Origin::Present => Some(self.present),
        }
    }
}
