//! The terms that act between places or nodes, and noise.
//!
//! A model's own kernel is that of one place without noise: `div`, `neighbours` and `noise` are zero
//! in it, and `mean(u)` is `u`. What these terms need stands in further kernels, its *parts*. A part
//! has the model's values, and its own lags, integrals, inputs and switches. Its *rows* stand where
//! a model has its rates, and its *arguments* where a model has its states. The shorter list is
//! padded, with rows that are zero or arguments that nothing reads. So a part has all the
//! derivatives that a model has, on every number type.

/// The terms of a model on a domain, apart from linear diffusion with constant coefficients.
///
/// The arguments of its part are the states, and then each average, now. The rows are the rates
/// without their fluxes, then what each average is taken of, and then what the fluxes name.
/// Linear diffusion is in the part's matrix, and the model's outputs are its outputs. Its
/// determinant is that of the model in the modes with κ > 0.
#[doc(hidden)]
#[derive(Debug)]
pub struct Transport {
    /// The names of the coordinates, or none if nothing reads them. They are the two constants after
    /// the values, in the model and in the part.
    pub place: &'static [&'static str],
    /// Whether the model's own kernel reads the place.
    pub has_local_place: bool,
    /// Each `mean` as text. One may read those before it.
    pub averages: &'static [&'static str],
    pub fluxes: &'static [Flux],
    /// Whether all that the model conserves at one place is conserved on a domain too, in the mean.
    pub conserves: bool,
}

/// A term factor · div(coefficient · grad(potential)). The three are rows of the part.
#[doc(hidden)]
#[derive(Debug)]
pub struct Flux {
    pub text: &'static str,
    /// The state in whose equation it stands.
    pub state: usize,
    /// `None` for 1. A factor that is the same everywhere is a part of the coefficient.
    pub factor: Option<usize>,
    pub coefficient: usize,
    pub potential: usize,
}

/// The terms of a model on a network, apart from linear diffusion. [`NetworkPart`] has its parts.
#[doc(hidden)]
#[derive(Debug)]
pub struct Coupling {
    /// The first `neighbours`, `mean` or `laplacian`, for messages.
    pub text: &'static str,
    /// What the node's equations read of other nodes.
    pub sums: &'static [Sum],
    pub shortcuts: &'static [Shortcut],
    pub far_rows: usize,
    pub near_rows: usize,
    pub link_rows: usize,
}

/// A number that a node gets from the network.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sum {
    /// That of the weights of its links.
    Weights,
    /// The weighted sum of this far row, at the far ends of its links.
    Far(usize),
    /// The weighted sum of this link row over its links.
    Link(usize),
    /// The average of this near row over all nodes.
    Average(usize),
}

/// A [`Sum::Link`] whose term reads nothing at its near end but values, as `tanh(gain * other(x))`
/// does. If each of those is the same at all nodes, it equals a [`Sum::Far`].
#[doc(hidden)]
#[derive(Debug)]
pub struct Shortcut {
    /// Its place among the sums.
    pub sum: usize,
    pub far: usize,
    pub values: &'static [usize],
}

/// The parts of a model on a network.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NetworkPart {
    /// The rates, from the states and then each [`Sum`], now. Linear diffusion is in its matrix, and
    /// the model's outputs are its outputs.
    Node,
    /// What links read of the node at which they start, from its states.
    Far,
    /// What links and averages read of the node at which they end, from its states.
    Near,
    /// The terms that do not separate. Its arguments are the far rows and then the near rows, and it
    /// reads nothing else.
    Link,
}

/// The white noise of a model.
///
/// The arguments of its part are the states. The rows are the drifts, then the coefficient of each
/// term, and then those that `corrections` name.
#[doc(hidden)]
#[derive(Debug)]
pub struct Noise {
    pub sources: &'static [&'static str],
    pub terms: &'static [NoiseTerm],
    pub corrections: &'static [Correction],
}

/// One source in one equation.
#[doc(hidden)]
#[derive(Debug)]
pub struct NoiseTerm {
    pub state: usize,
    pub source: usize,
}

/// Σₗ gₗⱼ ∂gᵢₖ/∂xₗ in the present states, where it is not always zero. In Milstein's method it
/// multiplies the iterated integral of dWⱼ and then dWₖ.
#[doc(hidden)]
#[derive(Debug)]
pub struct Correction {
    /// The term whose state is i, and whose source is k.
    pub term: usize,
    /// j.
    pub inner: usize,
    /// It is the same for two that are equal.
    pub row: usize,
}

impl Coupling {
    /// Its sums with every shortcut that holds. `differs` tells the values that differ by node.
    pub(crate) fn sums_where(&self, differs: &dyn Fn(usize) -> bool) -> Vec<Sum> {
        let mut sums = self.sums.to_vec();
        for shortcut in self.shortcuts.iter().filter(|it| !it.values.iter().copied().any(differs)) {
            sums[shortcut.sum] = Sum::Far(shortcut.far);
        }
        sums
    }
}

impl Transport {
    /// One of its terms, for messages.
    pub(crate) fn text(&self) -> &'static str {
        let fluxes = self.fluxes.iter().map(|flux| &flux.text);
        fluxes.chain(self.averages).chain(self.place).next().copied().unwrap_or_default()
    }
}
