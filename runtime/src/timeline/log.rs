//! The events that happened.

use super::event::{Direction, Occurrence};
use super::keep::Table;
use crate::numerics::array::to_array;

#[derive(Clone, Default)]
pub(crate) struct Log {
    entries: Vec<Entry>,
    /// The time and the state of each entry.
    table: Table,
}

#[derive(Clone)]
pub(super) struct Entry {
    pub event: usize,
    pub name: &'static str,
    pub direction: Direction,
}

impl Log {
    pub(super) fn add(&mut self, entry: Entry, time: f64, state: &[f64]) {
        self.entries.push(entry);
        self.table.add(time, state.len()).copy_from_slice(state);
    }

    /// Removes the last entry of `event`.
    pub(super) fn retract(&mut self, event: usize) {
        let Some(row) = self.entries.iter().rposition(|entry| entry.event == event) else { return };
        let width = self.table.states.len() / self.entries.len();
        self.entries.remove(row);
        self.table.times.remove(row);
        self.table.states.drain(row * width..(row + 1) * width);
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + size_of_val(&self.table.states[..])
    }

    /// Such as ", with 2 events", or nothing.
    pub fn describe(&self) -> String {
        match self.entries.len() {
            0 => String::new(),
            1 => ", with 1 event".into(),
            count => format!(", with {count} events"),
        }
    }

    pub fn occurrences<const N: usize>(&self) -> impl Iterator<Item = Occurrence<N>> {
        let rows = self.table.times.iter().zip(self.table.states.chunks(N));
        self.entries.iter().zip(rows).map(|(&Entry { event, name, direction }, (&time, state))| {
            Occurrence { event, name, time, state: to_array(state), direction }
        })
    }
}
