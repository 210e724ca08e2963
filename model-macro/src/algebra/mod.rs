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
