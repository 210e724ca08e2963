//! What the transforms of all weights give, and where they are bounded.

use num_complex::Complex64;

/// The transform G(λ) of a weight, with its derivatives.
pub(super) struct Factor {
    pub value: Complex64,
    pub by_lambda: Complex64,
    /// In the length and the form.
    pub by_spread: [Complex64; 2],
}

/// Bounds on how far a transform moves.
pub(crate) struct Change {
    /// On the whole change.
    pub whole: f64,
    /// On what is left of it after the first order in λ.
    pub remainder: f64,
}

impl Change {
    /// For the transform times a factor within `radius` of `centre`. The first order is that at the centre.
    pub fn times(self, centre: f64, radius: f64) -> Self {
        let remainder = centre * self.remainder + radius * self.whole;
        Self { whole: (centre + radius) * self.whole, remainder }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Span {
    pub centre: f64,
    pub radius: f64,
}

impl Span {
    pub fn low(self) -> f64 {
        self.centre - self.radius
    }

    pub fn high(self) -> f64 {
        self.centre + self.radius
    }
}

/// All λ with Re λ ≥ `line`, |Im λ| ≥ `height` and |λ − `line`| ≥ `distance`, for these lengths and
/// forms of a weight.
pub(super) struct Region {
    pub line: f64,
    pub height: f64,
    pub distance: f64,
    pub length: Span,
    pub form: Span,
}

impl Region {
    /// The least real part of λ times a factor between `low` and `high`, neither of them negative.
    pub fn least_real(&self, [low, high]: [f64; 2]) -> f64 {
        self.line * if self.line < 0.0 { high } else { low }
    }
}
