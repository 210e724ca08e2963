//! Copies of the history: for a run that outlives it, for a stepper on another thread, and for its slopes.

use std::sync::Arc;

use super::past::Past;
use crate::model::Read;
use crate::simulate::transcript::{Seam, Transcript, fit, seams};
use crate::timeline::Breakpoint;

/// The corners that a copy shows are located only so well, so it is fitted again no more closely.
const CORNER_TOLERANCE: f64 = 1e-11;
/// A slope that only starts an iteration is taken over this part of the start's size, or of 1.
const GUESS_SHARE: f64 = 1e-4;

impl Past<'_> {
    /// Takes note of where the history is not smooth.
    pub fn cut_at(&mut self, breakpoints: &[Breakpoint]) {
        let times = breakpoints.iter().map(|point| point.time);
        self.cuts = times.take_while(|&time| time < self.start).collect();
    }

    /// Fits pieces to the history from `first` to the start. Gives `None` for one that is not finite
    /// or has no smooth stretches.
    pub fn transcribe(&self, first: f64, tolerance: f64) -> Option<Transcript> {
        let (first, width) =
            (first.max(*self.history.span.start()), self.record.last().state.len());
        let first = Some(first).filter(|&first| first < self.start && first.is_finite())?;
        let inner = self.cuts.iter().copied().filter(|&time| first < time);
        let knots: Vec<f64> = [first].into_iter().chain(inner).chain([self.start]).collect();
        let of = |read| {
            fit(&mut |time, out| self.peek(read, time, out).is_ok(), width, &knots, tolerance)
        };
        let states = of(Read::Point)?;
        // Those of this crate's own histories are the slopes of their states.
        let has_own_slopes = match &self.copy {
            Some(copy) => copy.slopes.is_some(),
            None => {
                self.history.is_local()
                    && self
                        .peek(Read::Slope, first.midpoint(self.start), &mut vec![0.0; width])
                        .is_ok()
            }
        };
        Some(Transcript {
            states,
            slopes: if has_own_slopes { Some(of(Read::Slope)?) } else { None },
        })
    }

    /// As closely as can be, since steps will read it.
    pub fn transcribe_closely(&self, first: f64) -> Option<Transcript> {
        self.copy_tolerances.into_iter().find_map(|tolerance| self.transcribe(first, tolerance))
    }

    /// Copies the history from the first of `firsts` from which that works. Returns whether it has.
    pub fn copy_from(&mut self, firsts: &[f64]) -> bool {
        let old = self.copy.take();
        let new = firsts.iter().find_map(|&first| self.transcribe_closely(first)).map(Arc::new);
        let has_worked = new.is_some();
        self.copy = new.or(old);
        has_worked
    }

    /// Copies back to `time`. Once the run is under way it goes twice as far, so that a lag that
    /// keeps growing causes few copies.
    #[cold]
    pub(super) fn extend_copy(&mut self, time: f64) -> bool {
        let is_under_way = self.record.last().time > self.start;
        self.copy_from(&[time - (self.start - time), time][usize::from(!is_under_way)..])
    }

    /// Where a lag vanishes at the start, the first slopes solve an implicit equation. Those of the
    /// history pick its root.
    #[cold]
    pub(super) fn guess_first_slopes(&self, slopes: &mut [f64]) {
        if self.peek(Read::Slope, self.start, slopes).is_err() {
            match self.transcribe_closely(self.start - GUESS_SHARE * self.start.abs().max(1.0)) {
                Some(copy) => copy.read_from(self.start, Read::Slope, self.start, slopes),
                None => slopes.fill(0.0),
            }
        }
    }

    /// The jumps and corners that the copy shows and that were not declared. It must be made again
    /// if there are any.
    pub fn discover_breakpoints(&mut self, scratch: &mut [f64]) -> Vec<Breakpoint> {
        let Some(copy) = self.copy.take() else { return Vec::new() };
        let mut found = Vec::new();
        for Seam { gap, corner } in seams(&copy.states) {
            if !self.cuts.iter().any(|cut| (gap[0]..=gap[1]).contains(cut)) {
                let jump = self.find_jump(gap, self.copy_tolerances[1], scratch);
                let jump = jump.map(|time| Breakpoint::new(time, 0));
                found.extend(jump.or(corner.map(|time| Breakpoint::new(time, 1))));
            }
        }
        if !found.is_empty() {
            self.copy_tolerances[0] = CORNER_TOLERANCE;
        }
        self.copy = Some(copy);
        found
    }
}
