//! Symbolic mathematics on a hash-consed expression graph. It knows nothing of tokens.

mod arithmetic;
mod derivative;
pub mod determinant;
pub mod evaluate;
pub mod fingerprint;
mod function;
mod graph;
mod modular;
pub mod notation;
mod number;
mod operator;
mod polynomial;
mod quotient;
mod rewrite;
mod saturation;
pub mod simplify;

#[cfg(test)]
mod tests;

pub use derivative::Purpose;
pub use graph::{Binary, Expr, Factor, Form, Function, Graph, Mean, Measure, Node, Symbol, Term};
pub use number::Number;
pub use operator::Operator;

/// The place of `item` in a list, to which it is added if it is new.
pub fn index_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}
