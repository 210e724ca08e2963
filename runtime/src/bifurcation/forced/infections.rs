//! The variational equation of an orbit without infection, with its new infections scaled.

use std::iter::zip;

use nalgebra::DMatrix;

use crate::bifurcation::collocation::{Family, Linearization, Mesh, Point};
use crate::bifurcation::floquet::Largest;
use crate::error::{Result, ensure};
use crate::numerics::dense::{add_scaled, largest};
use crate::space::Geometry;

/// A state below this part of its unit is zero but for the orbit's error.
const ABSENT: f64 = 1e-9;

pub(super) struct Outbreak {
    /// The model as written, and the one whose derivatives are those of its new infections alone.
    pub whole: Family,
    infections: Family,
    point: Point,
}

impl Outbreak {
    pub fn on(family: &Family, point: &Point) -> Result<Self> {
        let system = family.system_at(point.value).as_written();
        let (part, outline) = (&system.splitting()?.infections, system.outline);
        outline.refuse_slopes("reproduction numbers")?;
        ensure!(
            family.geometry == Geometry::Point,
            NotApplicable,
            "the R0 of an orbit is computed without a domain only; ask the model that has none"
        );
        let mut point = point.clone();
        for &state in outline.infected {
            ensure!(
                family.axes[state].curvature() == 0.0
                    && largest(point.profile.component(state)) <= ABSENT,
                NotApplicable,
                "R0 belongs to an orbit without infection, but `{}` is not zero on this one; start \
                 from a guess in which the `infected` states are zero",
                outline.states[state]
            );
            point.profile.values[state..]
                .iter_mut()
                .step_by(outline.states.len())
                .for_each(|y| *y = 0.0);
        }
        let whole = Family { system, varied: None, ..family.clone() };
        let mut infections = whole.clone();
        infections.system.routines.jacobians = part.jacobians;
        infections.system.routines.by_means = part.by_means;
        Ok(Self { whole, infections, point })
    }

    /// The whole equation, and that of the new infections, on a mesh that resolves the forcing.
    pub fn parts(&self) -> Result<[Linearization<'_>; 2]> {
        let whole =
            Linearization::resolving(&self.whole, &self.point, &|mesh| self.scaled(1.0, mesh))?;
        let infections = Linearization::new(&self.infections, &self.point, whole.mesh.clone())?;
        Ok([whole, infections])
    }

    /// The largest multiplier of some states, with `factor` times the new infections.
    pub fn largest(&self, states: &[usize], factor: f64) -> Result<Largest> {
        Largest::among(
            states,
            &self.whole,
            &self.point,
            Box::new(move |mesh| self.scaled(factor, mesh)),
        )
    }

    fn scaled(&self, factor: f64, mesh: Mesh) -> Result<Linearization<'_>> {
        let infections = Linearization::new(&self.infections, &self.point, mesh.clone())?;
        let mut sum = Linearization::new(&self.whole, &self.point, mesh)?;
        let (n, infected) = (self.whole.state_count(), self.whole.system.outline.infected);
        for (sum, part) in zip(&mut sum.instants, &infections.instants) {
            let rows = zip(sum.jacobians.chunks_mut(n), part.jacobians.chunks(n)).enumerate();
            for (_, (sum, part)) in rows.filter(|(row, _)| infected.contains(&(row % n))) {
                add_scaled(sum, factor - 1.0, part);
            }
        }
        for (sum, part) in zip(&mut sum.spreads, &infections.spreads) {
            add_scaled(&mut sum.gains.values, factor - 1.0, &part.gains.values);
        }
        Ok(sum)
    }
}

/// The mean over the period of what the equation makes of a constant perturbation.
pub(super) fn mean_matrix(equation: &Linearization<'_>) -> DMatrix<f64> {
    let n = equation.family.state_count();
    let mut mean = vec![0.0; n * n];
    for (index, (instant, weight)) in zip(&equation.instants, equation.mesh.weights()).enumerate() {
        instant.jacobians.chunks(n * n).for_each(|matrix| add_scaled(&mut mean, weight, matrix));
        for spread in &equation.spreads {
            let mass: f64 = spread.weights[index].0.values().flat_map(|weights| weights[0]).sum();
            for (row, gain) in zip(mean.chunks_mut(n), &spread.gains.values[index * n..]) {
                row[spread.state] += weight * mass * gain;
            }
        }
    }
    DMatrix::from_row_slice(n, n, &mean)
}
