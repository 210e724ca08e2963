//! Not written yet.

pub(crate) mod exports {}

pub(crate) mod prelude {}
