//! Write a delay differential equation as on paper, then simulate it and analyse its stability.
#![allow(dead_code, unused_imports, unused_macros)]

mod bifurcation;
mod bounds;
mod error;
mod model;
mod numerics;
mod output;
mod simulate;
mod space;
mod stability;
mod sweep;

pub use bifurcation::exports::*;
pub use bifurcation::plane::exports::*;
pub use bounds::exports::*;
pub use error::{Error, ErrorKind};
pub use model::{Formula, Formulas, Linearization, Model, NamedEquilibrium, Parameter, State};
pub use num_complex::Complex64;
pub use output::exports::*;
pub use simulate::exports::*;
pub use simulate::field::exports::*;
pub use space::{Domain, Mode, OnDomain, Spatial};
pub use stability::exports::*;
pub use sweep::exports::*;

/// Everything that a typical program needs: `use delay_model::prelude::*;`.
pub mod prelude {
    pub use crate::bifurcation::prelude::*;
    pub use crate::bounds::prelude::*;
    pub use crate::simulate::field::prelude::*;
    pub use crate::simulate::prelude::*;
    pub use crate::stability::prelude::*;
    pub use crate::sweep::prelude::*;
    pub use crate::{Complex64, Domain, Model, Spatial as _, delay_model};
}

/// Defines a model from its equations.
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
        Derived, Determinant, Formula, Formulas, Inputs, Kernel, Lag, LagKind, Linearization,
        NamedEquilibrium, Outline, Parameter, Quantity, Route, State, Term, TotalLag,
    };
    pub use crate::numerics::array::{Item, front, front_mut};
    pub use crate::numerics::scalar::Scalar;
}
