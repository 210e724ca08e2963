//! Changes of the tangents between two steps. Their equation is linear, so combinations solve it too.

use super::linear::Partial;
use super::solver::TangentSolver;
use crate::numerics::dense::add_scaled;
use crate::simulate::integrator::dynamics::Dynamics;
use crate::simulate::sensitivity::Triangle;

impl TangentSolver {
    /// The derivatives of the rates in the last step.
    pub fn partials(&self) -> &[Partial] {
        &self.linear.partials
    }

    /// From now on each tangent has a length of about 1, with these `units` for the states.
    pub fn hold_to(&mut self, units: &[f64], tolerance: f64) {
        // No part of a state is then a floor for them.
        self.tangents.units.fill(f64::INFINITY);
        self.accuracy.hold_to(units, tolerance);
    }

    /// Replaces the tangents, whose history is zero, by their quotient with the `triangle`.
    pub fn divide(&mut self, triangle: &Triangle, dynamics: &Dynamics<'_>) {
        self.tangents.divide(triangle);
        triangle.divide(&mut self.slopes);
        self.corner.iter_mut().for_each(|corner| triangle.divide(&mut corner.shifts));
        self.means.divide(triangle);
        if self.tangents.has_changed() {
            self.take_up_constants(dynamics);
        }
    }

    /// Lets one tangent jump by these amounts. The stretch must then begin anew.
    pub fn perturb(&mut self, variable: usize, amounts: &[f64]) {
        let mut all = self.tangents.record.last().state.to_vec();
        add_scaled(&mut all[variable * amounts.len()..], 1.0, amounts);
        self.tangents.record.amend(&all);
    }
}
