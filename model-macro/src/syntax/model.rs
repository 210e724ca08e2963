//! The declarations of a model. A mistake in one does not stop the parser from reading the next.

use proc_macro2::{Delimiter, Ident, Spacing, Span, TokenStream, TokenTree};
use syn::buffer::Cursor;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Result, Token, braced, parenthesized, token};

use super::expression;
use super::tree::{Definition, Equilibrium, Expression, Extent, Form, Model};

pub fn parse(input: ParseStream) -> Result<Model> {
    let attributes = input.call(Attribute::parse_outer)?;
    let visibility = input.parse()?;
    if !(input.peek(syn::Ident) && input.peek2(token::Brace)) {
        return Err(input.error("write the model as `Name { dx/dt = …; }`"));
    }
    let mut model = Model {
        attributes,
        visibility,
        name: input.parse()?,
        parameters: Vec::new(),
        delays: Vec::new(),
        lets: Vec::new(),
        equations: Vec::new(),
        equilibria: Vec::new(),
        mistakes: Vec::new(),
    };
    let body;
    braced!(body in input);
    while !body.is_empty() {
        if let Err(mistake) = declaration(&body, &mut model) {
            model.mistakes.push(mistake);
            skip_declaration(&body)?;
        }
    }
    Ok(model)
}

fn declaration(input: ParseStream, model: &mut Model) -> Result<()> {
    let attributes = input.call(Attribute::parse_outer)?;
    let mistakes = &mut model.mistakes;
    let word = input.cursor().ident().map(|(word, _)| word.to_string()).unwrap_or_default();
    if starts_equation(input.cursor()) {
        let name = state_name(input)?;
        model.equations.push(Definition { attributes, name, value: statement(input, mistakes)? });
    } else if word == "let" {
        input.parse::<Token![let]>()?;
        let name = name_and_equals(input, "write a named quantity as `let name = …;`")?;
        model.lets.push(Definition { attributes, name, value: statement(input, mistakes)? });
    } else if word == "equilibrium" {
        if !(input.peek2(Ident::peek_any) && input.peek3(token::Brace)) {
            return Err(input.error("give the equilibrium a name: `equilibrium name { x = … }`"));
        }
        input.call(Ident::parse_any)?;
        let name = input.call(Ident::parse_any)?;
        model.equilibria.push(Equilibrium { attributes, name, states: block(input, mistakes)? });
    } else if input.peek2(token::Brace) && !word.is_empty() {
        let keyword = input.call(Ident::parse_any)?;
        if word != "params" && word != "delays" {
            let message = format!("there is no block `{word}`; write `params` or `delays`");
            mistakes.push(Error::new(keyword.span(), message));
        }
        let list = if word.starts_with('d') { &mut model.delays } else { &mut model.parameters };
        list.extend(block(input, mistakes)?);
    } else if input.peek(Token![;]) || input.peek(Token![,]) {
        input.parse::<TokenTree>()?;
    } else if word.starts_with('d') && (input.peek2(Token![/]) || input.peek2(Token![^])) {
        return Err(input.error(
            "write `dx/dt = …;`, with the time `t`; a second derivative takes two states: `dx/dt = v; dv/dt = …;`",
        ));
    } else if !word.is_empty() && input.peek2(token::Paren) && input.peek3(Token![=]) {
        return Err(input.error(
            "a model holds no initial values or functions; give the start to `simulate`, and name a quantity with `let name = …;`",
        ));
    } else {
        return Err(input.error(
            "expected `dx/dt = …;`, `let name = …;`, or a `params`, `delays` or `equilibrium` block",
        ));
    }
    Ok(())
}

fn skip_declaration(input: ParseStream) -> Result<()> {
    while !input.is_empty() {
        match input.parse()? {
            TokenTree::Punct(punct) if punct.as_char() == ';' => break,
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => break,
            _ if starts_declaration(input.cursor()) => break,
            _ => {}
        }
    }
    Ok(())
}

fn after_punct(cursor: Cursor, wanted: char) -> Option<Cursor> {
    cursor.punct().filter(|(punct, _)| punct.as_char() == wanted).map(|(_, rest)| rest)
}

/// Whether `=` is next, and is not the start of `==`.
fn at_equals(cursor: Cursor) -> bool {
    cursor.punct().is_some_and(|(punct, rest)| {
        punct.as_char() == '='
            && (punct.spacing() == Spacing::Alone || after_punct(rest, '=').is_none())
    })
}

