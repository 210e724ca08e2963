//! The objective near a point, and its least value within a box.

use nalgebra::{DMatrix, DVector};

use super::problem::Evaluated;

/// A step s changes the objective by about 2·gradient·s + s·(information + correction)·s.
#[derive(Clone)]
pub(super) struct Quadratic {
    gradient: DVector<f64>,
    /// Gauss and Newton's JᵀJ.
    information: DMatrix<f64>,
    /// What that lacks where the residuals are large, as far as the steps have shown it.
    correction: Option<DMatrix<f64>>,
}

pub(super) struct Step {
    pub to: DVector<f64>,
    /// The decrease of the objective that is expected.
    pub gain: f64,
}

impl Quadratic {
    pub fn at(here: &Evaluated) -> Self {
        let (gradient, information) =
            (here.jacobian.tr_mul(&here.residuals), here.jacobian.tr_mul(&here.jacobian));
        Self { gradient, information, correction: None }
    }

    pub fn diagonal(&self) -> DVector<f64> {
        self.information.diagonal()
    }

    /// Learns the correction from the `step` that has led here, by the secant update of Dennis, Gay
    /// and Welsch. Without it a minimum with large residuals is approached only linearly.
    pub fn learn(&mut self, earlier: &Self, step: &DVector<f64>) {
        let change = &self.gradient - &earlier.gradient;
        let (curvature, size) = (change.dot(step), step.len());
        if curvature > 0.0 {
            let known = earlier.correction.clone().unwrap_or_else(|| DMatrix::zeros(size, size));
            let (missed, along) =
                (&change - (&self.information + &known) * step, &change / curvature);
            let mixed = &missed * along.transpose();
            let excess = &along * along.transpose() * missed.dot(step);
            self.correction = Some(known + &mixed + mixed.transpose() - excess);
        }
    }

    /// Returns whether there was a correction.
    pub fn forget(&mut self) -> bool {
        self.correction.take().is_some()
    }

    /// The step to the least value within the `bounds`, with `damping` added to the diagonal.
    pub fn step(
        &self,
        from: &DVector<f64>,
        bounds: &[[f64; 2]],
        damping: &DVector<f64>,
    ) -> Option<Step> {
        let corrected = self.correction.as_ref().map(|correction| &self.information + correction);
        let step = |matrix| self.step_with(matrix, from, bounds, damping);
        corrected.as_ref().and_then(step).or_else(|| step(&self.information))
    }

    /// Goes towards the minimum until it meets a bound, holds that coordinate, and goes on. Gives
    /// `None` if the damped matrix is not positive definite.
    fn step_with(
        &self,
        matrix: &DMatrix<f64>,
        from: &DVector<f64>,
        bounds: &[[f64; 2]],
        damping: &DVector<f64>,
    ) -> Option<Step> {
        let damped = matrix + DMatrix::from_diagonal(damping);
        let is_free = |&i: &usize| {
            let ([low, high], slope) = (bounds[i], self.gradient[i]);
            let is_pressed = from[i] <= low && slope >= 0.0 || from[i] >= high && slope <= 0.0;
            !is_pressed && self.information[(i, i)] > 0.0
        };
        let (mut free, mut to): (Vec<usize>, _) =
            ((0..from.len()).filter(is_free).collect(), from.clone());
        while !free.is_empty() {
            let slopes = (&self.gradient + &damped * (&to - from)).select_rows(&free);
            let direction =
                -damped.select_rows(&free).select_columns(&free).cholesky()?.solve(&slopes);
            let bound = |k: usize| bounds[free[k]][usize::from(direction[k] > 0.0)];
            let room = |k: usize| ((bound(k) - to[free[k]]) / direction[k]).abs();
            let blocked = (0..free.len())
                .filter(|&k| room(k) < 1.0)
                .min_by(|&a, &b| room(a).total_cmp(&room(b)));
            let share = blocked.map_or(1.0, room);
            for (k, &i) in free.iter().enumerate() {
                let moved = (to[i] + share * direction[k]).clamp(bounds[i][0], bounds[i][1]);
                to[i] = if blocked == Some(k) { bound(k) } else { moved };
            }
            let Some(k) = blocked else { break };
            free.remove(k);
        }
        let step = &to - from;
        let gain = -(2.0 * self.gradient.dot(&step) + step.dot(&(matrix * &step)));
        gain.is_finite().then_some(Step { to, gain })
    }
}
