//! The unknowns of one step.

use super::nodes::Instructions;
use super::radau::{INTEGRALS, PLACES, POWERS, SHAPES};
use super::{NODES, Nodes, with_best_instructions};
use crate::model::{Outline, Read, SOURCES};
use crate::numerics::scalar::Scalar;

/// The values at the nodes of the step being tried.
///
/// Every slot is affine in the unknown slopes: slot = base + weights·slopes. For slot 0 the weights
/// are the Runge–Kutta matrix. For a lag they vanish at the nodes that look back past the start of
/// the step, so a lag shorter than the step needs no treatment of its own.
#[derive(Clone)]
pub(crate) struct Stages {
    pub outline: &'static Outline,
    pub start: f64,
    pub length: f64,
    /// For each state.
    pub slopes: Vec<Nodes>,
    /// For each state of each slot, and then for each further entry.
    pub slots: Vec<Nodes>,
    /// For each state of each slot.
    pub bases: Vec<Nodes>,
    /// For each slot. Those of a lag are meaningful only where it overlaps.
    pub weights: Vec<[Nodes; NODES]>,
    /// For each slot, the part of the step that it reads: 1 for slot 0, and 0 for a long lag.
    pub overlaps: Vec<f64>,
    /// For each integral, how its mean follows from its sources, and these themselves.
    pub responses: Vec<Response>,
    pub sources: Vec<Nodes>,
    /// An iteration has settled when no state moves by more than this times its size, plus its
    /// `absolute` slack.
    pub relative: f64,
    pub absolute: Vec<f64>,
}

/// A mean at the nodes, which is affine in the signal at the two limits of its integral.
#[derive(Clone)]
pub(crate) struct Response {
    /// What it is if those keep the values of their `starts`.
    pub base: Nodes,
    pub starts: [f64; 2],
    /// For as many of them as it depends on.
    pub weights: [[Nodes; NODES]; 2],
    pub limits: usize,
}

impl Response {
    pub const fn fixed(base: Nodes) -> Self {
        Self { base, starts: [0.0; 2], weights: [[Nodes::ZERO; NODES]; 2], limits: 0 }
    }

    #[inline(always)]
    pub fn to(&self, cpu: Instructions, sources: &[Nodes]) -> Nodes {
        let mut mean = self.base;
        for (limit, weights) in self.weights.iter().enumerate() {
            if limit < self.limits {
                mean =
                    cpu.affine(mean, weights, &(sources[limit] - Nodes::all(self.starts[limit])));
            }
        }
        mean
    }
}

impl Stages {
    pub fn new(outline: &'static Outline, relative: f64) -> Self {
        let (states, slots) = (outline.states.len(), outline.lags.len() + 1);
        Self {
            outline,
            start: 0.0,
            length: 0.0,
            slopes: vec![Nodes::ZERO; states],
            slots: vec![Nodes::ZERO; outline.entry_count()],
            bases: vec![Nodes::ZERO; slots * states],
            weights: vec![[Nodes::ZERO; NODES]; slots],
            overlaps: vec![1.0; slots],
            responses: vec![Response::fixed(Nodes::ZERO); outline.integrals.len()],
            sources: vec![Nodes::ZERO; SOURCES * outline.integrals.len()],
            relative,
            absolute: vec![0.0; states],
        }
    }

    #[inline(always)]
    pub fn state_count(&self) -> usize {
        self.slopes.len()
    }

    /// Begins a step with the guess that the state keeps its present rate.
    #[inline(always)]
    pub fn begin(&mut self, start: f64, length: f64, state: &[f64], rate: &[f64]) {
        (self.start, self.length) = (start, length);
        for (weights, integrals) in self.weights[0].iter_mut().zip(&INTEGRALS) {
            *weights = *integrals * Nodes::all(length);
        }
        for (i, (&value, &rate)) in state.iter().zip(rate).enumerate() {
            self.slopes[i] = Nodes::all(rate);
            self.bases[i] = Nodes::all(value);
            self.slots[i] = Nodes::all(value) + self.offsets() * Nodes::all(rate);
        }
    }

    /// How far each node lies after the start.
    #[inline(always)]
    pub fn offsets(&self) -> Nodes {
        PLACES * Nodes::all(self.length)
    }

    #[inline(always)]
    pub fn times(&self) -> Nodes {
        Nodes::all(self.start) + self.offsets()
    }

