//! The argument as a whole: which step is tried when, and the record of those that worked.

use super::contraction::{Contraction, contraction};
use super::equations::Equations;
use super::ray::{self, Origin, Ray};
use super::reach::reach;
use super::region::{Constraint, Face, Region, Side};
use super::sums::{Sum, SumBound};
use super::{existence, kernels, transfers};
use crate::numerics::interval::{Interval, TINY};

const ROUNDS: usize = 100_000;
/// The box has stopped when no face moves past more floats in a round: about 1e-11 of its size.
const STILL: u64 = 1 << 15;
/// Sums are left alone for this many rounds, unless the box stops: a proof without them is simpler.
const PATIENCE: usize = 64;

/// Longer sums are costly, so they are tried only while some bound is missing.
const SHORT_SUM: usize = 6;

/// Where solutions live.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setting {
    WellMixed,
    /// On a domain without flux, where a sum obeys a maximum principle only if its states diffuse alike.
    Domain,
}

/// A step that gave a face its first bound, or brought a sum into the argument.
pub(super) enum Step {
    Comparison {
        face: Face,
        level: f64,
    },
    Together(Ray),
    /// With the first bounds of faces that follow from it.
    Sum {
        sum: Sum,
        side: Side,
        bound: SumBound,
        ends: Ray,
    },
}

/// How the argument ended.
pub(super) enum Ending {
    /// This state's rate may be undefined.
    Undefined(usize),
    /// These states may blow up.
    BlowUp(Vec<usize>),
    Stopped,
    OutOfWork,
    Contracts(Contraction),
}

pub(super) struct Argument {
    pub region: Region,
    pub steps: Vec<Step>,
    pub rounds: usize,
    pub ending: Ending,
    /// Whether it may rest on a sum whose states diffuse at different rates.
    pub mixes_diffusion: bool,
}

/// A sum with its best bound so far on each side, in the order of [`Side::BOTH`].
struct Tracked {
    sum: Sum,
    bounds: [Option<SumBound>; 2],
    is_used: bool,
}

struct Prover<'a> {
    equations: &'a Equations,
    /// The same without the tails of gamma densities, which change no limit on a bounded box.
    limiting: &'a Equations,
    region: Region,
    sums: Vec<Tracked>,
    steps: Vec<Step>,
    rounds: usize,
}

pub(super) fn argue(limiting: &Equations, setting: Setting) -> Argument {
    limiting.refresh();
    let positive = existence::positive_states(limiting);
    let late = kernels::with_tails(limiting, &positive);
    let equations = late.as_ref().unwrap_or(limiting);
    let mut sums = transfers::candidates(equations, &positive);
    let count = equations.state_count();
    let diffuses_alike = |sum: &Sum| {
        let rate = |state: usize| equations.diffusion[state * count + state];
        sum.states().all(|state| rate(state) == rate(sum.members[0].state))
    };
    sums.retain(|sum| setting == Setting::WellMixed || diffuses_alike(sum));
    let mixes_diffusion = !sums.iter().all(diffuses_alike);

    let obstacle =
        existence::undefined_rate(equations, &positive).map(Ending::Undefined).or_else(|| {
            let states = existence::may_blow_up(equations, &positive, &sums);
            (!states.is_empty()).then_some(Ending::BlowUp(states))
        });
    let sums =
        sums.into_iter().map(|sum| Tracked { sum, bounds: [None; 2], is_used: false }).collect();
    let region = Region::new(equations, positive);
    let mut prover = Prover { equations, limiting, region, sums, steps: Vec::new(), rounds: 0 };
    let ending = obstacle.unwrap_or_else(|| prover.iterate());
    Argument {
        region: prover.region,
        steps: prover.steps,
        rounds: prover.rounds,
        ending,
        mixes_diffusion,
    }
}

