//! Truncated power series in a few complex variables, about a real point.
//!
//! A model's kernel, run on them, gives its derivatives of every order at once.

mod basis;
mod functions;
mod term;

use std::ops::{Add, Div, Mul, Neg, Sub};

use num_complex::Complex64;

use basis::{Basis, CAPACITY};
pub(crate) use basis::{Monomial, VARIABLES, degree_of};
pub(crate) use term::Term;

use super::rounded::Rounded;

/// A polynomial. A result is cut at the higher degree of its operands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Taylor {
    variables: usize,
    degree: usize,
    /// Those past the degree are zero.
    terms: [Term; CAPACITY],
}

impl Taylor {
    /// The degree is at most 5 for one or two variables, and 3 for more.
    pub fn zero(variables: usize, degree: usize) -> Self {
        Self { variables, degree, terms: [Term::ZERO; CAPACITY] }
    }

    #[inline(never)]
    pub fn constant(value: Rounded) -> Self {
        Self::zero(0, 0).with_base(value)
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The constant term.
    pub fn base(&self) -> Rounded {
        self.terms[0].real()
    }

    pub fn with_base(mut self, value: Rounded) -> Self {
        self.terms[0] = value.into();
        self
    }

    /// Those up to its degree, from the lowest.
    pub fn monomials(&self) -> &'static [Monomial] {
        let basis = Basis::of(self.variables);
        &basis.monomials[..basis.counts[self.degree]]
    }

    fn position(&self, monomial: Monomial) -> Option<usize> {
        self.monomials().iter().position(|&known| known == monomial)
    }

    pub fn term(&self, monomial: Monomial) -> Term {
        self.position(monomial).map_or(Term::ZERO, |index| self.terms[index])
    }

    /// A monomial past the degree is left out.
    pub fn set(&mut self, monomial: Monomial, term: Term) {
        if let Some(index) = self.position(monomial) {
            self.terms[index] = term;
        }
    }

    pub fn is_constant(&self) -> bool {
        self.terms[1..].iter().all(|&term| term == Term::ZERO)
    }

    /// Each term times a factor, which is not asked for where the term is zero.
    pub fn weighted(mut self, factor: &dyn Fn(Monomial) -> Complex64) -> Self {
        for (&monomial, term) in self.monomials().iter().zip(&mut self.terms) {
            if *term != Term::ZERO {
                *term = *term * factor(monomial);
            }
        }
        self
    }

    pub fn times(self, factor: f64) -> Self {
        self.weighted(&|_| factor.into())
    }

    /// The derivative in one variable.
    pub fn partial(&self, variable: usize) -> Self {
        let mut partial = Self::zero(self.variables, self.degree);
        for (mut monomial, &term) in self.monomials().iter().copied().zip(&self.terms) {
            if let power @ 1.. = monomial[variable] {
                monomial[variable] -= 1;
                partial.set(monomial, term * Complex64::from(power as f64));
            }
        }
        partial
    }

    /// Cut at a degree that is no higher than its own.
    pub fn truncated(mut self, degree: usize) -> Self {
        self.degree = degree;
        let count = self.monomials().len();
        self.terms[count..].fill(Term::ZERO);
        self
    }

    /// The result of an operation on two. `term` gets the terms so far, and the index of the next.
    fn joined(&self, other: &Self, term: impl Fn(&[Term], usize) -> Term) -> Self {
        let mut result =
            Self::zero(self.variables.max(other.variables), self.degree.max(other.degree));
        for index in 0..result.monomials().len() {
            result.terms[index] = term(&result.terms, index);
        }
        result
    }

    fn factors(&self, other: &Self) -> &'static [Vec<[usize; 2]>] {
        &Basis::of(self.variables.max(other.variables)).factors
    }
}

// The operations stay out of line, since a model compiles its kernel on them.
impl Add for Taylor {
    type Output = Self;

    #[inline(never)]
    fn add(self, other: Self) -> Self {
        self.joined(&other, |_, index| self.terms[index] + other.terms[index])
    }
}

impl Sub for Taylor {
    type Output = Self;

    #[inline(never)]
    fn sub(self, other: Self) -> Self {
        self.joined(&other, |_, index| self.terms[index] - other.terms[index])
    }
}

impl Neg for Taylor {
    type Output = Self;

    #[inline(never)]
    fn neg(self) -> Self {
        Self { terms: self.terms.map(Neg::neg), ..self }
    }
}

impl Mul for Taylor {
    type Output = Self;

    #[inline(never)]
    fn mul(self, other: Self) -> Self {
        let factors = self.factors(&other);
        self.joined(&other, |_, index| {
            factors[index].iter().map(|&[a, b]| self.terms[a] * other.terms[b]).sum()
        })
    }
}

impl Div for Taylor {
    type Output = Self;

    /// Long division forms no power of the divisor, which could overflow.
    #[inline(never)]
    fn div(self, other: Self) -> Self {
        let factors = self.factors(&other);
        self.joined(&other, |quotient, index| {
            let known = factors[index][1..].iter().map(|&[a, b]| other.terms[a] * quotient[b]);
            (self.terms[index] - known.sum()) / other.base()
        })
    }
}
