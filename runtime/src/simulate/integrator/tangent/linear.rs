//! What all tangents share of one step: the Jacobians at its nodes, and the reads of the past.

use crate::model::{LagKind, Outline};
use crate::numerics::scalar::Scalar;
use crate::simulate::collocation::{NODES, Nodes, Stages};
use crate::simulate::integrator::dynamics::Dynamics;
use crate::simulate::sensitivity::{Rule, Tangents};

/// The derivative of one rate in one entry.
#[derive(Clone, Copy)]
pub(super) struct Partial {
    pub rate: usize,
    pub entry: usize,
    pub slope: Nodes,
}

#[derive(Clone)]
pub(super) struct Linear {
    /// Those that are not zero.
    pub partials: Vec<Partial>,
    /// For each lag, each entry of each tangent as it reads it. Of the step itself it reads the start.
    pub delayed: Vec<Nodes>,
    /// For each state of each slot, its slope, if the lag of that slot moves.
    pub speeds: Vec<Nodes>,
    /// For each integral and node.
    pub rules: Vec<[Option<Rule>; NODES]>,
    /// The Jacobians and then the derivatives in the means: at one node, and at all.
    at_node: Vec<f64>,
    at_nodes: Vec<Nodes>,
    cursors: Vec<usize>,
    scratch: Vec<f64>,
}

impl Linear {
    pub fn new(outline: &Outline, count: usize) -> Self {
        let (n, lags) = (outline.states.len(), outline.lags.len());
        Self {
            partials: Vec::new(),
            delayed: vec![Nodes::ZERO; lags * count * n],
            speeds: vec![Nodes::ZERO; outline.first_mean()],
            rules: vec![Default::default(); outline.integrals.len()],
            at_node: vec![0.0; outline.first_input() * n],
            at_nodes: vec![Nodes::ZERO; outline.first_input() * n],
            cursors: vec![0; lags],
            scratch: vec![0.0; count * n],
        }
    }

    /// `stages` are those of the state, which are solved.
    pub fn take_partials(&mut self, dynamics: &mut Dynamics<'_>, stages: &Stages) {
        let (outline, routines) = (stages.outline, dynamics.model.routines);
        let (n, first_mean) = (outline.states.len(), outline.first_mean());
        for node in 0..NODES {
            dynamics.go_to_node(stages, node);
            dynamics.apply(routines.jacobians, &mut self.at_node);
            dynamics.apply(routines.by_means, &mut self.at_node[first_mean * n..]);
            self.at_nodes.iter_mut().zip(&self.at_node).for_each(|(all, &one)| all.0[node] = one);
        }
        self.partials.clear();
        for (index, &slope) in self.at_nodes.iter().enumerate() {
            if !slope.abs().within(Nodes::ZERO) {
                let (rate, entry) = match index < first_mean * n {
                    true => (index / n % n, index / (n * n) * n + index % n),
                    false => (index % n, index / n),
                };
                self.partials.push(Partial { rate, entry, slope });
            }
        }
        self.rules.fill(Default::default());
    }

    /// Reads the tangents, whose open piece is flat. `moves` tells whether a variable moves a lag.
    pub fn read_past(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        tangents: &Tangents,
        moves: impl Fn(usize) -> bool,
    ) {
        let (outline, width) = (tangents.outline, self.scratch.len());
        let n = outline.states.len();
        for (lag, cursor) in self.cursors.iter_mut().enumerate() {
            let [first, last] = dynamics.smooth_window(lag);
            let times = dynamics.lags[lag].read.clamp(first, last);
            let delayed = &mut self.delayed[lag * width..][..width];
            for (node, &time) in times.0.iter().enumerate() {
                if time < tangents.start {
                    for (index, entry) in self.scratch.iter_mut().enumerate() {
                        *entry = tangents.in_history(index / n, index % n);
                    }
                } else {
                    *cursor = tangents.record.find_near(*cursor, time);
                    tangents.record.piece(*cursor).read(time, &mut self.scratch);
                }
                delayed.iter_mut().zip(&self.scratch).for_each(|(all, &one)| all.0[node] = one);
            }
            if outline.lags[lag].kind == LagKind::State || moves(lag) {
                let (speeds, mut cursor) =
                    (&mut self.speeds[(lag + 1) * n..][..n], dynamics.lags[lag].cursor);
                for (node, &time) in times.0.iter().enumerate() {
                    dynamics.past.read_slopes(time, &mut cursor, &mut self.scratch[..n]);
                    speeds.iter_mut().zip(&self.scratch).for_each(|(all, &one)| all.0[node] = one);
                }
            }
        }
    }
}
