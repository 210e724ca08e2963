//! Takes each rate apart for the proofs of bounds.

pub mod flows;
pub mod forms;
pub mod means;
