//! What every continuation shares: the length of its steps, and its reasons to stop.

use std::fmt;

use crate::error::Error;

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
            Self::UnboundedPeriod => "the period grows without bound",
            Self::UnboundedAmplitude => "the amplitude grows without bound",
            Self::ZeroFrequency => "its frequency falls to zero",
            Self::Corner => "another edge takes over",
            Self::StepLimit => "it reaches the limit of steps",
            Self::Failed(error) => return error.fmt(f),
        })
    }
}

/// The length of the next step along a curve, in a norm in which 1 is a large change.
#[derive(Clone, Debug)]
pub(crate) struct Stride {
    length: f64,
    shortest: f64,
    longest: f64,
}

impl Stride {
    /// The angle, in radians, by which a step may miss the direction that it predicted.
    pub const SHARPEST_TURN: f64 = 0.4;

    pub fn new(first: f64, longest: f64) -> Self {
        Self { length: first.min(longest), shortest: 1e-5 * first.min(longest), longest }
    }

    pub fn length(&self) -> f64 {
        self.length
    }

    /// Makes the next step no longer than `length`.
    pub fn limit(&mut self, length: f64) {
        self.length = self.length.min(length);
    }

    /// Call after a failed step. It tells whether another try makes sense.
    pub fn shorten(&mut self) -> bool {
        self.length *= 0.4;
        self.length >= self.shortest
    }

    /// Call after a step that took `iterations` of Newton's method and turned by an angle.
    pub fn adapt(&mut self, iterations: usize, turn: f64) {
        let by_effort: f64 = match iterations {
            0..=2 => 2.0,
            3 => 1.5,
            4 => 1.1,
            _ => 0.7,
        };
        let by_turn = 0.5 * Self::SHARPEST_TURN / turn;
        self.length = (self.length * by_effort.min(by_turn).max(0.5)).min(self.longest);
    }
}
