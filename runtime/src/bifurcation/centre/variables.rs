//! The variables of a centre manifold, from the roots on the imaginary axis.

use num_complex::Complex64;

use super::cosines::{Cosine, cosine_of};
use super::expansion::{Expansion, Manifold};
use super::flow::Flow;
use super::operator::{Border, Operator, Vector};
use crate::error::{Error, Result, ensure, error};
use crate::numerics::linear::{NullVectors, clear_rounding, null_vectors};
use crate::numerics::taylor::{Monomial, Taylor, Term, VARIABLES};
use crate::stability::Root;

/// The relative error of an eigenvector's entries, which inherit that of the point.
const VECTOR_ERROR: f64 = 1e-12;

/// A diagonal entry of Δ that is below this part of the largest may be the root's own.
const OWN_ENTRY: f64 = 1e-9;

/// A state is absent if z reaches its zero this much sooner than that of another state.
const ABSENT: f64 = 1e-7;

/// One variable z. It adds z · `vector` · `cosine` to the state.
#[derive(Clone)]
pub(in crate::bifurcation) struct Variable {
    pub rate: Complex64,
    pub(super) cosine: Cosine,
    pub vector: Vector,
    pub(super) equation: Equation,
}

#[derive(Clone)]
pub(super) enum Equation {
    /// z′ is the next variable, as in a Jordan chain.
    Chained,
    /// z′ takes up the resonant terms. A term g in it acts as the force −g times the border's
    /// column, and `left` times that column is 1. The border's row picks one of the responses.
    Resonant { left: Vector, border: Border },
}

/// The monomial that is this variable.
pub(super) fn unit(variable: usize) -> Monomial {
    std::array::from_fn::<_, VARIABLES, _>(|k| usize::from(k == variable))
}

pub(super) fn terms_of(vector: &Vector) -> Vec<Term> {
    vector.iter().map(|&entry| Term::within(entry, VECTOR_ERROR)).collect()
}

impl Variable {
    /// The left eigenvector, scaled to the right one.
    pub fn left(&self) -> Option<&Vector> {
        if let Equation::Resonant { left, .. } = &self.equation { Some(left) } else { None }
    }

    /// The vector of a real root.
    pub fn real_vector(&self) -> Vec<f64> {
        self.vector.iter().map(|entry| entry.re).collect()
    }

    pub(super) fn conjugate(&self) -> Self {
        let equation = match &self.equation {
            Equation::Chained => Equation::Chained,
            Equation::Resonant { left, border: Border { column, row } } => Equation::Resonant {
                left: left.conjugate(),
                border: Border { column: column.conjugate(), row: row.conjugate() },
            },
        };
        Self { rate: self.rate.conj(), vector: self.vector.conjugate(), equation, ..*self }
    }
}

