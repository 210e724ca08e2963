//! A value that was solved for, and its error.

use num_complex::Complex64;

/// The error of a value that was solved for, relative to itself or its scale.
const VALUE_ERROR: f64 = 1e-13;

/// A value that was solved for to reach the Hopf point, and so is not exact.
#[derive(Clone, Copy)]
pub(crate) struct Unknown {
    pub index: usize,
    /// A large change of it. Beside zero, its error is relative to this.
    pub scale: f64,
}

impl Unknown {
    /// The value of a crossing, at which the root iω moves at `speed`.
    pub fn of_crossing(index: usize, omega: f64, speed: Complex64) -> Self {
        Self { index, scale: omega / speed.norm() }
    }

    /// How far it may be off, where it has this value.
    pub fn error(&self, value: f64) -> f64 {
        VALUE_ERROR * value.abs().max(if self.scale.is_finite() { self.scale } else { 0.0 })
    }
}
