//! Equilibria, their characteristic roots, and the values at which those cross the imaginary axis.
//!
//! All numerical work is done on a [`Rest`], which knows the model only through plain functions.

mod characteristic;
mod crossings;
mod cutoff;
mod dispersion;
mod equilibrium;
mod invasion;
mod linear;
mod pencil;
mod rest;
mod roots;
mod rounding;
mod safe_delay;

pub(crate) use crossings::Passages;
pub(crate) use linear::Linear;
pub(crate) use rest::Rest;
pub(crate) use roots::Census;

pub use characteristic::{Characteristic, Coefficient};
pub use crossings::{Crossing, Crossings, Effect};
pub use dispersion::{Dispersion, Growth};
pub use equilibrium::{Equilibria, Equilibrium, Jacobian, Start};
pub use invasion::Invasion;
pub use roots::Root;
pub use safe_delay::SafeDelay;
