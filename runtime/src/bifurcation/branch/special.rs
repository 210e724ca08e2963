//! The kinds of special orbits on a branch.

use std::fmt;

/// A bifurcation on a [`Branch`](crate::Branch).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Special {
    /// The orbit has shrunk to an equilibrium.
    Hopf,
    /// The branch turns round, and a multiplier passes through 1.
    Fold,
    /// A multiplier passes through −1, and orbits of twice the period branch off.
    PeriodDoubling,
    /// A complex pair of multipliers crosses the unit circle, and a second frequency appears.
    Torus,
    /// A multiplier reaches 1 with no fold, and another branch crosses. A symmetry breaks or is
    /// restored, a pattern in space forms, or an absent species invades.
    Branching,
    /// The orbit touches a switch without crossing it.
    Grazing,
}

impl Special {
    /// Names the kind of any point of a branch, with its article.
    pub(super) fn describe(special: Option<Self>) -> String {
        special.map_or("an ordinary point".to_owned(), |special| format!("a {special}"))
    }
}

impl fmt::Display for Special {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Hopf => "Hopf point",
            Self::Fold => "fold",
            Self::PeriodDoubling => "period doubling",
            Self::Torus => "torus point",
            Self::Branching => "branching point",
            Self::Grazing => "grazing",
        })
    }
}
