//! Follows the error in space through a run, and stops a run that its grid does not resolve.
//!
//! The error has two parts. The *tail* is what the waves beyond the grid would add now; the top
//! quarter of the waves on the grid stands in for it. The *drift* is what aliasing has put into
//! the long waves, where diffusion does not remove it.

use faer::prelude::{Reborrow, ReborrowMut};

use super::diffusion::Diffusion;
use super::equations::{Batch, Equations};
use super::grid::{Grid, Place};
use super::problem::Problem;
use super::resolution::Resolution;
use super::sheet::{Sheet, both};
use super::stepper::{Stepper, Worst};
use super::survey::{Slopes, Witness, roughest_place, roughness};
use super::tolerance::Tolerance;

/// A layer lasts until diffusion has damped the top quarter of the waves by this many e-folds.
const LAYER_FOLDS: f64 = 30.0;

/// Aliasing reaches many long waves at once, and their errors add up.
const ALIAS_FACTOR: f64 = 4.0;

/// What is asked of a grid.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    /// The run stops if the tail is more than this many tolerances.
    pub tail: f64,
    /// Likewise for tail and drift together.
    pub total: f64,
    /// The longest that a layer is excused, as a share of the span.
    pub layer: f64,
    /// A tail of up to so many tolerances is excused until it has first met the demand.
    pub inherited: f64,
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

/// The errors along one axis.
struct Gauge {
    axis: usize,
    witness: Witness,
    /// For each state, the drift, and its size when that was last updated.
    drifts: Vec<[f64; 2]>,
    tail: Worst,
    total: Worst,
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
    layer_length: f64,
}

impl<'a> Monitor<'a> {
    pub fn new(problem: &'a Problem<'a>, grid: &'a Grid, demand: Demand) -> Self {
        let (equations, settings) = (&problem.equations, &problem.settings);
        let gauge = |axis| Gauge {
            axis,
            witness: Witness::new(equations, grid, axis),
            drifts: vec![[0.0; 2]; equations.state_count()],
            tail: Worst::default(),
            total: Worst::default(),
        };
        let kappas = grid.axes.iter().map(|axis| axis.kappa(axis.tail_start()));
        let damping = problem
            .diffusion
            .slowest()
            .map(|slowest| slowest * kappas.fold(f64::INFINITY, f64::min));
        Self {
            problem,
            grid,
            demand,
            resolution: Resolution {
                error: 0.0,
                time: settings.start,
                state: problem.state_name(0),
                error_at_end: 0.0,
                layer: 0.0,
                tolerance: settings.tolerance,
            },
            gauges: (0..grid.axes.len()).map(gauge).collect(),
            inputs: grid.sheet(equations.input_count()),
            rates: grid.sheet(equations.state_count()),
            layer_start: settings.start,
            layer_length: damping
                .map_or(0.0, |rate| (LAYER_FOLDS / rate).min(demand.layer * settings.span())),
        }
    }

    /// The state, or a delayed state, has jumped.
    pub fn start_layer(&mut self, time: f64) {
        self.layer_start = time;
    }

    /// Counts the aliasing in a state that was sampled: at the start, or after a jump.
    pub fn include_samples(
        &mut self,
        time: f64,
        values: &Sheet,
        slopes: Slopes,
    ) -> Result<(), Shortfall> {
        let tolerance = Tolerance::at_rest(&self.problem.settings, values);
        for gauge in &mut self.gauges {
            (gauge.tail, gauge.total) = Default::default();
            for (state, [drift, _]) in gauge.drifts.iter_mut().enumerate() {
                let found = roughness(self.grid, gauge.axis, values.col_as_slice(state), slopes);
                let diffuses = self.problem.diffusion.involves(state);
                *drift += if diffuses { ALIAS_FACTOR * found.alias } else { 0.0 };
                let is_final = !diffuses || time == self.problem.settings.end;
                gauge.total.include(
                    state,
                    tolerance.ratio(state, *drift + if is_final { found.tail } else { 0.0 }),
                );
            }
        }
        self.inputs.subcols_mut(0, values.ncols()).copy_from(values);
        self.judge(time)
    }

