//! Radau IIA collocation, written in Legendre polynomials.
//!
//! Over a step, u(θ) = u(0) + Σ yⱼ ∫₀^θ Pⱼ for j < s, where Pⱼ is Legendre's polynomial on [0, 1].
//! The yⱼ are the *slopes*. In this basis integration is tridiagonal (the W-transformation of Hairer
//! and Wanner), so the implicit equations of a mode cost O(s) at any step length.

use crate::numerics::legendre::{HIGHEST_DEGREE, legendre, radau_point, radau_weight};
use crate::simulate::field::space::array::GridArray;

/// The most nodes in a step, its start included.
pub(crate) const MOST_NODES: usize = HIGHEST_DEGREE + 1;

/// A number for each node, or for each basis function.
pub(crate) type PerNode = [f64; MOST_NODES];

/// The method with a given number of stages, s.
#[derive(Clone)]
pub(crate) struct Scheme {
    pub stages: usize,
    /// 0, then the s Radau points, of which the last is 1.
    pub nodes: Vec<f64>,
    /// The basis functions (rows) at the nodes (columns).
    pub at_nodes: GridArray,
    /// Takes values at the Radau points (rows) to Legendre coefficients (columns).
    pub analysis: GridArray,
    /// Takes values at all nodes to the gap between the first and what the others extrapolate to.
    pub defect: GridArray,
}

impl Scheme {
    /// The scheme that is cheapest at a relative tolerance.
    pub fn for_tolerance(tolerance: f64) -> Self {
        Self::new(match tolerance {
            1e-3.. => 4,
            1e-6.. => 6,
            1e-9.. => 8,
            _ => 10,
        })
    }

    fn new(stages: usize) -> Self {
        let points = (0..stages).rev().map(|index| radau_point(stages, index));
        let nodes: Vec<f64> = [0.0].into_iter().chain(points).collect();
        let legendre: Vec<PerNode> = nodes.iter().map(|&node| legendre(node, stages)).collect();
        let analysis = GridArray::from_fn(stages, stages, |i, j| {
            (2 * j + 1) as f64 * radau_weight(stages, nodes[i + 1]) * legendre[i + 1][j]
        });
        let defect = GridArray::from_fn(stages + 1, 1, |i, _| match i {
            0 => -1.0,
            _ => (0..stages).map(|j| analysis[(i - 1, j)] * legendre[0][j]).sum(),
        });
        let basis: Vec<PerNode> = nodes.iter().map(|&node| basis(node, stages)).collect();
        let at_nodes = GridArray::from_fn(stages + 1, stages + 1, |j, i| basis[i][j]);
        Self { stages, nodes, at_nodes, analysis, defect }
    }

    /// The value at θ of the polynomial through values at the nodes.
    pub fn interpolate(&self, theta: f64, at_node: &dyn Fn(usize) -> f64) -> f64 {
        let term = |(index, own): (usize, &f64)| {
            let others = self.nodes.iter().filter(|&other| other != own);
            let weight: f64 = others.map(|other| (theta - other) / (own - other)).product();
            weight * (at_node(index) - at_node(0))
        };
        at_node(0) + self.nodes.iter().enumerate().map(term).sum::<f64>()
    }

    /// The number of nodes, which is also that of the basis functions.
    pub fn width(&self) -> usize {
        self.stages + 1
    }
}

/// βⱼ in ∫₀^θ Pⱼ = βⱼ (Pⱼ₊₁ − Pⱼ₋₁). For j = 0, read −P₋₁ as P₀.
#[inline(always)]
pub(crate) fn beta(j: usize) -> f64 {
    const BETA: PerNode = {
        let (mut table, mut j) = ([0.0; MOST_NODES], 0);
        while j < MOST_NODES {
            table[j] = 0.5 / (2 * j + 1) as f64;
            j += 1;
        }
        table
    };
    BETA[j]
}

/// The basis functions of a step at θ: 1, then the integral of each Legendre polynomial.
pub(crate) fn basis(theta: f64, stages: usize) -> PerNode {
    let p = legendre(theta, stages);
    let mut basis = [0.0; MOST_NODES];
    (basis[0], basis[1]) = (1.0, theta);
    for j in 1..stages {
        basis[j + 1] = beta(j) * (p[j + 1] - p[j - 1]);
    }
    basis
}
