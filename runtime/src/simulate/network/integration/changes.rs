//! What a run does at its jumps and events.

use std::sync::Arc;

use super::Integration;
use crate::error::{Error, Result};
use crate::network::NodeValues;
use crate::numerics::digits::Digits;
use crate::simulate::network::solution::Corner;
use crate::simulate::network::system::System;
use crate::timeline::Response;

impl Integration<'_> {
    /// Acts on the events that have ended a step, and then makes the jumps that are due.
    pub(super) fn respond(&mut self, has_event: bool) -> Result<()> {
        let (problem, now) = (self.problem, self.time);
        let jumps = self.schedule.due_jumps(problem, now);
        if !has_event && jumps.len() == 0 {
            return Ok(());
        }
        let (before, mut cursor) = (self.stepper.values.clone(), 0);
        while let Some(event) = self.events.next_occurrence(&mut cursor).filter(|_| has_event) {
            match self.events.listeners[event].response {
                Response::Record => {}
                Response::Stop => self.last = now,
                Response::Change(_) => self.change_at(event)?,
            }
        }
        for jump in jumps {
            for (node, state) in
                self.stepper.values.chunks_mut(problem.system.state_count()).enumerate()
            {
                (jump.change)(now, node, state);
                problem.check_state("the jump", now, node, state)?;
            }
        }
        self.restart(&before);
        self.take_sides(Some(&self.probes.seen(&before)));
        Ok(())
    }

    /// Goes on from values that the user has set. They were `before`.
    pub(super) fn restart(&mut self, before: &[f64]) {
        let (now, width) = (self.time, self.problem.system.state_count());
        let pairs = self.stepper.values.chunks(width).zip(before.chunks(width)).enumerate();
        let moved = pairs.filter(|(_, (new, old))| new != old).map(|(node, _)| node).collect();
        self.schedule.add(self.problem, Corner::of_jump(now, moved, before.len() / width), now);
        self.stepper.forget_sides();
        self.needs_start = true;
    }

    fn change_at(&mut self, event: usize) -> Result<()> {
        let (problem, now, system) = (self.problem, self.time, Arc::clone(&self.stepper.system));
        let Some(longest) = self.events.bounce(&mut self.probes, event, now) else {
            return Err(self.events.chatter(event, &format!("t = {}", Digits(now))));
        };
        self.control.limit(longest);
        let (mut model, count) = (problem.kernels.model.clone(), system.outline.values.len());
        let (mut values, mut has_changed) = (Vec::new(), false);
        for (node, state) in self.stepper.values.chunks_mut(system.state_count()).enumerate() {
            model.constants[..count].copy_from_slice(system.values(node));
            problem.setup.changed_node.set(node);
            self.events.listeners[event].change(state, &mut model.constants);
            problem.check_state("the change", now, node, state)?;
            if model.values() != system.values(node) {
                model.check().map_err(|e| Error::new(e.kind(), format!("at node {node}, {e}")))?;
                has_changed = true;
            }
            values.extend_from_slice(model.values());
        }
        if has_changed { self.take_up(&values) } else { Ok(()) }
    }

    /// Goes on with these values of the model, one node after another.
    fn take_up(&mut self, values: &[f64]) -> Result<()> {
        let (problem, now, count) =
            (self.problem, self.time, self.problem.system.outline.values.len());
        let column = |index: usize| values[index..].iter().step_by(count).copied();
        let differing =
            (0..count).filter(|&index| column(index).any(|value| value != values[index]));
        let per_node: Vec<_> =
            differing.map(|index| NodeValues { index, values: column(index).collect() }).collect();
        let graph = Arc::clone(self.stepper.system.graph());
        let system = Arc::new(System::new(&problem.kernels, &values[..count], graph, &per_node)?);
        self.stepper.past.take_up(problem, &system, now)?;
        self.schedule.take_up(problem, &system, now);
        self.schedule.add(problem, [Corner::new(now, 1, None)], now);
        self.recorder.take_up(problem, &system, now);
        self.stepper.take_up(system);
        Ok(())
    }

    /// Takes the side of each event anew. `before` is what the events saw before a change.
    pub(super) fn take_sides(&mut self, before: Option<&[f64]>) {
        let states = self.problem.system.state_count();
        self.probes.hold(&self.stepper.values);
        let seen = |event: usize| &before.unwrap_or_default()[event * states..][..states];
        self.events.take_sides(&mut self.probes, self.time, before.is_some().then_some(&seen));
    }
}
