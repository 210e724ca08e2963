//! The reasons for which a continuation ends.

use std::fmt;

use crate::error::{Error, ErrorKind};

/// Why a continuation went no further.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Stop {
    /// It reached an end of the range that was asked for.
    EndOfRange,
    /// It came back to where it began.
    Closed,
    /// The orbits shrink to an equilibrium.
    HopfPoint,
    /// The period grows without bound, as it does near a homoclinic orbit.
    UnboundedPeriod,
    /// The orbits grow without bound.
    UnboundedAmplitude,
    /// The frequency of a Hopf curve has fallen to zero.
    ZeroFrequency,
    /// Another root becomes unstable, so that another edge of the stable region takes over.
    Corner,
    /// It took as many steps as it may.
    StepLimit,
    /// Not even a tiny step succeeded, for this reason.
    Failed(Error),
    /// The orbits turn into one of half their period, from which they branch off.
    PeriodDoubling,
    /// The time limit of a [`Supervisor`](crate::Supervisor) passed, or the work was cancelled.
    Interrupted,
    /// The orbits begin at a branching point. On its other side lie their mirror images, or
    /// orbits on which a `positive` state is negative.
    Branching,
    /// A `positive` state falls below zero.
    Infeasible,
    /// The pair of multipliers of a torus point turns real, at a 1:1 or a 1:2 resonance.
    Resonance,
    /// The orbits touch a switch, so that those beyond cross it more often, or less.
    Grazing,
}

impl Stop {
    /// The end of a continuation that has met this error.
    pub(crate) fn after(error: Error) -> Self {
        if error.kind() == ErrorKind::Cancelled { Self::Interrupted } else { Self::Failed(error) }
    }

    /// For a stop that leaves a result incomplete. `what` says how.
    pub(crate) fn as_error(&self, what: &str) -> Error {
        let kind = match self {
            Self::Failed(error) => error.kind(),
            Self::Interrupted => ErrorKind::Cancelled,
            _ => ErrorKind::LimitReached,
        };
        Error::new(kind, format!("{what}: {self}"))
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::EndOfRange => "it reaches the end of the range",
            Self::Closed => "it closes on itself",
            Self::HopfPoint => "the orbits shrink to a Hopf point",
            Self::PeriodDoubling => {
                "the orbits end at the period doubling from which they branch off"
            }
            Self::Branching => "the orbits end at the branching point from which they set out",
            Self::UnboundedPeriod => "the period grows without bound",
            Self::UnboundedAmplitude => "the amplitude grows without bound",
            Self::ZeroFrequency => "its frequency falls to zero",
            Self::Resonance => "its pair of multipliers turns real",
            Self::Corner => "another edge takes over",
            Self::Grazing => "the orbits graze a switch",
            Self::StepLimit => "it reaches the limit of steps",
            Self::Infeasible => "a positive state falls below zero",
            Self::Interrupted => "it was interrupted",
            Self::Failed(error) => return error.fmt(f),
        })
    }
}
