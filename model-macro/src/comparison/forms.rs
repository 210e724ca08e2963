//! Other ways to write an expression, which show more when it is evaluated on intervals.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::algebra::{Expr, Factor, Form, Function, Graph, Node, Number, Term};

/// Sums inside products that are taken apart for one rate.
const SPLITS: usize = 2_000;
/// Terms of denominators that are rewritten for one model.
const DIVISIONS: usize = 2_000;

/// g and h with `rate` = `state`·g + h. Whatever has the state as a factor goes to g.
pub fn per_capita(graph: &mut Graph, rate: Expr, state: Expr) -> [Expr; 2] {
    split(graph, rate, state, &mut { SPLITS })
}

fn split(graph: &mut Graph, expr: Expr, state: Expr, budget: &mut usize) -> [Expr; 2] {
    match graph[expr].clone() {
        _ if expr == state => [Expr::ONE, Expr::ZERO],
        _ if *budget == 0 || !graph.dependence(expr).state => [Expr::ZERO, expr],
        Node::Sum(terms) => {
            *budget -= 1;
            let parts: Vec<_> =
                terms.iter().map(|term| split(graph, term.expr, state, budget)).collect();
            [0, 1].map(|k| {
                graph.sum(
                    terms.iter().zip(&parts).map(|(&term, part)| Term { expr: part[k], ..term }),
                )
            })
        }
        Node::Product(factors) => {
            let above = factors.iter().filter(|factor| factor.exponent > 0);
            let splits: Vec<_> = above
                .map(|factor| (factor.base, split(graph, factor.base, state, budget)))
                .collect();
            let whole = splits.iter().find(|(_, [_, h])| *h == Expr::ZERO);
            match whole.or_else(|| splits.iter().find(|(_, [g, _])| *g != Expr::ZERO)) {
                Some(&(base, parts)) => {
                    let others = graph.product([(expr, 1), (base, -1)].map(factor));
                    parts.map(|part| graph.mul(others, part))
                }
                None => [Expr::ZERO, expr],
            }
        }
        _ => [Expr::ZERO, expr],
    }
}

fn factor((base, exponent): (Expr, i32)) -> Factor {
    Factor { base, exponent }
}

/// Rewrites quotients, and remembers what it has rewritten.
#[derive(Default)]
pub struct Forms {
    known: FxHashMap<Expr, Expr>,
    divisions: usize,
}

impl Forms {
    /// `expr` with numerators moved into their denominators: x/(a + x) becomes 1/(a/x + 1).
    ///
    /// The first is unbounded on an unbounded interval. The second shows that it saturates. Humps
    /// such as x e⁻ˣ get a cap, for the same reason.
    pub fn saturating(&mut self, graph: &mut Graph, expr: Expr) -> Expr {
        if !graph.dependence(expr).state {
            return expr;
        }
        for part in graph.reachable(&[expr]) {
            if graph.dependence(part).state && !self.known.contains_key(&part) {
                let rebuilt =
                    graph.rebuild(part, |operand| *self.known.get(&operand).unwrap_or(&operand));
                let quotient = self.quotient(graph, rebuilt);
                let rewritten = hump(graph, quotient).unwrap_or(quotient);
                self.known.insert(part, rewritten);
            }
        }
        self.known[&expr]
    }

    fn quotient(&mut self, graph: &mut Graph, expr: Expr) -> Expr {
        let Node::Product(factors) = graph[expr].clone() else { return expr };
        let mut quotient = expr;
        for below in factors.iter().filter(|factor| factor.exponent < 0) {
            let Node::Sum(terms) = graph[below.base].clone() else { continue };
            if self.divisions > DIVISIONS {
                break;
            }
            self.divisions += terms.len();
            let (inside, power) = (graph.reachable(&[below.base]), -below.exponent);
            let recurs = |above: &&Factor| {
                let is_inside =
                    |part: &Expr| graph.dependence(*part).state && inside.contains(part);
                above.exponent >= power && graph.reachable(&[above.base]).iter().any(is_inside)
            };
            let shared: Vec<_> =
                (graph.factors(graph.as_term(quotient).expr).iter().filter(recurs))
                    .map(|above| factor((above.base, above.exponent / power)))
                    .collect();
            let shared = graph.product(shared);
            let divided: Vec<_> = (terms.iter())
                .map(|&term| Term { expr: divide(graph, term.expr, shared), ..term })
                .collect();
            let divided = graph.sum(divided);
            let parts = [(quotient, 1), (below.base, power), (shared, -power), (divided, -power)];
            quotient = graph.product(parts.map(factor));
        }
        quotient
    }
}

/// A product that holds xⁿe⁻ᶜˣ, with that capped by xⁿ⁻ᵐ(m/c)ᵐ for m = |n| + 1, which shows its decay.
///
/// The cap changes no value, since zᵐe⁻ᶻ ≤ mᵐ for z > 0.
fn hump(graph: &mut Graph, expr: Expr) -> Option<Expr> {
    let Node::Product(factors) = graph[expr].clone() else { return None };
    let (decay, argument) = factors.iter().find_map(|factor| match graph[factor.base] {
        Node::Call(function, argument) if function == Function::EXP && factor.exponent == 1 => {
            graph.dependence(argument).state.then_some((factor.base, argument))
        }
        _ => None,
    })?;
    let (rise, x, n, c) = factors.iter().find_map(|&rise| {
        let whole = graph.number(Number::whole(rise.exponent.into()));
        let [x, n] = match graph[rise.base] {
            Node::Power([x, n]) => [x, graph.mul(n, whole)],
            _ => [rise.base, whole],
        };
        let ratio = graph.product([(argument, 1), (x, -1)].map(factor));
        let fits = rise.exponent > 0
            && [ratio, n].iter().all(|&part| graph.dependence(part).is_constant());
        fits.then(|| (rise, x, n, graph.neg(ratio)))
    })?;
    let plain = graph.product([rise, factor((decay, 1))]);
    let size = graph.piecewise(Form::Abs, &[n]);
    let m = graph.add(size, Expr::ONE);
    let (tail, scale) = (graph.sub(n, m), graph.product([(m, 1), (c, -1)].map(factor)));
    let (tail, scale) = (graph.power(x, tail), graph.power(scale, m));
    let cap = graph.mul(tail, scale);
    let capped = graph.piecewise(Form::Min, &[plain, cap]);
    let capped = graph.branch(x, [plain, plain, capped]);
    let capped = graph.branch(c, [plain, plain, capped]);
    Some(graph.product([(expr, 1), (plain, -1), (capped, 1)].map(factor)))
}

/// `above / below`, in which powers of one base are joined whatever their exponents.
fn divide(graph: &mut Graph, above: Expr, below: Expr) -> Expr {
    let quotient = graph.product([(above, 1), (below, -1)].map(factor));
    let Term { coefficient, expr } = graph.as_term(quotient);
    let mut exponents: BTreeMap<Expr, Vec<Term>> = BTreeMap::new();
    for Factor { base, exponent } in graph.factors(expr) {
        let [base, expr] =
            if let Node::Power(pair) = graph[base] { pair } else { [base, Expr::ONE] };
        exponents
            .entry(base)
            .or_default()
            .push(Term { coefficient: Number::whole(exponent.into()), expr });
    }
    let power = |(base, terms)| {
        let exponent = graph.sum(terms);
        factor((graph.power(base, exponent), 1))
    };
    let powers: Vec<Factor> = exponents.into_iter().map(power).collect();
    let product = graph.product(powers);
    graph.scale(coefficient, product)
}
