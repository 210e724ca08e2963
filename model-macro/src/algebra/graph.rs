//! The expression graph. Equal expressions are one node, and operands precede their users.

use std::ops::Index;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::number::Number;
use super::operator::Operator;
use crate::limits;

/// A node of a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expr(u32);

impl Expr {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An elementary function, by its place among the rules in `function.rs`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Function(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Pi,
    /// A parameter or a delay.
    Value(usize),
    Time,
    /// A state, `lag` ago. The lag is a part of its name, and no operand.
    State {
        state: usize,
        lag: Expr,
    },
    /// The derivative of a state, `lag` ago.
    Slope {
        state: usize,
        lag: Expr,
    },
    /// The input that is this value, `lag` ago.
    Input {
        value: usize,
        lag: Expr,
    },
    /// A `pub let`, `lag` ago. It stands in printed equations only.
    Output {
        index: usize,
        lag: Expr,
    },
    /// That of an integral.
    Variable(usize),
    /// All of it is a part of its name.
    Mean(Mean),
    /// Its operand is a part of its name.
    Operator(Operator, Expr),
    /// That of a state now, in linear diffusion.
    Laplacian(usize),
    /// An entry of a direction to differentiate along.
    Direction(usize),
    /// The eigenvalue of −Δ.
    Kappa,
    /// The characteristic root λ.
    Root,
    /// Stands in a total lag for the logarithm of a kernel's transform, over −λ.
    Transform(usize),
}

/// The mean of a body as its variable runs over the past.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mean {
    pub measure: Measure,
    pub numbers: [Expr; 2],
    pub variable: usize,
    pub body: Expr,
}

/// What the two numbers of a [`Mean`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    /// The lower limit and the length.
    Window,
    /// The shape and the mean of a gamma density.
    Gamma,
    /// The limits of an integral as it was written, which is not divided by its length.
    Limits,
}

/// A function of two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Atan2,
    /// For a positive period. On its own it is no switch.
    Remainder,
}

impl Symbol {
    /// How long ago it is read, if it is a read of the past.
    pub fn lag(self) -> Option<Expr> {
        match self {
            Self::State { lag, .. } | Self::Slope { lag, .. } => Some(lag),
            Self::Input { lag, .. } | Self::Output { lag, .. } => Some(lag),
            _ => None,
        }
    }

    pub fn as_operator(self) -> Option<(Operator, Expr)> {
        if let Self::Operator(operator, operand) = self { Some((operator, operand)) } else { None }
    }

