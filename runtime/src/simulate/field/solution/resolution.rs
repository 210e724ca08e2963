//! How well a grid resolved a run.

use std::fmt;

use crate::numerics::digits::Digits;

/// How well the grid resolved a run, from [`Field::resolution`](crate::Field::resolution).
///
/// `Display` says it in a sentence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Resolution {
    /// The largest estimate of the error in space, relative to the state's size at that time.
    /// It includes what the loss of an invading front's tip in noise costs.
    pub error: f64,
    /// The time of that estimate.
    pub time: f64,
    /// The name of the state that it belongs to.
    pub state: &'static str,
    /// The estimate at the end of the run.
    pub error_at_end: f64,
    /// A history or a jump that does not fit the boundary starts a layer thinner than any grid, and
    /// does so again one lag later. This is the longest that such a layer missed the tolerance, or 0.
    /// [`error`](Self::error) leaves these moments out.
    pub layer: f64,
    /// The relative tolerance that was asked for.
    pub tolerance: f64,
    /// Whether the error comes from the tip of an invading front.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) is_at_tip: bool,
}

impl Resolution {
    /// Whether the [`error`](Self::error) is within the tolerance.
    pub fn is_resolved(&self) -> bool {
        self.error <= self.tolerance
    }

    pub(crate) fn perfect(tolerance: f64, time: f64, state: &'static str) -> Self {
        Self { error: 0.0, time, state, error_at_end: 0.0, layer: 0.0, tolerance, is_at_tip: false }
    }

    pub(crate) fn include(&mut self, error: f64, time: f64, state: &'static str) {
        if error > self.error {
            (self.error, self.time, self.state) = (error, time, state);
        }
    }
}

impl fmt::Display for Resolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_resolved() {
            write!(f, "the grid holds the tolerance {:.2}", Digits(self.tolerance))?;
        } else if self.is_at_tip {
            write!(
                f,
                "warning: the tip of an invading front is lost in noise, so the front lags; the \
                 error is up to {:.2} in `{}` at t = {:.6}",
                Digits(self.error),
                self.state,
                Digits(self.time)
            )?;
        } else {
            write!(
                f,
                "warning: the grid does not resolve the run to the tolerance {:.2}; its error is \
                 about {:.2} in `{}` at t = {:.6}, and {:.2} at the end",
                Digits(self.tolerance),
                Digits(self.error),
                self.state,
                Digits(self.time),
                Digits(self.error_at_end)
            )?;
        }
        if self.layer > 0.0 {
            write!(f, ", apart from layers that last up to {:.2}", Digits(self.layer))?;
        }
        Ok(())
    }
}
