//! The weight of each polynomial of a panel in a mean. It is the same at all points.

use super::source::TERMS;
use crate::model::Density;
use crate::numerics::legendre::legendre;
use crate::numerics::quadrature::{Node, kronrod};

/// A density at one time, cut into parts on which it and the kernel are nearly polynomials.
#[derive(Clone)]
pub(super) struct Rule {
    pub density: Density,
    /// In the density's coordinate, ascending.
    edges: Vec<f64>,
    /// The weight that lies before them.
    lump: Option<Node>,
}

impl Rule {
    /// For a window whose kernel needs these `edges`.
    pub fn of_window(density: Density, edges: Vec<f64>) -> Self {
        let lump = (density.scale == 0.0).then_some(Node { place: 0.0, weight: 1.0 });
        Self { density, edges, lump }
    }

    /// For a gamma density, of whose weight this `part` may be left out.
    pub fn of_gamma(density: Density, part: f64) -> Self {
        let Some(gamma) = density.gamma.filter(|_| density.scale > 0.0) else {
            return Self::of_window(density, Vec::new());
        };
        let ((start, lump), end) = (gamma.start(), gamma.coordinate(gamma.reach(part)));
        let edges =
            std::iter::successors(Some(start), |&edge| (edge < end).then(|| gamma.next_edge(edge)));
        Self { density, edges: edges.collect(), lump }
    }

    /// The weights of a panel whose end and start lie `lags` back. It stands for the values of the
    /// variable in `covered`, which may pass its ends by rounding.
    pub fn weights(
        &self,
        [near, far]: [f64; 2],
        covered: [f64; 2],
        kernel: impl Fn(f64) -> f64,
    ) -> [f64; TERMS] {
        let (density, mut weights) = (self.density, [0.0; TERMS]);
        let mut add = |Node { place, weight }: Node| {
            let variable = density.variable(place);
            let theta = ((far - variable) / (far - near).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            let weight = weight * kernel(variable);
            for (sum, polynomial) in weights.iter_mut().zip(legendre(theta, TERMS - 1)) {
                *sum += weight * polynomial;
            }
        };
        let is_covered =
            |lump: &Node| (covered[0]..covered[1]).contains(&density.variable(lump.place));
        self.lump.filter(is_covered).into_iter().for_each(&mut add);
        let [from, to] = covered.map(|variable| {
            let place = ((variable - density.origin) / density.scale).max(0.0);
            density.gamma.map_or(place, |gamma| gamma.coordinate(place))
        });
        let first = self.edges.partition_point(|&edge| edge <= from).saturating_sub(1);
        for &[left, right] in self.edges[first..].array_windows().take_while(|edges| edges[0] < to)
        {
            for node in kronrod([left.max(from), right.min(to)]) {
                let even = Node { place: node.place, weight: 1.0 };
                let Node { place, weight } =
                    density.gamma.map_or(even, |gamma| gamma.node(node.place));
                add(Node { place, weight: weight * node.weight });
            }
        }
        weights
    }
}
