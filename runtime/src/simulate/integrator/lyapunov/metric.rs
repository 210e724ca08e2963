//! The inner product of two tangents: that of their present states, plus its mean over each lag.
//!
//! Any such product gives the same exponents, but not with the same rounding. Each state is measured in
//! its own unit. And the past counts only as far as the rates feel it: its weight falls from 1 to the gain
//! of the lag. Otherwise a past that has no effect would hide a present that decays quickly.

use super::units::{Influence, balance};
use crate::model::{LagKind, Measure};
use crate::numerics::scalar::Scalar;
use crate::simulate::collocation::nodes::Instructions;
use crate::simulate::collocation::radau::{PLACES, SPECTRUM};
use crate::simulate::collocation::{Nodes, Stages};
use crate::simulate::integrator::dynamics::Dynamics;
use crate::simulate::integrator::scales::Scales;
use crate::simulate::integrator::tangent::Partial;
use crate::simulate::record::Record;

/// A gamma density is weighed over so many times its mean.
const GAMMA_MEANS: f64 = 2.0;
/// A gain is taken this much larger than it was seen, so that it seldom has to be raised.
const GAIN_MARGIN: f64 = 2.0;

pub(super) struct Metric {
    /// For each state.
    pub units: Vec<f64>,
    pub has_moving_lag: bool,
    pub is_infinite_dimensional: bool,
    /// So far.
    pub longest_lag: f64,
    /// One for each lag, and then one for all integrals, if there are any.
    intervals: Vec<Interval>,
    /// How much further than the lags the integrals read.
    beyond_lags: f64,
    /// The largest modulus since the last choice of the derivative of each rate in each state of each
    /// slot. The rate varies fastest.
    slopes: Vec<f64>,
}

/// A stretch of the past that ends now.
struct Interval {
    states: Vec<usize>,
    length: f64,
    /// The weight at its far end, from 0 to 1.
    gain: f64,
    /// Whether it acts otherwise than through a Jacobian, so that it has the full weight.
    is_whole: bool,
    /// Its greatest length since the last choice, and its length if all lags are zero.
    seen: f64,
    least: f64,
}

impl Metric {
    /// At the start, to which the `dynamics` have gone. `promise` is the user's longest lag.
    pub fn new(dynamics: &Dynamics<'_>, state: &[f64], promise: Option<f64>) -> Self {
        let (model, now, n) = (&dynamics.model, dynamics.past.start, state.len());
        let outline = model.outline;
        let in_lags = outline.lags.iter().map(|lag| lag.depends_on);
        let tested: Vec<_> =
            outline.switch_reads.iter().copied().chain(in_lags).flatten().collect();
        let mut intervals = Vec::new();
        for (index, (lag, look)) in outline.lags.iter().zip(&dynamics.lags).enumerate() {
            let length = model.constant_lag(index).unwrap_or((now - look.delayed_time).max(0.0));
            let is_whole = tested.iter().any(|&entry| entry / n == index + 1);
            intervals.push(Interval::new(lag.reads.to_vec(), length, is_whole));
        }
        let longest_lag = intervals.iter().fold(0.0, |most, own| own.length.max(most));
        let beyond = outline.integrals.iter().map(|integral| match integral.measure {
            _ if integral.is_nested => promise.unwrap_or(0.0) - longest_lag,
            Measure::Gamma { mean, .. } => GAMMA_MEANS * model.constant(mean),
            Measure::Window { .. } => 0.0,
        });
        let beyond_lags = beyond.fold(0.0, f64::max);
        if !outline.integrals.is_empty() {
            let interval = Interval::new((0..n).collect(), longest_lag + beyond_lags, true);
            intervals.push(Interval { seen: beyond_lags, least: beyond_lags, ..interval });
        }
        let has_moving_lag = outline.lags.iter().any(|lag| lag.kind != LagKind::Constant);
        Self {
            units: balance(state, &[], 1.0),
            has_moving_lag,
            is_infinite_dimensional: has_moving_lag || longest_lag + beyond_lags > 0.0,
            longest_lag,
            intervals,
            beyond_lags,
            slopes: vec![0.0; outline.first_mean() * n],
        }
    }

    /// The length of the delay interval.
    pub fn reach(&self) -> f64 {
        self.intervals.iter().fold(0.0, |most, own| own.length.max(most))
    }

    /// That of the part of it which has a weight.
    pub fn weighted_reach(&self) -> f64 {
        let weighted = self.intervals.iter().filter(|own| own.counts());
        weighted.fold(0.0, |most, own| own.length.max(most))
    }

    /// The logarithm of how much the weighted past outweighs the present, in a tangent that grows at
    /// this rate.
    pub fn hidden_folds(&self, exponent: f64) -> f64 {
        let weighted = self.intervals.iter().filter(|own| own.counts() && exponent < 0.0);
        let folds = weighted.map(|own| own.gain.ln() - exponent * own.length);
        folds.fold(0.0, f64::max)
    }

    /// Takes note of the lags in a step that was tried. Returns the earliest time that they have read.
    pub fn follow_lags(&mut self, dynamics: &Dynamics<'_>, stages: &Stages) -> f64 {
        let mut earliest = f64::INFINITY;
        for (index, look) in dynamics.lags.iter().enumerate() {
            if dynamics.breakpoints.length(index).is_none() {
                self.stretch(index, (stages.times() - look.read).magnitude(), dynamics);
                earliest = look.read.0.into_iter().fold(earliest, f64::min);
            }
        }
        earliest
    }

