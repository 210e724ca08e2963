//! The moments and quantiles of a stream of numbers, in memory that grows with its logarithm.
//!
//! Quantiles are by the buffers of Munro and Paterson: two sorted buffers of one weight merge into one
//! of twice the weight, which keeps every other value. All depends on the order of the stream alone.

use std::fmt;

use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;

/// The values in a buffer.
const BUFFER: usize = 512;

/// A state or an output of an ensemble, at each of the [`times`](crate::Statistics::times).
#[derive(Clone)]
pub struct Summary {
    pub(super) sketches: Vec<Sketch>,
}

impl Summary {
    /// The mean at each time.
    pub fn means(&self) -> Vec<f64> {
        self.sketches.iter().map(|sketch| sketch.moments().mean).collect()
    }

    /// The variance at each time, with one less than the number of paths as its divisor.
    pub fn variances(&self) -> Vec<f64> {
        let variance = |Moments { count, squares, .. }| squares / (count - 1.0);
        self.sketches.iter().map(Sketch::moments).map(variance).collect()
    }

    /// The value at each time below which the part `level` of the paths lie.
    ///
    /// Those at 0 and 1 are exact, and so are all for fewer than 1,024 paths, where they lie between
    /// the sorted values as in R and NumPy. Otherwise each is the exact quantile at a level that is
    /// off by at most the [`level_error`](Self::level_error).
    ///
    /// # Errors
    /// Unless `level` lies from 0 to 1.
    pub fn quantiles(&self, level: f64) -> Result<Vec<f64>> {
        ensure!(
            (0.0..=1.0).contains(&level),
            InvalidInput,
            "a quantile is wanted at the level {level}; give one from 0 to 1"
        );
        Ok(self.at_levels([level]).into_iter().map(|[quantile]| quantile).collect())
    }

    /// A bound on the error in the level of a quantile: 0.006 for 10,000 paths, and 0.012 for a million.
    pub fn level_error(&self) -> f64 {
        match self.sketches[0].buffers.len() {
            ..=1 => 0.0,
            // Each round of merges moves a rank by at most the count over two buffers, and the
            // interpolation between values by twice that.
            weights => (weights + 1) as f64 / (2 * BUFFER) as f64,
        }
    }

    /// A clause on the last time.
    pub(super) fn describe_end(&self) -> String {
        let last = &self.sketches[self.sketches.len() - 1];
        let (Moments { count, mean, squares }, ranked) = (last.moments(), last.ranked());
        let deviation = (squares / (count - 1.0)).sqrt();
        let [low, high] = [0.05, 0.95].map(|level| Digits(quantile(&ranked, level)));
        format!(
            "has the mean {:.6} ± {:.2} and the standard deviation {:.4}; 90% lie from {low:.4} to {high:.4}",
            Digits(mean),
            Digits(deviation / count.sqrt()),
            Digits(deviation)
        )
    }

    /// The quantiles at each time, for `levels` from 0 to 1.
    pub(crate) fn at_levels<const K: usize>(&self, levels: [f64; K]) -> Vec<[f64; K]> {
        let at_levels = |ranked: Vec<Ranked>| levels.map(|level| quantile(&ranked, level));
        self.sketches.iter().map(Sketch::ranked).map(at_levels).collect()
    }
}

impl fmt::Debug for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Summary").field("times", &self.sketches.len()).finish_non_exhaustive()
    }
}

#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    mean: f64,
    /// Of the differences from the mean.
    squares: f64,
}

impl Moments {
    /// By Chan, Golub and LeVeque's formula.
    fn with(self, values: &[f64]) -> Self {
        let Some(&first) = values.first() else { return self };
        let (own, count) = (values.len() as f64, self.count + values.len() as f64);
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / own;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let shift = (mean - self.mean) * (own / count);
        let between = shift * self.count * (mean - self.mean);
        Self { count, mean: self.mean + shift, squares: self.squares + squares + between }
    }
}

