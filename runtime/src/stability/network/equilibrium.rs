//! How to get an equilibrium of a network, and what it shows of itself.

use std::fmt;
use std::marker::PhantomData;

use super::rest::NetworkRest;
use super::setup::Setup;
use crate::error::{Result, ensure};
use crate::model::Model;
use crate::network::{CouplingMatrix, NetworkMode, OnNetwork};
use crate::numerics::array::to_array;
use crate::stability::equilibrium::Start;

impl<M: Model<N>, const N: usize> OnNetwork<M, N> {
    /// The equilibrium that damped Newton steps reach from one guess for all nodes. The closed form of
    /// an `equilibrium` block serves as such a guess.
    ///
    /// ```
    /// use delay_model::{Network, prelude::*};
    ///
    /// delay_model! {
    ///     Neuron {
    ///         delays { tau = 0.5 }
    ///         dx/dt = -x - neighbours(tanh(other(x(t - tau))));
    ///     }
    /// }
    ///
    /// let rest = Neuron::default().over(Network::complete(3)).equilibrium([0.0])?;
    /// let hopf = &rest.crossings(Neuron::tau, 0.0..=2.0)?[0];
    /// assert!((hopf.omega - 3f64.sqrt()).abs() < 1e-12);
    /// assert_eq!(hopf.pattern()?, [Complex64::ONE; 3]);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the network or a value is not valid; if the model depends on `t`, or has `div`, the place or a
    /// delayed derivative; if the iteration finds nothing; or if the problem does not split into modes
    /// and has more than 5,000 states.
    pub fn equilibrium(&self, start: impl Into<Start<M, N>>) -> Result<NetworkEquilibrium<M, N>> {
        let setup = Setup::of(self)?;
        let guess = start.into().guess(&setup.setting.system);
        NetworkRest::from_shared(setup, &guess).map(NetworkEquilibrium::new)
    }

    /// The same from a guess for each node, such as the end of a run.
    ///
    /// # Errors
    /// As for [`equilibrium`](Self::equilibrium). It always needs the coupled problem.
    pub fn equilibrium_near(
        &self,
        guess: impl FnMut(usize) -> [f64; N],
    ) -> Result<NetworkEquilibrium<M, N>> {
        let setup = Setup::of(self)?;
        let guess: Vec<f64> = (0..setup.graph.nodes).flat_map(guess).collect();
        NetworkRest::from_each(setup, &guess).map(NetworkEquilibrium::new)
    }
}

/// A constant solution of the model `M` on a network, from [`OnNetwork::equilibrium`].
///
/// Where the nodes are alike and share a state, its stability splits into [modes](Self::modes).
/// Otherwise all nodes are one coupled problem. It prints which, and why.
#[derive(Clone)]
pub struct NetworkEquilibrium<M, const N: usize> {
    pub(crate) rest: NetworkRest,
    model: PhantomData<fn() -> M>,
}

impl<M: Model<N>, const N: usize> NetworkEquilibrium<M, N> {
    pub(super) fn new(rest: NetworkRest) -> Self {
        Self { rest, model: PhantomData }
    }

    /// The state of one node.
    ///
    /// # Errors
    /// `OutOfRange` if there is no such node.
    pub fn at(&self, node: usize) -> Result<[f64; N]> {
        let nodes = self.rest.setup.graph.nodes;
        ensure!(node < nodes, OutOfRange, "there is no node {node}; they are 0 to {}", nodes - 1);
        Ok(to_array(self.rest.state_of(node)))
    }

    /// The state of each node.
    pub fn states(&self) -> Vec<[f64; N]> {
        (0..self.rest.setup.graph.nodes).map(|node| to_array(self.rest.state_of(node))).collect()
    }

    /// The model, with the values that the nodes share at this equilibrium.
    pub fn model(&self) -> M {
        M::from_values(self.rest.values())
    }

    /// The matrix whose eigenvalues are its modes, or `None` if its stability does not split.
    pub fn coupling_matrix(&self) -> Option<CouplingMatrix> {
        self.rest.modal("modes").ok().map(|modal| modal.modes.matrix)
    }

    /// The distinct eigenvalues of the [coupling matrix](Self::coupling_matrix), by falling real part.
    ///
    /// In a model with a `mean`, the uniform pattern is a mode of its own.
    ///
    /// # Errors
    /// `NotApplicable`, with the reason, if its stability does not split.
    pub fn modes(&self) -> Result<Vec<NetworkMode>> {
        let modes = self.rest.modal("modes")?.modes;
        Ok((0..modes.list.len()).map(|index| modes.get(index)).collect())
    }

    /// The number of roots with a positive real part, over the whole network and with multiplicity.
    ///
    /// # Errors
    /// At a kink, or if the roots cannot be counted.
    pub fn unstable_roots(&self) -> Result<usize> {
        Ok(self.rest.root_count()?.unstable)
    }

    /// Whether every root has a negative real part. A zero does not count if it only leads along a
    /// continuum of equilibria, as that of a common shift of phases or of a conserved total does.
    ///
    /// # Errors
    /// As [`unstable_roots`](Self::unstable_roots).
    pub fn is_stable(&self) -> Result<bool> {
        self.rest.is_stable()
    }
}

impl<M, const N: usize> fmt::Display for NetworkEquilibrium<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rest.fmt(f)?;
        self.rest.setup.setting.system.level_set().fmt(f)
    }
}

impl<M, const N: usize> fmt::Debug for NetworkEquilibrium<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "NetworkEquilibrium({})", self.rest)
    }
}
