//! Shortens formulas for people to read. Emitted arithmetic never passes through here.
//!
//! Each node is brought over one denominator, with common factors cancelled. That form is kept
//! where it is shorter than the node as it stands.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::polynomial::Polynomial;
use super::{Expr, Factor, Function, Graph, Node, Number, Term};
use crate::limits;

const LONGEST_PAIRED_SUM: usize = 8;

/// A number times powers of the simplifier's polynomials, which are known by their index.
#[derive(Clone)]
struct Factored {
    coefficient: Number,
    powers: BTreeMap<usize, i32>,
}

impl Factored {
    fn number(coefficient: Number) -> Self {
        Self { coefficient, powers: BTreeMap::new() }
    }

    fn exponent(&self, polynomial: usize) -> i32 {
        self.powers.get(&polynomial).copied().unwrap_or(0)
    }

    fn raise(&mut self, polynomial: usize, by: i32) {
        let exponent = self.powers.remove(&polynomial).unwrap_or(0).saturating_add(by);
        if exponent != 0 {
            self.powers.insert(polynomial, exponent);
        }
    }

    fn multiply(&mut self, other: &Self, exponent: i32) {
        self.coefficient = self.coefficient * other.coefficient.pow(exponent);
        for (&polynomial, &power) in &other.powers {
            self.raise(polynomial, power.saturating_mul(exponent));
        }
    }
}

#[derive(Clone)]
struct Simplified {
    shortest: Expr,
    factored: Factored,
}

#[derive(Default)]
pub struct Simplifier {
    polynomials: Vec<Polynomial>,
    indices: FxHashMap<Polynomial, usize>,
    done: FxHashMap<Expr, Simplified>,
    work: usize,
}

impl Simplifier {
    pub fn simplify(&mut self, graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
        for expr in graph.reachable(roots) {
            if self.spend(1).is_some() && !self.done.contains_key(&expr) {
                let simplified = self.visit(graph, expr);
                self.done.entry(simplified.shortest).or_insert_with(|| simplified.clone());
                self.done.insert(expr, simplified);
            }
        }
        roots.iter().map(|root| self.done.get(root).map_or(*root, |done| done.shortest)).collect()
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work += work;
        (self.work <= limits::SIMPLIFYING).then_some(())
    }

    fn visit(&mut self, graph: &mut Graph, expr: Expr) -> Simplified {
        let plain = graph.rebuild(expr, |operand| self.done[&operand].shortest);
        if let Some(rewritten) = rewrite(graph, plain) {
            let shortest = self.simplify(graph, &[rewritten])[0];
            return self.done.get(&shortest).cloned().unwrap_or_else(|| self.opaque(shortest));
        }
        let factored = match graph[expr].clone() {
            Node::Number(number) => Some(Factored::number(number)),
            Node::Sum(terms) => self.add(&terms),
            Node::Product(factors) => self.multiply(&factors),
            // A function of simplified arguments may have become something simpler, as sin 0 does.
            _ if plain != expr => {
                self.simplify(graph, &[plain]);
                self.done.get(&plain).map(|done| done.factored.clone())
            }
            _ => None,
        };
        let Some(factored) = factored.filter(|factored| factored.coefficient.value().is_finite())
        else {
            return self.opaque(plain);
        };
        let joined = self.to_expr(graph, &factored);
        let plain = self.join_pairs(graph, plain).unwrap_or(plain);
        Simplified {
            shortest: if graph.size(joined) < graph.size(plain) { joined } else { plain },
            factored,
        }
    }

    /// Joins terms of a short sum two at a time, wherever that shortens them.
    fn join_pairs(&mut self, graph: &mut Graph, sum: Expr) -> Option<Expr> {
        let mut terms = graph.terms(sum);
        if !(3..=LONGEST_PAIRED_SUM).contains(&terms.len()) {
            return None;
        }
        self.simplify(graph, &terms.iter().map(|term| term.expr).collect::<Vec<_>>());
        for second in (1..terms.len()).rev() {
            for first in 0..second {
                let pair = [terms[first], terms[second]];
                let (a, b) = (
                    &self.done.get(&pair[0].expr)?.factored,
                    &self.done.get(&pair[1].expr)?.factored,
                );
                if !a.powers.keys().any(|polynomial| b.powers.contains_key(polynomial)) {
                    continue;
                }
                let factored = self.add(&pair)?;
                let (apart, joined) = (graph.sum(pair), self.to_expr(graph, &factored));
                if graph.size(joined) < graph.size(apart) {
                    self.done.entry(joined).or_insert(Simplified { shortest: joined, factored });
                    terms[first] = Term { coefficient: Number::ONE, expr: joined };
                    terms.remove(second);
                    break;
                }
            }
        }
        Some(graph.sum(terms))
    }

    /// Treats `expr` as a variable.
    fn opaque(&mut self, expr: Expr) -> Simplified {
        let mut factored = Factored::number(Number::ONE);
        factored.raise(self.index(Polynomial::variable(expr)), 1);
        Simplified { shortest: expr, factored }
    }

    fn index(&mut self, polynomial: Polynomial) -> usize {
        *self.indices.entry(polynomial).or_insert_with_key(|polynomial| {
            self.polynomials.push(polynomial.clone());
            self.polynomials.len() - 1
        })
    }

    fn multiply(&self, factors: &[Factor]) -> Option<Factored> {
        let mut product = Factored::number(Number::ONE);
        for factor in factors {
            product.multiply(&self.done.get(&factor.base)?.factored, factor.exponent);
        }
        Some(if product.coefficient == Number::ZERO {
            Factored::number(Number::ZERO)
        } else {
            product
        })
    }

