//! Variables that are bounded by a multiple of another, as in Razumikhin's method.
//!
//! At the moment when a state passes a level for the first time, its own past is still short of that
//! level. Near zero and near infinity, where a fixed range says nothing, that is what gives a bound.

use super::equations::{Equations, Function};
use super::region::{Face, Side};
use crate::numerics::interval::{Interval, TINY};

/// The ratio bounds leave this much relative slack, so that each box of a nested family leads strictly
/// into a smaller one. It also covers the rounding of their factors.
pub(super) const SLACK: f64 = 1e-12;

/// A variable that does not pass `factor` times the leader toward `side`.
#[derive(Clone, Copy, Debug)]
pub(super) struct RatioBound {
    pub entry: usize,
    pub side: Side,
    pub factor: Interval,
}

/// The variables that one entry of a cell, the leader, holds back.
#[derive(Clone, Debug)]
pub(super) struct RatioBounds {
    pub leader: usize,
    pub list: Vec<RatioBound>,
}

/// The bound `base + slope * offset` of a function, where the leader is at `start + offset`.
pub(super) struct Line {
    pub base: Interval,
    pub slope: Interval,
    pub start: Interval,
    pub offset: Interval,
}

impl Line {
    pub fn ceiling(&self) -> f64 {
        (self.base + self.slope * self.offset).hi
    }

    /// The part of the leader's `levels` in which the line may not be negative.
    pub fn not_negative(&self, levels: Interval) -> Option<Interval> {
        if self.ceiling() < 0.0 {
            return None;
        }
        let (base, slope) = (self.base.hi, self.slope.hi);
        if self.offset.lo < 0.0 || !slope.is_normal() || slope.abs() == TINY {
            return Some(levels);
        }
        let side = if slope < 0.0 { Side::Upper } else { Side::Lower };
        side.cut(levels, side.end(self.start - Interval::point(base) / Interval::point(slope)))
    }
}

/// The number in `range` that is nearest to zero.
fn nearest_zero(range: Interval) -> Interval {
    Interval::point(0f64.max(range.lo).min(range.hi))
}

impl RatioBounds {
    /// The bounds of the entries `reads` when `leader` is at `position` and the faces of `ray` are
    /// at theirs, and all of these move in proportion.
    pub fn along(
        ray: &[(Face, f64)],
        leader: usize,
        position: f64,
        reads: &[usize],
        state_count: usize,
    ) -> Self {
        let mut list = Vec::new();
        for &entry in reads.iter().filter(|&&entry| entry != leader) {
            for &(face, end) in ray.iter().filter(|(face, _)| face.state == entry % state_count) {
                let factor = end / position * (1.0 + SLACK * face.side.sign() * end.signum());
                if factor.is_normal() {
                    list.push(RatioBound {
                        entry,
                        side: face.side,
                        factor: Interval::point(factor),
                    });
                }
            }
        }
        Self { leader, list }
    }

    pub fn find(&self, entry: usize, side: Side) -> Option<&RatioBound> {
        self.list.iter().find(|ratio| ratio.entry == entry && ratio.side == side)
    }

    /// Cuts from `cell` what no ratio allows. `None` if nothing is left.
    pub fn narrow(&self, cell: &mut [Interval]) -> Option<()> {
        for &RatioBound { entry, side, factor } in &self.list {
            let needed = side.with_end(cell[entry], side.end(Interval::ENTIRE)) / factor;
            cell[self.leader] = cell[self.leader].intersection(needed)?;
            cell[entry] = side.cut(cell[entry], side.end(factor * cell[self.leader]))?;
        }
        Some(())
    }

    /// The variables whose bound is attained somewhere in the cell.
    pub fn attained(&self, cell: &[Interval]) -> Vec<usize> {
        let is_taut = |&&RatioBound { entry, side, factor }: &&RatioBound| {
            !side.is_beyond(side.opposite().end(factor * cell[self.leader]), side.end(cell[entry]))
        };
        let mut entries: Vec<_> =
            self.list.iter().filter(is_taut).map(|ratio| ratio.entry).collect();
        entries.dedup();
        entries
    }

    /// The mean value form about zero, in the leader and the variables at their bounds.
    pub fn line_from_zero(
        &self,
        equations: &Equations,
        function: &Function,
        cell: &[Interval],
    ) -> Line {
        let (attained, mut wide) = (self.attained(cell), cell.to_vec());
        for &entry in attained.iter().chain([&self.leader]) {
            wide[entry] = wide[entry].hull(Interval::ZERO);
        }
        Line { offset: cell[self.leader], ..self.line_in(equations, function, &wide, &attained) }
    }

    /// The mean value form about the corner nearest to zero, in the leader and the variables at their bounds.
    pub fn line(&self, equations: &Equations, function: &Function, cell: &[Interval]) -> Line {
        let attained = self.attained(cell);
        if attained
            .iter()
            .chain([&self.leader])
            .any(|&entry| nearest_zero(cell[entry]).magnitude() == TINY)
        {
            return self.line_from_zero(equations, function, cell);
        }
        self.line_in(equations, function, cell, &attained)
    }

    fn line_in(
        &self,
        equations: &Equations,
        function: &Function,
        cell: &[Interval],
        attained: &[usize],
    ) -> Line {
        let gradient = equations.gradient(function, cell);
        let start = nearest_zero(cell[self.leader]);
        let mut anchor = cell.to_vec();
        anchor[self.leader] = start;
        let (mut base, mut slope) = (Interval::ZERO, gradient.slope(self.leader));
        for &entry in attained {
            if let Some([rise, steepness]) =
                self.rise(entry, cell[entry], gradient.slope(entry), start)
            {
                anchor[entry] = nearest_zero(cell[entry]);
                (base, slope) = (base + rise, slope + steepness);
            }
        }
        Line {
            base: base + equations.value(function, &anchor),
            slope,
            start,
            offset: cell[self.leader] - start,
        }
    }

    /// What moving one variable from its anchor can add to the function, as a line in the leader:
    /// its value with the leader at `start`, and its slope.
    fn rise(
        &self,
        entry: usize,
        range: Interval,
        slope: Interval,
        start: Interval,
    ) -> Option<[Interval; 2]> {
        let anchor = nearest_zero(range);
        let mut rise: Option<[Interval; 2]> = None;
        for side in Side::BOTH.into_iter().filter(|side| side.end(range) != anchor.lo) {
            let steepest = side.end(slope);
            // Where the move raises the function, a ratio must limit it. Otherwise one may force it.
            let raises = steepest.is_nan() || side.sign() * steepest > 0.0;
            let ratio = self.find(entry, if raises { side } else { side.opposite() });
            let is_one_sided = side.opposite().end(range) == anchor.lo;
            let line = match ratio.filter(|_| steepest.is_finite() && (raises || is_one_sided)) {
                Some(&RatioBound { factor, .. }) => {
                    [factor * start - anchor, factor].map(|part| Interval::point(steepest) * part)
                }
                None if raises => return None,
                None => [Interval::ZERO; 2],
            };
            rise = Some(rise.map_or(line, |other| [0, 1].map(|k| line[k].hull(other[k]))));
        }
        rise
    }
}
