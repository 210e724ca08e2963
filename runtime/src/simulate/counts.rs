//! The work of a simulation.

use std::fmt;

/// The work that a simulation took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Counts {
    /// Steps that were accepted.
    pub steps: usize,
    /// Steps that were tried and discarded.
    pub rejected: usize,
    /// The accepted steps that the stiff method took.
    pub stiff_steps: usize,
    /// Evaluations of the rates at the nodes of steps. Eight are made at a time.
    pub evaluations: usize,
    /// Evaluations of the Jacobians.
    pub jacobians: usize,
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = if self.steps == 1 { "" } else { "s" };
        write!(f, "{} step{plural} (", self.steps)?;
        if self.stiff_steps > 0 {
            write!(f, "{} stiff, ", self.stiff_steps)?;
        }
        write!(f, "{} rejected)", self.rejected)
    }
}
