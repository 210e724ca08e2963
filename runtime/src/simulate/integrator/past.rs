//! Every look back in time: into the history before the start, and into the record after it.

use std::sync::Arc;

use crate::numerics::jump::find_jump;
use crate::numerics::rounding::resolution;
use crate::simulate::collocation::Nodes;
use crate::simulate::collocation::nodes::Instructions;
use crate::simulate::history::ErasedHistory;
use crate::simulate::record::Record;

#[derive(Clone)]
pub(super) struct Past<'a> {
    pub history: ErasedHistory<'a>,
    /// What is read in place of the history, as far back as it goes, on every thread alike.
    pub copy: Option<Arc<Record>>,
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
}

impl<'a> Past<'a> {
    /// The record is still empty.
    pub fn new(history: ErasedHistory<'a>, start: f64, record: Record) -> Self {
        let (copy, first_read, fault) = (None, None, None);
        Self {
            history,
            copy,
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

    pub fn read_history(&mut self, time: f64, state: &mut [f64]) {
        match self.peek_history(time, state) {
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
        let (first, last) = (*self.history.span.start(), *self.history.span.end());
        let inside = time.max(first).min(last);
        let rounding = resolution(time.abs().max(self.start.abs()));
        if !((inside - time).abs() <= rounding && first <= last) {
            state.fill(f64::NAN);
            return Err(Fault::OutsideHistory(time));
        }
        if let Some(copy) = self.copy.as_ref().filter(|copy| inside + rounding >= copy.times()[0]) {
            copy.piece(copy.find(inside)).read(inside, state);
        } else if let Some(source) = self.history.source() {
            source.read(inside, state);
        } else {
            state.fill(f64::NAN);
            return Err(Fault::NotCopied(time));
        }
        let undefined = state.iter().position(|value| !value.is_finite());
        undefined.map_or(Ok(inside), |state| Err(Fault::NotFinite { time, state }))
    }

    /// Reads `states` from the record at the ascending times `origin + offsets`.
    ///
    /// `picks` are those times as they choose a piece. Within it the offsets count, which a late
    /// origin has not robbed of digits.
    #[inline(always)]
    pub fn read_nodes(
        &self,
        cpu: Instructions,
        (origin, offsets, picks): (f64, Nodes, Nodes),
        cursor: &mut usize,
        states: &[usize],
        values: &mut [Nodes],
    ) {
        *cursor = self.record.find_near(*cursor, picks.0[0]);
        loop {
            let piece = self.record.piece(*cursor);
            let since = Nodes::all(origin - piece.time) + offsets;
            let theta = (since * Nodes::all(piece.inverse_length)).clamp(0.0, 1.0);
            for &i in states {
                let value = cpu.polynomial(Nodes::all(piece.state[i]), &piece.shapes[i], theta);
                values[i] = picks.choose(piece.time, value, values[i]);
            }
            match self.record.times().get(*cursor + 1) {
                Some(&next) if next <= picks.last() => *cursor += 1,
                _ => return,
            }
        }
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
