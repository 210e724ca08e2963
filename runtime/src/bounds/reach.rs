//! How far out a state can stay: the comparison with a scalar equation.
//!
//! If the rate points inward wherever the state is at or beyond some level, whatever the other
//! variables do within the region, then every solution passes that level and never comes back.
//! The search finds the innermost such level, by discarding the cells where the rate points inward.

use super::equations::{Cell, Equations, Function, Gradient};
use super::razumikhin::{Line, RatioBounds};
use super::region::{Face, Region, Side};
use super::search::{self, CELLS, Estimate, NARROWEST, Queue};
use crate::numerics::interval::{HUGE, Interval, TINY};

/// A few per cent, in floats. Faces that move together need only leave zero or infinity.
const ROUGH: u64 = 1 << 47;
/// About 1e-4, in floats. On the flat ridges of a sum, smaller gains would creep on for ever.
const CREEP: u64 = 1 << 39;

struct Search<'a> {
    equations: &'a Equations,
    region: &'a Region,
    face: Face,
    drift: Function,
    ratios: RatioBounds,
    /// The slots in which the drift reads something and the constraints hold.
    slots: Vec<usize>,
    /// The floats by which the answer may miss the best one.
    accuracy: u64,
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
    let ratios = RatioBounds::along(ray, face.state, position, &reads, count);
    let mut slots: Vec<usize> =
        [0].into_iter().chain(reads.iter().map(|entry| entry / count)).collect();
    slots.dedup();

    // The rate need point inward only on each compact set of levels, not uniformly on all.
    let lowest = if region.positive[face.state] { TINY } else { -HUGE };
    let levels = Interval::new(levels.lo.max(lowest), levels.hi.min(HUGE));
    let mut cell = region.cell(equations);
    cell[face.state] = levels;
    let settled = face.side.opposite().end(levels);
    let accuracy = if ray.len() > 1 { ROUGH } else { NARROWEST };
    let level =
        Search { equations, region, face, drift, ratios, slots, accuracy, settled }.run(cell);
    if level == TINY && face.side == Side::Upper { TINY } else { face.side.past(level) }
}

