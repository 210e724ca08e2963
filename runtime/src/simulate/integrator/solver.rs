//! One try at a step: solve its equations, and estimate its error.

use super::coupling::Coupling;
use super::dynamics::Dynamics;
use super::noise::is_rough;
use super::scales::{ITERATION_SHARE, Scales};
use crate::simulate::collocation::fixed_point::Iteration;
use crate::simulate::collocation::radau::{AT_START, DEFECT_TIME, SPECTRUM};
use crate::simulate::collocation::{NODES, Newton, Nodes, Stages, with_best_instructions};
use crate::simulate::counts::Counts;
use crate::timeline::Trajectory;

/// A step with a corner errs by at most about this times h times its highest Legendre coefficients.
const CORNER_TIME: f64 = 0.25;
/// Where in a step the error of a stiff state is largest.
const WORST_PLACE: f64 = 0.7375;
/// The node at which the Jacobians are taken.
const MIDDLE_NODE: usize = 4;
/// Looser than this, a stiff step could damp a decaying state past zero.
const LOOSEST_STIFF_TOLERANCE: f64 = 1e-5;
/// Explicit steps find the coupling through integrals this seldom. Only the test for stiffness reads it.
const COUPLING_PERIOD: usize = 16;
const NEWTON_LIMIT: u32 = 20;
/// How often one step may renew its Jacobians.
const RENEWAL_LIMIT: u32 = 2;

pub(super) enum Attempt {
    /// The step's polynomial is the record's open piece. `error` is in units of what is allowed, and
    /// `effort` is the part of its limit that the iteration used.
    Solved {
        error: f64,
        effort: f64,
    },
    Unsettled,
    NotFinite,
}

/// Whether the moves of an iteration have stopped shrinking within the tolerance. The rounding of
/// large rates can keep them from ever getting as small as asked.
pub(super) fn has_met_noise(count: u32, last_move: f64, moved: f64) -> bool {
    count > 3 && moved > 0.5 * last_move && moved <= 0.5 / ITERATION_SHARE
}

#[derive(Clone)]
pub(super) struct Solver {
    pub stages: Stages,
    pub scales: Scales,
    /// The rate at the end of the record.
    pub rate: Vec<f64>,
    /// Of the last step tried, for each state.
    pub errors: Vec<f64>,
    pub counts: Counts,
    /// Whether the last step tried was stiff.
    pub was_stiff: bool,
    iteration: Option<Iteration>,
    /// Whether a lag may still read the history, or the first echo of it.
    pub is_early: bool,
    iteration_limit: u32,
    newton: Option<Box<Newton>>,
    rates: Vec<Nodes>,
    defects: Vec<f64>,
}

impl Solver {
    pub fn new(dynamics: &Dynamics<'_>, iteration: Option<Iteration>, scales: Scales) -> Self {
        let n = dynamics.model.outline.states.len();
        Self {
            stages: Stages::new(dynamics.model.outline, scales.iteration_tolerance()),
            // An iteration gains about one order, so more digits take more of them.
            iteration_limit: (18.0 - 1.5 * scales.tolerance.log10()) as u32,
            scales,
            rate: vec![0.0; n],
            errors: vec![0.0; n],
            counts: Counts::default(),
            was_stiff: false,
            iteration,
            is_early: true,
            newton: None,
            rates: vec![Nodes::ZERO; n],
            defects: vec![0.0; n],
        }
    }

