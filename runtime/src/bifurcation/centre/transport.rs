//! Fluxes and means of a pattern that is a power series, on the midpoints of its harmonics.
//!
//! Since 2 div(a grad b) = Δ(ab) + aΔb − bΔa, no derivative is needed but that of a cosine, times −κ.

use super::cosines::Harmonics;
use super::flow::Flow;
use super::history::SeriesKernel;
use crate::bifurcation::unknown::Unknown;
use crate::error::{Result, bail};
use crate::model::{SeriesRoutines, System, Transport};
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::numerics::taylor::Taylor;
use crate::space::Geometry;

/// The spatial part of a model, on series.
pub(super) struct SeriesTransport {
    terms: &'static Transport,
    pub system: System,
    kernel: SeriesKernel,
}

impl SeriesTransport {
    pub fn new(model: &System, routines: SeriesRoutines, unknowns: &[Unknown]) -> Option<Self> {
        let (terms, system) = (model.outline.transport?, model.spatial_part()?.system);
        let kernel = SeriesKernel::new(&system, (routines.spatial)()?, unknowns);
        Some(Self { terms, system, kernel })
    }

    /// Fails if a term may change the mean of a quantity that the `model` conserves at one place.
    pub fn check_conserved(&self, model: &System) -> Result<()> {
        let scaled = self.terms.fluxes.iter().filter(|flux| flux.factor.is_some());
        let term = scaled.map(|flux| &flux.text).chain(self.terms.averages).next();
        let Some((term, quantity)) = term.zip(model.outline.conserved.first()) else {
            return Ok(());
        };
        bail!(
            NotApplicable,
            "`{}` is conserved where all is uniform, but with `{term}` a pattern may change it, so \
             normal forms do not cover that; simulate instead",
            quantity.text
        )
    }

    /// The rates at each midpoint, from the states there. Linear diffusion is left out.
    pub fn rates(
        &self,
        geometry: &Geometry,
        flow: &Flow,
        harmonics: &Harmonics,
        states: &[Vec<Taylor>],
    ) -> Result<Vec<Vec<Taylor>>> {
        let mut rows = self.rows(flow, states)?;
        let laplacian = |field: &[Taylor]| harmonics.laplacian(geometry, field);
        for flux in self.terms.fluxes {
            let a = Vec::from_iter(rows.iter().map(|rows| rows[flux.coefficient]));
            // Its constant part would only cancel.
            let b = rows.iter().map(|rows| rows[flux.potential].with_base(Rounded::exact(0.0)));
            let b = Vec::from_iter(b);
            let product = Vec::from_iter(a.iter().zip(&b).map(|(&a, &b)| a * b));
            let [of_product, of_a, of_b] = [&product, &a, &b].map(|field| laplacian(field));
            for (k, rows) in rows.iter_mut().enumerate() {
                let divergence = (of_product[k] + a[k] * of_b[k] - b[k] * of_a[k]).times(0.5);
                let term = flux.factor.map_or(divergence, |factor| rows[factor] * divergence);
                rows[flux.state] = rows[flux.state] + term;
            }
        }
        Ok(rows)
    }

    /// The rows of the part at each midpoint. Each average takes a pass, since the next may read it.
    fn rows(&self, flow: &Flow, states: &[Vec<Taylor>]) -> Result<Vec<Vec<Taylor>>> {
        let (n, zero) = (states[0].len(), Taylor::exact(0.0));
        let mut averages = vec![zero; self.system.state_count() - n];
        let pass = |averages: &[Taylor]| -> Result<Vec<Vec<Taylor>>> {
            let rows = |states: &Vec<Taylor>| {
                let arguments = [states, averages].concat();
                self.kernel.rates(&self.system, flow, &arguments, states[0].degree())
            };
            states.iter().map(rows).collect()
        };
        for average in 0..self.terms.averages.len() {
            let sum = pass(&averages)?.iter().fold(zero, |sum, rows| sum + rows[n + average]);
            averages[average] = sum.times((states.len() as f64).recip());
        }
        pass(&averages)
    }
}
