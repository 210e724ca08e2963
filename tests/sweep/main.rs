//! Sweeps: many models at once.

#[path = "../common/mod.rs"]
pub mod common;

mod accuracy;
mod failures;
mod grids;
mod independence;
mod memory;
mod outputs;
mod progress;
mod stability;

use delay_model::InstructionSet;
use delay_model::prelude::*;

delay_model! {
    /// Its parameters make it linear or explosive, forced, stiff, or leave the domain of `sqrt`.
    pub Pliable {
        params { a = 0, b = -1, square = 0, push = 0, omega = 1, root = 0, floor = -1e300 }
        delays { tau = 1 }

        dx/dt = a * x + b * x(t - tau) + square * x^2 + push * cos(omega * t) + root * sqrt(x - floor);
    }
}

delay_model! {
    /// A relay, whose solution is a triangular wave between ±τ. Lanes do not take a switch.
    pub Relay {
        delays { tau = 1 }
        dx/dt = -sign(x(t - tau));
    }
}

/// The instruction sets that have lanes.
fn lane_sets() -> Vec<InstructionSet> {
    InstructionSet::available().into_iter().filter(|&set| set != InstructionSet::Scalar).collect()
}
