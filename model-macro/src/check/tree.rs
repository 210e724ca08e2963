//! A model whose names have been resolved.

use crate::algebra::{Form, Function, Number};
use crate::syntax::{self, Condition, Definition, Extent, Operand};

/// A model in which every name has a meaning. Definitions that repeat a name are left out.
pub struct Checked<'a> {
    pub source: &'a syntax::Model,
    /// The parameters, then the delays, with their defaults.
    pub values: Vec<Resolved<'a>>,
    pub parameter_count: usize,
    /// The states, with their right-hand sides.
    pub states: Vec<Resolved<'a>>,
    pub lets: Vec<Term>,
    pub equilibria: Vec<Equilibrium<'a>>,
    /// The values that stand in no equation. Empty if there was a mistake.
    pub unused: Vec<usize>,
}

pub struct Resolved<'a> {
    pub definition: &'a Definition,
    pub term: Term,
}

pub struct Equilibrium<'a> {
    pub source: &'a syntax::Equilibrium,
    /// In the order of the states.
    pub states: Vec<Term>,
}

pub enum Term {
    Number(Number),
    Pi,
    Time,
    Value(usize),
    State(usize),
    Let(usize),
    /// A state or a `let` at another time.
    At {
        quantity: Box<Term>,
        time: Box<Term>,
        extent: Extent,
    },
    Laplacian(Box<Term>),
    Sum(Vec<Operand<Term>>),
    Product(Vec<Operand<Term>>),
    Power(Box<[Term; 2]>),
    Call(Function, Box<Term>),
    /// `abs`, `sign`, `min` or `max`.
    Piecewise(Form, Vec<Term>),
    If(Box<Condition<Term>>, Box<[Term; 2]>),
}