    /// Sets the weights of a slot whose nodes read the solution `offsets` after the start.
    #[inline(always)]
    pub fn aim(&mut self, cpu: Instructions, slot: usize, offsets: Nodes) {
        self.overlaps[slot] = 0.0;
        if offsets.within(Nodes::ZERO) {
            return;
        }
        let theta = (offsets * Nodes::all(1.0 / self.length)).clamp(0.0, 1.0);
        self.overlaps[slot] = theta.magnitude();
        for (weights, shape) in self.weights[slot].iter_mut().zip(&SHAPES) {
            *weights = cpu.polynomial(Nodes::ZERO, &shape.0, theta) * Nodes::all(self.length);
        }
    }

    /// As [`aim`](Self::aim), for a slot that reads the slopes. Its base must be zero at the nodes
    /// whose offsets are not negative.
    pub fn aim_at_slopes(&mut self, slot: usize, offsets: Nodes) {
        self.overlaps[slot] = 0.0;
        if !offsets.0.iter().any(|&offset| offset >= 0.0) {
            return;
        }
        let theta = (offsets * Nodes::all(1.0 / self.length)).clamp(0.0, 1.0);
        self.overlaps[slot] = theta.magnitude().max(f64::MIN_POSITIVE);
        let s = theta + theta - Nodes::all(1.0);
        for (weights, powers) in self.weights[slot].iter_mut().zip(&POWERS) {
            let lagrange =
                powers.0.iter().rfold(Nodes::ZERO, |sum, &term| sum * s + Nodes::all(term));
            *weights = offsets.choose(0.0, lagrange, Nodes::ZERO);
        }
    }

    pub fn holds_slopes(&self, slot: usize) -> bool {
        slot > 0 && self.outline.lags[slot - 1].read == Read::Slope
    }

    pub fn reads_own_slopes(&self) -> bool {
        (1..self.overlaps.len()).any(|slot| self.overlaps[slot] > 0.0 && self.holds_slopes(slot))
    }

    /// Brings the slot of one lag up to date with the slopes.
    pub fn update_lag(&mut self, lag: usize) {
        with_best_instructions(
            #[inline(always)]
            |cpu| self.write_lag(cpu, lag),
        );
    }

    /// The same within code that has chosen its instructions.
    #[inline(always)]
    pub fn write_lag(&mut self, cpu: Instructions, lag: usize) {
        let (slot, n) = (lag + 1, self.state_count());
        for &i in self.outline.lags[lag].reads {
            let mut value = self.bases[slot * n + i];
            if self.overlaps[slot] > 0.0 {
                value = cpu.affine(value, &self.weights[slot], &self.slopes[i]);
            }
            self.slots[slot * n + i] = value;
        }
    }

    /// Gives one state new slopes. Returns whether it has moved by no more than its slack.
    #[inline(always)]
    pub fn set_slopes(&mut self, cpu: Instructions, state: usize, slopes: Nodes) -> bool {
        let base = self.bases[state];
        let moved = cpu.affine(base, &self.weights[0], &slopes);
        let slack = slack(self.relative, self.absolute[state], base, moved);
        self.slopes[state] = slopes;
        (moved - std::mem::replace(&mut self.slots[state], moved)).abs().within(slack)
    }

    /// Brings slot 0 up to date with the slopes. Returns its largest move in units of the slack,
    /// which is infinite if a value is not finite.
    pub fn update_states(&mut self) -> f64 {
        with_best_instructions(
            #[inline(always)]
            |cpu| {
                let mut largest = 0.0;
                for i in 0..self.state_count() {
                    let base = self.bases[i];
                    let moved = cpu.affine(base, &self.weights[0], &self.slopes[i]);
                    let slack = slack(self.relative, self.absolute[i], base, moved);
                    let ratio = (moved - self.slots[i]) / slack;
                    let size = if ratio.is_finite() { ratio.magnitude() } else { f64::INFINITY };
                    largest = f64::max(largest, size);
                    self.slots[i] = moved;
                }
                largest
            },
        )
    }

    /// Copies every slot at one node.
    pub fn gather(&self, node: usize, slots: &mut [f64]) {
        for (value, nodes) in slots.iter_mut().zip(&self.slots) {
            *value = nodes.0[node];
        }
    }

    /// Writes the step's polynomial for each state.
    #[inline(always)]
    pub fn write_shapes(&self, cpu: Instructions, shapes: &mut [[f64; NODES]]) {
        for (shape, slopes) in shapes.iter_mut().zip(&self.slopes) {
            *shape = (cpu.affine(Nodes::ZERO, &SHAPES, slopes) * Nodes::all(self.length)).0;
        }
    }
}

/// How far a state may still move in an iteration that has settled.
#[inline(always)]
pub(super) fn slack(relative: f64, absolute: f64, start: Nodes, now: Nodes) -> Nodes {
    let fixed = start.abs() * Nodes::all(relative) + Nodes::all(absolute);
    now.abs() * Nodes::all(relative) + fixed
}
