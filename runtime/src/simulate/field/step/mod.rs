//! One step of the collocation method.
//!
//! Each iteration evaluates the rates at all nodes, and solves for the slopes with the diffusion and
//! the [shift] taken implicitly. Iterations go on until the slopes settle. Fluxes, averages and the place
//! have an iteration of their own, in [transport].

pub mod dirichlet;
pub mod failure;
mod implicit;
mod lookback;
pub mod means;
mod point;
pub mod shift;
pub mod tolerance;
pub mod transport;

use std::rc::Rc;

use faer::prelude::{Reborrow, ReborrowMut};

use super::problem::Problem;
use super::problem::diffusion::OwnDiffusion;
use super::problem::equations::Batch;
use super::solution::piece::Piece;
use super::solution::record::Record;
use super::solution::scheme::{Scheme, beta};
use super::space::array::{GridArray, add_changes, column, combine, in_bands, overwrite, peak};
use super::space::grid::Grid;
use crate::error::Error;
use crate::numerics::rounding::resolution;
use crate::numerics::transform::Direction;
use crate::timeline::Source;
use dirichlet::Dirichlet;
use failure::{FailedState, Fault, StepFailure};
use implicit::Modes;
use lookback::{Lookback, Steps};
use means::Means;
use shift::Shift;
use tolerance::{Tolerance, Worst};
use transport::{Iterate, TransportSolver};

const MOST_ITERATIONS: usize = 16;

/// With transport so many iterations count as one. Their number hardly falls with a shorter step.
const TRANSPORT_ITERATIONS: usize = 3;

/// The share of the tolerance that an unfinished iteration may take.
pub(crate) const ITERATION_SHARE: f64 = 0.03;

/// With transport, what it leaves is in short waves and passes for an error in space. Their amplitudes
/// add up like the root of the points along a side, so its share is this over that root.
const TRANSPORT_SHARE: f64 = 0.05;

/// Rounding blurs the zero of a flat switching function by far more than that of the time. A node
/// may be this share of the tolerance, times the step, off its time.
const INSET_SHARE: f64 = 0.1;

pub(crate) struct Stepper<'a> {
    pub problem: Rc<Problem<'a>>,
    pub grid: &'a Grid,
    scheme: &'a Scheme,
    pub dirichlet: Option<Dirichlet>,
    pub lookback: Lookback<'a>,
    pub means: Means,
    pub shift: Shift,
    pub transport: Option<Box<TransportSolver<'a>>>,
    pub tolerance: Tolerance,
    /// The step in the making.
    pub piece: Piece,
    /// The iterations of the last attempt.
    pub iterations: usize,
    times: Vec<f64>,
    kappas: Vec<f64>,
    /// The amplitudes of the state at the start of the step, and a spare.
    start: [GridArray; 2],
    /// The largest magnitude of each state there.
    start_sizes: Vec<f64>,
    /// What the rates read at the nodes.
    operands: GridArray,
    /// The explicit rates at the nodes, or with transport the whole ones.
    rates: GridArray,
    /// The next slopes on their way through the transforms, and a spare.
    slopes: [GridArray; 2],
    /// For each state, the largest change of a slope in the last iteration, the size of its last
    /// slope, and its own size.
    measures: Vec<[f64; 3]>,
}

impl<'a> Stepper<'a> {
    /// It `may_factor` if there is memory for the sparse factors of transport.
    pub fn new(
        problem: &Rc<Problem<'a>>,
        grid: &'a Grid,
        scheme: &'a Scheme,
        may_factor: bool,
    ) -> Self {
        let (equations, stages, width) = (&problem.equations, scheme.stages, scheme.width());
        let states = equations.state_count();
        Self {
            problem: Rc::clone(problem),
            grid,
            scheme,
            dirichlet: Dirichlet::of(problem, grid),
            lookback: Lookback::new(problem, grid, scheme),
            means: Means::new(problem, grid),
            shift: Shift::new(equations, grid),
            transport: TransportSolver::of(problem, grid, scheme, may_factor),
            tolerance: Tolerance::new(&problem.timeline, states),
            piece: Piece { start: 0.0, end: 0.0, stages, array: grid.array(states * width) },
            iterations: 0,
            times: vec![0.0; width],
            kappas: grid.kappas(),
            start: [grid.array(states), grid.array(states)],
            start_sizes: vec![0.0; states],
            operands: grid.array(equations.operand_count() * width),
            rates: grid.array(states * width),
            slopes: [grid.array(states * stages), grid.array(states * stages)],
            measures: vec![[0.0; 3]; states],
        }
    }

