//! Equilibria, their characteristic roots, and the values at which those cross the imaginary axis.
//!
//! All numerical work is done on a [`SteadyState`], which knows the model only through plain functions.

mod characteristic;
mod crossings;
mod cutoff;
mod dispersion;
mod equilibrium;
mod feasible;
mod fine_modes;
mod follow;
pub(crate) mod interval;
mod invasion;
mod jacobian;
pub(crate) mod large;
mod level_set;
mod linearize;
mod network;
mod reproduction;
mod roots;
mod rounding;
mod safe_delay;
mod steady_state;
mod transport;

pub(crate) use crossings::{ErasedCrossing, ErasedCrossings, slice_of_crossings};
pub(crate) use equilibrium::{Balance, Starts, setting};
pub(crate) use roots::RootCount;
pub(crate) use rounding::RoundedRoutines;
pub(crate) use steady_state::{Setting, SteadyState};

pub use characteristic::{Characteristic, Coefficient};
pub use crossings::{Crossing, Crossings, Effect};
pub use dispersion::{Dispersion, Growth};
pub use equilibrium::{Equilibria, Equilibrium, Start};
pub use interval::{Eigenfunction, SteadyProfile};
pub use invasion::Invasion;
pub use jacobian::{Dependence, Jacobian};
pub use network::{
    MasterStability, NetworkCrossing, NetworkCrossings, NetworkEquilibrium, NetworkRoot,
};
pub use reproduction::NextGeneration;
pub use roots::Root;
pub use safe_delay::SafeDelay;
