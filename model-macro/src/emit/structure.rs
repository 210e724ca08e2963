//! The part of a model that users see: the struct, its defaults, its handles and its warnings.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Attribute;

use super::code::{float, lex};
use super::formulas;
use crate::check::{Checked, spelling};
use crate::derive::Derivation;

/// A user's name as emitted code spells it. Being raw, it may be a keyword such as `in`. Counting as
/// the macro's own, it trips no lint on style, which an `allow` could not achieve under `forbid`.
fn member(name: &Ident) -> Ident {
    Ident::new_raw(&spelling(name), name.span().resolved_at(Span::mixed_site()))
}

fn fields(checked: &Checked) -> Vec<Ident> {
    checked.values.iter().map(|value| member(&value.definition.name)).collect()
}

/// The user's doc comments, and then a line of ours.
fn docs(attributes: &[Attribute], line: String) -> TokenStream {
    let own = attributes.iter().filter(|attribute| attribute.path().is_ident("doc"));
    quote!(#(#own)* #[doc = ""] #[doc = #line])
}

fn value_noun(checked: &Checked, index: usize) -> &'static str {
    match index {
        _ if index < checked.inputs.start => "parameter",
        _ if index < checked.inputs.end => "input",
        _ => "delay",
    }
}

pub fn structure(checked: &Checked, derivation: &Derivation) -> TokenStream {
    let (attributes, visibility) = (&checked.source.attributes, &checked.source.visibility);
    let name = member(&checked.source.name);
    let rustdoc = formulas::rustdoc(&derivation.formulas);
    let fields = fields(checked);
    let field_docs = checked.values.iter().zip(&derivation.system.defaults).enumerate().map(
        |(index, (value, default))| {
            let article = if checked.inputs.contains(&index) { "An" } else { "A" };
            let line =
                format!(" {article} {}, by default {default:?}.", value_noun(checked, index));
            docs(&value.definition.attributes, line)
        },
    );
    quote! {
        #(#attributes)*
        #(#[doc = #rustdoc])*
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::cmp::PartialEq)]
        #visibility struct #name {
            #(#field_docs pub #fields: ::core::primitive::f64,)*
        }
    }
}

/// `Default` and the handles.
pub fn impls(checked: &Checked, derivation: &Derivation) -> TokenStream {
    let handle = |kind: TokenStream,
                  noun: &str,
                  index: usize,
                  name: &Ident,
                  attributes: &[Attribute]| {
        let (constant, text) = (member(name), spelling(name));
        let docs = docs(attributes, format!(" The handle of the {noun} `{text}`."));
        quote!(#docs pub const #constant: __dm::#kind<Self> = __dm::#kind::__new(#index, #text);)
    };
    let values = checked.values.iter().map(|value| value.definition).enumerate();
    let values = values.map(|(index, value)| {
        handle(quote!(Parameter), value_noun(checked, index), index, &value.name, &value.attributes)
    });
    let states = checked.states.iter().map(|state| state.definition).enumerate();
    let states = states.map(|(index, state)| {
        handle(quote!(State), "state", index, &state.name, &state.attributes)
    });
    let outputs = checked.outputs().enumerate().map(|(index, (_, output))| {
        handle(quote!(Output), "output", index, &output.name, &output.attributes)
    });
    let equilibria = checked.equilibria.iter().map(|block| block.source).enumerate();
    let equilibria = equilibria.map(|(index, block)| {
        handle(quote!(NamedEquilibrium), "equilibrium", index, &block.name, &block.attributes)
    });

    let fields = fields(checked);
    let defaults = derivation.system.defaults.iter().map(|&default| lex(&float(default)));
    quote! {
        impl ::core::default::Default for __Model {
            fn default() -> Self {
                Self { #(#fields: #defaults,)* }
            }
        }

        impl __Model {
            #(#values)*
            #(#states)*
            #(#outputs)*
            #(#equilibria)*
        }
    }
}

/// The members of `Kernel` that name the fields.
pub fn value_access(checked: &Checked) -> TokenStream {
    let fields = fields(checked);
    let indices: Vec<usize> = (0..fields.len()).collect();
    quote! {
        #[inline]
        fn write_values(&self, __values: &mut [f64]) {
            #(__values[#indices] = self.#fields;)*
        }

        #[inline]
        fn from_values(__values: &[f64]) -> Self {
            Self { #(#fields: __values[#indices],)* }
        }
    }
}

pub fn warnings(checked: &Checked) -> TokenStream {
    // Using a deprecated item is the one way for a macro to warn on stable Rust.
    let unused = checked.unused.iter().map(|&index| {
        let name = &checked.values[index].definition.name;
        let note = format!("the {} `{name}` stands in no equation; use it or remove it", value_noun(checked, index));
        let usage = quote_spanned!(name.span()=> UNUSED_IN_THE_MODEL);
        quote!(const _: () = { #[deprecated(note = #note)] const UNUSED_IN_THE_MODEL: () = (); #usage };)
    });
    // One Greek letter with no Latin twin shows `mixed_script_confusables` that Greek is meant.
    let source = checked.source;
    let mut definitions =
        [&source.parameters, &source.inputs, &source.delays, &source.lets, &source.equations]
            .into_iter()
            .flatten();
    let greek = definitions
        .any(|definition| !definition.name.to_string().is_ascii())
        .then(|| lex("const _λ: () = ();"));
    quote!(#(#unused)* #greek)
}
