//! A model whose names have been resolved.

use std::ops::Range;

use proc_macro2::Ident;

use crate::algebra::{Binary, Form, Function, Measure, Number, Operator};
use crate::syntax::{self, Condition, Definition, Extent, Operand, Role};

/// A model in which every name has a meaning. Definitions that repeat a name are left out.
pub struct Checked<'a> {
    pub source: &'a syntax::Model,
    /// The parameters, the inputs, then the delays, with their defaults.
    pub values: Vec<Resolved<'a>>,
    /// The values that are inputs. The delays follow them.
    pub inputs: Range<usize>,
    /// The states, with their right-hand sides.
    pub states: Vec<Resolved<'a>>,
    /// Quantities and functions.
    pub lets: Vec<Resolved<'a>>,
    pub equilibria: Vec<Equilibrium<'a>>,
    /// The states that mean nothing below zero, in rising order.
    pub positive: Vec<usize>,
    /// The states whose growth R0 describes, in rising order.
    pub infected: Vec<usize>,
    /// The coordinates.
    pub place: Vec<&'a Ident>,
    /// The sources of noise.
    pub sources: Vec<String>,
    pub period: Option<Resolved<'a>>,
    /// The values that stand in no equation. Empty if there was a mistake.
    pub unused: Vec<usize>,
}

impl<'a> Checked<'a> {
    /// Each `pub let`, with its place among the `lets`.
    pub fn outputs(&self) -> impl Iterator<Item = (usize, &'a Definition)> {
        let lets = self.lets.iter().map(|quantity| quantity.definition).enumerate();
        lets.filter(|(_, definition)| matches!(definition.role, Role::Output))
    }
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
    /// The coordinates are numbered on from the values.
    Value(usize),
    State(usize),
    Slope(usize),
    /// By its place among the values.
    Input(usize),
    Let(usize),
    /// One of the model's own functions, with its arguments.
    Apply(usize, Vec<Term>),
    /// An argument of the function in which it stands.
    Argument(usize),
    /// That of an integral around it, counted from the outermost in this definition.
    Variable(usize),
    /// An `integral`, or a `gamma_delay`, whose body has no variable.
    Integral {
        measure: Measure,
        body: Box<Term>,
        numbers: Box<[Term; 2]>,
        extent: Extent,
    },
    /// A state, a slope, an input, a `let` or an argument at another time.
    At {
        quantity: Box<Term>,
        time: Box<Term>,
        extent: Extent,
    },
    /// The operand of noise is zero.
    Operator {
        operator: Operator,
        operand: Box<Term>,
        extent: Extent,
    },
    Sum(Vec<Operand<Term>>),
    Product(Vec<Operand<Term>>),
    Power(Box<[Term; 2]>),
    Call(Function, Box<Term>),
    Binary(Binary, Box<[Term; 2]>),
    /// `abs`, `sign`, `min`, `max`, `floor` or `rem`.
    Piecewise(Form, Vec<Term>),
    If(Box<Condition<Term>>, Box<[Term; 2]>),
}
