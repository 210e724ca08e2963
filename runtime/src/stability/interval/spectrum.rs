//! The roots of a steady state, on finer and finer meshes until they agree.

use num_complex::Complex64;

use super::eigenfunction::Shape;
use super::grid::Grid;
use super::linearization::Linearization;
use super::solution::Solution;
use crate::error::{Error, Result, ensure, error};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;
use crate::stability::RootCount;
use crate::stability::large::{LargeMatrix, LargeRoot, Term};

/// Answers on two meshes agree if they differ by this part. That on the finer one is far better.
pub(crate) const AGREEMENT: f64 = 1e-9;
/// The most finer meshes that one question tries. Each two double the nodes.
pub(crate) const REFINEMENTS: usize = 7;
/// Beside zero, the error of a root is relative to this part of the model's own rates.
const BESIDE_ZERO: f64 = 1e-2;
/// A root that gathers with others is tested this part further left.
const STRAY_MARGIN: f64 = 0.01;
/// A root is that which was asked for if it is this near, relative to its size.
const SAME_ROOT: f64 = 1e-6;
const MOST_ROOTS: usize = 200;
/// Of a lag that is written as a sum, relative to the longest.
const LAG_ROUNDING: f64 = 8.0 * f64::EPSILON;

impl Solution {
    /// Δ within the level set of the masses.
    pub fn matrix(&self) -> Result<LargeMatrix> {
        let grid = self.grid()?;
        let mut linear = grid.linearize(&self.profile)?;
        check_nothing_is_stored(&grid, &linear.terms)?;
        grid.hold(&self.profile, &mut linear)?;
        into_matrix(&grid, linear)
    }

    /// Δ with a root at zero for each mass.
    pub(super) fn matrix_as_written(&self) -> Result<LargeMatrix> {
        let grid = self.grid()?;
        into_matrix(&grid, grid.linearize(&self.profile)?)
    }

    /// The size against which the error of a root near zero is measured.
    pub fn least_frequency(&self) -> Result<f64> {
        let (n, grid) = (self.equations.state_count(), self.grid()?);
        let local = grid.linearize(&self.profile)?.local;
        let own = local.iter().flat_map(|linear| {
            let matrices = linear.jacobians.chunks(linear.n * linear.n);
            matrices.flat_map(|matrix| matrix.iter().step_by(linear.n + 1).take(n).copied())
        });
        let length = self.equations.length();
        let diffusion = self.equations.system.diffusion();
        let spreading = diffusion.iter().step_by(local[0].n + 1).filter(|&&rate| rate > 0.0);
        let slowest = spreading.copied().reduce(f64::min).unwrap_or(0.0) / (length * length);
        Ok(BESIDE_ZERO * largest(own.filter(|rate| rate.is_finite())).max(slowest))
    }

    /// The unstable roots on the first mesh that shows them, unconfirmed.
    pub fn rough_count(&self) -> Result<usize> {
        Ok(self.for_roots()?.matrix()?.root_count()?.unstable)
    }

    pub fn root_count(&self) -> Result<RootCount> {
        let mut solution = self.for_roots()?;
        let mut count = solution.matrix()?.root_count()?;
        for _ in 0..REFINEMENTS {
            solution = solution.finer()?;
            let coarse = std::mem::replace(&mut count, solution.matrix()?.root_count()?);
            if coarse == count {
                return Ok(count);
            }
        }
        Err(unsettled("the number of unstable roots"))
    }

    /// The roots, with one at zero for each mass. A multiple one is listed once.
    pub(super) fn rightmost(&self, count: usize) -> Result<Vec<LargeRoot>> {
        ensure!(
            count <= MOST_ROOTS,
            LimitReached,
            "{count} roots were asked for; ask for at most {MOST_ROOTS}"
        );
        let (mut solution, least) = (self.for_roots()?, self.least_frequency()?);
        let mut roots = solution.matrix()?.rightmost(count)?;
        for attempt in 0..REFINEMENTS {
            solution = solution.finer()?;
            let coarse = std::mem::replace(&mut roots, solution.matrix()?.rightmost(count)?);
            let Some(stray) = first_stray(&coarse, &roots, least) else { return Ok(roots) };
            // By now it may be one of infinitely many, which no mesh resolves.
            if attempt > 0 && self.has_endless_roots(stray.re - STRAY_MARGIN * stray.re.abs())? {
                return Err(error!(
                    NotApplicable,
                    "infinitely many roots gather near Re λ = {:.3}, from states that do not diffuse \
                     or from delayed fluxes, and only {} lie clear of them; ask for no more",
                    Digits(stray.re),
                    roots.iter().take_while(|root| root.value != stray).count()
                ));
            }
        }
        Err(unsettled("the list of roots"))
    }

