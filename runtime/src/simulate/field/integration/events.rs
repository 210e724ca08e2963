//! What a run on a grid does at its jumps and events.

use std::rc::Rc;

use super::Integration;
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::simulate::field::problem::sampler::Sampler;
use crate::timeline::{Response, check_change};

impl Integration<'_, '_> {
    /// Searches the step just solved. Returns the length with which it must be taken again, if any.
    pub(super) fn search_events(&mut self) -> Result<Option<f64>> {
        let piece = &self.stepper.piece;
        self.probes.follow(self.grid, piece, &self.stepper.tolerance);
        self.cut = self.events.search(&mut self.probes, [piece.start, piece.end], None)?;
        let first = self.events.first_true_crossing();
        Ok(first.and_then(|time| self.problem.timeline.retake(time, piece.length())))
    }

    /// Ends that step at the first event that acts, and logs the events. Returns whether one acts.
    pub(super) fn accept_events(&mut self) -> Result<bool> {
        let (piece, cut) = (&self.stepper.piece, self.cut);
        // A step needs a length, so an event at its very start is taken a rounding error later.
        let least = piece.start + self.problem.slack(piece.start);
        let end = cut.map_or(piece.end, |cut| cut.time.max(least).min(piece.end));
        self.events.accept(&mut self.probes, end);
        if end < piece.end {
            self.stepper.truncate(end, &self.recorder.record)?;
        }
        Ok(cut.is_some())
    }

    /// Acts on the events that have ended a step. Returns whether one has changed the run.
    pub(super) fn respond(&mut self) -> Result<bool> {
        let (mut cursor, mut has_changed) = (0, false);
        while let Some(event) = self.events.next_occurrence(&mut cursor) {
            match self.events.listeners[event].response {
                Response::Record => {}
                // A twin is compared at the end of the run that it checks.
                Response::Stop if self.is_twin => {}
                Response::Stop => self.last = self.time,
                Response::Change(_) => {
                    self.change_at(event)?;
                    has_changed = true;
                }
            }
        }
        Ok(has_changed)
    }

    fn change_at(&mut self, event: usize) -> Result<()> {
        let (now, listener_name) = (self.time, self.events.listeners[event].trigger.name);
        let Some(longest) = self.events.bounce(&mut self.probes, event, now) else {
            return Err(self.events.chatter(event, &format!("t = {}", Digits(now))));
        };
        self.control.length = self.control.length.min(longest);
        let (mut old, mut new) = (self.problem.equations.values().to_vec(), None);
        let count = old.len();
        old.resize(self.problem.equations.written.constant_count, 0.0);
        let (mut state, mut constants) = (vec![0.0; self.values.ncols()], old.clone());
        for row in 0..self.grid.len() {
            state
                .iter_mut()
                .enumerate()
                .for_each(|(index, value)| *value = self.values[(row, index)]);
            constants.copy_from_slice(&old);
            self.events.listeners[event].change(&mut state, &mut constants);
            check_change(self.problem.equations.outline, now, &state)?;
            state.iter().enumerate().for_each(|(index, &value)| self.values[(row, index)] = value);
            if new.is_none() {
                self.problem.equations.outline.check_values(&constants)?;
            }
            ensure!(
                new.get_or_insert_with(|| constants.clone())[..count] == constants[..count],
                InvalidInput,
                "event {event} (`{listener_name}`) changes the model in another way at each place; \
                 a parameter has one value on the whole domain"
            );
        }
        self.problem = Rc::new(self.problem.with_values(&constants[..count])?);
        self.stepper.take_up(&self.problem, now)?;
        self.monitor.problem = Rc::clone(&self.problem);
        self.schedule.take_up_lags(&self.problem, &self.stepper.lookback.inputs, now);
        Ok(())
    }

    /// Makes the jumps that are due, and tells whether there were any.
    pub(super) fn apply_jumps(&mut self) -> Result<bool> {
        let due = self.schedule.due_jumps(&self.problem, self.time);
        let any = due.len() > 0;
        for jump in due {
            Sampler::of_jump(&self.problem, self.grid, jump).change(self.time, &mut self.values)?;
        }
        Ok(any)
    }

    /// Takes the side of each event anew. `before` is what the events saw before a change.
    pub(super) fn take_sides(&mut self, before: Option<&[f64]>) {
        let states = self.values.ncols();
        self.probes.hold(self.grid, &self.values);
        let seen = |event: usize| &before.unwrap_or_default()[event * states..][..states];
        self.events.take_sides(&mut self.probes, self.time, before.is_some().then_some(&seen));
    }
}
