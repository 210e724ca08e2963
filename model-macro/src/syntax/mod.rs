//! Tokens to a syntax tree. Names mean nothing yet.

mod expression;
mod model;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Result, Visibility};

use crate::algebra::Number;
use crate::limits;

/// One use of the macro.
pub struct Source {
    /// The path of the runtime crate.
    pub runtime: TokenStream,
    pub models: Vec<Model>,
}

pub struct Model {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub parameters: Vec<Definition>,
    pub delays: Vec<Definition>,
    pub lets: Vec<Definition>,
    /// Each is named after its state.
    pub equations: Vec<Definition>,
    pub equilibria: Vec<Equilibrium>,
    /// Syntax errors that the parser stepped over.
    pub mistakes: Vec<Error>,
}

/// `name = value`.
pub struct Definition {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    pub value: Expression,
}

pub struct Equilibrium {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    pub states: Vec<Definition>,
}

pub struct Expression {
    pub form: Form,
    pub extent: Extent,
}

pub enum Form {
    Number(Number),
    Name(Ident),
    /// `name(arguments)`: a function, or a state or a `let` at some time.
    Call(Ident, Vec<Expression>),
    /// `x.name(rest)`, with `x` as the first argument.
    Method(Ident, Vec<Expression>),
    Sum(Vec<Operand<Expression>>),
    Product(Vec<Operand<Expression>>),
    Power(Box<[Expression; 2]>),
    /// The condition, and the values where it holds and where it does not.
    If(Box<Condition<Expression>>, Box<[Expression; 2]>),
    /// Stands where a mistake has been reported.
    Invalid,
}

/// A part of a sum or product. An inverted one is subtracted, or divided by.
pub struct Operand<T> {
    pub inverted: bool,
    pub value: T,
}

pub enum Condition<T> {
    Less { smaller: T, larger: T, or_equal: bool },
    All(Vec<Condition<T>>),
    Any(Vec<Condition<T>>),
}

/// The first and the last token of an expression. Stable Rust cannot join them into one span.
#[derive(Clone, Copy)]
pub struct Extent {
    first: Span,
    last: Span,
}

impl Extent {
    /// An error that underlines the whole extent.
    pub fn error(self, message: impl std::fmt::Display) -> Error {
        let ends = [self.first, self.last].map(|span| TokenTree::from(Ident::new("_", span)));
        Error::new_spanned(TokenStream::from_iter(ends), message)
    }
}

pub fn parse(tokens: TokenStream) -> Result<Source> {
    check_size(&tokens)?;
    let source = |input: ParseStream| {
        let runtime = input.parse::<TokenTree>()?.into();
        input.parse::<syn::Token![;]>()?;
        let mut models = vec![model::parse(input)?];
        while !input.is_empty() {
            models.push(model::parse(input)?);
        }
        Ok(Source { runtime, models })
    };
    source.parse2(tokens)
}

/// Runs before anything recursive sees the tokens.
fn check_size(tokens: &TokenStream) -> Result<()> {
    let mut open = vec![tokens.clone().into_iter()];
    let mut count = 0;
    while let Some(innermost) = open.last_mut() {
        let Some(token) = innermost.next() else {
            open.pop();
            continue;
        };
        count += 1;
        if count > limits::TOKENS {
            let message =
                format!("the model passes {} tokens here; make it smaller", limits::TOKENS);
            return Err(Error::new(token.span(), message));
        }
        if let TokenTree::Group(group) = token {
            // The model's braces and a block's come on top of an expression's own brackets.
            if open.len() > limits::NESTING + 2 {
                return Err(too_deep(group.span_open()));
            }
            open.push(group.stream().into_iter());
        }
    }
    Ok(())
}

fn too_deep(span: Span) -> Error {
    let limit = limits::NESTING;
    Error::new(span, format!("this is nested more than {limit} deep; name a part of it with `let`"))
}