    /// The eigenfunction of a root of `matrix`, on a mesh that resolves it.
    pub fn shape_of(
        &self,
        value: Complex64,
        matrix: fn(&Self) -> Result<LargeMatrix>,
    ) -> Result<Shape> {
        let (mut solution, least) = (self.for_roots()?, self.least_frequency()?);
        let mut coarse = None;
        for _ in 0..=REFINEMENTS {
            let root = matrix(&solution)?.root_near(value).ok();
            if let Some(root) =
                root.as_ref().filter(|it| coarse.is_some_and(|old| is_near(it, old, least)))
            {
                ensure!(
                    (root.value - value).norm() <= SAME_ROOT * value.norm().max(least) + root.error,
                    InvalidInput,
                    "{} is no root of this steady state; take one from `rightmost`",
                    Digits(value)
                );
                // A root errs by the square of what its eigenfunction does.
                let shape = Shape::new(&solution, &root.right)?;
                if shape.is_resolved() {
                    return Ok(shape);
                }
            }
            (solution, coarse) = (solution.finer()?, root.map(|root| root.value));
        }
        Err(unsettled("the eigenfunction"))
    }
}

fn is_near(root: &LargeRoot, other: Complex64, least: f64) -> bool {
    (root.value - other).norm() <= AGREEMENT * root.value.norm().max(least) + 4.0 * root.error
}

/// The first root of a finer mesh that a coarser one lacks.
fn first_stray(coarse: &[LargeRoot], fine: &[LargeRoot], least: f64) -> Option<Complex64> {
    let last = coarse.last().map_or(f64::NAN, |root| root.value.re);
    let is_known = |root: &&LargeRoot| {
        // Of roots with one real part, the two lists may end with different ones.
        let tie = Complex64::new(last, root.value.im);
        is_near(root, tie, least) || coarse.iter().any(|other| is_near(root, other.value, least))
    };
    fine.iter().find(|root| !is_known(root)).map(|root| root.value)
}

/// `what` is a singular noun.
pub(crate) fn unsettled(what: &str) -> Error {
    error!(
        NotConverged,
        "{what} still changes after {REFINEMENTS} finer meshes; move away from a bifurcation, or give \
         every state some diffusion"
    )
}

fn into_matrix(
    grid: &Grid<'_>,
    Linearization { mut terms, .. }: Linearization,
) -> Result<LargeMatrix> {
    let longest = largest(terms.iter().map(|term| term.lag).filter(|lag| lag.is_finite()));
    for term in &mut terms {
        let is_valid = term.lag >= -LAG_ROUNDING * longest && term.lag.is_finite();
        ensure!(
            is_valid || term.entries.is_empty(),
            InvalidInput,
            "a lag is {} on this steady state; a lag must be finite and not negative",
            Digits(term.lag)
        );
        term.lag = if is_valid { term.lag.max(0.0) } else { 0.0 };
    }
    LargeMatrix::new(grid.states.len(), None, terms)
}

/// Fails if a part of a mass is on its way in a delay. What is conserved then holds an integral.
fn check_nothing_is_stored(grid: &Grid<'_>, terms: &[Term]) -> Result<()> {
    let (equations, size) = (grid.equations, grid.states.len());
    let reach = |term: &Term| term.lag + term.reading.spread().map_or(0.0, |it| it.length);
    let longest = largest(terms.iter().filter(|term| !term.entries.is_empty()).map(reach));
    for mass in equations.masses.iter().filter(|_| longest > 0.0) {
        let weights = grid.mean_weights(&|at| mass.weights[at % equations.state_count()]);
        let (mut sums, mut sizes) = (vec![Complex64::ZERO; size], vec![0.0; size]);
        let lambda = Complex64::I / longest;
        for term in terms {
            let delay = (-lambda * term.lag).exp();
            let transform =
                term.reading.transform(term.lag, lambda, delay, &mut Default::default());
            for entry in &term.entries {
                let part =
                    (transform.value - term.reading.mass()) * weights[entry.row] * entry.value;
                sums[entry.column] += part;
                sizes[entry.column] += part.norm();
            }
        }
        ensure!(
            sums.iter().zip(&sizes).all(|(sum, size)| sum.norm() <= AGREEMENT * size),
            NotApplicable,
            "`{}` is conserved only with what is on its way in a delay, which the roots of steady \
             states do not cover; simulate instead",
            equations.text_of(mass)
        );
    }
    Ok(())
}
