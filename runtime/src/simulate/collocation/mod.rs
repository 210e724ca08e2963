//! One step of Radau collocation at eight nodes.
//!
//! A step from x₀ of length h is the polynomial u of degree 8 with u(0) = x₀ whose slope equals the
//! model's rate at every node. Its ends have order 15 and its inside order 8. Both methods find the
//! same polynomial: the explicit one by fixed-point iteration, the stiff one by Newton's method.

pub(super) mod eigenbasis;
pub(super) mod fixed_point;
mod lu;
mod newton;
pub(super) mod nodes;
pub(super) mod radau;
mod stages;

pub(super) use newton::Newton;
pub(super) use nodes::{NODES, Nodes, with_best_instructions};
pub(super) use stages::{Response, Stages};
