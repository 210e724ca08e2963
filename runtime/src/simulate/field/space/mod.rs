//! The points of a domain, its waves, and arrays with a row for each point.

pub mod array;
pub mod axis;
pub mod faces;
pub mod grid;
