//! Checked terms to expressions in the graph, with every `let` written out.

use rustc_hash::FxHashMap;

use crate::algebra::{self, Expr, Factor, Graph, Number, Purpose, Symbol};
use crate::check::{Checked, Term};
use crate::syntax::{Condition, Extent};

pub struct Lowered {
    pub defaults: Vec<Expr>,
    /// The right-hand sides, with their Laplacians.
    pub equations: Vec<Expr>,
    /// A state's closed form may still name other states.
    pub equilibria: Vec<Vec<Expr>>,
    /// Each lag as it is written, for `verify`.
    pub look_backs: Vec<LookBack>,
}

pub struct LookBack {
    pub lag: Expr,
    pub extent: Extent,
}

impl Lowered {
    pub fn zeros(checked: &Checked) -> Self {
        let states = vec![Expr::ZERO; checked.states.len()];
        Self {
            defaults: vec![Expr::ZERO; checked.values.len()],
            equilibria: vec![states.clone(); checked.equilibria.len()],
            equations: states,
            look_backs: Vec::new(),
        }
    }
}

pub fn lower(graph: &mut Graph, checked: &Checked) -> Lowered {
    // Earlier nodes come first in polynomials and in the list of lags, so number them as declared.
    for value in 0..checked.values.len() {
        graph.symbol(Symbol::Value(value));
    }
    let time = graph.symbol(Symbol::Time);
    let mut lowering = Lowering {
        graph,
        lets: &checked.lets,
        time,
        known: FxHashMap::default(),
        look_backs: Vec::new(),
    };
    let equations =
        checked.states.iter().map(|state| lowering.term(&state.term, Expr::ZERO)).collect();
    for index in 0..checked.lets.len() {
        lowering.term(&Term::Let(index), Expr::ZERO);
    }
    let mut now = |term| lowering.term(term, Expr::ZERO);
    let defaults = checked.values.iter().map(|value| now(&value.term)).collect();
    let equilibria = checked
        .equilibria
        .iter()
        .map(|block| block.states.iter().map(&mut now).collect())
        .collect();
    Lowered { defaults, equations, equilibria, look_backs: lowering.look_backs }
}

struct Lowering<'a> {
    graph: &'a mut Graph,
    lets: &'a [Term],
    time: Expr,
    /// Each `let` at each lag.
    known: FxHashMap<(usize, Expr), Expr>,
    look_backs: Vec<LookBack>,
}

impl Lowering<'_> {
    /// The value that `term` had `lag` ago.
    fn term(&mut self, term: &Term, lag: Expr) -> Expr {
        match term {
            Term::Number(number) => self.graph.number(*number),
            Term::Pi => self.graph.symbol(Symbol::Pi),
            Term::Time => self.graph.sub(self.time, lag),
            Term::Value(value) => self.graph.symbol(Symbol::Value(*value)),
            Term::State(state) => self.graph.symbol(Symbol::State { state: *state, lag }),
            Term::Let(index) => self.quantity(*index, lag),
            Term::At { quantity, time, extent } => {
                let then = self.term(time, lag);
                let total = self.graph.sub(self.time, then);
                let total = self.graph.distribute(total);
                if lag == Expr::ZERO {
                    self.look_backs.push(LookBack { lag: total, extent: *extent });
                }
                self.term(quantity, total)
            }
            // The field is linear, so its Laplacian is its derivative along the states' Laplacians.
            Term::Laplacian(field) => {
                let field = self.term(field, lag);
                self.graph.derivative(&[field], Purpose::Reading, |graph, symbol| match symbol {
                    Symbol::State { state, .. } => graph.symbol(Symbol::Laplacian(state)),
                    _ => Expr::ZERO,
                })[0]
            }
            Term::Sum(terms) => {
                let terms: Vec<_> = terms
                    .iter()
                    .map(|term| algebra::Term {
                        coefficient: if term.inverted { Number::MINUS_ONE } else { Number::ONE },
                        expr: self.term(&term.value, lag),
                    })
                    .collect();
                self.graph.sum(terms)
            }
            Term::Product(factors) => {
                let factors: Vec<_> = factors
                    .iter()
                    .map(|factor| Factor {
                        base: self.term(&factor.value, lag),
                        exponent: if factor.inverted { -1 } else { 1 },
                    })
                    .collect();
                self.graph.product(factors)
            }
            Term::Power(parts) => {
                let [base, exponent] = parts.each_ref().map(|part| self.term(part, lag));
                self.graph.power(base, exponent)
            }
            Term::Call(function, argument) => {
                let argument = self.term(argument, lag);
                self.graph.call(*function, argument)
            }
            Term::Piecewise(form, arguments) => {
                let arguments: Vec<_> =
                    arguments.iter().map(|argument| self.term(argument, lag)).collect();
                self.graph.piecewise(*form, &arguments)
            }
            Term::If(condition, values) => {
                let values = values.each_ref().map(|value| self.term(value, lag));
                self.choice(condition, values, lag)
            }
        }
    }

    fn quantity(&mut self, index: usize, lag: Expr) -> Expr {
        if let Some(&known) = self.known.get(&(index, lag)) {
            return known;
        }
        // Quantities that delay one another can double at every level.
        if self.graph.is_overgrown() {
            return Expr::ZERO;
        }
        let expr = self.term(&self.lets[index], lag);
        self.known.insert((index, lag), expr);
        expr
    }

    fn choice(
        &mut self,
        condition: &Condition<Term>,
        [then, otherwise]: [Expr; 2],
        lag: Expr,
    ) -> Expr {
        match condition {
            Condition::Less { smaller, larger, or_equal } => {
                let (smaller, larger) = (self.term(smaller, lag), self.term(larger, lag));
                let test = self.graph.sub(smaller, larger);
                self.graph.branch(test, [then, if *or_equal { then } else { otherwise }, otherwise])
            }
            Condition::All(parts) => {
                parts.iter().rfold(then, |rest, part| self.choice(part, [rest, otherwise], lag))
            }
            Condition::Any(parts) => {
                parts.iter().rfold(otherwise, |rest, part| self.choice(part, [then, rest], lag))
            }
        }
    }
}
