//! The iteration of a step for a model with fluxes, averages or the place.
//!
//! It evaluates the whole right-hand side spectrally, and corrects the slopes by an approximate
//! Jacobian. That decides only how fast they settle. Anderson's mixing makes up for what it leaves
//! out: averages, lags within the step, and the change of the Jacobian during it.

mod correction;
mod factors;
mod fluxes;
mod linearization;
mod mixing;
mod posedness;
mod stencil;

use correction::{Attempt, Corrector};
use faer::prelude::{Reborrow, ReborrowMut};
use fluxes::{AtNodes, Fluxes};
use linearization::Linearization;
use mixing::Mixing;

use super::dirichlet::Dirichlet;
use super::failure::{Fault, StepFailure};
use super::shift::Shift;
use super::tolerance::{ROUNDING, Tolerance};
use crate::numerics::dense::add_scaled;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::problem::diffusion::OwnDiffusion;
use crate::simulate::field::problem::equations::{Batch, Equations};
use crate::simulate::field::solution::piece::Piece;
use crate::simulate::field::solution::scheme::Scheme;
use crate::simulate::field::space::array::{GridArray, View, column, combine, peak};
use crate::simulate::field::space::grid::Grid;

/// About the columns that it holds for each state and node, with those of the mixing.
pub(crate) const COLUMNS_PER_STATE: usize = 2 * mixing::DEPTH + 8;

/// The step in the making, as far as it is iterated.
#[derive(Clone, Copy)]
pub(super) struct Iterate<'a> {
    pub problem: &'a Problem<'a>,
    pub dirichlet: Option<&'a Dirichlet>,
    pub piece: &'a Piece,
    pub batch: Batch<'a>,
    /// The iterations so far, this one included.
    pub count: usize,
}

pub(crate) struct TransportSolver<'a> {
    grid: &'a Grid,
    scheme: &'a Scheme,
    fluxes: Fluxes,
    linear: Linearization,
    corrector: Corrector,
    mixing: Mixing,
    weights_of_mean: Vec<Vec<f64>>,
    /// The rows of the model's part, with a column for each node.
    rows: GridArray,
    /// The size of each state in the attempt at hand, or 0.
    sizes: Vec<f64>,
    /// The largest correction of each state's slopes in the last iteration, before the mixing.
    pub corrections: Vec<f64>,
}

impl<'a> TransportSolver<'a> {
    /// `None` for a model that has only linear diffusion.
    pub fn of(
        problem: &Problem,
        grid: &'a Grid,
        scheme: &'a Scheme,
        may_factor: bool,
    ) -> Option<Box<Self>> {
        let (equations, states) = (&problem.equations, problem.equations.state_count());
        equations.transport?;
        Some(Box::new(Self {
            grid,
            scheme,
            fluxes: Fluxes::new(problem, grid),
            linear: Linearization::new(problem, grid),
            corrector: Corrector::new(grid, states, scheme.stages, may_factor),
            mixing: Mixing::default(),
            weights_of_mean: grid.weights_of_mean(),
            rows: grid.array(equations.width() * scheme.width()),
            sizes: vec![0.0; states],
            corrections: vec![0.0; states],
        }))
    }

    /// Goes on with a model that an event has changed.
    pub fn take_up(&mut self, problem: &Problem) {
        self.fluxes = Fluxes::new(problem, self.grid);
    }

    /// That of a state in the last attempt.
    pub fn own_diffusion(&self, state: usize) -> OwnDiffusion {
        let Linearization { own, diffusion, states, .. } = &self.linear;
        let local = self.grid.inner_rows().map(|row| own[row * states + state].diffusion);
        let least = local.fold(f64::INFINITY, f64::min).max(0.0);
        OwnDiffusion { least, mean: diffusion[state * (states + 1)] }
    }

    /// Fills in the operands that are averages. Each may read those before it.
    pub(super) fn fill_averages(
        &mut self,
        equations: &Equations,
        dirichlet: Option<&Dirichlet>,
        times: &[f64],
        operands: &mut GridArray,
    ) {
        let (grid, width) = (self.grid, times.len());
        for row in (equations.state_count()..).take(equations.average_count()) {
            self.evaluate(equations, dirichlet, Batch { times, operands: operands.as_ref() });
            for node in 0..width {
                let mean =
                    grid.weigh(self.rows.col_as_slice(row * width + node), &self.weights_of_mean);
                operands.col_as_slice_mut(equations.operand_of[row] * width + node)[..grid.len()]
                    .fill(mean);
            }
        }
    }

    fn evaluate(&mut self, equations: &Equations, dirichlet: Option<&Dirichlet>, batch: Batch<'_>) {
        equations.rates_in_bands(batch, self.rows.rb_mut(), self.grid.len());
        if let Some(dirichlet) = dirichlet {
            dirichlet.mend(self.grid, self.rows.rb_mut());
        }
    }

