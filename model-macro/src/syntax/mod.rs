//! Tokens to a syntax tree. Names mean nothing yet.

mod derivative;
mod expression;
mod model;
mod tree;

use proc_macro2::{TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Error, Result};

use crate::limits;
use tree::too_deep;
pub use tree::{
    Condition, Definition, Equilibrium, Expression, Extent, Form, Model, Operand, Role,
};

/// One use of the macro.
pub struct Source {
    /// The path of the runtime crate.
    pub runtime: TokenStream,
    pub models: Vec<Model>,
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
