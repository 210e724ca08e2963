//! Whether a shorter step would help a state that leaves zero.
//!
//! Rounding noise and a power of time look the same in every step, however short. A quick transient
//! does not. The other states cannot tell what is negligible, since they may be in other units.

use crate::simulate::collocation::radau::PLACES;
use crate::simulate::collocation::{NODES, Nodes, Stages};

/// A shorter step has helped if it leaves no more than this part of the relative error.
const PROGRESS: f64 = 0.3;
/// An error of this many times h times the wobble of the later slopes comes from the start.
const LOPSIDED: f64 = 10.0;

/// What the tries at a state's first steps have shown.
#[derive(Clone, Copy)]
pub(super) struct Birth {
    /// The largest size in any of them.
    size: f64,
    /// The error of the last, relative to its size.
    last_error: f64,
}

impl Birth {
    pub const UNTRIED: Self = Self { size: 0.0, last_error: f64::INFINITY };

    /// Takes a try, and returns whether its `error` must be put up with.
    pub fn excuses(
        &mut self,
        stages: &Stages,
        state: usize,
        [size, error]: [f64; 2],
        tolerance: f64,
    ) -> bool {
        let has_helped = error / size <= PROGRESS * self.last_error;
        *self = Self { size: self.size.max(size), last_error: error / size };
        // A transient far shorter than the step looks like a root of time, until steps are as short.
        let is_at_start = error > LOPSIDED * stages.length * late_wobble(&stages.slopes[state]);
        !has_helped && (!is_at_start || error <= tolerance * self.size)
    }

    /// Stops asking for shorter steps. Returns whether that is a change.
    pub fn give_up(&mut self) -> bool {
        self.size > 0.0 && std::mem::replace(&mut self.size, f64::INFINITY).is_finite()
    }
}

/// How far the last five slopes lie from a cubic.
fn late_wobble(slopes: &Nodes) -> f64 {
    let late = NODES - 5..NODES;
    let weight = |j: usize| {
        let others = late.clone().filter(|&k| k != j);
        1.0 / others.map(|k| PLACES.0[j] - PLACES.0[k]).product::<f64>()
    };
    let difference: f64 = late.clone().map(|j| weight(j) * slopes.0[j]).sum();
    difference.abs() / late.clone().map(|j| weight(j).abs()).sum::<f64>()
}