    /// Writes the whole rates at the nodes, and the next slopes into the first of `slopes`.
    pub(super) fn improve(
        &mut self,
        iterate: Iterate<'_>,
        shift: &mut Shift,
        rates: &mut GridArray,
        slopes: &mut [GridArray; 2],
    ) -> Result<(), StepFailure> {
        let Iterate { problem, piece, batch, count, .. } = iterate;
        let (stages, width) = (self.scheme.stages, self.scheme.width());
        self.evaluate_rates(iterate, rates)?;
        for state in 0..self.sizes.len() {
            let rates = rates.subcols(state * width + 1, stages);
            let residuals = slopes[0].subcols_mut(state * stages, stages);
            combine(residuals, rates, self.scheme.analysis.rb(), piece.length());
        }
        add_slopes(&mut slopes[0], -1.0, piece);

        if count == 1 {
            self.linear.update(problem, self.grid, batch, piece.length());
            posedness::check(problem, self.grid, batch, &self.linear)?;
            shift.set(&self.linear.kinetics, &self.linear.sensitivity);
            self.measure_states(piece, slopes[0].rb());
        }
        let (grid, linear, sizes) = (self.grid, &self.linear, &self.sizes[..]);
        let attempt = Attempt { problem, grid, linear, step: piece.length(), sizes };
        if count == 1 || self.corrector.is_slow(count) {
            let choose = if count == 1 { Corrector::begin } else { Corrector::factor };
            if !choose(&mut self.corrector, attempt) {
                return Err(StepFailure::Retry(Fault::Unsettled { state: 0 }));
            }
            self.mixing.restart(sizes);
        }
        self.solve(iterate, slopes);

        let [next, correction] = slopes;
        correction.copy_from(&*next);
        for (state, largest) in self.corrections.iter_mut().enumerate() {
            *largest = peak_of(correction.subcols(state * stages, stages)) * self.corrector.creep;
        }
        add_slopes(next, 1.0, piece);
        self.mixing.mix(correction, next);
        Ok(())
    }

    fn evaluate_rates(
        &mut self,
        iterate: Iterate<'_>,
        rates: &mut GridArray,
    ) -> Result<(), StepFailure> {
        let (Iterate { problem, dirichlet, batch, .. }, grid) = (iterate, self.grid);
        self.evaluate(&problem.equations, dirichlet, batch);
        if !peak_of(self.rows.rb()).is_finite() {
            return Err(StepFailure::Retry(self.first_non_finite(&problem.equations)));
        }
        rates.copy_from(self.rows.subcols(0, rates.ncols()));
        let rises = [0, 1].map(|axis| problem.equations.rises(grid, axis, batch));
        self.fluxes
            .add_to(AtNodes { grid, batch, rows: self.rows.rb(), rises: &rises }, rates.rb_mut());
        if let Some(dirichlet) = dirichlet {
            dirichlet.hold(rates);
        }
        Ok(())
    }

    /// An average that is not finite spoils rates everywhere, so it is looked at first.
    fn first_non_finite(&self, equations: &Equations) -> Fault {
        let (states, width) = (self.sizes.len(), self.scheme.width());
        let rows = (states..equations.width()).chain(0..states);
        let mut columns = (0..width).flat_map(|node| rows.clone().map(move |row| (row, node)));
        let fault = columns.find_map(|(of, node)| {
            let values = self.rows.col_as_slice(of * width + node);
            let row = values.iter().position(|value| !value.is_finite())?;
            Some(Fault::NotFinite { state: equations.state_of_row(of), row })
        });
        fault.unwrap_or(Fault::Unsettled { state: 0 })
    }

    /// A state that starts from zero is about as large as its residual.
    fn measure_states(&mut self, piece: &Piece, residuals: View<'_>) {
        for (state, size) in self.sizes.iter_mut().enumerate() {
            let residuals = residuals.subcols(state * piece.stages, piece.stages);
            let sizes = [peak_of(piece.of_state(state)), peak_of(residuals)];
            *size = sizes.into_iter().find(|size| size.is_normal()).unwrap_or(0.0);
        }
    }

    fn solve(&self, iterate: Iterate<'_>, slopes: &mut [GridArray; 2]) {
        let (Iterate { problem, piece, .. }, linear) = (iterate, &self.linear);
        let attempt =
            Attempt { problem, grid: self.grid, linear, step: piece.length(), sizes: &self.sizes };
        self.corrector.solve(attempt, slopes);
        if let Some(dirichlet) = iterate.dirichlet {
            dirichlet.hold(&mut slopes[0]);
        }
    }

    /// Replaces each state's `defect` of the rates by what it would change over the step, with the
    /// damping of the kinetics and the fluxes.
    pub(super) fn damp(
        &self,
        iterate: Iterate<'_>,
        defect: &mut GridArray,
        slopes: &mut [GridArray; 2],
    ) {
        let firsts = (0..defect.ncols()).map(|state| (state, state * self.scheme.stages));
        slopes[0].fill(0.0);
        for (state, first) in firsts.clone() {
            add_scaled(
                slopes[0].col_as_slice_mut(first),
                iterate.piece.length(),
                defect.col_as_slice(state),
            );
        }
        self.solve(iterate, slopes);
        for (state, first) in firsts {
            defect.col_as_slice_mut(state).copy_from_slice(slopes[0].col_as_slice(first));
        }
    }

    /// Adds the noise that the rounding of gradients leaves in each state.
    pub(super) fn add_noise(&self, step: f64, tolerance: &mut Tolerance) {
        let (Tolerance { noise, sizes, .. }, n) = (tolerance, self.linear.states);
        let kappa = self.grid.largest_kappa();
        // The errors at the faces of a line add up like a random walk.
        let rounding = ROUNDING * (self.grid.most_points() as f64).sqrt();
        for (state, mobility) in self.linear.mobility.chunks(n).enumerate() {
            let terms: f64 = mobility.iter().zip(&*sizes).map(|(entry, size)| entry * size).sum();
            noise[state] += rounding * terms / (1.0 / (step * kappa) + mobility[state]);
        }
    }
}

fn peak_of(array: View<'_>) -> f64 {
    (0..array.ncols()).map(|index| peak(column(array, index))).fold(0.0, f64::max)
}

/// Adds a multiple of a piece's slopes to an array with a column for each.
fn add_slopes(sums: &mut GridArray, factor: f64, piece: &Piece) {
    for index in 0..sums.ncols() {
        let slope = piece.slope(index / piece.stages, index % piece.stages);
        add_scaled(sums.col_as_slice_mut(index), factor, slope);
    }
}
