//! From an integrator at the end to a solution, which borrows nothing.

use super::Integrator;
use super::dynamics::Dynamics;
use super::reading::OUTPUT_MARGIN;
use crate::simulate::outputs::Earliest;
use crate::simulate::solution::{Earlier, Solution};
use crate::simulate::transcript::{Transcript, copy_closure};
use crate::timeline::Signal;

/// Of a constant or of samples, a run keeps this many times what a gamma density has read, so that a
/// run that goes on from it may have a wider one.
const WIDENING: f64 = 1e4;

impl Integrator<'_> {
    pub fn into_solution(mut self) -> Solution {
        self.dynamics.past.record.flatten();
        let now = self.now();
        let (events, mut observer) = self.detectors.observe(&mut self.dynamics, &self.solver);
        events.close(&mut observer, now);
        self.archive.close(&mut self.dynamics);

        let has_outputs = !self.dynamics.model.outline.outputs.is_empty();
        let is_whole = self.dynamics.past.record.times()[0] == self.timeline.start;
        let first = if is_whole {
            self.timeline.start.next_down()
        } else {
            self.archive.oldest.next_down()
        };
        let reach = match has_outputs {
            true => self.dynamics.reach_of_outputs(first, self.timeline.tolerance),
            false => [Earliest::NONE; 2],
        };
        let signals = if has_outputs { self.detach_signals(reach) } else { Vec::new() };
        // A run that is to stay small must not hold on to all that came before it.
        let run = self.dynamics.past.history.run().filter(|_| self.timeline.keep.is_default());
        let earlier = run.and_then(|run| Earlier::new(run, self.timeline.start));
        let history = match is_whole {
            _ if earlier.is_some() => None,
            true => self.transcribe_history(reach),
            false => {
                let states = self.dynamics.past.record.split_before(self.archive.oldest);
                states.map(|states| Transcript { states, slopes: None })
            }
        };
        let Dynamics { model, mut past, breakpoints, .. } = self.dynamics;
        let mut breakpoints = breakpoints.into_list();
        if earlier.is_some() {
            breakpoints.retain(|point| point.time >= past.start);
            breakpoints.shrink_to_fit();
            past.record.shrink_to_fit();
        }
        Solution {
            model,
            start: past.start,
            tolerance: self.timeline.tolerance,
            history,
            earlier,
            record: past.record,
            breakpoints,
            samples: self.archive.samples,
            sampled_outputs: self.archive.outputs,
            signals,
            log: self.detectors.events.log,
            counts: self.solver.counts,
            tangents: self.tangent.map(|mut own| {
                own.tangents.record.flatten();
                Box::new(own.tangents)
            }),
        }
    }

    /// As far back as the lags and the outputs reach.
    fn transcribe_history(&mut self, reach: [Earliest; 2]) -> Option<Transcript> {
        let Dynamics { past, breakpoints, model, integrals, .. } = &mut self.dynamics;
        let first = self.history_from.map_or(past.earliest, |first| first.min(past.earliest));
        past.cut_at(breakpoints.list());
        if integrals.tail != Some(0.0) && !past.history.is_local() && past.history.run().is_none() {
            let far = past.start - WIDENING * (past.start - first.min(reach[0].state));
            let copy = past.transcribe_closely(far);
            if copy.is_some() {
                return copy;
            }
        }
        if model.outline.outputs.is_empty() && !model.outline.is_neutral() {
            return past.transcribe(first, self.timeline.tolerance);
        }
        let promised = past.start - self.timeline.longest_lag.unwrap_or(0.0);
        // Only a user's own history may mind being read further back than is needed.
        let margin = if past.history.is_local() { 1.0 } else { OUTPUT_MARGIN };
        let generous = reach[0].state.min(past.start - margin * (past.start - reach[0].state));
        let firsts = [promised.min(generous), reach[1].state, first];
        firsts.into_iter().find_map(|wanted| past.transcribe_closely(wanted.min(first)))
    }

    /// The signals, with the closures that outputs read replaced by fits to them.
    fn detach_signals(&self, reach: [Earliest; 2]) -> Vec<Signal<'static>> {
        let record = &self.dynamics.past.record;
        let detach = |signal: &Signal<'_>| {
            signal.detach(&mut |function, [from, to]| {
                let copy = |first: Earliest| {
                    let times = [from.max(first.input), to.min(record.last().time)];
                    copy_closure(function, times, signal, record.times(), self.timeline.tolerance)
                };
                reach.into_iter().find_map(copy)
            })
        };
        self.dynamics.inputs.signals().iter().map(detach).collect()
    }
}
