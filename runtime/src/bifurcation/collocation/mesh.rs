//! The intervals of one period.

use super::element::{DEGREE, ELEMENT};

/// Intervals are counted to so many periods from time 0. Those beyond count as in the last of them.
pub const MOST_PERIODS: isize = 1 << 20;

/// A lag, in periods, that is below zero by less than this is zero but for rounding.
const LAG_ROUNDING: f64 = 1e-12;

/// A lag that does not look ahead through rounding alone.
pub fn without_rounding(lag: f64) -> f64 {
    if lag > -LAG_ROUNDING { lag.max(0.0) } else { lag }
}

/// The ends of the intervals, ascending from 0 to 1.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh(Vec<f64>);

/// Where a time falls on a mesh that repeats for ever.
pub struct Place {
    /// The whole periods before it, negative before time 0.
    pub periods: isize,
    pub interval: usize,
    /// From 0, exclusive, to 1 across the interval.
    pub fraction: f64,
}

impl Mesh {
    /// With so few intervals a sine is still right to ten digits.
    pub const FEWEST: usize = 4;

    pub fn uniform(intervals: usize) -> Self {
        Self((0..=intervals).map(|end| end as f64 / intervals as f64).collect())
    }

    /// A mesh with the grading of those ascending `times` that lie between 0 and 1.
    pub fn graded_like(times: impl Iterator<Item = f64>) -> Self {
        let mut ends = vec![0.0];
        ends.extend(times.filter(|&time| time > 0.0 && time < 1.0).chain([1.0]));
        ends.dedup();
        let mesh = Self(ends);
        mesh.scaled((200.0 / mesh.intervals() as f64).min(1.0))
    }

    /// The grading of the first half, stretched to a whole period.
    pub fn first_half(&self) -> Self {
        let ends = self.0.iter().map(|end| 2.0 * end).take_while(|&end| end < 1.0);
        Self(ends.chain([1.0]).collect()).scaled(1.0)
    }

    /// The mesh of two periods, shrunk to one.
    pub fn twice(&self) -> Self {
        let second = self.0[1..].iter().map(|end| 1.0 + end);
        Self(self.0.iter().copied().chain(second).map(|end| 0.5 * end).collect())
    }

    pub fn intervals(&self) -> usize {
        self.0.len() - 1
    }

    pub fn length(&self, interval: usize) -> f64 {
        self.0[interval + 1] - self.0[interval]
    }

    /// The time of a node. That of an interval's last node is exactly the interval's end.
    pub fn time(&self, interval: usize, node: usize) -> f64 {
        self.0[interval + 1] - self.length(interval) * (1.0 - ELEMENT.nodes[node])
    }

    /// The times of all collocation points.
    pub fn times(&self) -> impl Iterator<Item = f64> {
        (0..self.intervals()).flat_map(move |k| (1..=DEGREE).map(move |node| self.time(k, node)))
    }

    /// The weight of each collocation point in an integral over the period.
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        let weight =
            |node: usize| ELEMENT.quadrature[1 + node % DEGREE] * self.length(node / DEGREE);
        (0..self.intervals() * DEGREE).map(weight)
    }

    /// An end belongs to the interval before it, so that a lag of zero never looks ahead.
    pub fn locate(&self, time: f64) -> Place {
        let periods = time.ceil() - 1.0;
        let time = time - periods;
        let interval = self.0[1..self.intervals()].partition_point(|&end| end < time);
        let fraction = (time - self.0[interval]) / self.length(interval);
        Place { periods: periods as isize, interval, fraction }
    }

    /// The interval of a place, counted from time 0.
    pub fn unwrapped(&self, place: &Place) -> isize {
        let periods = place.periods.clamp(-MOST_PERIODS, MOST_PERIODS);
        periods * self.intervals() as isize + place.interval as isize
    }

    /// The interval of the first period that one counted from time 0 repeats.
    pub fn wrapped(&self, interval: isize) -> usize {
        interval.rem_euclid(self.intervals() as isize) as usize
    }

    /// The time at which an interval counted from time 0 starts.
    pub fn start(&self, interval: isize) -> f64 {
        interval.div_euclid(self.intervals() as isize) as f64 + self.0[self.wrapped(interval)]
    }

    /// The mesh with about `pieces[k]` intervals where this one has interval `k`.
    pub fn divided(&self, pieces: &[f64]) -> Self {
        let total: f64 = pieces.iter().sum();
        let count = ((total - 1e-6).ceil() as usize).max(Self::FEWEST);
        let mut ends = vec![0.0];
        let mut before = 0.0;
        for (k, &here) in pieces.iter().enumerate() {
            while ends.len() < count {
                let fraction = (total * ends.len() as f64 / count as f64 - before) / here;
                if fraction > 1.0 {
                    break;
                }
                ends.push(self.0[k] + fraction * self.length(k));
            }
            before += here;
        }
        ends.push(1.0);
        Self(ends)
    }

    /// The mesh with the same grading and `factor` times the intervals.
    pub fn scaled(&self, factor: f64) -> Self {
        self.divided(&vec![factor; self.intervals()])
    }
}
