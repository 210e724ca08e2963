//! The intervals of one period.

use std::ops::Range;
use std::sync::Arc;

use super::element::{DEGREE, ELEMENT};
use super::itinerary::{CLOSE, Itinerary, Jump, offset};

/// Intervals are counted to so many periods from time 0. Those beyond count as in the last of them.
pub const MOST_PERIODS: isize = 1 << 20;

/// A lag, in periods, that is below zero by less than this is zero but for rounding.
const LAG_ROUNDING: f64 = 1e-12;

/// A lag that does not look ahead through rounding alone.
pub fn without_rounding(lag: f64) -> f64 {
    if lag > -LAG_ROUNDING { lag.max(0.0) } else { lag }
}

/// An end gives way to a breakpoint that comes within this part of an interval beside it.
const CROWDED: f64 = 0.3;

/// A polynomial is continued to a jump no further than to this fraction of its interval.
const FURTHEST_FRACTION: f64 = 1.01;

#[derive(Clone, Debug)]
pub struct Mesh {
    /// Ascending from 0 to 1.
    ends: Vec<f64>,
    /// That of an orbit of a model with switches. Its breakpoints are among the ends.
    itinerary: Option<Arc<Itinerary>>,
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        self.ends == other.ends
    }
}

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

    fn new(ends: Vec<f64>) -> Self {
        Self { ends, itinerary: None }
    }

    pub fn uniform(intervals: usize) -> Self {
        Self::new((0..=intervals).map(|end| end as f64 / intervals as f64).collect())
    }

    /// A mesh with the grading of those ascending `times` that lie between 0 and 1.
    pub fn graded_like(times: impl Iterator<Item = f64>) -> Self {
        let mut ends = vec![0.0];
        ends.extend(times.filter(|&time| time > 0.0 && time < 1.0).chain([1.0]));
        ends.dedup();
        let mesh = Self::new(ends);
        mesh.scaled((200.0 / mesh.intervals() as f64).min(1.0))
    }

    /// The grading of the first half, stretched to a whole period.
    pub fn first_half(&self) -> Self {
        let ends = self.ends.iter().map(|end| 2.0 * end).take_while(|&end| end < 1.0);
        Self::new(ends.chain([1.0]).collect()).scaled(1.0)
    }

    /// The mesh of two periods, shrunk to one.
    pub fn twice(&self) -> Self {
        let second = self.ends[1..].iter().map(|end| 1.0 + end);
        let ends = self.ends.iter().copied().chain(second).map(|end| 0.5 * end).collect();
        Self { ends, itinerary: self.itinerary().map(|once| Arc::new(once.twice())) }
    }

    /// The mesh with the same grading, and the breakpoints of an itinerary among its ends.
    pub fn with_itinerary(&self, itinerary: Itinerary) -> Self {
        let breakpoints = &itinerary.breakpoints;
        let stays = |&k: &usize| {
            let (end, [before, after]) = (self.ends[k], [k - 1, k].map(|k| self.length(k)));
            // An old breakpoint is most likely the new one, moved.
            let room = if self.is_breakpoint(k) { before.max(after) } else { before.min(after) };
            let next = breakpoints.partition_point(|&other| other < end) + breakpoints.len();
            let around = (next.max(1) - 1..=next).take(breakpoints.len());
            let mut gaps = around.map(|k| offset(end, breakpoints[k % breakpoints.len()]).abs());
            let is_sliver = self.is_breakpoint(k) && before.min(1.0 - end) < CLOSE;
            !is_sliver && gaps.all(|gap| gap > (CROWDED * room).max(CLOSE))
        };
        let mut ends = vec![0.0, 1.0];
        ends.extend((1..self.intervals()).filter(stays).map(|k| self.ends[k]));
        ends.extend(breakpoints);
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        Self { ends, itinerary: Some(Arc::new(itinerary)) }
    }

    pub fn itinerary(&self) -> Option<&Itinerary> {
        self.itinerary.as_deref()
    }

    pub fn jumps(&self) -> &[Jump] {
        self.itinerary().map_or(&[], |itinerary| &itinerary.jumps)
    }

    pub fn has_breakpoints(&self) -> bool {
        self.itinerary().is_some_and(|itinerary| !itinerary.breakpoints.is_empty())
    }

    /// Whether an interval starts at a breakpoint.
    pub fn is_breakpoint(&self, interval: usize) -> bool {
        let is_start = |time: &f64| time.total_cmp(&self.ends[interval]);
        self.itinerary().is_some_and(|it| it.breakpoints.binary_search_by(is_start).is_ok())
    }

    /// Whether an interval is that of a jump, or lies between one and another that is close.
    pub fn is_at_jump(&self, interval: usize) -> bool {
        let jump = || self.itinerary()?.jump_near(self.ends[interval]);
        self.length(interval) < CLOSE && jump().is_some()
    }

    /// The interval that starts at an end.
    pub fn interval_from(&self, end: f64) -> usize {
        self.ends[1..self.intervals()].partition_point(|&start| start <= end)
    }

    pub fn intervals(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn length(&self, interval: usize) -> f64 {
        self.ends[interval + 1] - self.ends[interval]
    }

    /// The time of a node. That of an interval's last node is exactly the interval's end.
    pub fn time(&self, interval: usize, node: usize) -> f64 {
        self.ends[interval + 1] - self.length(interval) * (1.0 - ELEMENT.nodes[node])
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

    /// Where the equations read the past. Close to a jump that is just before it, whatever the
    /// rounding: its echo ends an interval, which must not see the slopes and perturbations after it.
    #[inline]
    pub fn locate(&self, time: f64) -> Place {
        match self.itinerary().and_then(|it| it.jump_near(time - time.floor())) {
            None => self.locate_exactly(time),
            Some(jump) => self.before_jump(jump, time),
        }
    }

    fn before_jump(&self, jump: &Jump, time: f64) -> Place {
        let count = self.intervals() as isize;
        let own = ((time - jump.time).round() as isize).clamp(-MOST_PERIODS, MOST_PERIODS) * count
            + self.interval_from(jump.time) as isize;
        let is_apart = |&k: &isize| !self.is_at_jump(self.wrapped(k));
        let before = (own - count..own).rev().find(is_apart).unwrap_or(own);
        let interval = self.wrapped(before);
        let fraction = ((time - self.start(before)) / self.length(interval)).min(FURTHEST_FRACTION);
        Place { periods: before.div_euclid(count), interval, fraction }
    }

    /// An end belongs to the interval before it, so that a lag of zero never looks ahead.
    pub fn locate_exactly(&self, time: f64) -> Place {
        let periods = time.ceil() - 1.0;
        let time = time - periods;
        let interval = self.ends[1..self.intervals()].partition_point(|&end| end < time);
        let fraction = (time - self.ends[interval]) / self.length(interval);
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
        interval.div_euclid(self.intervals() as isize) as f64 + self.ends[self.wrapped(interval)]
    }

    /// The mesh with about `pieces[k]` intervals where this one has interval `k`. Breakpoints stay.
    pub fn divided(&self, pieces: &[f64]) -> Self {
        let (mut ends, mut first) = (vec![0.0], 0);
        for next in (1..=pieces.len()).filter(|&k| k == pieces.len() || self.is_breakpoint(k)) {
            self.divide(first..next, pieces, &mut ends);
            first = next;
        }
        Self { ends, itinerary: self.itinerary.clone() }
    }

    /// Adds the ends of the intervals that take the place of some.
    fn divide(&self, intervals: Range<usize>, pieces: &[f64], ends: &mut Vec<f64>) {
        let total: f64 = pieces[intervals.clone()].iter().sum();
        let last = self.ends[intervals.end];
        let length = last - self.ends[intervals.start];
        let wanted = (total - 1e-6).max(length * Self::FEWEST as f64).ceil();
        let count = wanted.min(0.5 * length / CLOSE) as usize;
        let (mut before, mut made) = (0.0, 1);
        for k in intervals {
            while made < count {
                let fraction = (total * made as f64 / count as f64 - before) / pieces[k];
                if fraction > 1.0 {
                    break;
                }
                ends.push(self.ends[k] + fraction * self.length(k));
                made += 1;
            }
            before += pieces[k];
        }
        ends.push(last);
    }

    /// The mesh with the same grading and `factor` times the intervals.
    pub fn scaled(&self, factor: f64) -> Self {
        self.divided(&vec![factor; self.intervals()])
    }
}