/// Whether `dx/dt =` or `d(x)/dt =` is next.
fn starts_equation(cursor: Cursor) -> bool {
    let matched = || {
        let (head, mut rest) = cursor.ident()?;
        if let Some((_, _, after)) = rest.group(Delimiter::Parenthesis) {
            rest = after;
        }
        let (dt, rest) = after_punct(rest, '/')?.ident()?;
        Some(at_equals(rest) && dt == "dt" && head.to_string().starts_with('d'))
    };
    matched() == Some(true)
}

fn starts_declaration(cursor: Cursor) -> bool {
    let starts_other = |(word, rest): (Ident, Cursor)| {
        rest.ident().is_some() && (word == "let" || word == "equilibrium")
    };
    starts_equation(cursor)
        || after_punct(cursor, '#').is_some()
        || cursor.ident().is_some_and(starts_other)
}

/// Reads `dx/dt =` and gives `x`.
fn state_name(input: ParseStream) -> Result<Ident> {
    let head = input.call(Ident::parse_any)?;
    let advice = "name the state: write `dx/dt` or `d(name)/dt`";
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
    input.parse::<Token![=]>()?;
    spelling.ok_or_else(|| Error::new(head.span(), advice))
}

fn name_and_equals(input: ParseStream, advice: &str) -> Result<Ident> {
    if !(input.peek(Ident::peek_any) && input.peek2(Token![=])) {
        return Err(input.error(advice));
    }
    let name = input.call(Ident::parse_any)?;
    input.parse::<Token![=]>()?;
    Ok(name)
}

/// An expression and its `;`.
fn statement(input: ParseStream, mistakes: &mut Vec<Error>) -> Result<Expression> {
    terminated(input, ';', starts_declaration, mistakes)
}

/// `{ name = value, … }`.
fn block(input: ParseStream, mistakes: &mut Vec<Error>) -> Result<Vec<Definition>> {
    let starts_entry = |cursor: Cursor| {
        after_punct(cursor, '#').is_some()
            || cursor.ident().is_some_and(|(_, rest)| at_equals(rest))
    };
    let entries;
    braced!(entries in input);
    let mut definitions = Vec::new();
    while !entries.is_empty() {
        let attributes = entries.call(Attribute::parse_outer)?;
        let name = entries.call(Ident::parse_any).ok();
        let has_equals = name.is_some() && entries.parse::<Token![=]>().is_ok();
        let mut later = Vec::new();
        let span = name.as_ref().map_or_else(|| entries.span(), Ident::span);
        if name.is_none() {
            entries.parse::<TokenTree>()?;
        }
        let value = terminated(&entries, ',', starts_entry, &mut later)?;
        if has_equals {
            mistakes.extend(later);
        } else {
            let shown = name.as_ref().map_or_else(|| "name".to_owned(), Ident::to_string);
            mistakes.push(Error::new(span, format!("give a value: write `{shown} = 1`")));
        }
        definitions.extend(name.map(|name| Definition { attributes, name, value }));
    }
    Ok(definitions)
}

/// Parses the tokens up to `terminator` as an expression. It stops early where `starts_next` sees
/// the next declaration, so that a forgotten terminator is one mistake.
fn terminated(
    input: ParseStream,
    terminator: char,
    starts_next: fn(Cursor) -> bool,
    mistakes: &mut Vec<Error>,
) -> Result<Expression> {
    let mut tokens: Vec<TokenTree> = Vec::new();
    let mut end = input.span();
    while !input.is_empty() {
        if !tokens.is_empty() && starts_next(input.cursor()) {
            mistakes.push(Error::new(end, format!("add `{terminator}` after this")));
            break;
        }
        let token: TokenTree = input.parse()?;
        end = token.span();
        match token {
            TokenTree::Punct(punct) if punct.as_char() == terminator => break,
            TokenTree::Punct(punct) if matches!(punct.as_char(), ';' | ',') => {
                mistakes.push(Error::new(end, format!("write `{terminator}` here")));
                break;
            }
            token => tokens.push(token),
        }
    }
    Ok(expression::parse(tokens.into_iter().collect(), end).unwrap_or_else(|mistake| {
        mistakes.push(mistake);
        invalid(end)
    }))
}

fn invalid(span: Span) -> Expression {
    Expression { form: Form::Invalid, extent: Extent { first: span, last: span } }
}
