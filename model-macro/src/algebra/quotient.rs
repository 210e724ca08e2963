//! Quotients that are computed as wholes, so that derivatives stay in range.
//!
//! In xⁿ/(Kⁿ + xⁿ) both parts may be huge, or tiny, or infinite, while the quotient is modest. So each
//! denominator takes from its product the factors that grow as it does, and the pair becomes a
//! [`Node::Quotient`], which no later joining of factors takes apart.

use std::collections::BTreeMap;

use super::{Expr, Factor, Form, Function, Graph, Node, Number, Symbol, Term};

/// Longer sums are not taken term by term, since derivatives would grow as the square of the length.
const SHORT_SUM: usize = 6;

/// A base to any power.
#[derive(Clone, Copy)]
pub(super) struct Raised {
    pub base: Expr,
    pub exponent: Expr,
}

impl Graph {
    pub(super) fn quotient(&mut self, above: Expr, below: Expr) -> Expr {
        if above == Expr::ZERO {
            above
        } else if self.as_term(above).coefficient.is_negative() {
            let negated = self.neg(above);
            let quotient = self.intern(Node::Quotient([negated, below]));
            self.neg(quotient)
        } else {
            self.intern(Node::Quotient([above, below]))
        }
    }

    /// `expr` as a single factor, whose parts are not joined with those of other factors.
    pub fn sealed(&mut self, expr: Expr) -> Expr {
        if self.operands(expr).is_empty() { expr } else { self.quotient(expr, Expr::ONE) }
    }

    /// The same values, with each denominator in a quotient of its own.
    pub(super) fn with_quotients(&mut self, roots: &[Expr]) -> Vec<Expr> {
        self.transform(roots, |graph, expr| match graph[expr].clone() {
            Node::Product(factors) => graph.as_quotients(&factors).unwrap_or(expr),
            _ => expr,
        })
    }

    fn as_quotients(&mut self, factors: &[Factor]) -> Option<Expr> {
        let as_written = self.pair_factors(factors)?;
        let (mut cleared, mut multipliers) = (factors.to_vec(), Vec::new());
        for factor in cleared.iter_mut().filter(|factor| factor.exponent < 0) {
            if let Some([multiplier, sum]) = self.without_poles(factor.base) {
                factor.base = sum;
                multipliers.push(Factor { base: multiplier, exponent: -factor.exponent });
            }
        }
        if multipliers.is_empty() {
            return Some(as_written);
        }
        let multiplier = self.product(multipliers);
        cleared.extend(self.factors(multiplier));
        let cleared = self.pair_factors(&cleared)?;
        // At K = 0 it is (x/K)ⁿ that has the pole.
        let test = self.quotient(Expr::ONE, multiplier);
        Some(self.intern(Node::Branch {
            form: Form::If,
            test,
            cases: [cleared, as_written, cleared],
        }))
    }

    /// The same values, also where a denominator overflows: there eˣ/(1 + eˣ) is 1/(1/eˣ + 1).
    ///
    /// The second form alone would not do, since x/(1 + x² + y) is 0/0 in it at x = y = 0.
    pub fn past_overflow(&mut self, roots: &[Expr]) -> Vec<Expr> {
        self.transform(roots, |graph, expr| {
            let Node::Quotient([above, below]) = graph[expr] else { return expr };
            let Some(terms) = graph.short_sum(below) else { return expr };
            if graph.dependence(above).is_constant() || !graph.is_nonlinear(&terms) {
                return expr;
            }
            let divided: Vec<Expr> = terms.iter().map(|&term| graph.divide(term, above)).collect();
            let divided = graph.total(divided);
            let [test, turned] = [below, divided].map(|sum| graph.quotient(Expr::ONE, sum));
            graph.intern(Node::Branch { form: Form::If, test, cases: [expr, turned, expr] })
        })
    }

    /// Applies `change` to every node, operands first. Tests stay, since switches are known by them.
    fn transform(&mut self, roots: &[Expr], change: fn(&mut Self, Expr) -> Expr) -> Vec<Expr> {
        let mut new = vec![Expr::ZERO; self.len()];
        for expr in self.reachable(roots) {
            let changed = |operand: Expr| new[operand.index()];
            let rebuilt = match self[expr] {
                Node::Branch { form, test, cases } => {
                    self.intern(Node::Branch { form, test, cases: cases.map(changed) })
                }
                _ => self.rebuild(expr, changed),
            };
            let Term { coefficient, expr: part } = self.as_term(rebuilt);
            new[expr.index()] = if matches!(self[expr], Node::Sum(_) | Node::Number(_)) {
                rebuilt
            } else {
                let part = change(self, part);
                self.scale(coefficient, part)
            };
        }
        roots.iter().map(|root| new[root.index()]).collect()
    }

