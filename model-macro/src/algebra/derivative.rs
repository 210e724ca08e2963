//! Derivatives, forward through the graph.

use super::saturation::Slope;
use super::{Expr, Factor, Function, Graph, Node, Number, Symbol, Term};

/// Longer products are differentiated by halves, or third derivatives would grow as the length⁴.
const PLAIN_PRODUCT_RULE: usize = 6;

/// What a derivative is for, which decides its form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    /// For people and for algebra: the form of the textbook.
    Reading,
    /// For floating point: through quotients that stay in range.
    Computing,
}

impl Graph {
    /// The derivative of each root when each symbol changes at the rate `seed` gives.
    pub fn derivative(
        &mut self,
        roots: &[Expr],
        purpose: Purpose,
        seed: impl FnMut(&mut Self, Symbol) -> Expr,
    ) -> Vec<Expr> {
        let roots = self.suited(roots, purpose);
        let slopes = self.derivative_over(&self.reachable(&roots), &roots, purpose, seed);
        self.suited(&slopes, purpose)
    }

    /// For each of `symbols`, the partial derivative of each root.
    pub fn partials(
        &mut self,
        roots: &[Expr],
        purpose: Purpose,
        symbols: &[Symbol],
    ) -> Vec<Vec<Expr>> {
        let roots = self.suited(roots, purpose);
        let order = self.reachable(&roots);
        let partial = |&wanted: &Symbol| {
            let unit = |_: &mut Self, symbol| if symbol == wanted { Expr::ONE } else { Expr::ZERO };
            let slopes = self.derivative_over(&order, &roots, purpose, unit);
            self.suited(&slopes, purpose)
        };
        symbols.iter().map(partial).collect()
    }

    /// The textbook's derivative in one symbol. It does not look into lags.
    pub fn partial(&mut self, expr: Expr, symbol: Symbol) -> Expr {
        self.partials(&[expr], Purpose::Reading, &[symbol])[0][0]
    }

    fn suited(&mut self, roots: &[Expr], purpose: Purpose) -> Vec<Expr> {
        match purpose {
            Purpose::Reading => roots.to_vec(),
            Purpose::Computing => self.with_quotients(roots),
        }
    }

    fn derivative_over(
        &mut self,
        order: &[Expr],
        roots: &[Expr],
        purpose: Purpose,
        mut seed: impl FnMut(&mut Self, Symbol) -> Expr,
    ) -> Vec<Expr> {
        let mut slopes = vec![Expr::ZERO; order.last().map_or(0, |last| last.index() + 1).max(2)];
        for &expr in order {
            let slope = |operand: Expr| slopes[operand.index()];
            if let Node::Symbol(symbol) = self[expr] {
                slopes[expr.index()] = seed(self, symbol);
            } else if self.operands(expr).iter().any(|&operand| slope(operand) != Expr::ZERO) {
                if self.is_overgrown() {
                    break;
                }
                let special = match purpose {
                    Purpose::Reading => None,
                    Purpose::Computing => self.saturating_rule(expr, &slope),
                };
                slopes[expr.index()] = special.unwrap_or_else(|| self.chain_rule(expr, &slope));
            }
        }
        roots.iter().map(|root| slopes[root.index()]).collect()
    }

    fn chain_rule(&mut self, expr: Expr, slope: Slope) -> Expr {
        match self[expr].clone() {
            Node::Number(_) | Node::Symbol(_) => Expr::ZERO,
            Node::Sum(terms) => {
                let moving = terms.iter().filter(|term| slope(term.expr) != Expr::ZERO);
                self.sum(moving.map(|&term| Term { expr: slope(term.expr), ..term }))
            }
            Node::Product(factors) => self.product_rule(&factors, slope),
            Node::Quotient([above, below]) => self.quotient_rule(expr, above, below, slope),
            Node::Call(function, argument) => {
                let outer = (function.slope)(self, argument, expr);
                if function.singular {
                    self.steep(outer, slope(argument))
                } else {
                    self.mul(slope(argument), outer)
                }
            }
            Node::Binary(function, arguments) => {
                let outer = function.slopes(self, arguments);
                let parts = [0, 1].map(|k| self.steep(outer[k], slope(arguments[k])));
                self.total(parts)
            }
            // d(xⁿ) = n xⁿ⁻¹ dx + xⁿ ln x dn. The guards keep it finite at x = 0 where its limit is.
            Node::Power([base, exponent]) => {
                let lowered = self.sub(exponent, Expr::ONE);
                let lowered = self.power(base, lowered);
                let by_base = self.guarded(exponent, lowered);
                let logarithm = self.call(Function::LN, base);
                let by_exponent = self.guarded(expr, logarithm);
                let parts =
                    [self.steep(by_base, slope(base)), self.steep(by_exponent, slope(exponent))];
                self.total(parts)
            }
            Node::Branch { test, cases, .. } => self.branch(test, cases.map(slope)),
            Node::Guarded([guard, factor]) => {
                let parts =
                    [self.guarded(slope(guard), factor), self.guarded(guard, slope(factor))];
                self.total(parts)
            }
        }
    }

    fn product_rule(&mut self, factors: &[Factor], slope: Slope) -> Expr {
        let moving: Vec<usize> =
            (0..factors.len()).filter(|&i| slope(factors[i].base) != Expr::ZERO).collect();
        let mut terms = Vec::new();
        if moving.len() > PLAIN_PRODUCT_RULE {
            let (left, right) = factors.split_at(moving[moving.len() / 2]);
            for (half, rest) in [(left, right), (right, left)] {
                let base = self.product_rule(half, slope);
                let expr = self.product(rest.iter().copied().chain([Factor { base, exponent: 1 }]));
                terms.push(Term { coefficient: Number::ONE, expr });
            }
        } else {
            for index in moving {
                let Factor { base, exponent } = factors[index];
                let mut changed = factors.to_vec();
                changed[index].exponent -= 1;
                changed.insert(index, Factor { base: slope(base), exponent: 1 });
                terms.push(Term {
                    coefficient: Number::whole(exponent.into()),
                    expr: self.product(changed),
                });
            }
        }
        self.sum(terms)
    }
}
