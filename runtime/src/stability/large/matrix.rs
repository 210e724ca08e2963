//! The matrix Δ(λ) = λE − Σ Aⱼ Kⱼ(λ), by the entries of its terms.

use std::sync::OnceLock;

use num_complex::Complex64;

use super::assembled::{Assembled, Factors, Layout};
use crate::characteristic::{Reading, Spread};
use crate::error::{Result, bail, ensure};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;
use crate::numerics::krylov::generic_vector;
use crate::numerics::linear::power_of_two;
use crate::numerics::sparse::Entry;

/// The most rows that Δ may have.
pub(crate) const MOST_UNKNOWNS: usize = 5000;
/// The most if E is not the identity, for then all eigenvalues of a dense matrix are needed.
const MOST_WITH_MASS: usize = 1000;
/// How often a point at which Δ has no factors is moved, each time sixteen times as far.
const NUDGES: i32 = 15;
/// Units need be right only within a small factor.
const BALANCING_ROUNDS: usize = 8;

/// Aⱼ, and how it reads the past.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Term {
    pub reading: Reading,
    pub lag: f64,
    pub entries: Vec<Entry>,
}

impl Term {
    /// From a row-major matrix of `n` rows.
    pub fn dense(reading: Reading, lag: f64, n: usize, matrix: &[f64]) -> Self {
        let entry = |(at, &value): (usize, &f64)| Entry { row: at / n, column: at % n, value };
        let entries = matrix.iter().enumerate().filter(|(_, value)| **value != 0.0);
        Self { reading, lag, entries: entries.map(entry).collect() }
    }

    pub(super) fn is_present(&self) -> bool {
        self.lag == 0.0 && self.reading == Reading::Point
    }

    fn reach(&self) -> f64 {
        self.lag + self.reading.spread().map_or(0.0, |spread| spread.length)
    }

    /// K(λ) and K′(λ).
    pub(super) fn transform(&self, lambda: Complex64) -> [Complex64; 2] {
        let delay = (-lambda * self.lag).exp();
        let at = self.reading.transform(self.lag, lambda, delay, &mut Default::default());
        [at.value, at.by_lambda]
    }
}

/// A characteristic matrix with too many rows for [`CharacteristicMatrix`](crate::characteristic).
pub(crate) struct LargeMatrix {
    pub(super) n: usize,
    pub(super) mass: Vec<Entry>,
    /// Whether E is other than the identity.
    pub(super) has_mass: bool,
    /// None is empty, and no two read alike.
    pub(super) terms: Vec<Term>,
    /// How far back each term reads, in the order in which they were given.
    pub(super) reaches: Vec<f64>,
    /// The eigenvalues of λE − A₀, once they are needed.
    pub(super) undelayed: OnceLock<Result<Vec<Complex64>>>,
    layout: OnceLock<Layout>,
    units: OnceLock<Vec<f64>>,
}

impl LargeMatrix {
    /// Of `n` rows. E is `mass`, or else the identity.
    pub fn new(n: usize, mass: Option<Vec<Entry>>, mut terms: Vec<Term>) -> Result<Self> {
        let most = if mass.is_some() { MOST_WITH_MASS } else { MOST_UNKNOWNS };
        ensure!(
            (1..=most).contains(&n),
            LimitReached,
            "the linearisation has {n} unknowns, and its roots are found for 1 to {most}"
        );
        let reaches = terms.iter().map(Term::reach).collect();
        for term in &mut terms {
            ensure!(
                term.reach().is_finite()
                    && term.lag >= 0.0
                    && term.entries.iter().all(|entry| entry.value.is_finite()),
                InvalidInput,
                "the linearisation has a negative lag, or a number that is not finite; check the \
                 model's values"
            );
            // A weight that has shrunk to a point is its mass there.
            if term.reading.spread().is_some_and(|spread| spread.length == 0.0) {
                term.entries.iter_mut().for_each(|entry| entry.value *= term.reading.mass());
                term.reading = Reading::Point;
            }
            term.entries.retain(|entry| entry.value != 0.0);
        }
        terms.retain(|term| !term.entries.is_empty());
        ensure!(
            terms.iter().all(|term| term.reading != Reading::Slope),
            NotApplicable,
            "the roots of a coupled problem with delayed derivatives are not covered"
        );
        terms.sort_by(|a, b| a.lag.total_cmp(&b.lag).then(a.reach().total_cmp(&b.reach())));
        terms.dedup_by(|next, kept| {
            let is_same = next.lag == kept.lag && next.reading == kept.reading;
            if is_same {
                kept.entries.append(&mut next.entries);
            }
            is_same
        });
        Ok(Self { reaches, ..Self::of_sound_terms(n, mass, terms) })
    }

    pub(super) fn of_sound_terms(n: usize, mass: Option<Vec<Entry>>, terms: Vec<Term>) -> Self {
        let identity = || (0..n).map(|i| Entry { row: i, column: i, value: 1.0 }).collect();
        Self {
            n,
            has_mass: mass.is_some(),
            mass: mass.unwrap_or_else(identity),
            reaches: Vec::new(),
            terms,
            undelayed: OnceLock::new(),
            layout: OnceLock::new(),
            units: OnceLock::new(),
        }
    }

    /// Δ(λ)⁻¹ · `right`.
    pub fn solve(&self, lambda: Complex64, right: &[Complex64]) -> Result<Vec<Complex64>> {
        match self.at(lambda).factors().map(|factors| factors.solve(right.to_vec())) {
            Some(solution) if solution.iter().all(|entry| entry.is_finite()) => Ok(solution),
            _ => {
                bail!(Degenerate, "{:.6} is a characteristic root, which resonates", Digits(lambda))
            }
        }
    }

