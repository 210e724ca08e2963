//! What must be known before any comparison: that solutions stay positive, and exist for ever.
//!
//! Everything here is about a finite span of time, on which a bound of unknown size is enough.

use super::equations::{Cell, Equations, Function};
use super::ray::{self, Origin, Ray};
use super::razumikhin::RatioBounds;
use super::region::{Face, Region, Side, unbounded};
use super::search::everywhere;
use super::sums::Sum;
use crate::numerics::interval::{HUGE, Interval, TINY};

const FINITE_TIME: Interval = Interval::new(0.0, HUGE);
const NEAR_ZERO: Interval = Interval::new(0.0, 1e-100);
const NEAR_INFINITY: Interval = Interval::new(1e60, f64::INFINITY);

/// Which states are proved to stay positive for as long as the solution is bounded.
pub(super) fn positive_states(equations: &Equations) -> Vec<bool> {
    let mut positive = vec![true; equations.state_count()];
    // Each round but the last gives up a state.
    loop {
        let mut ranges: Vec<_> = positive.iter().map(|&sign| compact(unbounded(sign))).collect();
        keep_off_zero(equations, &mut ranges);
        let proved: Vec<bool> = ranges.iter().map(|range| range.lo > 0.0).collect();
        if std::mem::replace(&mut positive, proved) == positive {
            return positive;
        }
    }
}

/// A state whose rate is not shown to be finite at all the values that solutions may take.
pub(super) fn undefined_rate(equations: &Equations, positive: &[bool]) -> Option<usize> {
    let range = |&sign: &bool| Interval::new(if sign { TINY } else { -HUGE }, HUGE);
    let cell = equations.cell(&positive.iter().map(range).collect::<Vec<_>>(), FINITE_TIME);
    equations.table.balances.iter().position(|balance| {
        let rate = equations.signed(1.0, balance.rate);
        !everywhere(equations, cell.clone(), &rate.reads, |cell| {
            equations.value(&rate, cell).is_bounded()
        })
    })
}

/// The states that are not shown to stay finite at all finite times.
pub(super) fn may_blow_up(equations: &Equations, positive: &[bool], sums: &[Sum]) -> Vec<usize> {
    let mut ranges: Vec<_> = positive.iter().copied().map(unbounded).collect();
    let open = |ranges: &[Interval]| {
        (0..ranges.len()).filter(|&state| !ranges[state].is_bounded()).collect::<Vec<_>>()
    };
    // Each round but the last bounds a state.
    loop {
        let unbounded = open(&ranges);
        if unbounded.is_empty() {
            return unbounded;
        }
        let mut bounded = growing_linearly(equations, &ranges, equal_proportions(&ranges));
        if bounded.is_empty() {
            keep_off_zero(equations, &mut ranges);
            bounded = growing_linearly(equations, &ranges, equal_proportions(&ranges));
        }
        if bounded.is_empty() {
            let sum = sums.iter().find(|sum| sum_grows_linearly(equations, &ranges, sum));
            bounded.extend(sum.iter().flat_map(|sum| sum.states()));
        }
        if bounded.is_empty() {
            bounded = growing_linearly(
                equations,
                &ranges,
                guessed_proportions(equations, positive, &ranges),
            );
        }
        bounded.iter().for_each(|&state| ranges[state] = compact(ranges[state]));
        if open(&ranges) == unbounded {
            return unbounded;
        }
    }
}

fn compact(range: Interval) -> Interval {
    Interval::new(range.lo.max(-HUGE), range.hi.min(HUGE))
}

/// Lifts off zero each range whose state is proved not to reach it, given those lifted before.
fn keep_off_zero(equations: &Equations, ranges: &mut [Interval]) {
    for _ in 0..ranges.len() {
        let before = ranges.to_vec();
        for state in 0..ranges.len() {
            if ranges[state].lo == 0.0 && decays_at_most_exponentially(equations, ranges, state) {
                ranges[state].lo = TINY;
            }
        }
        if ranges == before {
            break;
        }
    }
}

/// Whether x′ ≥ −Cx for some C wherever x is small.
fn decays_at_most_exponentially(equations: &Equations, ranges: &[Interval], state: usize) -> bool {
    let balance = &equations.table.balances[state];
    let rate = equations.signed(1.0, balance.rate);
    let mut cell = equations.cell(ranges, FINITE_TIME);
    cell[state] = NEAR_ZERO;
    let ratios = RatioBounds { leader: state, list: Vec::new() };
    everywhere(equations, cell, &rate.reads, |cell| {
        let least = |piece| equations.value(&equations.signed(1.0, piece), cell).lo;
        least(balance.per_capita) >= -HUGE
            && equations.inflows[state].is_none_or(|inflow| least(inflow) >= 0.0)
            || least(balance.rate) >= 0.0
            || {
                let line = ratios.line_from_zero(equations, &rate, cell);
                line.base.lo >= 0.0 && line.slope.lo >= -HUGE
            }
    })
}

