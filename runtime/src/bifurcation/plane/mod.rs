//! Not written yet.

pub(crate) mod exports {}
