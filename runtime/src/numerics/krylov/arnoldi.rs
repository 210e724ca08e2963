//! All eigenvalues outside a circle, by Arnoldi's method.
//!
//! The last vector of Arnoldi's basis is p(A)v, for the start v and a polynomial p whose zeros are the
//! Ritz values. So a left eigenvector y of length 1, with the eigenvalue μ, has |y·v| ≤ 1/|p(μ)|. Once
//! p is huge all round the circle, an eigenvalue outside it is a Ritz value, or a random start has all
//! but missed its eigenvector.
//!
//! One start sees only one copy of a multiple eigenvalue. So what was found is projected out, and
//! the search begins anew, until it finds nothing.

use std::f64::consts::PI;

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::{Action, combination, orthonormalize};
use crate::numerics::dense::{add_scaled, largest, norm};
use crate::numerics::eigen::{eigenvalues, eigenvectors};
use crate::work;

/// A search that finds nothing ends with 1/|p| below this. The chance that it has missed an
/// eigenvalue is about as large, times the square root of the matrix's size.
const OVERLOOKED: f64 = 1e-10;
/// One that finds eigenvalues goes on to this, which is then about their residual.
const CONVERGED: f64 = 1e-13;
/// A Ritz value is taken if its residual is below this, relative to the radius. Rounding brings in
/// further copies of a multiple eigenvalue, which lag behind and are left to the next search.
const RESIDUAL: f64 = 1e-11;
/// The most that A may move a unit vector out of the subspace that is projected out, relative to
/// the radius. Beside a defective eigenvalue the eigenvectors span it to half the digits only.
const INVARIANT: f64 = 1e-8;
/// Where A stretches a vector by this many radii, its rounding blurs the eigenvalues at the circle.
const GREATEST_STRETCH: f64 = 1e7;
/// The points on the upper half of the circle at which p is watched.
const SAMPLES: usize = 24;

/// How often a multiple eigenvalue is to be listed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Repeats {
    AtLeastOnce,
    ByMultiplicity,
}

/// The eigenvalues with a modulus of at least `radius`, in no particular order.
///
/// It is `None` if a search needs more than `limit` vectors, if they cannot be found accurately, or
/// if the work is cancelled.
pub(crate) fn eigenvalues_outside(
    action: Action<'_>,
    size: usize,
    radius: f64,
    repeats: Repeats,
    limit: usize,
) -> Option<Vec<Complex64>> {
    let (mut values, mut locked, mut seed) = (Vec::new(), Vec::new(), 0);
    while values.len() < limit {
        let start = (0..size).map(|_| random(&mut seed)).collect();
        let found = Search::new(start, &locked, radius).run(action, limit)?;
        let is_last = found.is_all && (found.values.is_empty() || repeats == Repeats::AtLeastOnce);
        values.extend(found.values);
        locked.extend(found.basis);
        if is_last {
            return Some(values);
        }
    }
    None
}

/// The eigenvalue of the greatest modulus, to about nine digits if that is at least `radius`. It takes
/// one search and no eigenvectors, and is `None` as [`eigenvalues_outside`] is.
pub(crate) fn largest_eigenvalue(
    action: Action<'_>,
    size: usize,
    radius: f64,
    limit: usize,
) -> Option<Complex64> {
    let mut seed = 0;
    let mut search = Search::new((0..size).map(|_| random(&mut seed)).collect(), &[], radius);
    for _ in 0..limit {
        if search.extend(action)? <= OVERLOOKED {
            let values = eigenvalues(&search.hessenberg()).ok()?.into_iter();
            return values
                .filter(|value| value.im >= 0.0)
                .max_by(|a, b| a.norm().total_cmp(&b.norm()));
        }
    }
    None
}

