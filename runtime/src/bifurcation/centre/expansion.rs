//! A model about an equilibrium, and what it leaves of a series that is not yet a solution.

use std::borrow::Cow;
use std::collections::BTreeMap;

use num_complex::Complex64;

use super::cosines::{Cosine, Harmonics};
use super::flow::Flow;
use super::history::SeriesKernel;
use super::transport::SeriesTransport;
use crate::bifurcation::unknown::Unknown;
use crate::error::{Result, ensure};
use crate::model::SeriesRoutines;
use crate::numerics::rounded::Rounded;
use crate::numerics::taylor::{Monomial, Taylor, Term, degree_of};
use crate::stability::SteadyState;

/// The relative error of an equilibrium.
const STATE_ERROR: f64 = 1e-14;

/// For each cosine, a series for each state.
pub(super) type Manifold = BTreeMap<Cosine, Vec<Taylor>>;

pub(in crate::bifurcation) struct Expansion<'a> {
    pub rest: Cow<'a, SteadyState>,
    kernel: SeriesKernel,
    pub(super) transport: Option<SeriesTransport>,
    /// That of the uniform mode, where means over a domain are held to a level.
    uniform: Option<Box<Self>>,
}

impl<'a> Expansion<'a> {
    pub fn new(rest: &'a SteadyState, routines: SeriesRoutines, unknowns: &[Unknown]) -> Self {
        let uniform = || Box::new(Self::single(rest.uniform(), routines, unknowns));
        Self {
            uniform: rest.system.holds_means.then(uniform),
            transport: SeriesTransport::new(&rest.system, routines, unknowns),
            ..Self::single(Cow::Borrowed(rest), routines, unknowns)
        }
    }

    fn single(rest: Cow<'a, SteadyState>, routines: SeriesRoutines, unknowns: &[Unknown]) -> Self {
        let routines = routines.of_outline(rest.system.outline);
        let kernel = SeriesKernel::new(&rest.system, routines, unknowns);
        Self { rest, kernel, transport: None, uniform: None }
    }

    /// The model as the mode κ sees it.
    pub fn in_mode(&self, kappa: f64) -> &Self {
        self.uniform.as_deref().filter(|_| kappa == 0.0).unwrap_or(self)
    }

    /// The coefficient of a monomial in the rates less the derivative in time, without linear
    /// diffusion, in each of its cosines. `cosines` are those of the variables.
    pub(super) fn forces(
        &self,
        flow: &Flow,
        manifold: &Manifold,
        cosines: &[Cosine],
        monomial: Monomial,
    ) -> Result<Vec<(Cosine, Vec<Term>)>> {
        let (degree, harmonics) = (degree_of(monomial), Harmonics::of(cosines, monomial));
        let flow = flow.truncated(degree);
        let state_at = |place| {
            let series = |(state, &x): (usize, &f64)| {
                let parts = manifold.iter().map(|(&cosine, states)| {
                    states[state].truncated(degree).times(harmonics.value(cosine, place))
                });
                let offset = parts.fold(Taylor::zero(0, 0), |sum, part| sum + part);
                offset.with_base(Rounded::new(x, STATE_ERROR * x.abs()))
            };
            Vec::from_iter(self.rest.state.iter().enumerate().map(series))
        };
        let states: Vec<Vec<Taylor>> = harmonics.places().map(state_at).collect();
        let local = |of: &Self| -> Result<Vec<Vec<Taylor>>> {
            states.iter().map(|at| of.kernel.rates(&of.rest.system, &flow, at, degree)).collect()
        };
        // Fluxes and means change nothing in what is the same everywhere.
        let transport = self.transport.as_ref().filter(|_| states.len() > 1);
        let rates = match transport {
            Some(transport) => transport.rates(&self.rest.geometry, &flow, &harmonics, &states)?,
            None => local(self)?,
        };
        let project = |rates: &[Vec<Taylor>], cosine: Cosine| {
            let force = |state: usize| {
                let parts = harmonics.places().zip(rates).zip(&states).map(|((place, f), x)| {
                    let residual = f[state] - flow.derivative(&x[state]);
                    residual.term(monomial) * Complex64::from(harmonics.weight(cosine, place))
                });
                parts.sum()
            };
            (0..self.rest.state.len()).map(force).collect::<Vec<Term>>()
        };
        let mut forces = Vec::new();
        for &cosine in &harmonics.cosines {
            // A flux has no mean, and where a quantity is held there is no other such term.
            let held =
                self.uniform.as_deref().filter(|_| cosine == [0; 2]).map(local).transpose()?;
            forces.push((cosine, project(held.as_ref().unwrap_or(&rates), cosine)));
        }
        ensure!(
            forces.iter().flat_map(|(_, force)| force).all(|term| term.is_finite()),
            Degenerate,
            "the equations have no finite derivatives of order {degree} at the equilibrium, so \
             there is no normal form; smooth the term that has a kink or a root there, or simulate"
        );
        Ok(forces)
    }
}
