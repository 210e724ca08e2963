//! Values between samples, for histories and inputs alike.
//!
//! Times ascend, and one that stands more than once is a jump from its first value to its last.

use std::ops::Range;

/// How samples are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interpolation {
    /// Each value lasts until the next sample.
    Held,
    Linear,
    /// Hermite's cubics, with the slopes of [`slope_at`].
    Cubic,
}

impl Interpolation {
    /// The lowest derivative that may jump at a sample whose time stands once.
    pub fn order(self) -> u32 {
        match self {
            Self::Held => 0,
            Self::Linear => 1,
            Self::Cubic => 2,
        }
    }
}

/// The polynomial between two samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    start: f64,
    length: f64,
    from: f64,
    rise: f64,
    /// How much more than the chord each end's tangent would rise.
    bends: [f64; 2],
}

impl Segment {
    /// The straight line through two samples at different times.
    pub fn line([start, end]: [f64; 2], [from, to]: [f64; 2]) -> Self {
        Self { start, length: end - start, from, rise: to - from, bends: [0.0; 2] }
    }

    /// The cubic with the same ends, and these slopes there.
    pub fn with_slopes(self, slopes: [f64; 2]) -> Self {
        Self { bends: slopes.map(|slope| self.length * slope - self.rise), ..self }
    }

    pub fn at(&self, time: f64) -> f64 {
        let theta = (time - self.start) / self.length;
        let bend = (1.0 - theta) * self.bends[0] - theta * self.bends[1];
        self.from + theta * (self.rise + (1.0 - theta) * bend)
    }

    pub fn slope(&self, time: f64) -> f64 {
        let theta = (time - self.start) / self.length;
        let bend = (1.0 - theta) * (1.0 - 3.0 * theta) * self.bends[0]
            + theta * (3.0 * theta - 2.0) * self.bends[1];
        (self.rise + bend) / self.length
    }
}

/// The slope at the sample `at` of the polynomial through it and its neighbours.
pub(crate) fn slope_at<const N: usize>(times: &[f64], values: &[[f64; N]], at: usize) -> [f64; N] {
    let stencil = stencil(times, at);
    let mut slope = [0.0; N];
    for j in stencil.clone().filter(|&j| j != at) {
        let others = stencil.clone().filter(|&m| m != at && m != j);
        let ratios = others.map(|m| (times[at] - times[m]) / (times[j] - times[m]));
        let weight = ratios.product::<f64>() / (times[j] - times[at]);
        for (i, slope) in slope.iter_mut().enumerate() {
            *slope += weight * (values[j][i] - values[at][i]);
        }
    }
    slope
}

/// Up to five samples around `at`, with no jump between them.
fn stencil(times: &[f64], at: usize) -> Range<usize> {
    let mut stencil = at..at + 1;
    for _ in 0..4 {
        if stencil.len() < 5 && stencil.start > 0 && times[stencil.start - 1] < times[stencil.start]
        {
            stencil.start -= 1;
        }
        if stencil.len() < 5 && times.get(stencil.end).is_some_and(|&t| t > times[stencil.end - 1])
        {
            stencil.end += 1;
        }
    }
    stencil
}
