//! What is kept of a run, and what is forgotten.

use super::dynamics::Dynamics;
use super::past::Past;
use crate::error::Result;
use crate::numerics::rounding::resolution;
use crate::simulate::collocation::radau::PLACES;
use crate::simulate::collocation::{NODES, Nodes};
use crate::simulate::record::Record;
use crate::simulate::solution::read_after_jumps;
use crate::timeline::{Breakpoint, Table, Timeline};

/// The record starts with room for this many steps, and is not thinned before it has them.
pub(super) const FIRST_CAPACITY: usize = 256;
/// The most pieces that a history is cut into, besides those between its breakpoints.
const MOST_PIECES: usize = 20_000;

pub(super) struct Archive {
    /// The steps before this time are dropped once no lag can reach them.
    keep_from: f64,
    /// How far back the lags can ever reach, if that is known.
    reach: Option<f64>,
    /// The length at which the record is thinned next.
    capacity: usize,
    wanted: Vec<f64>,
    pub samples: Option<Table>,
}

impl Archive {
    pub fn new(timeline: &Timeline, reach: Option<f64>, width: usize) -> Result<Self> {
        let Timeline { start, end, keep, .. } = timeline;
        let wanted =
            keep.samples.clone().map(|times| times.within(*start, *end, width)).transpose()?;
        Ok(Self {
            keep_from: keep.steps_from(),
            reach: reach.or(timeline.longest_lag),
            capacity: FIRST_CAPACITY - 8,
            samples: wanted.as_ref().map(|times| Table::with_capacity(times.len(), width)),
            wanted: wanted.unwrap_or_default(),
        })
    }

    /// The least length of time whose steps are held at the end.
    pub fn held_span(&self, timeline: &Timeline) -> f64 {
        (timeline.end - self.keep_from)
            .max(self.reach.unwrap_or(f64::INFINITY))
            .min(timeline.span())
    }

    /// Thins the record when it has doubled, so that the cost per step stays constant.
    #[inline]
    pub fn tend(&mut self, dynamics: &mut Dynamics<'_>) {
        if dynamics.past.record.times().len() >= self.capacity {
            let now = dynamics.past.record.last().time;
            // A jump may yet come at this very time.
            self.thin(dynamics, now - 2.0 * rounding(&dynamics.past));
            self.capacity = self.capacity.max(2 * dynamics.past.record.times().len());
        }
    }

    pub fn close(&mut self, dynamics: &mut Dynamics<'_>) {
        self.thin(dynamics, dynamics.past.record.last().time + rounding(&dynamics.past));
    }

    /// Takes the samples up to `last_sample`, and drops what is not needed any more.
    fn thin(&mut self, dynamics: &mut Dynamics<'_>, last_sample: f64) {
        let past = &mut dynamics.past;
        if let Some(samples) = &mut self.samples {
            let waiting = &self.wanted[samples.times.len()..];
            for &time in waiting.iter().take_while(|&&time| time <= last_sample) {
                let state = samples.add(time, dynamics.model.state_count());
                let rounding = resolution(time.abs().max(past.start.abs()));
                read_after_jumps(&past.record, time, rounding, state);
            }
        }
        if let Some(reach) = self.reach {
            let needed = past.record.last().time - reach - 4.0 * rounding(past) - resolution(reach);
            let oldest = needed.min(self.keep_from);
            past.record.forget_before(oldest);
            dynamics.breakpoints.forget_before(oldest);
        }
    }
}

fn rounding(past: &Past<'_>) -> f64 {
    resolution(past.record.last().time.abs().max(past.start.abs()))
}

/// Fits pieces to the history from `first` to the start, since a run cannot hold on to a closure.
/// Gives `None` for a history that is not finite or has no smooth stretches.
pub(super) fn transcribe_history(
    past: &mut Past<'_>,
    first: f64,
    breakpoints: &[Breakpoint],
    tolerance: f64,
) -> Option<Record> {
    let (start, width) = (past.start, past.record.last().state.len());
    let first = first.max(*past.history.span.start());
    if first >= start {
        return None;
    }
    let margin = 0.25 * resolution(first.abs().max(start.abs()));
    let inner = breakpoints.iter().map(|point| point.time).filter(|&t| first < t && t < start);
    // The ends of the pieces still to be fitted, the nearest last.
    let mut ends: Vec<f64> = [start].into_iter().chain(inner.rev()).collect();
    let most_tries = 2 * (MOST_PIECES + ends.len());
    let (mut state, mut fitted) = (vec![0.0; width], vec![0.0; width]);
    let mut quotients = vec![Nodes::ZERO; width];
    past.fault = None;
    past.read_history(first + margin.min(0.5 * (start - first)), &mut state);
    let mut record = Record::new(width, 2);
    record.push(first, &state);
    for _ in 0..most_tries {
        let Some(&end) = ends.last() else { return Some(record) };
        let begin = record.last().time;
        let time_at = |theta: f64| (begin + theta * (end - begin)).min(end - margin).max(begin);
        for node in 0..NODES {
            past.read_history(time_at(PLACES.0[node]), &mut state);
            for (i, quotients) in quotients.iter_mut().enumerate() {
                quotients.0[node] = (state[i] - record.last().state[i]) / PLACES.0[node];
            }
        }
        record.interpolate(end - begin, &quotients);
        let fits = [0.19, 0.55, 0.74].map(time_at).into_iter().all(|time| {
            past.read_history(time, &mut state);
            record.last().read(time, &mut fitted);
            state.iter().zip(&fitted).zip(&quotients).all(|((value, fitted), quotients)| {
                let (rise, blur) = (quotients.magnitude(), 4.0 * margin / (end - begin));
                (value - fitted).abs() <= 0.1 * tolerance * (value.abs() + rise) + blur * rise
            })
        });
        if past.fault.is_some() {
            return None;
        } else if fits || end - begin <= 4.0 * margin {
            ends.pop();
            past.read_history((end + margin).min(start - margin).max(first), &mut state);
            record.push(end, &state);
        } else {
            ends.push(0.5 * begin + 0.5 * end);
        }
    }
    None
}