    /// Goes on with a model that an event has changed.
    pub fn take_up(&mut self, problem: &Rc<Problem<'a>>, now: f64) -> Result<(), Error> {
        (self.problem, self.lookback.problem) = (Rc::clone(problem), Rc::clone(problem));
        self.dirichlet = Dirichlet::of(problem, self.grid);
        self.means.take_up(problem, self.grid);
        self.transport.iter_mut().for_each(|transport| transport.take_up(problem));
        self.lookback.inputs.take_up(&problem.equations, now)
    }

    /// Looks for a jump of an input between the nodes of the last attempt. Returns whether one is new.
    pub fn discover_jump(&mut self) -> bool {
        let Problem { equations, timeline, .. } = &*self.problem;
        self.lookback.inputs.discover_jump(equations, &self.times, timeline.tolerance)
    }

    /// Sets the state that the next attempts start from.
    pub fn start_from(&mut self, values: &GridArray) {
        let [start, spare] = &mut self.start;
        for (state, size) in self.start_sizes.iter_mut().enumerate() {
            let values = values.col_as_slice(state);
            self.piece.array.col_as_slice_mut(state * self.scheme.width()).copy_from_slice(values);
            start.col_as_slice_mut(state).copy_from_slice(values);
            *size = peak(values);
        }
        if self.transport.is_some() {
            return;
        }
        if let Some(dirichlet) = &self.dirichlet {
            dirichlet.subtract(self.grid, start);
        }
        self.grid.transform(Direction::ToAmplitudes, start, spare, 1);
    }

    /// Copies the first operands at the end of the step, as many as `values` has columns.
    pub fn copy_end(&self, values: &mut GridArray) {
        for operand in 0..values.ncols() {
            let end = self.operands.col_as_slice((operand + 1) * self.scheme.width() - 1);
            values.col_as_slice_mut(operand).copy_from_slice(end);
        }
    }

    /// Copies the slots of one row at the end of the step.
    pub fn gather_end(&self, row: usize, slots: &mut [f64]) {
        let batch = Batch { times: &self.times, operands: self.operands.rb() };
        self.problem.equations.gather(batch, row, self.scheme.stages, slots);
    }

    /// The iterations of the last attempt, as they count against the length of a step.
    pub fn effort(&self) -> usize {
        self.iterations.div_ceil(if self.transport.is_some() { TRANSPORT_ITERATIONS } else { 1 })
    }

    /// That of a state in the last attempt.
    pub fn own_diffusion(&self, state: usize) -> OwnDiffusion {
        let linear = self.problem.diffusion.own(state);
        match &self.transport {
            Some(transport) => transport.own_diffusion(state),
            None => OwnDiffusion { least: linear.abs(), mean: linear },
        }
    }

    /// The time of the last node.
    pub fn end_time(&self) -> f64 {
        self.times[self.scheme.stages]
    }

    /// Solves the step from `start` to `end`, and returns its error as a multiple of the one
    /// allowed. That is at most `most`.
    pub fn attempt(
        &mut self,
        [start, end]: [f64; 2],
        record: &Record,
        guide: Option<&Piece>,
        most: f64,
    ) -> Result<f64, StepFailure> {
        self.begin(start, end, guide);
        self.fill_settled(record)?;
        // With mixing the changes do not fall at every iteration.
        let mut setbacks_left = if self.transport.is_some() { TRANSPORT_ITERATIONS } else { 0 };
        let share = match self.transport {
            Some(_) => TRANSPORT_SHARE / (self.grid.most_points() as f64).sqrt(),
            None => ITERATION_SHARE,
        };
        let mut last_change = f64::INFINITY;
        loop {
            let (change, mut error) = self.iterate(record)?;
            // The changes to come are taken as a geometric series. One iteration shows no ratio yet.
            let contraction = if self.iterations == 1 { 0.99 } else { change.ratio / last_change };
            let remaining = change.ratio * contraction.max(0.1) / (1.0 - contraction).max(1e-3);
            let settled = remaining <= share;
            if settled {
                self.include_defect(&mut error);
            }
            if error.ratio > most && (settled || remaining < error.ratio) {
                let Worst { state, ratio } = error;
                return Err(StepFailure::Retry(Fault::Inaccurate { state, ratio }));
            }
            if settled {
                return Ok(error.ratio);
            }
            let is_setback = self.iterations > 4 && contraction > 1.0;
            if self.effort() == MOST_ITERATIONS || (is_setback && setbacks_left == 0) {
                return Err(StepFailure::Retry(Fault::Unsettled { state: change.state }));
            }
            setbacks_left -= usize::from(is_setback);
            last_change = change.ratio;
        }
    }

