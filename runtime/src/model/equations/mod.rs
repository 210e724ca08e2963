//! The equations as calls, for a user's own solver or optimiser.

mod erased;
mod evaluation;
mod public;

pub use evaluation::Evaluation;
pub use public::{Equations, LookBack};
