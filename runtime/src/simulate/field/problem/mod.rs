//! A simulation as the user set it up, with every type erased and every number checked.

pub mod copy;
pub mod diffusion;
pub mod equations;
pub mod linearization;
pub mod place;
pub mod sampler;

use std::rc::Rc;

use diffusion::Diffusion;
use equations::Equations;

use super::earlier::Earlier;
use super::space::axis::Layout;
use super::space::grid::{Grid, Place};
use crate::error::{Result, bail};
use crate::model::{Density, Integral, LagKind, Measure};
use crate::numerics::rounding::resolution;
use crate::space::{Boundary, Geometry};
use crate::timeline::{
    Breakpoint, Given, Inputs, Jump, SampleTimes, Settings, Timeline, order_jumps,
};

/// The fewest points along a side: with fewer, nothing tells whether they are enough.
const FEWEST_POINTS: usize = 8;

/// Near t = 0 times count as rounded at this part of the span, so that steps cannot shrink for ever.
const LEAST_TIME_SCALE: f64 = 1e-9;

/// Writes or changes the state at a time and place.
pub(crate) type Source<'a> = Box<dyn Fn(f64, Place, &mut [f64]) + 'a>;

/// What a simulation on a domain is given besides the common [`Settings`].
pub(crate) struct Setup<'a> {
    pub history: Source<'a>,
    /// The history again, if it is a field.
    pub earlier: Option<Earlier>,
    pub breakpoints: Vec<Breakpoint>,
    pub initial: Option<Source<'a>>,
    /// Once checked, the next is the last.
    pub jumps: Vec<Jump<Source<'a>>>,
    pub inputs: Vec<Given<'a>>,
    /// Whether an event may change the state or the model.
    pub may_change: bool,
    pub points: Option<Vec<usize>>,
    pub allow_unresolved: bool,
    pub memory_limit: Option<u64>,
}

#[derive(Clone)]
pub(crate) struct Problem<'a> {
    pub equations: Equations,
    pub diffusion: Diffusion,
    pub lengths: Vec<f64>,
    pub boundary: Boundary,
    /// Those of its grids along each axis.
    pub layouts: Vec<Layout>,
    pub timeline: Rc<Timeline>,
    /// As they are at the start. Each run on a grid reads a copy.
    pub inputs: Inputs<'a>,
    pub setup: Rc<Setup<'a>>,
}

impl<'a> Problem<'a> {
    pub fn new(
        equations: Equations,
        geometry: Geometry,
        settings: Settings,
        mut setup: Setup<'a>,
        end: f64,
    ) -> Result<Self> {
        equations.outline.refuse_slopes("simulations on a domain")?;
        equations.check()?;
        geometry.check(equations.state_count())?;
        let Geometry::Box { lengths, boundary } = geometry else {
            bail!(
                NotApplicable,
                "a list of eigenvalues gives no places to simulate on; use `Domain::interval` or \
                 `Domain::rectangle`"
            );
        };
        place::check_coordinates(&equations, lengths.len())?;
        let history_end =
            setup.earlier.as_ref().map_or(f64::INFINITY, |field| field.0.record.end());
        let mut timeline = Timeline::new(settings, equations.outline, history_end, end)?;
        let mut inputs = Inputs::new(&equations, std::mem::take(&mut setup.inputs))?;
        inputs.take_up(&equations, timeline.start)?;
        timeline.is_forced |= inputs.has_closure();
        timeline.end_at(end);
        order_jumps(&mut setup.jumps, &timeline)?;
        if let Some(few) = setup.points.iter().flatten().find(|&&points| points < FEWEST_POINTS) {
            bail!(
                InvalidInput,
                "{few} points resolve nothing; give `points` at least {FEWEST_POINTS} along each side"
            );
        }
        let diffusion = Diffusion::of(&equations)?;
        let mut sizes = vec![0.0; equations.state_count()];
        if equations.has_place() {
            let middle = [0, 1].map(|axis| 0.5 * lengths.get(axis).unwrap_or(&0.0));
            setup.initial.as_ref().unwrap_or(&setup.history)(timeline.start, middle, &mut sizes);
        }
        let layouts =
            place::layouts(&equations, &lengths, &boundary, [timeline.start, end], &sizes);
        let (timeline, setup) = (Rc::new(timeline), Rc::new(setup));
        let problem =
            Self { equations, diffusion, lengths, boundary, layouts, timeline, inputs, setup };
        if let Some(earlier) = &problem.setup.earlier {
            earlier.check_domain(&problem.lengths, &problem.boundary)?;
            let reach = problem
                .longest_lag()
                .unwrap_or(0.0)
                .max(problem.longest_tail(problem.timeline.tolerance)?);
            earlier.check_span(problem.timeline.start, reach)?;
        }
        Ok(problem)
    }

