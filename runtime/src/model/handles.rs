//! Typed names for a model's states, parameters, outputs and equilibria.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use super::Model;

macro_rules! handle {
    ($(#[$doc:meta])* $Handle:ident) => {
        $(#[$doc])*
        pub struct $Handle<M> {
            pub(crate) index: usize,
            name: &'static str,
            model: PhantomData<fn() -> M>,
        }

        impl<M> $Handle<M> {
            #[doc(hidden)]
            pub const fn __new(index: usize, name: &'static str) -> Self {
                Self { index, name, model: PhantomData }
            }

            /// The name as the model spells it.
            pub const fn name(self) -> &'static str {
                self.name
            }
        }

        impl<M> Clone for $Handle<M> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<M> Copy for $Handle<M> {}

        impl<M> PartialEq for $Handle<M> {
            fn eq(&self, other: &Self) -> bool {
                self.index == other.index
            }
        }

        impl<M> Eq for $Handle<M> {}

        impl<M> fmt::Debug for $Handle<M> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name)
            }
        }

        impl<M> fmt::Display for $Handle<M> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name)
            }
        }

        #[cfg(feature = "serde")]
        impl<M> serde::Serialize for $Handle<M> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.name)
            }
        }
    };
}

handle! {
    /// A state of the model `M`, such as `LeslieGower::u`. It indexes a state: `x[LeslieGower::u]`.
    State
}

handle! {
    /// A parameter, an input or a delay of the model `M`, such as `LeslieGower::tau2`.
    Parameter
}

handle! {
    /// A `pub let` of the model `M`, such as `Epidemic::cases`. Results can give its value.
    Output
}

handle! {
    /// An `equilibrium` block of the model `M`, such as `LeslieGower::coexistence`.
    NamedEquilibrium
}

impl<M: Model<N>, T, const N: usize> Index<State<M>> for [T; N] {
    type Output = T;

    #[inline]
    fn index(&self, state: State<M>) -> &T {
        &self.as_slice()[state.index]
    }
}

impl<M: Model<N>, T, const N: usize> IndexMut<State<M>> for [T; N] {
    #[inline]
    fn index_mut(&mut self, state: State<M>) -> &mut T {
        &mut self.as_mut_slice()[state.index]
    }
}
