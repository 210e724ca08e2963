//! A simulation as the user set it up, with every type erased and every number checked.

pub mod diffusion;
pub mod equations;
pub mod sampler;

use std::rc::Rc;

use diffusion::Diffusion;
use equations::Equations;

use super::earlier::Earlier;
use super::space::grid::{Grid, Place};
use crate::error::{Result, bail};
use crate::model::LagKind;
use crate::numerics::rounding::resolution;
use crate::space::{Boundary, Geometry};
use crate::timeline::{Breakpoint, Jump, SampleTimes, Settings, Timeline, order_jumps};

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
    pub timeline: Rc<Timeline>,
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
        equations.check()?;
        geometry.check(equations.state_count())?;
        let Geometry::Box { lengths, boundary } = geometry else {
            bail!(
                NotApplicable,
                "a list of eigenvalues gives no places to simulate on; use `Domain::interval` or \
                 `Domain::rectangle`"
            );
        };
        equations.outline.refuse_integrals("fields")?;
        equations.outline.refuse_slopes("fields")?;
        let history_end =
            setup.earlier.as_ref().map_or(f64::INFINITY, |field| field.0.record.end());
        let timeline = Timeline::new(settings, equations.outline, history_end, end)?;
        order_jumps(&mut setup.jumps, &timeline)?;
        if let Some(few) = setup.points.iter().flatten().find(|&&points| points < FEWEST_POINTS) {
            bail!(
                InvalidInput,
                "{few} points resolve nothing; give `points` at least {FEWEST_POINTS} along each side"
            );
        }
        let diffusion = Diffusion::of(&equations)?;
        let (timeline, setup) = (Rc::new(timeline), Rc::new(setup));
        let problem = Self { equations, diffusion, lengths, boundary, timeline, setup };
        if let Some(earlier) = &problem.setup.earlier {
            earlier.check_domain(&problem.lengths, &problem.boundary)?;
            earlier.check_span(problem.timeline.start, problem.longest_lag().unwrap_or(0.0))?;
        }
        Ok(problem)
    }

    /// The same problem after an event has changed the model.
    pub fn with_constants(&self, constants: Vec<f64>) -> Result<Self> {
        let mut problem = self.clone();
        problem.equations.model.constants = constants;
        problem.equations.check()?;
        problem.diffusion = Diffusion::of(&problem.equations)?;
        Ok(problem)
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

    /// How far back the run can ever look, if that is known.
    pub fn reach(&self) -> Option<f64> {
        match self.setup.may_change && self.equations.lag_count() > 0 {
            true => self.timeline.longest_lag.map(|lag| lag.max(self.longest_lag().unwrap_or(0.0))),
            false => self.longest_lag(),
        }
    }

    /// Times this close to `time` are one time with it.
    pub fn slack(&self, time: f64) -> f64 {
        self.timeline.rounding(time).max(resolution(LEAST_TIME_SCALE * self.timeline.span()))
    }

    pub fn grid(&self, points: &[usize]) -> Grid {
        Grid::new(&self.lengths, points, &self.boundary)
    }

    pub fn state_name(&self, state: usize) -> &'static str {
        self.equations.outline.states[state]
    }
}
