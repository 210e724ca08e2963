//! The parts of branch and bound: monotone variables, the mean value form, and where to cut.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::equations::{Cell, Equations, Function, Gradient};
use super::region::Side;
use crate::numerics::interval::{HUGE, Interval, TINY};

/// Ranges that hold fewer floats are not cut: a relative width of about 1e-12.
pub(super) const NARROWEST: u64 = 1 << 12;
/// The cells that one search may examine.
pub(super) const CELLS: usize = 600;
/// The relative accuracy of a maximum.
const ACCURACY: f64 = 1e-11;

/// A cell in a queue. The highest priority goes first, and of equal ones the oldest.
struct Queued {
    priority: f64,
    order: usize,
    cell: Cell,
}

impl Ord for Queued {
    fn cmp(&self, other: &Self) -> Ordering {
        self.priority.total_cmp(&other.priority).then(other.order.cmp(&self.order))
    }
}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Queued {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Queued {}

#[derive(Default)]
pub(super) struct Queue {
    heap: BinaryHeap<Queued>,
    pushed: usize,
}

impl Queue {
    pub fn push(&mut self, priority: f64, cell: Cell) {
        self.pushed += 1;
        self.heap.push(Queued { priority, order: self.pushed, cell });
    }

    pub fn pop(&mut self) -> Option<Cell> {
        self.heap.pop().map(|queued| queued.cell)
    }

    pub fn highest(&self) -> f64 {
        self.heap.peek().map_or(f64::NEG_INFINITY, |queued| queued.priority)
    }
}

pub(super) fn can_cut(range: Interval) -> bool {
    range.span() > NARROWEST
}

pub(super) fn halves(cell: Cell, entry: usize) -> [Cell; 2] {
    let mut halves = [cell.clone(), cell];
    [halves[0][entry], halves[1][entry]] = halves[0][entry].halves();
    halves
}

/// The side toward which a function with this slope does not fall.
pub(super) fn uphill(slope: Interval) -> Option<Side> {
    if slope.lo >= 0.0 { Some(Side::Upper) } else { (slope.hi <= 0.0).then_some(Side::Lower) }
}

/// The end of `range` on `side`. Zero and infinity are only approached, so they keep a sliver.
pub(super) fn corner(range: Interval, side: Side) -> Interval {
    let end = side.end(range);
    let inner = match end {
        0.0 => -side.sign() * TINY,
        _ => end.clamp(-HUGE, HUGE),
    };
    side.opposite().cut(range, inner).unwrap_or(range)
}

/// Moves every variable but `held` in which the function is monotone to where it is largest.
pub(super) fn climb(gradient: &Gradient, cell: &mut [Interval], held: Option<usize>) {
    for &(entry, slope) in gradient.slopes.iter().filter(|(entry, _)| Some(*entry) != held) {
        if let Some(side) = uphill(slope) {
            cell[entry] = corner(cell[entry], side);
        }
    }
}

/// `cell` with each variable that can still be cut at a point inside its range.
pub(super) fn centre(gradient: &Gradient, cell: &[Interval]) -> Cell {
    let mut centre = cell.to_vec();
    for &(entry, _) in gradient.slopes.iter().filter(|(entry, _)| can_cut(cell[*entry])) {
        let range = cell[entry];
        let point =
            if range.magnitude() < HUGE { range.lo.midpoint(range.hi) } else { range.middle() };
        centre[entry] = Interval::point(point);
    }
    centre
}

/// The function at the centre of a cell, and a bound of it over the cell.
pub(super) struct Estimate {
    pub centre: Interval,
    pub ceiling: f64,
}

/// The better of the plain and the mean value form. `gradient` is over a cell that holds `cell`.
pub(super) fn estimate(
    equations: &Equations,
    function: &Function,
    gradient: &Gradient,
    cell: &[Interval],
) -> Estimate {
    let (plain, centre) = (equations.value(function, cell), centre(gradient, cell));
    let moved = || gradient.slopes.iter().filter(|(entry, _)| centre[*entry] != cell[*entry]);
    let at_centre =
        if moved().next().is_some() { equations.value(function, &centre) } else { plain };
    let mean_value =
        moved().fold(at_centre, |sum, &(entry, slope)| sum + slope * (cell[entry] - centre[entry]));
    // `min` passes over a form that is undefined.
    Estimate { centre: at_centre, ceiling: f64::INFINITY.min(plain.hi).min(mean_value.hi) }
}

/// The variable whose range leaves the most doubt, or of several that leave no bound, the widest.
pub(super) fn most_doubtful(
    slopes: impl Iterator<Item = (usize, Interval)>,
    cell: &[Interval],
) -> Option<usize> {
    let doubt = |(entry, slope): (usize, Interval)| {
        let range = cell[entry];
        let change = (slope * Interval::new(0.0, range.hi - range.lo)).magnitude();
        (entry, change.min(HUGE), range.span())
    };
    let candidates = slopes.filter(|(entry, _)| can_cut(cell[*entry])).map(doubt);
    candidates.max_by(|a, b| a.1.total_cmp(&b.1).then(a.2.cmp(&b.2))).map(|found| found.0)
}

/// A bound of the function over the cell, as close to its supremum as the search gets.
pub(super) fn supremum(equations: &Equations, function: &Function, cell: &[Interval]) -> f64 {
    let mut queue = Queue::default();
    queue.push(f64::INFINITY, cell.to_vec());
    let mut settled = f64::NEG_INFINITY;
    for _ in 0..CELLS {
        let highest = queue.highest();
        if highest <= settled
            || highest - settled <= ACCURACY * settled.abs().min(HUGE)
            || equations.is_exhausted()
        {
            break;
        }
        let Some(mut cell) = queue.pop() else { break };
        let gradient = equations.gradient(function, &cell);
        climb(&gradient, &mut cell, None);
        let Estimate { centre, ceiling } = estimate(equations, function, &gradient, &cell);
        let ceiling = ceiling.min(highest);
        settled = settled.max(centre.hi.min(ceiling));
        match most_doubtful(gradient.slopes.into_iter(), &cell) {
            Some(entry) => {
                halves(cell, entry).into_iter().for_each(|half| queue.push(ceiling, half))
            }
            None => settled = settled.max(ceiling),
        }
    }
    settled.max(queue.highest())
}

/// Whether `cell` can be cut, along `entries`, into parts on each of which `holds` does.
pub(super) fn everywhere(
    equations: &Equations,
    cell: Cell,
    entries: &[usize],
    holds: impl Fn(&mut Cell) -> bool,
) -> bool {
    let mut pending = vec![cell];
    // In many dimensions cutting costs much and seldom helps.
    for _ in 0..=CELLS / (1 + entries.len().pow(2) / 25) {
        let Some(mut cell) = pending.pop() else { break };
        if !holds(&mut cell) {
            let slopes = entries.iter().map(|&entry| (entry, Interval::UNDEFINED));
            let widest = most_doubtful(slopes, &cell).filter(|_| !equations.is_exhausted());
            let Some(widest) = widest else { return false };
            pending.extend(halves(cell, widest));
        }
    }
    pending.is_empty()
}
