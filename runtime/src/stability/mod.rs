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

pub(crate) use crossings::{Passage, Passages};
pub(crate) use exports::*;
pub(crate) use linear::Linear;
pub(crate) use rest::Rest;
pub(crate) use roots::Census;

pub(crate) mod exports {
    pub use super::characteristic::{Characteristic, Coefficient};
    pub use super::crossings::{Crossing, Crossings, Effect};
    pub use super::dispersion::{Dispersion, Growth};
    pub use super::equilibrium::{Equilibria, Equilibrium, Jacobian, Start};
    pub use super::invasion::Invasion;
    pub use super::roots::Root;
    pub use super::safe_delay::SafeDelay;
}

pub(crate) mod prelude {
    pub use super::equilibrium::Equilibria as _;
}
