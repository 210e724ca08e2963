//! Steady states that vary along an interval, and their roots.
//!
//! Space is discretised by Galerkin's method on Lobatto elements, with their own quadrature. That
//! converges spectrally at any boundary, keeps masses exactly, and makes "no flux" mean the whole flux.
//!
//! | Part, from the top | Holds |
//! |---|---|
//! | `profile`, `eigenfunction` | What users call |
//! | `spectrum`, `waves` | Roots on finer and finer meshes, and the first mesh that can show them all |
//! | `start`, `masses` | The way from a guess, and what is conserved on it |
//! | `solution`, `newton` | The choice of the mesh, and the solution on one mesh |
//! | `linearization`, `grid` | The equations on a mesh, and their derivative |
//! | `equations`, `edges` | What was asked with its types erased, and where its coefficients jump |
//! | `piecewise`, `mesh` | Functions on elements |

mod edges;
mod eigenfunction;
mod equations;
mod grid;
mod linearization;
mod masses;
mod mesh;
mod newton;
mod piecewise;
mod profile;
mod solution;
mod spectrum;
mod start;
mod waves;

pub use eigenfunction::Eigenfunction;
pub(crate) use eigenfunction::Shape;
pub(crate) use equations::Equations;
pub(crate) use mesh::Mesh;
pub(crate) use newton::{Plane, Varied, Vector};
#[cfg(feature = "plots")]
pub(crate) use piecewise::Piecewise;
pub use profile::SteadyProfile;
pub(crate) use solution::{Corrected, Solution};
pub(crate) use spectrum::{AGREEMENT, REFINEMENTS, unsettled};
