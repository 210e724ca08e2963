//! What a picture may make of the times between snapshots.

use crate::numerics::digits::Digits;

/// A gap between snapshots is left blank if it takes more than this share of the time axis. That
/// is some eight pixels, and no round share, so that even gaps are not told apart by their rounding.
const WIDEST_FILLED_GAP: f64 = 1.0 / 47.5;

/// Judges the gaps between the snapshots of one picture.
#[derive(Clone, Copy)]
pub(super) struct Gaps {
    /// The length of the time axis.
    pub axis: f64,
    /// The mean step of the run. Steps follow the solution, so little happens within one.
    pub step: f64,
}

impl Gaps {
    /// Whether the picture may carry on across a gap.
    pub fn fills(self, gap: f64) -> bool {
        gap <= (WIDEST_FILLED_GAP * self.axis).max(self.step)
    }

    /// A warning, if snapshots can have missed an oscillation. No way of drawing them undoes that.
    pub fn note(self, gaps: impl Iterator<Item = f64>) -> Option<String> {
        let widest = gaps.filter(|&gap| gap > self.step).reduce(f64::max)?;
        Some(format!("Snapshots up to {:.3} apart: fast change can look slow.", Digits(widest)))
    }
}