    /// Ends the step just solved earlier, with the same polynomial.
    pub fn truncate(&mut self, end: f64, record: &Record) -> Result<(), Error> {
        self.piece.truncate(self.scheme, end);
        self.place_nodes();
        match self.fill_settled(record).and_then(|()| self.fill_unsettled(record)) {
            Ok(()) => Ok(()),
            Err(StepFailure::Fatal(error)) => Err(error),
            Err(StepFailure::Retry(fault)) => {
                let (values, change) = (&self.operands, self.piece.state_at(end));
                let (problem, grid) = (&*self.problem, self.grid);
                Err(FailedState { problem, grid, time: end, values, change }.breakdown(fault))
            }
        }
    }

    /// Writes the slots of one row at a time in the step just solved, and what each lag read. Returns
    /// the time, moved inside the step as the outer nodes are.
    pub fn read_point(
        &self,
        record: &Record,
        row: usize,
        time: f64,
        slots: &mut [f64],
        sources: &mut [Source],
    ) -> f64 {
        let time = time.clamp(self.times[0], self.end_time());
        let steps = Steps { record, present: &self.piece, times: &self.times };
        if !self.problem.equations.outline.integrals.is_empty() {
            // Those that no switch reads serve only to size a jump of the rates.
            self.gather_end(row, slots);
            let means = &mut slots[self.problem.equations.outline.first_mean()..];
            self.means.read_point(&self.lookback, steps, row, time, means);
        }
        let (equations, width) = (&self.problem.equations, self.scheme.width());
        for entry in (equations.state_count()..).take(equations.average_count()) {
            let theta = (time - self.piece.start) / self.piece.length();
            let at_node = |node| self.operands[(0, equations.operand_of[entry] * width + node)];
            slots[entry] = self.scheme.interpolate(theta, &at_node);
        }
        self.lookback.read_point(steps, row, time, slots, sources);
        time
    }

    /// Fills in the operands that stay as they are while the step is iterated.
    fn fill_settled(&mut self, record: &Record) -> Result<(), StepFailure> {
        let steps = Steps { record, present: &self.piece, times: &self.times };
        self.lookback.fill_settled(steps, &mut self.operands)?;
        self.means.begin(&self.lookback, steps)
    }

    /// Fills in the rest. The means come first, since a lag may read one.
    fn fill_unsettled(&mut self, record: &Record) -> Result<(), StepFailure> {
        let steps = Steps { record, present: &self.piece, times: &self.times };
        self.means.fill(&self.lookback, steps, self.dirichlet.as_ref(), &mut self.operands)?;
        self.lookback.fill_unsettled(steps, &mut self.operands)?;
        if let Some(transport) = &mut self.transport {
            let (equations, dirichlet) = (&self.problem.equations, self.dirichlet.as_ref());
            transport.fill_averages(equations, dirichlet, &self.times, &mut self.operands);
        }
        Ok(())
    }

    fn begin(&mut self, start: f64, end: f64, guide: Option<&Piece>) {
        (self.piece.start, self.piece.end, self.iterations) = (start, end, 0);
        self.piece.predict(self.scheme, guide);
        self.place_nodes();
    }

    /// Sets the times and the states of the nodes from the piece.
    fn place_nodes(&mut self) {
        let (start, end) = (self.piece.start, self.piece.end);
        // The outer nodes move inside, to the step's own side of a switch.
        let rounding = resolution(start.abs().max(end.abs()));
        let harmless = INSET_SHARE * self.problem.timeline.tolerance * (end - start);
        let rounding = rounding.max(harmless).min(0.25 * (end - start));
        let inset = if self.problem.equations.outline.switches.is_empty() { 0.0 } else { rounding };
        for (time, node) in self.times.iter_mut().zip(&self.scheme.nodes) {
            *time = (start + node * (end - start)).max(start + inset).min(end - inset);
        }
        let (piece, scheme) = (&self.piece, self.scheme);
        let nodes = self.operands.subcols_mut(0, piece.array.ncols());
        in_bands([nodes], &mut [], &|first, [mut nodes], _| {
            for state in 0..nodes.ncols() / scheme.width() {
                let band = piece.of_state(state).subrows(first, nodes.nrows());
                let nodes = nodes.rb_mut().subcols_mut(state * scheme.width(), scheme.width());
                combine(nodes, band, scheme.at_nodes.rb(), 1.0);
            }
        });
    }

