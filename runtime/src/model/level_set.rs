//! A model that is held to a level set of the quantities that it conserves.
//!
//! The macro emits it as a second kernel. For each quantity C, its rates have a further term
//! that makes C′ = −pull · (C − level). So on the level set it is the model as written, but its
//! equilibria and orbits are isolated, det Δ has the factor λ + pull in the place of λ, and an orbit
//! the multiplier e^(−pull · period) in the place of a second 1. Analyses need not know of that.

use std::borrow::Cow;
use std::fmt;

use super::drift::Drift;
use super::evaluate::{Evaluator, Segment};
use super::read::Read;
use super::system::System;
use crate::numerics::digits::Digits;

/// The pull over the model's fastest rate. No model is likely to have a root just there.
const PULL: f64 = 0.7390851;
/// Of the integrals in a level that the values alone decide.
const TOLERANCE: f64 = 1e-13;

/// A quantity that a model conserves, with the value that it has in a result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Conserved {
    /// Its formula, such as `S + I + R`.
    pub text: &'static str,
    /// Its value.
    pub level: f64,
}

impl fmt::Display for Conserved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {:.*}", self.text, f.precision().unwrap_or(10), Digits(self.level))
    }
}

/// A level set as text, such as `S + I + R = 1`. It prints as a clause that follows a result's
/// heading, or as nothing, and then as the [`Drift`] does.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LevelSet(pub Option<String>, pub Drift);

impl fmt::Display for LevelSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_ref().map_or(Ok(()), |set| write!(f, ", within the level set {set}"))?;
        self.1.fmt(f)
    }
}

/// The constants after the values are the pull, the levels, and a choice for each block.
impl System {
    /// The number of quantities that are held.
    pub fn held_count(&self) -> usize {
        self.outline.conserved.len()
    }

    fn pull_index(&self) -> usize {
        self.outline.values.len()
    }

    fn first_choice(&self) -> usize {
        self.pull_index() + 1 + self.held_count()
    }

    /// Takes the levels from a solution, with its integrals to a `tolerance`. One that fails is NaN.
    pub fn hold_like(&mut self, segment: &mut dyn Segment, time: f64, tolerance: f64) {
        for (index, quantity) in (self.pull_index() + 1..).zip(self.outline.conserved) {
            let level = Evaluator::new(self, segment, time, tolerance).value(quantity.value);
            self.set(index, level.unwrap_or(f64::NAN));
        }
    }

    /// Takes the levels from a constant solution.
    pub fn hold_at(&mut self, mut state: &[f64]) {
        self.hold_like(&mut state, 0.0, TOLERANCE);
    }

    /// Takes the levels from the closed form of a block, at whatever the values will be.
    pub fn hold_by(&mut self, block: usize) {
        if self.held_count() == 0 {
            return;
        }
        for (other, index) in (0..self.outline.equilibria.len()).zip(self.first_choice()..) {
            self.set(index, if other == block { 1.0 } else { 0.0 });
        }
    }

    /// A pull that is neither lost in the rounding of the rates at `state`, nor makes them stiffer.
    pub fn pull_near(&self, state: &[f64]) -> f64 {
        let (n, slots) = (state.len(), self.slots_at_rest(state));
        let (jacobians, mut sizes) = (self.jacobians(&slots), vec![0.0; n * n]);
        let matrices = jacobians.chunks(n * n).zip(self.outline.slot_reads());
        for (matrix, _) in matrices.filter(|slot| slot.1 == Read::Point) {
            sizes.iter_mut().zip(matrix).for_each(|(size, entry)| *size += entry.abs());
        }
        // The units of the states cancel in a loop through one or two of them.
        let loops = (0..n * n).map(|at| sizes[at].sqrt() * sizes[at % n * n + at / n].sqrt());
        let fastest = loops.filter(|rate| rate.is_finite()).fold(0.0, f64::max);
        let longest = self.lags(&slots).into_iter().fold(0.0, f64::max);
        PULL * [fastest, longest.recip()].into_iter().find(|rate| rate.is_normal()).unwrap_or(1.0)
    }

    /// On a domain only the mean of a quantity is conserved. There the rates stay as written, and the
    /// pull is kept for the uniform [mode](Self::in_mode).
    pub fn set_pull(&mut self, pull: f64, is_on_domain: bool) {
        let index = self.pull_index();
        (self.pull, self.holds_means) = (pull, is_on_domain);
        self.set(index, if is_on_domain { 0.0 } else { pull });
    }

    /// The model without the terms that hold it.
    pub fn as_written(&self) -> Self {
        self.variants.map_or_else(|| self.clone(), |both| self.as_variant(&both.written))
    }

    /// The model for the mode κ of its domain.
    pub fn in_mode(&self, kappa: f64) -> Cow<'_, Self> {
        let pull = if kappa == 0.0 { self.pull } else { 0.0 };
        match self.holds_means && self.constants[self.pull_index()] != pull {
            true => Cow::Owned(self.with(self.pull_index(), pull)),
            false => Cow::Borrowed(self),
        }
    }

    /// The model for what is the same at every place.
    pub fn uniform(&self) -> Cow<'_, Self> {
        self.in_mode(0.0)
    }

    /// The model for what differs from place to place.
    pub fn nonuniform(&self) -> Cow<'_, Self> {
        self.in_mode(f64::INFINITY)
    }

    /// The quantities that are held, at the present values.
    pub fn conserved(&self) -> Vec<Conserved> {
        let level = |functional| {
            let mut nothing = &vec![f64::NAN; self.state_count()][..];
            Evaluator::new(self, &mut nothing, 0.0, TOLERANCE).value(functional).unwrap_or(f64::NAN)
        };
        let quantities = self.outline.conserved.iter();
        quantities.map(|it| Conserved { text: it.text, level: level(it.level) }).collect()
    }

    /// The level of a closed form is given as a formula, since it may vary.
    pub fn level_set(&self) -> LevelSet {
        if self.held_count() == 0 {
            return LevelSet(None, self.outline.drift());
        }
        let choices = &self.constants[self.first_choice()..][..self.outline.equilibria.len()];
        let equations: Vec<String> = match choices.iter().position(|&choice| choice > 0.0) {
            Some(block) => (self.outline.conserved.iter())
                .map(|quantity| format!("{} = {}", quantity.text, quantity.at_blocks[block]))
                .collect(),
            None => self.conserved().iter().map(Conserved::to_string).collect(),
        };
        let mean = if self.holds_means { " in the mean" } else { "" };
        LevelSet(Some(equations.join(" and ") + mean), self.outline.drift())
    }
}
