//! Derivatives, forward through the graph.

use super::{Expr, Factor, Function, Graph, Node, Number, Symbol, Term};

/// Longer products are differentiated by halves, or third derivatives would grow as the length⁴.
const PLAIN_PRODUCT_RULE: usize = 6;

impl Graph {
    /// The derivative of each root when each symbol changes at the rate `seed` gives.
    pub fn derivative(
        &mut self,
        roots: &[Expr],
        seed: impl FnMut(&mut Self, Symbol) -> Expr,
    ) -> Vec<Expr> {
        let order = self.reachable(roots);
        self.derivative_over(&order, roots, seed)
    }

    /// For each of `symbols`, the partial derivative of each root.
    pub fn partials(&mut self, roots: &[Expr], symbols: &[Symbol]) -> Vec<Vec<Expr>> {
        let order = self.reachable(roots);
        let unit = |wanted| {
            move |_: &mut Self, symbol| if symbol == wanted { Expr::ONE } else { Expr::ZERO }
        };
        symbols.iter().map(|&symbol| self.derivative_over(&order, roots, unit(symbol))).collect()
    }

    fn derivative_over(
        &mut self,
        order: &[Expr],
        roots: &[Expr],
        mut seed: impl FnMut(&mut Self, Symbol) -> Expr,
    ) -> Vec<Expr> {
        let mut slopes = vec![Expr::ZERO; order.last().map_or(0, |last| last.index() + 1)];
        for &expr in order {
            if let Node::Symbol(symbol) = self[expr] {
                slopes[expr.index()] = seed(self, symbol);
            } else if self
                .operands(expr)
                .iter()
                .any(|operand| slopes[operand.index()] != Expr::ZERO)
            {
                if self.is_overgrown() {
                    break;
                }
                slopes[expr.index()] = self.chain_rule(expr, &|operand| slopes[operand.index()]);
            }
        }
        roots.iter().map(|root| slopes[root.index()]).collect()
    }

    fn chain_rule(&mut self, expr: Expr, slope: &dyn Fn(Expr) -> Expr) -> Expr {
        match self[expr].clone() {
            Node::Number(_) | Node::Symbol(_) => Expr::ZERO,
            Node::Sum(terms) => {
                let moving = terms.iter().filter(|term| slope(term.expr) != Expr::ZERO);
                self.sum(moving.map(|&term| Term { expr: slope(term.expr), ..term }))
            }
            Node::Product(factors) => self.product_rule(&factors, slope),
            Node::Call(function, argument) => {
                let outer = (function.slope)(self, argument, expr);
                if function.singular {
                    self.steep(outer, slope(argument))
                } else {
                    self.mul(slope(argument), outer)
                }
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

    /// The chain rule for an `outer` slope that may be infinite. A direction that does not move the
    /// argument must still give zero: `sqrt(a)` at a = 0 must not spoil the derivative in `b`.
    fn steep(&mut self, outer: Expr, inner: Expr) -> Expr {
        if self.dependence(inner).auxiliary {
            self.guarded(inner, outer)
        } else {
            self.mul(outer, inner)
        }
    }

    fn product_rule(&mut self, factors: &[Factor], slope: &dyn Fn(Expr) -> Expr) -> Expr {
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
