//! The reduction to a centre manifold, for any roots on the axis and to any degree.
//!
//! The state is H(z), and z′ = G(z). Both are found monomial by monomial from the homological
//! equation Δ(λ, κ) h = R. λ is the monomial's rate, κ that of one of its cosines, and R its
//! coefficient in what the model leaves of the series so far. Where λ and the cosine are those of a
//! variable, Δ is singular. The part of R that has no response then becomes a term of G.

mod cosines;
mod flow;
mod history;
mod operator;
mod variables;

use std::collections::BTreeMap;
use std::iter::repeat_n;

use num_complex::Complex64;

use cosines::{Cosine, Harmonics, check_modes, kappa};
use flow::Flow;
pub(super) use history::Expansion;
use operator::Operator;
use variables::{Equation, Variable, terms_of, unit};

use crate::bifurcation::coverage::check_slopes;
use crate::error::{Error, Result, ensure, error};
use crate::numerics::digits::Digits;
use crate::numerics::taylor::{Monomial, Taylor, Term, degree_of};
use crate::stability::Root;

/// Rates that differ by this part of the lowest frequency are in resonance.
pub(super) const SAME_RATE: f64 = 1e-6;

/// Without optimisation, each operation of a kernel keeps a few series on the stack.
const STACK_PER_OPERATION: usize = 8 * size_of::<Taylor>();
/// A kernel that needs no more than this fits on the stack of any thread.
const SMALL_STACK: usize = 1 << 19;

/// A model's critical roots, with a variable for each. That of a conjugate root follows its own.
pub(super) struct Centre<'a> {
    expansion: &'a Expansion<'a>,
    pub variables: Vec<Variable>,
}

/// The nonlinear terms of the equation of each variable.
pub(super) struct Reduced(Vec<Taylor>);

impl Reduced {
    /// The coefficient of these powers of the first variables, in the equation of one.
    pub fn term(&self, variable: usize, powers: &[usize]) -> Term {
        self.0[variable].term(std::array::from_fn(|k| powers.get(k).copied().unwrap_or(0)))
    }
}

/// For each cosine, a series for each state.
type Manifold = BTreeMap<Cosine, Vec<Taylor>>;

impl<'a> Centre<'a> {
    /// For simple roots, of which none lies below the real axis.
    pub fn of_roots(expansion: &'a Expansion<'a>, roots: &[Root]) -> Result<Self> {
        Self::new(expansion, roots, &|| {
            let mut variables = Vec::new();
            for &root in roots {
                let variable = expansion.in_mode(root.mode.wavenumber_squared).simple(root)?;
                let conjugate = (root.value.im > 0.0).then(|| variable.conjugate());
                variables.extend([variable].into_iter().chain(conjugate));
            }
            Ok(variables)
        })
    }

    /// For a double zero root with one eigenvector.
    pub fn of_chain(expansion: &'a Expansion<'a>, root: Root) -> Result<Self> {
        let own = expansion.in_mode(root.mode.wavenumber_squared);
        Self::new(expansion, &[root], &|| Ok(own.chain(root)?.into()))
    }

    fn new(
        expansion: &'a Expansion<'a>,
        roots: &[Root],
        variables: &(dyn Fn() -> Result<Vec<Variable>> + Sync),
    ) -> Result<Self> {
        let rest = &expansion.rest;
        check_slopes(rest.system.outline, &rest.geometry)?;
        check_modes(&rest.geometry, roots)?;
        Ok(Self { expansion, variables: with_stack(expansion, variables)? })
    }

    fn harmonics(&self, monomial: Monomial) -> Harmonics {
        let powers = self.variables.iter().zip(monomial);
        Harmonics::of(&powers.flat_map(|(z, power)| repeat_n(z.cosine, power)).collect::<Vec<_>>())
    }

