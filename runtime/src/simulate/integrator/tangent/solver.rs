//! What the tangents of a run carry from step to step.

use super::accuracy::Accuracy;
use super::diagonal::Diagonal;
use super::linear::Linear;
use super::means::Means;
use super::point::Point;
use super::terms::Terms;
use crate::error::{Error, Result, ensure, error};
use crate::model::{Arguments, LagKind};
use crate::numerics::digits::Digits;
use crate::numerics::dual::Dual;
use crate::simulate::collocation::{Nodes, Stages};
use crate::simulate::integrator::dynamics::Dynamics;
use crate::simulate::integrator::scales::Scales;
use crate::simulate::integrator::solver::Solver;
use crate::simulate::sensitivity::{Along, Tangents, Varied};

/// A time at which the rate has jumped, and its derivative in each variable.
#[derive(Clone)]
pub(super) struct Corner {
    pub time: f64,
    pub shifts: Vec<f64>,
}

#[derive(Clone)]
pub struct TangentSolver {
    pub tangents: Tangents,
    /// The model's constants along each variable.
    pub(super) constants: Vec<Vec<Dual>>,
    /// For each variable, the derivative of each lag's delayed time, if that is the same at all times.
    pub(super) steady_moves: Vec<Vec<Option<f64>>>,
    /// For each variable, whether it moves a constant or an input that the rates read.
    pub(super) is_forced: Vec<bool>,
    pub(super) linear: Linear,
    pub(super) diagonal: Diagonal,
    pub(super) means: Means,
    pub(super) accuracy: Accuracy,
    /// Those of one tangent at a time.
    pub(super) stages: Stages,
    pub(super) rates: Vec<Nodes>,
    pub(super) terms: Terms,
    /// The slope of each entry of each tangent at the end of the last step.
    pub(super) slopes: Vec<f64>,
    /// Whether those are their rates now.
    pub(super) has_rates: bool,
    /// The same entries and their slopes at the end of the last step tried.
    pub(super) ends: Vec<f64>,
    pub(super) end_slopes: Vec<f64>,
    /// The length of the last step tried, or of the one that was wanted if that is longer.
    pub step: f64,
    /// The solution just before the present time, if a stretch has ended here.
    pub(super) arrival: Option<Point>,
    /// How the time of the change that has just been made moves with each variable. Until the next
    /// stretch begins, the last knot holds the derivatives of the state at that moving time.
    pub(super) shifts: Option<Vec<f64>>,
    /// The latest.
    pub(super) corner: Option<Corner>,
    /// The variable whose tangent has failed the last step tried, where the state did not.
    pub culprit: Option<usize>,
}

impl TangentSolver {
    pub fn new(tangents: Tangents, dynamics: &Dynamics<'_>, scales: &Scales) -> Result<Box<Self>> {
        let (model, start) = (&dynamics.model, tangents.start);
        model.outline.refuse_slopes("sensitivities")?;
        for &varied in &tangents.variables {
            let Varied::Value(value) = varied else { continue };
            ensure!(
                !dynamics.inputs.signals().get(value).is_some_and(|signal| signal.is_given(start)),
                InvalidInput,
                "`{}` follows a signal, so it has no value to vary; multiply it by a parameter",
                model.outline.values[value]
            );
        }
        let (n, count) = (model.state_count(), tangents.len());
        let mut solver = Box::new(Self {
            constants: Vec::new(),
            steady_moves: Vec::new(),
            is_forced: Vec::new(),
            linear: Linear::new(model.outline, count),
            diagonal: Diagonal::default(),
            means: Means::new(model.outline, count),
            accuracy: Accuracy::new(n, count),
            stages: Stages::new(model.outline, scales.iteration_tolerance()),
            rates: vec![Nodes::ZERO; n],
            terms: Terms::new(model.outline),
            slopes: vec![0.0; n * count],
            has_rates: false,
            ends: vec![0.0; n * count],
            end_slopes: vec![0.0; n * count],
            step: 0.0,
            arrival: None,
            shifts: None,
            corner: None,
            culprit: None,
            tangents,
        });
        solver.take_up_constants(dynamics);
        Ok(solver)
    }

    pub fn take_up_constants(&mut self, dynamics: &Dynamics<'_>) {
        let now = dynamics.past.record.last().time;
        let along = |index| self.tangents.constants(Along::Variable(index), &dynamics.model, now);
        self.constants = (0..self.tangents.len()).map(along).collect();
        let (outline, delayed_time) = (self.tangents.outline, self.tangents.routines.delayed_time);
        (self.steady_moves, self.is_forced) = Default::default();
        for own in &self.constants {
            // An input that an event has changed is read with its earlier derivative too.
            let is_still =
                own.iter().all(|value| value.slope == 0.0) && !self.tangents.has_changed();
            let moves = (0..outline.lags.len()).map(|lag| match outline.lags[lag].kind {
                LagKind::Constant => Some(delayed_time(lag, &Arguments::of_constants(own)).slope),
                LagKind::Time => is_still.then_some(0.0),
                LagKind::State => None,
            });
            self.steady_moves.push(moves.collect());
            let mut values = own.iter().zip(outline.in_rates);
            let moves_rates = values.any(|(value, &is_read)| is_read && value.slope != 0.0);
            self.is_forced.push(moves_rates || !(is_still || outline.input_reads.is_empty()));
        }
        self.means.take_up_constants(&self.tangents, &self.constants);
    }

    /// Whether a change waits for a restart, which gives the rate after it.
    pub fn awaits_restart(&self) -> bool {
        self.shifts.as_ref().is_some_and(|shifts| shifts.iter().any(|&shift| shift != 0.0))
    }

    /// Closes the open piece at `end`, which is before the end of the step if that `is_cut`.
    pub fn accept(&mut self, end: f64, is_cut: bool, solver: &Solver) {
        let piece = self.tangents.record.last();
        if end == piece.time {
            return self.tangents.record.flatten();
        }
        let values = &mut self.accuracy.scratch;
        if is_cut {
            piece.read(end, values);
            self.slopes.iter_mut().enumerate().for_each(|(i, slope)| *slope = piece.slope(end, i));
        } else {
            values.copy_from_slice(&self.ends);
            std::mem::swap(&mut self.slopes, &mut self.end_slopes);
        }
        if !self.means.is_idle() {
            let Stages { start, length, .. } = solver.stages;
            let theta = if is_cut { (end - start) / length } else { 1.0 };
            self.means.advance(theta, length, solver.scales.tolerance);
        }
        self.tangents.record.push(end, values);
        self.accuracy.advance();
        self.has_rates = !solver.was_stiff;
    }

    /// Why the steps have shrunk to nothing, if that is a tangent's doing.
    pub fn explain(&self, dynamics: &Dynamics<'_>) -> Option<Error> {
        let (name, now) = (self.tangents.name(self.culprit?), self.tangents.record.last().time);
        let corner = match dynamics.inputs.may_hide_corners() {
            true => "; if an input has a corner there, declare it with `with_jumps`",
            false => "",
        };
        Some(dynamics.explain().unwrap_or_else(|| {
            error!(
                Breakdown,
                "the sensitivity in `{name}` overflows or has no value at t = {}; end the run \
                 earlier, or look for a root, a power or a logarithm at zero{corner}",
                Digits(now)
            )
        }))
    }
}
