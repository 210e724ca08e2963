//! The parts of a model at one node and one time, from states that are already known.

use super::part::Part;
use super::system::{Series, System};
use crate::error::{Error, Result, bail, error};
use crate::model::{Arguments, Evaluator, Segment, Sum};
use crate::numerics::digits::Digits;
use crate::timeline::Signal;

/// Gives a state at a time and a node.
pub(super) type States<'a> = &'a dyn Fn(f64, usize, usize) -> Result<f64>;

/// The signal of each value that was given one.
pub(super) type Signals<'a> = [Option<Signal<'a>>];

pub(super) struct Point<'a> {
    system: &'a System,
    states: States<'a>,
    signals: &'a Signals<'a>,
    /// The rounding of times.
    slack: f64,
    entries: Vec<f64>,
    rows: Vec<f64>,
    /// Sums over all nodes, each with its time. A table asks for the same ones at every node.
    totals: Vec<(Sum, f64, f64)>,
    /// The earliest time at which a signal has been read.
    pub first_input: f64,
    /// Why a read gave NaN. It is no error if it stands in a branch that is not taken.
    failure: Option<Error>,
}

/// More totals than this are of times that are done with.
const MOST_TOTALS: usize = 256;

impl<'a> Point<'a> {
    pub fn new(
        system: &'a System,
        states: States<'a>,
        signals: &'a Signals<'a>,
        slack: f64,
    ) -> Self {
        let (entries, rows, totals) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            system,
            states,
            signals,
            slack,
            entries,
            rows,
            totals,
            first_input: f64::INFINITY,
            failure: None,
        }
    }

    pub fn take_failure(&mut self) -> Option<Error> {
        self.failure.take()
    }

    fn state(&mut self, time: f64, node: usize, state: usize) -> f64 {
        (self.states)(time, node, state).unwrap_or_else(|error| {
            self.failure.get_or_insert(error);
            f64::NAN
        })
    }

    fn input(&mut self, value: usize, time: f64) -> Option<f64> {
        let signal = self.signals[value].as_ref()?;
        self.first_input = self.first_input.min(time);
        let found = signal.at(time, self.slack);
        if !found.is_finite() {
            self.failure.get_or_insert_with(|| signal.explain(time));
        }
        Some(found)
    }

    /// Those of the far or the near part.
    fn rows(&mut self, part: &Part, node: usize, time: f64) -> &[f64] {
        let (outline, constants, width) = (part.outline, part.constants(node), part.width());
        self.entries.clear();
        self.entries.resize(part.entry_count(), 0.0);
        for state in 0..self.system.state_count() {
            self.entries[state] = self.state(time, node, state);
        }
        for (index, read) in outline.input_reads.iter().enumerate() {
            let given = self.input(read.value, time - part.input_lag(index, node, time));
            self.entries[outline.first_input() + index] = given.unwrap_or(constants[read.value]);
        }
        for (index, lag) in outline.lags.iter().enumerate() {
            let at = Arguments { constants, time, slots: &self.entries, sides: None };
            let delayed = (part.model.delayed_time)(index, &at);
            for &state in lag.reads {
                let delayed = if delayed > time { time } else { delayed };
                self.entries[(index + 1) * width + state] = self.state(delayed, node, state);
            }
        }
        self.rows.resize(width, 0.0);
        let at = Arguments { constants, time, slots: &self.entries, sides: None };
        (part.model.routines.rates)(&at, &mut self.rows);
        &self.rows[..part.rows]
    }

    /// Writes what links carry away from a node.
    pub fn series(&mut self, node: usize, time: f64, values: &mut [f64]) {
        let system = self.system;
        if let Some(far) = &system.far {
            self.rows(far, node, time);
        }
        for (value, series) in values.iter_mut().zip(&system.series) {
            *value = match *series {
                Series::Row(row) => self.rows[row],
                Series::State(state) => self.state(time, node, state),
            };
        }
    }

    /// The term of one node in a sum that is not of the link part.
    fn term(&mut self, sum: Sum, node: usize, time: f64) -> f64 {
        let system = self.system;
        match (sum, &system.far, &system.near) {
            (Sum::Average(row), _, Some(near)) => self.rows(near, node, time)[row],
            (Sum::Far(series), Some(far), _) => match system.series[series] {
                Series::Row(row) => self.rows(far, node, time)[row],
                Series::State(state) => self.state(time, node, state),
            },
            _ => f64::NAN,
        }
    }

    fn total(&mut self, sum: Sum, time: f64) -> f64 {
        if let Some(known) = self.totals.iter().find(|known| (known.0, known.1) == (sum, time)) {
            return known.2;
        }
        if self.totals.len() >= MOST_TOTALS {
            self.totals.clear();
        }
        let total = (0..self.system.node_count()).map(|node| self.term(sum, node, time)).sum();
        self.totals.push((sum, time, total));
        total
    }

    fn sum(&mut self, sum: Sum, node: usize, time: f64) -> f64 {
        let (system, links) = (self.system, self.system.graph().links_into(node));
        match (sum, system.all_to_all(), &system.link) {
            (Sum::Weights, ..) => system.degrees[node],
            (Sum::Average(_), ..) => self.total(sum, time) / system.node_count() as f64,
            (Sum::Far(_), Some([weight, lag]), _) => {
                weight * (self.total(sum, time - lag) - self.term(sum, node, time - lag))
            }
            (Sum::Link(row), _, Some(part)) => {
                let far_rows = system.far.as_ref().map_or(0, |far| far.rows);
                let (mut entries, mut rows) =
                    (vec![0.0; part.entry_count()], vec![0.0; part.width()]);
                if let Some(near) = &system.near {
                    entries[far_rows..][..near.rows].copy_from_slice(self.rows(near, node, time));
                }
                let term = |link: crate::network::Link| {
                    self.series(link.from, time - link.lag, &mut entries[..far_rows]);
                    (part.model.routines.rates)(&part.model.arguments(time, &entries), &mut rows);
                    link.weight * rows[row]
                };
                links.map(term).sum()
            }
            _ => links.map(|link| link.weight * self.term(sum, link.from, time - link.lag)).sum(),
        }
    }

    /// A `pub let`. Its integrals are found to the `tolerance`, on panels that end at the `knots`.
    pub fn output(
        &mut self,
        output: usize,
        node: usize,
        time: f64,
        quadrature: Quadrature<'_>,
    ) -> Result<f64> {
        let part = &self.system.node;
        let mut model = part.model.clone();
        model.constants.copy_from_slice(part.constants(node));
        let (name, functional) =
            (part.outline.outputs[output].name, part.outline.outputs[output].functional);
        self.failure = None;
        let mut view = View { point: self, node, time, quadrature };
        let value = Evaluator::new(&model, &mut view, time, quadrature.tolerance).value(functional);
        let when = Digits(time);
        match (value, self.failure.take()) {
            (Ok(value), _) if value.is_finite() => Ok(value),
            (_, Some(cause)) => {
                let message = format!("`{name}` has no value at t = {when}, node {node}: {cause}");
                Err(Error::new(cause.kind(), message))
            }
            (outcome, None) => bail!(
                Breakdown,
                "`{name}` is {} at t = {when}, node {node}; look for a division by zero, or a root \
                 or logarithm of a negative number",
                outcome?
            ),
        }
    }
}

