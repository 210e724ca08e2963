//! Follows the error in space through a run, and stops a run that its grid does not resolve.
//!
//! A state that does not fit the boundary, or is rough, starts a *layer*: for a moment it has
//! detail that no grid resolves. Such moments are reported, and excused for a while.

use std::rc::Rc;

use faer::prelude::{Reborrow, ReborrowMut};

use super::axis_error::{AxisError, StepEnd};
use super::survey::{Slopes, roughest_place};
use crate::simulate::field::problem::Problem;
use crate::simulate::field::problem::equations::Batch;
use crate::simulate::field::solution::resolution::Resolution;
use crate::simulate::field::space::array::{GridArray, both, peak};
use crate::simulate::field::space::grid::{Grid, Place};
use crate::simulate::field::step::Stepper;
use crate::simulate::field::step::tolerance::{Tolerance, Worst};

/// A layer is fresh until diffusion has damped the top quarter of the waves by this many e-folds.
const FRESH_FOLDS: f64 = 30.0;

/// What is asked of a grid. Errors are in tolerances.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    /// The most that the top quarter of the waves may hold.
    pub top: f64,
    /// As much as this is excused there too, until it has first met the demand.
    pub inherited: f64,
    /// The most that the whole error may be.
    pub total: f64,
    /// The longest time for which a layer is excused.
    pub grace: f64,
    /// Whether the run only serves to check the [clearing](super::front) of another.
    pub is_twin: bool,
}

impl Demand {
    pub const NONE: Self = Self {
        top: f64::INFINITY,
        inherited: 0.0,
        total: f64::INFINITY,
        grace: 0.0,
        is_twin: false,
    };
}

/// A grid has failed the demand.
pub(crate) struct Shortfall {
    /// Whether it has along each axis.
    pub axes: Vec<bool>,
    pub state: usize,
    pub time: f64,
    pub place: Place,
    /// The relative error.
    pub error: f64,
    /// The state's largest magnitude.
    pub size: f64,
}

pub(crate) struct Monitor<'a> {
    pub problem: Rc<Problem<'a>>,
    grid: &'a Grid,
    demand: Demand,
    pub resolution: Resolution,
    axes: Vec<AxisError>,
    /// The operands and the rates at the end of the last step.
    operands: GridArray,
    rates: GridArray,
    layer_start: f64,
    /// How long a layer is fresh.
    freshness: f64,
}

impl<'a> Monitor<'a> {
    pub fn new(problem: &Rc<Problem<'a>>, grid: &'a Grid, demand: Demand) -> Self {
        let (equations, timeline) = (&problem.equations, &problem.timeline);
        Self {
            problem: Rc::clone(problem),
            grid,
            demand,
            resolution: Resolution::perfect(
                timeline.tolerance,
                timeline.start,
                problem.state_name(0),
            ),
            axes: (0..grid.axes.len()).map(|axis| AxisError::new(equations, grid, axis)).collect(),
            operands: grid.array(equations.operand_count()),
            rates: grid.array(equations.width()),
            layer_start: timeline.start,
            freshness: 0.0,
        }
    }

    /// The state, or a delayed state, has jumped.
    pub fn start_layer(&mut self, time: f64) {
        let elapsed = time - std::mem::replace(&mut self.layer_start, time);
        self.axes.iter_mut().for_each(|axis| axis.wake = (axis.wake - elapsed).max(0.0));
    }

    /// Measures a state that was sampled: at the start, or after a jump.
    pub fn include_samples(
        &mut self,
        time: f64,
        values: &GridArray,
        slopes: Slopes,
    ) -> Result<(), Shortfall> {
        let Problem { timeline, diffusion, .. } = &*self.problem;
        let tolerance = Tolerance::at_rest(timeline, values);
        let lasts = |state| time == timeline.end || !diffusion.involves(state);
        for axis in &mut self.axes {
            axis.measure_samples(self.grid, &tolerance, values, slopes, &lasts);
        }
        self.operands.subcols_mut(0, values.ncols()).copy_from(values);
        self.judge(time)
    }

    /// Measures the end of a step. One that the user `asked_for` is never excused.
    pub fn include_step(&mut self, stepper: &Stepper, asked_for: bool) -> Result<(), Shortfall> {
        self.measure(stepper);
        let (time, grace) = (stepper.piece.end, if asked_for { 0.0 } else { self.demand.grace });
        let elapsed = time - self.layer_start;
        if elapsed > self.freshness
            && self.axes.iter().all(|axis| axis.top.ratio <= self.demand.top)
        {
            self.demand.inherited = 0.0;
        }
        for axis in &mut self.axes {
            if elapsed <= self.freshness.min(grace) {
                let missed = axis.total.ratio > 1.0;
                axis.defer_to_wake(elapsed);
                if missed {
                    let layer = axis.wake.clamp(elapsed, grace);
                    self.resolution.layer = self.resolution.layer.max(layer);
                }
            }
            axis.include_wake(elapsed.max(grace));
        }
        self.judge(time)
    }

    fn measure(&mut self, stepper: &Stepper) {
        let (grid, time, Problem { equations, diffusion, .. }) =
            (self.grid, stepper.end_time(), &*self.problem);
        stepper.copy_end(&mut self.operands);
        equations.rates(
            Batch { times: &[time], operands: self.operands.rb() },
            self.rates.rb_mut(),
            0..grid.len(),
        );
        if let Some(dirichlet) = &stepper.dirichlet {
            dirichlet.mend(grid, self.rates.rb_mut());
        }
        let own_diffusion =
            &Vec::from_iter(equations.all_states.iter().map(|&it| stepper.own_diffusion(it)));
        let slowest =
            own_diffusion.iter().map(|own| own.mean).filter(|&own| own > 0.0).reduce(f64::min);
        let kappas = grid.axes.iter().map(|axis| axis.kappa(axis.top_quarter()));
        let kappa = kappas.fold(f64::INFINITY, f64::min);
        self.freshness =
            slowest.map_or(0.0, |it| FRESH_FOLDS / (it * kappa)).min(self.demand.grace);
        let end = StepEnd {
            equations,
            diffusion,
            own_diffusion,
            grid,
            tolerance: &stepper.tolerance,
            sensitivity: &stepper.shift.sensitivity,
            time,
            length: stepper.piece.length(),
            operands: &self.operands,
            rates: &self.rates,
        };
        match &mut self.axes[..] {
            [x, y] => both(grid.len(), || x.measure_step(&end), || y.measure_step(&end)),
            axes => axes[0].measure_step(&end),
        }
    }

    fn judge(&mut self, time: f64) -> Result<(), Shortfall> {
        let mut worst = Worst::default();
        self.axes.iter().for_each(|axis| worst.include(axis.total.state, axis.total.ratio));
        let (state, error) = (worst.state, worst.ratio * self.resolution.tolerance);
        self.resolution.error_at_end = error;
        self.resolution.include(error, time, self.problem.state_name(state));

        let Demand { top, inherited, total, .. } = self.demand;
        let fails =
            |axis: &AxisError| axis.top.ratio > top.max(inherited) || axis.total.ratio > total;
        let Some(failed) = self.axes.iter().find(|axis| fails(axis)) else { return Ok(()) };
        let place = roughest_place(self.grid, failed.axis, self.operands.col_as_slice(state));
        let (axes, size) =
            (self.axes.iter().map(fails).collect(), peak(self.operands.col_as_slice(state)));
        Err(Shortfall { axes, state, time, place, error, size })
    }
}
