//! The names of curves, and of the special points on them.

use std::fmt;

/// What happens to the equilibrium along a [`Curve`](crate::Curve).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum CurveKind {
    /// A pair of roots ±iω lies on the imaginary axis.
    Hopf,
    /// A root is zero, and the equilibrium merges with another and ends.
    Fold,
    /// A root is zero, and another branch of equilibria passes through this one, as at a
    /// transcritical or a pitchfork bifurcation.
    Branching,
    /// A root is zero in a mode that varies in space.
    Turing,
    /// Stability ends in another way: the equilibrium runs to infinity, reaches a kink, ceases to be
    /// feasible, or leaves the values at which the model is defined. Only a chart has such curves.
    Border,
}

/// What sets a point of a [`Curve`](crate::Curve) apart from its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Degeneracy {
    /// l1 changes sign, so the Hopf bifurcation turns from supercritical to subcritical (Bautin).
    GeneralizedHopf,
    /// Two Hopf curves meet.
    DoubleHopf,
    /// A Hopf curve meets a fold or a branching curve.
    FoldHopf,
    /// A Hopf curve meets a Turing curve.
    TuringHopf,
    /// Two curves of real roots meet, and each root has its own eigenfunction.
    DoubleZero,
    /// Zero is a double root with one eigenfunction. A Hopf curve ends here, with ω = 0.
    BogdanovTakens,
    /// A fold curve turns back in a sharp tip, where three equilibria or orbits merge.
    Cusp,
    /// The multipliers of a torus point are roots of unity of order 1, 2, 3 or 4: a strong resonance.
    Resonance,
}

impl fmt::Display for CurveKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Hopf => "Hopf",
            Self::Fold => "fold",
            Self::Branching => "branching",
            Self::Turing => "Turing",
            Self::Border => "border",
        })
    }
}

impl fmt::Display for Degeneracy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::GeneralizedHopf => "generalized Hopf",
            Self::DoubleHopf => "double Hopf",
            Self::FoldHopf => "fold–Hopf",
            Self::TuringHopf => "Turing–Hopf",
            Self::DoubleZero => "double zero",
            Self::BogdanovTakens => "Bogdanov–Takens",
            Self::Cusp => "cusp",
            Self::Resonance => "resonance",
        })
    }
}
