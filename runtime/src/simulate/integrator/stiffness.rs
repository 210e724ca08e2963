//! Which method takes the next step.
//!
//! Fixed-point iteration converges only while h·ρ is below about 8, where ρ is the spectral radius of the Jacobian.
//! When explicit steps come near that, the stiff method is tried, and it stays for as long as its
//! steps are longer by more than they cost.

use super::control::Control;
use super::dynamics::Dynamics;
use super::radius::power_iteration;
use crate::model::{Outline, Read};
use crate::numerics::rounding::resolution;
use crate::simulate::plan::Method;
use crate::timeline::Trajectory;

/// The h·ρ from which on stiffness may be what limits explicit steps.
const SUSPICIOUS: f64 = 2.0;
/// The h·ρ that explicit steps keep up on a stiff problem.
const EXPLICIT_REACH: f64 = 5.0;
/// Explicit steps between checks. It doubles after each trial of the stiff method that did not pay.
const FIRST_PATIENCE: usize = 48;
/// An iteration that fails counts as this many steps towards the next check.
const FAILURE_WEIGHT: usize = 12;
/// Stiff steps in a row that may fail to pay.
const TRIAL_STEPS: usize = 8;

#[derive(Clone)]
pub(super) struct Stiffness {
    pub is_stiff: bool,
    is_automatic: bool,
    /// About how many explicit steps cost as much as a stiff one.
    cost: f64,
    patience: usize,
    /// Steps since the last check, or since the last stiff step that paid.
    waited: usize,
    /// A length of the present trial. While the steps keep doubling it, the trial goes on.
    promise: f64,
    /// The Jacobians, and then two states. Empty until the first check.
    scratch: Vec<f64>,
}

impl Stiffness {
    pub fn new(method: Method, outline: &Outline) -> Self {
        let (n, operations) = (outline.states.len() as f64, outline.operations as f64);
        Self {
            is_stiff: method == Method::Stiff,
            is_automatic: method == Method::Auto,
            cost: 5.0 + n.powi(3) / (30.0 * (operations + 8.0 * n)),
            patience: FIRST_PATIENCE,
            waited: 0,
            promise: 0.0,
            scratch: Vec::new(),
        }
    }

    /// Takes the method that a run starts with.
    pub fn reset(&mut self, method: Method) {
        (self.is_stiff, self.patience, self.waited) = (method == Method::Stiff, FIRST_PATIENCE, 0);
    }

    /// Counts a step, or an iteration that `failed`. Returns whether a review is due.
    #[inline]
    pub fn count(&mut self, failed: bool) -> bool {
        self.waited += if failed && !self.is_stiff { FAILURE_WEIGHT } else { 1 };
        self.is_automatic && (self.is_stiff || self.waited >= self.patience)
    }

    /// Turns to the stiff method as a last resort. Returns whether that is a change.
    pub fn insist(&mut self) -> bool {
        self.waited = 0;
        self.is_automatic && !std::mem::replace(&mut self.is_stiff, true)
    }

    /// Picks the method for the `remaining` time. `overlaps` are those of the last step tried.
    pub fn review(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        overlaps: &[f64],
        control: &mut Control,
        remaining: f64,
    ) {
        let radius = self.spectral_radius(dynamics, overlaps);
        let now = dynamics.past.record.last().time;
        if !self.is_stiff {
            self.promise = control.length;
            let is_far = remaining > 8.0 * TRIAL_STEPS as f64 * self.cost * control.length;
            (self.is_stiff, self.waited) = (is_far && radius * control.length > SUSPICIOUS, 0);
        } else if radius * control.length > self.cost * EXPLICIT_REACH {
            (self.patience, self.waited) = (FIRST_PATIENCE / 2, 0);
        } else if control.length > 2.0 * self.promise {
            (self.promise, self.waited) = (control.length, 0);
        } else if self.waited >= TRIAL_STEPS && EXPLICIT_REACH / radius > 1e3 * resolution(now) {
            (self.is_stiff, self.patience, self.waited) = (false, 2 * self.patience, 0);
            control.limit(EXPLICIT_REACH / radius);
        }
    }

    /// Of the present Jacobian alone or together with those of short lags, whichever is larger.
    fn spectral_radius(&mut self, dynamics: &mut Dynamics<'_>, overlaps: &[f64]) -> f64 {
        let n = dynamics.model.outline.states.len();
        self.scratch.clear();
        self.scratch.resize(overlaps.len() * n * n + 2 * n, 0.0);
        let (jacobians, vectors) = self.scratch.split_at_mut(overlaps.len() * n * n);
        dynamics.go_to(dynamics.past.record.last().time);
        dynamics.apply(dynamics.model.routines.jacobians, jacobians);
        jacobians
            .iter_mut()
            .zip(&dynamics.integrals.coupling)
            .for_each(|(sum, entry)| *sum += entry);
        let (present, delayed) = jacobians.split_at_mut(n * n);
        let alone = power_iteration(present, vectors);
        if overlaps[1..].iter().all(|&overlap| overlap == 0.0) {
            return alone;
        }
        let lags = delayed.chunks_exact(n * n).zip(&overlaps[1..]).zip(dynamics.model.outline.lags);
        for ((jacobian, overlap), _) in lags.filter(|(_, lag)| lag.read == Read::Point) {
            present.iter_mut().zip(jacobian).for_each(|(sum, entry)| *sum += overlap * entry);
        }
        alone.max(power_iteration(present, vectors))
    }
}