    /// The nonlinear monomials up to a degree.
    pub fn monomials(&self, degree: usize) -> &'static [Monomial] {
        &Taylor::zero(self.variables.len(), degree).monomials()[1 + self.variables.len()..]
    }

    /// The variables in whose equations a monomial stays.
    pub fn resonant_with(&self, monomial: Monomial) -> Vec<usize> {
        let (flow, cosines) = (self.linear_flow(1), self.harmonics(monomial).cosines);
        let frequencies = flow.rates.iter().map(|rate| rate.im).filter(|&omega| omega > 0.0);
        let slack = SAME_RATE * frequencies.reduce(f64::min).unwrap_or(0.0);
        let is_resonant = |z: &Variable| {
            z.left().is_some()
                && cosines.contains(&z.cosine)
                && (flow.rate(monomial) - z.rate).norm() <= slack
        };
        (0..self.variables.len()).filter(|&k| is_resonant(&self.variables[k])).collect()
    }

    fn linear_flow(&self, degree: usize) -> Flow {
        let mut flow = Flow::new(self.variables.iter().map(|z| z.rate).collect(), degree);
        for (k, _) in self.variables.iter().enumerate().filter(|(_, z)| z.left().is_none()) {
            flow.field[k].set(unit(k + 1), Term::within(1.0, 0.0));
        }
        flow
    }

    /// The normal form up to a degree.
    pub fn reduce(&self, degree: usize) -> Result<Reduced> {
        with_stack(self.expansion, &|| {
            let (mut flow, mut manifold) = (self.linear_flow(degree), Manifold::new());
            for (k, z) in self.variables.iter().enumerate() {
                write(&mut manifold, &flow, z.cosine, unit(k), terms_of(&z.vector));
            }
            for &monomial in self.monomials(degree) {
                crate::work::check()?;
                // No later equation reads the other responses of the highest degree.
                if degree_of(monomial) < degree || !self.resonant_with(monomial).is_empty() {
                    self.solve(&mut flow, &mut manifold, monomial)?;
                }
            }
            Ok(Reduced(flow.field))
        })
    }

    /// Solves the equations of one monomial, given those before it.
    fn solve(&self, flow: &mut Flow, manifold: &mut Manifold, monomial: Monomial) -> Result<()> {
        let (resonant, rate) = (self.resonant_with(monomial), flow.rate(monomial));
        let is_read = degree_of(monomial) < flow.field[0].degree();
        for (cosine, force) in self.forces(flow, manifold, monomial)? {
            let mut border = None;
            if let Some(&k) = resonant.iter().find(|&&k| self.variables[k].cosine == cosine)
                && let Equation::Resonant { left, border: own } = &self.variables[k].equation
            {
                let products = force.iter().zip(terms_of(left)).map(|(&f, p)| f * p);
                flow.field[k].set(monomial, products.sum());
                border = Some(own);
            }
            if is_read || border.is_some() {
                let kappa = kappa(&self.expansion.rest.geometry, cosine);
                let operator =
                    Operator::new(self.expansion.in_mode(kappa).rest.linear()?, rate, kappa);
                let response =
                    operator.solve(border, &force).ok_or_else(|| further_root(rate, kappa))?;
                write(manifold, flow, cosine, monomial, response);
            }
        }
        Ok(())
    }

    /// The right side of a monomial's equation in each of its cosines.
    fn forces(
        &self,
        flow: &Flow,
        manifold: &Manifold,
        monomial: Monomial,
    ) -> Result<Vec<(Cosine, Vec<Term>)>> {
        let (n, degree) = (self.expansion.rest.state.len(), degree_of(monomial));
        let (harmonics, flow) = (self.harmonics(monomial), flow.truncated(degree));
        let mut forces: Vec<_> =
            harmonics.cosines.iter().map(|&cosine| (cosine, vec![Term::ZERO; n])).collect();
        for place in harmonics.places() {
            let offset = |state: usize| {
                let parts = manifold.iter().map(|(&cosine, states)| {
                    states[state].truncated(degree).times(harmonics.value(cosine, place))
                });
                parts.fold(Taylor::zero(0, 0), |sum, part| sum + part)
            };
            let offsets = Vec::from_iter((0..n).map(offset));
            let common = self.expansion.residual(&flow, &offsets)?;
            for (cosine, force) in &mut forces {
                let own = self.expansion.uniform.as_ref().filter(|_| *cosine == [0; 2]);
                let own = own.map(|uniform| uniform.residual(&flow, &offsets)).transpose()?;
                let weight = Complex64::from(harmonics.weight(*cosine, place));
                for (sum, series) in force.iter_mut().zip(own.as_ref().unwrap_or(&common)) {
                    *sum = *sum + series.term(monomial) * weight;
                }
            }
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

/// Sets the coefficient of a monomial and a cosine in each state.
fn write(
    manifold: &mut Manifold,
    flow: &Flow,
    cosine: Cosine,
    monomial: Monomial,
    terms: Vec<Term>,
) {
    let zero = Taylor::zero(flow.rates.len(), flow.field[0].degree());
    let states = manifold.entry(cosine).or_insert_with(|| vec![zero; terms.len()]);
    states.iter_mut().zip(terms).for_each(|(state, term)| state.set(monomial, term));
}

fn further_root(rate: Complex64, kappa: f64) -> Error {
    let place = match kappa {
        0.0 => String::new(),
        _ => format!(" in the mode with κ = {}", Digits(kappa)),
    };
    error!(
        Degenerate,
        "there is a resonance: {} is a root too{place}, so the normal form does not exist; change \
         another parameter a little",
        Digits(rate)
    )
}

/// Runs `work` on a stack that holds the model's kernel, whatever the caller's holds.
fn with_stack<T: Send>(expansion: &Expansion<'_>, work: &(dyn Fn() -> T + Sync)) -> T {
    let needed = STACK_PER_OPERATION * expansion.rest.system.outline.operations;
    if needed <= SMALL_STACK {
        return work();
    }
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(needed + 4 * SMALL_STACK);
        match builder.spawn_scoped(scope, work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => work(),
        }
    })
}
