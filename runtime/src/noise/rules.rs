//! Rules of quadrature that resolve a rough path as finely as its steps do.

use std::rc::Rc;

use crate::error::{Result, ensure};
use crate::model::{Density, Integral};
use crate::numerics::quadrature::{Node, POINTS, kronrod};

/// The steps between two nodes, on average. The error falls with the step as the method's own does.
const SPACING: f64 = 4.0;
/// The part of a gamma density that is left out.
const TAIL: f64 = 1e-7;
const MOST_PANELS: f64 = 1e5;
/// Of a gamma density, before they are cut to the step. The tail has underflowed sooner.
const MOST_EDGES: usize = 400;

/// The latest rule of each integral.
pub(super) struct Rules {
    step: f64,
    known: Vec<Rule>,
}

struct Rule {
    integral: &'static Integral,
    density: Density,
    nodes: Rc<[Node]>,
}

impl Rules {
    pub fn new(step: f64) -> Self {
        Self { step, known: Vec::new() }
    }

    /// Nodes in the density's places, whose weights add up to 1.
    pub fn of(&mut self, integral: &'static Integral, density: Density) -> Result<Rc<[Node]>> {
        let panels = density.scale / (SPACING * POINTS as f64 * self.step);
        ensure!(
            panels <= MOST_PANELS,
            LimitReached,
            "`{}` spans more than {:e} steps; lengthen the step",
            integral.text,
            MOST_PANELS * SPACING * POINTS as f64
        );
        // Windows that take as many panels have the same rule.
        let scale = if density.gamma.is_some() { panels } else { panels.ceil() };
        let density = Density { origin: 0.0, scale, ..density };
        let place = self.known.iter().position(|rule| std::ptr::eq(rule.integral, integral));
        if let Some(rule) = place.map(|place| &self.known[place]).filter(|it| it.density == density)
        {
            return Ok(rule.nodes.clone());
        }
        place.map(|place| self.known.swap_remove(place));
        let nodes: Rc<[Node]> = nodes(density).into();
        self.known.push(Rule { integral, density, nodes: nodes.clone() });
        Ok(nodes)
    }
}

/// For a density whose scale is counted in panels.
fn nodes(density: Density) -> Vec<Node> {
    let cut = |[from, to]: [f64; 2], panels: f64| {
        let count = panels.ceil().max(1.0);
        let edge = move |index: u32| from + (to - from) * (f64::from(index) / count);
        (0..count as u32).flat_map(move |index| kronrod([edge(index), edge(index + 1)]))
    };
    let Some(gamma) = density.gamma.filter(|_| density.scale > 0.0) else {
        return cut([0.0, 1.0], density.scale).collect();
    };
    let ((mut from, lump), reach) = (gamma.start(), gamma.reach(TAIL));
    let mut nodes = Vec::from_iter(lump);
    for _ in 0..MOST_EDGES {
        let ends = [from, gamma.next_edge(from)];
        let [near, far] = ends.map(|end| gamma.node(end).place);
        // The tail weighs little, so its nodes may lie further apart.
        let panels = (far - near) * density.scale * gamma.tail(near).min(1.0).sqrt();
        nodes.extend(cut(ends, panels).map(|node| {
            let Node { place, weight } = gamma.node(node.place);
            Node { place, weight: weight * node.weight }
        }));
        from = ends[1];
        if far >= reach {
            break;
        }
    }
    let total: f64 = nodes.iter().map(|node| node.weight).sum();
    nodes.iter_mut().for_each(|node| node.weight /= total);
    nodes
}
