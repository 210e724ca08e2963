//! The coefficients of Radau IIA with eight stages, derived from its nodes at compile time.
//!
//! θ runs from 0 to 1 over a step, s = 2θ − 1, Pₖ is Legendre's polynomial, and ℓⱼ is the
//! polynomial of degree 7 that is 1 at node j and 0 at the others.

use num_complex::Complex64;

use super::{NODES, Nodes};
use crate::numerics::legendre::{legendre, radau_weight};
use crate::numerics::polynomial::evaluate;

/// The nodes in θ: the zeros of P₈(s) − P₇(s).
pub(crate) const PLACES: Nodes = Nodes([
    0.022479386438712497,
    0.11467905316090424,
    0.26578982278458946,
    0.45284637366944464,
    0.6473752828868303,
    0.8197593082631076,
    0.9437374394630779,
    1.0,
]);

/// One of each conjugate pair of eigenvalues of [`INTEGRALS`].
pub(crate) const EIGENVALUES: [Complex64; NODES / 2] = [
    Complex64::new(0.028190572226677035, 0.0722623991777717),
    Complex64::new(0.05954718974867207, 0.06441173606613616),
    Complex64::new(0.08311502047409454, 0.043908175343951895),
    Complex64::new(0.09581388421722302, 0.015538351834319616),
];

/// `for index in 0..end`, which constant code cannot spell.
macro_rules! each {
    ($index:ident < $end:expr => $body:expr) => {{
        let mut $index = 0;
        while $index < $end {
            $body;
            $index += 1;
        }
    }};
}

/// Column j holds ∫ℓⱼ from 0 to each node: the method's Runge–Kutta matrix.
pub(crate) static INTEGRALS: [Nodes; NODES] = {
    let mut columns = [Nodes::ZERO; NODES];
    each!(j < NODES => each!(i < NODES => each!(m < NODES => {
        columns[j].0[i] += PLACES.0[i] * weight(m) * lagrange(j, PLACES.0[i] * PLACES.0[m]);
    })));
    columns
};

/// Column j holds the coefficients of ℓⱼ in powers of s.
pub(crate) static POWERS: [Nodes; NODES] = {
    let mut columns = [Nodes::ZERO; NODES];
    each!(j < NODES => columns[j] = powers(j));
    columns
};

/// Column j holds the coefficients of q in powers of s, where ∫ℓⱼ from 0 to θ is θ·q(s).
pub(crate) static SHAPES: [Nodes; NODES] = {
    let mut columns = [Nodes::ZERO; NODES];
    each!(j < NODES => {
        // Integrate term by term, and divide by s + 1 from the highest power down.
        let mut carried = 0.0;
        each!(step < NODES => {
            let k = NODES - 1 - step;
            carried = powers(j).0[k] / (k + 1) as f64 - carried;
            columns[j].0[k] = carried;
        });
    });
    columns
};

/// ℓⱼ(0): it carries values at the nodes back to the start of the step.
pub(crate) const AT_START: Nodes = {
    let mut row = Nodes::ZERO;
    each!(j < NODES => row.0[j] = lagrange(j, 0.0));
    row
};

/// Row k gives the coefficient of Pₖ in the polynomial through values at the nodes.
pub(crate) static SPECTRUM: [Nodes; NODES] = {
    let mut rows = [Nodes::ZERO; NODES];
    each!(k < NODES => each!(j < NODES => {
        rows[k].0[j] = (2 * k + 1) as f64 * weight(j) * legendre(PLACES.0[j], k)[k];
    }));
    rows
};

/// A smooth step's largest error is 0.0144·h times the defect of its slope at the start. Four times
/// that also covers the terms of higher order, and corners that were not declared.
pub(crate) const DEFECT_TIME: f64 = 0.06;

/// ∫ℓⱼ from 0 to θ, for each j.
pub(crate) fn weights_up_to(theta: f64) -> Nodes {
    Nodes(SHAPES.each_ref().map(|shape| theta * evaluate(&shape.0, 2.0 * theta - 1.0)))
}

/// The value at θ of the polynomial with these values at the start and at the nodes.
pub(crate) fn interpolate(start: f64, nodes: Nodes, theta: f64) -> f64 {
    let basis = Nodes(POWERS.each_ref().map(|powers| evaluate(&powers.0, 2.0 * theta - 1.0)));
    start + theta * basis.dot((nodes - Nodes::all(start)) / PLACES)
}

/// The weight of node j in Radau's quadrature.
const fn weight(j: usize) -> f64 {
    radau_weight(NODES, PLACES.0[j])
}

const fn lagrange(j: usize, theta: f64) -> f64 {
    let mut product = 1.0;
    each!(m < NODES => if m != j {
        product *= (theta - PLACES.0[m]) / (PLACES.0[j] - PLACES.0[m]);
    });
    product
}

const fn powers(j: usize) -> Nodes {
    let mut product = Nodes::ZERO;
    product.0[0] = 1.0;
    each!(m < NODES => if m != j {
        let (zero, gap) = (2.0 * PLACES.0[m] - 1.0, 2.0 * (PLACES.0[j] - PLACES.0[m]));
        let mut lower = 0.0;
        each!(k < NODES => (lower, product.0[k]) = (product.0[k], (lower - zero * product.0[k]) / gap));
    });
    product
}
