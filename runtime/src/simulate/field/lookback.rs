//! The delayed states at the nodes of a step.

use super::equations::Batch;
use super::failure::{Fault, Setback};
use super::grid::Grid;
use super::history::Sampler;
use super::piece::Piece;
use super::problem::Problem;
use super::record::Record;
use super::scheme::{MOST_NODES, PerNode, Scheme};
use super::sheet::Sheet;
use crate::error::{Error, error};
use crate::model::LagKind;
use crate::numerics::digits::Digits;
use crate::simulate::resolution;

/// Where a look back ends.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    History,
    /// A step of the record.
    Past(usize),
    /// The step in the making.
    Present,
}

/// A look back to a time, which is counted from the start of its step, if it lies in one.
#[derive(Clone, Copy)]
struct Look {
    origin: Origin,
    time: f64,
}

/// A step in the making, with the steps before it.
#[derive(Clone, Copy)]
pub(super) struct Timeline<'a> {
    pub record: &'a Record,
    pub present: &'a Piece,
    /// The time of each node.
    pub times: &'a [f64],
}

pub(super) struct Lookback<'a> {
    problem: &'a Problem<'a>,
    grid: &'a Grid,
    scheme: &'a Scheme,
    /// For each lag that is the same everywhere, its look from each node.
    looks: Vec<(usize, [Look; MOST_NODES])>,
    samples: Sheet,
    /// The longest that a lag has been.
    pub longest: f64,
}

impl<'a> Lookback<'a> {
    pub fn new(problem: &'a Problem<'a>, grid: &'a Grid, scheme: &'a Scheme) -> Self {
        let uniform = problem.lags_of(LagKind::Constant).chain(problem.lags_of(LagKind::Time));
        let unset = [Look { origin: Origin::Present, time: 0.0 }; MOST_NODES];
        let (looks, states) =
            (uniform.map(|lag| (lag, unset)).collect(), problem.equations.state_count());
        Self { problem, grid, scheme, looks, samples: grid.sheet(states), longest: 0.0 }
    }

    /// Fills in the delayed states that stay as they are while the step is iterated.
    pub fn fill_settled(
        &mut self,
        timeline: Timeline<'_>,
        inputs: &mut Sheet,
    ) -> Result<(), Setback> {
        for index in 0..self.looks.len() {
            let lag = self.looks[index].0;
            for (node, &time) in timeline.times.iter().enumerate() {
                let length = self.problem.equations.lag_at(lag, time);
                let look = self.look(timeline, lag, node, length, 0)?;
                self.looks[index].1[node] = look;
                if look.origin == Origin::History {
                    self.read_history(lag, node, look.time, inputs)?;
                }
            }
        }
        self.read_steps(timeline, inputs, |origin| matches!(origin, Origin::Past(_)));
        Ok(())
    }

    /// Fills in the delayed states that depend on the step's own slopes.
    pub fn fill_unsettled(
        &mut self,
        timeline: Timeline<'_>,
        inputs: &mut Sheet,
    ) -> Result<(), Setback> {
        self.read_steps(timeline, inputs, |origin| origin == Origin::Present);
        for lag in self.problem.lags_of(LagKind::State) {
            self.read_pointwise(timeline, lag, inputs)?;
        }
        Ok(())
    }

    fn look(
        &mut self,
        timeline: Timeline<'_>,
        lag: usize,
        node: usize,
        length: f64,
        row: usize,
    ) -> Result<Look, Setback> {
        let (present, start) = (timeline.present, self.problem.settings.start);
        let slack = resolution(present.start.abs().max(present.end.abs()).max(length));
        if !(-slack..f64::INFINITY).contains(&length) {
            return Err(Setback::Retry(Fault::BadLag { lag, row, length }));
        }
        self.longest = self.longest.max(length);
        let elapsed = self.scheme.nodes[node] * present.length() - length;
        // At a jump, a step's first node takes the value after it and its last the value before.
        let side = present.start + elapsed + if node == 0 { slack } else { -slack };
        if length <= slack || side >= present.start {
            return Ok(Look { origin: Origin::Present, time: elapsed });
        }
        if side < start {
            let time = (present.start + elapsed).min(start - slack);
            return Ok(Look { origin: Origin::History, time });
        }
        let index =
            timeline.record.piece_index(side).ok_or_else(|| self.forgotten(lag, present.start))?;
        let time = (present.start - timeline.record.pieces[index].start) + elapsed;
        Ok(Look { origin: Origin::Past(index), time })
    }

