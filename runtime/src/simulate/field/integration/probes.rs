//! What events and the watcher see of a field: the states' means, or their values at a place.

use crate::error::Result;
use crate::numerics::legendre::legendre;
use crate::simulate::field::solution::piece::Piece;
use crate::simulate::field::solution::scheme::{MOST_NODES, PerNode, basis};
use crate::simulate::field::space::array::GridArray;
use crate::simulate::field::space::grid::Grid;
use crate::simulate::field::step::tolerance::Tolerance;
use crate::timeline::Observed;

/// One weighted sum over the grid for each event, as a polynomial in time.
pub(super) struct Probes {
    weights: Vec<Vec<Vec<f64>>>,
    /// For each event and each state, the coefficients as a [`Piece`] has them.
    polynomials: Vec<PerNode>,
    start: f64,
    length: f64,
    stages: usize,
    allowed: Vec<f64>,
    state: Vec<f64>,
}

impl Probes {
    /// For each event, its place, or `None` for the means.
    pub fn new(grid: &Grid, places: &[Option<Vec<f64>>], states: usize) -> Result<Self> {
        let weights_for = |place: &Option<Vec<f64>>| match place {
            Some(place) => grid.weights_at(place),
            None => Ok(grid.weights_of_mean()),
        };
        Ok(Self {
            weights: places.iter().map(weights_for).collect::<Result<_>>()?,
            polynomials: vec![[0.0; MOST_NODES]; places.len() * states],
            start: 0.0,
            length: 1.0,
            stages: 0,
            allowed: vec![0.0; states],
            state: vec![0.0; states],
        })
    }

    /// Looks at a step.
    pub fn follow(&mut self, grid: &Grid, piece: &Piece, tolerance: &Tolerance) {
        (self.start, self.length) = (piece.start, piece.length());
        self.allowed
            .iter_mut()
            .enumerate()
            .for_each(|(state, error)| *error = tolerance.allowed(state));
        self.weigh(grid, &piece.array, piece.stages);
    }

    /// Looks at one time.
    pub fn hold(&mut self, grid: &Grid, values: &GridArray) {
        self.weigh(grid, values, 0);
    }

    /// The state that each event sees in these values, one after another.
    pub fn seen(&self, grid: &Grid, values: &GridArray) -> Vec<f64> {
        let states =
            |weights| (0..values.ncols()).map(move |i| grid.weigh(values.col_as_slice(i), weights));
        self.weights.iter().map(Vec::as_slice).flat_map(states).collect()
    }

    fn weigh(&mut self, grid: &Grid, array: &GridArray, stages: usize) {
        self.stages = stages;
        for (weights, polynomials) in
            self.weights.iter().zip(self.polynomials.chunks_mut(self.state.len()))
        {
            for (state, polynomial) in polynomials.iter_mut().enumerate() {
                let weigh = |k| grid.weigh(array.col_as_slice(state * (stages + 1) + k), weights);
                *polynomial = std::array::from_fn(|k| if k <= stages { weigh(k) } else { 0.0 });
            }
        }
    }

    fn theta(&self, time: f64) -> f64 {
        ((time - self.start) / self.length).clamp(0.0, 1.0)
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Observed for Probes {
    fn state(&mut self, event: usize, time: f64) -> &[f64] {
        let (basis, first) = (basis(self.theta(time), self.stages), event * self.state.len());
        for (value, polynomial) in self.state.iter_mut().zip(&self.polynomials[first..]) {
            *value = dot(polynomial, &basis);
        }
        &self.state
    }

    fn rate(&mut self, event: usize, time: f64, state: usize) -> f64 {
        let slopes = &self.polynomials[event * self.state.len() + state][1..];
        dot(slopes, &legendre(self.theta(time), self.stages)) / self.length
    }

    fn allowed(&self, state: usize) -> f64 {
        self.allowed[state]
    }
}
