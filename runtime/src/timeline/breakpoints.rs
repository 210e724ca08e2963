//! The times at which the solution is not smooth, and how far each lag has got through them.
//!
//! When a lag's delayed time passes a breakpoint, the solution gets a smoother one, its *echo*.
//! Each lag has a place in one ascending list, so the next echo is the least of as many
//! times as there are lags. The echoes of a delayed derivative are no smoother, but they may fade.

use std::ops::RangeInclusive;

use crate::error::{Result, ensure};
use crate::model::{Lag, Read};

/// Echoes are followed only so deep that one corner has at most about this many.
const MOST_ECHOES: usize = 200;

/// A lag that swings to and fro passes each breakpoint many times. While it has more than this many
/// ahead, only its roughest echoes are listed.
const MOST_AHEAD: usize = 24;

/// The spacing of breakpoints is the mean over so many.
const NEIGHBOURS: usize = 8;

/// A time at which a solution or one of its derivatives jumps.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Breakpoint {
    /// When it jumps.
    pub time: f64,
    /// The lowest derivative that may jump: 0 for the state itself, 1 at a corner.
    pub order: u32,
}

impl Breakpoint {
    /// A jump in the derivative of this `order`.
    pub fn new(time: f64, order: u32) -> Self {
        Self { time, order }
    }
}

#[derive(Clone)]
pub(crate) struct Breakpoints {
    /// Ascending. All are rough enough for their echoes to be landed on.
    list: Vec<Breakpoint>,
    /// The times of those of order 0.
    jumps: Vec<f64>,
    /// If a lag reads slopes, how much is left in each of what has caused it, from 1 down.
    strengths: Option<Vec<f64>>,
    lags: Vec<Progress>,
    /// Echoes smoother than this are left to the error control.
    highest_order: u32,
}

/// Where one lag stands.
#[derive(Clone, Copy)]
struct Progress {
    read: Read,
    /// How many breakpoints its delayed time has passed.
    passed: usize,
    /// Its length, if that is constant.
    length: Option<f64>,
}

impl Breakpoints {
    /// For a method that notices jumps in the derivatives up to the `useful_order`.
    pub fn new(lags: &[Lag], useful_order: u32) -> Self {
        Self {
            list: Vec::with_capacity(64),
            jumps: Vec::new(),
            strengths: lags.iter().any(|lag| lag.read == Read::Slope).then(Vec::new),
            lags: lags
                .iter()
                .map(|lag| Progress { read: lag.read, passed: 0, length: None })
                .collect(),
            highest_order: highest_order(lags.len(), useful_order),
        }
    }

