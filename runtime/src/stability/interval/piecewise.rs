//! Functions that are polynomials on the elements of a mesh.

use super::mesh::{Element, Mesh, Spot};
use crate::numerics::dense::{add_scaled, largest};

/// Each narrows the search for a peak by a factor of 2/3, and the peak's value is flat.
const PEAK_STEPS: usize = 40;

/// Several functions, by their values at the nodes.
#[derive(Clone, Debug)]
pub(crate) struct Piecewise {
    pub mesh: Mesh,
    /// Node after node.
    pub values: Vec<f64>,
}

/// Where a function is greatest.
pub(super) struct Peak {
    pub spot: Spot,
    pub height: f64,
}

impl Piecewise {
    pub(super) fn sampled(mesh: Mesh, function: &mut dyn FnMut(Spot) -> Vec<f64>) -> Self {
        Self { values: mesh.spots().flat_map(function).collect(), mesh }
    }

    /// The number of functions.
    pub fn width(&self) -> usize {
        self.values.len() / self.mesh.node_count()
    }

    pub fn node(&self, node: usize) -> &[f64] {
        &self.values[node * self.width()..][..self.width()]
    }

    /// One function at every node.
    pub fn column(&self, index: usize) -> impl Iterator<Item = f64> + Clone {
        self.values[index..].iter().step_by(self.width()).copied()
    }

    pub fn at(&self, spot: Spot) -> Vec<f64> {
        let element = self.mesh.element_at(spot);
        // Differences from one node, so that a constant comes back exactly.
        let first = self.node(element.nodes.start);
        let mut changes = vec![0.0; first.len()];
        let weights = element.rule().weights_at(element.point(spot));
        if let Some(point) = weights.iter().position(|&weight| weight == 1.0) {
            return self.node(element.nodes.start + point).to_vec();
        }
        for (node, weight) in element.nodes.clone().zip(weights) {
            for ((change, value), first) in changes.iter_mut().zip(self.node(node)).zip(first) {
                *change += weight * (value - first);
            }
        }
        add_scaled(&mut changes, 1.0, first);
        changes
    }

    /// Its interpolant on another mesh of the same pieces.
    pub fn on(&self, mesh: &Mesh) -> Self {
        match *mesh == self.mesh {
            true => self.clone(),
            false => Self::sampled(mesh.clone(), &mut |spot| self.at(spot)),
        }
    }

    /// The largest modulus of each function at the nodes.
    pub fn sizes(&self) -> Vec<f64> {
        (0..self.width()).map(|index| largest(self.column(index))).collect()
    }

    /// This less another, on this one's mesh.
    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        add_scaled(&mut difference.values, -1.0, &other.on(&self.mesh).values);
        difference
    }

    /// The estimated error of one function on an element.
    pub(super) fn tail(&self, element: &Element, index: usize) -> f64 {
        let values = self.column(index).skip(element.nodes.start).take(element.nodes.len());
        element.rule().tail(&values.collect::<Vec<_>>())
    }

    /// Refines `mesh` until it holds these functions to a part of their sizes, but no element that
    /// is down to the `narrowest` part of its piece, and not beyond as many nodes as they have.
    pub(super) fn resolving(&self, mut mesh: Mesh, tolerance: f64, narrowest: f64) -> Mesh {
        let sizes = self.sizes();
        loop {
            let misses = self.minus(&self.on(&mesh));
            let mut coarse = Vec::new();
            for (node, spot) in self.mesh.spots().enumerate() {
                if misses.node(node).iter().zip(&sizes).any(|(miss, x)| miss.abs() > tolerance * x)
                {
                    coarse.push(mesh.element_at(spot).nodes.start);
                }
            }
            let is_coarse =
                &mut |it: &Element| it.width > narrowest && coarse.contains(&it.nodes.start);
            let Some(finer) = mesh.refined(is_coarse) else { return mesh };
            mesh = finer;
            if mesh.node_count() >= self.mesh.node_count() {
                return mesh;
            }
        }
    }

    /// The greatest `height` of the functions' values. Of peaks that are equal to within `tie` times
    /// their height, it is the first.
    pub(super) fn peak(&self, height: &dyn Fn(&[f64]) -> f64, tie: f64) -> Peak {
        let mut best: Option<Peak> = None;
        for element in &self.mesh.elements {
            let points = &element.rule().points;
            let heights = Vec::from_iter(element.nodes.clone().map(|node| height(self.node(node))));
            for (index, &own) in heights.iter().enumerate() {
                let [before, after] = [index.saturating_sub(1), (index + 1).min(points.len() - 1)];
                if (index > 0 && heights[before] >= own) || heights[after] > own {
                    continue;
                }
                let probe = |point: f64| {
                    let spot = element.spot(point);
                    Peak { spot, height: height(&self.at(spot)) }
                };
                let [mut low, mut high] = [points[before], points[after]];
                for _ in 0..PEAK_STEPS {
                    let [left, right] = [(2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0];
                    match probe(left).height < probe(right).height {
                        true => low = left,
                        false => high = right,
                    }
                }
                let at_node = Peak { spot: element.spot(points[index]), height: own };
                let peak = Some(probe(low)).filter(|peak| peak.height > own).unwrap_or(at_node);
                if best.as_ref().is_none_or(|it| peak.height - it.height > tie * it.height.abs()) {
                    best = Some(peak);
                }
            }
        }
        best.unwrap_or(Peak { spot: Spot { piece: 0, part: 0.0 }, height: f64::NAN })
    }

    /// The least and then the greatest value of each function.
    pub fn extremes(&self) -> [Vec<f64>; 2] {
        let extreme =
            |sign: f64, index: usize| sign * self.peak(&|at| sign * at[index], 0.0).height;
        [-1.0, 1.0].map(|sign| (0..self.width()).map(|index| extreme(sign, index)).collect())
    }
}
