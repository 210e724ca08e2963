//! The logarithmic growth of the tangents through the window, and the exponents and errors that it gives.

use std::ops::RangeInclusive;

use super::basis::Lost;
use super::metric::Metric;
use crate::error::{Error, Result, ensure, error};
use crate::model::Outline;
use crate::numerics::digits::Digits;
use crate::simulate::lyapunov::LyapunovSpectrum;
use crate::simulate::sensitivity::Lengths;
use crate::timeline::Timeline;

/// The growth is sampled at the ends of so many parts of the window.
const PARTS: usize = 240;
/// The shortest block has this many parts, or more if it would not cover two delay intervals. The
/// longest has twice as many.
const BLOCK_PARTS: RangeInclusive<usize> = 8..=PARTS / 6;
/// A part spans at least so many roundings of the time.
const LEAST_PART: f64 = 1e3;

pub(super) struct Growth {
    window: RangeInclusive<f64>,
    /// The time of the next sample.
    next_time: f64,
    times: Vec<f64>,
    /// For each tangent, the logarithm of its growth since the window began: now, and at each sample.
    sums: Vec<f64>,
    samples: Vec<Vec<f64>>,
    /// How many tangents were independent when last seen, and at least in each half of the window.
    rank: usize,
    least_ranks: [usize; 2],
    /// The count of steps at the first sample and at the last.
    steps: [usize; 2],
}

impl Growth {
    pub fn new(window: RangeInclusive<f64>, count: usize, timeline: &Timeline) -> Result<Self> {
        let (first, last) = (*window.start(), *window.end());
        ensure!(
            last - first > LEAST_PART * PARTS as f64 * timeline.rounding(last),
            InvalidInput,
            "the exponents can be averaged only from t = {} on, and the window ends at {}; let it \
             span many lags",
            Digits(first),
            Digits(last)
        );
        Ok(Self {
            window,
            next_time: first,
            times: Vec::with_capacity(PARTS + 1),
            sums: vec![0.0; count],
            samples: (0..count).map(|_| Vec::with_capacity(PARTS + 1)).collect(),
            rank: 0,
            least_ranks: [count; 2],
            steps: [0; 2],
        })
    }

    pub fn next_time(&self) -> f64 {
        self.next_time
    }

    pub fn has_begun(&self) -> bool {
        !self.times.is_empty()
    }

    /// Takes the `lengths` of the tangents that are still independent.
    pub fn add(&mut self, lengths: &[Lengths]) {
        self.rank = lengths.len();
        if self.has_begun() {
            self.sums.iter_mut().zip(lengths).for_each(|(sum, lengths)| *sum += lengths.own.ln());
            let least = &mut self.least_ranks[usize::from(self.times.len() > PARTS / 2)];
            *least = self.rank.min(*least);
        }
    }

    pub fn sample(&mut self, now: f64, steps: usize) {
        if self.times.is_empty() {
            (self.steps[0], self.least_ranks[0]) = (steps, self.rank);
        }
        self.steps[1] = steps;
        self.times.push(now);
        self.samples.iter_mut().zip(&self.sums).for_each(|(samples, &sum)| samples.push(sum));
        // The parts are uneven, so that no period of the solution fits them all.
        let (part, (first, last)) = (self.times.len(), self.window.clone().into_inner());
        let place = part as f64 + 0.5 * (0.618_034 * (part * part) as f64).fract() - 0.25;
        self.next_time = match part {
            ..PARTS => first + (last - first) * (place / PARTS as f64),
            PARTS => last,
            _ => f64::INFINITY,
        };
    }

    /// The mean rate of growth between two samples.
    fn rate(&self, tangent: usize, from: usize, to: usize) -> f64 {
        let samples = &self.samples[tangent];
        (samples[to] - samples[from]) / (self.times[to] - self.times[from])
    }

    /// The standard error of the mean rate, from blocks that overlap, as in Meketon and Schmeiser. They
    /// have at least `least` parts, and differ in length for the same reason as those do.
    fn standard_error(&self, tangent: usize, least: usize) -> f64 {
        let (mean, whole) = (self.rate(tangent, 0, PARTS), self.times[PARTS] - self.times[0]);
        let (mut sum, mut count) = (0.0, 0.0);
        for parts in least..=2 * least {
            for from in 0..=PARTS - parts {
                let length = self.times[from + parts] - self.times[from];
                // In units of the window, so that no square overflows.
                let gap = (self.rate(tangent, from, from + parts) - mean) * whole;
                (sum, count) = (sum + gap * gap * length / (whole - length), count + 1.0);
            }
        }
        (sum / count).sqrt() / whole
    }

    pub fn into_spectrum(
        self,
        metric: &Metric,
        tolerance: f64,
        outline: &Outline,
    ) -> Result<LyapunovSpectrum> {
        let (whole, count) = (self.times[PARTS] - self.times[0], self.sums.len());
        let parts = (2.0 * metric.reach() / whole * PARTS as f64).ceil() as usize;
        let parts = parts.clamp(*BLOCK_PARTS.start(), *BLOCK_PARTS.end());
        let finite = self.least_ranks[0].min(self.least_ranks[1]);
        let mut order: Vec<usize> = (0..finite).collect();
        order.sort_by(|&a, &b| self.rate(b, 0, PARTS).total_cmp(&self.rate(a, 0, PARTS)));

        let mut spectrum = LyapunovSpectrum {
            exponents: Vec::new(),
            errors: Vec::new(),
            window: self.window.clone(),
            times: self.times[1..].to_vec(),
            estimates: Vec::new(),
            is_whole: !metric.is_infinite_dimensional && count == outline.states.len(),
            drift: outline.drift(),
        };
        for (place, &tangent) in order.iter().enumerate() {
            let exponent = self.rate(tangent, 0, PARTS);
            // The steps are accurate relative to the whole of a tangent, of which its present is a part.
            let hidden = metric.hidden_folds(exponent).exp();
            if hidden * tolerance >= 1.0 {
                return Err(too_low(
                    &Lost { tangent: place, rate: exponent },
                    ", or tighten the tolerance",
                ));
            }
            let by_steps = hidden * tolerance * (self.steps[1] - self.steps[0]) as f64 / whole;
            // Chance moves the mean of the later half by about the standard error. More is a transient.
            let (by_chance, moved) = (
                self.standard_error(tangent, parts),
                self.rate(tangent, PARTS / 2, PARTS) - exponent,
            );
            spectrum.exponents.push(exponent);
            spectrum.errors.push(by_chance + 2.0 * (moved.abs() - by_chance).max(0.0) + by_steps);
            spectrum.estimates.push((1..=PARTS).map(|to| self.rate(tangent, 0, to)).collect());
        }
        for tangent in finite..count {
            let recurs = self.least_ranks.iter().all(|&rank| rank <= tangent);
            spectrum.exponents.push(f64::NEG_INFINITY);
            spectrum.errors.push(if recurs { 0.0 } else { f64::INFINITY });
            spectrum.estimates.push(vec![f64::NEG_INFINITY; PARTS]);
        }
        Ok(spectrum)
    }
}

/// `remedy` is a further one.
pub(super) fn too_low(&Lost { tangent, rate }: &Lost, remedy: &str) -> Error {
    let fewer =
        if tangent > 0 { format!("ask for {tangent}") } else { "shorten the lag".to_owned() };
    error!(
        NotConverged,
        "Lyapunov exponent {} lies near {:.2} or below, so its tangent decays too far within a lag to \
         be followed; {fewer}{remedy}",
        tangent + 1,
        Digits(rate)
    )
}
