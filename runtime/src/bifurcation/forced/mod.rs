//! The orbits of a model whose terms in `t` have a declared period.

mod approach;
mod coordinates;
mod guess;
mod infections;
mod model;
mod repetition;
mod reproduction;
mod search;
mod stroboscopic;

pub use model::ForcedOrbits;
pub(super) use repetition::orbit_near;
