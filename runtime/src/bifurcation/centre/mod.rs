//! The reduction to a centre manifold, for any roots on the axis and to any degree.
//!
//! The state is H(z), and z′ = G(z). Both are found monomial by monomial from the homological
//! equation Δ(λ, κ) h = R. λ is the monomial's rate, κ that of one of its cosines, and R its
//! coefficient in what the model leaves of the series so far. Where λ and the cosine are those of a
//! variable, Δ is singular. The part of R that has no response then becomes a term of G.

mod cosines;
mod expansion;
mod flow;
mod history;
mod operator;
mod transport;
mod variables;

use num_complex::Complex64;

use cosines::{Cosine, Harmonics, check_modes, kappa};
pub(super) use expansion::Expansion;
use expansion::Manifold;
use flow::Flow;
use operator::Operator;
use variables::{Equation, Variable, terms_of, unit};

use crate::bifurcation::coverage::check_slopes;
use crate::error::{Error, Result, error};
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
        let has_pattern = roots.iter().any(|root| root.mode.wavenumber_squared > 0.0);
        if let Some(transport) = expansion.transport.as_ref().filter(|_| has_pattern) {
            check_slopes(transport.system.outline, &rest.geometry)?;
            transport.check_conserved(&rest.system)?;
        }
        Ok(Self { expansion, variables: with_stack(expansion, variables)? })
    }

    fn cosines(&self) -> Vec<Cosine> {
        self.variables.iter().map(|z| z.cosine).collect()
    }

    /// The nonlinear monomials up to a degree.
    pub fn monomials(&self, degree: usize) -> &'static [Monomial] {
        &Taylor::zero(self.variables.len(), degree).monomials()[1 + self.variables.len()..]
    }

    /// The variables in whose equations a monomial stays.
    pub fn resonant_with(&self, monomial: Monomial) -> Vec<usize> {
        let (flow, cosines) =
            (self.linear_flow(1), Harmonics::of(&self.cosines(), monomial).cosines);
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
        for (cosine, force) in self.expansion.forces(flow, manifold, &self.cosines(), monomial)? {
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
    let of_part = expansion.transport.as_ref().map_or(0, |it| it.system.outline.operations);
    let needed = STACK_PER_OPERATION * expansion.rest.system.outline.operations.max(of_part);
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