    fn forgotten(&self, lag: usize, time: f64) -> Error {
        let error = error!(
            LimitReached,
            "at t = {} the lag `{}` reaches further back than the run has kept; raise \
             `longest_lag` or `memory_limit`",
            Digits(time),
            self.problem.equations.outline.lags[lag].text
        );
        error.at_time(time)
    }

    fn column(&self, lag: usize, state: usize, node: usize) -> usize {
        self.problem.equations.delayed_input(lag, state) * self.scheme.width() + node
    }

    fn reads(&self, lag: usize) -> &'static [usize] {
        self.problem.equations.outline.lags[lag].reads
    }

    fn read_history(
        &mut self,
        lag: usize,
        node: usize,
        time: f64,
        inputs: &mut Sheet,
    ) -> Result<(), Error> {
        let (sampler, reads) = (Sampler::of_history(self.problem, self.grid), self.reads(lag));
        sampler.sample(time, reads, &mut self.samples)?;
        sampler.correct_slopes(time, reads, &mut self.samples);
        for &state in reads {
            let column = inputs.col_as_slice_mut(self.column(lag, state, node));
            column.copy_from_slice(self.samples.col_as_slice(state));
        }
        Ok(())
    }

    /// Neighbouring nodes that look into the same step are read together.
    fn read_steps(&self, timeline: Timeline<'_>, inputs: &mut Sheet, wanted: fn(Origin) -> bool) {
        for (lag, looks) in &self.looks {
            let mut node = 0;
            for looks in looks[..self.scheme.width()].chunk_by(|a, b| a.origin == b.origin) {
                if let Some(piece) =
                    timeline.piece(looks[0].origin).filter(|_| wanted(looks[0].origin))
                {
                    let mut bases: [PerNode; MOST_NODES] = Default::default();
                    for (basis, look) in bases.iter_mut().zip(looks) {
                        *basis = piece.basis_after(look.time);
                    }
                    for &state in self.reads(*lag) {
                        let values =
                            inputs.subcols_mut(self.column(*lag, state, node), looks.len());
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
        timeline: Timeline<'_>,
        lag: usize,
        inputs: &mut Sheet,
    ) -> Result<(), Setback> {
        let (equations, reads) = (&self.problem.equations, self.reads(lag));
        let sampler = Sampler::of_history(self.problem, self.grid);
        let (mut slots, mut delayed) =
            (equations.unknown_slots.clone(), vec![0.0; equations.state_count()]);
        for (row, place) in self.grid.places().enumerate() {
            for (node, &time) in timeline.times.iter().enumerate() {
                equations.gather(
                    Batch { times: timeline.times, inputs: inputs.as_ref() },
                    row,
                    node,
                    &mut slots,
                );
                let length = (equations.lag)(lag, &equations.at(time, &slots));
                let look = self.look(timeline, lag, node, length, row)?;
                if let Some(piece) = timeline.piece(look.origin) {
                    let basis = piece.basis_after(look.time);
                    reads
                        .iter()
                        .for_each(|&state| delayed[state] = piece.read_row(state, &basis, row));
                } else {
                    sampler.sample_place(look.time, place, reads, &mut delayed)?;
                }
                reads.iter().for_each(|&state| {
                    inputs[(row, self.column(lag, state, node))] = delayed[state]
                });
            }
        }
        Ok(())
    }
}

impl<'a> Timeline<'a> {
    fn piece(&self, origin: Origin) -> Option<&'a Piece> {
        match origin {
            Origin::History => None,
            Origin::Past(index) => Some(&self.record.pieces[index]),
            Origin::Present => Some(self.present),
        }
    }
}
