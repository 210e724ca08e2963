//! What events and the watcher see of a network: the states' means, or their values at a node.

use crate::simulate::network::step::Stepper;
use crate::simulate::network::track::Polynomial;
use crate::timeline::Observed;

pub(super) struct Probes {
    /// For each event, its node, or `None` for the means.
    nodes: Vec<Option<usize>>,
    /// For each event and each state.
    polynomials: Vec<Polynomial>,
    start: f64,
    length: f64,
    allowed: Vec<f64>,
    state: Vec<f64>,
}

/// One state out of the `values` of all nodes, each of which has `width`: at a node, or its mean.
pub(super) fn look(
    values: impl ExactSizeIterator<Item = f64>,
    width: usize,
    node: Option<usize>,
    state: usize,
) -> f64 {
    let count = values.len() / width;
    let mut of_state = values.skip(state).step_by(width);
    match node {
        Some(node) => of_state.nth(node).unwrap_or(f64::NAN),
        None => of_state.sum::<f64>() / count as f64,
    }
}

impl Probes {
    pub fn new(nodes: Vec<Option<usize>>, states: usize) -> Self {
        let (allowed, state) = (vec![0.0; states], vec![0.0; states]);
        Self { nodes, polynomials: Vec::new(), start: 0.0, length: 1.0, allowed, state }
    }

    /// Looks at the step just solved.
    pub fn follow(&mut self, stepper: &Stepper) {
        let (width, all) = (self.state.len(), stepper.past.states.last());
        (self.start, self.length) = (stepper.times.start, stepper.times.length);
        self.allowed = (0..width).map(|state| stepper.tolerance.most_allowed(state)).collect();
        let polynomial = |node: Option<usize>, state: usize| match node {
            Some(node) => all[node * width + state],
            None => Polynomial {
                base: look(all.iter().map(|it| it.base), width, None, state),
                shape: std::array::from_fn(|k| {
                    look(all.iter().map(|it| it.shape[k]), width, None, state)
                }),
            },
        };
        let of_event = |&node| (0..width).map(move |state| polynomial(node, state));
        self.polynomials = self.nodes.iter().flat_map(of_event).collect();
    }

    /// The state that each event sees in these values, one after another.
    pub fn seen(&self, values: &[f64]) -> Vec<f64> {
        let width = self.state.len();
        let of_event =
            |&node| (0..width).map(move |state| look(values.iter().copied(), width, node, state));
        self.nodes.iter().flat_map(of_event).collect()
    }

    /// Looks at one time.
    pub fn hold(&mut self, values: &[f64]) {
        self.polynomials = self.seen(values).into_iter().map(Polynomial::constant).collect();
    }

    fn theta(&self, time: f64) -> f64 {
        ((time - self.start) / self.length).clamp(0.0, 1.0)
    }
}

impl Observed for Probes {
    fn state(&mut self, event: usize, time: f64) -> &[f64] {
        let (theta, polynomials) =
            (self.theta(time), &self.polynomials[event * self.state.len()..]);
        self.state.iter_mut().zip(polynomials).for_each(|(value, it)| *value = it.at(theta));
        &self.state
    }

    fn rate(&mut self, event: usize, time: f64, state: usize) -> f64 {
        self.polynomials[event * self.state.len() + state].slope(self.theta(time)) / self.length
    }

    fn allowed(&self, state: usize) -> f64 {
        self.allowed[state]
    }
}
