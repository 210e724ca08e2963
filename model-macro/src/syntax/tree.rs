//! A model as it was written.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use syn::{Attribute, Error, Visibility};

use crate::algebra::Number;
use crate::limits;

pub struct Model {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub parameters: Vec<Definition>,
    pub inputs: Vec<Definition>,
    pub delays: Vec<Definition>,
    pub lets: Vec<Definition>,
    /// Each is named after its state.
    pub equations: Vec<Definition>,
    pub equilibria: Vec<Equilibrium>,
    /// The names in the `positive` blocks.
    pub positive: Vec<Ident>,
    /// Those in the `infected` blocks.
    pub infected: Vec<Ident>,
    /// The coordinates in the `space` block.
    pub place: Vec<Ident>,
    /// `period = …;`.
    pub period: Option<Definition>,
    /// Syntax errors that the parser stepped over.
    pub mistakes: Vec<Error>,
}

/// `name = value`.
pub struct Definition {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    pub role: Role,
    pub value: Expression,
}

/// What a `let` is for. Any other definition is plain.
pub enum Role {
    Plain,
    /// `pub let`.
    Output,
    /// With the names of its arguments.
    Function(Vec<Ident>),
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
    /// `dx/dt(time)`, with the state's name.
    Slope(Ident, Box<Expression>),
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
    pub(super) first: Span,
    pub(super) last: Span,
}

impl Extent {
    /// An error that underlines the whole extent.
    pub fn error(self, message: impl std::fmt::Display) -> Error {
        let ends = [self.first, self.last].map(|span| TokenTree::from(Ident::new("_", span)));
        Error::new_spanned(TokenStream::from_iter(ends), message)
    }
}

pub(super) fn too_deep(span: Span) -> Error {
    let limit = limits::NESTING;
    Error::new(span, format!("this is nested more than {limit} deep; name a part of it with `let`"))
}