/// How the integrals in outputs are taken.
#[derive(Clone, Copy)]
pub(super) struct Quadrature<'a> {
    pub tolerance: f64,
    /// The ascending times at which the pieces of the states meet.
    pub knots: &'a [f64],
}

/// The arguments of the node part as they are seen from one node and time.
struct View<'p, 'a> {
    point: &'p mut Point<'a>,
    node: usize,
    time: f64,
    quadrature: Quadrature<'p>,
}

impl Segment for View<'_, '_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        let (system, time) = (self.point.system, self.time - lag.max(0.0));
        let is_past = lag >= -self.point.slack - self.quadrature.tolerance * self.time.abs();
        if !is_past {
            let text = || error!(Breakdown, "a lag in it is {}, so it reads no past", Digits(lag));
            self.point.failure.get_or_insert_with(text);
            return f64::NAN;
        }
        match state.checked_sub(system.state_count()) {
            Some(sum) => self.point.sum(system.sums[sum], self.node, time),
            None => self.point.state(time, self.node, state),
        }
    }

    fn slope(&mut self, _: usize, _: f64) -> f64 {
        let text = || error!(NotApplicable, "a run on a network gives no delayed derivative");
        self.point.failure.get_or_insert_with(text);
        f64::NAN
    }

    fn input(&mut self, value: usize, lag: f64) -> Option<f64> {
        self.point.input(value, self.time - lag)
    }

    fn knots(&mut self, [near, far]: [f64; 2], knots: &mut Vec<f64>) {
        let (times, all) = ([self.time - far, self.time - near], self.quadrature.knots);
        let [first, last] = times.map(|time| all.partition_point(|&knot| knot < time));
        let of_inputs = self.point.signals.iter().flatten().flat_map(|signal| signal.knots(times));
        let times = all[first..last].iter().copied().chain(of_inputs.map(|knot| knot.time));
        knots.extend(times.map(|knot| self.time - knot));
    }
}
