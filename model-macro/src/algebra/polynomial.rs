//! Polynomials whose variables are nodes of the graph.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Expr, Factor, Graph, Number, Term};

/// Variables with positive exponents, earliest first. Comparing two gives the lexicographic order.
type Monomial = Vec<(Reverse<Expr>, i32)>;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(BTreeMap<Monomial, Number>);

/// a·bˢ for s = ±1, or `None` if that has a negative exponent.
fn combine(a: &Monomial, b: &Monomial, sign: i32) -> Option<Monomial> {
    let mut result = a.clone();
    for &(variable, exponent) in b {
        match result.iter().position(|own| own.0 <= variable) {
            Some(place) if result[place].0 == variable => {
                result[place].1 += sign * exponent;
                match result[place].1 {
                    0 => drop(result.remove(place)),
                    ..0 => return None,
                    _ => {}
                }
            }
            _ if sign < 0 => return None,
            place => result.insert(place.unwrap_or(result.len()), (variable, exponent)),
        }
    }
    Some(result)
}

impl Polynomial {
    pub fn constant(number: Number) -> Self {
        let mut polynomial = Self::default();
        polynomial.add_term(Monomial::new(), number);
        polynomial
    }

    pub fn variable(expr: Expr) -> Self {
        Self(BTreeMap::from([(vec![(Reverse(expr), 1)], Number::ONE)]))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn add_term(&mut self, monomial: Monomial, coefficient: Number) {
        let sum = self.0.remove(&monomial).map_or(coefficient, |present| present + coefficient);
        if sum != Number::ZERO {
            self.0.insert(monomial, sum);
        }
    }

    fn add_multiple(&mut self, other: &Self, monomial: &Monomial, coefficient: Number) {
        for (own, &number) in &other.0 {
            self.add_term(combine(own, monomial, 1).unwrap_or_default(), coefficient * number);
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.add_multiple(other, &Monomial::new(), Number::ONE);
    }

    pub fn mul(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for (monomial, &coefficient) in &other.0 {
            product.add_multiple(self, monomial, coefficient);
        }
        product
    }

    /// The quotient, if it leaves no remainder and has no more terms than the dividend.
    /// Adds the terms that it handles to `work`.
    pub fn divide(&self, divisor: &Self, work: &mut usize) -> Option<Self> {
        // The last terms must divide as well as the first, which rules out most divisors at once.
        combine(self.0.keys().next()?, divisor.0.keys().next()?, -1)?;
        let (leading, &leading_coefficient) = divisor.0.last_key_value()?;
        combine(self.0.keys().next_back()?, leading, -1)?;
        *work += self.len();
        let (mut rest, mut quotient) = (self.clone(), Self::default());
        for _ in 0..=self.len() {
            let Some((monomial, &coefficient)) = rest.0.last_key_value() else {
                return Some(quotient);
            };
            let monomial = combine(monomial, leading, -1)?;
            let coefficient = coefficient * leading_coefficient.reciprocal();
            *work += divisor.len();
            rest.add_multiple(divisor, &monomial, -coefficient);
            quotient.add_term(monomial, coefficient);
        }
        None
    }

    /// Divides out the number and the variables that all terms share, and returns them.
    /// The leading term is left positive.
    pub fn take_content(&mut self) -> (Number, Vec<Factor>) {
        let Some((leading, &leading_coefficient)) = self.0.last_key_value() else {
            return (Number::ZERO, Vec::new());
        };
        let mut shared = leading.clone();
        let mut measure = leading_coefficient.abs();
        for (monomial, &coefficient) in self.0.iter().rev().skip(1) {
            measure = measure.common_measure(coefficient);
            for (variable, exponent) in &mut shared {
                *exponent = monomial
                    .iter()
                    .find(|own| own.0 == *variable)
                    .map_or(0, |own| own.1.min(*exponent));
            }
        }
        shared.retain(|&(_, exponent)| exponent > 0);
        let number = if leading_coefficient.is_negative() { -measure } else { measure };
        let reduce = |(monomial, &coefficient): (&Monomial, &Number)| {
            (combine(monomial, &shared, -1).unwrap_or_default(), coefficient * number.reciprocal())
        };
        self.0 = self.0.iter().map(reduce).collect();
        (number, factors(&shared).collect())
    }

    pub fn has_negative_term(&self) -> bool {
        self.0.values().any(|coefficient| coefficient.is_negative())
    }

    /// `sign` times the polynomial, with its positive terms first.
    pub fn to_expr(&self, graph: &mut Graph, sign: Number) -> Expr {
        let term = |(monomial, &number): (&Monomial, &Number)| Term {
            coefficient: sign * number,
            expr: graph.product(factors(monomial)),
        };
        let mut terms: Vec<Term> = self.0.iter().rev().map(term).collect();
        terms.sort_by_key(|term| term.coefficient.is_negative());
        graph.sum(terms)
    }
}

fn factors(monomial: &Monomial) -> impl Iterator<Item = Factor> {
    monomial.iter().map(|&(Reverse(base), exponent)| Factor { base, exponent })
}