    /// Tries a step of this length from the end of the record.
    pub fn attempt(&mut self, dynamics: &mut Dynamics<'_>, length: f64, stiff: bool) -> Attempt {
        self.scales.write_slack(&mut self.stages.absolute);
        let is_neutral = dynamics.neutral.is_some();
        if !stiff || is_neutral {
            dynamics.begin(&mut self.stages, length, &self.rate);
        }
        let is_implicit =
            is_neutral && dynamics.reads_own_slopes(&mut self.stages, &mut self.rates);
        if stiff && !is_implicit {
            // The rate of a stiff state says little of where it goes.
            self.defects.fill(0.0);
            dynamics.begin(&mut self.stages, length, &self.defects);
        }
        let stiff = stiff || is_implicit;
        self.was_stiff = stiff;
        let tries = self.counts.steps + self.counts.rejected + 1;
        if !dynamics.integrals.is_idle() && (stiff || tries.is_multiple_of(COUPLING_PERIOD)) {
            Coupling::new(dynamics, &mut self.stages, &self.scales).summarize();
        }
        let effort = if stiff {
            self.settle_by_newton(dynamics).map(|count| f64::from(count) / f64::from(NEWTON_LIMIT))
        } else {
            let count = self.settle_by_iteration(dynamics);
            self.counts.evaluations += NODES * count.unwrap_or(self.iteration_limit) as usize;
            count.map(|count| f64::from(count) / f64::from(self.iteration_limit))
        };
        let has_means = effort.is_some() && !dynamics.integrals.is_idle();
        let in_filters = if has_means { dynamics.measure_integrals(&self.stages) } else { 0.0 };
        let error = with_best_instructions(
            #[inline(always)]
            |cpu| {
                self.stages.write_shapes(cpu, dynamics.past.record.open(length));
                if is_implicit {
                    self.find_first_rate(dynamics);
                }
                let rates = if is_implicit { &self.defects } else { &self.rate };
                let starts = self.stages.slopes.iter().zip(rates);
                for (error, (slopes, rate)) in self.errors.iter_mut().zip(starts) {
                    *error = DEFECT_TIME * length * (AT_START.dot(*slopes) - rate);
                }
                if stiff && effort.is_some() {
                    self.filter_errors(dynamics);
                }
                self.errors.iter_mut().for_each(|error| *error = error.abs());
                if (self.is_early || dynamics.may_hide_corners()) && !stiff {
                    self.allow_for_corners(dynamics);
                }
                self.scales.measure(&self.stages, &self.errors, effort.is_some())
            },
        );
        match effort {
            _ if (error + in_filters).is_nan() || dynamics.inputs.has_fault() => Attempt::NotFinite,
            Some(effort) => Attempt::Solved { error: error.max(in_filters), effort },
            None => Attempt::Unsettled,
        }
    }

    /// That of the method of the last step tried.
    pub fn iteration_limit(&self) -> f64 {
        f64::from(if self.was_stiff { NEWTON_LIMIT } else { self.iteration_limit })
    }

    /// Its factors, if that step was stiff.
    pub fn newton_of_last_step(&mut self) -> Option<&mut Newton> {
        self.newton.as_deref_mut().filter(|_| self.was_stiff)
    }

    /// Where a lag vanishes, the rate at the start depends on the step. Writes it to the `defects`.
    #[inline(never)]
    fn find_first_rate(&mut self, dynamics: &mut Dynamics<'_>) {
        dynamics.go_to(self.stages.start);
        dynamics.apply(dynamics.model.routines.rates, &mut self.defects);
    }

    /// A history or an input may have corners that were not declared. At some places in a step a corner leaves
    /// no defect at the start, but the slopes are rough wherever it is.
    #[inline(never)]
    fn allow_for_corners(&mut self, dynamics: &Dynamics<'_>) {
        self.is_early = dynamics.is_early(self.stages.start);
        if !(self.is_early && dynamics.past.history_varies || dynamics.may_hide_corners()) {
            return;
        }
        for (error, slopes) in self.errors.iter_mut().zip(&self.stages.slopes) {
            let highest = SPECTRUM[7].dot(*slopes).abs().max(SPECTRUM[6].dot(*slopes).abs());
            let missed = CORNER_TIME * self.stages.length * highest;
            if missed > *error && is_rough(slopes) {
                *error = missed;
            }
        }
    }

    fn settle_by_iteration(&mut self, dynamics: &mut Dynamics<'_>) -> Option<u32> {
        if let Some(iterate) =
            self.iteration.filter(|_| dynamics.frozen && dynamics.integrals.have_responses())
        {
            return iterate(&mut self.stages, dynamics.setting(), self.iteration_limit);
        }
        for count in 1..=self.iteration_limit {
            dynamics.rates_at_nodes(&mut self.stages, &mut self.rates);
            std::mem::swap(&mut self.stages.slopes, &mut self.rates);
            match self.stages.update_states() {
                ..=1.0 => return Some(count),
                f64::INFINITY => break,
                _ => {}
            }
        }
        None
    }

