//! Further kernels with the model's values, as hidden types, and the tables that describe them.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use super::code::{lex, slice};
use super::formulas::{option, raw};
use super::{functionals, kernel};
use crate::algebra::Expr;
use crate::check::{Checked, spelling};
use crate::derive::{Coupling, Derivation, Noise, PartKind, Transport};

/// Defines `__Held`, which is the model itself if that conserves nothing, and a type for each part.
pub fn types(checked: &Checked, derivation: &mut Derivation) -> TokenStream {
    let mut types = match derivation.held.take() {
        Some(held) => {
            let outline = format!("<__Model as __dm::Kernel<{}>>::OUTLINE", checked.states.len());
            let terms =
                ["transport", "coupling", "noise"].map(|it| format!("{it}: {outline}.{it}"));
            kernel_type(checked, "__Held", *held, &terms.join(", "))
        }
        None => lex("type __Held = __Model;"),
    };
    for (kind, part) in std::mem::take(&mut derivation.parts) {
        let none = option(None);
        let terms = format!("transport: {none}, coupling: {none}, noise: {none}");
        types.extend(kernel_type(checked, &format!("__{kind:?}"), part, &terms));
    }
    types
}

/// The members of the model's `Kernel` impl that hand over its parts.
pub fn members(derivation: &Derivation) -> String {
    let take = |kind: PartKind| {
        let has = derivation.parts.iter().any(|part| part.0 == kind);
        has.then(|| option(Some(format!("__user.take(&__{kind:?}(*self))"))))
    };
    let method = |name: &str, arguments: &str, body: Option<String>| {
        body.map_or(String::new(), |body| {
            format!(
                "fn {name}<__U: __dm::PartUser>(&self, {arguments} __user: __U)
                    -> ::core::option::Option<__U::Output> {{ {body} }}"
            )
        })
    };
    let arm =
        |kind| format!("__dm::NetworkPart::{kind:?} => {},", take(kind).unwrap_or(option(None)));
    let arms = [PartKind::Node, PartKind::Far, PartKind::Near, PartKind::Link].map(arm).concat();
    let network = take(PartKind::Node).map(|_| format!("match __part {{ {arms} }}"));
    method("spatial_part", "", take(PartKind::Spatial))
        + &method("network_part", "__part: __dm::NetworkPart,", network)
        + &method("noisy_part", "", take(PartKind::Noisy))
}

/// The fields of the model's outline that describe its parts.
pub fn fields(checked: &Checked, derivation: &mut Derivation) -> String {
    let Derivation { graph, system, formulas, terms, .. } = derivation;
    let mut text = |expr: Expr| raw(&formulas.printer.print(graph, expr).text);
    let has_local_place = system.settings > 0;
    format!(
        "transport: {}, coupling: {}, noise: {}",
        option(terms.transport.as_ref().map(|it| transport(
            checked,
            it,
            has_local_place,
            &mut text
        ))),
        option(terms.coupling.as_ref().map(|it| coupling(it, &mut text))),
        option(terms.noise.as_ref().map(|it| noise(checked, it))),
    )
}

fn transport(
    checked: &Checked,
    transport: &Transport,
    has_local_place: bool,
    text: &mut dyn FnMut(Expr) -> String,
) -> String {
    let place = checked.place.iter().filter(|_| transport.has_place);
    let fluxes = slice(transport.fluxes.iter().zip(&transport.flux_rows).map(|(flux, rows)| {
        format!(
            "__dm::Flux {{ text: {}, state: {}, factor: {}, coefficient: {}, potential: {} }}",
            text(flux.term),
            flux.state,
            option(rows.factor.map(|row| row.to_string())),
            rows.coefficient,
            rows.potential,
        )
    }));
    format!(
        "&__dm::Transport {{
            place: {}, has_local_place: {has_local_place}, averages: {}, fluxes: {fluxes},
            conserves: {},
        }}",
        slice(place.map(|name| raw(&spelling(name)))),
        slice(transport.averages.iter().map(|&average| text(average))),
        transport.conserves,
    )
}

fn coupling(coupling: &Coupling, text: &mut dyn FnMut(Expr) -> String) -> String {
    let shortcuts = coupling.shortcuts.iter().map(|it| {
        format!("__dm::Shortcut {{ sum: {}, far: {}, values: &{:?} }}", it.sum, it.far, it.values)
    });
    format!(
        "&__dm::Coupling {{
            text: {}, sums: {}, shortcuts: {}, far_rows: {}, near_rows: {}, link_rows: {},
        }}",
        text(coupling.term),
        slice(coupling.sums.iter().map(|sum| format!("__dm::Sum::{sum:?}"))),
        slice(shortcuts),
        coupling.far.rows.len(),
        coupling.near.rows.len(),
        coupling.link.rows.len(),
    )
}

fn noise(checked: &Checked, noise: &Noise) -> String {
    let terms = (noise.terms.iter())
        .map(|it| format!("__dm::NoiseTerm {{ state: {}, source: {} }}", it.state, it.source));
    let corrections = noise.corrections.iter().map(|it| {
        format!("__dm::Correction {{ term: {}, inner: {}, row: {} }}", it.term, it.inner, it.row)
    });
    format!(
        "&__dm::Noise {{ sources: {}, terms: {}, corrections: {} }}",
        slice(noise.sources.iter().map(|&source| raw(&checked.sources[source]))),
        slice(terms),
        slice(corrections),
    )
}

/// `terms` are the fields of its outline that describe parts.
fn kernel_type(
    checked: &Checked,
    name: &str,
    mut derivation: Derivation,
    terms: &str,
) -> TokenStream {
    let functionals = functionals::emit(checked, &mut derivation);
    let members = lex(&kernel::members(checked, &mut derivation, &functionals, terms));
    let (integrals, name) = (lex(&functionals.items), Ident::new(name, Span::call_site()));
    let (state_count, width) = (checked.states.len(), derivation.system.rates.len());
    quote! {
        #[doc(hidden)]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug)]
        #[derive(::core::default::Default, ::core::cmp::PartialEq)]
        pub struct #name(__Model);

        const _: () = {
            #integrals

            impl __dm::Kernel<#width> for #name {
                const FORMULAS: &'static __dm::Formulas = <__Model as __dm::Kernel<#state_count>>::FORMULAS;

                type Held = Self;

                fn write_values(&self, __values: &mut [f64]) {
                    __dm::Kernel::write_values(&self.0, __values);
                }

                fn from_values(__values: &[f64]) -> Self {
                    Self(__dm::Kernel::from_values(__values))
                }

                #members
            }

            impl __dm::Compared for #name {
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
