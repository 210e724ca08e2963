//! The matrices whose eigenvalues are modes, and lists of those eigenvalues.

use std::fmt;

use num_complex::Complex64;

use crate::network::graph::Graph;

/// The matrix by whose eigenvalues a network's stability splits. With the weights W, of which row i
/// holds those into node i, and the diagonal matrix D of the rows' sums, it is one of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum CouplingMatrix {
    /// W itself.
    Weights,
    /// W − D, for a coupling through differences, as by `laplacian`. The uniform mode has the
    /// eigenvalue 0.
    Laplacian,
    /// D⁻¹W, for a coupling that is divided by `neighbours(1)`. The uniform mode has the eigenvalue 1.
    Normalized,
}

impl CouplingMatrix {
    /// The entries of one row, each with its column. Those of one column add up.
    pub(super) fn row(self, graph: &Graph, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let degree = graph.degree(node);
        let divisor = if self == Self::Normalized { degree } else { 1.0 };
        let links = graph.links_into(node).map(move |link| (link.from, link.weight / divisor));
        links.chain((self == Self::Laplacian).then_some((node, -degree)))
    }

    /// That of the pattern which is the same at all nodes, if it has one.
    pub(crate) fn uniform_eigenvalue(self, graph: &Graph) -> Option<f64> {
        match (self, &graph.degrees()[..]) {
            (Self::Weights, &[degree]) => Some(degree),
            (Self::Weights, _) => None,
            (Self::Laplacian, _) => Some(0.0),
            (Self::Normalized, _) => Some(1.0),
        }
    }
}

impl fmt::Display for CouplingMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Weights => "the weights",
            Self::Laplacian => "the Laplacian",
            Self::Normalized => "the normalized weights",
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Eigenvalue {
    pub value: Complex64,
    /// A bound on its rounding error.
    pub error: f64,
    pub multiplicity: usize,
    /// Whether the pattern that is the same at all nodes belongs to it.
    pub is_uniform: bool,
    /// The number of the wave or the block that gives its pattern. Of equal ones the least serves.
    pub(super) source: usize,
}

impl Eigenvalue {
    /// A part that is zero within the error is exactly zero.
    pub(super) fn new(value: Complex64, error: f64, multiplicity: usize, source: usize) -> Self {
        let clear = |part: f64| if part.abs() <= error { 0.0 } else { part };
        let value = Complex64::new(clear(value.re), clear(value.im));
        Self { value, error, multiplicity, is_uniform: false, source }
    }
}

/// Joins those that agree within their errors, and orders them as `Modes` lists them.
pub(super) fn distinct(mut all: Vec<Eigenvalue>) -> Vec<Eigenvalue> {
    all.retain(|it| it.value.im >= 0.0);
    all.sort_by(|a, b| b.value.re.total_cmp(&a.value.re));
    let mut list = Vec::new();
    for column in all.chunk_by_mut(|a, b| a.value.re - b.value.re <= a.error + b.error) {
        column.sort_by(|a, b| a.value.im.total_cmp(&b.value.im));
        for same in column.chunk_by(|a, b| (a.value - b.value).norm() <= a.error + b.error) {
            let first = same.iter().min_by_key(|it| it.source).unwrap_or(&same[0]);
            let multiplicity = same.iter().map(|it| it.multiplicity).sum();
            let upper = Eigenvalue { multiplicity, ..*first };
            let lower = Eigenvalue { value: upper.value.conj(), ..upper };
            list.extend([upper, lower].into_iter().take(1 + usize::from(upper.value.im > 0.0)));
        }
    }
    list
}

/// Makes the eigenvalue of the uniform pattern exact. If it stands `alone`, the other patterns with
/// that eigenvalue follow it as a mode of their own.
pub(super) fn mark_uniform(list: &mut Vec<Eigenvalue>, value: f64, alone: bool) {
    let distance = |at: &usize| (list[*at].value - value).norm();
    let real = (0..list.len()).filter(|&at| list[at].value.im == 0.0);
    let Some(at) = real.min_by(|a, b| distance(a).total_cmp(&distance(b))) else { return };
    let all = Eigenvalue { value: value.into(), ..list[at] };
    let multiplicity = if alone { 1 } else { all.multiplicity };
    list[at] = Eigenvalue { multiplicity, is_uniform: true, ..all };
    if multiplicity < all.multiplicity {
        list.insert(at + 1, Eigenvalue { multiplicity: all.multiplicity - 1, ..all });
    }
}
