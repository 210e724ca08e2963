//! What a stepper does with an integrator: it moves the end, and makes changes while it stands there.

use super::Integrator;
use super::scales::Scales;
use crate::error::{Result, ensure};
use crate::model::Read;
use crate::numerics::digits::Digits;
use crate::simulate::counts::Counts;
use crate::simulate::outputs::{Trace, sampled};
use crate::simulate::plan::Watcher;
use crate::timeline::{Given, Listener, Log, check_change};

impl<'a> Integrator<'a> {
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        let (now, rounding) = (self.now(), self.timeline.rounding(self.now()));
        ensure!(
            (time - self.timeline.start).is_finite() && time >= now - rounding,
            InvalidInput,
            "the stepper is at t = {now}, and cannot advance to {time}; give a finite time that has \
             not passed, and read the past with `at`"
        );
        self.check_thread()?;
        self.archive.want_up_to(time, &self.timeline, self.state.len())?;
        // Times that differ only by rounding are one.
        self.timeline.end_at(if time <= now + rounding { now } else { time });
        self.control.set_longest(self.timeline.longest_step);
        let tried = self.solver.counts.steps + self.solver.counts.rejected;
        self.step_limit = tried.saturating_add(self.timeline.max_steps);
        self.run().map_err(|error| {
            self.recover();
            error.at_time(self.now())
        })
    }

    fn check_thread(&self) -> Result<()> {
        ensure!(
            self.jumps.last().is_none_or(|jump| jump.change.is_here())
                && self.watcher.as_ref().is_none_or(Watcher::is_here)
                && self.detectors.events.listeners.iter().all(Listener::is_here),
            NotApplicable,
            "this stepper has closures for jumps, events or a watcher, which only the thread that \
             made it can call; make it on the thread that advances it"
        );
        Ok(())
    }

    /// Goes back to the end of the last good step, and forgets what the tries after it have shown.
    #[cold]
    fn recover(&mut self) {
        self.dynamics.past.record.flatten();
        self.state.copy_from_slice(self.dynamics.past.record.last().state);
        self.solver.scales.forget_tries();
        self.stiffness.reset(self.method);
        (self.is_fresh, self.slivers, self.quick_switches, self.misses) = (true, 0, 0, (0, 0.0));
    }

    /// Gives the value with this index a new number.
    pub fn set(&mut self, index: usize, value: f64) -> Result<()> {
        let (now, old) = (self.now(), self.values()[index]);
        let is_input = self.dynamics.model.outline.inputs.contains(&index);
        if value == old && !is_input {
            return Ok(());
        }
        self.dynamics.model.set(index, value);
        let outcome = self.check_kept().and_then(|()| self.dynamics.take_up_constants(now));
        outcome.inspect_err(|_| self.dynamics.model.set(index, old))?;
        self.archive.follow(self.dynamics.reach());
        if is_input {
            self.dynamics.inputs.hold(index, value, now);
        }
        self.note_change(is_input);
        Ok(())
    }

    /// Lists the corner that a new value makes. One of an input is met by each read of it instead,
    /// but by none within an integral.
    fn note_change(&mut self, is_input: bool) {
        // A longer lag may reach the history again.
        self.solver.is_early = true;
        self.dynamics.expect_crowds(self.solver.scales.tolerance);
        if !(is_input && self.dynamics.model.outline.integrals.is_empty()) {
            self.dynamics.add_breakpoint(self.now(), 1);
        }
    }

    pub fn set_input(&mut self, given: Given<'a>) -> Result<()> {
        let now = self.now();
        self.dynamics.inputs.give(given, now)?;
        self.timeline.is_forced |= self.dynamics.inputs.has_closure();
        self.note_change(true);
        Ok(())
    }

    /// Fails if a constant lag reaches steps that have been dropped.
    fn check_kept(&self) -> Result<()> {
        let (model, oldest) = (&self.dynamics.model, self.dynamics.past.record.times()[0]);
        if oldest == self.timeline.start {
            return Ok(());
        }
        for (index, lag) in model.outline.lags.iter().enumerate() {
            let length = model.constant_lag(index).filter(|length| length.is_finite());
            let time = self.now() - length.unwrap_or(0.0);
            ensure!(
                time >= oldest,
                InvalidInput,
                "the lag `{}` would look back to t = {}, which was not kept; give `longest_lag`",
                lag.text,
                Digits(time)
            );
        }
        Ok(())
    }

    pub fn set_state(&mut self, state: &[f64]) -> Result<()> {
        check_change(self.dynamics.model.outline, self.now(), state)?;
        self.state.copy_from_slice(state);
        if self.is_fresh {
            // The peak of a state that has blown up would excuse any error.
            self.solver.scales = Scales::new(&self.timeline, state);
        }
        self.dynamics.expect_crowds(self.solver.scales.tolerance);
        self.take_jumps()
    }

    pub fn read(&self, time: f64, state: &mut [f64]) -> Result<()> {
        let rounding = self.timeline.rounding(time);
        self.dynamics.read(Read::Point, time, rounding, state).or_else(|error| {
            let sample =
                self.archive.samples.as_ref().and_then(|table| table.row_at(time, rounding));
            sample.map(|sample| state.copy_from_slice(sample)).ok_or(error)
        })
    }

    pub fn output(&self, output: usize, time: f64) -> Result<f64> {
        self.read(time, &mut self.state.clone())?;
        let taken =
            sampled(self.archive.outputs.as_ref(), output, time, self.timeline.rounding(time));
        taken.map_or_else(|| self.dynamics.outputs(self.timeline.tolerance).at(output, time), Ok)
    }

    pub fn state(&self) -> &[f64] {
        &self.state
    }

    pub fn values(&self) -> &[f64] {
        self.dynamics.model.values()
    }

    pub fn log(&self) -> &Log {
        &self.detectors.events.log
    }

    pub fn counts(&self) -> Counts {
        self.solver.counts
    }
}
