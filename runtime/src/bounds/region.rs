//! What is known of every solution from some time on, and the faces of that box.

use super::equations::{Cell, Equations, Function};
use crate::model::LagKind;
use crate::numerics::interval::{HUGE, Interval, TINY};

/// "From some time on" may be as late as is useful.
const LATE: Interval = Interval::new(1e100, f64::INFINITY);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Upper,
    Lower,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Upper, Self::Lower];

    pub fn sign(self) -> f64 {
        if self == Self::Upper { 1.0 } else { -1.0 }
    }

    pub fn opposite(self) -> Self {
        if self == Self::Upper { Self::Lower } else { Self::Upper }
    }

    pub fn end(self, range: Interval) -> f64 {
        if self == Self::Upper { range.hi } else { range.lo }
    }

    /// Whether `a` lies farther to this side than `b`.
    pub fn is_beyond(self, a: f64, b: f64) -> bool {
        self.sign() * a > self.sign() * b
    }

    /// `range` with its end on this side at `end`.
    pub fn with_end(self, range: Interval, end: f64) -> Interval {
        if self == Self::Upper {
            Interval::new(range.lo, end)
        } else {
            Interval::new(end, range.hi)
        }
    }

    /// What is left of `range` up to `end`.
    pub fn cut(self, range: Interval, end: f64) -> Option<Interval> {
        range.intersection(self.with_end(Interval::ENTIRE, end))
    }

    /// A number a little farther to this side, so that a strict inequality holds at it.
    pub fn past(self, end: f64) -> f64 {
        if self == Self::Upper {
            let above = end.next_up();
            if above.is_subnormal() { if end < 0.0 { 0.0 } else { TINY } } else { above }
        } else {
            -Self::Upper.past(-end)
        }
    }
}

/// One end of the range of one state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Face {
    pub state: usize,
    pub side: Side,
}

/// A weighted sum of the states at one time, and its range.
#[derive(Clone, Debug)]
pub(super) struct Constraint {
    /// States with their positive weights.
    pub members: Vec<(usize, f64)>,
    pub range: Interval,
}

impl Constraint {
    /// Narrows each member to what the others leave for it. `None` if nothing is left.
    pub fn narrow(&self, ranges: &mut [Interval]) -> Option<()> {
        let share = |&(state, weight): &(usize, f64)| Interval::point(weight) * ranges[state];
        let shares: Vec<Interval> = self.members.iter().map(share).collect();
        let mut later = vec![Interval::ZERO; shares.len()];
        for k in (1..shares.len()).rev() {
            later[k - 1] = later[k] + shares[k];
        }
        let mut left = self.range;
        for (k, &(state, weight)) in self.members.iter().enumerate() {
            ranges[state] =
                ranges[state].intersection((left - later[k]) / Interval::point(weight))?;
            left = left - shares[k];
        }
        Some(())
    }
}

/// A set that every solution enters after a finite time, and never leaves.
#[derive(Clone, Debug)]
pub(super) struct Region {
    pub ranges: Vec<Interval>,
    pub constraints: Vec<Constraint>,
    pub positive: Vec<bool>,
    /// For each slot, whether the time that it looks back to grows without bound. Only then are
    /// its values in the region too.
    pub recedes: Vec<bool>,
}

/// The range of a state of which at most the sign is known.
pub(super) fn unbounded(positive: bool) -> Interval {
    if positive { Interval::new(0.0, f64::INFINITY) } else { Interval::ENTIRE }
}

impl Region {
    pub fn new(equations: &Equations, positive: Vec<bool>) -> Self {
        let lags = equations.outline.lags.iter().map(|lag| lag.kind == LagKind::Constant);
        let mut region = Self {
            ranges: positive.iter().copied().map(unbounded).collect(),
            constraints: Vec::new(),
            recedes: [true].into_iter().chain(lags).collect(),
            positive,
        };
        region.follow_spans(equations);
        region
    }

    pub fn cell(&self, equations: &Equations) -> Cell {
        let mut cell = equations.cell(&self.ranges, LATE);
        for (slot, _) in
            cell.chunks_mut(self.ranges.len()).zip(&self.recedes).filter(|pair| !pair.1)
        {
            slot.iter_mut().zip(&self.positive).for_each(|(range, &sign)| *range = unbounded(sign));
        }
        cell
    }

    /// Finds the varying lags that are bounded, or whose delayed time advances at a steady rate.
    pub fn follow_lags(&mut self, equations: &Equations) {
        for (index, lag) in equations.outline.lags.iter().enumerate() {
            if !self.recedes[index + 1] {
                let (cell, table) = (self.cell(equations), equations.table);
                let length = equations.differentiate(table.lags[index], &cell, &[]).value;
                let then = equations.differentiate(
                    table.delayed_times[index],
                    &cell,
                    &[equations.time_entry()],
                );
                let advances = lag.kind == LagKind::Time
                    && then.slopes[0].lo > 0.0
                    && !then.value.is_undefined();
                self.recedes[index + 1] = length.hi.is_finite() || advances;
            }
        }
        self.follow_spans(equations);
    }

    /// A lag somewhere within a window recedes if those at its ends do.
    fn follow_spans(&mut self, equations: &Equations) {
        self.recedes.truncate(equations.outline.lags.len() + 1);
        for ends in equations.table.spans {
            self.recedes.push(ends.iter().all(|&slot| self.recedes[slot]));
        }
    }

    /// The upper faces, then the lower ones.
    pub fn faces(&self) -> impl Iterator<Item = Face> + use<> {
        let count = self.ranges.len();
        Side::BOTH
            .into_iter()
            .flat_map(move |side| (0..count).map(move |state| Face { state, side }))
    }

    pub fn end(&self, face: Face) -> f64 {
        face.side.end(self.ranges[face.state])
    }

    /// Whether nothing is known of this face yet.
    pub fn is_open(&self, face: Face) -> bool {
        self.end(face) == face.side.end(unbounded(self.positive[face.state]))
    }

    pub fn dies_out(&self, state: usize) -> bool {
        self.positive[state] && self.ranges[state].hi <= TINY
    }

    /// Moves a face to `end`, if that is a step inward.
    pub fn tighten(&mut self, face: Face, end: f64) {
        // A bound of unknown size is none.
        let is_vague = end * face.side.sign() >= HUGE || end * face.side.sign() == -TINY;
        if !is_vague && let Some(range) = face.side.cut(self.ranges[face.state], end) {
            self.ranges[face.state] = range;
        }
    }

    /// Whether the rate of `state` is written as the state times a rate per capita.
    pub fn is_per_capita(&self, equations: &Equations, state: usize) -> bool {
        self.positive[state] && equations.inflows[state].is_none()
    }

    /// A function with the sign of the speed at which the state moves out through `face`.
    pub fn drift(&self, equations: &Equations, face: Face) -> Function {
        let balance = &equations.table.balances[face.state];
        let per_capita = self.is_per_capita(equations, face.state);
        equations
            .signed(face.side.sign(), if per_capita { balance.per_capita } else { balance.rate })
    }
}
