//! The model that is held to a level set, as a hidden type with a kernel of its own.

use proc_macro2::TokenStream;
use quote::quote;

use super::code::lex;
use super::{functionals, kernel};
use crate::check::Checked;
use crate::derive::Derivation;

/// Defines `__Held`, which is the model itself if that conserves nothing.
pub fn emit(checked: &Checked, held: Option<Box<Derivation>>) -> TokenStream {
    let Some(mut derivation) = held else {
        return quote!(
            type __Held = __Model;
        );
    };
    let functionals = functionals::emit(checked, &mut derivation);
    let members = lex(&kernel::members(checked, &mut derivation, &functionals));
    let (integrals, state_count) = (lex(&functionals.items), checked.states.len());
    quote! {
        #[doc(hidden)]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug)]
        #[derive(::core::default::Default, ::core::cmp::PartialEq)]
        pub struct __Held(__Model);

        const _: () = {
            #integrals

            impl __dm::Kernel<#state_count> for __Held {
                const FORMULAS: &'static __dm::Formulas = <__Model as __dm::Kernel<#state_count>>::FORMULAS;

                fn write_values(&self, __values: &mut [f64]) {
                    __dm::Kernel::write_values(&self.0, __values);
                }

                fn from_values(__values: &[f64]) -> Self {
                    Self(__dm::Kernel::from_values(__values))
                }

                #members
            }

            impl __dm::Compared for __Held {
                const COMPARISON: &'static __dm::Comparison = <__Model as __dm::Compared>::COMPARISON;

                fn prepare_pieces<__S: __dm::Enclosure>(__at: &__dm::Arguments<'_, __S>, __out: &mut [__S]) {
                    <__Model as __dm::Compared>::prepare_pieces(__at, __out);
                }

                fn piece<__S: __dm::Enclosure>(__index: usize, __at: &__dm::Arguments<'_, __S>) -> __S {
                    <__Model as __dm::Compared>::piece(__index, __at)
                }
            }
        };
    }
}
