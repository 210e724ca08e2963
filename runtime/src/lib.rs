//! Write a delay differential equation as on paper, then simulate it and analyse its stability.
//!
//! ```
//! use delay_model::prelude::*;
//!
//! delay_model! {
//!     Hutchinson {
//!         delays { tau = 2 }
//!         dx/dt = x * (1 - x(t - tau));
//!     }
//! }
//!
//! let model = Hutchinson::default();
//! println!("{}", model.simulate([0.5]).until(100.0)?);
//!
//! let rest = model.equilibrium([0.9])?;
//! let hopf = &rest.crossings(Hutchinson::tau, 0.0..=5.0)?[0];
//! assert!((hopf.value - std::f64::consts::FRAC_PI_2).abs() < 1e-12);
//! assert!((hopf.orbit_at(2.0)?.period() - 8.8054873).abs() < 1e-7);
//! # Ok::<(), delay_model::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | Write a model, and read what was derived | [`delay_model!`], [`Model`] |
//! | Simulate | [`Simulate`], then [`Run`] |
//! | Step a model from your own loop | [`Stepper`] |
//! | Call the rates and the Jacobians from your own solver | [`Equations`] |
//! | Read measurements, as inputs or a history | [`Data`] |
//! | Fit parameters to them | [`Fittable`], then [`Fit`] |
//! | Find equilibria, roots and crossings | [`Equilibria`], then [`Equilibrium`] |
//! | Get R0, its formula and its elasticities | [`Equilibrium::next_generation`] |
//! | Follow what is born at a Hopf point | [`Crossing`], then [`NormalForm`], [`Orbit`], [`Branch`] |
//! | Find the orbits of a periodic forcing | [`ForcedOrbits`], then [`Orbit`] |
//! | Get the whole diagram in one parameter | [`Diagrams`], then [`Diagram`] |
//! | Tell whether it is chaos | [`Simulation::lyapunov`], then [`LyapunovSpectrum`] |
//! | Map stability in two parameters | [`Chart`] |
//! | Tell what is born at a zero root, or where two curves meet | [`SteadyForm`], [`Unfolding`] |
//! | Add diffusion | [`Spatial`] and [`Domain`], then [`Field`] |
//! | Put the model at each node of a graph | [`Networked`] and [`Network`], then [`OnNetwork`] and [`NetworkRun`] |
//! | Find steady states that vary in space | [`OnDomain::steady_state`], then [`SteadyProfile`], [`SteadyBranch`] |
//! | Prove bounds for every delay | [`Bounded`] |
//! | Follow a model with noise | [`Realize`], then [`SamplePath`] or [`Ensemble`] |
//! | Run many models at once | [`sweep()`] |
//! | Put a time limit on any of these, or cancel it | [`Supervisor`] |
//! | Write files | [`Table`], and with the `plots` feature `Plot` and `Report` |
//!
//! The features `plots`, `progress` and `threads` are on by default, and `serde` is off.
//! The manual, with each method's limits, is in the repository's `docs` folder.

mod bifurcation;
mod bounds;
mod characteristic;
mod data;
mod error;
mod fit;
mod model;
mod network;
mod noise;
mod numerics;
mod output;
mod simulate;
mod space;
mod stability;
mod sweep;
mod timeline;
mod work;

pub use bifurcation::forced::ForcedOrbits;
pub use bifurcation::orbit_chart::{OrbitChart, OrbitEdge};
pub use bifurcation::plane::{
    Chart, Curve, CurveKind, CurvePoint, Degeneracy, NetworkChart, NetworkEdge,
};
pub use bifurcation::unfolding::{
    BifurcationLine, BogdanovTakensForm, CuspForm, FoldHopfForm, GeneralizedHopfForm,
    InteractionForm, Regime, Sector, SteadyForm, SteadyKind, Unfolding, UnfoldingCase,
};
pub use bifurcation::{Bifurcation, Diagram, Diagrams, EquilibriumBranch, EquilibriumPoint};
pub use bifurcation::{
    Branch, BranchPoint, NormalForm, Orbit, OrbitCurve, OrbitCurvePoint, Special, Stop, Verdict,
};
pub use bifurcation::{SteadyBranch, SteadyCrossing, SteadyCrossings, SteadyGuess, SteadyPoint};
pub use bounds::{Bounded, Bounds};
pub use data::{Column, Data, DataReader};
pub use error::{Error, ErrorKind};
pub use fit::{
    Combination, ConfidenceInterval, Estimate, Fit, Fittable, Fitting, Minimum, Observable,
    RangeEnd, Residual,
};
pub use model::{
    Conserved, Equations, Evaluation, Formula, Formulas, Linearization, LookBack, Model,
    NamedEquilibrium, Output, Parameter, State,
};
pub use network::{CouplingMatrix, Link, Network, NetworkMode, Networked, OnNetwork};
pub use noise::{
    Ensemble, FailedPath, NoiseMethod, Realization, Realize, SamplePath, Scheme, Statistics,
    Summary,
};
pub use num_complex::Complex64;
pub use output::Table;
#[cfg(feature = "plots")]
pub use output::{Plot, Report};
pub use simulate::field::{
    DeclareJumps, Field, FieldEvent, FieldHistory, FieldSimulation, Points, Profile, Resolution,
};
pub use simulate::network::{
    DeclareNetworkJumps, NetworkEvent, NetworkHistory, NetworkRun, NetworkSimulation,
};
pub use simulate::{
    Counts, History, LyapunovSpectrum, Method, Run, Samples, Simulate, Simulation, Stepper,
    Variable, WithJumps, WithSlope,
};
pub use space::{Domain, Mode, OnDomain, Spatial};
pub use stability::{
    Characteristic, Coefficient, Crossing, Crossings, Dependence, Dispersion, Effect, Equilibria,
    Equilibrium, Growth, Invasion, Jacobian, NextGeneration, Root, SafeDelay, Start,
};
pub use stability::{Eigenfunction, SteadyProfile};
pub use stability::{
    MasterStability, NetworkCrossing, NetworkCrossings, NetworkEquilibrium, NetworkRoot,
};
pub use sweep::{
    Axis, Extremes, Extremum, Grid, InstructionSet, Shard, Stability, Sweep, Vary, geomspace,
    linspace, sweep, sweep_with,
};
pub use timeline::{Breakpoint, Direction, Event, Input, Occurrence};
pub use work::Supervisor;