#[derive(Clone, Default)]
struct Buffer {
    /// Ascending, or empty.
    values: Vec<f64>,
    /// Which values its next merge keeps. They take turns, so that the errors cancel.
    keeps_odd: bool,
}

/// One quantity at one time.
#[derive(Clone)]
pub(super) struct Sketch {
    /// Of all but the latest values.
    moments: Moments,
    extremes: [f64; 2],
    latest: Vec<f64>,
    /// A value in buffer j has the weight 2ʲ.
    buffers: Vec<Buffer>,
}

/// A value, and the middle of the ranks that it stands for.
struct Ranked {
    value: f64,
    rank: f64,
}

impl Sketch {
    pub fn new() -> Self {
        let extremes = [f64::INFINITY, f64::NEG_INFINITY];
        Self { moments: Moments::default(), extremes, latest: Vec::new(), buffers: Vec::new() }
    }

    /// The most that it takes for so many values.
    pub fn bytes(count: usize) -> usize {
        let buffers = (count / BUFFER).checked_ilog2().map_or(0, |top| top as usize + 1);
        size_of::<Self>() + size_of::<f64>() * count.min((buffers + 1) * BUFFER)
    }

    #[inline]
    pub fn add(&mut self, value: f64) {
        self.latest.push(value);
        if self.latest.len() == BUFFER {
            self.compact();
        }
    }

    /// Whether every value was a number.
    pub fn is_complete(&self) -> bool {
        !self.moments().mean.is_nan()
    }

    fn compact(&mut self) {
        let mut values = std::mem::replace(&mut self.latest, Vec::with_capacity(BUFFER));
        self.moments = self.moments.with(&values);
        values.sort_unstable_by(f64::total_cmp);
        self.extremes = [self.extremes[0].min(values[0]), self.extremes[1].max(values[BUFFER - 1])];
        for buffer in &mut self.buffers {
            if buffer.values.is_empty() {
                buffer.values = values;
                return;
            }
            // This sort merges two runs in linear time.
            values.append(&mut std::mem::take(&mut buffer.values));
            values.sort_by(f64::total_cmp);
            values = values.iter().skip(buffer.keeps_odd.into()).step_by(2).copied().collect();
            buffer.keeps_odd ^= true;
        }
        let keeps_odd = self.buffers.len() % 2 == 1;
        self.buffers.push(Buffer { values, keeps_odd });
    }

    fn moments(&self) -> Moments {
        self.moments.with(&self.latest)
    }

    /// Ascending, from the least value to the largest.
    fn ranked(&self) -> Vec<Ranked> {
        let weights = std::iter::successors(Some(1.0), |weight| Some(2.0 * weight));
        let lists = self.buffers.iter().map(|buffer| &buffer.values).zip(weights);
        let mut weighted: Vec<[f64; 2]> = (lists.chain([(&self.latest, 1.0)]))
            .flat_map(|(values, weight)| values.iter().map(move |&value| [value, weight]))
            .collect();
        weighted.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let least = self.extremes[0].min(weighted[0][0]);
        let largest = self.extremes[1].max(weighted[weighted.len() - 1][0]);
        let (mut ranked, mut below) = (vec![Ranked { value: least, rank: 0.0 }], 0.0);
        for [value, weight] in weighted {
            ranked.push(Ranked { value, rank: below + 0.5 * (weight - 1.0) });
            below += weight;
        }
        ranked.push(Ranked { value: largest, rank: below - 1.0 });
        ranked
    }
}

fn quantile(ranked: &[Ranked], level: f64) -> f64 {
    let (first, last) = (&ranked[0], &ranked[ranked.len() - 1]);
    let rank = level * last.rank;
    match ranked.partition_point(|known| known.rank <= rank) {
        _ if level == 0.0 => first.value,
        later if later == ranked.len() => last.value,
        later => {
            let (from, to) = (&ranked[later - 1], &ranked[later]);
            from.value + (to.value - from.value) * ((rank - from.rank) / (to.rank - from.rank))
        }
    }
}
