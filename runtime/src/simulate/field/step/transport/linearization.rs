//! The kinetics and the fluxes of a step, linearised at every point.

use crate::model::Flux;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::problem::equations::Batch;
use crate::simulate::field::problem::linearization::Derivatives;
use crate::simulate::field::space::grid::Grid;

/// How a state acts on itself at one point.
#[derive(Clone, Copy, Default)]
pub(super) struct Own {
    pub rate: f64,
    pub diffusion: f64,
}

/// Matrices are row-major, over the states.
pub(super) struct Linearization {
    pub states: usize,
    width: usize,
    /// For each point, the rows of the part.
    values: Vec<f64>,
    /// For each point and row, its derivatives in the present states.
    derivatives: Vec<f64>,
    /// For each point and state.
    pub own: Vec<Own>,
    /// The means over the points of the Jacobian and of the diffusion matrix. Unlike the middles of
    /// their ranges, they conserve whatever all points do.
    pub kinetics: Vec<f64>,
    pub diffusion: Vec<f64>,
    /// The most that rate i changes with state k, and with its Laplacian, summed over all lags.
    pub sensitivity: Vec<f64>,
    pub mobility: Vec<f64>,
    /// The points at which a state's own diffusion does not plainly outweigh the other fluxes.
    pub doubtful: Vec<usize>,
    point: Derivatives,
}

impl Linearization {
    pub fn new(problem: &Problem, grid: &Grid) -> Self {
        let (states, width) = (problem.equations.state_count(), problem.equations.width());
        let matrix = || vec![0.0; states * states];
        Self {
            states,
            width,
            values: vec![0.0; grid.len() * width],
            derivatives: vec![0.0; grid.len() * width * states],
            own: vec![Own::default(); grid.len() * states],
            kinetics: matrix(),
            diffusion: matrix(),
            sensitivity: matrix(),
            mobility: matrix(),
            doubtful: Vec::new(),
            point: Derivatives::new(&problem.equations),
        }
    }

    /// A row of the part at a point.
    pub fn value(&self, point: usize, row: usize) -> f64 {
        self.values[point * self.width + row]
    }

    /// Its derivative in each state.
    pub fn derivatives(&self, point: usize, row: usize) -> &[f64] {
        &self.derivatives[(point * self.width + row) * self.states..][..self.states]
    }

    pub fn factor(&self, point: usize, flux: &Flux) -> f64 {
        flux.factor.map_or(1.0, |row| self.value(point, row))
    }

    /// Linearises in the middle of a step. What is not finite counts as zero.
    pub fn update(&mut self, problem: &Problem, grid: &Grid, batch: Batch<'_>, step: f64) {
        let (equations, n, width) = (&problem.equations, self.states, self.width);
        let share = 1.0 / grid.points().iter().product::<usize>() as f64;
        for sums in
            [&mut self.kinetics, &mut self.diffusion, &mut self.sensitivity, &mut self.mobility]
        {
            sums.fill(0.0);
        }
        self.doubtful.clear();
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        let (mut present, mut total) = (vec![0.0; n * n], vec![0.0; n * n]);
        for point in 0..grid.len() {
            self.point.take(equations, batch, step, point, batch.times.len() / 2);
            let values = &mut self.values[point * width..][..width];
            (equations.routines.rates)(&self.point.arguments(equations), values);
            values.iter_mut().for_each(|value| *value = finite(*value));
            let kept = self.derivatives[point * width * n..][..width * n].chunks_mut(n);
            for (kept, row) in kept.zip(self.point.present.chunks(width)) {
                kept.iter_mut().zip(row).for_each(|(kept, &entry)| *kept = finite(entry));
            }
            if grid.is_edge(point) {
                continue;
            }
            let of_row = |row: usize, k: usize| finite(self.point.total[row * width + k]);
            present.copy_from_slice(&problem.diffusion.matrix);
            total.iter_mut().zip(&present).for_each(|(total, entry)| *total = entry.abs());
            for flux in equations.fluxes() {
                let weight = self.factor(point, flux) * self.value(point, flux.coefficient);
                for (k, slope) in self.derivatives(point, flux.potential).iter().enumerate() {
                    present[flux.state * n + k] += weight * slope;
                    total[flux.state * n + k] += weight.abs() * of_row(flux.potential, k);
                }
            }
            for entry in 0..n * n {
                let (i, k) = (entry / n, entry % n);
                let rate = self.derivatives(point, i)[k];
                let averages = n..n + equations.average_count();
                let nonlocal: f64 = averages.map(|row| of_row(i, row) * of_row(row, k)).sum();
                self.kinetics[entry] += share * rate;
                self.diffusion[entry] += share * present[entry];
                self.sensitivity[entry] = self.sensitivity[entry].max(of_row(i, k) + nonlocal);
                self.mobility[entry] = self.mobility[entry].max(total[entry]);
                if i == k {
                    self.own[point * n + i] = Own { rate, diffusion: present[entry] };
                }
            }
            if !equations.fluxes().is_empty() && !is_dominant(n, &present, &mut total) {
                self.doubtful.push(point);
            }
        }
    }
}

/// Whether each state's own diffusion, less all else that its Laplacian does in its equation, makes an
/// M-matrix with the sizes of the cross terms. It changes the `total`.
fn is_dominant(n: usize, present: &[f64], total: &mut [f64]) -> bool {
    for (entry, total) in total.iter_mut().enumerate() {
        *total = if entry % (n + 1) == 0 { 2.0 * present[entry] - *total } else { -*total };
    }
    for m in 0..n {
        let pivot = total[m * n + m];
        if pivot < 0.0 {
            return false;
        }
        for (i, k) in (m + 1..n).flat_map(|i| (m + 1..n).map(move |k| (i, k))) {
            let through = total[i * n + m] * total[m * n + k];
            if through != 0.0 {
                total[i * n + k] -= through / pivot.abs();
            }
        }
    }
    true
}
