//! What the rates read at the nodes of a step.

use super::Dynamics;
use crate::model::LagKind;
use crate::numerics::rounding::resolution;
use crate::simulate::collocation::nodes::Instructions;
use crate::simulate::collocation::{NODES, Nodes, Stages, with_best_instructions};

impl Dynamics<'_> {
    /// Begins a step at the end of the record, and reads the past for the lags that need no state.
    pub fn begin(&mut self, stages: &mut Stages, length: f64, rate: &[f64]) {
        (self.past.fault, self.time) = (None, self.past.record.last().time);
        with_best_instructions(
            #[inline(always)]
            |cpu| {
                stages.begin(self.time, length, self.past.record.last().state, rate);
                if !self.inputs.is_idle() {
                    self.place_inputs(stages);
                }
                for (index, lag) in self.model.outline.lags.iter().enumerate() {
                    match self.breakpoints.length(index) {
                        Some(length) => self.place_constant(cpu, stages, index, length),
                        None if lag.kind == LagKind::Time => self.place_varying(stages, index),
                        None => {}
                    }
                }
            },
        );
        if !self.integrals.is_idle() {
            self.with_integrals(|integrals, around, _| integrals.begin(around, stages));
        }
    }

    #[inline(never)]
    fn place_inputs(&mut self, stages: &mut Stages) {
        self.inputs.clear_fault();
        let times = stages.times().0;
        for (read, entry) in stages.slots[self.model.outline.first_input()..].iter_mut().enumerate()
        {
            entry.0 = times.map(|time| self.inputs.read(&self.model, read, time));
        }
    }

    #[inline(always)]
    fn place_constant(&mut self, cpu: Instructions, stages: &mut Stages, index: usize, lag: f64) {
        let (n, look) = (stages.state_count(), &mut self.lags[index]);
        let offsets = stages.offsets() - Nodes::all(lag);
        let times = Nodes::all(stages.start) + offsets;
        look.read = times.clamp(*look.window.start(), *look.window.end());
        if stages.holds_slopes(index + 1) {
            return self.place_slopes(stages, index);
        }
        stages.overlaps[index + 1] = 0.0;
        if offsets.last() > resolution(stages.start).min(0.5 * lag) {
            stages.aim(cpu, index + 1, offsets);
        }
        if look.read.0[0] >= self.past.record.times()[0] {
            let (at, states) =
                ((stages.start, offsets, look.read), self.model.outline.lags[index].reads);
            let bases = &mut stages.bases[(index + 1) * n..];
            self.past.record.read_nodes(cpu, at, &mut look.cursor, states, bases);
        } else {
            self.read_node_by_node(stages, index);
        }
    }

    fn place_varying(&mut self, stages: &mut Stages, index: usize) {
        for node in 0..NODES {
            self.go_to_node(stages, node);
            self.lags[index].read.0[node] = self.lags[index].held(self.delayed_time(index));
        }
        if stages.holds_slopes(index + 1) {
            return self.place_slopes(stages, index);
        }
        let offsets = self.lags[index].read - Nodes::all(stages.start);
        with_best_instructions(
            #[inline(always)]
            |cpu| stages.aim(cpu, index + 1, offsets),
        );
        self.read_node_by_node(stages, index);
    }

    fn read_node_by_node(&mut self, stages: &mut Stages, index: usize) {
        let (n, lag) = (stages.state_count(), &mut self.lags[index]);
        for node in 0..NODES {
            self.past.read(lag.read.0[node], &mut lag.cursor, &mut self.scratch[..n]);
            for &i in self.model.outline.lags[index].reads {
                stages.bases[(index + 1) * n + i].0[node] = self.scratch[i];
            }
        }
    }

    /// Brings the delayed slots up to date, and writes the rates at every node.
    pub fn rates_at_nodes(&mut self, stages: &mut Stages, rates: &mut [Nodes]) {
        for (index, lag) in self.model.outline.lags.iter().enumerate() {
            if lag.kind == LagKind::State {
                self.place_varying(stages, index);
            }
            stages.update_lag(index);
        }
        if !self.integrals.is_idle() {
            self.with_integrals(|integrals, around, sides| integrals.update(around, stages, sides));
        }
        let mut scratch = std::mem::take(&mut self.scratch);
        for node in 0..NODES {
            self.go_to_node(stages, node);
            self.apply(self.model.routines.rates, &mut scratch[..rates.len()]);
            for (rates, &rate) in rates.iter_mut().zip(&scratch) {
                rates.0[node] = rate;
            }
        }
        self.scratch = scratch;
    }
}
