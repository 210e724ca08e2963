//! Which nodes are linked.

use std::fmt;
use std::sync::Arc;

use super::link::Link;
use super::matrix::Matrix;
use crate::error::{Result, ensure};

/// The most nodes, so that a mistaken size is an error and does not exhaust the memory.
pub(super) const MOST_NODES: usize = 10_000_000;

/// The most links that are stored. They take 20 bytes each.
pub(super) const MOST_LINKS: usize = 50_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Shape {
    /// A chain or a ring if its height is 1. Node `x + width * y` is at (x, y).
    Lattice {
        width: usize,
        height: usize,
        is_periodic: bool,
    },
    Star {
        nodes: usize,
    },
    Complete {
        nodes: usize,
    },
    Listed {
        nodes: usize,
        links: Arc<Vec<Link>>,
    },
    Matrix(Arc<Matrix>),
}

impl Shape {
    pub fn nodes(&self) -> usize {
        match *self {
            Self::Lattice { width, height, .. } => width.saturating_mul(height),
            Self::Star { nodes } | Self::Complete { nodes } | Self::Listed { nodes, .. } => nodes,
            Self::Matrix(ref matrix) => matrix.rows.len(),
        }
    }

    pub fn check(&self) -> Result<()> {
        let nodes = self.nodes();
        ensure!(nodes > 0, InvalidInput, "the network has no nodes; give it at least one");
        ensure!(
            nodes <= MOST_NODES,
            LimitReached,
            "the network has {nodes} nodes, and the limit is {MOST_NODES}"
        );
        match self {
            Self::Listed { links, .. } => {
                links.iter().enumerate().try_for_each(|(place, link)| link.check(place, nodes))
            }
            Self::Matrix(matrix) => matrix.check_as_weights(),
            _ => Ok(()),
        }
    }

    /// The directed links of a checked shape, without those of weight 0.
    pub fn links(&self) -> Box<dyn Iterator<Item = Link> + '_> {
        let exists = |link: &Link| link.weight != 0.0;
        match *self {
            Self::Lattice { width, height, is_periodic } => {
                Box::new((0..width * height).flat_map(move |to| {
                    let (x, y) = (to % width, to / width);
                    let across = beside(x, width, is_periodic).map(move |x| x + width * y);
                    let along = beside(y, height, is_periodic).map(move |y| x + width * y);
                    across.chain(along).map(move |from| Link::new(from, to, 1.0))
                }))
            }
            Self::Star { nodes } => {
                Box::new((1..nodes).flat_map(|leaf| Link::new(0, leaf, 1.0).both_ways().directed()))
            }
            Self::Complete { nodes } => Box::new((0..nodes).flat_map(move |to| {
                (0..nodes).filter(move |&from| from != to).map(move |from| Link::new(from, to, 1.0))
            })),
            Self::Listed { ref links, .. } => {
                Box::new(links.iter().flat_map(|link| link.directed()).filter(exists))
            }
            Self::Matrix(ref matrix) => Box::new(matrix.entries().filter(exists)),
        }
    }
}

/// The places before and after `place` on a line. A line of one place has none.
fn beside(place: usize, length: usize, is_periodic: bool) -> impl Iterator<Item = usize> {
    let wraps = is_periodic && length > 1;
    let before = (place > 0 || wraps).then(|| (place + length - 1) % length);
    let after = (place + 1 < length || wraps).then(|| (place + 1) % length);
    before.into_iter().chain(after)
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match *self {
            Self::Lattice { height: 1, is_periodic: true, .. } => "ring",
            Self::Lattice { height: 1, .. } => "chain",
            Self::Lattice { width, height, is_periodic } => {
                let kind = if is_periodic { "torus" } else { "lattice" };
                return write!(f, "a {kind} of {width} × {height} nodes");
            }
            Self::Star { .. } => "star",
            Self::Complete { .. } => "complete graph",
            Self::Listed { .. } | Self::Matrix(_) => "network",
        };
        write!(f, "a {kind} of {} node{}", self.nodes(), if self.nodes() == 1 { "" } else { "s" })
    }
}
