//! Follows the error in space through a run, and stops a run that its grid does not resolve.
//!
//! A state that does not fit the boundary, or is rough, starts a *layer*: for a moment it has
//! detail that no grid resolves. Such moments are reported, and excused for a while.

use faer::prelude::{Reborrow, ReborrowMut};

use super::equations::Batch;
use super::gauge::{Gauge, StepEnd};
use super::grid::{Grid, Place};
use super::problem::Problem;
use super::resolution::Resolution;
use super::sheet::{Sheet, both};
use super::stepper::Stepper;
use super::survey::{Slopes, roughest_place};
use super::tolerance::{Tolerance, Worst};

/// A layer is fresh until diffusion has damped the top quarter of the waves by this many e-folds.
const FRESH_FOLDS: f64 = 30.0;

/// What is asked of a grid. Errors are in tolerances.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    /// The most that the top quarter of the waves may hold.
    pub top: f64,
    /// As much as this is excused there too, until it has first met the demand.
    pub inherited: f64,
    /// The most that the whole error may be.
    pub total: f64,
    /// The longest time for which a layer is excused.
    pub grace: f64,
    /// Whether the run only serves to check the [clearing](super::fringe) of another.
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
pub(super) struct Shortfall {
    /// Whether it has along each axis.
    pub axes: Vec<bool>,
    pub state: usize,
    pub time: f64,
    pub place: Place,
    /// The relative error.
    pub error: f64,
}

pub(super) struct Monitor<'a> {
    problem: &'a Problem<'a>,
    grid: &'a Grid,
    demand: Demand,
    pub resolution: Resolution,
    gauges: Vec<Gauge>,
    /// The inputs and the rates at the end of the last step.
    inputs: Sheet,
    rates: Sheet,
    layer_start: f64,
    /// How long a layer is fresh.
    freshness: f64,
}

impl<'a> Monitor<'a> {
    pub fn new(problem: &'a Problem<'a>, grid: &'a Grid, demand: Demand) -> Self {
        let (equations, settings) = (&problem.equations, &problem.settings);
        let kappas = grid.axes.iter().map(|axis| axis.kappa(axis.top_quarter()));
        let kappa = kappas.fold(f64::INFINITY, f64::min);
        let freshness =
            problem.diffusion.slowest().map_or(0.0, |slowest| FRESH_FOLDS / (slowest * kappa));
        Self {
            problem,
            grid,
            demand,
            resolution: Resolution::perfect(
                settings.tolerance,
                settings.start,
                problem.state_name(0),
            ),
            gauges: (0..grid.axes.len()).map(|axis| Gauge::new(equations, grid, axis)).collect(),
            inputs: grid.sheet(equations.input_count()),
            rates: grid.sheet(equations.state_count()),
            layer_start: settings.start,
            freshness: freshness.min(demand.grace),
        }
    }

    /// The state, or a delayed state, has jumped.
    pub fn start_layer(&mut self, time: f64) {
        let elapsed = time - std::mem::replace(&mut self.layer_start, time);
        self.gauges.iter_mut().for_each(|gauge| gauge.wake = (gauge.wake - elapsed).max(0.0));
    }

    /// Measures a state that was sampled: at the start, or after a jump.
    pub fn include_samples(
        &mut self,
        time: f64,
        values: &Sheet,
        slopes: Slopes,
    ) -> Result<(), Shortfall> {
        let Problem { settings, diffusion, .. } = self.problem;
        let tolerance = Tolerance::at_rest(settings, values);
        let lasts = |state| time == settings.end || !diffusion.involves(state);
        for gauge in &mut self.gauges {
            gauge.measure_samples(self.grid, &tolerance, values, slopes, &lasts);
        }
        self.inputs.subcols_mut(0, values.ncols()).copy_from(values);
        self.judge(time)
    }

    /// Measures the end of a step. One that the user `asked_for` is never excused.
    pub fn include_step(&mut self, stepper: &Stepper, asked_for: bool) -> Result<(), Shortfall> {
        self.measure(stepper);
        let (time, grace) = (stepper.piece.end, if asked_for { 0.0 } else { self.demand.grace });
        let elapsed = time - self.layer_start;
        if elapsed > self.freshness
            && self.gauges.iter().all(|gauge| gauge.top.ratio <= self.demand.top)
        {
            self.demand.inherited = 0.0;
        }
        for gauge in &mut self.gauges {
            if elapsed <= self.freshness.min(grace) {
                let missed = gauge.total.ratio > 1.0;
                gauge.defer_to_wake(elapsed);
                if missed {
                    let layer = gauge.wake.clamp(elapsed, grace);
                    self.resolution.layer = self.resolution.layer.max(layer);
                }
            }
            gauge.include_wake(elapsed.max(grace));
        }
        self.judge(time)
    }

    fn measure(&mut self, stepper: &Stepper) {
        let (grid, time, Problem { equations, diffusion, .. }) =
            (self.grid, stepper.end_time(), self.problem);
        stepper.copy_end(&mut self.inputs);
        equations.rates(
            Batch { times: &[time], inputs: self.inputs.rb() },
            self.rates.rb_mut(),
            grid.len(),
        );
        if let Some(edges) = &stepper.edges {
            edges.mend(grid, self.rates.rb_mut());
        }
        let end = StepEnd {
            equations,
            diffusion,
            grid,
            tolerance: &stepper.tolerance,
            sensitivity: &stepper.shift.sensitivity,
            time,
            length: stepper.piece.length(),
            inputs: &self.inputs,
            rates: &self.rates,
        };
        match &mut self.gauges[..] {
            [x, y] => both(grid.len(), || x.measure_step(&end), || y.measure_step(&end)),
            gauges => gauges[0].measure_step(&end),
        }
    }

    fn judge(&mut self, time: f64) -> Result<(), Shortfall> {
        let mut worst = Worst::default();
        self.gauges.iter().for_each(|gauge| worst.include(gauge.total.state, gauge.total.ratio));
        let (state, error) = (worst.state, worst.ratio * self.resolution.tolerance);
        self.resolution.error_at_end = error;
        self.resolution.include(error, time, self.problem.state_name(state));

        let Demand { top, inherited, total, .. } = self.demand;
        let fails =
            |gauge: &Gauge| gauge.top.ratio > top.max(inherited) || gauge.total.ratio > total;
        let Some(failed) = self.gauges.iter().find(|gauge| fails(gauge)) else { return Ok(()) };
        let place = roughest_place(self.grid, failed.axis, self.inputs.col_as_slice(state));
        Err(Shortfall { axes: self.gauges.iter().map(fails).collect(), state, time, place, error })
    }
}
