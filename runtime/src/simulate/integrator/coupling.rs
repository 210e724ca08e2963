//! How the rates within a step depend on its slopes through the means of integrals.
//!
//! It only guides Newton's method and the test for stiffness, so differences serve, for any body.

use super::dynamics::Dynamics;
use super::scales::Scales;
use crate::simulate::collocation::{NODES, Nodes, Stages};

/// The part of a state by which it is moved.
const SHIFT: f64 = 1e-6;
/// A state counts as at least this part of its peak, so that one at zero is moved too.
const LEAST_SIZE: f64 = 1e-8;

/// Differences about the present slopes of a step that has begun.
pub(super) struct Coupling<'s, 'a> {
    dynamics: &'s mut Dynamics<'a>,
    stages: &'s mut Stages,
    scales: &'s Scales,
    means: Vec<Nodes>,
    /// The derivative of each rate in each mean.
    by_means: Vec<f64>,
    rates: Vec<Nodes>,
}

impl<'s, 'a> Coupling<'s, 'a> {
    pub fn new(dynamics: &'s mut Dynamics<'a>, stages: &'s mut Stages, scales: &'s Scales) -> Self {
        let (outline, n) = (dynamics.model.outline, stages.state_count());
        let (mut rates, mut by_means) =
            (vec![Nodes::ZERO; n], vec![0.0; outline.integrals.len() * n]);
        dynamics.rates_at_nodes(stages, &mut rates);
        dynamics.go_to_node(stages, NODES / 2);
        dynamics.apply(dynamics.model.routines.by_means, &mut by_means);
        let means = stages.slots[outline.first_mean()..outline.first_input()].to_vec();
        Self { dynamics, stages, scales, means, by_means, rates }
    }

    /// Sets the one matrix that stands for it: that at the end, for states that rise evenly.
    pub fn summarize(mut self) {
        let (n, length) = (self.rates.len(), self.stages.length);
        for state in 0..n {
            self.respond(state, Nodes::all(length.recip()));
            let column = self.dynamics.integrals.coupling[state..].iter_mut().step_by(n);
            column.zip(&self.rates).for_each(|(entry, change)| *entry = change.last());
        }
        self.stages.update_states();
    }

    /// For each node of each state, the derivative of every rate in its slope.
    pub fn write_whole(mut self, columns: &mut Vec<Nodes>) {
        for column in 0..self.rates.len() * NODES {
            self.respond(
                column / NODES,
                Nodes(std::array::from_fn(|node| f64::from(node == column % NODES))),
            );
            columns.extend(&self.rates);
        }
        self.stages.update_states();
        self.dynamics.rates_at_nodes(self.stages, &mut self.rates);
    }

    /// Writes to `rates` their derivative along this change of a state's slopes.
    fn respond(&mut self, state: usize, direction: Nodes) {
        let Self { dynamics, stages, scales, means, by_means, rates } = self;
        let size = stages.slots[state].magnitude().max(LEAST_SIZE * scales.peak(state));
        let (slopes, shift) =
            (stages.slopes[state], SHIFT * size / (stages.length * direction.magnitude()));
        stages.slopes[state] = slopes + direction * Nodes::all(shift);
        stages.update_states();
        dynamics.rates_at_nodes(stages, rates);
        stages.slopes[state] = slopes;
        rates.fill(Nodes::ZERO);
        let moved = &stages.slots[stages.outline.first_mean()..];
        for ((&moved, &mean), by_mean) in
            moved.iter().zip(&*means).zip(by_means.chunks(rates.len()))
        {
            for (rate, &slope) in rates.iter_mut().zip(by_mean) {
                let part = (moved - mean) * Nodes::all(slope / shift);
                *rate = if part.is_finite() { *rate + part } else { *rate };
            }
        }
    }
}
