//! A checked network, in the form that steppers and analyses read.

use std::ops::Range;

use super::link::Link;

/// Its nodes exist, its weights are finite and not zero, and its lags are finite and not negative.
/// A node may be linked to itself, and two nodes by several links.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    /// At least 1.
    pub nodes: usize,
    pub links: Links,
    pub(super) regular: Option<Regular>,
}

/// A shape with one weight for all links, whose modes are known.
#[derive(Clone, Copy, Debug)]
pub(super) enum Regular {
    Lattice { width: usize, height: usize, is_periodic: bool, weight: f64 },
    Star { weight: f64 },
}

#[derive(Clone, Debug)]
pub(crate) enum Links {
    /// From every node to every other, but not to itself. There are at least two nodes.
    Complete {
        weight: f64,
        lag: f64,
    },
    Listed(Incoming),
}

/// Links grouped by the node that they enter, and within a group in the order given.
#[derive(Clone, Debug)]
pub(crate) struct Incoming {
    /// Where the group of each node starts, and then the number of links.
    pub starts: Vec<usize>,
    pub from: Vec<u32>,
    pub weights: Vec<f64>,
    pub lags: Vec<f64>,
}

impl Incoming {
    /// `links` gives the same directed links at each call.
    pub(super) fn group<I: Iterator<Item = Link>>(nodes: usize, links: impl Fn() -> I) -> Self {
        let mut starts = vec![0; nodes + 1];
        links().for_each(|link| starts[link.to + 1] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let (count, mut next) = (starts[nodes], starts.clone());
        let (mut from, mut weights, mut lags) =
            (vec![0; count], vec![0.0; count], vec![0.0; count]);
        for link in links() {
            let at = next[link.to];
            // Adding zero makes −0 the same lag as 0.
            (from[at], weights[at], lags[at]) = (link.from as u32, link.weight, link.lag + 0.0);
            next[link.to] += 1;
        }
        Self { starts, from, weights, lags }
    }

    /// The places of the links that enter `node`.
    #[inline]
    pub fn of(&self, node: usize) -> Range<usize> {
        self.starts[node]..self.starts[node + 1]
    }
}

impl Graph {
    pub fn link_count(&self) -> usize {
        match &self.links {
            Links::Complete { .. } => self.nodes.saturating_mul(self.nodes - 1),
            Links::Listed(incoming) => incoming.from.len(),
        }
    }

    /// The links that enter `node`.
    pub fn links_into(&self, node: usize) -> impl Iterator<Item = Link> {
        let places = match &self.links {
            Links::Complete { .. } => 0..self.nodes - 1,
            Links::Listed(incoming) => incoming.of(node),
        };
        places.map(move |at| match &self.links {
            &Links::Complete { weight, lag } => {
                Link::new(at + usize::from(at >= node), node, weight).lag(lag)
            }
            Links::Listed(it) => {
                Link::new(it.from[at] as usize, node, it.weights[at]).lag(it.lags[at])
            }
        })
    }

    /// Every link, by the node that it enters.
    pub fn all_links(&self) -> impl Iterator<Item = Link> {
        (0..self.nodes).flat_map(|node| self.links_into(node))
    }

    /// The sum of the weights of the links that enter `node`.
    pub fn degree(&self, node: usize) -> f64 {
        match &self.links {
            Links::Complete { weight, .. } => weight * (self.nodes - 1) as f64,
            Links::Listed(incoming) => incoming.weights[incoming.of(node)].iter().sum(),
        }
    }

    /// The distinct degrees, ascending. If they differ only by the rounding of their sums there is one.
    pub fn degrees(&self) -> Vec<f64> {
        let Links::Listed(incoming) = &self.links else { return vec![self.degree(0)] };
        let rounding = |node: usize| {
            let weights = &incoming.weights[incoming.of(node)];
            f64::EPSILON * weights.len() as f64 * weights.iter().map(|w| w.abs()).sum::<f64>()
        };
        let mut degrees: Vec<f64> = (0..self.nodes).map(|node| self.degree(node)).collect();
        let is_same =
            |node: usize| (degrees[node] - degrees[0]).abs() <= rounding(node) + rounding(0);
        if (0..self.nodes).all(is_same) {
            return vec![if degrees[0].abs() <= rounding(0) { 0.0 } else { degrees[0] }];
        }
        degrees.sort_by(f64::total_cmp);
        degrees.dedup();
        degrees
    }

    /// The lag of every link, if they have the same. It is 0 if there is no link.
    pub fn common_lag(&self) -> Option<f64> {
        match &self.links {
            Links::Complete { lag, .. } => Some(*lag),
            Links::Listed(Incoming { lags, .. }) => {
                let first = lags.first().copied().unwrap_or(0.0);
                lags.iter().all(|&lag| lag == first).then_some(first)
            }
        }
    }
}
