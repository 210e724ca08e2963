//! What a normal form says, in words.

use std::fmt;

use super::Reduction;

/// What is born at a Hopf point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Verdict {
    /// l1 < 0 and every other root is stable: stable orbits.
    Supercritical,
    /// l1 < 0, but other roots are unstable, and so are the orbits.
    SupercriticalUnstable,
    /// l1 < 0, but other roots cross the axis at the same value, so stability is left open.
    SupercriticalUndecided,
    /// l1 > 0: unstable orbits.
    Subcritical,
    /// l1 is zero within rounding, so terms of higher order decide.
    Degenerate,
}

impl Verdict {
    pub(super) fn of(reduction: &Reduction, unstable_roots: usize, coincident: bool) -> Self {
        match reduction.c1.re {
            real if real.abs() <= reduction.rounding => Self::Degenerate,
            real if real > 0.0 => Self::Subcritical,
            _ if unstable_roots > 0 => Self::SupercriticalUnstable,
            _ if coincident => Self::SupercriticalUndecided,
            _ => Self::Supercritical,
        }
    }

    /// Whether the small orbits are known to attract all that starts near them.
    pub fn orbits_are_stable(self) -> bool {
        self == Self::Supercritical
    }

    pub(super) fn sentence(self, side: &str, unstable_roots: usize) -> String {
        let others = match unstable_roots {
            1 => "another root is".to_owned(),
            count => format!("{count} other roots are"),
        };
        match self {
            Self::Supercritical => format!("Supercritical: stable orbits are born for {side}."),
            Self::SupercriticalUnstable => format!(
                "Supercritical: orbits are born for {side}, but they are unstable, because \
                 {others} unstable there."
            ),
            Self::SupercriticalUndecided => format!(
                "Supercritical: orbits are born for {side}. Other roots cross at the same value, \
                 so their stability is left open."
            ),
            Self::Subcritical => format!("Subcritical: unstable orbits are born for {side}."),
            Self::Degenerate => "Degenerate: l1 is zero within rounding, so terms of higher order \
                                 decide what is born."
                .to_owned(),
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Supercritical => "supercritical, stable orbits",
            Self::SupercriticalUnstable => "supercritical, unstable orbits",
            Self::SupercriticalUndecided => "supercritical, stability left open",
            Self::Subcritical => "subcritical, unstable orbits",
            Self::Degenerate => "degenerate, l1 is zero",
        })
    }
}
