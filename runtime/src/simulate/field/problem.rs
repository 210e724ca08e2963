//! A simulation as the user set it up, with every type erased and every number checked.

use super::diffusion::Diffusion;
use super::equations::Equations;
use super::grid::{Grid, Place};
use super::sequel::Earlier;
use crate::error::{Result, bail, ensure};
use crate::model::LagKind;
use crate::numerics::digits::Digits;
use crate::simulate::plan::Grid as Times;
use crate::simulate::{check_span, check_tolerances, resolution};
use crate::space::{Boundary, Geometry};

/// The fewest points along a side: with fewer, nothing tells whether they are enough.
pub(super) const FEWEST_POINTS: usize = 8;

/// Writes the state at a time and place.
pub(super) type Source<'a> = Box<dyn Fn(f64, Place, &mut [f64]) + 'a>;

pub(super) struct Jump<'a> {
    pub time: f64,
    /// Changes the state at a place.
    pub change: Source<'a>,
}

/// What the result should hold.
pub(super) enum Keep {
    /// Every step, as far as memory allows.
    Default,
    From(f64),
    Snapshots(Times),
}

pub(super) struct Settings<'a> {
    pub history: Source<'a>,
    /// The history again, if it is a field.
    pub earlier: Option<Earlier>,
    pub initial: Option<Source<'a>>,
    pub jumps: Vec<Jump<'a>>,
    pub start: f64,
    pub end: f64,
    pub tolerance: f64,
    pub absolute_tolerance: Option<f64>,
    pub max_step: Option<f64>,
    pub max_steps: usize,
    pub longest_lag: Option<f64>,
    pub points: Option<Vec<usize>>,
    pub allow_unresolved: bool,
    pub keep: Keep,
    pub memory_limit: Option<u64>,
}

pub(super) struct Problem<'a> {
    pub equations: Equations,
    pub diffusion: Diffusion,
    pub lengths: Vec<f64>,
    pub boundary: Boundary,
    pub settings: Settings<'a>,
}

impl<'a> Settings<'a> {
    pub fn new(history: Source<'a>, earlier: Option<Earlier>) -> Self {
        Self {
            history,
            start: earlier.as_ref().map_or(0.0, |earlier| earlier.0.record.end()),
            earlier,
            initial: None,
            jumps: Vec::new(),
            end: 0.0,
            tolerance: 1e-6,
            absolute_tolerance: None,
            max_step: None,
            max_steps: 1_000_000,
            longest_lag: None,
            points: None,
            allow_unresolved: false,
            keep: Keep::Default,
            memory_limit: None,
        }
    }

    pub fn span(&self) -> f64 {
        self.end - self.start
    }

    fn check(&self) -> Result<()> {
        check_span(self.start, self.end)?;
        check_tolerances(self.tolerance, self.absolute_tolerance)?;
        if let Some(step) = self.max_step {
            ensure!(step > 0.0, InvalidInput, "`max_step` is {step}; make it positive");
        }
        if let Some(lag) = self.longest_lag {
            ensure!(lag >= 0.0, InvalidInput, "`longest_lag` is {lag}; make it zero or positive");
        }
        if let Some(few) = self.points.iter().flatten().find(|&&points| points < FEWEST_POINTS) {
            bail!(
                InvalidInput,
                "{few} points resolve nothing; give `points` at least {FEWEST_POINTS} along each side"
            );
        }
        let first = self.start - resolution(self.start);
        if let Some(jump) =
            self.jumps.iter().find(|jump| !(first..f64::INFINITY).contains(&jump.time))
        {
            bail!(
                InvalidInput,
                "a jump is set for t = {}; give a finite time from the start at {} on",
                jump.time,
                Digits(self.start)
            );
        }
        ensure!(
            !matches!(self.keep, Keep::From(time) if time.is_nan()),
            InvalidInput,
            "`keep_from` needs a time"
        );
        Ok(())
    }
}

impl<'a> Problem<'a> {
    pub fn new(
        equations: Equations,
        geometry: Geometry,
        mut settings: Settings<'a>,
    ) -> Result<Self> {
        equations.outline.check_values(&equations.constants)?;
        geometry.check(equations.state_count())?;
        let Geometry::Box { lengths, boundary } = geometry else {
            bail!(
                NotApplicable,
                "a list of eigenvalues gives no places to simulate on; use `Domain::interval` or \
                 `Domain::rectangle`"
            );
        };
        settings.check()?;
        settings.jumps.sort_by(|a, b| a.time.total_cmp(&b.time));
        let diffusion = Diffusion::of(&equations)?;
        let problem = Self { equations, diffusion, lengths, boundary, settings };
        for (index, length) in problem.constant_lags() {
            ensure!(
                length >= 0.0 && length.is_finite(),
                InvalidInput,
                "the lag `{}` is {length}; a lag must be finite, and zero or positive",
                problem.equations.outline.lags[index].text
            );
        }
        if let Some(earlier) = &problem.settings.earlier {
            earlier.check(&problem)?;
        }
        Ok(problem)
    }

    /// The index and the length of each constant lag.
    pub fn constant_lags(&self) -> impl Iterator<Item = (usize, f64)> {
        self.lags_of(LagKind::Constant).map(|index| (index, self.equations.lag_at(index, 0.0)))
    }

    pub fn lags_of(&self, kind: LagKind) -> impl Iterator<Item = usize> {
        let lags = self.equations.outline.lags;
        (0..lags.len()).filter(move |&index| lags[index].kind == kind)
    }

    /// How far back the run can look, if that is known.
    pub fn longest_lag(&self) -> Option<f64> {
        let constant = self.constant_lags().fold(0.0, |longest, (_, length)| length.max(longest));
        let varies = self.equations.outline.lags.iter().any(|lag| lag.kind != LagKind::Constant);
        if varies { self.settings.longest_lag.map(|lag| lag.max(constant)) } else { Some(constant) }
    }

    /// By default a model that depends on time cannot pass over a brief pulse.
    pub fn longest_step(&self) -> f64 {
        let share = if self.equations.outline.autonomous { 1.0 } else { 1.0 / 16.0 };
        self.settings.max_step.unwrap_or(share * self.settings.span())
    }

    pub fn grid(&self, points: &[usize]) -> Grid {
        Grid::new(&self.lengths, points, &self.boundary)
    }

    pub fn state_name(&self, state: usize) -> &'static str {
        self.equations.outline.states[state]
    }
}
