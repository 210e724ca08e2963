//! Graphs, and a model at each of their nodes.

mod builder;
mod graph;
mod link;
mod matrix;
mod modes;
mod nodes;
mod shape;

pub use builder::Network;
pub(crate) use graph::{Graph, Links};
pub use link::Link;
pub use modes::{CouplingMatrix, NetworkMode};
pub(crate) use modes::{Modes, with_peak_at_one};
pub use nodes::{Networked, OnNetwork};
pub(crate) use nodes::{NodeValues, Nodes};