    /// `None` if no factor is a denominator whose powers could leave the range.
    fn pair_factors(&mut self, factors: &[Factor]) -> Option<Expr> {
        let is_compound = |factor: &Factor| match self[factor.base] {
            _ if factor.exponent > 0 => false,
            Node::Sum(_) | Node::Power(_) => true,
            Node::Call(function, argument) if function == Function::SQRT => {
                matches!(self[argument], Node::Sum(_))
            }
            Node::Call(function, _) => [Function::COSH, Function::SINH].contains(&function),
            _ => false,
        };
        let (denominators, mut rest): (Vec<Factor>, Vec<Factor>) =
            factors.iter().copied().partition(is_compound);
        if denominators.is_empty() {
            return None;
        }
        let mut quotients = Vec::new();
        for Factor { base: below, exponent } in denominators {
            for _ in exponent..0 {
                quotients.push(Factor { base: self.pair(&mut rest, below), exponent: 1 });
            }
        }
        Some(self.product(rest.into_iter().chain(quotients)))
    }

    /// A multiplier that clears a sum of its divisions by states, and the sum times it. For
    /// 1 + (K/x)ⁿ that is (x/K)ⁿ, and then a quotient by the sum has its derivatives at x = 0 too.
    fn without_poles(&mut self, sum: Expr) -> Option<[Expr; 2]> {
        let mut terms = Vec::new();
        let mut poles: BTreeMap<Expr, i32> = BTreeMap::new();
        for term in self.short_sum(sum)? {
            let Term { coefficient, expr } = self.as_term(term);
            let mut factors = self.factors(expr);
            for factor in &mut factors {
                if let Some(pole) = self.as_pole(*factor) {
                    let order = poles.entry(pole.base).or_default();
                    (*order, *factor) = (i32::max(*order, -pole.exponent), pole);
                }
            }
            terms.push((coefficient, factors));
        }
        if poles.is_empty() {
            return None;
        }
        let multiplier =
            self.product(poles.into_iter().map(|(base, exponent)| Factor { base, exponent }));
        let cleared = |(coefficient, mut factors): (Number, Vec<Factor>)| {
            factors.push(Factor { base: multiplier, exponent: 1 });
            Term { coefficient, expr: self.product(factors) }
        };
        let terms: Vec<Term> = terms.into_iter().map(cleared).collect();
        let cleared = self.sum(terms);
        self.short_sum(cleared).map(|_| [multiplier, cleared])
    }

    /// A factor such as x⁻², x⁻ⁿ or (K/x)ⁿ, as a negative power of what vanishes with the state.
    fn as_pole(&mut self, factor: Factor) -> Option<Factor> {
        let is_state = |base: Expr| matches!(self[base], Node::Symbol(Symbol::State { .. }));
        let Node::Power([base, exponent]) = self[factor.base] else {
            return (factor.exponent < 0 && is_state(factor.base)).then_some(factor);
        };
        let is_negative = self.as_term(exponent).coefficient.is_negative();
        let mut parts = self.factors(self.as_term(base).expr);
        parts.retain(|part| self.dependence(part.base).state);
        let falls = |part: &Factor| is_state(part.base) && (part.exponent < 0) != is_negative;
        if factor.exponent < 0 || parts.is_empty() || !parts.iter().all(falls) {
            return None;
        }
        let turned =
            if is_negative { [base, self.neg(exponent)] } else { [self.powi(base, -1), exponent] };
        Some(Factor { base: self.intern(Node::Power(turned)), exponent: -factor.exponent })
    }

    /// A quotient by `below`, whose numerator is taken out of `factors`.
    fn pair(&mut self, factors: &mut [Factor], below: Expr) -> Expr {
        let sum = self.raised(Factor { base: below, exponent: 1 }).base;
        let inside: Vec<Factor> =
            self.terms(sum).iter().flat_map(|term| self.factors(term.expr)).collect();
        let above = self.take_shared(factors, &inside, sum == below);
        // The terms of (1 + a·xⁿ)/(1 + xⁿ) saturate one by one.
        let is_spread = |factor: &&mut Factor| {
            let shares = |term: &Expr| {
                self.factors(self.as_term(*term).expr).iter().any(|part| {
                    self.dependence(part.base).state
                        && inside.iter().any(|own| self.base(own.base) == self.base(part.base))
                })
            };
            factor.exponent > 0
                && !self.dependence(above).state
                && matches!(&self[factor.base], Node::Sum(terms)
                    if terms.len() <= SHORT_SUM && terms.iter().any(|term| shares(&term.expr)))
        };
        let Some(spread) = factors.iter_mut().find(is_spread) else {
            return self.quotient(above, below);
        };
        spread.exponent -= 1;
        let terms = self.terms(spread.base);
        let divide = |term: Term| {
            let mut own = self.factors(term.expr);
            let shared = self.take_shared(&mut own, &inside, sum == below);
            let shared = self.mul(above, shared);
            own.push(Factor { base: self.quotient(shared, below), exponent: 1 });
            Term { expr: self.product(own), ..term }
        };
        let terms: Vec<Term> = terms.into_iter().map(divide).collect();
        self.sum(terms)
    }