/// Everything that a typical program needs: `use delay_model::prelude::*;`.
pub mod prelude {
    pub use crate::{
        Bounded as _, DeclareJumps as _, DeclareNetworkJumps as _, Diagrams as _, Equilibria as _,
        Fittable as _, ForcedOrbits as _, History as _, Model as _, Networked as _, Realize as _,
        Simulate as _, Spatial as _, Vary as _,
    };
    pub use crate::{Complex64, Domain, Event, Method, Model, Root, Samples, Shard};
    pub use crate::{delay_model, geomspace, linspace, sweep, sweep_with};
}

/// Defines a model from its equations.
///
/// ```
/// use delay_model::prelude::*;
///
/// delay_model! {
///     /// Nicholson's blowflies.
///     pub Flies {
///         params { P = 8, delta = 1/2, d = 0.1 }
///         delays { tau = 2 }
///
///         let eggs = P * n * exp(-n);
///         dn/dt = d * laplacian(n) + eggs(t - tau) - delta * n;
///
///         equilibrium crowded { n = ln(P / delta) }
///     }
/// }
///
/// let model = Flies { tau: 3.0, ..Default::default() };
/// assert_eq!(model.equilibrium(Flies::crowded)?.state()[Flies::n], 16f64.ln());
/// # Ok::<(), delay_model::Error>(())
/// ```
///
/// | Write | For |
/// |---|---|
/// | `du/dt = …;`, `d(prey)/dt = …;` | A state and its equation |
/// | `params { … }`, `delays { … }` | Names with constant defaults |
/// | `inputs { … }` | The same, which a run can be given as signals |
/// | `u`, `u(t - tau)`, `u(t - 1 - u^2)` | The state now, or a lag ago |
/// | `let name = …;` | A named quantity, which can be delayed like a state |
/// | `pub let name = …;`, `let name(x, k) = …;` | One that results can give; a function |
/// | `+ - * / ^`, `exp ln log log10 sqrt erf`, `sin cos tan asin acos atan atan2`, `sinh cosh tanh asinh atanh` | As on paper |
/// | `integral(u(t - s), s, 0, tau)`, `gamma_delay(u, shape, mean)` | Distributed delays |
/// | `du/dt(t - tau)` | A delayed derivative |
/// | `abs sign min max floor rem`, `if a < b { … } else { … }` | Piecewise terms |
/// | `laplacian(u)` | Linear diffusion, which is zero without a [`Domain`] |
/// | `period = 2 * pi / omega;` | The period of the terms in `t`, which the compiler checks |
/// | `equilibrium name { u = … }` | A closed form, which the compiler checks |
/// | `positive { S, I }` | States that mean nothing below zero |
/// | `infected { E, I }` | The states whose growth R0 describes |
///
/// It emits a `Copy` struct that implements [`Model`], with a public field for each parameter, input
/// and delay, and a handle for each name: a [`State`], [`Parameter`], [`Output`] or [`NamedEquilibrium`].
/// The struct's own documentation shows the Jacobians and the characteristic equation.
#[macro_export]
macro_rules! delay_model {
    // Passing `$crate` on keeps emitted paths valid when the dependency is renamed.
    ($($model:tt)*) => {
        $crate::__private::compile! { $crate; $($model)* }
    };
}

#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __impl_serde {
    ($Model:ty) => {
        impl $crate::__private::serde::Serialize for $Model {
            fn serialize<__S: $crate::__private::serde::Serializer>(
                &self,
                __serializer: __S,
            ) -> ::core::result::Result<__S::Ok, __S::Error> {
                $crate::__private::serialize_model(self, __serializer)
            }
        }

        impl<'de> $crate::__private::serde::Deserialize<'de> for $Model {
            fn deserialize<__D: $crate::__private::serde::Deserializer<'de>>(
                __deserializer: __D,
            ) -> ::core::result::Result<Self, __D::Error> {
                $crate::__private::deserialize_model(__deserializer)
            }
        }
    };
}

#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __impl_serde {
    ($Model:ty) => {};
}

/// What emitted code names. It is no part of the public API, and changes with the macro.
#[doc(hidden)]
pub mod __private {
    pub use delay_model_macro::compile;
    #[cfg(feature = "serde")]
    pub use serde;

    pub use crate::__impl_serde as impl_serde;
    pub use crate::model::comparison::*;
    #[cfg(feature = "serde")]
    pub use crate::model::stored::{deserialize_model, serialize_model};
    pub use crate::model::{
        Arguments, Convolution, Correction, Coupling, Derived, Determinant, Factors, Flux, Formula,
        Formulas, HeldQuantity, InputRead, Integral, Kernel, Lag, LagKind, Linearization, Measure,
        Memory, Moment, NamedEquilibrium, NetworkPart, Noise, NoiseTerm, Outline, Output,
        Parameter, PartUser, Partial, Period, PublicLet, RatePart, Read, Route, Shortcut,
        Splitting, State, Sum, Tangents, Term, TotalLag, Transport,
    };
    pub use crate::numerics::array::{Item, front, front_mut};
    pub use crate::numerics::scalar::{Scalar, whole_power};
}
