//! Newton's method onto a curve.

use nalgebra::DVector;

use super::border;
use super::defining_system::{DefiningSystem, Hold, Node, OMEGA, STATE};
use super::equations::Equations;
use super::kinds::CurveKind;
use super::window::left_of;
use crate::error::Result;
use crate::numerics::dense::largest;
use crate::numerics::linear::solve;
use crate::stability::SteadyState;

const ITERATION_LIMIT: usize = 16;
/// After a Newton step this short, what remains is rounding.
const CONVERGED: f64 = 1e-11;
/// Steps this short that no longer shrink are rounding too, near a point where curves cross.
const STAGNANT: f64 = 1e-8;

impl DefiningSystem {
    /// The point of the curve near `guess`, with its tangent along `heading`. `near` is an
    /// equilibrium close by.
    pub fn correct(
        &self,
        near: &SteadyState,
        guess: &DVector<f64>,
        heading: &DVector<f64>,
        hold: Hold,
    ) -> Result<Node> {
        if self.kind == CurveKind::Border {
            return border::correct(self, near, guess, heading, hold);
        }
        let weights = self.weights(guess);
        let across = left_of(self.in_plane(heading));
        let mut unknowns = guess.clone();
        let (mut last_length, mut settled) = (f64::INFINITY, 0);
        let mut first_phase = None;
        for iteration in 0..ITERATION_LIMIT {
            let rest = self.rest_at(near, &unknowns)?;
            // Hopf curves come in families that differ by whole turns of this phase.
            let lag = rest.linear()?.in_mode(self.mode.wavenumber_squared).longest_lag();
            let phase = unknowns[OMEGA] * lag;
            if (phase - *first_phase.get_or_insert(phase)).abs() > 1.0 {
                break;
            }
            let mut equations = Equations::new(self, &rest, unknowns[OMEGA], across)?;
            let last = unknowns.len() - 1;
            match hold {
                Hold::Unknown(unknown) => equations.matrix[(last, unknown)] = weights[unknown],
                Hold::Progress => {
                    let normal = heading.component_mul(&weights).component_mul(&weights);
                    equations.matrix.set_row(last, &normal.transpose());
                }
            }
            let Some(mut step) = self.solve(&equations, &equations.right) else { break };
            if let Hold::Unknown(unknown) = hold {
                step[unknown] = 0.0;
            }
            unknowns += &step;

            let length = step.component_mul(&weights).norm();
            let is_stagnant = length <= STAGNANT && length > 0.5 * last_length;
            settled = if length <= CONVERGED || is_stagnant { settled + 1 } else { 0 };
            // A state that tends to zero never settles relative to its size.
            let has_settled = |i: usize| step[i].abs() <= STAGNANT * unknowns[i].abs();
            if settled > 2 || settled > 0 && (STATE..=last).all(has_settled) {
                let tangent = self.tangent(&equations, &self.weights(&unknowns), heading);
                let is_sound = equations.is_balanced && self.has_kind(&equations, unknowns[OMEGA]);
                let Some(tangent) = tangent.filter(|_| is_sound) else { break };
                clear_vanishing(&mut unknowns.as_mut_slice()[STATE..], &step.as_slice()[STATE..]);
                self.window.snap(&mut unknowns.as_mut_slice()[..2]);
                return Ok(Node::new(self.rest_at(near, &unknowns)?, unknowns, tangent, iteration));
            }
            if length > 1.0 || iteration > 2 && length > last_length.max(STAGNANT) {
                break;
            }
            last_length = length;
        }
        Err(self.lost_near([guess[0], guess[1]]))
    }

    /// Whether a solution belongs to this kind of curve, which the equations leave open.
    fn has_kind(&self, equations: &Equations, omega: f64) -> bool {
        match self.kind {
            // With ω = 0 a curve of real roots solves them too.
            CurveKind::Hopf => omega > CONVERGED * self.size(OMEGA),
            CurveKind::Branching if self.multiplicity > 1 => !equations.dormant.is_empty(),
            _ => true,
        }
    }

    fn rest_at(&self, near: &SteadyState, unknowns: &DVector<f64>) -> Result<SteadyState> {
        let settings = self.window.settings([unknowns[0], unknowns[1]]);
        near.placed(&settings, &unknowns.as_slice()[STATE..])
    }

    fn solve(&self, equations: &Equations, right: &DVector<f64>) -> Option<DVector<f64>> {
        let mut solution = solve(&equations.matrix, right)?;
        equations.dormant.iter().for_each(|i| solution[STATE + i] = 0.0);
        if self.kind != CurveKind::Hopf {
            solution[OMEGA] = 0.0;
        }
        Some(solution)
    }

    fn tangent(
        &self,
        equations: &Equations,
        weights: &DVector<f64>,
        heading: &DVector<f64>,
    ) -> Option<DVector<f64>> {
        let last = heading.len() - 1;
        let tangent =
            self.solve(equations, &DVector::from_fn(last + 1, |row, _| f64::from(row == last)))?;
        let scaled = tangent.component_mul(weights);
        Some(tangent / scaled.norm().copysign(scaled.dot(&heading.component_mul(weights))))
    }
}

/// Puts zero for each state that is lost in the rounding of the others, and that the last step still
/// changed as a whole. Its sign would otherwise decide whether the point is feasible.
fn clear_vanishing(state: &mut [f64], step: &[f64]) {
    let least = f64::EPSILON * largest(state.iter().copied());
    for (x, step) in state.iter_mut().zip(step) {
        if x.abs() <= least.min(step.abs()) {
            *x = 0.0;
        }
    }
}
