//! How far out a state can stay: the comparison with a scalar equation.
//!
//! If the rate points inward wherever the state is at or beyond some level, whatever the other
//! variables do within the region, then every solution passes that level and never comes back.
//! The search finds the innermost such level, by discarding the cells where the rate points inward.

use super::equations::{Cell, Equations, Function, Gradient};
use super::region::{Face, Region, Side};
use super::search::{self, CELLS, NARROWEST, Queue};
use super::tether::{Line, Tethers};
use crate::numerics::interval::{HUGE, Interval, TINY};

struct Search<'a> {
    equations: &'a Equations,
    region: &'a Region,
    face: Face,
    drift: Function,
    tethers: Tethers,
    /// The slots in which the drift reads something and the constraints hold.
    slots: Vec<usize>,
    /// The answer will be no farther in than this. Soundness does not rest on how it is chosen.
    settled: f64,
}

/// The level, within `levels`, at and beyond which the state moves inward through `face`.
///
/// The faces of `ray`, which is empty or holds this face, move in proportion with the level.
pub(super) fn reach(
    equations: &Equations,
    region: &Region,
    face: Face,
    levels: Interval,
    ray: &[(Face, f64)],
) -> f64 {
    let (drift, count) = (region.drift(equations, face), equations.state_count());
    let mut reads = drift.reads.clone();
    reads.retain(|entry| region.recedes[entry / count]);
    let position = ray.iter().find(|(other, _)| *other == face).map_or(1.0, |found| found.1);
    let tethers = Tethers::along(ray, face.state, position, &reads, count);
    let mut slots: Vec<usize> =
        [0].into_iter().chain(reads.iter().map(|entry| entry / count)).collect();
    slots.dedup();

    // The rate need point inward only on each compact set of levels, not uniformly on all.
    let lowest = if region.positive[face.state] { TINY } else { -HUGE };
    let levels = Interval::new(levels.lo.max(lowest), levels.hi.min(HUGE));
    let mut cell = region.cell(equations);
    cell[face.state] = levels;
    let settled = face.side.opposite().end(levels);
    let level = Search { equations, region, face, drift, tethers, slots, settled }.run(cell);
    if level == TINY && face.side == Side::Upper { TINY } else { face.side.past(level) }
}