    /// Measures the end of a step. One that the user `asked_for` is never excused as a layer.
    pub fn include_step(&mut self, stepper: &Stepper, asked_for: bool) -> Result<(), Shortfall> {
        let (grid, time) = (self.grid, stepper.piece.end);
        stepper.copy_end(&mut self.inputs);
        let batch = Batch { times: &[stepper.end_time()], inputs: self.inputs.rb() };
        self.problem.equations.rates(batch, self.rates.rb_mut(), grid.len());
        if let Some(edges) = &stepper.edges {
            edges.mend(grid, self.rates.rb_mut());
        }
        let end = StepEnd::new(self.problem, grid, stepper, [&self.inputs, &self.rates]);
        let (first, second) = self.gauges.split_at_mut(1);
        let measure =
            |gauges: &mut [Gauge]| gauges.iter_mut().for_each(|gauge| gauge.measure(&end));
        both(grid.len(), || measure(first), || measure(second));

        let elapsed = time - self.layer_start;
        if elapsed <= self.layer_length && !asked_for {
            if self.worst().ratio > 1.0 {
                self.resolution.layer = self.resolution.layer.max(elapsed);
            }
            return Ok(());
        }
        if self.gauges.iter().all(|gauge| gauge.tail.ratio <= self.demand.tail)
            && elapsed > self.layer_length
        {
            self.demand.inherited = 0.0;
        }
        self.judge(time)
    }

    fn worst(&self) -> Worst {
        let mut worst = Worst::default();
        self.gauges.iter().for_each(|gauge| worst.include(gauge.total.state, gauge.total.ratio));
        worst
    }

    fn judge(&mut self, time: f64) -> Result<(), Shortfall> {
        let (Worst { ratio, state }, resolution) = (self.worst(), &mut self.resolution);
        let error = ratio * resolution.tolerance;
        resolution.error_at_end = error;
        resolution.include(error, time, self.problem.state_name(state));
        let Demand { tail, total, inherited, .. } = self.demand;
        let fails =
            |gauge: &Gauge| gauge.tail.ratio > tail.max(inherited) || gauge.total.ratio > total;
        let Some(failed) = self.gauges.iter().find(|gauge| fails(gauge)) else { return Ok(()) };
        let place = roughest_place(self.grid, failed.axis, self.inputs.col_as_slice(state));
        Err(Shortfall { axes: self.gauges.iter().map(fails).collect(), state, time, place, error })
    }
}

/// What the gauges read, in a form that threads can share.
struct StepEnd<'a> {
    equations: &'a Equations,
    diffusion: &'a Diffusion,
    grid: &'a Grid,
    tolerance: &'a Tolerance,
    sensitivity: &'a [f64],
    time: f64,
    length: f64,
    inputs: &'a Sheet,
    rates: &'a Sheet,
}

impl<'a> StepEnd<'a> {
    fn new(
        problem: &'a Problem,
        grid: &'a Grid,
        stepper: &'a Stepper,
        [inputs, rates]: [&'a Sheet; 2],
    ) -> Self {
        Self {
            equations: &problem.equations,
            diffusion: &problem.diffusion,
            grid,
            tolerance: &stepper.tolerance,
            sensitivity: &stepper.shift.sensitivity,
            time: stepper.end_time(),
            length: stepper.piece.length(),
            inputs,
            rates,
        }
    }

    /// How fast the kinetics make a state forget an error, or drown it in new ones.
    fn turnover(&self, state: usize) -> f64 {
        let sizes = &self.tolerance.sizes;
        let terms = self.sensitivity[state * sizes.len()..].iter().zip(sizes);
        terms.map(|(rate, size)| rate * size).sum::<f64>() / sizes[state].max(f64::MIN_POSITIVE)
    }
}

impl Gauge {
    fn measure(&mut self, end: &StepEnd<'_>) {
        let StepEnd { grid, length, tolerance, .. } = *end;
        let axis = &grid.axes[self.axis];
        self.witness.take(end.equations, grid, end.time, [end.inputs, end.rates]);
        (self.tail, self.total) = Default::default();
        for (state, [drift, last_size]) in self.drifts.iter_mut().enumerate() {
            let damping = end.diffusion.own(state).abs() * axis.kappa(axis.points);
            let unseen = self.witness.gap(state) * length / (1.0 + length * damping);
            let tail = roughness(grid, self.axis, end.inputs.col_as_slice(state), Slopes::Raw)
                .tail
                .max(unseen);
            if end.diffusion.involves(state) {
                let alias =
                    roughness(grid, self.axis, end.rates.col_as_slice(state), Slopes::Corrected)
                        .alias;
                let size = tolerance.sizes[state];
                let kept = *drift * (size / *last_size).min(1.0);
                *drift =
                    (kept + length * ALIAS_FACTOR * alias) / (1.0 + length * end.turnover(state));
                *last_size = size;
            }
            self.tail.include(state, tolerance.ratio(state, tail));
            self.total.include(state, tolerance.ratio(state, tail + *drift));
        }
    }
}
