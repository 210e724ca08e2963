//! What the integrator does about the crossings within an accepted step.

use super::Integrator;
use super::lookout::Crossing;
use super::signals::Cause;
use crate::error::Result;
use crate::simulate::course::Entry;
use crate::simulate::plan::Response;

/// Turns of a state that are closer than this many times its allowed error are ripples.
const RIPPLE: f64 = 2.0;

impl Integrator<'_> {
    /// Logs the events on the record's open piece, which holds up to `end`.
    pub(super) fn log_events(&mut self, end: f64) {
        for &Crossing { cause, time, side, fires } in &self.lookout.crossings {
            let Cause::Event(event) = cause else { continue };
            let (time, watched) = (time.min(end), &mut self.lookout.signals.events[event]);
            watched.side = side;
            self.dynamics.past.record.last().read(time, &mut self.before);
            if let Some(i) = watched.turning_state()
                && matches!(self.lookout.responses[event], Response::Record)
            {
                let (value, ripple) = (self.before[i], RIPPLE * self.solver.scales.allowed(i));
                if !watched.turns.take(value, ripple, fires.is_some(), event, &mut self.log) {
                    continue;
                }
            }
            if let Some(direction) = fires {
                let entry = Entry { event, name: watched.trigger.name, direction };
                self.log.add(entry, time, &self.before);
            }
        }
    }

    /// Retracts the extrema that the state has not moved away from by the end.
    pub(super) fn drop_last_ripples(&mut self) {
        for (event, watched) in self.lookout.signals.events.iter_mut().enumerate() {
            if let Some(i) = watched.turning_state() {
                let ripple = RIPPLE * self.solver.scales.allowed(i);
                watched.turns.take(self.state[i], ripple, false, event, &mut self.log);
            }
        }
    }

    /// Acts on the crossings that have ended a step.
    pub(super) fn respond(&mut self) -> Result<()> {
        let now = self.now();
        for index in 0..self.lookout.crossings.len() {
            let Crossing { cause, fires, .. } = self.lookout.crossings[index];
            match cause {
                Cause::Switch(_) => _ = self.dynamics.breakpoints.add(now, 1),
                Cause::Future(_) => return Err(self.caught(cause)),
                Cause::Event(event) if fires.is_some() => self.respond_to_event(event)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn respond_to_event(&mut self, event: usize) -> Result<()> {
        let now = self.now();
        match &mut self.lookout.responses[event] {
            Response::Record => {}
            Response::Stop => self.end = now,
            Response::Change(change) => {
                let signals = &mut self.lookout.signals;
                signals.stiff = false;
                signals.evaluate(&mut self.dynamics, now);
                let overshoot = signals.event_value(event);
                let Some(gap) = signals.events[event].bounces.take(now, overshoot) else {
                    return Err(self.caught(Cause::Event(event)));
                };
                change(&mut self.state, &mut self.dynamics.constants);
                self.dynamics.take_up_constants(now)?;
                self.dynamics.breakpoints.add(now, 1);
                // Ever shorter bounces must not hide at the beginning of a long step.
                self.control.limit((4.0 * gap).max(16.0 * self.rounding(now)));
            }
        }
        Ok(())
    }
}