impl Expansion<'_> {
    /// The variable of a simple root: ‖q‖ = 1 and pΔ′q = 1.
    ///
    /// As in Kuznetsov, a resonant response h has no part along the eigenfunction. For a term g
    /// beside it, that is pΔ′h + ½ g pΔ″q = 0.
    pub(super) fn simple(&self, root: Root) -> Result<Variable> {
        let (linear, rate) = (self.rest.linear()?, root.value);
        let operator = Operator::new(linear, rate, root.mode.wavenumber_squared);
        let NullVectors { left, right: vector } = self.eigenvectors(&operator, root);
        let slope = linear.derivative(rate, root.mode.wavenumber_squared);
        let column = &slope * &vector;
        let left = &left / left.dot(&column);
        let corner = left.dot(&self.half_curvature(root, rate, &vector)?);
        let border = Border { column, row: slope.tr_mul(&left).push(corner) };
        let is_simple = root.multiplicity == root.mode.multiplicity
            && operator.solve(Some(&border), &terms_of(&vector)).is_some();
        ensure!(
            is_simple,
            Degenerate,
            "the root {root} is multiple, which is a 1:1 resonance or a further zero root; break \
             the model's symmetry, or simulate"
        );
        let equation = Equation::Resonant { left, border };
        Ok(Variable { rate, cosine: cosine_of(root.mode), vector, equation })
    }

    /// The two variables of a double zero root with one eigenvector: Δq₁ + Δ′q₀ = 0 and q₀·q₁ = 0.
    pub(super) fn chain(&self, root: Root) -> Result<[Variable; 2]> {
        let (linear, rate) = (self.rest.linear()?, Complex64::ZERO);
        let operator = Operator::new(linear, rate, root.mode.wavenumber_squared);
        let NullVectors { left, right: first } = self.eigenvectors(&operator, root);
        let (slope, row) =
            (linear.derivative(rate, root.mode.wavenumber_squared), first.push(Complex64::ZERO));
        let across = Border { column: left.clone(), row: row.clone() };
        let second = operator.solve(Some(&across), &terms_of(&-(&slope * &first)));
        let second = second.ok_or_else(more_than_double)?;
        let second = Vector::from_iterator(linear.n, second.into_iter().map(Term::significant));
        let parts = [slope * &second, self.half_curvature(root, rate, &first)?];
        let products = parts.iter().flat_map(|part| terms_of(part).into_iter().zip(&left));
        let scale = products.map(|(term, &p)| term * p).sum::<Term>().significant();
        if scale == Complex64::ZERO {
            return Err(more_than_double());
        }
        let border = Border { column: &parts[0] + &parts[1], row };
        let variable =
            |vector, equation| Variable { rate, cosine: cosine_of(root.mode), vector, equation };
        let last = Equation::Resonant { left: left / scale, border };
        Ok([variable(first, Equation::Chained), variable(second, last)])
    }

    /// The right one has unit length, and its [leading](Self::leading) entry is real and positive.
    fn eigenvectors(&self, operator: &Operator, root: Root) -> NullVectors {
        let NullVectors { mut left, mut right } = null_vectors(&operator.matrix);
        let least = OWN_ENTRY * operator.sizes.diagonal().max();
        for (matrix, vector) in
            [(&operator.matrix, &mut right), (&operator.matrix.transpose(), &mut left)]
        {
            // With a single state, its entry of Δ is all rounding.
            let (peak, entry) = (vector.icamax(), vector[vector.icamax()]);
            clear_rounding(matrix, vector, least);
            vector[peak] = entry;
        }
        let leading = right[self.leading(&right, root)];
        right *= leading.conj() / leading.norm() / right.norm();
        NullVectors { left, right }
    }

    /// The first state that takes part. At a zero root, one that is absent from the equilibrium
    /// comes before the others, so that z > 0 means that it invades.
    pub fn leading(&self, vector: &Vector, root: Root) -> usize {
        let moving = (0..vector.len()).filter(|&k| vector[k] != Complex64::ZERO);
        let distance = |k: usize| self.rest.state[k].abs() / vector[k].norm();
        let farthest = moving.clone().map(distance).fold(0.0, f64::max);
        let is_absent = |&k: &usize| root.value.im == 0.0 && distance(k) <= ABSENT * farthest;
        moving.clone().find(is_absent).or(moving.min()).unwrap_or(0)
    }

    /// ½Δ″(λ)v, which is what the linearisation leaves of the history ½θ² e^(λθ) v.
    fn half_curvature(&self, root: Root, rate: Complex64, vector: &Vector) -> Result<Vector> {
        let mut flow = Flow::new(vec![rate; 3], 1);
        (0..2).for_each(|k| flow.field[k].set(unit(k + 1), Term::within(1.0, 0.0)));
        let offset = |term: Term| {
            let mut offset = Taylor::zero(3, 1);
            offset.set(unit(0), term);
            offset
        };
        let cosine = cosine_of(root.mode);
        let manifold =
            Manifold::from([(cosine, terms_of(vector).into_iter().map(offset).collect())]);
        let (_, force) = self.forces(&flow, &manifold, &[cosine; 3], unit(2))?.remove(0);
        Ok(Vector::from_iterator(vector.len(), force.iter().map(|f| -f.value)))
    }
}

fn more_than_double() -> Error {
    error!(
        Degenerate,
        "zero is more than a double root here, or has two eigenvectors; change a third parameter a \
         little"
    )
}
