//! The roots that a chart looks at.
//!
//! As a difference operator nears the end of its strong stability, the frequencies that a count must
//! cover grow without bound. A chart has to go right up to that end, so there it leaves out the
//! highest. Anywhere else these calls are complete.

use super::spectrum::first_but_zeros;
use super::{Root, RootCount, Spectrum};
use crate::characteristic::Frequencies;
use crate::error::Result;
use crate::stability::SteadyState;

impl SteadyState {
    fn low_spectrum(&self) -> Result<Spectrum<'_>> {
        Ok(self.spectrum()?.at_frequencies(Frequencies::Low))
    }

    pub fn low_root_count(&self) -> Result<RootCount> {
        self.modal()
            .map_or_else(|| self.count_in(&self.low_spectrum()?), |modal| modal.root_count())
    }

    pub fn low_unstable_roots(&self) -> Result<Vec<Root>> {
        self.modal().map_or_else(|| self.low_spectrum()?.right_of(0.0), |it| it.roots_right_of(0.0))
    }

    pub fn low_rightmost(&self) -> Result<Option<Root>> {
        if let Some(modal) = self.modal() {
            return Ok(modal.rightmost(1)?.pop());
        }
        let zeros = self.kept_zeros();
        Ok(first_but_zeros(self.low_spectrum()?.rightmost(1 + zeros)?, zeros))
    }
}
