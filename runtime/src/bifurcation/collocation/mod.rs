//! The periodic boundary value problem, with the model's type erased.
//!
//! Time runs from 0 to 1 over one period. An orbit is a polynomial on each interval of a mesh,
//! and satisfies the equations at the interval's Radau points. Radau's points damp what they
//! cannot resolve, so stiff terms and high modes leave no false multipliers near the unit circle.

mod axes;
mod band;
mod bordered;
mod chain;
mod coefficients;
mod element;
mod elimination;
mod family;
mod itinerary;
mod linearization;
mod means;
mod mesh;
mod monodromy;
mod newton;
mod past;
mod phase;
mod profile;
mod saltation;
mod sampler;
mod slopes;
mod smoothness;
mod spread;
mod switches;

pub(super) use axes::{Axis, linear_axes, take_logarithms};
pub(super) use coefficients::{FORCING_INTERVALS, Linearize};
pub(super) use family::{Family, Pattern, Phase, Wave};
pub(super) use itinerary::{CLOSE, Extremum};
pub(super) use linearization::Linearization;
pub(super) use mesh::Mesh;
pub(super) use monodromy::Monodromy;
pub(super) use newton::{Effort, Solved};
pub(super) use past::Past;
pub(super) use profile::{Point, Profile};
pub(super) use spread::{Source, Spread};
