//! The multipliers of the model as written, from those of the model that is held to a level set.

use num_complex::Complex64;

use super::Multipliers;
use super::levels::AGREEMENT;
use crate::model::System;

/// A multiplier below this is rounding.
const NOISE: f64 = 1e-10;

impl Multipliers {
    /// Puts a 1 for each conserved quantity in the place of the multiplier that its pull gives.
    pub fn without_pull(mut self, system: &System, period: f64) -> Self {
        let pulled = (-system.pull * period).exp();
        let distance = |mu: &Complex64| (mu - pulled).norm();
        for _ in 0..system.held_count() {
            let nearest = (0..self.others.len())
                .min_by(|&a, &b| distance(&self.others[a]).total_cmp(&distance(&self.others[b])));
            // The list may end before it.
            let reach = (pulled + NOISE).min(10.0 * AGREEMENT);
            if let Some(index) = nearest.filter(|&index| distance(&self.others[index]) <= reach) {
                self.others.remove(index);
            }
        }
        self.others.extend(vec![Complex64::ONE; system.held_count()]);
        self
    }
}
