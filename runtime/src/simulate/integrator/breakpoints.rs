//! The times at which the solution is not smooth, and how far each lag has got through them.
//!
//! When a lag's delayed time passes a breakpoint, the solution gets a new one, an *echo*, one order
//! smoother. Each lag has a place in one ascending list, so the next echo is the least of as many
//! times as there are lags.

use std::ops::RangeInclusive;

use crate::simulate::Breakpoint;

/// Echoes are followed only so deep that one corner has at most about this many.
const MOST_ECHOES: usize = 200;

/// A lag that swings to and fro passes each breakpoint many times. While it has more than this many
/// ahead, only its roughest echoes are listed.
const MOST_AHEAD: usize = 24;

pub(super) struct Breakpoints {
    /// Ascending. All are rough enough for their echoes to be landed on.
    list: Vec<Breakpoint>,
    /// The times of those of order 0.
    jumps: Vec<f64>,
    /// For each lag, how many its delayed time has passed.
    passed: Vec<usize>,
    /// Echoes smoother than this are left to the error control.
    highest_order: u32,
}

impl Breakpoints {
    pub fn new(known: impl Iterator<Item = Breakpoint>, lag_count: usize, tolerance: f64) -> Self {
        let highest_order = highest_order(lag_count, tolerance);
        let mut list = Vec::with_capacity(64);
        list.extend(known.filter(|point| point.order < highest_order));
        list.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.order.cmp(&b.order)));
        list.dedup_by_key(|point| point.time);
        let jumps = list.iter().filter(|point| point.order == 0).map(|point| point.time).collect();
        Self { list, jumps, passed: vec![0; lag_count], highest_order }
    }

    pub fn into_list(self) -> Vec<Breakpoint> {
        self.list
    }

    /// Returns whether the time is new.
    pub fn add(&mut self, time: f64, order: u32) -> bool {
        if order >= self.highest_order {
            return false;
        }
        if order == 0 {
            let place = self.jumps.partition_point(|&jump| jump < time);
            self.jumps.insert(place, time);
        }
        let place = self.list.partition_point(|point| point.time < time);
        if let Some(point) = self.list.get_mut(place).filter(|point| point.time == time) {
            point.order = point.order.min(order);
            return false;
        }
        self.list.insert(place, Breakpoint { time, order });
        self.passed.iter_mut().filter(|passed| **passed > place).for_each(|passed| *passed += 1);
        true
    }

    /// The last breakpoint that `lag` has passed, and the next.
    pub fn around(&self, lag: usize) -> [f64; 2] {
        let time = |index: usize| self.list.get(index).map(|point| point.time);
        let last = self.passed[lag].checked_sub(1).and_then(time);
        [last.unwrap_or(f64::NEG_INFINITY), time(self.passed[lag]).unwrap_or(f64::INFINITY)]
    }

    /// The times between the last jump that `lag` has passed and the next, less their rounding at
    /// the size `scale`. Reads are held within it, so that rounding never picks the wrong side.
    pub fn window(&self, lag: usize, scale: f64) -> RangeInclusive<f64> {
        let [last, _] = self.around(lag);
        let next = self.jumps.partition_point(|&jump| jump <= last);
        let margin = |jump: f64| 2.0 * f64::EPSILON * jump.abs().max(scale);
        let low = next.checked_sub(1).map(|last| self.jumps[last] + margin(self.jumps[last]));
        let high = self.jumps.get(next).map(|&jump| (jump - margin(jump)).next_down());
        low.unwrap_or(f64::NEG_INFINITY)..=high.unwrap_or(f64::INFINITY)
    }

    /// Puts `lag` at `delayed_time`, either way. Returns the order of the echo, if there is one.
    pub fn move_to(&mut self, lag: usize, delayed_time: f64) -> Option<u32> {
        let place = self.list.partition_point(|point| point.time <= delayed_time);
        let earlier = std::mem::replace(&mut self.passed[lag], place);
        self.list[place.min(earlier)..place.max(earlier)].iter().map(|point| point.order + 1).min()
    }

    /// Whether an echo of a varying lag is worth listing.
    pub fn has_room(&self, lag: usize, order: u32) -> bool {
        order <= 1 || self.list.len() - self.passed[lag] < MOST_AHEAD
    }

    /// Moves `lag` on while the next breakpoint is `due`. Returns the order of the echo.
    pub fn pass(&mut self, lag: usize, due: impl Fn(&Breakpoint) -> bool) -> Option<u32> {
        let passing = self.list[self.passed[lag]..].iter().take_while(|point| due(point));
        passing.inspect(|_| self.passed[lag] += 1).map(|point| point.order + 1).min()
    }

    pub fn forget_before(&mut self, time: f64) {
        let count = self.list.partition_point(|point| point.time < time);
        self.list.drain(..count);
        self.jumps.drain(..self.jumps.partition_point(|&jump| jump < time));
        self.passed.iter_mut().for_each(|passed| *passed = passed.saturating_sub(count));
    }
}

/// A corner has C(lags + depth, depth) echoes up to the order 1 + depth.
fn highest_order(lag_count: usize, tolerance: f64) -> u32 {
    let useful = (1.5 - 0.5 * tolerance.log10()).clamp(3.0, 8.0) as usize;
    let (mut depth, mut echoes) = (1, lag_count + 1);
    loop {
        echoes = echoes * (lag_count + depth + 1) / (depth + 1);
        if depth + 1 == useful || echoes > MOST_ECHOES {
            return depth as u32 + 1;
        }
        depth += 1;
    }
}
