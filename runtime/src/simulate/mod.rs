//! Not written yet.

pub(crate) mod field;

pub(crate) mod exports {}

pub(crate) mod prelude {}