fn equal_proportions(ranges: &[Interval]) -> Ray {
    let faces = (0..ranges.len()).flat_map(|state| Side::BOTH.map(|side| Face { state, side }));
    let open = faces.filter(|face| face.side.end(ranges[face.state]).is_infinite());
    open.map(|face| (face, face.side.sign())).collect()
}

/// Far out, the states that are bounded already count for little, so any value stands in for them.
fn guessed_proportions(equations: &Equations, positive: &[bool], ranges: &[Interval]) -> Ray {
    let mut region = Region::new(equations, positive.to_vec());
    region.recedes.fill(true);
    for (stand_in, _) in region.ranges.iter_mut().zip(ranges).filter(|pair| pair.1.is_bounded()) {
        *stand_in = Interval::ONE;
    }
    ray::proportions(equations, &region, Origin::Infinity)
}

/// The states of the largest part of `ray` whose size grows at most exponentially.
fn growing_linearly(equations: &Equations, ranges: &[Interval], mut ray: Ray) -> Vec<usize> {
    // Each round but the last gives up a face.
    loop {
        let holds = |&&(face, position): &&(Face, f64)| {
            face_grows_linearly(equations, ranges, &ray, face, position)
        };
        let holding: Ray = ray.iter().filter(holds).copied().collect();
        if holding.len() == ray.len() {
            break;
        }
        ray = holding;
    }
    let is_held = |face| ray.iter().any(|held| held.0 == face);
    let free = equal_proportions(ranges).into_iter().filter(|&(face, _)| !is_held(face));
    let free: Vec<usize> = free.map(|(face, _)| face.state).collect();
    ray.iter().map(|(face, _)| face.state).filter(|state| !free.contains(state)).collect()
}

/// Whether |x|′ ≤ C|x| for some C wherever x is far out and leads the other faces of the ray.
fn face_grows_linearly(
    equations: &Equations,
    ranges: &[Interval],
    ray: &Ray,
    face: Face,
    position: f64,
) -> bool {
    let (balance, sign) = (&equations.table.balances[face.state], face.side.sign());
    let (rate, per_capita) =
        (equations.signed(sign, balance.rate), equations.signed(1.0, balance.per_capita));
    let inflow = equations.inflows[face.state].map(|inflow| equations.signed(sign, inflow));
    let ratios = RatioBounds::along(ray, face.state, position, &rate.reads, ranges.len());
    let mut cell = equations.cell(ranges, FINITE_TIME);
    cell[face.state] = Interval::point(sign) * NEAR_INFINITY;
    everywhere(equations, cell, &rate.reads, |cell| {
        let is_linear = |function, cell: &Cell| is_linear(equations, function, &ratios, cell);
        let is_bounded = |cell: &Cell| {
            equations.value(&per_capita, cell).hi <= HUGE
                || ratios.line(equations, &per_capita, cell).ceiling() <= HUGE
        };
        ratios.narrow(cell).is_none()
            || is_bounded(cell) && inflow.as_ref().is_none_or(|inflow| is_linear(inflow, cell))
            || is_linear(&rate, cell)
    })
}

/// Whether W′ ≤ C(1 + W) for a sum W of positive states, one of which is not bounded yet.
fn sum_grows_linearly(equations: &Equations, ranges: &[Interval], sum: &Sum) -> bool {
    let open = sum.states().filter(|&state| !ranges[state].is_bounded());
    let ray: Ray = open.map(|state| (Face { state, side: Side::Upper }, 1.0)).collect();
    let mut cell = equations.cell(ranges, FINITE_TIME);
    cell[equations.spare_entry()] = NEAR_INFINITY;
    let holds = |part: &Function| {
        let ratios =
            RatioBounds::along(&ray, equations.spare_entry(), 1.0, &part.reads, ranges.len());
        everywhere(equations, cell.clone(), &part.reads, |cell| {
            is_linear(equations, part, &ratios, cell)
        })
    };
    !ray.is_empty()
        && sum.is_simultaneous()
        && sum.parts(equations, 0.0, Side::Upper).iter().all(holds)
}

/// Whether the function is at most a multiple of the leader's size, which is large.
fn is_linear(
    equations: &Equations,
    function: &Function,
    ratios: &RatioBounds,
    cell: &Cell,
) -> bool {
    equations.value(function, cell).hi <= HUGE || {
        let line = ratios.line(equations, function, cell);
        let outward = Interval::point(cell[ratios.leader].hi.signum());
        line.base.hi <= HUGE && (line.slope * outward).hi <= HUGE
    }
}