    /// Takes out of `factors` the powers of the bases that stand `inside` a denominator. If that is
    /// `plain`, not a root or a power, it takes no higher powers than the denominator has.
    fn take_shared(&mut self, factors: &mut [Factor], inside: &[Factor], plain: bool) -> Expr {
        let mut shared = Vec::new();
        for factor in factors {
            let (mut least, mut most) = (0, 0);
            for own in inside.iter().filter(|own| self.base(own.base) == self.base(factor.base)) {
                let reach = if plain && own.base == factor.base { own } else { &*factor }.exponent;
                (least, most) = (reach.min(least), reach.max(most));
            }
            let exponent = factor.exponent.clamp(least, most);
            factor.exponent -= exponent;
            shared.push(Factor { exponent, ..*factor });
        }
        self.product(shared)
    }

    /// The terms of a sum, each with its coefficient, unless they are too many.
    pub(super) fn short_sum(&mut self, expr: Expr) -> Option<Vec<Expr>> {
        let terms = self.terms(expr);
        (2..=SHORT_SUM)
            .contains(&terms.len())
            .then(|| terms.into_iter().map(|term| self.sum([term])).collect())
    }

    /// Whether a term can be far larger than the states that it holds.
    pub(super) fn is_nonlinear(&self, terms: &[Expr]) -> bool {
        terms.iter().flat_map(|&term| self.factors(self.as_term(term).expr)).any(|factor| {
            self.dependence(factor.base).state
                && (factor.exponent != 1 || !matches!(self[factor.base], Node::Symbol(_)))
        })
    }

    /// What `expr` is a power or a root of, or else itself.
    fn base(&self, expr: Expr) -> Expr {
        match self[expr] {
            Node::Power([base, _]) => base,
            Node::Call(function, radicand) if function == Function::SQRT => radicand,
            _ => expr,
        }
    }

    pub(super) fn raised(&mut self, factor: Factor) -> Raised {
        let base = self.base(factor.base);
        let own = match self[factor.base] {
            Node::Power([_, exponent]) => exponent,
            _ if base == factor.base => Expr::ONE,
            _ => self.number(Number::ratio(1, 2)),
        };
        Raised { base, exponent: self.scale(Number::whole(factor.exponent.into()), own) }
    }

    /// `above / below`, in which powers of one base are joined whatever their exponents.
    pub(super) fn divide(&mut self, above: Expr, below: Expr) -> Expr {
        let factors = [Factor { base: above, exponent: 1 }, Factor { base: below, exponent: -1 }];
        let quotient = self.product(factors);
        self.join_powers(quotient, None)
    }

    /// `product / base`, where the product holds a power of `base`.
    pub(super) fn lowered(&mut self, product: Expr, base: Expr) -> Expr {
        let exponent = self.number(Number::MINUS_ONE);
        self.join_powers(product, Some(Raised { base, exponent }))
    }

    fn join_powers(&mut self, product: Expr, extra: Option<Raised>) -> Expr {
        let Term { coefficient, expr } = self.as_term(product);
        let factors = self.factors(expr);
        let mut bases: Vec<Expr> = factors.iter().map(|factor| self.base(factor.base)).collect();
        bases.sort_unstable();
        bases.dedup();
        let mut joined = Vec::new();
        for base in bases {
            let alike: Vec<Factor> =
                factors.iter().copied().filter(|factor| self.base(factor.base) == base).collect();
            let extra = extra.filter(|extra| extra.base == base);
            if let ([only], None) = (&alike[..], extra) {
                joined.push(*only);
                continue;
            }
            let powers: Vec<Raised> = alike.into_iter().map(|part| self.raised(part)).collect();
            let exponent = self.total(powers.into_iter().chain(extra).map(|part| part.exponent));
            joined.push(Factor { base: self.power(base, exponent), exponent: 1 });
        }
        let joined = self.product(joined);
        self.scale(coefficient, joined)
    }
}
