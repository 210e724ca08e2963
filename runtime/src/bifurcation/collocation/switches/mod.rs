//! Orbits through switches.
//!
//! Before each step of Newton's method the orbit's crossings are found, and the mesh gets an end on
//! each of them and on their echoes. Every interval keeps to one side of every switch, so its
//! equations are smooth.
//!
//! Where the rates jump, so does a perturbation, since it moves the crossing. That takes place in an
//! interval of its own, of next to no length, in which the rates pass from one side to the other. The
//! variational equation there gives the saltation matrix, so no solver needs to know of jumps.

mod echoes;
mod fit;
mod reader;
mod scan;
mod shift;
