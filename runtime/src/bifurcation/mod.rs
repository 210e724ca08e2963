//! What happens at and past a Hopf point: normal forms, periodic orbits and their branches.

mod branch;
mod collocation;
mod continuation;
mod floquet;
mod normal_form;
mod orbit;
pub(crate) mod plane;

pub(crate) mod exports {
    pub use super::branch::{Branch, BranchPoint, Special};
    pub use super::continuation::Stop;
    pub use super::normal_form::{NormalForm, Verdict};
    pub use super::orbit::Orbit;
}

pub(crate) mod prelude {}