    /// The same problem after an event has changed the model.
    pub fn with_values(&self, values: &[f64]) -> Result<Self> {
        let mut problem = Self { equations: self.equations.with_values(values), ..self.clone() };
        problem.equations.check()?;
        problem.diffusion = Diffusion::of(&problem.equations)?;
        Ok(problem)
    }

    /// The same problem with the constants at each row of a grid.
    pub fn on(self: &Rc<Self>, grid: &Grid) -> Rc<Self> {
        if !self.equations.has_place() {
            return Rc::clone(self);
        }
        let equations = self.equations.at_places(grid.places().collect());
        Rc::new(Self { equations, ..(**self).clone() })
    }

    pub fn has_polynomials(&self) -> bool {
        self.layouts.contains(&Layout::Chebyshev)
    }

    /// The same problem with an earlier end.
    pub fn until(&self, end: f64) -> Self {
        let mut timeline = Timeline { end, ..(*self.timeline).clone() };
        timeline.longest_step = timeline.longest_step.min(timeline.span());
        if let Some(SampleTimes::At(times)) = &mut timeline.keep.samples {
            times.retain(|&time| time <= end);
        }
        Self { timeline: Rc::new(timeline), ..self.clone() }
    }

    /// The index and the length of each constant lag.
    pub fn constant_lags(&self) -> impl Iterator<Item = (usize, f64)> {
        let lags = 0..self.equations.lag_count();
        lags.filter_map(|index| Some((index, self.equations.constant_lag(index)?)))
    }

    pub fn lags_of(&self, kind: LagKind) -> impl Iterator<Item = usize> + use<> {
        self.equations.outline.lags_of(kind)
    }

    /// How far back the present model can look, if that is known.
    pub fn longest_lag(&self) -> Option<f64> {
        let constant = self.constant_lags().fold(0.0, |longest, (_, length)| length.max(longest));
        self.equations.longest_lag().or(self.timeline.longest_lag.map(|lag| lag.max(constant)))
    }

    /// How far back a gamma density holds more than this `part` of its weight.
    pub fn longest_tail(&self, part: f64) -> Result<f64> {
        let is_gamma = |integral: &&&Integral| matches!(integral.measure, Measure::Gamma { .. });
        self.equations.outline.integrals.iter().filter(is_gamma).try_fold(
            0.0,
            |longest, integral| {
                let density = Density::of(integral, 0.0, |index| self.equations.constant(index))?;
                Ok(density.reach(part).max(longest))
            },
        )
    }

    /// How far back the run can ever look, if that is known.
    pub fn reach(&self) -> Option<f64> {
        let has_past = self.equations.lag_count() + self.equations.outline.integrals.len() > 0;
        match self.setup.may_change && has_past {
            true => self.timeline.longest_lag.map(|lag| lag.max(self.longest_lag().unwrap_or(0.0))),
            false => self.longest_lag(),
        }
    }

    /// The times between these two at which the history may not be smooth, in any order.
    pub fn knots_of_history(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = f64> {
        let (earlier, to) = (self.setup.earlier.iter(), to.min(self.timeline.start));
        let steps = earlier.flat_map(move |earlier| earlier.0.record.knots([from, to]));
        let declared = self.setup.breakpoints.iter().map(|point| point.time);
        steps.chain(declared.filter(move |&time| from < time && time < to))
    }

    /// Times this close to `time` are one time with it.
    pub fn slack(&self, time: f64) -> f64 {
        self.timeline.rounding(time).max(resolution(LEAST_TIME_SCALE * self.timeline.span()))
    }

    pub fn grid(&self, points: &[usize]) -> Grid {
        Grid::new(&self.lengths, points, &self.boundary, &self.layouts)
    }

    pub fn state_name(&self, state: usize) -> &'static str {
        self.equations.written.states[state]
    }
}
