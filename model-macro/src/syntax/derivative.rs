//! The spelling of a derivative: `dx/dt` or `d(x)/dt`.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use syn::buffer::Cursor;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Error, Result, Token, parenthesized, token};

/// What `dx/dt(…)` is in a model's expressions.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    Derivative,
    /// The model has a state or a `let` named `dt`, and a declared name wins.
    Quotient,
}

impl Reading {
    pub fn of(body: TokenStream) -> Self {
        let words: Vec<String> = body
            .into_iter()
            .map(|token| match token {
                TokenTree::Ident(word) => word.unraw().to_string(),
                TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => String::new(),
                other => other.to_string().replace(' ', ""),
            })
            .collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let declares = |at: usize| {
            matches!(
                words[at..],
                ["let", "dt", ..] | ["ddt", "/", "dt", "=", ..] | ["d", "(dt)", "/", "dt", "=", ..]
            )
        };
        if (0..words.len()).any(declares) { Self::Quotient } else { Self::Derivative }
    }
}

pub fn after_punct(cursor: Cursor, wanted: char) -> Option<Cursor> {
    cursor.punct().filter(|(punct, _)| punct.as_char() == wanted).map(|(_, rest)| rest)
}

/// What follows the derivative that is next, if one is.
pub fn after(cursor: Cursor) -> Option<Cursor> {
    let (head, mut rest) = cursor.ident()?;
    if let Some((_, _, after)) = rest.group(Delimiter::Parenthesis) {
        rest = after;
    }
    let (dt, rest) = after_punct(rest, '/')?.ident()?;
    (dt == "dt" && head.to_string().starts_with('d')).then_some(rest)
}

/// Reads `dx/dt` and gives `x`.
pub fn state(input: ParseStream) -> Result<Ident> {
    let head = input.call(Ident::parse_any)?;
    let spelling = if input.peek(token::Paren) {
        let inside;
        parenthesized!(inside in input);
        let tokens: TokenStream = inside.parse()?;
        Ident::parse_any.parse2(tokens).ok().filter(|_| head == "d")
    } else {
        let name = Ident::parse_any.parse_str(&head.to_string()[1..]).ok();
        name.map(|name| Ident::new(&name.to_string(), head.span()))
    };
    input.parse::<Token![/]>()?;
    input.call(Ident::parse_any)?;
    spelling.ok_or_else(|| Error::new(head.span(), "name the state: write `dx/dt` or `d(name)/dt`"))
}