    pub fn as_mean(self) -> Option<Mean> {
        if let Self::Mean(mean) = self { Some(mean) } else { None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Number(Number),
    Symbol(Symbol),
    /// A constant is a multiple of `Expr::ONE`. A single term has a coefficient other than 1.
    Sum(Rc<[Term]>),
    /// No factor is a number or a product.
    Product(Rc<[Factor]>),
    /// A base and an exponent that is not a small whole number.
    Power([Expr; 2]),
    Call(Function, Expr),
    Binary(Binary, [Expr; 2]),
    /// The case for a negative, a zero and a positive `test`.
    Branch {
        form: Form,
        test: Expr,
        cases: [Expr; 3],
    },
    /// A product that is zero where its first factor is, even if the second is not finite.
    Guarded([Expr; 2]),
    /// A numerator and a denominator that are divided before anything else multiplies them.
    Quotient([Expr; 2]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub coefficient: Number,
    pub expr: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Factor {
    pub base: Expr,
    pub exponent: i32,
}

/// How a branch was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    If,
    Abs,
    Sign,
    Min,
    Max,
    /// The test is sin(πx), and the case for zero is the function itself. So too for `Rem`.
    Floor,
    Rem,
}

impl Form {
    pub fn arity(self) -> usize {
        if matches!(self, Self::Min | Self::Max | Self::Rem) { 2 } else { 1 }
    }
}

impl Node {
    pub fn operands(&self) -> Vec<Expr> {
        match self {
            Self::Number(_) | Self::Symbol(_) => Vec::new(),
            Self::Sum(terms) => terms.iter().map(|term| term.expr).collect(),
            Self::Product(factors) => factors.iter().map(|factor| factor.base).collect(),
            Self::Power(pair) | Self::Guarded(pair) | Self::Quotient(pair) => pair.to_vec(),
            Self::Binary(_, pair) => pair.to_vec(),
            Self::Call(_, argument) => vec![*argument],
            Self::Branch { test, cases: [a, b, c], .. } => vec![*test, *a, *b, *c],
        }
    }
}

/// The kinds of symbol that an expression holds.
#[derive(Clone, Copy, Default)]
pub struct Dependence {
    pub time: bool,
    pub state: bool,
    /// On an input, an integral or its variable.
    pub signal: bool,
    /// On any other symbol that is no value and not π.
    pub auxiliary: bool,
}

impl Dependence {
    /// Whether the values alone decide it.
    pub fn is_constant(self) -> bool {
        !(self.time || self.state || self.signal || self.auxiliary)
    }
}

#[derive(Clone)]
struct Entry {
    node: Node,
    operands: Box<[Expr]>,
    dependence: Dependence,
    size: usize,
}

#[derive(Clone)]
pub struct Graph {
    entries: Vec<Entry>,
    known: FxHashMap<Node, Expr>,
    operand_count: usize,
}

impl Graph {
    pub fn new() -> Self {
        let mut graph = Self { entries: Vec::new(), known: FxHashMap::default(), operand_count: 0 };
        graph.number(Number::ZERO);
        graph.number(Number::ONE);
        graph
    }

    pub fn number(&mut self, number: Number) -> Expr {
        self.intern(Node::Number(number))
    }

    pub fn symbol(&mut self, symbol: Symbol) -> Expr {
        self.intern(Node::Symbol(symbol))
    }

    /// The state now.
    pub fn state(&mut self, state: usize) -> Expr {
        self.symbol(Symbol::State { state, lag: Expr::ZERO })
    }

    pub(super) fn intern(&mut self, node: Node) -> Expr {
        self.intern_as(node.clone(), node)
    }

    /// `key` has its operands sorted. `node` has them as first written, which is how they print.
    pub(super) fn intern_as(&mut self, key: Node, node: Node) -> Expr {
        let next = Expr(self.entries.len() as u32);
        let expr = *self.known.entry(key).or_insert(next);
        if expr == next {
            let entry = self.describe(node);
            self.operand_count += entry.operands.len().max(1);
            self.entries.push(entry);
        }
        expr
    }

    fn describe(&self, node: Node) -> Entry {
        let operands = node.operands().into_boxed_slice();
        let mut dependence = Dependence::default();
        let mut size = usize::from(operands.is_empty());
        for operand in &operands {
            let entry = &self.entries[operand.index()];
            dependence.time |= entry.dependence.time;
            dependence.state |= entry.dependence.state;
            dependence.signal |= entry.dependence.signal;
            dependence.auxiliary |= entry.dependence.auxiliary;
            size = size.saturating_add(entry.size);
        }
        match &node {
            Node::Symbol(Symbol::Time) => dependence.time = true,
            Node::Symbol(Symbol::State { lag, .. } | Symbol::Slope { lag, .. }) => {
                dependence.state = true;
                size = if *lag == Expr::ZERO { 1 } else { self.size(*lag).saturating_add(1) };
            }
            Node::Symbol(Symbol::Input { lag, .. } | Symbol::Output { lag, .. }) => {
                (dependence.signal, size) = (true, self.size(*lag));
            }
            Node::Symbol(Symbol::Variable(_)) => dependence.signal = true,
            Node::Symbol(Symbol::Mean(Mean { numbers: [a, b], body, .. })) => {
                dependence.signal = true;
                for part in [*a, *b, *body] {
                    dependence.state |= self.dependence(part).state;
                    size = size.saturating_add(self.size(part));
                }
            }
            Node::Symbol(Symbol::Operator(_, operand)) => {
                dependence = Dependence { auxiliary: true, ..self.dependence(*operand) };
                size = self.size(*operand).saturating_add(1);
            }
            Node::Symbol(Symbol::Pi | Symbol::Value(_) | Symbol::Root) => {}
            Node::Symbol(_) => dependence.auxiliary = true,
            Node::Sum(terms) => {
                let printed =
                    |term: &&Term| term.expr != Expr::ONE && term.coefficient.abs() != Number::ONE;
                size = size.saturating_add(terms.iter().filter(printed).count());
            }
            Node::Branch { form: Form::Abs | Form::Sign, test, .. } => size = self.size(*test),
            Node::Branch { form: Form::Floor | Form::Rem, cases, .. } => size = self.size(cases[1]),
            Node::Branch { form: Form::Min | Form::Max, cases: [a, _, b], .. } => {
                size = self.size(*a).saturating_add(self.size(*b));
            }
            _ => {}
        }
        Entry { node, operands, dependence, size }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether the graph has passed its limit. Work that can multiply its size then stops early,
    /// so nothing built since may be used.
    pub fn is_overgrown(&self) -> bool {
        self.operand_count > limits::OPERANDS
    }

    /// Counts work that may build nothing new, but could be as endless.
    pub fn charge(&mut self) {
        self.operand_count += 1;
    }

    pub fn operands(&self, expr: Expr) -> &[Expr] {
        &self.entries[expr.index()].operands
    }

    pub fn dependence(&self, expr: Expr) -> Dependence {
        self.entries[expr.index()].dependence
    }

    /// The names and numbers in `expr` when it is written out.
    pub fn size(&self, expr: Expr) -> usize {
        self.entries[expr.index()].size
    }

    pub fn as_number(&self, expr: Expr) -> Option<Number> {
        if let Node::Number(number) = self[expr] { Some(number) } else { None }
    }

    pub fn as_symbol(&self, expr: Expr) -> Option<Symbol> {
        if let Node::Symbol(symbol) = self[expr] { Some(symbol) } else { None }
    }

    /// Every node that `roots` need, operands first. Walking this list takes the place of recursion.
    pub fn reachable(&self, roots: &[Expr]) -> Vec<Expr> {
        self.reachable_through(roots, |_| Vec::new())
    }

    /// The same, where a symbol needs the expressions that `parts` gives of its name.
    pub fn reachable_through(&self, roots: &[Expr], parts: fn(Symbol) -> Vec<Expr>) -> Vec<Expr> {
        let mut seen = vec![false; self.len()];
        let (mut pending, mut found) = (roots.to_vec(), Vec::new());
        while let Some(expr) = pending.pop() {
            if !std::mem::replace(&mut seen[expr.index()], true) {
                found.push(expr);
                pending.extend_from_slice(self.operands(expr));
                pending.extend(self.as_symbol(expr).map(parts).unwrap_or_default());
            }
        }
        found.sort_unstable();
        found
    }

    /// The symbols in `roots`.
    pub fn symbols(&self, roots: &[Expr]) -> Vec<Symbol> {
        self.reachable(roots).into_iter().filter_map(|expr| self.as_symbol(expr)).collect()
    }

    /// Computes something for each root from the same for its operands, which `known` holds by index.
    pub fn fold<T: Clone>(
        &self,
        roots: &[Expr],
        blank: T,
        mut visit: impl FnMut(Expr, &[T]) -> T,
    ) -> Vec<T> {
        let mut known = vec![blank; self.len()];
        for expr in self.reachable(roots) {
            known[expr.index()] = visit(expr, &known);
        }
        roots.iter().map(|root| known[root.index()].clone()).collect()
    }

    /// Replaces the symbols for which `replacement` gives something.
    pub fn substitute(
        &mut self,
        roots: &[Expr],
        mut replacement: impl FnMut(&mut Self, Symbol) -> Option<Expr>,
    ) -> Vec<Expr> {
        let mut new = vec![Expr::ZERO; self.len()];
        for expr in self.reachable(roots) {
            new[expr.index()] = match self[expr] {
                Node::Symbol(symbol) => replacement(self, symbol).unwrap_or(expr),
                _ => self.rebuild(expr, |operand| new[operand.index()]),
            };
        }
        roots.iter().map(|root| new[root.index()]).collect()
    }
}

impl Index<Expr> for Graph {
    type Output = Node;

    fn index(&self, expr: Expr) -> &Node {
        &self.entries[expr.index()].node
    }
}