impl Search<'_> {
    fn run(mut self, cell: Cell) -> f64 {
        let Face { state, side } = self.face;
        let priority = |cell: &Cell| side.sign() * side.end(cell[state]);
        let mut queue = Queue::default();
        let start = side.end(cell[state]);
        queue.push(priority(&cell), cell);
        for examined in 0..=CELLS {
            let farthest = side.sign() * queue.highest();
            let is_close = Interval::new(self.settled, farthest).span() <= self.accuracy;
            if !side.is_beyond(farthest, self.settled) || is_close || self.equations.is_exhausted()
            {
                break;
            }
            if examined == CELLS
                && !self.region.constraints.is_empty()
                && Interval::new(start, farthest).span() < CREEP
            {
                return start;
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
        if gradient.value.hi == f64::INFINITY && self.is_hopeless(&gradient, &cell) {
            self.settle(side.end(cell[state]));
            return None;
        }
        cell[state] = self.cut_by_lines(&cell)?;
        cell[state] = self.newton_step(&gradient, &cell)?;
        if self.extent(&cell) < 0.75 * before {
            return Some(vec![cell]);
        }
        let slopes = gradient.slopes.iter().copied().chain([(state, Interval::ZERO)]);
        let Some(entry) = search::most_doubtful(slopes, &cell) else {
            self.settle(side.end(cell[state]));
            return None;
        };
        // A variable that its ratio bound holds follows the level, so one cut of that serves many.
        let is_led = search::uphill(gradient.slope(entry))
            .is_some_and(|side| self.ratios.find(entry, side).is_some());
        let entry = if is_led && search::can_cut(cell[state]) { state } else { entry };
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
        self.ratios.narrow(cell)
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
            if let Some(ratio) = self.ratios.find(entry, side) {
                let attained = cell[entry].intersection(ratio.factor * cell[self.face.state]);
                kept = kept.hull(attained.unwrap_or(kept));
            }
            cell[entry] = kept;
        }
    }

    /// Whether the drift has no bound even at the outermost level, with nothing left to cut.
    fn is_hopeless(&self, gradient: &Gradient, cell: &Cell) -> bool {
        let Face { state, side } = self.face;
        let mut edge = cell.clone();
        edge[state] = search::corner(cell[state], side);
        let is_sliver = |&(entry, _): &(usize, Interval)| !search::can_cut(edge[entry]);
        gradient.slopes.iter().all(is_sliver)
            && self.equations.value(&self.drift, &edge).hi == f64::INFINITY
    }

    /// The levels at which no bound that is linear in the level shows the drift to be negative.
    fn cut_by_lines(&self, cell: &Cell) -> Option<Interval> {
        let (equations, ratios) = (self.equations, &self.ratios);
        let mut levels = cell[self.face.state];
        if levels.lo > 0.0 && levels.lo < 0.5 * levels.hi {
            levels = ratios.line_from_zero(equations, &self.drift, cell).not_negative(levels)?;
        }
        if !ratios.attained(cell).is_empty() {
            levels = ratios.line(equations, &self.drift, cell).not_negative(levels)?;
            if let Some(line) = self.line_per_capita(cell) {
                levels = line.not_negative(levels)?;
            }
        }
        Some(levels)
    }

    /// A line for a rate x·g + h that is not linear far out, while its g and its h are.
    fn line_per_capita(&self, cell: &Cell) -> Option<Line> {
        let (equations, Face { state, side }) = (self.equations, self.face);
        let inflow = equations.inflows[state].filter(|_| cell[state].lo > 0.0)?;
        let line = |piece| self.ratios.line(equations, &equations.signed(side.sign(), piece), cell);
        let growth = Interval::point(line(equations.table.balances[state].per_capita).ceiling());
        let line = line(inflow);
        Some(Line { base: line.base + growth * line.start, slope: line.slope + growth, ..line })
    }

    /// The levels that are left after a step of the interval Newton method from the middle one.
    fn newton_step(&mut self, gradient: &Gradient, cell: &Cell) -> Option<Interval> {
        let Face { state, side } = self.face;
        let (levels, slope) = (cell[state], gradient.slope(state));
        let middle =
            if search::can_cut(levels) { Interval::point(levels.middle()) } else { levels };
        let mut slice = cell.clone();
        slice[state] = middle;
        let mut tied = slice.clone();
        search::climb(gradient, &mut slice, Some(state));
        let Estimate { centre, ceiling } =
            search::estimate(self.equations, &self.drift, gradient, &slice);
        if ceiling < 0.0 && (middle == levels || slope == Interval::ZERO) {
            return None;
        }
        let root = |value: f64| middle - Interval::point(value) / slope;
        let falls_outward =
            search::uphill(slope) == Some(side.opposite()) && slope != Interval::ZERO;

        // A point at which the drift is not negative shows how far in the answer can lie.
        let mut witness = search::centre(gradient, &slice);
        let inner = side
            .cut(levels, side.opposite().end(root(centre.lo)))
            .filter(|_| falls_outward && centre.is_bounded());
        witness[state] =
            inner.map_or(Interval::UNDEFINED, |inner| Interval::point(side.end(inner)));
        if inner.is_some() && self.narrow(&mut witness.clone()).is_some() {
            self.settle(witness[state].lo);
        } else if self.narrow(&mut tied).is_some() {
            search::climb(gradient, &mut tied, Some(state));
            if self.equations.value(&self.drift, &search::centre(gradient, &tied)).hi >= 0.0 {
                self.settle(side.end(middle));
            }
        }

        // A drift that may be zero and stay so does not point inward.
        let is_strict = ceiling != 0.0 || slope.lo > 0.0 || slope.hi < 0.0;
        let levels = if falls_outward && is_strict {
            side.cut(levels, side.end(root(ceiling)))?
        } else {
            levels
        };
        side.opposite().cut(levels, self.settled)
    }
}