    /// Improves the slopes. Returns their change and the step's error.
    fn iterate(&mut self, record: &Record) -> Result<(Worst, Worst), StepFailure> {
        self.fill_unsettled(record)?;
        self.iterations += 1;
        let batch = Batch { times: &self.times, operands: self.operands.rb() };
        if let Some(transport) = &mut self.transport {
            let (problem, dirichlet) = (&*self.problem, self.dirichlet.as_ref());
            let iterate =
                Iterate { problem, dirichlet, piece: &self.piece, batch, count: self.iterations };
            transport.improve(iterate, &mut self.shift, &mut self.rates, &mut self.slopes)?;
        } else {
            if self.iterations == 1 {
                self.shift.update(&self.problem, batch, self.piece.length());
            }
            self.evaluate_rates();
            self.analyse_rates();
            self.solve_modes();
        }
        self.take_slopes();
        self.judge()
    }

    fn evaluate_rates(&mut self) {
        let batch = Batch { times: &self.times, operands: self.operands.rb() };
        self.problem.equations.rates_in_bands(batch, self.rates.rb_mut(), self.grid.len());
        if let Some(dirichlet) = &self.dirichlet {
            dirichlet.mend(self.grid, self.rates.rb_mut());
            dirichlet.lift(self.grid, self.rates.rb_mut());
        }
    }

