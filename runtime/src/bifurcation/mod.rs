//! Not written yet.

pub(crate) mod plane;

pub(crate) mod exports {}

pub(crate) mod prelude {}
