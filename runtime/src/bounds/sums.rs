//! Weighted sums of states in whose rate terms cancel, such as sound and infected prey together.
//!
//! If W′ + qW ≤ M for some q > 0, then in the end W ≤ M/q, and likewise from below. With
//! ρ times the sum's own past on the right as well, Halanay's inequality gives M/(q − ρ).

use std::collections::BTreeMap;

use super::equations::{Cell, Equations, Function};
use super::region::Side;
use super::search::supremum;
use crate::numerics::interval::Interval;

/// How many times each lag enters a look back in time. None enters zero times.
pub(super) type Shift = BTreeMap<usize, i32>;

/// A state in a sum, read `shift` ago so that a delayed gain meets the loss that it comes from.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Member {
    pub state: usize,
    pub weight: f64,
    pub shift: Shift,
}

#[derive(Clone, Debug)]
pub(super) struct Sum {
    pub members: Vec<Member>,
    /// The rate of the sum: for each time, the coefficient of each shape that is read then.
    frames: BTreeMap<Shift, BTreeMap<usize, Interval>>,
}

/// A bound of a sum, and the q that gives it.
#[derive(Clone, Copy, Debug)]
pub(super) struct SumBound {
    pub level: f64,
    pub decay: f64,
    /// ρ in W′ + qW ≤ M + ρ max W, where the maximum is over the past.
    pub feedback: f64,
}

/// The relative step at which the search for the best q ends. The bound is flat there.
const FINEST_STEP: f64 = 1e-4;
const STEPS: usize = 60;

/// `shift`, with `lag` added `times` times.
pub(super) fn shifted(shift: &Shift, lag: Option<usize>, times: i32) -> Shift {
    let mut shift = shift.clone();
    if let Some(lag) = lag {
        *shift.entry(lag).or_default() += times;
    }
    shift.retain(|_, count| *count != 0);
    shift
}

impl Sum {
    pub fn new(equations: &Equations, members: Vec<Member>) -> Self {
        let mut sum = Self { members: Vec::new(), frames: BTreeMap::new() };
        for member in &members {
            for flow in equations.table.balances[member.state].flows {
                let coefficient =
                    Interval::point(member.weight) * equations.constant(flow.coefficient);
                sum.add(shifted(&member.shift, flow.lag, 1), flow.shape, coefficient);
            }
        }
        Self { members, ..sum }
    }

    fn add(&mut self, shift: Shift, shape: usize, coefficient: Interval) {
        let total = self.frames.entry(shift).or_default().entry(shape).or_insert(Interval::ZERO);
        *total = *total + coefficient;
    }

    pub fn states(&self) -> impl Iterator<Item = usize> {
        self.members.iter().map(|member| member.state)
    }

    /// Whether all members are read at the same time.
    pub fn is_simultaneous(&self) -> bool {
        self.members.iter().all(|member| member.shift.is_empty())
    }

    /// The terms of the rate that are read at each time.
    pub fn frames(&self, equations: &Equations) -> impl Iterator<Item = (&Shift, Function)> {
        self.frames.iter().map(|(shift, terms)| {
            let terms = terms.iter().filter(|(_, coefficient)| **coefficient != Interval::ZERO);
            (
                shift,
                equations
                    .function(terms.map(|(&shape, &coefficient)| (coefficient, shape)).collect()),
            )
        })
    }

    /// ±(W′ + qW), as parts that have no variable in common and so can be bounded one by one.
    pub fn parts(&self, equations: &Equations, decay: f64, side: Side) -> Vec<Function> {
        let mut damped = self.clone();
        for Member { state, weight, shift } in &self.members {
            damped.add(shift.clone(), *state, Interval::point(*weight) * Interval::point(decay));
        }
        let mut parts = Vec::new();
        for (_, frame) in damped.frames(equations) {
            let mut groups: Vec<Function> = Vec::new();
            for (coefficient, shape) in frame.terms {
                let reads = equations.table.reads[shape];
                let linked = groups
                    .extract_if(.., |group| reads.iter().any(|read| group.reads.contains(read)));
                let mut terms: Vec<_> = linked.flat_map(|group| group.terms).collect();
                terms.push((Interval::point(side.sign()) * coefficient, shape));
                equations.spend(4 * terms.len());
                groups.push(equations.function(terms));
            }
            parts.extend(groups);
        }
        parts
    }

    /// The bound that the rate of decay q gives.
    pub fn bound(&self, equations: &Equations, cell: &Cell, side: Side, decay: f64) -> SumBound {
        let (mut supply, mut feedback) = (Interval::ZERO, Interval::ZERO);
        for part in self.parts(equations, decay, side) {
            let ceiling = supremum(equations, &part, cell);
            match self.share(&part).filter(|_| ceiling == f64::INFINITY && side == Side::Upper) {
                Some(share) => feedback = feedback + share,
                None => supply = supply + Interval::point(ceiling),
            }
        }
        let net_decay = Interval::point(decay) - feedback;
        let level = if net_decay.lo > 0.0 { (supply / net_decay).hi } else { f64::INFINITY };
        SumBound {
            level: side.past(side.sign() * f64::INFINITY.min(level)),
            decay,
            feedback: feedback.hi,
        }
    }

    /// ρ ≥ 0 with `part` ≤ ρW at the same time, if the part is a multiple of one member.
    fn share(&self, part: &Function) -> Option<Interval> {
        let [(coefficient, shape)] = part.terms[..] else { return None };
        let member =
            self.members.iter().find(|member| member.state == shape && self.is_simultaneous())?;
        Some(Interval::point(coefficient.magnitude()) / Interval::point(member.weight))
    }

    /// The best bound that is found among all rates of decay.
    pub fn best_bound(&self, equations: &Equations, cell: &Cell, side: Side) -> Option<SumBound> {
        let bound = |decay| self.bound(equations, cell, side, decay);
        let better =
            |a: SumBound, b: SumBound| if side.is_beyond(a.level, b.level) { b } else { a };
        let mut best = self.natural_decays(side).into_iter().map(bound).reduce(better)?;
        // M/q is quasiconvex in q, so a pattern search finds its minimum.
        let mut step: f64 = 3.0;
        for _ in 0..STEPS {
            if step < FINEST_STEP || !best.level.is_finite() {
                break;
            }
            let trials = [best.decay / (1.0 + step), best.decay * (1.0 + step)].map(bound);
            let next = trials.into_iter().fold(best, better);
            step /= if next.decay == best.decay { 4.0 } else { 1.0 };
            best = next;
        }
        Some(best).filter(|best| best.level.is_finite())
    }

    /// The rates of the linear terms. At the smallest or the largest, the best bound often has a kink.
    fn natural_decays(&self, side: Side) -> Vec<f64> {
        let rate = |member: &Member| {
            let linear = *self.frames.get(&member.shift)?.get(&member.state)?;
            let rate = side.opposite().end(-linear / Interval::point(member.weight)).abs();
            // Rounding must not leave a term of the wrong sign on a state that is still unbounded.
            Some(rate * (1.0 - side.sign() * 1e-14)).filter(|rate| rate.is_normal())
        };
        let mut rates: Vec<f64> = self.members.iter().filter_map(rate).collect();
        rates.sort_by(f64::total_cmp);
        let mut ends: Vec<f64> = rates.first().into_iter().chain(rates.last()).copied().collect();
        ends.dedup();
        if ends.is_empty() { vec![1.0] } else { ends }
    }
}
