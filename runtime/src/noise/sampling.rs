//! Samples many paths on all cores, a round of groups at a time.

use std::ops::Range;

use super::brownian::Key;
use super::equations::Equations;
use super::group::{Failures, Group, Readout};
use super::past::Prehistory;
use super::pilot::prepare;
use super::problem::Problem;
use super::reader::Reader;
use super::request::Request;
use super::row::Row;
use super::scheme::Scheme;
use crate::error::{Error, Result, ensure};
use crate::numerics::lanes::{WIDTH, set_bits};
use crate::work::{self, Progress, Supervisor};

/// The samples of a round take about so many bytes, unless that would leave cores idle.
const ROUND_BYTES: usize = 4 << 20;
const FEWEST_GROUPS: usize = 64;

/// An ensemble with its types erased, but for its equations.
pub(super) struct Paths<'a> {
    pub history: Box<dyn Prehistory + Sync + 'a>,
    /// The indices of its shard.
    pub indices: Range<usize>,
    pub count: usize,
    pub is_quiet: bool,
}

/// What is asked of each path.
#[derive(Clone, Copy)]
pub(super) struct Question<'q> {
    pub times: &'q [f64],
    /// The states, and then as many outputs as make up this number.
    pub quantities: usize,
}

/// The samples of one group.
pub(super) struct Batch {
    /// The index of the path in its first lane.
    pub first: usize,
    /// A bit for each path that was asked for.
    pub lanes: u16,
    /// The quantities at one time after another. An output without a value is NaN.
    pub rows: Vec<Row>,
    pub failures: Failures,
    /// Why an output had no value, at the first time that each had none.
    pub faults: Vec<(usize, Error)>,
}

impl Paths<'_> {
    pub fn scheme(&self, equations: Equations, request: &Request<'_>, end: f64) -> Result<Scheme> {
        let problem = Problem::new(equations, request, &*self.history, end)?;
        Ok(prepare(&problem, &*self.history)?.scheme)
    }

    /// Hands the batches to `take`, in order.
    pub fn sample(
        &self,
        equations: Equations,
        request: &Request<'_>,
        question: Question<'_>,
        take: &mut dyn FnMut(Vec<Batch>),
    ) -> Result<Scheme> {
        let times = question.times;
        ensure!(
            !times.is_empty() && times.is_sorted(),
            InvalidInput,
            "the paths are wanted at {} times that do not rise; give at least one, in rising order",
            times.len()
        );
        let problem = Problem::new(equations, request, &*self.history, times[times.len() - 1])?;
        let start = problem.timeline.start;
        ensure!(
            times[0] >= start - problem.timeline.rounding(start),
            OutOfRange,
            "a sample is wanted at t = {}, but the paths start at {start}",
            times[0]
        );
        let mesh = prepare(&problem, &*self.history)?;
        let Range { start: first, end: last } = self.indices;
        let groups = if first < last { first / WIDTH..last.div_ceil(WIDTH) } else { 0..0 };
        let bytes = size_of::<Batch>() + times.len() * question.quantities * size_of::<Row>();
        let round = (ROUND_BYTES / bytes).max(FEWEST_GROUPS);
        let mut all_rounds = || {
            let progress = Progress::new(self.indices.len(), "paths");
            for from in groups.clone().step_by(round) {
                take(work::share(from..groups.end.min(from + round), None, &|jobs| {
                    let mut group = Group::new(&mesh, &*self.history);
                    for (index, place) in jobs {
                        let is_asked =
                            |lane: &usize| self.indices.contains(&(index * WIDTH + lane));
                        let lanes =
                            (0..WIDTH).filter(is_asked).fold(0, |bits, lane| bits | 1 << lane);
                        let mut sampler = Sampler::new(question);
                        let key = Key { seed: request.seed, group: index as u64 };
                        let failures = match &mut group {
                            Ok(group) => group.run(key, lanes, mesh.end, &mut sampler),
                            Err(error) => std::array::from_fn(|_| Some(error.clone())),
                        };
                        let Sampler { rows, faults, .. } = sampler;
                        *place =
                            Some(Batch { first: index * WIDTH, lanes, rows, failures, faults });
                        progress.advance(lanes.count_ones() as usize);
                    }
                }));
                work::check()?;
            }
            Ok(mesh.scheme.clone())
        };
        if self.is_quiet { Supervisor::new().quiet().run(all_rounds) } else { all_rounds() }
    }
}

impl Batch {
    /// A bit for each path that has reached the end.
    pub fn finished(&self) -> u16 {
        set_bits(self.lanes)
            .filter(|&lane| self.failures[lane].is_none())
            .fold(0, |bits, lane| bits | 1 << lane)
    }
}

struct Sampler<'q> {
    question: Question<'q>,
    rows: Vec<Row>,
    faults: Vec<(usize, Error)>,
}

impl<'q> Sampler<'q> {
    fn new(question: Question<'q>) -> Self {
        let rows = vec![Row::ZERO; question.times.len() * question.quantities];
        Self { question, rows, faults: Vec::new() }
    }
}

impl Readout for Sampler<'_> {
    fn time(&self, sample: usize) -> Option<f64> {
        self.question.times.get(sample).copied()
    }

    fn take(&mut self, sample: usize, lanes: u16, reader: &mut Reader<'_, '_>) {
        let count = self.question.quantities;
        let rows = &mut self.rows[sample * count..][..count];
        let (states, outputs) = rows.split_at_mut(reader.reading.mesh.problem.initial.len());
        states.iter_mut().enumerate().for_each(|(state, row)| *row = *reader.present_row(state));
        if sample == 0 {
            self.faults.clear();
        }
        for (output, row) in outputs.iter_mut().enumerate() {
            for lane in set_bits(lanes) {
                reader.lane = lane;
                row.0[lane] = reader.output(output).unwrap_or_else(|error| {
                    if self.faults.iter().all(|fault| fault.0 != output) {
                        self.faults.push((output, error));
                    }
                    f64::NAN
                });
            }
        }
    }
}