    fn add(&mut self, terms: &[Term]) -> Option<Factored> {
        let mut parts = Vec::new();
        for term in terms {
            let mut part = self.done.get(&term.expr)?.factored.clone();
            part.coefficient = part.coefficient * term.coefficient;
            parts.extend((part.coefficient != Number::ZERO).then_some(part));
        }
        self.spend(parts.len().pow(2))?;
        // The least power of each factor: the common denominator, and what all terms share.
        let mut common = Factored::number(Number::ONE);
        for &polynomial in parts.iter().flat_map(|part| part.powers.keys()) {
            let least = parts.iter().map(|part| part.exponent(polynomial)).min()?;
            common.raise(polynomial, least - common.exponent(polynomial));
        }
        let mut sum = Polynomial::default();
        for mut part in parts {
            part.multiply(&common, -1);
            sum.add(&self.expand(&part)?);
        }
        if sum.len() == 0 {
            return Some(Factored::number(Number::ZERO));
        }
        common.multiply(&self.factor(sum)?, 1);
        Some(common)
    }

    fn expand(&mut self, product: &Factored) -> Option<Polynomial> {
        let mut expanded = Polynomial::constant(product.coefficient);
        for (&polynomial, &exponent) in &product.powers {
            for _ in 0..exponent {
                self.spend(expanded.len() * self.polynomials[polynomial].len())?;
                expanded = expanded.mul(&self.polynomials[polynomial]);
            }
        }
        Some(expanded)
    }

    /// Splits off the content, and every polynomial met so far that divides the rest.
    fn factor(&mut self, mut rest: Polynomial) -> Option<Factored> {
        let (coefficient, variables) = rest.take_content();
        let mut factored = Factored::number(coefficient);
        for Factor { base, exponent } in variables {
            factored.raise(self.index(Polynomial::variable(base)), exponent);
        }
        for known in 0..self.polynomials.len() {
            while (2..=rest.len()).contains(&self.polynomials[known].len()) {
                self.spend(1)?;
                let Some(quotient) = rest.divide(&self.polynomials[known], &mut self.work) else {
                    break;
                };
                factored.raise(known, 1);
                rest = quotient;
            }
        }
        factored.coefficient = factored.coefficient * rest.take_content().0;
        if rest.len() > 1 {
            factored.raise(self.index(rest), 1);
        }
        Some(factored)
    }

    fn to_expr(&self, graph: &mut Graph, factored: &Factored) -> Expr {
        let mut coefficient = factored.coefficient;
        let mut factors = Vec::new();
        for (&index, &exponent) in &factored.powers {
            let polynomial = &self.polynomials[index];
            // b - a reads better than -(a - b).
            let turned =
                coefficient.is_negative() && exponent % 2 != 0 && polynomial.has_negative_term();
            let sign = if turned { Number::MINUS_ONE } else { Number::ONE };
            coefficient = coefficient * sign;
            factors.push(Factor { base: polynomial.to_expr(graph, sign), exponent });
        }
        let product = graph.product(factors);
        graph.scale(coefficient, product)
    }
}

/// An equal expression with fewer guards, logarithms or roots, if there is one.
fn rewrite(graph: &mut Graph, expr: Expr) -> Option<Expr> {
    let argument_of = |graph: &Graph, wanted: Function, expr: Expr| match graph[expr] {
        Node::Call(function, argument) if function == wanted => Some(argument),
        _ => None,
    };
    match graph[expr].clone() {
        Node::Guarded([guard, factor]) => Some(graph.mul(guard, factor)),
        Node::Call(function, argument) if function == Function::LN => {
            argument_of(graph, Function::EXP, argument)
        }
        // exp(k ln a + b) = aᵏ exp(b)
        Node::Call(function, argument) if function == Function::EXP => {
            let mut terms = graph.terms(argument).into_iter();
            let (term, base) = terms
                .find_map(|term| Some((term, argument_of(graph, Function::LN, term.expr)?)))?;
            let (exponent, logarithm) = (graph.number(term.coefficient), graph.sum([term]));
            let (power, rest) = (graph.power(base, exponent), graph.sub(argument, logarithm));
            let rest = graph.call(Function::EXP, rest);
            Some(graph.mul(power, rest))
        }
        Node::Product(factors) => {
            let squared_root = |graph: &Graph, factor: &Factor| {
                let base = argument_of(graph, Function::SQRT, factor.base)
                    .filter(|_| factor.exponent % 2 == 0)?;
                Some(Factor { base, exponent: factor.exponent / 2 })
            };
            let plain: Vec<_> = factors
                .iter()
                .map(|factor| squared_root(graph, factor).unwrap_or(*factor))
                .collect();
            if plain[..] != factors[..] {
                return Some(graph.product(plain));
            }
            // exp(a) exp(b) = exp(a + b), where that is shorter
            let (mut others, mut exponents) = (Vec::new(), Vec::new());
            for factor in plain {
                match argument_of(graph, Function::EXP, factor.base) {
                    Some(expr) => exponents
                        .push(Term { coefficient: Number::whole(factor.exponent.into()), expr }),
                    None => others.push(factor),
                }
            }
            if exponents.len() < 2 {
                return None;
            }
            let exponent = graph.sum(exponents);
            others.push(Factor { base: graph.call(Function::EXP, exponent), exponent: 1 });
            let joined = graph.product(others);
            (graph.size(joined) < graph.size(expr)).then_some(joined)
        }
        _ => None,
    }
}