    fn settle_by_newton(&mut self, dynamics: &mut Dynamics<'_>) -> Option<u32> {
        let stages = &mut self.stages;
        let newton = self.newton.get_or_insert_with(|| Box::new(Newton::new(stages)));
        let (mut last_move, mut contraction) = (f64::INFINITY, 0.0);
        let (mut renewals, mut age) = (0, 0);
        for count in 1..=NEWTON_LIMIT {
            dynamics.rates_at_nodes(stages, &mut self.rates);
            self.counts.evaluations += NODES;
            let renew = age >= 2
                && last_move > 0.5 / ITERATION_SHARE
                && contraction > 0.1
                && renewals < RENEWAL_LIMIT;
            if count == 1 || renew {
                newton.through_means.clear();
                if renew && !dynamics.integrals.is_idle() {
                    Coupling::new(dynamics, stages, &self.scales)
                        .write_whole(&mut newton.through_means);
                }
                dynamics.go_to_node(stages, MIDDLE_NODE);
                dynamics.apply(dynamics.model.routines.jacobians, &mut newton.jacobians);
                self.counts.jacobians += 1;
                newton.factor(stages, &dynamics.integrals.coupling, contraction > 0.3);
                (renewals, age) = (renewals + u32::from(renew), 0);
            } else if age >= 3 && contraction > 1.0 {
                break;
            }
            newton.correct(&mut self.rates, &mut stages.slopes);
            let moved = stages.update_states();
            let is_noise = has_met_noise(count, last_move, moved);
            if moved == 0.0 || (moved <= 1.0 && count > 1) || is_noise {
                return Some(count);
            } else if moved == f64::INFINITY {
                break;
            }
            (contraction, last_move, age) = (moved / last_move, moved, age + 1);
        }
        None
    }

    /// The nodes pin a stiff state whatever the step's length, so its error shows only between them.
    /// Adds the defect there to the estimate, and divides both by the stiffness.
    fn filter_errors(&mut self, dynamics: &mut Dynamics<'_>) {
        let Some(newton) = &mut self.newton else { return };
        let time = self.stages.start + WORST_PLACE * self.stages.length;
        let tau = DEFECT_TIME * self.stages.length;
        dynamics.go_to(time);
        dynamics.apply(dynamics.model.routines.rates, &mut self.defects);
        let piece = dynamics.past.record.last();
        for (i, defect) in self.defects.iter_mut().enumerate() {
            *defect = 3.0 * tau * (*defect - piece.slope(time, i));
        }
        newton.filter(tau, [&mut self.errors, &mut self.defects]);
        let strictness = (self.scales.tolerance / LOOSEST_STIFF_TOLERANCE).max(1.0);
        for (i, (error, inner)) in self.errors.iter_mut().zip(&self.defects).enumerate() {
            let larger = if error.abs() > inner.abs() { error.abs() } else { inner.abs() };
            let rate = newton.jacobians[i * (self.defects.len() + 1)];
            *error = strictness * self.scales.less_rounding(&self.stages, i, rate, larger);
        }
    }

    /// Writes the state at the end of the step just solved, and takes its rate for the next.
    pub fn finish(&mut self, state: &mut [f64]) {
        for (i, value) in state.iter_mut().enumerate() {
            (*value, self.rate[i]) = (self.stages.slots[i].last(), self.stages.slopes[i].last());
        }
    }

    /// The first rate that is not finite if the solution keeps its course for `length`.
    pub fn undefined_ahead(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        length: f64,
    ) -> Option<(usize, f64)> {
        dynamics.begin(&mut self.stages, length, &self.rate);
        dynamics.rates_at_nodes(&mut self.stages, &mut self.rates);
        let first = |rates: &Nodes| rates.0.into_iter().find(|rate| !rate.is_finite());
        self.rates.iter().enumerate().find_map(|(state, rates)| Some((state, first(rates)?)))
    }
}
