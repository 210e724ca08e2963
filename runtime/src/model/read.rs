//! How a model reads the past.

/// The kind of a read of the past. Each has a length, its lag τ.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Read {
    /// x(t − τ).
    Point,
    /// x′(t − τ).
    Slope,
}

/// A weight over a stretch of the past. A linearised integral is a sum of such weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Profile {
    /// A density on a window: this power of the distance from its near end, times an exponential.
    Power(usize),
    /// Legendre's polynomial of this degree on a panel of a window.
    Legendre(usize),
    Gamma,
}

impl Profile {
    /// Whether its integral is 1. Otherwise it is 0.
    pub fn has_mass(self) -> bool {
        !matches!(self, Self::Legendre(1..))
    }

    pub fn is_expansion(self) -> bool {
        matches!(self, Self::Legendre(_))
    }
}

impl Read {
    /// How many orders smoother than a breakpoint its echo is.
    #[inline]
    pub(crate) fn smoothing(self) -> u32 {
        match self {
            // The rate jumps as the state did.
            Self::Point => 1,
            Self::Slope => 0,
        }
    }
}