impl Search<'_> {
    fn run(mut self, cell: Cell) -> f64 {
        let Face { state, side } = self.face;
        let priority = |cell: &Cell| side.sign() * side.end(cell[state]);
        let mut queue = Queue::default();
        queue.push(priority(&cell), cell);
        for _ in 0..CELLS {
            let farthest = side.sign() * queue.highest();
            let is_close = Interval::new(self.settled, farthest).span() <= NARROWEST;
            if !side.is_beyond(farthest, self.settled) || is_close || self.equations.is_exhausted()
            {
                break;
            }
            let Some(cell) = queue.pop() else { break };
            for part in self.examine(cell).unwrap_or_default() {
                queue.push(priority(&part), part);
            }
        }
        self.settle(side.sign() * queue.highest());
        self.settled
    }

    fn settle(&mut self, level: f64) {
        if self.face.side.is_beyond(level, self.settled) {
            self.settled = level;
        }
    }

    /// The parts of `cell` in which the rate may not point inward.
    fn examine(&mut self, mut cell: Cell) -> Option<Vec<Cell>> {
        let Face { state, side } = self.face;
        cell[state] = side.opposite().cut(cell[state], self.settled)?;
        self.narrow(&mut cell)?;
        let gradient = self.equations.gradient(&self.drift, &cell);
        if gradient.value.hi < 0.0 {
            return None;
        }
        let before = self.extent(&cell);
        self.climb(&gradient, &mut cell);
        if self.falls_along_a_line(&cell) {
            return None;
        }
        cell[state] = self.newton_step(&gradient, &cell)?;
        if self.extent(&cell) < 0.75 * before {
            return Some(vec![cell]);
        }
        let slopes = gradient.slopes.iter().copied().chain([(state, Interval::ZERO)]);
        let Some(entry) = search::most_doubtful(slopes, &cell) else {
            self.settle(side.end(cell[state]));
            return None;
        };
        Some(search::halves(cell, entry).into())
    }

    fn extent(&self, cell: &Cell) -> f64 {
        self.drift.reads.iter().map(|&entry| cell[entry].span() as f64).sum()
    }

    fn narrow(&self, cell: &mut Cell) -> Option<()> {
        let count = self.region.ranges.len();
        for constraint in &self.region.constraints {
            for &slot in &self.slots {
                self.equations.spend(2 * constraint.members.len());
                constraint.narrow(&mut cell[slot * count..])?;
            }
        }
        self.tethers.narrow(cell)
    }

    /// Keeps of each monotone variable only the part in which the drift is largest.
    fn climb(&self, gradient: &Gradient, cell: &mut Cell) {
        let count = self.region.ranges.len();
        for &(entry, slope) in &gradient.slopes {
            let mut members = self.region.constraints.iter().flat_map(|sum| &sum.members);
            let is_held =
                entry == self.face.state || members.any(|member| member.0 == entry % count);
            let Some(side) = search::uphill(slope).filter(|_| !is_held) else { continue };
            let mut kept = search::corner(cell[entry], side);
            if let Some(tether) = self.tethers.find(entry, side) {
                let taut = cell[entry].intersection(tether.factor * cell[self.face.state]);
                kept = kept.hull(taut.unwrap_or(kept));
            }
            cell[entry] = kept;
        }
    }

    /// Whether a bound that is linear in the level shows the drift to be negative.
    fn falls_along_a_line(&self, cell: &Cell) -> bool {
        let (equations, tethers, levels) = (self.equations, &self.tethers, cell[self.face.state]);
        let is_near_zero = levels.lo > 0.0 && levels.lo < 0.5 * levels.hi;
        is_near_zero && tethers.line_from_zero(equations, &self.drift, cell).ceiling() < 0.0
            || !tethers.taut(cell).is_empty()
                && (tethers.line(equations, &self.drift, cell).ceiling() < 0.0
                    || self.falls_per_capita(cell))
    }

    /// The same for a rate x·g + h that is not linear far out, while its g and its h are.
    fn falls_per_capita(&self, cell: &Cell) -> bool {
        let (equations, Face { state, side }) = (self.equations, self.face);
        let Some(inflow) = equations.inflows[state].filter(|_| cell[state].lo > 0.0) else {
            return false;
        };
        let line =
            |piece| self.tethers.line(equations, &equations.signed(side.sign(), piece), cell);
        let growth = Interval::point(line(equations.table.balances[state].per_capita).ceiling());
        let line = line(inflow);
        Line { base: line.base + growth * line.start, slope: line.slope + growth, ..line }.ceiling()
            < 0.0
    }

    /// The levels that are left after a step of the interval Newton method from the middle one.
    fn newton_step(&mut self, gradient: &Gradient, cell: &Cell) -> Option<Interval> {
        let Face { state, side } = self.face;
        let (levels, slope) = (cell[state], gradient.slope(state));
        let at_level = |level: Interval, is_tied: bool| {
            let mut slice = cell.clone();
            slice[state] = level;
            if is_tied {
                self.narrow(&mut slice)?;
            }
            search::climb(gradient, &mut slice, Some(state));
            Some(slice)
        };
        let middle =
            if search::can_cut(levels) { Interval::point(levels.middle()) } else { levels };
        let slice = at_level(middle, false)?;
        let estimate = search::estimate(self.equations, &self.drift, gradient, &slice);
        if estimate.ceiling < 0.0 && (middle == levels || slope == Interval::ZERO) {
            return None;
        }
        let root = |value: f64| middle - Interval::point(value) / slope;
        let falls_outward =
            search::uphill(slope) == Some(side.opposite()) && slope != Interval::ZERO;

        // A point at which the drift is not negative shows how far in the answer can lie.
        let witness = at_level(middle, true).and_then(|tied| {
            let is_free = self.drift.reads.iter().all(|&entry| tied[entry] == slice[entry]);
            let has_ties = !self.region.constraints.is_empty() || !self.tethers.list.is_empty();
            let value = if is_free {
                estimate.centre
            } else {
                self.equations.value(&self.drift, &search::centre(gradient, &tied))
            };
            if falls_outward && !has_ties {
                side.cut(levels, side.opposite().end(root(value.lo))).filter(|_| value.is_bounded())
            } else {
                (value.hi >= 0.0).then_some(middle)
            }
        });
        if let Some(witness) = witness {
            self.settle(side.end(witness));
        }
        // A drift that may be zero and stay so does not point inward.
        let is_strict = estimate.ceiling != 0.0 || slope.lo > 0.0 || slope.hi < 0.0;
        let levels = if falls_outward && is_strict {
            side.cut(levels, side.end(root(estimate.ceiling)))?
        } else {
            levels
        };
        side.opposite().cut(levels, self.settled)
    }
}
