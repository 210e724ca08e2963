//! The declarations of a model. A mistake in one does not stop the parser from reading the next.

use proc_macro2::{Delimiter, Ident, Spacing, Span, TokenTree};
use syn::buffer::Cursor;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Attribute, Error, Result, Token, Visibility, braced, parenthesized, token};

use super::derivative::{self, Reading, after_punct};
use super::expression;
use super::tree::{Definition, Equilibrium, Expression, Extent, Form, Model, Role};

const BLOCKS: &str = "`params`, `inputs`, `delays`, `space`, `positive` or `infected`";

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
        inputs: Vec::new(),
        delays: Vec::new(),
        lets: Vec::new(),
        equations: Vec::new(),
        equilibria: Vec::new(),
        positive: Vec::new(),
        infected: Vec::new(),
        place: Vec::new(),
        period: None,
        mistakes: Vec::new(),
    };
    let body;
    braced!(body in input);
    let reading = Reading::of(body.cursor().token_stream());
    while !body.is_empty() {
        if let Err(mistake) = declaration(&body, reading, &mut model) {
            model.mistakes.push(mistake);
            skip_declaration(&body)?;
        }
    }
    Ok(model)
}

fn declaration(input: ParseStream, reading: Reading, model: &mut Model) -> Result<()> {
    let attributes = input.call(Attribute::parse_outer)?;
    let mistakes = &mut model.mistakes;
    let word = input.cursor().ident().map(|(word, _)| word.to_string()).unwrap_or_default();
    if starts_equation(input.cursor()) {
        let name = derivative::state(input)?;
        input.parse::<Token![=]>()?;
        let value = statement(input, reading, mistakes)?;
        model.equations.push(Definition { attributes, name, role: Role::Plain, value });
    } else if word == "let" || word == "pub" {
        let (name, role) = let_head(input)?;
        let value = statement(input, reading, mistakes)?;
        model.lets.push(Definition { attributes, name, role, value });
    } else if starts_period(input.cursor()) {
        let name = input.call(Ident::parse_any)?;
        input.parse::<Token![=]>()?;
        let (span, value) = (name.span(), statement(input, reading, mistakes)?);
        let period = Definition { attributes, name, role: Role::Plain, value };
        if model.period.replace(period).is_some() {
            mistakes.push(Error::new(span, "the period is declared already; keep one"));
        }
    } else if word == "equilibrium" {
        if !(input.peek2(Ident::peek_any) && input.peek3(token::Brace)) {
            return Err(input.error("give the equilibrium a name: `equilibrium name { x = … }`"));
        }
        input.call(Ident::parse_any)?;
        let name = input.call(Ident::parse_any)?;
        model.equilibria.push(Equilibrium {
            attributes,
            name,
            states: block(input, reading, mistakes)?,
        });
    } else if input.peek2(token::Brace) && (word == "positive" || word == "infected") {
        let list = if word == "positive" { &mut model.positive } else { &mut model.infected };
        list.extend(names(input, "states", mistakes)?);
    } else if input.peek2(token::Brace) && word == "space" {
        model.place.extend(names(input, "the coordinates", mistakes)?);
    } else if input.peek2(token::Brace) && !word.is_empty() {
        let keyword = input.call(Ident::parse_any)?;
        if !["params", "inputs", "delays"].contains(&word.as_str()) {
            let message = format!("there is no block `{word}`; write {BLOCKS}");
            mistakes.push(Error::new(keyword.span(), message));
            if holds_names_only(input.cursor()) {
                return input.parse::<TokenTree>().map(drop);
            }
        }
        let list = match word.chars().next() {
            Some('d') => &mut model.delays,
            Some('i') => &mut model.inputs,
            _ => &mut model.parameters,
        };
        list.extend(block(input, reading, mistakes)?);
    } else if input.peek(Token![;]) || input.peek(Token![,]) {
        input.parse::<TokenTree>()?;
    } else if word.starts_with('d') && (input.peek2(Token![/]) || input.peek2(Token![^])) {
        return Err(input.error(
            "write `dx/dt = …;`, with the time `t`; a second derivative takes two states: `dx/dt = v; dv/dt = …;`",
        ));
    } else if !word.is_empty() && input.peek2(token::Paren) && input.peek3(Token![=]) {
        return Err(input.error(
            "a model holds no initial values; give the start to `simulate`, and write a function as `let name(x) = …;`",
        ));
    } else {
        return Err(input.error(
            "expected `dx/dt = …;`, `let name = …;`, or a `params`, `inputs`, `delays` or `equilibrium` block",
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

/// Whether `=` is next, and is not the start of `==`.
fn at_equals(cursor: Cursor) -> bool {
    cursor.punct().is_some_and(|(punct, rest)| {
        punct.as_char() == '='
            && (punct.spacing() == Spacing::Alone || after_punct(rest, '=').is_none())
    })
}

/// Whether `dx/dt =` or `d(x)/dt =` is next.
fn starts_equation(cursor: Cursor) -> bool {
    derivative::after(cursor).is_some_and(at_equals)
}

/// Whether `period =` is next.
fn starts_period(cursor: Cursor) -> bool {
    cursor.ident().is_some_and(|(word, rest)| word == "period" && at_equals(rest))
}

fn starts_declaration(cursor: Cursor) -> bool {
    let starts_other = |(word, rest): (Ident, Cursor)| {
        rest.ident().is_some() && (word == "let" || word == "pub" || word == "equilibrium")
    };
    starts_equation(cursor)
        || starts_period(cursor)
        || after_punct(cursor, '#').is_some()
        || cursor.ident().is_some_and(starts_other)
}

/// Reads `let name =`, `pub let name =` or `let name(arguments) =`.
fn let_head(input: ParseStream) -> Result<(Ident, Role)> {
    let (first, visibility) = (input.span(), input.parse::<Visibility>()?);
    if input.parse::<Option<Token![let]>>()?.is_none() {
        return Err(Error::new(first, "only a `let` can be `pub`; write `pub let name = …;`"));
    }
    let mut role =
        if matches!(visibility, Visibility::Inherited) { Role::Plain } else { Role::Output };
    if !(input.peek(Ident::peek_any) && (input.peek2(Token![=]) || input.peek2(token::Paren))) {
        return Err(input.error("write a named quantity as `let name = …;`"));
    }
    let name = input.call(Ident::parse_any)?;
    if input.peek(token::Paren) {
        if matches!(role, Role::Output) {
            let message = "a function has no value for results to give; remove `pub`";
            return Err(Error::new(first, message));
        }
        let inside;
        let brackets = parenthesized!(inside in input);
        let list = inside.parse_terminated(Ident::parse_any, Token![,]);
        // What is left unread would be a second error.
        inside.parse::<proc_macro2::TokenStream>()?;
        let list = list.ok().filter(|list| !list.is_empty() && input.peek(Token![=]));
        let advice = "write a function as `let name(x, y) = …;`, with bare names for its arguments";
        let list = list.ok_or_else(|| Error::new(brackets.span.join(), advice))?;
        role = Role::Function(list.into_iter().collect());
    }
    input.parse::<Token![=]>()?;
    Ok((name, role))
}

/// An expression and its `;`.
fn statement(
    input: ParseStream,
    reading: Reading,
    mistakes: &mut Vec<Error>,
) -> Result<Expression> {
    terminated(input, reading, ';', starts_declaration, mistakes)
}

/// `keyword { name, … }`.
fn names(input: ParseStream, things: &str, mistakes: &mut Vec<Error>) -> Result<Vec<Ident>> {
    let keyword = input.call(Ident::parse_any)?;
    let entries;
    braced!(entries in input);
    let list = entries.parse_terminated(Ident::parse_any, Token![,]);
    // What is left unread would be a second error.
    entries.parse::<proc_macro2::TokenStream>()?;
    let span = match list {
        Ok(list) if !list.is_empty() => return Ok(list.into_iter().collect()),
        Ok(_) => keyword.span(),
        Err(mistake) => mistake.span(),
    };
    let advice =
        format!("list the names of {things}, with commas between them: `{keyword} {{ x, y }}`");
    mistakes.push(Error::new(span, advice));
    Ok(Vec::new())
}

/// Whether braces are next that hold nothing but names and commas.
fn holds_names_only(cursor: Cursor) -> bool {
    let is_listed = |token| match token {
        TokenTree::Punct(punct) => punct.as_char() == ',',
        token => matches!(token, TokenTree::Ident(_)),
    };
    let inside = cursor.group(Delimiter::Brace);
    inside.is_some_and(|(inside, ..)| inside.token_stream().into_iter().all(is_listed))
}

/// `{ name = value, … }`.
fn block(
    input: ParseStream,
    reading: Reading,
    mistakes: &mut Vec<Error>,
) -> Result<Vec<Definition>> {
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
        let value = terminated(&entries, reading, ',', starts_entry, &mut later)?;
        if has_equals {
            mistakes.extend(later);
        } else {
            let shown = name.as_ref().map_or_else(|| "name".to_owned(), Ident::to_string);
            mistakes.push(Error::new(span, format!("give a value: write `{shown} = 1`")));
        }
        definitions.extend(name.map(|name| Definition {
            attributes,
            name,
            role: Role::Plain,
            value,
        }));
    }
    Ok(definitions)
}

/// Parses the tokens up to `terminator` as an expression. It stops early where `starts_next` sees
/// the next declaration, so that a forgotten terminator is one mistake.
fn terminated(
    input: ParseStream,
    reading: Reading,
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
    Ok(expression::parse(tokens.into_iter().collect(), end, reading).unwrap_or_else(|mistake| {
        mistakes.push(mistake);
        invalid(end)
    }))
}

fn invalid(span: Span) -> Expression {
    Expression { form: Form::Invalid, extent: Extent { first: span, last: span } }
}
