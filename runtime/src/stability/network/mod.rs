//! Equilibria of a model on a network, and their stability.
//!
//! The `parts` of the model give one node. Where the nodes are `alike`, that node's equation in each
//! mode goes to the analyses of a single model. Otherwise all are `coupled` into one large matrix.

pub(super) mod alike;
mod coupled;
mod crossings;
mod equilibrium;
mod master;
mod modal;
mod newton;
mod parts;
mod path;
mod rest;
mod roots;
mod setup;
mod splitting;

pub use crossings::{NetworkCrossing, NetworkCrossings};
pub use equilibrium::NetworkEquilibrium;
pub use master::MasterStability;
pub use roots::NetworkRoot;
