//! The characteristic roots of a network, with their patterns over the nodes.

use std::fmt;
use std::sync::Arc;

use num_complex::Complex64;

use super::equilibrium::NetworkEquilibrium;
use super::modal::Modal;
use super::rest::{NetworkRest, Problem};
use crate::error::{Result, ensure, error};
use crate::model::Model;
use crate::network::{NetworkMode, with_peak_at_one};
use crate::numerics::digits::Digits;
use crate::stability::large::LargeRoot;
use crate::stability::roots::Root;

/// A root λ of a network's characteristic equation.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct NetworkRoot {
    /// λ. A real or imaginary part that is zero within rounding is exactly zero.
    pub value: Complex64,
    /// Its multiplicity, times that of its mode. Lists repeat it so often.
    pub multiplicity: usize,
    /// The mode whose equation it solves, or `None` in a coupled problem.
    pub mode: Option<NetworkMode>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pattern: Pattern,
}

/// The pattern of a root of a coupled problem. That of a mode is computed when it is asked for.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Pattern(Option<Arc<[Complex64]>>);

impl Pattern {
    /// That of the state which has the largest entry, from a vector with `n` states for each node.
    pub fn of(vector: &[Complex64], n: usize) -> Self {
        let by_size = |a: &usize, b: &usize| vector[*a].norm().total_cmp(&vector[*b].norm());
        let state = (0..vector.len()).max_by(by_size).unwrap_or(0) % n;
        Self(
            with_peak_at_one(vector.iter().skip(state).step_by(n).copied().collect())
                .map(Arc::from),
        )
    }

    pub fn or_of(&self, mode: Option<&NetworkMode>) -> Result<Vec<Complex64>> {
        match (mode, &self.0) {
            (Some(mode), _) => mode.pattern_of_roots(),
            (None, Some(pattern)) => Ok(pattern.to_vec()),
            (None, None) => Err(error!(NotConverged, "the root's eigenvector is not finite")),
        }
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl NetworkRoot {
    /// The amplitude and phase of each node, as in [`NetworkMode::pattern`].
    ///
    /// In a coupled problem it is the part of the eigenvector in the state that moves most. Of a multiple
    /// root it is one of several.
    ///
    /// # Errors
    /// As [`NetworkMode::pattern`], and if that has a mean which a `mean` in the model reads.
    pub fn pattern(&self) -> Result<Vec<Complex64>> {
        self.pattern.or_of(self.mode.as_ref())
    }
}

impl fmt::Display for NetworkRoot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Digits(self.value).fmt(f)?;
        self.mode.as_ref().map_or(Ok(()), |mode| write!(f, " in mode {mode}"))
    }
}

impl<M: Model<N>, const N: usize> NetworkEquilibrium<M, N> {
    /// The `count` roots with the largest real parts over the whole network, rightmost first.
    ///
    /// Both of a conjugate pair are listed, the upper first, and a multiple root is repeated. Where no
    /// lag enters the equation there may be fewer.
    ///
    /// # Errors
    /// As [`Equilibrium::rightmost`](crate::Equilibrium::rightmost). In a coupled problem also if the
    /// roots that are found do not match their count.
    pub fn rightmost(&self, count: usize) -> Result<Vec<NetworkRoot>> {
        self.rest.rightmost(count)
    }

    /// All roots whose real part is above `line`, listed as [`rightmost`](Self::rightmost) does.
    ///
    /// # Errors
    /// As [`rightmost`](Self::rightmost), and if the line is not finite.
    pub fn roots_right_of(&self, line: f64) -> Result<Vec<NetworkRoot>> {
        self.rest.roots_right_of(line)
    }
}

impl NetworkRest {
    fn rightmost(&self, count: usize) -> Result<Vec<NetworkRoot>> {
        Ok(match self.problem()? {
            Problem::Split(modal) => of_modes(modal, &modal.rightmost(count)?),
            Problem::Coupled(matrix) => {
                self.listed(&matrix.rightmost(count)?).take(count).collect()
            }
        })
    }

    fn roots_right_of(&self, line: f64) -> Result<Vec<NetworkRoot>> {
        ensure!(line.is_finite(), InvalidInput, "the line is at {line}; give a finite real part");
        Ok(match self.problem()? {
            Problem::Split(modal) => of_modes(modal, &modal.roots_right_of(line)?),
            Problem::Coupled(matrix) => self.listed(&matrix.roots_right_of(line)?).collect(),
        })
    }

    /// Each as often as it counts, a pair at a time.
    fn listed(&self, roots: &[LargeRoot]) -> impl Iterator<Item = NetworkRoot> {
        let n = self.setup.parts.n;
        roots.iter().filter(|root| root.value.im >= 0.0).flat_map(move |root| {
            let LargeRoot { value, multiplicity, .. } = *root;
            let with = |value, vector: &[Complex64]| NetworkRoot {
                value,
                multiplicity,
                mode: None,
                pattern: Pattern::of(vector, n),
            };
            let mut pair = vec![with(value, &root.right)];
            if value.im > 0.0 {
                pair.push(with(
                    value.conj(),
                    &Vec::from_iter(root.right.iter().map(Complex64::conj)),
                ));
            }
            std::iter::repeat_n(pair, multiplicity).flatten()
        })
    }
}

fn of_modes(modal: Modal<'_>, roots: &[Root]) -> Vec<NetworkRoot> {
    let of_root = |&Root { value, mode, multiplicity }: &Root| NetworkRoot {
        value,
        multiplicity,
        mode: modal.mode_of(mode, value),
        pattern: Pattern::default(),
    };
    roots.iter().map(of_root).collect()
}
