//! Domains, and the modes of their Laplacians.

mod domain;
mod mode;

pub use domain::Domain;
pub(crate) use domain::{Boundary, Geometry};
pub use mode::Mode;

use crate::model::Model;

/// Puts a model on a domain, where its `laplacian` terms act.
pub trait Spatial<const N: usize>: Model<N> {
    /// The model on `domain`. It answers the same questions as the model itself, over every mode.
    fn on<const D: usize>(&self, domain: Domain<D>) -> OnDomain<Self, N, D> {
        OnDomain { model: *self, geometry: domain.geometry }
    }
}

impl<M: Model<N>, const N: usize> Spatial<N> for M {}

/// A model with `N` states on a domain with `D` dimensions, from [`Spatial::on`].
#[derive(Clone, Debug, PartialEq)]
pub struct OnDomain<M, const N: usize, const D: usize> {
    pub(crate) model: M,
    /// Not yet checked.
    pub(crate) geometry: Geometry,
}