/// Uniform in [−½, ½), by Steele, Lea and Flood's SplitMix.
pub(super) fn random(seed: &mut u64) -> f64 {
    *seed = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (*seed ^ (*seed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (bits ^ (bits >> 31)) as f64 / u64::MAX as f64 - 0.5
}

/// Eigenvalues, and an orthonormal basis of their invariant subspace.
struct Found {
    values: Vec<Complex64>,
    basis: Vec<Vec<f64>>,
    /// Whether no other Ritz value lies outside the circle.
    is_all: bool,
}

/// Arnoldi's process from one start.
struct Search {
    radius: f64,
    /// It begins with so many vectors that are projected out.
    locked: usize,
    basis: Vec<Vec<f64>>,
    /// The columns of the Hessenberg matrix, each down to its entry below the diagonal.
    columns: Vec<Vec<f64>>,
    /// For each vector of the search, its polynomial at the samples: real parts, then imaginary ones.
    polynomials: Vec<Vec<f64>>,
    samples: [Complex64; SAMPLES],
}

impl Search {
    fn new(mut start: Vec<f64>, locked: &[Vec<f64>], radius: f64) -> Self {
        orthonormalize(&mut start, locked);
        let angle = |k: usize| PI * k as f64 / (SAMPLES - 1) as f64;
        Self {
            radius,
            locked: locked.len(),
            basis: [locked, &[start]].concat(),
            columns: Vec::new(),
            polynomials: vec![[[1.0; SAMPLES], [0.0; SAMPLES]].concat()],
            samples: std::array::from_fn(|k| Complex64::from_polar(radius, angle(k))),
        }
    }

    fn run(mut self, action: Action<'_>, limit: usize) -> Option<Found> {
        let mut goal = if self.locked == 0 { CONVERGED } else { OVERLOOKED };
        let mut next_try = 0;
        for step in 1..=limit {
            work::check().ok()?;
            let bound = self.extend(action)?;
            if bound > goal || step < next_try {
                continue;
            }
            match self.ritz_values() {
                Some(found) if found.values.is_empty() && found.is_all => return Some(found),
                Some(found) if !found.values.is_empty() && bound <= CONVERGED => {
                    return Some(found);
                }
                _ if bound > CONVERGED => goal = CONVERGED,
                _ => next_try = step + step / 4,
            }
        }
        None
    }

    /// Adds a vector, and gives the greatest 1/|p| on the circle.
    fn extend(&mut self, action: Action<'_>) -> Option<f64> {
        let mut image = action(self.basis.last()?);
        (norm(&image) <= GREATEST_STRETCH * self.radius).then_some(())?;
        let column = orthonormalize(&mut image, &self.basis).split_off(self.locked);
        let (last, length) = (self.polynomials.last()?, *column.last()?);
        let mut next = combination(&self.polynomials, &column);
        let mut least = f64::INFINITY;
        for (k, sample) in self.samples.iter().enumerate() {
            let value = sample * Complex64::new(last[k], last[SAMPLES + k])
                - Complex64::new(next[k], next[SAMPLES + k]);
            (next[k], next[SAMPLES + k]) = (value.re / length, value.im / length);
            least = least.min(value.norm_sqr());
        }
        self.basis.push(image);
        self.columns.push(column);
        self.polynomials.push(next);
        Some(if length == 0.0 { 0.0 } else { length / least.sqrt() })
    }

    fn hessenberg(&self) -> DMatrix<f64> {
        let size = self.columns.len();
        DMatrix::from_fn(size, size, |i, k| self.columns[k].get(i).copied().unwrap_or(0.0))
    }

    /// Those outside the circle that have converged, if their subspace is invariant.
    fn ritz_values(&self) -> Option<Found> {
        let size = self.columns.len();
        let mut outside = eigenvectors(&self.hessenberg())?;
        outside.retain(|(value, _)| value.norm() >= self.radius);
        let (mut values, mut units, mut rest) = (Vec::new(), Vec::new(), &outside[..]);
        while let Some((value, _)) = rest.first() {
            let parts;
            (parts, rest) = rest.split_at_checked(if value.im == 0.0 { 1 } else { 2 })?;
            let last = largest(parts.iter().map(|(_, part)| part[size - 1]));
            let length = largest(parts.iter().map(|(_, part)| norm(part)));
            if self.columns[size - 1][size] * last <= RESIDUAL * self.radius * length {
                for (value, mut part) in parts.iter().cloned() {
                    orthonormalize(&mut part, &units);
                    values.push(value);
                    units.push(part);
                }
            }
        }
        let residual = |unit: &Vec<f64>| {
            let mut image = vec![0.0; size + 1];
            self.columns
                .iter()
                .zip(unit)
                .for_each(|(column, &x)| add_scaled(&mut image, x, column));
            orthonormalize(&mut image, &units)[units.len()]
        };
        (largest(units.iter().map(residual)) <= INVARIANT * self.radius).then_some(())?;
        let basis = units.iter().map(|unit| combination(&self.basis[self.locked..], unit));
        Some(Found { is_all: values.len() == outside.len(), values, basis: basis.collect() })
    }
}
