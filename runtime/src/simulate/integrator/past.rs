//! Every look back in time: into the history before the start, and into the record after it.

use std::sync::Arc;

use crate::model::Read;
use crate::numerics::jump::find_jump;
use crate::numerics::rounding::resolution;
use crate::simulate::history::ErasedHistory;
use crate::simulate::record::Record;
use crate::simulate::source::Source;
use crate::simulate::transcript::Transcript;

#[derive(Clone)]
pub(super) struct Past<'a> {
    pub history: ErasedHistory<'a>,
    /// What is read in place of the history, as far back as it goes, on every thread alike.
    pub copy: Option<Arc<Transcript>>,
    /// The times before the start at which a copy is cut, ascending.
    pub cuts: Vec<f64>,
    /// That of a copy, and the looser one for a history that is too noisy for it.
    pub copy_tolerances: [f64; 2],
    pub start: f64,
    pub record: Record,
    /// The earliest time at which the history gave a state.
    pub earliest: f64,
    /// A hash of the first state that the history gave, and whether it has given another.
    pub first_read: Option<u64>,
    pub history_varies: bool,
    /// Why a read gave NaN. It is no error yet, since a shorter step may not need that read.
    pub fault: Option<Fault>,
}

/// A time that could not be read.
#[derive(Clone, Copy)]
pub(super) enum Fault {
    OutsideHistory(f64),
    NotFinite {
        time: f64,
        state: usize,
    },
    Forgotten(f64),
    /// The history belongs to another thread, and its copy does not reach so far.
    NotCopied(f64),
    /// The history gives no slope, and no copy of it has one.
    NoSlope(f64),
}

impl<'a> Past<'a> {
    /// The record is still empty.
    pub fn new(history: ErasedHistory<'a>, start: f64, record: Record, tolerance: f64) -> Self {
        let (copy, first_read, fault) = (None, None, None);
        Self {
            history,
            copy,
            cuts: Vec::new(),
            copy_tolerances: [0.0, tolerance],
            start,
            record,
            earliest: start,
            first_read,
            history_varies: false,
            fault,
        }
    }

    /// Writes the state at `time`. `cursor` remembers the piece that was read last.
    pub fn read(&mut self, time: f64, cursor: &mut usize, state: &mut [f64]) {
        if time >= self.record.times()[0] {
            *cursor = self.record.find_near(*cursor, time);
            self.record.piece(*cursor).read(time, state);
        } else if time < self.start {
            self.read_history(time, state);
        } else {
            state.fill(f64::NAN);
            self.fault = (!time.is_nan()).then_some(Fault::Forgotten(time)).or(self.fault);
        }
    }

    /// As [`read`](Self::read), for the slopes. At the end of the record they are those of the step
    /// being tried, or else of the last one.
    pub fn read_slopes(&mut self, time: f64, cursor: &mut usize, slopes: &mut [f64]) {
        if time >= self.record.times()[0] {
            *cursor = self.record.find_near(*cursor, time);
            if !self.record.read_slopes(*cursor, time, slopes) {
                self.guess_first_slopes(slopes);
            }
        } else if time < self.start {
            let mut outcome = self.peek(Read::Slope, time, slopes);
            if matches!(outcome, Err(Fault::NoSlope(_))) && self.extend_copy(time) {
                outcome = self.peek(Read::Slope, time, slopes);
            }
            self.note(outcome, slopes);
        } else {
            self.read(time, cursor, slopes);
        }
    }

    pub fn read_history(&mut self, time: f64, state: &mut [f64]) {
        let outcome = self.peek_history(time, state);
        self.note(outcome, state);
    }

    #[inline]
    fn note(&mut self, outcome: Result<f64, Fault>, state: &[f64]) {
        match outcome {
            Ok(inside) => {
                let hash = state.iter().fold(0u64, |hash, x| hash.rotate_left(7) ^ x.to_bits());
                self.history_varies |= *self.first_read.get_or_insert(hash) != hash;
                self.earliest = self.earliest.min(inside);
            }
            Err(fault) => self.fault = Some(fault),
        }
    }

    /// Reads the history, and takes no note of it. Returns the time that was read, which rounding
    /// may have moved into the history's span.
    #[inline]
    pub fn peek_history(&self, time: f64, state: &mut [f64]) -> Result<f64, Fault> {
        self.peek(Read::Point, time, state)
    }

    /// The same for the states or their slopes.
    #[inline]
    pub fn peek(&self, read: Read, time: f64, state: &mut [f64]) -> Result<f64, Fault> {
        let (first, last) = (*self.history.span.start(), *self.history.span.end());
        let inside = time.max(first).min(last);
        let rounding = resolution(time.abs().max(self.start.abs()));
        if !((inside - time).abs() <= rounding && first <= last) {
            state.fill(f64::NAN);
            return Err(Fault::OutsideHistory(time));
        }
        let copy = self.copy.as_deref().filter(|copy| inside + rounding >= copy.first_time());
        let source = copy.map(|copy| copy as &dyn Source).or_else(|| self.history.source());
        if !source.is_some_and(|source| source.read(read, inside, state)) {
            state.fill(f64::NAN);
            return Err(if source.is_some() {
                Fault::NoSlope(time)
            } else {
                Fault::NotCopied(time)
            });
        }
        let undefined = state.iter().position(|value| !value.is_finite());
        undefined.map_or(Ok(inside), |state| Err(Fault::NotFinite { time, state }))
    }

    /// Looks for a jump of the history between two times, as [`find_jump`] does.
    pub fn find_jump(
        &mut self,
        times: [f64; 2],
        tolerance: f64,
        scratch: &mut [f64],
    ) -> Option<f64> {
        find_jump(times, tolerance, scratch, &mut |time, state| self.read_history(time, state))
    }
}
