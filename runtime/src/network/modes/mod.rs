//! The eigenvalues of a network's coupling matrix, which are its modes.

mod closed;
mod computed;
mod eigenvalue;

use std::fmt;
use std::sync::Arc;

use num_complex::Complex64;

use self::closed::ClosedForm;
use self::computed::Blocks;
pub use self::eigenvalue::CouplingMatrix;
use self::eigenvalue::Eigenvalue;
use super::graph::Graph;
use crate::error::{Result, ensure, error};
use crate::numerics::digits::Digits;

/// A pattern whose mean is below this has none, since its peak is 1.
const NO_MEAN: f64 = 1e-8;

pub(crate) struct Modes {
    pub matrix: CouplingMatrix,
    /// By falling real part, with the upper one of a pair just before the lower.
    pub list: Vec<Eigenvalue>,
    graph: Arc<Graph>,
    method: Method,
    /// Whether a `mean` reads the uniform mode.
    has_averages: bool,
}

enum Method {
    Closed(ClosedForm),
    Computed(Blocks),
}

impl Modes {
    /// With `averages`, the uniform pattern is a mode of its own even where others share its eigenvalue.
    ///
    /// Fails if the eigenvalues are too many, or rounding decides them.
    pub fn new(graph: &Arc<Graph>, matrix: CouplingMatrix, averages: bool) -> Result<Self> {
        let (found, method) = match ClosedForm::of(graph, matrix) {
            Some(form) => (form.eigenvalues(graph, matrix)?, Method::Closed(form)),
            None => {
                let blocks = Blocks::new(graph);
                (blocks.eigenvalues(graph, matrix)?, Method::Computed(blocks))
            }
        };
        let mut list = eigenvalue::distinct(found);
        if let Some(value) = matrix.uniform_eigenvalue(graph) {
            eigenvalue::mark_uniform(&mut list, value, averages);
        }
        let has_averages = averages && list.iter().any(|it| it.is_uniform);
        Ok(Self { matrix, list, graph: Arc::clone(graph), method, has_averages })
    }

    pub fn get(self: &Arc<Self>, index: usize) -> NetworkMode {
        let Eigenvalue { value, multiplicity, .. } = self.list[index];
        NetworkMode { index, eigenvalue: value, multiplicity, modes: Arc::clone(self) }
    }

    fn pattern(&self, index: usize) -> Option<Vec<Complex64>> {
        let eigenvalue = &self.list[index];
        if eigenvalue.is_uniform {
            return Some(vec![Complex64::ONE; self.graph.nodes]);
        }
        if eigenvalue.value.im < 0.0 {
            return Some(self.pattern(index - 1)?.iter().map(Complex64::conj).collect());
        }
        let pattern = match &self.method {
            Method::Closed(form) => form.pattern(self.graph.nodes, self.matrix, eigenvalue.source),
            Method::Computed(blocks) => blocks.pattern(&self.graph, self.matrix, eigenvalue)?,
        };
        with_peak_at_one(pattern)
    }
}

/// Scales a pattern so that its first largest entry is 1. It is `None` unless that is finite.
pub(crate) fn with_peak_at_one(pattern: Vec<Complex64>) -> Option<Vec<Complex64>> {
    /// Entries that differ by less are equally large but for rounding.
    const SAME_SIZE: f64 = 1e-9;
    let largest = pattern.iter().map(|entry| entry.norm()).fold(0.0, f64::max);
    let peak = *pattern.iter().find(|entry| entry.norm() >= (1.0 - SAME_SIZE) * largest)?;
    let scaled: Vec<_> = pattern.iter().map(|entry| entry / largest / (peak / largest)).collect();
    scaled.iter().all(|entry| entry.is_finite()).then_some(scaled)
}

/// One eigenvalue of a network's [`CouplingMatrix`], with all the patterns that share it.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct NetworkMode {
    /// Its place in the list of modes, which goes by falling real part.
    pub index: usize,
    /// The eigenvalue. It can be complex where links are directed.
    pub eigenvalue: Complex64,
    /// How often it is a root of the matrix's characteristic polynomial.
    pub multiplicity: usize,
    #[cfg_attr(feature = "serde", serde(skip))]
    modes: Arc<Modes>,
}

impl NetworkMode {
    /// An eigenvector, with an entry for each node. The largest is 1.
    ///
    /// A disturbance in this mode goes as the real part of `pattern[node] · e^(λt)`. So the modulus is
    /// the node's amplitude, and the argument its phase.
    ///
    /// # Errors
    /// `NotConverged` if its entries span more than the range of `f64`.
    pub fn pattern(&self) -> Result<Vec<Complex64>> {
        self.modes.pattern(self.index).ok_or_else(|| {
            error!(NotConverged, "the pattern of mode {self} overflows; take a smaller network")
        })
    }

    /// The pattern of its roots. A `mean` would add a uniform part to one that has a mean.
    pub(crate) fn pattern_of_roots(&self) -> Result<Vec<Complex64>> {
        let pattern = self.pattern()?;
        let mean = pattern.iter().sum::<Complex64>() / pattern.len() as f64;
        let is_fed = self.modes.has_averages && !self.modes.list[self.index].is_uniform;
        ensure!(
            !is_fed || mean.norm() <= NO_MEAN,
            NotApplicable,
            "through `mean`, mode {self} also moves all nodes alike, and that part is not computed; \
             take the mode's own `pattern()` for the differences between nodes"
        );
        Ok(pattern)
    }
}

impl PartialEq for NetworkMode {
    fn eq(&self, other: &Self) -> bool {
        (self.index, self.eigenvalue, self.multiplicity)
            == (other.index, other.eigenvalue, other.multiplicity)
    }
}

impl fmt::Display for NetworkMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (eigenvalue {:.6}", self.index, Digits(self.eigenvalue))?;
        if self.multiplicity > 1 {
            write!(f, " ×{}", self.multiplicity)?;
        }
        f.write_str(")")
    }
}

impl fmt::Debug for NetworkMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "NetworkMode({self})")
    }
}
