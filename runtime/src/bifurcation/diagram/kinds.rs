//! The kinds of special points on a branch of equilibria.

use std::fmt;

/// What happens at a special point of a [`Diagram`](crate::Diagram).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Bifurcation {
    /// The branch turns round: two equilibria meet and vanish.
    Fold,
    /// A transcritical point at which states that were absent become positive, on the side where
    /// they can invade.
    Forward,
    /// The same on the side where they cannot, so that they persist below their threshold.
    Backward,
    /// Any other point at which two branches cross, and both go on to either side.
    Transcritical,
    /// A branch crosses that lies on one side only.
    Pitchfork,
    /// Any other real root at zero, such as a multiple one.
    Branching,
    /// A pair of roots crosses the imaginary axis.
    Hopf,
    /// A real root crosses in a mode that varies in space.
    Turing,
    /// The equilibrium meets a switch of the equations, where it has a corner or ends.
    Kink,
}

impl fmt::Display for Bifurcation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fold => "fold",
            Self::Forward => "forward bifurcation",
            Self::Backward => "backward bifurcation",
            Self::Transcritical => "transcritical point",
            Self::Pitchfork => "pitchfork",
            Self::Branching => "branching point",
            Self::Hopf => "Hopf point",
            Self::Turing => "Turing point",
            Self::Kink => "kink",
        })
    }
}
