//! States that are known as a function of time.

use crate::model::Read;

/// A history, with its type erased.
pub(super) trait Source {
    /// Writes the states or their slopes. Returns false if it does not know its slopes.
    fn read(&self, read: Read, time: f64, values: &mut [f64]) -> bool;
}