impl Prover<'_> {
    fn iterate(&mut self) -> Ending {
        let (mut proof, mut has_stopped) = (None, false);
        while !has_stopped && self.rounds < ROUNDS && !self.equations.is_exhausted() {
            self.rounds += 1;
            let before = self.region.clone();
            self.region.follow_lags(self.equations);
            self.compare_each();
            self.revisit_sums();
            // The costly steps are tried ever more rarely, and whenever the cheap ones are spent.
            let is_due = self.rounds.is_power_of_two();
            if is_due || self.is_still(&before) {
                self.follow_rays();
            }
            if is_due || self.rounds.is_multiple_of(PATIENCE) || self.is_still(&before) {
                proof = self.contract().or(proof);
            }
            if let Some(limit) = proof.as_ref().and_then(|proof| proof.limit.as_ref())
                && limit.iter().all(|range| range.span() <= STILL << 8)
            {
                break;
            }
            if is_due && self.rounds >= PATIENCE || self.is_still(&before) {
                self.search_sums();
            }
            has_stopped = self.is_still(&before);
        }
        match proof.or_else(|| self.contract()) {
            Some(proof) => Ending::Contracts(proof),
            None if has_stopped => Ending::Stopped,
            None => Ending::OutOfWork,
        }
    }

    fn is_still(&self, before: &Region) -> bool {
        let now = &self.region;
        let is_near = |a: f64, b: f64| Interval::new(a, b).span() <= STILL;
        let sums = now.constraints.iter().zip(&before.constraints).map(|(a, b)| (a.range, b.range));
        let mut ranges = now.ranges.iter().copied().zip(before.ranges.iter().copied()).chain(sums);
        ranges.all(|(a, b)| is_near(a.lo, b.lo) && is_near(a.hi, b.hi))
            && now.constraints.len() == before.constraints.len()
            && now.recedes == before.recedes
    }

    fn compare_each(&mut self) {
        for face in self.region.faces() {
            if self.region.dies_out(face.state) {
                continue;
            }
            let own_past = [(face, 1.0)];
            let ray: &[_] = if self.region.positive[face.state] { &own_past } else { &[] };
            let level =
                reach(self.equations, &self.region, face, self.region.ranges[face.state], ray);
            let was_open = self.region.is_open(face);
            self.region.tighten(face, level);
            if was_open && !self.region.is_open(face) || self.region.dies_out(face.state) {
                self.steps.push(Step::Comparison { face, level });
            }
        }
    }

    fn follow_rays(&mut self) {
        for origin in [Origin::Infinity, Origin::Zero] {
            let ray = ray::proportions(self.equations, &self.region, origin);
            if let Some(ends) = ray::follow(self.equations, &self.region, &ray, origin) {
                ends.iter().for_each(|&(face, end)| self.region.tighten(face, end));
                self.steps.push(Step::Together(ends));
            }
        }
    }

    fn contract(&self) -> Option<Contraction> {
        let sums: Vec<&Sum> =
            self.sums.iter().filter(|sum| sum.is_used).map(|sum| &sum.sum).collect();
        contraction(self.limiting, &self.region, &sums)
    }

    /// Bounds each sum anew, with the best rate of decay.
    fn search_sums(&mut self) {
        let has_open_face = self.region.faces().any(|face| self.region.is_open(face));
        self.update_sums(|prover, index, side| {
            let Tracked { sum, is_used, .. } = &prover.sums[index];
            let is_worthwhile = has_open_face || *is_used || sum.members.len() <= SHORT_SUM;
            is_worthwhile.then(|| {
                sum.best_bound(prover.equations, &prover.region.cell(prover.equations), side)
            })?
        });
    }

    /// Bounds the sums that are in use anew, with the rates of decay that served before.
    fn revisit_sums(&mut self) {
        self.update_sums(|prover, index, side| {
            let Tracked { sum, bounds, is_used } = &prover.sums[index];
            let decay = bounds[side as usize].filter(|_| *is_used)?.decay;
            Some(sum.bound(prover.equations, &prover.region.cell(prover.equations), side, decay))
        });
    }

    fn update_sums(&mut self, bound: impl Fn(&Self, usize, Side) -> Option<SumBound>) {
        for index in 0..self.sums.len() {
            for side in Side::BOTH {
                if !self.equations.is_exhausted()
                    && let Some(bound) = bound(self, index, side)
                {
                    self.apply(index, side, bound);
                }
            }
        }
        let constraining =
            self.sums.iter().filter(|tracked| tracked.is_used && tracked.sum.is_simultaneous());
        self.region.constraints = constraining.map(Tracked::constraint).collect();
    }

    /// Takes a bound of a sum into the argument, if it cuts off a part of the box.
    fn apply(&mut self, index: usize, side: Side, bound: SumBound) {
        let tracked = &mut self.sums[index];
        let shares = tracked
            .sum
            .members
            .iter()
            .map(|member| Interval::point(member.weight) * self.region.ranges[member.state]);
        let known = tracked.bounds[side as usize];
        let limit = known
            .map_or(side.end(shares.fold(Interval::ZERO, |sum, share| sum + share)), |known| {
                known.level
            });
        let is_slight = Interval::new(limit, bound.level).span() <= STILL;
        if !side.is_beyond(limit, bound.level)
            || is_slight
            || bound.level.abs() == TINY && side == Side::Lower
        {
            return;
        }

        (tracked.bounds[side as usize], tracked.is_used) = (Some(bound), true);
        let mut open: Vec<Face> =
            self.region.faces().filter(|&face| self.region.is_open(face)).collect();
        let mut ranges = self.region.ranges.clone();
        if tracked.constraint().narrow(&mut ranges).is_some() {
            for face in self.region.faces() {
                self.region.tighten(face, face.side.end(ranges[face.state]));
            }
        }
        open.retain(|&face| !self.region.is_open(face));
        if known.is_none() || !open.is_empty() {
            let ends = open.into_iter().map(|face| (face, self.region.end(face))).collect();
            self.steps.push(Step::Sum { sum: tracked.sum.clone(), side, bound, ends });
        }
    }
}

impl Tracked {
    fn constraint(&self) -> Constraint {
        let [hi, lo] = Side::BOTH.map(|side| {
            self.bounds[side as usize].map_or(side.end(Interval::ENTIRE), |bound| bound.level)
        });
        let members = self.sum.members.iter().map(|member| (member.state, member.weight));
        Constraint { members: members.collect(), range: Interval::new(lo, hi) }
    }
}
