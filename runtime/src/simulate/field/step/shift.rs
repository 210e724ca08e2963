//! The part of the kinetics that is solved together with the diffusion.
//!
//! The iteration of a step treats A·u implicitly and f(u) − A·u explicitly, for a matrix A that is
//! the same everywhere. It converges to the same slopes for any A, and the faster, the nearer A is
//! to the Jacobian. A is the middle of the Jacobian's range over some places, so that stiff
//! kinetics allow long steps as far as they are alike everywhere.

use crate::simulate::field::problem::Problem;
use crate::simulate::field::problem::equations::{Batch, Equations};
use crate::simulate::field::problem::linearization::Derivatives;
use crate::simulate::field::space::grid::Grid;
use crate::simulate::field::space::grid::scattered;

/// With more states, solving for all at once costs more than the iterations that it saves.
const MOST_COUPLED_STATES: usize = 12;

/// From this product of step and decay rate on, the Jacobians are surveyed at every point.
const STIFF: f64 = 8.0;

pub(crate) struct Shift {
    /// A, row-major.
    pub matrix: Vec<f64>,
    /// Whether A has entries off its diagonal.
    pub coupled: bool,
    /// Row-major: the most that rate i changes with state k, summed over all lags.
    pub sensitivity: Vec<f64>,
    states: usize,
    /// The rows inside the domain, and a few that are spread among them.
    inner: Vec<usize>,
    few: Vec<usize>,
    /// Row-major: the least and the most of each entry of the Jacobian.
    ranges: Vec<[f64; 2]>,
    point: Derivatives,
}

impl Shift {
    pub fn new(equations: &Equations, grid: &Grid) -> Self {
        let (states, inner) = (equations.state_count(), grid.inner_rows().collect::<Vec<_>>());
        let count = inner.len().isqrt().max(4);
        Self {
            matrix: vec![0.0; states * states],
            coupled: false,
            sensitivity: vec![0.0; states * states],
            states,
            few: scattered(count)
                .map(|share| inner[(share * inner.len() as f64) as usize])
                .collect(),
            inner,
            ranges: vec![[0.0; 2]; states * states],
            point: Derivatives::new(equations),
        }
    }

    /// ∂rate/∂state as A has it.
    pub fn own(&self, state: usize) -> f64 {
        self.matrix[state * (self.states + 1)]
    }

    /// The fastest rate at which a state changes itself.
    pub fn fastest(&self) -> f64 {
        self.sensitivity.iter().step_by(self.states + 1).fold(0.0, |most, &rate| rate.max(most))
    }

    /// How many times an iteration's change may understate the error that is left. Where a state decays
    /// far more slowly than A has it, the iteration creeps, and would seem to have settled.
    pub fn creep(&self, state: usize, step: f64) -> f64 {
        let [_, slowest] = self.ranges[state * (self.states + 1)];
        let damping = |rate: f64| 1.0 - step * rate.min(0.0);
        (0.5 * damping(self.own(state)) / damping(slowest)).max(1.0)
    }

    /// Takes A and the sensitivity from an iteration that has its own survey.
    pub fn set(&mut self, matrix: &[f64], sensitivity: &[f64]) {
        self.matrix.copy_from_slice(matrix);
        self.sensitivity.copy_from_slice(sensitivity);
        self.ranges.iter_mut().zip(matrix).for_each(|(range, &entry)| *range = [entry; 2]);
    }

    /// Chooses A for a step.
    pub fn update(&mut self, problem: &Problem, batch: Batch<'_>, step: f64) {
        let Problem { equations, diffusion, .. } = problem;
        self.ranges.fill([f64::INFINITY, f64::NEG_INFINITY]);
        self.sensitivity.fill(0.0);
        let last = batch.times.len() - 1;
        for index in 0..self.few.len() {
            self.survey(equations, batch, step, self.few[index], last / 2);
        }
        if self.ranges.iter().step_by(self.states + 1).any(|[low, _]| step * low < -STIFF) {
            for index in 0..self.inner.len() {
                self.survey(equations, batch, step, self.inner[index], 0);
                self.survey(equations, batch, step, self.inner[index], last);
            }
        }
        for (entry, [low, high]) in self.matrix.iter_mut().zip(&self.ranges) {
            *entry = if low <= high { 0.5 * (low + high) } else { 0.0 };
        }
        let (n, a) = (self.states, &mut self.matrix);
        // State k acts on state i, which acts back: strongly, or through a Laplacian.
        let feeds_back = |i: usize, k: usize| {
            let (there, back) = (step * a[i * n + k], step * a[k * n + i]);
            (there * back).abs() > 1.0 || (there != 0.0 && diffusion.matrix[k * n + i] != 0.0)
        };
        let mut pairs = (0..n * n).map(|entry| (entry / n, entry % n)).filter(|(i, k)| i != k);
        self.coupled = n <= MOST_COUPLED_STATES && pairs.any(|(i, k)| feeds_back(i, k));
        if !self.coupled {
            for (index, entry) in a.iter_mut().enumerate() {
                // Faster growth than this could make a pivot vanish.
                *entry = if index % (n + 1) == 0 { entry.min(1.0 / step) } else { 0.0 };
            }
        }
    }

    /// Widens the ranges by the Jacobians at one row and node.
    fn survey(
        &mut self,
        equations: &Equations,
        batch: Batch<'_>,
        step: f64,
        row: usize,
        node: usize,
    ) {
        self.point.take(equations, batch, step, row, node);
        for (entry, (&present, &total)) in
            self.point.present.iter().zip(&self.point.total).enumerate()
        {
            if total.is_finite() {
                let [low, high] = self.ranges[entry];
                self.ranges[entry] = [low.min(present), high.max(present)];
                self.sensitivity[entry] = self.sensitivity[entry].max(total);
            }
        }
    }
}
