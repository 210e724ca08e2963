//! What is kept of a simulation.

use crate::error::{Result, ensure};
use crate::numerics::rounding::resolution;

/// The most bytes that the steps and events, or the samples, of one run may take.
pub(crate) const MEMORY_LIMIT: usize = 2 << 30;

/// What the user has asked to keep.
#[derive(Clone, Debug)]
pub(crate) struct Keep {
    pub from: Option<f64>,
    pub samples: Option<SampleTimes>,
}

impl Keep {
    /// The time from which on every step is wanted.
    pub fn steps_from(&self) -> f64 {
        self.from.unwrap_or(if self.samples.is_some() { f64::INFINITY } else { f64::NEG_INFINITY })
    }

    /// Whether nothing was asked for.
    pub fn is_default(&self) -> bool {
        self.from.is_none() && self.samples.is_none()
    }
}

/// The times at which a run is sampled.
#[derive(Clone, Debug)]
pub(crate) enum SampleTimes {
    Every(f64),
    At(Vec<f64>),
}

impl SampleTimes {
    /// The times within `first..=last`, ascending, for a run of `width` states.
    pub fn within(self, first: f64, last: f64, width: usize) -> Result<Vec<f64>> {
        match self {
            Self::Every(spacing) => {
                let count = count_samples(spacing, first, last, width)?;
                Ok((0..count).map(|k| last.min(first + k as f64 * spacing)).collect())
            }
            Self::At(mut times) => {
                // A stepper has no last time.
                let rounding =
                    resolution(first.abs().max(if last.is_finite() { last.abs() } else { 0.0 }));
                for time in &times {
                    ensure!(
                        time.is_finite() && (first - rounding..=last + rounding).contains(time),
                        OutOfRange,
                        "a sample is wanted at t = {time}, but the run covers {first} to {last}"
                    );
                }
                times.sort_by(f64::total_cmp);
                Ok(times)
            }
        }
    }
}

/// How many samples of `width` states lie `spacing` apart from `first` to `last`.
pub(crate) fn count_samples(spacing: f64, first: f64, last: f64, width: usize) -> Result<usize> {
    ensure!(
        spacing > 0.0 && spacing.is_finite(),
        InvalidInput,
        "the samples are {spacing} apart; give a positive spacing"
    );
    let gaps = ((last - first + resolution(first.abs().max(last.abs()))) / spacing).floor();
    ensure!(
        gaps < (MEMORY_LIMIT / size_of::<f64>() / (width + 1)) as f64,
        LimitReached,
        "{gaps:e} samples would take more than 2 GiB; widen their spacing"
    );
    Ok(gaps as usize + 1)
}

/// States at listed times, one after another.
#[derive(Clone, Default)]
pub(crate) struct Table {
    pub times: Vec<f64>,
    pub states: Vec<f64>,
}

impl Table {
    pub fn with_capacity(rows: usize, width: usize) -> Self {
        Self { times: Vec::with_capacity(rows), states: Vec::with_capacity(rows * width) }
    }

    /// The row that lies within `rounding` of `time`.
    pub fn row_at(&self, time: f64, rounding: f64) -> Option<&[f64]> {
        let row = self.times.partition_point(|&sample| sample < time - rounding);
        self.times.get(row).filter(|&&sample| time.is_finite() && sample <= time + rounding)?;
        self.states.chunks(self.states.len() / self.times.len()).nth(row)
    }

    /// Adds a row at `time`, and returns its state to be written.
    pub fn add(&mut self, time: f64, width: usize) -> &mut [f64] {
        let filled = self.states.len();
        self.times.push(time);
        self.states.resize(filled + width, 0.0);
        &mut self.states[filled..]
    }
}