    /// E, and then each Aⱼ.
    pub(super) fn matrices(&self) -> Vec<&[Entry]> {
        let terms = self.terms.iter().map(|term| &term.entries[..]);
        [&self.mass[..]].into_iter().chain(terms).collect()
    }

    fn layout(&self) -> &Layout {
        self.layout.get_or_init(|| Layout::new(self.n, &self.matrices()))
    }

    pub(super) fn is_dense(&self) -> bool {
        matches!(self.layout(), Layout::Dense(_))
    }

    /// `of_mass` · E − Σ `weight`(j, term) Aⱼ.
    pub(super) fn sum(
        &self,
        of_mass: Complex64,
        weight: &dyn Fn(usize, &Term) -> Complex64,
    ) -> Assembled<'_> {
        let of_terms = self.terms.iter().enumerate().map(|(j, term)| -weight(j, term));
        let weights: Vec<_> = [of_mass].into_iter().chain(of_terms).collect();
        self.layout().sum(self.n, &self.matrices(), &weights)
    }

    pub(super) fn at(&self, lambda: Complex64) -> Assembled<'_> {
        self.sum(lambda, &|_, term| term.transform(lambda)[0])
    }

    /// ∂Δ/∂λ.
    pub(super) fn derivative(&self, lambda: Complex64) -> Assembled<'_> {
        self.sum(Complex64::ONE, &|_, term| term.transform(lambda)[1])
    }

    /// The factors at λ, or at a point next to it if it is exactly a root, with that point.
    pub(super) fn factors_near(&self, lambda: Complex64) -> Result<(Complex64, Factors)> {
        let nudge = |k: i32| (f64::EPSILON * lambda.l1_norm() + self.least_error()) * 16f64.powi(k);
        let mut points = [lambda].into_iter().chain((0..NUDGES).map(|k| lambda + nudge(k)));
        match points.find_map(|point| Some((point, self.at(point).factors()?))) {
            Some(found) => Ok(found),
            None => bail!(
                NotConverged,
                "the characteristic matrix is singular or overflows all round {:.6}; ask for roots \
                 further right, or check the boundary conditions",
                Digits(lambda)
            ),
        }
    }

    /// pᵀΔ(λ)q in parts, so that a term which two matrices share cancels without rounding.
    pub(super) fn forms(
        &self,
        lambda: Complex64,
        p: &[Complex64],
        q: &[Complex64],
    ) -> Vec<Complex64> {
        let form = |entries: &[Entry]| -> Complex64 {
            entries.iter().map(|at| p[at.row] * q[at.column] * at.value).sum()
        };
        let terms = self.terms.iter().map(|term| -term.transform(lambda)[0] * form(&term.entries));
        [lambda * form(&self.mass)].into_iter().chain(terms).collect()
    }

    /// How far back any term reads.
    pub(super) fn longest_lag(&self) -> f64 {
        largest(self.terms.iter().map(Term::reach))
    }

    /// The rightmost point at which a transform is singular.
    pub(super) fn singularity(&self) -> Option<f64> {
        let spreads = self.terms.iter().filter_map(|term| term.reading.spread());
        spreads.filter_map(Spread::singularity).reduce(f64::max)
    }

    /// The fastest rate, roughly.
    pub(super) fn rate(&self) -> f64 {
        let units = self.units();
        let size = |at: &Entry| at.value * units[at.column] / units[at.row];
        let terms = self.terms.iter().flat_map(|term| &term.entries);
        let rate = largest(terms.map(size)) / largest(self.mass.iter().map(size));
        if rate.is_normal() { rate } else { 1.0 }
    }

    /// A rate that stiffness does not inflate, if there is a lag.
    pub(super) fn slow_rate(&self) -> f64 {
        self.rate().min(self.longest_lag().recip())
    }

    /// Stands in for the rounding of a root at zero that no entry takes part in.
    pub(super) fn least_error(&self) -> f64 {
        f64::EPSILON.powf(1.5) * self.rate()
    }

    /// A unit for each unknown, in which rows and columns have like sums (Osborne).
    pub(super) fn units(&self) -> &[f64] {
        self.units.get_or_init(|| {
            let mut units = vec![1.0; self.n];
            for _ in 0..BALANCING_ROUNDS {
                let mut sums = vec![[0.0; 2]; self.n];
                let entries = self.terms.iter().flat_map(|term| &term.entries);
                for at in entries.filter(|at| at.row != at.column) {
                    let size = at.value.abs() * units[at.column] / units[at.row];
                    sums[at.row][0] += size;
                    sums[at.column][1] += size;
                }
                // All move at once, so each goes half the way.
                let factors =
                    sums.iter().map(|[row, column]| power_of_two((row / column).powf(0.25)));
                if factors.clone().all(|factor| factor == 1.0) {
                    break;
                }
                units.iter_mut().zip(factors).for_each(|(unit, factor)| *unit *= factor);
            }
            units
        })
    }

    /// Σ Aⱼ times a generic vector: a few numbers that move as the entries do.
    pub(super) fn signature(&self) -> Vec<f64> {
        let (generic, mut sums) = (generic_vector(self.n), vec![0.0; self.n]);
        for at in self.terms.iter().flat_map(|term| &term.entries) {
            sums[at.row] += at.value * generic[at.column].re;
        }
        sums
    }
}