    fn stretch(&mut self, lag: usize, length: f64, dynamics: &Dynamics<'_>) {
        self.longest_lag = self.longest_lag.max(length);
        self.intervals[lag].stretch(length);
        if let Some(of_integrals) = self.intervals.get_mut(dynamics.lags.len()) {
            of_integrals.stretch(length + self.beyond_lags);
        }
    }

    /// Takes note of the `partials` of a step, and raises the gains that they exceed.
    pub fn observe(&mut self, partials: &[Partial], dynamics: &Dynamics<'_>) {
        // An event may have changed a delay.
        for lag in 0..dynamics.lags.len() {
            if let Some(length) = dynamics.breakpoints.length(lag) {
                self.stretch(lag, length, dynamics);
            }
        }
        let (n, mut has_risen) = (self.units.len(), false);
        for &Partial { rate, entry, slope } in partials {
            let size = slope.magnitude();
            if let Some(largest) = self.slopes.get_mut(entry * n + rate)
                && size > *largest
                && size.is_finite()
            {
                (*largest, has_risen) = (size, true);
            }
        }
        if has_risen {
            self.raise_gains();
        }
    }

    fn influences(&self) -> impl Iterator<Item = (usize, Influence)> {
        let n = self.units.len();
        let known = self.slopes.iter().enumerate().filter(|(_, slope)| **slope > 0.0);
        known.map(move |(index, &slope)| {
            (index / (n * n), Influence { from: index / n % n, to: index % n, slope })
        })
    }

    /// A lag's gain is the most that its far end adds to a state, within the lag or within the time in
    /// which that state forgets.
    fn raise_gains(&mut self) {
        let (n, mut intervals) = (self.units.len(), std::mem::take(&mut self.intervals));
        for (slot, Influence { from, to, slope }) in self.influences().filter(|own| own.0 > 0) {
            let interval = &mut intervals[slot - 1];
            let lasting = interval.length / (1.0 + interval.length * self.slopes[to * n + to]);
            let gain = lasting * slope * self.units[from] / self.units[to];
            if gain > interval.gain {
                interval.gain = (GAIN_MARGIN * gain).min(1.0);
            }
        }
        self.intervals = intervals;
    }

    /// Chooses all anew from what was seen since the last choice. `pace` is in steps per time.
    pub fn choose(&mut self, scales: &Scales, pace: f64) {
        let peaks: Vec<f64> = (0..self.units.len()).map(|state| scales.peak(state)).collect();
        let influences: Vec<_> = self.influences().map(|(_, influence)| influence).collect();
        self.units = balance(&peaks, &influences, pace);
        for interval in &mut self.intervals {
            interval.length = std::mem::replace(&mut interval.seen, interval.least);
            interval.gain = f64::from(interval.is_whole);
        }
        self.raise_gains();
        self.slopes.fill(0.0);
    }

    /// Appends to the column of each of the first tangents the numbers whose plain scalar product is this
    /// one. Returns the most pieces that an interval holds.
    #[inline(always)]
    pub fn sample(&self, cpu: Instructions, record: &Record, columns: &mut [Vec<f64>]) -> usize {
        let (n, times, now) = (self.units.len(), record.times(), record.last());
        for (column, state) in columns.iter_mut().zip(now.state.chunks(n)) {
            column.extend(state.iter().zip(&self.units).map(|(value, unit)| value / unit));
        }
        let mut most = 0;
        for Interval { states, length, gain, .. } in
            self.intervals.iter().filter(|own| own.counts())
        {
            let (first, fading) = (record.find(now.time - length), gain.ln() / length);
            most = most.max(times.len() - 1 - first);
            for (index, next) in (first..).zip(&times[first + 1..]) {
                let piece = record.piece(index);
                let (begun, ended) = (now.time - piece.time, now.time - next);
                let width = (begun.min(*length) - ended).max(0.0);
                let ages = Nodes::all(ended + width) - PLACES * Nodes::all(width);
                let theta = (Nodes::all(begun) - ages) * Nodes::all(piece.inverse_length);
                let mut weights = (SPECTRUM[0] * Nodes::all(width / length)).sqrt();
                if *gain < 1.0 {
                    weights = weights * (ages * Nodes::all(fading)).exp();
                }
                for &state in states {
                    let weights = weights * Nodes::all(self.units[state].recip());
                    for (variable, column) in columns.iter_mut().enumerate() {
                        let entry = variable * n + state;
                        let base = Nodes::all(piece.state[entry]);
                        let values = cpu.polynomial(base, &piece.shapes[entry], theta) * weights;
                        column.extend_from_slice(&values.0);
                    }
                }
            }
        }
        most
    }
}

impl Interval {
    fn new(states: Vec<usize>, length: f64, is_whole: bool) -> Self {
        Self { states, length, gain: f64::from(is_whole), is_whole, seen: 0.0, least: 0.0 }
    }

    fn counts(&self) -> bool {
        self.gain > 0.0 && self.length > 0.0 && !self.states.is_empty()
    }

    fn stretch(&mut self, length: f64) {
        (self.length, self.seen) = (self.length.max(length), self.seen.max(length));
    }
}