    /// Takes those breakpoints of a history that do not lie after the `start`, before any others.
    pub fn inherit(&mut self, history: &[Breakpoint], start: f64) -> Result<()> {
        ensure!(
            history.iter().all(|point| point.time.is_finite()),
            InvalidInput,
            "a jump of the history is declared at a time that is not finite"
        );
        let Self { list, jumps, highest_order, .. } = self;
        list.extend(
            history.iter().filter(|point| point.time <= start && point.order < *highest_order),
        );
        list.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.order.cmp(&b.order)));
        list.dedup_by_key(|point| point.time);
        jumps.extend(list.iter().filter(|point| point.order == 0).map(|point| point.time));
        self.strengths.iter_mut().for_each(|strengths| strengths.resize(list.len(), 1.0));
        Ok(())
    }

    /// Forgets all, for the next model.
    pub fn clear(&mut self) {
        self.list.clear();
        self.jumps.clear();
        self.strengths.iter_mut().for_each(Vec::clear);
        self.lags.iter_mut().for_each(|lag| (lag.passed, lag.length) = (0, None));
    }

    pub fn list(&self) -> &[Breakpoint] {
        &self.list
    }

    /// Whether the state itself may jump at any of them.
    pub fn has_jumps(&self) -> bool {
        !self.jumps.is_empty()
    }

    pub fn into_list(self) -> Vec<Breakpoint> {
        self.list
    }

    /// Gives a lag a constant length from `now` on.
    pub fn set_length(&mut self, lag: usize, length: f64, now: f64) {
        if self.lags[lag].length.replace(length) != Some(length) {
            self.move_to(lag, now - length);
        }
    }

    /// The length of a lag, if that is constant.
    #[inline]
    pub fn length(&self, lag: usize) -> Option<f64> {
        self.lags[lag].length
    }

    /// Returns whether the time is new.
    pub fn add(&mut self, time: f64, order: u32) -> bool {
        self.add_echo(time, order, 1.0)
    }

    /// The same for an echo that has faded to this `strength`.
    pub fn add_echo(&mut self, time: f64, order: u32, strength: f64) -> bool {
        if order >= self.highest_order || strength < f64::EPSILON {
            return false;
        }
        if order == 0 {
            let place = self.jumps.partition_point(|&jump| jump < time);
            self.jumps.insert(place, time);
        }
        let place = match self.list.last() {
            Some(last) if last.time <= time => self.list.len() - usize::from(last.time == time),
            _ => self.list.partition_point(|point| point.time < time),
        };
        if let Some(point) = self.list.get_mut(place).filter(|point| point.time == time) {
            point.order = point.order.min(order);
            self.strengths.iter_mut().for_each(|all| all[place] = all[place].max(strength));
            return false;
        }
        self.strengths.iter_mut().for_each(|strengths| strengths.insert(place, strength));
        self.list.insert(place, Breakpoint { time, order });
        self.lags.iter_mut().filter(|lag| lag.passed > place).for_each(|lag| lag.passed += 1);
        true
    }

    /// How many breakpoints a lag has passed.
    #[inline]
    pub fn place(&self, lag: usize) -> usize {
        self.lags[lag].passed
    }

    /// The greatest strength among those that a lag has passed since it was at `place`, either way.
    pub fn strongest_since(&self, lag: usize, place: usize) -> f64 {
        let passed = place.min(self.place(lag))..place.max(self.place(lag));
        self.strengths.as_ref().map_or(1.0, |all| all[passed].iter().fold(0.0, |a, b| b.max(a)))
    }

    /// How far apart the latest breakpoints lie, seen from `now`.
    pub fn spacing(&self, now: f64) -> f64 {
        let earlier = self.list.len().checked_sub(NEIGHBOURS).map(|index| self.list[index].time);
        earlier.map_or(f64::INFINITY, |time| (now - time) / NEIGHBOURS as f64)
    }

    /// The last breakpoint that `lag` has passed, and the next.
    pub fn around(&self, lag: usize) -> [f64; 2] {
        let time = |index: usize| self.list.get(index).map(|point| point.time);
        let passed = self.lags[lag].passed;
        let last = passed.checked_sub(1).and_then(time);
        [last.unwrap_or(f64::NEG_INFINITY), time(passed).unwrap_or(f64::INFINITY)]
    }

    /// The next time at which a constant lag passes a breakpoint.
    pub fn next_echo(&self) -> f64 {
        let echo = |lag: &Progress| Some(self.list.get(lag.passed)?.time + lag.length?);
        self.lags.iter().filter_map(echo).fold(f64::INFINITY, f64::min)
    }

    /// The times between the last jump that `lag` has passed and the next, less their rounding at
    /// the size `scale`. Reads are held within it, so that rounding never picks the wrong side.
    /// For slopes every breakpoint counts as a jump.
    pub fn window(&self, lag: usize, scale: f64) -> RangeInclusive<f64> {
        self.window_of(self.lags[lag].read, lag, scale)
    }

    /// The same for another kind of `read` than the lag's own.
    pub fn window_of(&self, read: Read, lag: usize, scale: f64) -> RangeInclusive<f64> {
        let [last, ahead] = self.around(lag);
        let next = self.jumps.partition_point(|&jump| jump <= last);
        let margin = |jump: f64| 2.0 * f64::EPSILON * jump.abs().max(scale);
        let [low, high] = match read {
            Read::Point => {
                [next.checked_sub(1).map(|last| self.jumps[last]), self.jumps.get(next).copied()]
            }
            Read::Slope => [last, ahead].map(|time| Some(time).filter(|time| time.is_finite())),
        };
        let low = low.map(|jump| jump + margin(jump));
        let high = high.map(|jump| (jump - margin(jump)).next_down());
        low.unwrap_or(f64::NEG_INFINITY)..=high.unwrap_or(f64::INFINITY)
    }

    /// Moves a constant lag past the breakpoints whose echoes are due. `is_due` gets a breakpoint and
    /// the time of its echo. Returns the order of the echo, if there is one.
    pub fn pass(&mut self, lag: usize, is_due: impl Fn(&Breakpoint, f64) -> bool) -> Option<u32> {
        let Progress { read, passed, length } = &mut self.lags[lag];
        let length = (*length)?;
        let due =
            self.list[*passed..].iter().take_while(|point| is_due(point, point.time + length));
        due.inspect(|_| *passed += 1).map(|point| echo_order(*read, point.order)).min()
    }

    /// Lists the echoes of all constant lags that fall on `now`, and returns their lowest order.
    pub fn arrive(&mut self, now: f64, rounding: f64) -> Option<u32> {
        let is_due = |_: &Breakpoint, echo: f64| echo - now <= rounding;
        let order = (0..self.lags.len()).filter_map(|lag| self.pass(lag, is_due)).min()?;
        if self.add(now, order) {
            // A lag of zero passes the new echo at once.
            (0..self.lags.len()).for_each(|lag| _ = self.pass(lag, is_due));
        }
        Some(order)
    }

    /// Puts a lag at `delayed_time`, either way. Returns the order of an echo that is worth listing.
    pub fn move_to(&mut self, lag: usize, delayed_time: f64) -> Option<u32> {
        let place = self.list.partition_point(|point| point.time <= delayed_time);
        let earlier = std::mem::replace(&mut self.lags[lag].passed, place);
        let passed = &self.list[place.min(earlier)..place.max(earlier)];
        let order = echo_order(self.lags[lag].read, passed.iter().map(|point| point.order).min()?);
        (order <= 1 || self.list.len() - place < MOST_AHEAD).then_some(order)
    }

    pub fn forget_before(&mut self, time: f64) {
        let count = self.list.partition_point(|point| point.time < time);
        self.list.drain(..count);
        self.strengths.iter_mut().for_each(|strengths| _ = strengths.drain(..count));
        self.jumps.drain(..self.jumps.partition_point(|&jump| jump < time));
        self.lags.iter_mut().for_each(|lag| lag.passed = lag.passed.saturating_sub(count));
    }
}

/// The state itself never jumps by an echo: a delayed derivative reads the slopes on each side of a
/// jump, and no impulse.
#[inline]
fn echo_order(read: Read, order: u32) -> u32 {
    (order + read.smoothing()).max(1)
}

/// A corner has C(lags + depth, depth) echoes up to the order 1 + depth.
pub(crate) fn highest_order(lag_count: usize, useful_order: u32) -> u32 {
    let mut echoes = lag_count + 1;
    for depth in 2..useful_order {
        echoes = echoes * (lag_count + depth as usize) / depth as usize;
        if echoes > MOST_ECHOES {
            return depth;
        }
    }
    useful_order
}