    /// Takes the shift out of the rates, and expands h times the rest in Legendre polynomials.
    fn analyse_rates(&mut self) {
        let (scheme, shift, operands) = (self.scheme, &self.shift, &self.operands);
        let (step, states, width) = (self.piece.length(), self.measures.len(), scheme.width());
        let arrays = [self.rates.rb_mut(), self.slopes[0].rb_mut()];
        in_bands(arrays, &mut [], &|first, [mut rates, mut slopes], _| {
            let nodes = operands.subrows(first, rates.nrows());
            for (state, row) in shift.matrix.chunks(states).enumerate() {
                for (other, &entry) in row.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
                    let rates = rates.rb_mut().subcols_mut(state * width, width);
                    add_changes(rates, -entry, nodes.subcols(other * width, width));
                }
                let slopes = slopes.rb_mut().subcols_mut(state * scheme.stages, scheme.stages);
                let rates = rates.rb().subcols(state * width + 1, scheme.stages);
                combine(slopes, rates, scheme.analysis.rb(), step);
            }
        });
    }

    fn solve_modes(&mut self) {
        let ([slopes, spare], stages) = (&mut self.slopes, self.scheme.stages);
        let all = std::slice::from_ref(&self.problem.equations.all_states);
        let groups = if self.shift.coupled { all } else { &self.problem.diffusion.groups };
        let modes = Modes {
            step: self.piece.length(),
            stages,
            diffusion: &self.problem.diffusion.matrix,
            shift: &self.shift.matrix,
            kappas: &self.kappas,
            start: self.start[0].rb(),
        };
        self.grid.transform(Direction::ToAmplitudes, slopes, spare, stages);
        let arrays = [slopes.rb_mut(), spare.rb_mut()];
        in_bands(arrays, &mut [], &|first, [mut slopes, mut spare], _| {
            let start = modes.start.subrows(first, slopes.nrows());
            let modes = Modes { kappas: &modes.kappas[first..], start, ..modes };
            groups.iter().for_each(|group| modes.solve(group, slopes.rb_mut(), spare.rb_mut()));
        });
        self.grid.transform(Direction::ToValues, slopes, spare, stages);
        if let Some(dirichlet) = &self.dirichlet {
            dirichlet.hold(slopes);
        }
    }

    /// Moves the new slopes into the piece, measures them, and updates the states at the nodes.
    fn take_slopes(&mut self) {
        let (scheme, slopes) = (self.scheme, &self.slopes[0]);
        let (stages, width) = (scheme.stages, scheme.width());
        self.measures.fill([0.0; 3]);
        let nodes = self.operands.subcols_mut(0, self.piece.array.ncols());
        let arrays = [self.piece.array.rb_mut(), nodes];
        let measures = self.measures.as_flattened_mut();
        in_bands(arrays, measures, &|first, [mut piece, mut nodes], measures| {
            for (state, [change, last, size]) in measures.as_chunks_mut().0.iter_mut().enumerate() {
                let slopes = slopes.submatrix(first, state * stages, piece.nrows(), stages);
                let mut piece = piece.rb_mut().subcols_mut(state * width, width);
                let mut nodes = nodes.rb_mut().subcols_mut(state * width, width);
                *change = overwrite(piece.rb_mut().subcols_mut(1, stages), slopes).max(*change);
                *last = peak(column(slopes, stages - 1)).max(*last);
                combine(nodes.rb_mut(), piece.rb(), scheme.at_nodes.rb(), 1.0);
                let later = [stages / 2, stages].map(|node| peak(column(nodes.rb(), node)));
                *size = size.max(later[0]).max(later[1]);
            }
        });
    }

    fn judge(&mut self) -> Result<(Worst, Worst), StepFailure> {
        for (state, &[change, _, size]) in self.measures.iter().enumerate() {
            if !(change + size).is_finite() {
                let fault = self.first_non_finite().unwrap_or(Fault::Unsettled { state });
                return Err(StepFailure::Retry(fault));
            }
            self.tolerance.sizes[state] = size.max(self.start_sizes[state]);
        }
        let step = self.piece.length();
        self.tolerance.update(step, &self.shift);
        if let Some(transport) = &self.transport {
            transport.add_noise(step, &mut self.tolerance);
            // A mixture may stand still although it is no solution.
            let changes = self.measures.iter_mut().zip(&transport.corrections);
            changes.for_each(|([change, ..], correction)| *change = change.max(*correction));
        }
        let instant = self.tolerance.is_instant(step, &self.shift);
        for (is_unborn, &size) in self.tolerance.is_unborn.iter_mut().zip(&self.start_sizes) {
            *is_unborn = instant && size == 0.0;
        }
        let (mut worst_change, mut worst_error) = (Worst::default(), Worst::default());
        for state in self.judged_states() {
            let [change, last, _] = self.measures[state];
            let change = change * self.shift.creep(state, step) - self.tolerance.noise[state];
            // The last term bounds the error between the nodes too.
            let error = beta(self.scheme.stages - 1) * last;
            worst_change.include(state, self.tolerance.ratio(state, change));
            worst_error.include(state, self.tolerance.ratio(state, error));
        }
        Ok((worst_change, worst_error))
    }

    fn judged_states(&self) -> impl Iterator<Item = usize> {
        (0..self.measures.len()).filter(|&state| !self.tolerance.is_unborn[state])
    }

    /// The slopes know nothing of the rates before the first Radau point, where a switch may hide.
    fn include_defect(&mut self, error: &mut Worst) {
        let (width, gap) = (self.scheme.width(), self.scheme.nodes[1] * self.piece.length());
        let mut defect = std::mem::replace(&mut self.start[1], GridArray::new());
        for state in 0..defect.ncols() {
            let rates = self.rates.subcols(state * width, width);
            combine(defect.subcols_mut(state, 1), rates, self.scheme.defect.rb(), 1.0);
        }
        if let Some(transport) = &self.transport {
            let (problem, dirichlet) = (&*self.problem, self.dirichlet.as_ref());
            let batch = Batch { times: &self.times, operands: self.operands.rb() };
            let iterate =
                Iterate { problem, dirichlet, piece: &self.piece, batch, count: self.iterations };
            transport.damp(iterate, &mut defect, &mut self.slopes);
        }
        for state in self.judged_states() {
            let duration = match self.transport {
                Some(_) => self.scheme.nodes[1],
                None => gap / (1.0 + gap * self.shift.own(state).abs()),
            };
            let missed = 0.25 * duration * peak(defect.col_as_slice(state));
            error.include(state, self.tolerance.ratio(state, missed));
        }
        self.start[1] = defect;
    }

    /// The earliest rate that is not finite.
    fn first_non_finite(&self) -> Option<Fault> {
        let width = self.scheme.width();
        (0..width).find_map(|node| {
            (0..self.measures.len()).find_map(|state| {
                let rates = self.rates.col_as_slice(state * width + node);
                let row = rates.iter().position(|rate| !rate.is_finite())?;
                Some(Fault::NotFinite { state, row })
            })
        })
    }
}
