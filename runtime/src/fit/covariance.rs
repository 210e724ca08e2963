//! What the slopes at a minimum say of the errors, and what they leave undetermined.

use std::fmt;

use nalgebra::{DMatrix, DVector};

use super::observations::Law;
use super::problem::{Evaluated, Problem};
use crate::error::{Result, error};
use crate::numerics::digits::Digits;
use crate::numerics::svd::Svd;

/// Sensitivities are trusted to so many tolerances. A combination with less effect has none.
const TRUSTED: f64 = 100.0;
/// But one with this part of the effect of its members always counts.
const PLAIN_EFFECT: f64 = 1e-3;
/// A ratio this near to a whole number is taken for it.
const WHOLE: f64 = 1e-4;

/// A way to change some unknowns together that leaves the fit as it is.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Combination {
    /// The unknowns that take part.
    pub names: Vec<String>,
    /// The change of each for a small unit of the first.
    pub changes: Vec<f64>,
    /// What the data do determine of two unknowns, if it is as simple as `a * b` or `a + b`.
    pub determined: Option<String>,
}

impl fmt::Display for Combination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.names.iter().map(|name| format!("`{name}`")).collect();
        match (&names[..], &self.determined) {
            ([only], _) => write!(f, "{only} has no effect on what was observed"),
            (_, Some(formula)) => {
                write!(f, "the data determine only `{formula}`, and not {}", names.join(" or "))
            }
            _ => {
                let ratio: Vec<_> =
                    self.changes.iter().map(|&change| format!("{:.3}", Digits(change))).collect();
                write!(
                    f,
                    "the data cannot tell if {} change in the ratio {}",
                    names.join(", "),
                    ratio.join(" : ")
                )
            }
        }
    }
}

pub(super) struct Covariance {
    /// Of the values. It has a meaning only for unknowns that are in no undetermined combination.
    pub matrix: DMatrix<f64>,
    pub undetermined: Vec<Undetermined>,
    /// The number of observations less that of the combinations that they determine.
    pub freedom: usize,
}

pub(super) struct Undetermined {
    pub members: Vec<usize>,
    pub combination: Combination,
}

impl Covariance {
    pub fn new(problem: &Problem<'_>, at: &Evaluated) -> Result<Self> {
        let floor = (TRUSTED * problem.tolerance).min(PLAIN_EFFECT);
        let deviation = |law| if law == Law::Weighted { at.variance.sqrt() } else { 1.0 };
        let sizes = problem.all().zip(&at.misfits).zip(&at.fitted);
        let size = sizes
            .map(|((seen, misfit), value)| (misfit.factor * value / deviation(seen.law)).powi(2));
        let least = problem.tolerance * size.sum::<f64>().sqrt();

        // Each column gets the length 1, so that no unit matters, unless it is only the error of a run.
        let (mut scaled, mut units) = (at.jacobian.clone(), Vec::new());
        for ((mut column, unknown), &coordinate) in
            scaled.column_iter_mut().zip(&problem.unknowns).zip(&at.point)
        {
            let (length, stretch) = (column.norm(), unknown.stretch(coordinate));
            let has_effect = length * (unknown.value(coordinate).abs() / stretch).max(1.0) > least;
            column *= if has_effect { length.recip() } else { 0.0 };
            units.push(if has_effect { stretch / length } else { 1.0 });
        }
        let decompose = |matrix: &DMatrix<f64>| {
            Svd::of(matrix)
                .ok_or_else(|| error!(NotConverged, "the slopes of the fit have no decomposition"))
        };
        let parts = decompose(&scaled)?;
        let (rank, (count, width)) = (parts.rank(floor), scaled.shape());
        let freedom = count - rank;

        // The best variance is too small by the part of the data that the unknowns have taken up.
        let shrunk = (freedom.max(1) as f64 / count as f64).sqrt();
        for (mut row, seen) in scaled.row_iter_mut().zip(problem.all()) {
            row *= if seen.law == Law::Weighted { shrunk } else { 1.0 };
        }
        let unbiased = decompose(&scaled)?;
        let spread = DMatrix::from_fn(width, rank, |i, k| {
            units[i] * unbiased.right[(i, k)] / unbiased.values[k]
        });

        let values: Vec<f64> =
            problem.unknowns.iter().zip(&at.point).map(|(own, &at)| own.value(at)).collect();
        let null = (rank..width).map(|k| parts.right.column(k).into_owned()).collect();
        let undetermined = sparse_basis(null).into_iter().map(|direction| {
            let members: Vec<usize> =
                (0..width).filter(|&i| direction[i].abs() > floor.sqrt()).collect();
            let change = |i: usize| direction[i] * units[i];
            let changes: Vec<f64> =
                members.iter().map(|&i| change(i) / change(members[0])).collect();
            let names: Vec<String> =
                members.iter().map(|&i| problem.unknowns[i].name.clone()).collect();
            let determined = match members[..] {
                [a, b] => formula(&names, changes[1], values[b] / values[a]),
                _ => None,
            };
            Undetermined { members, combination: Combination { names, changes, determined } }
        });
        Ok(Self {
            matrix: &spread * spread.transpose(),
            undetermined: undetermined.collect(),
            freedom,
        })
    }
}

/// Another basis of the same space, in which each vector has a 1 where all the others have a 0.
fn sparse_basis(mut vectors: Vec<DVector<f64>>) -> Vec<DVector<f64>> {
    for index in 0..vectors.len() {
        let pivot = vectors[index].iamax();
        let own = &vectors[index] / vectors[index][pivot];
        vectors.iter_mut().for_each(|other| *other -= &own * other[pivot]);
        vectors[index] = own;
    }
    vectors
}

/// What stays the same as the second of two unknowns makes this `change` for a unit of the first.
/// `ratio` is that of their values. Where a sum and a product both would, neither is claimed.
fn formula(names: &[String], change: f64, ratio: f64) -> Option<String> {
    let kinds = [
        (change, -1.0, '+'),
        (change, 1.0, '-'),
        (change / ratio, -1.0, '*'),
        (change / ratio, 1.0, '/'),
    ];
    let mut fitting = kinds.into_iter().filter(|(found, wanted, _)| (found - wanted).abs() < WHOLE);
    let (.., sign) = fitting.next().filter(|_| fitting.next().is_none())?;
    Some(format!("{} {sign} {}", names[0], names[1]))
}
