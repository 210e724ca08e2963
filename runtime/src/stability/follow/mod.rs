//! Follows an equilibrium along a straight line in the values.
//!
//! It is still the same equilibrium if each step's end is as its neighbourhood predicts. [`carry`]
//! asks that of the slopes at the two ends, which is cheap and leaves no record. [`stretch`] asks it
//! of a polynomial through the whole step, which then bounds the linearisation there.

mod carry;
mod stretch;

pub(super) use stretch::{Follower, LENGTH_RATIO, Stretch, scale};
