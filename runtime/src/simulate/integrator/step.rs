//! The search for one step that is accurate enough.

use super::solver::Attempt;
use super::{Integrator, MOST_QUICK_SWITCHES, Step};
use crate::error::Result;
use crate::numerics::rounding::resolution;
use crate::timeline::{Cause, Crossing};

/// How often one step aims at a corner that an earlier try has shown.
const MOST_AIMS: u32 = 3;
/// The estimate may miss most of the error of a corner, so a step with one may show only this much.
const CORNER_ERROR: f64 = 0.02;

impl Integrator<'_> {
    /// Tries steps until one is accurate enough.
    pub(super) fn find_step(&mut self) -> Result<Step> {
        let now = self.now();
        if !self.dynamics.integrals.is_idle() {
            let peak = |state| self.solver.scales.peak(state);
            self.control.limit(self.dynamics.longest_step(&peak, self.control.length));
        }
        if self.quick_switches >= MOST_QUICK_SWITCHES
            && let Some(step) = self.step_across_switches()?
        {
            return Ok(step);
        }
        let (mut aim, mut failures) = (f64::INFINITY, 0);
        loop {
            let end = self.control.end_of_step(now, self.target.min(aim));
            let mut attempt = self.attempt(end, true)?;
            // A branch may have no value past its edge, as in `if x > 0 { sqrt(x) }`.
            if matches!(attempt, Attempt::NotFinite) && !self.dynamics.sides.is_empty() {
                self.discard();
                attempt = self.attempt(end, false)?;
            }
            failures += 1;
            match attempt {
                Attempt::Solved { error, effort } => {
                    let first_corner = self.find_corner(end, |_| true)?;
                    let corner = self.corner().filter(|&time| time < end && failures <= MOST_AIMS);
                    match corner {
                        Some(time) if error > CORNER_ERROR || self.is_blind_to(time) => aim = time,
                        _ if error <= 1.0 => {
                            let cut = self
                                .find_cut(end, first_corner)?
                                .filter(|cut| !self.is_as_late_as(end, cut));
                            if let Some(length) = self.retake(end - now) {
                                self.control.limit(length);
                                self.solver.scales.forget_tries();
                                self.discard();
                                continue;
                            }
                            self.misses = match cut {
                                None if end == aim => (self.misses.0 + 1, end - now),
                                _ => (0, 0.0),
                            };
                            return Ok(Step { end, error, effort, cut });
                        }
                        _ => self.control.reject(end - now, error),
                    }
                }
                _ => self.control.retreat(end - now),
            }
            self.discard();
            self.choose_method(!matches!(attempt, Attempt::Solved { .. }))?;
            if failures > 1 && self.dynamics.discover_jump(end - now, self.solver.scales.tolerance)
            {
                self.restart(0.0)?;
            }
            self.check_length()?;
        }
    }

    /// Whether a lag meets a breakpoint at the end of the run, for all that the error can tell. The
    /// solution of a neutral equation may cease to exist there, and has still reached the end.
    fn is_as_late_as(&self, end: f64, cut: &Crossing) -> bool {
        self.dynamics.neutral.is_some()
            && matches!(cut.cause, Cause::Ahead(_) | Cause::Behind(_))
            && end == self.timeline.end
            && end - cut.time <= 0.1 * self.solver.scales.tolerance * (end - self.now())
    }

    /// Fails once the step has shrunk to the rounding of the time and no resort is left.
    fn check_length(&mut self) -> Result<()> {
        let least = resolution(self.now()).max(f64::MIN_POSITIVE / f64::EPSILON);
        if self.control.length < least {
            if !self.solver.scales.relax() && !self.stiffness.insist() {
                return Err(self.stalled(least));
            }
            self.control.length = 16.0 * least;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn choose_method(&mut self, failed: bool) -> Result<()> {
        let (was_stiff, left) = (self.stiffness.is_stiff, self.timeline.end - self.now());
        let remaining = if self.is_endless { f64::INFINITY } else { left };
        if self.stiffness.count(failed) && remaining > 0.0 {
            let overlaps = &self.solver.stages.overlaps;
            self.stiffness.review(&mut self.dynamics, overlaps, &mut self.control, remaining);
        }
        // A stiff step leaves the slope of its polynomial, but an explicit one needs the rate.
        if was_stiff && !self.stiffness.is_stiff && left > 0.0 { self.restart(0.0) } else { Ok(()) }
    }

    fn attempt(&mut self, end: f64, frozen: bool) -> Result<Attempt> {
        if self.solver.counts.steps + self.solver.counts.rejected >= self.step_limit {
            return Err(self.out_of_steps());
        }
        let length = end - self.now();
        let is_fresh = end - self.stretch_start < 100.0 * resolution(end);
        self.solver.scales.skips_transient = is_fresh && self.stiffness.is_stiff;
        self.dynamics.frozen = frozen;
        let attempt = self.solver.attempt(&mut self.dynamics, length, self.stiffness.is_stiff);
        Ok(if self.tangent.is_some() { self.attempt_tangents(attempt) } else { attempt })
    }

    fn discard(&mut self) {
        self.dynamics.past.record.flatten();
        self.solver.counts.rejected += 1;
    }

    #[inline]
    fn find_corner(&mut self, end: f64, counts: fn(&Crossing) -> bool) -> Result<Option<Crossing>> {
        if self.detectors.is_idle() {
            return Ok(None);
        }
        self.detectors.find_corner(&mut self.dynamics, self.solver.scales.tolerance, end, counts)
    }

    #[inline]
    fn find_cut(&mut self, end: f64, corner: Option<Crossing>) -> Result<Option<Crossing>> {
        if self.detectors.is_idle() {
            return Ok(None);
        }
        self.detectors.find_cut(&mut self.dynamics, &self.solver, end, corner)
    }

    #[inline]
    fn retake(&self, length: f64) -> Option<f64> {
        let first = (!self.detectors.is_idle()).then(|| self.detectors.first_true_crossing())??;
        self.timeline
            .retake(first, length)
            .filter(|&shorter| shorter > f64::MIN_POSITIVE / f64::EPSILON)
    }

    /// Just past the first corner of the step last searched.
    fn corner(&self) -> Option<f64> {
        // Where a lag only grazes a breakpoint, each long step shows a corner that is not there.
        let (misses, length) = self.misses;
        let least = self.now() + if misses > MOST_AIMS { 2.0 * length } else { 0.0 };
        self.detectors.corner.map(|time| (time + self.timeline.rounding(time)).max(least))
    }

    /// Where a switching function is only rounding noise, as `x - y` of two equal states is, both
    /// branches agree and a full step succeeds. Where the solution truly chatters, it does not.
    fn step_across_switches(&mut self) -> Result<Option<Step>> {
        let end = self.control.end_of_step(self.now(), self.target);
        if let Attempt::Solved { error: error @ ..=1.0, effort } = self.attempt(end, false)? {
            let corner = self.find_corner(end, |crossing| !crossing.is_noise)?;
            if corner.is_none() || error <= CORNER_ERROR {
                let cut = self.find_cut(end, corner)?;
                return Ok(Some(Step { end, error, effort, cut }));
            }
        }
        self.discard();
        self.quick_switches = 0;
        Ok(None)
    }
}
