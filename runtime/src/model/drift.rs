//! The clause by which a result says that it leaves a model's noise out.

use std::fmt;

use super::outline::Outline;

/// It follows a result's heading, and prints as nothing for a model without noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Drift {
    pub has_noise: bool,
}

impl Outline {
    /// Ask the model's own outline: that of a part knows of no noise.
    pub(crate) const fn drift(&self) -> Drift {
        Drift { has_noise: self.noise.is_some() }
    }
}

impl fmt::Display for Drift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.has_noise { " (of the drift alone, without noise)" } else { "" })
    }
}
