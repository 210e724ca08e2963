//! The range and the ticks of one axis.

use crate::numerics::digits::Digits;

/// A range that is narrower than this share of its ends cannot be told from rounding.
const NARROWEST: f64 = 1e-12;

/// Maps values to pixels.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    /// The pixels of `low` and of `high`.
    pub pixels: [f64; 2],
}

pub(super) struct Tick {
    pub value: f64,
    pub label: String,
}

impl Scale {
    /// Covers the finite `values`, with `margin` times their spread to spare at each end.
    pub fn covering(values: impl Iterator<Item = f64>, margin: f64) -> Self {
        // Past this size the spread itself would overflow.
        let bounded =
            values.filter(|value| value.is_finite()).map(|value| value.clamp(-1e307, 1e307));
        let (low, high) = bounded.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let size = low.abs().max(high.abs());
        let (low, high) = if low > high || size < 1e-290 {
            (-1.0, 1.0)
        } else if high - low <= NARROWEST * size {
            (low - 0.1 * size, high + 0.1 * size)
        } else {
            (low - margin * (high - low), high + margin * (high - low))
        };
        Self { low, high, pixels: [0.0, 1.0] }
    }

    pub fn between(self, from: f64, to: f64) -> Self {
        Self { pixels: [from, to], ..self }
    }

    pub fn pixel(&self, value: f64) -> f64 {
        let [from, to] = self.pixels;
        // Far outside the picture the place no longer matters, and the digits would be many.
        from + (to - from) * ((value - self.low) / (self.high - self.low)).clamp(-1e3, 1e3)
    }

    /// At most `most` + 1 round values, in steps of 1, 2 or 5 times a power of ten.
    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        let least_step = (self.high - self.low) / most as f64;
        let decade = 10f64.powf(least_step.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|unit| unit * decade)
            .find(|&step| step >= least_step)
            .unwrap_or(10.0 * decade);
        let size = self.low.abs().max(self.high.abs());
        let digits = (size / step).log10().max(0.0) as usize + 2;
        let first = (self.low / step - 1e-9).ceil();
        let values = (0..=most).map(|index| (first + index as f64) * step);
        let values = values.filter(|value| *value <= self.high + 1e-9 * step);
        values
            .map(|value| Tick {
                value,
                label: format!("{:.digits$}", Digits(value)).replace('-', "−"),
            })
            .collect()
    }
}
