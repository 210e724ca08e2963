//! What happens at and past a Hopf point: normal forms, periodic orbits and their branches.

mod branch;
mod centre;
mod collocation;
mod continuation;
mod coverage;
mod diagram;
mod floquet;
pub(crate) mod forced;
mod from_run;
mod normal_form;
mod orbit;
pub(crate) mod orbit_chart;
mod perturbation;
pub(crate) mod plane;
mod steady;
mod stop;
pub(crate) mod unfolding;
mod unknown;

pub use branch::{Branch, BranchPoint, OrbitCurve, OrbitCurvePoint, Special};
pub use diagram::{Bifurcation, Diagram, Diagrams, EquilibriumBranch, EquilibriumPoint};
pub use normal_form::{NormalForm, Verdict};
pub use orbit::Orbit;
pub use steady::{SteadyBranch, SteadyCrossing, SteadyCrossings, SteadyGuess, SteadyPoint};
pub use stop::Stop;
