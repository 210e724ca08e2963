//! A rate multiplied out as far as its gains and losses go.

use crate::algebra::evaluate::{Estimate, evaluate};
use crate::algebra::{Expr, Factor, Graph, Node, Symbol};
use crate::derive::separation::split;
use crate::limits;

/// One term of a rate.
#[derive(Clone, Copy)]
pub struct Summand {
    pub expr: Expr,
    /// Whether it is positive where the states are.
    pub is_gain: bool,
}

pub struct Expander<'a> {
    pub graph: &'a mut Graph,
    defaults: &'a [f64],
    budget: usize,
}

impl<'a> Expander<'a> {
    pub fn new(graph: &'a mut Graph, defaults: &'a [f64]) -> Self {
        Self { graph, defaults, budget: limits::INFECTION_TERMS }
    }

    pub fn summands(&mut self, expr: Expr) -> Vec<Summand> {
        self.expand(expr, true)
    }

    /// The factors that hold a state.
    pub fn shape(&mut self, expr: Expr) -> Expr {
        split(self.graph, expr, |graph, base| graph.dependence(base).state)[1]
    }

    /// The terms of `expr`, which is added to the rate or else subtracted.
    fn expand(&mut self, expr: Expr, is_added: bool) -> Vec<Summand> {
        let mut summands = Vec::new();
        for term in self.graph.terms(expr) {
            let is_gain = is_added == self.is_positive(term.expr);
            let is_gain = is_gain != term.coefficient.is_negative();
            for summand in self.multiply_out(term.expr, is_gain) {
                let expr = self.graph.scale(term.coefficient, summand.expr);
                summands.push(Summand { expr, ..summand });
            }
        }
        summands
    }

    /// `is_gain` is what the product would be if each sum of states in it were positive.
    fn multiply_out(&mut self, product: Expr, is_gain: bool) -> Vec<Summand> {
        let factors = self.graph.factors(product);
        let (sums, kept): (Vec<Factor>, _) =
            factors.into_iter().partition(|factor| self.is_sum_of_states(*factor));
        let mut summands = vec![Summand { expr: self.graph.product(kept), is_gain }];
        for Factor { base: sum, .. } in sums {
            let mut terms = if self.budget > 0 { self.expand(sum, is_gain) } else { Vec::new() };
            self.budget = self.budget.saturating_sub(terms.len() * summands.len());
            if self.budget == 0 {
                terms = vec![Summand { expr: sum, is_gain }];
            } else if self.is_remainder(&terms) {
                terms = vec![Summand { expr: sum, is_gain: true }];
            }
            let pairs = summands.iter().flat_map(|a| terms.iter().map(move |b| (a, b)));
            let times = |(a, b): (&Summand, &Summand)| Summand {
                expr: self.graph.mul(a.expr, b.expr),
                // Both have been given the product's own sign.
                is_gain: (a.is_gain == b.is_gain) == is_gain,
            };
            summands = pairs.map(times).collect();
        }
        summands
    }

    fn is_sum_of_states(&self, Factor { base, exponent }: Factor) -> bool {
        exponent == 1
            && matches!(self.graph[base], Node::Sum(_))
            && self.graph.dependence(base).state
    }

    /// Whether these are a total less some states, as in `beta * (N - I - R) * I`. That stands for
    /// the susceptibles, so it is one gain, where `(beta * S - gamma) * I` is a gain and a loss.
    fn is_remainder(&self, terms: &[Summand]) -> bool {
        let holds_state = |term: &Summand| self.graph.dependence(term.expr).state;
        terms.iter().any(|term| term.is_gain) && terms.iter().all(|t| t.is_gain != holds_state(t))
    }

    /// Whether the factors that hold no state are. One such as `1 - p` has the sign of its default.
    fn is_positive(&self, product: Expr) -> bool {
        let default = |symbol| match symbol {
            Symbol::Value(value) | Symbol::Input { value, .. } => {
                Estimate::of(self.defaults.get(value).copied().unwrap_or(1.0))
            }
            _ => Estimate::of(f64::NAN),
        };
        let factors = self.graph.factors(product).into_iter();
        let odd: Vec<Expr> = factors.filter(|f| f.exponent % 2 != 0).map(|f| f.base).collect();
        let values = evaluate(self.graph, &odd, &default);
        values.iter().filter(|it| it.value < 0.0 && !it.may_be_zero()).count() % 2 == 0
    }
}
