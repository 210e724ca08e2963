//! The equations as calls, and `pub let`s at rest, in tables and in plots.

#[path = "../common/mod.rs"]
pub mod common;

mod calls;
mod outputs;
mod report;
