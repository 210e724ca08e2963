//! The shapes that a model can live on.

use std::fmt;
use std::sync::Arc;

use crate::error::{Result, bail, ensure};
use crate::numerics::digits::Digits;

/// The most eigenfunctions that one question may range over.
pub(super) const MODE_LIMIT: usize = 1_000_000;

/// A region of space with `D` dimensions and its boundary condition.
///
/// There is no flux through the boundary unless [`periodic`](Self::periodic) or
/// [`dirichlet`](Self::dirichlet) says otherwise. A domain is checked when it is first used.
#[derive(Clone, Debug, PartialEq)]
pub struct Domain<const D: usize> {
    pub(super) geometry: Geometry,
}

/// A domain with its dimension erased.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Geometry {
    /// No domain: the Laplacian is zero.
    Point,
    /// An interval or a rectangle with a corner at the origin.
    Box { lengths: Vec<f64>, boundary: Boundary },
    /// The eigenvalues of −Δ, ascending and repeated by multiplicity.
    Spectrum { eigenvalues: Arc<[f64]>, boundary: Boundary },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Boundary {
    NoFlux,
    Periodic,
    /// The value of each state on the whole boundary.
    Fixed(Vec<f64>),
}

impl Domain<1> {
    /// The interval [0, `length`].
    pub fn interval(length: f64) -> Self {
        Self { geometry: Geometry::Box { lengths: vec![length], boundary: Boundary::NoFlux } }
    }
}

impl Domain<2> {
    /// The rectangle [0, `width`] × [0, `height`].
    pub fn rectangle(width: f64, height: f64) -> Self {
        let lengths = vec![width, height];
        Self { geometry: Geometry::Box { lengths, boundary: Boundary::NoFlux } }
    }
}

impl Domain<0> {
    /// Any domain, given by the smallest eigenvalues of −Δ on it, repeated by multiplicity.
    ///
    /// It serves stability only. If modes past the end of the list could matter, that is an error.
    pub fn from_eigenvalues(eigenvalues: impl IntoIterator<Item = f64>) -> Self {
        let mut eigenvalues: Vec<f64> = eigenvalues.into_iter().take(MODE_LIMIT).collect();
        eigenvalues.sort_by(f64::total_cmp);
        let eigenvalues = eigenvalues.into();
        Self { geometry: Geometry::Spectrum { eigenvalues, boundary: Boundary::NoFlux } }
    }
}

impl<const D: usize> Domain<D> {
    /// Joins opposite sides.
    #[must_use]
    pub fn periodic(self) -> Self {
        self.bounded_by(Boundary::Periodic)
    }

    /// Holds each state at a fixed value on the whole boundary.
    #[must_use]
    pub fn dirichlet<const N: usize>(self, values: [f64; N]) -> Self {
        self.bounded_by(Boundary::Fixed(values.to_vec()))
    }

    fn bounded_by(mut self, condition: Boundary) -> Self {
        if let Geometry::Box { boundary, .. } | Geometry::Spectrum { boundary, .. } =
            &mut self.geometry
        {
            *boundary = condition;
        }
        self
    }
}

impl Geometry {
    pub fn boundary(&self) -> &Boundary {
        match self {
            Self::Point => &Boundary::NoFlux,
            Self::Box { boundary, .. } | Self::Spectrum { boundary, .. } => boundary,
        }
    }

    /// Checks the user's numbers, for a model with `state_count` states.
    pub fn check(&self, state_count: usize) -> Result<()> {
        match self {
            Self::Point => {}
            Self::Box { lengths, .. } => {
                let names = if lengths.len() == 1 { ["length"; 2] } else { ["width", "height"] };
                for (name, &length) in names.iter().zip(lengths) {
                    ensure!(
                        length > 0.0 && length.is_finite(),
                        InvalidInput,
                        "the domain's {name} is {length}; a length must be positive and finite"
                    );
                }
            }
            Self::Spectrum { eigenvalues, .. } => {
                ensure!(!eigenvalues.is_empty(), InvalidInput, "the list of eigenvalues is empty");
                if let Some(bad) = eigenvalues.iter().find(|k| !(0.0..f64::INFINITY).contains(*k)) {
                    bail!(
                        InvalidInput,
                        "the list of eigenvalues holds {bad}; give those of minus the Laplacian, \
                         which are finite and not negative"
                    );
                }
            }
        }
        if let Boundary::Fixed(values) = self.boundary() {
            ensure!(
                values.len() == state_count && values.iter().all(|value| value.is_finite()),
                InvalidInput,
                "`dirichlet` got {values:?}; give one finite value for each of the {state_count} states"
            );
        }
        Ok(())
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Point => return f.write_str("no domain"),
            Self::Box { lengths, .. } => {
                let sides = lengths.iter().map(|&length| format!("[0, {:.6}]", Digits(length)));
                f.write_str(&sides.collect::<Vec<_>>().join(" × "))?;
            }
            Self::Spectrum { eigenvalues, .. } => {
                return write!(f, "a domain with {} listed eigenvalues", eigenvalues.len());
            }
        }
        match self.boundary() {
            Boundary::NoFlux => f.write_str(" without flux"),
            Boundary::Periodic => f.write_str(", periodic"),
            Boundary::Fixed(values) => write!(f, " with boundary values {values:?}"),
        }
    }
}

impl<const D: usize> fmt::Display for Domain<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.geometry.fmt(f)
    }
}
