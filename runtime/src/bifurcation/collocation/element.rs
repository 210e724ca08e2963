//! Polynomials on [0, 1], held by their values at 0 and at the Radau points.

use std::array::from_fn;
use std::sync::LazyLock;

use crate::numerics::legendre::{radau_point, radau_weight};

/// The degree of the polynomials, and the number of collocation points in an interval.
pub const DEGREE: usize = 10;

/// A number for each node of an interval: its left end, then its collocation points.
pub type PerNode = [f64; DEGREE + 1];

pub static ELEMENT: LazyLock<Element> = LazyLock::new(Element::new);

pub struct Element {
    /// Ascending from 0 to 1.
    pub nodes: PerNode,
    /// The weights of Radau's quadrature. The first is 0.
    pub quadrature: PerNode,
    /// Row `i` takes the values at the nodes to the slope at node `i`.
    pub differentiation: [PerNode; DEGREE + 1],
    /// These take the values at the nodes to the last two Chebyshev coefficients.
    pub tail: [PerNode; 2],
    /// The leading coefficient of each Lagrange polynomial.
    leading: PerNode,
}

impl Element {
    fn new() -> Self {
        let nodes: PerNode =
            from_fn(|i| if i == 0 { 0.0 } else { radau_point(DEGREE, DEGREE - i) });
        let quadrature = nodes.map(|node| radau_weight(DEGREE, node));
        let others = |i: usize| (0..=DEGREE).filter(move |&j| j != i).map(|j| nodes[j]);
        let leading: PerNode = from_fn(|i| 1.0 / others(i).map(|x| nodes[i] - x).product::<f64>());
        // On [0, 1] the Chebyshev polynomial of degree m starts with 2^(2m−1) (x − ½)^m.
        let top = 2f64.powi(1 - 2 * DEGREE as i32);
        let tail = [
            from_fn(|i| 4.0 * top * leading[i] * others(i).map(|x| 0.5 - x).sum::<f64>()),
            leading.map(|leading| top * leading),
        ];
        let differentiation = [[0.0; DEGREE + 1]; DEGREE + 1];
        let mut element = Self { nodes, quadrature, differentiation, tail, leading };
        element.differentiation = nodes.map(|node| element.basis(node).slopes);
        element
    }

    /// The Lagrange polynomials at `x`, as products of the factors before and after their node.
    pub fn basis(&self, x: f64) -> Basis {
        let mut basis = Basis { values: [0.0; DEGREE + 1], slopes: [0.0; DEGREE + 1] };
        let (mut product, mut slope) = (1.0, 0.0);
        for i in 0..=DEGREE {
            (basis.values[i], basis.slopes[i]) = (product, slope);
            (product, slope) =
                (product * (x - self.nodes[i]), slope * (x - self.nodes[i]) + product);
        }
        (product, slope) = (1.0, 0.0);
        for i in (0..=DEGREE).rev() {
            basis.slopes[i] =
                self.leading[i] * (basis.slopes[i] * product + basis.values[i] * slope);
            basis.values[i] *= self.leading[i] * product;
            (product, slope) =
                (product * (x - self.nodes[i]), slope * (x - self.nodes[i]) + product);
        }
        basis
    }
}

/// The weights that take the values at the nodes to the value and the slope at one place.
pub struct Basis {
    pub values: PerNode,
    pub slopes: PerNode,
}
