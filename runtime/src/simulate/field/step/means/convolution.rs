//! The mean of a body K(s)·g(t − s), over a measure that is the same everywhere.
//!
//! The [`Source`] g is expanded once for each stretch of the past. A mean is then a sum of matrix
//! products, of the panels' terms and their [weights](super::weights).

use std::collections::VecDeque;

use faer::prelude::{Reborrow, ReborrowMut};

use super::source::{Panel, Source, TERMS, WORKING_COLUMNS};
use super::weights::Rule;
use crate::error::{Result, bail};
use crate::model::{Density, Factors, Integral, Measure, Moment, NoMemory};
use crate::numerics::digits::Digits;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::space::array::{GridArray, View, ViewMut, add_combination, in_bands};
use crate::simulate::field::space::grid::Grid;
use crate::simulate::field::step::failure::StepFailure;
use crate::simulate::field::step::lookback::{Lookback, Steps};
use crate::simulate::field::step::point::{PointPast, QUADRATURE_SHARE};

/// So many stretches into the history, a gamma density has underflowed.
const MOST_STRETCHES: usize = 400;

pub(super) struct Convolution {
    /// The integral with its kernel alone for a body.
    kernel: Integral,
    source: Source,
    /// Ascending and without a gap, up to where the source begins to read the step in the making.
    panels: VecDeque<Panel>,
    /// One for each node.
    rules: Vec<Rule>,
    /// What those panels give at each node, and the rows at which that is of no use.
    settled: GridArray,
    rough: Vec<usize>,
    /// Whether the means need the source later than that.
    pub reads_present: bool,
    /// The panels of that later time in the last iteration, by their ends, with their weights.
    present: Vec<([f64; 2], GridArray)>,
}

impl Convolution {
    /// `None` if the integral is none, or reads the place.
    pub fn of(integral: &'static Integral, problem: &Problem, grid: &Grid) -> Option<Self> {
        let Factors { kernel, source } =
            integral.factors.filter(|_| !problem.equations.reads_place(integral))?;
        Some(Self {
            kernel: Integral { body: kernel, looks: &[], ..*integral },
            source: Source::new(integral, source, problem, grid),
            panels: VecDeque::new(),
            rules: Vec::new(),
            settled: GridArray::new(),
            rough: Vec::new(),
            reads_present: false,
            present: Vec::new(),
        })
    }

    /// The columns of its panels.
    pub fn held(&self) -> usize {
        self.panels.iter().map(|panel| panel.terms.ncols()).sum()
    }

    /// Sums up the past before a step. Returns the longest lag in that.
    pub fn begin(
        &mut self,
        lookback: &Lookback,
        steps: Steps<'_>,
        room: &mut usize,
    ) -> Result<f64, StepFailure> {
        let ([lead, longest], width) = (self.source.lags(), steps.times.len());
        let now = steps.present.start + lead;
        if let Some(from) = self.panels.back().map(|last| last.ends[1]).filter(|&from| from < now) {
            let panels = self.source.expand(lookback, steps, [from, now], room)?;
            self.source.peak =
                panels.iter().fold(self.source.peak, |peak, panel| panel.size.max(peak));
            self.panels.extend(panels);
        }
        let reach = match self.kernel.measure {
            Measure::Window { .. } => self.cover_window(lookback, steps, room)?,
            Measure::Gamma { .. } => self.cover_gamma(lookback, steps, room)?,
        };
        let is_recent = |(node, rule): (usize, &Rule)| {
            lookback.elapsed(steps, node) - rule.density.origin - lead > steps.slack(lead)
        };
        self.reads_present = self.panels.is_empty() || self.rules.iter().enumerate().any(is_recent);
        let newest = self.panels.len().checked_sub(1).filter(|_| !self.reads_present);
        let weigh = |(index, panel): (usize, &Panel)| {
            let outermost = Outermost { newest: Some(index) == newest, oldest: index == 0 };
            self.weights(lookback, steps, panel.ends, outermost)
        };
        let weights: Vec<_> = self.panels.iter().enumerate().map(weigh).collect();
        if self.settled.ncols() != width {
            self.settled = lookback.grid.array(width);
        }
        self.settled.fill(0.0);
        self.rough = accumulate(self.settled.rb_mut(), self.panels.iter().zip(&weights));
        self.present.clear();
        Ok(reach + longest)
    }

    /// Writes the means. Returns the rows that must be integrated by themselves.
    pub fn fill(
        &mut self,
        lookback: &Lookback,
        steps: Steps<'_>,
        room: usize,
        mut means: ViewMut<'_>,
    ) -> Result<Vec<usize>> {
        means.copy_from(&self.settled);
        let mut rough = self.rough.clone();
        if self.reads_present {
            let [lead, _] = self.source.lags();
            let times = [steps.present.start + lead, steps.present.end + lead];
            let panels = self.source.expand(
                lookback,
                steps,
                times,
                &mut room.saturating_add(WORKING_COLUMNS),
            )?;
            if !panels.iter().map(|panel| panel.ends).eq(self.present.iter().map(|known| known.0)) {
                let weigh = |(index, panel): (usize, &Panel)| {
                    let oldest = index == 0 && self.panels.is_empty();
                    let outermost = Outermost { newest: index + 1 == panels.len(), oldest };
                    (panel.ends, self.weights(lookback, steps, panel.ends, outermost))
                };
                self.present = panels.iter().enumerate().map(weigh).collect();
            }
            rough.extend(accumulate(
                means,
                panels.iter().zip(self.present.iter().map(|known| &known.1)),
            ));
        }
        rough.sort_unstable();
        rough.dedup();
        Ok(rough)
    }

    /// Makes the rules, and the panels that they need. Returns the longest value of the variable.
    fn cover_window(
        &mut self,
        lookback: &Lookback,
        steps: Steps<'_>,
        room: &mut usize,
    ) -> Result<f64, StepFailure> {
        let (mut past, mut reach, mut oldest) =
            (PointPast::new(lookback, steps), 0.0, f64::INFINITY);
        self.rules.clear();
        for (node, &time) in steps.times.iter().enumerate() {
            let elapsed = lookback.elapsed(steps, node);
            let mass = past.mean(&self.kernel, 0, elapsed, time)?;
            let upper = mass.density.variable(1.0);
            (reach, oldest) = (upper.max(reach), oldest.min(steps.present.start + elapsed - upper));
            self.rules.push(Rule::of_window(mass.density, mass.edges()));
        }
        while self.panels.len() > 1 && self.panels[0].ends[1] <= oldest {
            self.panels.pop_front();
        }
        self.extend_back(lookback, steps, oldest, room)?;
        Ok(reach)
    }

    /// As for a window, which ends where the density times the source has died away.
    fn cover_gamma(
        &mut self,
        lookback: &Lookback,
        steps: Steps<'_>,
        room: &mut usize,
    ) -> Result<f64> {
        let (problem, now) = (&*lookback.problem, steps.present.start);
        let density = Density::of(&self.kernel, 0.0, |index| problem.equations.constant(index))?;
        let negligible = QUADRATURE_SHARE * problem.timeline.tolerance;
        let before = |time: f64| density.tail(now - time);
        let share = |panel: &Panel| panel.size * (before(panel.ends[1]) - before(panel.ends[0]));
        let total = |panels: &VecDeque<Panel>| panels.iter().map(share).sum::<f64>();
        // What is older than a time is taken to be as large as the panel next to it.
        let is_negligible = |tail: f64, size: f64, total: f64| {
            tail <= negligible && tail * size <= negligible * total
        };
        if let Some(gamma) = density.gamma.filter(|_| self.panels.is_empty()) {
            let next =
                |&place: &f64| Some(gamma.node(gamma.next_edge(gamma.coordinate(place))).place);
            for (count, place) in std::iter::successors(Some(1.0), next).enumerate() {
                self.extend_back(lookback, steps, now - density.variable(place), room)?;
                let size = self.panels.front().map_or(0.0, |panel| panel.size);
                if is_negligible(gamma.tail(place), size, total(&self.panels)) {
                    break;
                } else if count == MOST_STRETCHES {
                    bail!(
                        NotConverged,
                        "`{}` does not converge at t = {}; going back, the history must not grow \
                         faster than the kernel decays",
                        self.kernel.text,
                        Digits(now)
                    );
                }
            }
        }
        let total = total(&self.panels);
        while self.panels.len() > 1
            && is_negligible(before(self.panels[0].ends[1]), self.panels[0].size, total)
        {
            self.panels.pop_front();
        }
        let largest = self.panels.iter().fold(0.0, |largest, panel| panel.size.max(largest));
        let part = (negligible * (total / largest).min(1.0)).max(f64::MIN_POSITIVE);
        // The oldest panel takes all of the tail, so that a constant past gives its own value.
        self.rules = vec![Rule::of_gamma(density, part.min(f64::EPSILON)); steps.times.len()];
        let oldest = self.panels.front().map_or(now, |panel| panel.ends[0]);
        Ok(density.reach(part).min(now - oldest).max(density.reach(negligible)))
    }

    fn extend_back(
        &mut self,
        lookback: &Lookback,
        steps: Steps<'_>,
        from: f64,
        room: &mut usize,
    ) -> Result<()> {
        let now = steps.present.start + self.source.lags()[0];
        let to = self.panels.front().map_or(now, |first| first.ends[0]);
        if to - from > steps.slack(from) {
            let panels = self.source.expand(lookback, steps, [from, to], room)?;
            panels.into_iter().rev().for_each(|panel| self.panels.push_front(panel));
        }
        Ok(())
    }

    /// Takes the terms of a panel (rows) to its part of the mean at each node (columns).
    fn weights(
        &self,
        lookback: &Lookback,
        steps: Steps<'_>,
        [from, to]: [f64; 2],
        outermost: Outermost,
    ) -> GridArray {
        let (equations, mut weights) =
            (&lookback.problem.equations, GridArray::zeros(TERMS, self.rules.len()));
        for (node, rule) in self.rules.iter().enumerate() {
            let lags =
                [to, from].map(|time| (steps.present.start - time) + lookback.elapsed(steps, node));
            // At a jump, the first node takes the value after it and any other the value before.
            let inward = steps.slack(rule.density.origin) * if node == 0 { 1.0 } else { -1.0 };
            let near = if outermost.newest { f64::NEG_INFINITY } else { lags[0] + inward };
            let far = if outermost.oldest { f64::INFINITY } else { lags[1] + inward };
            let at = Moment::new(&equations.constants, steps.times[node]);
            let kernel = |variable| {
                (equations.functional)(
                    self.kernel.body,
                    &at.within(&self.kernel, variable),
                    &mut NoMemory,
                )
            };
            weights.col_as_slice_mut(node).copy_from_slice(&rule.weights(
                lags,
                [near, far],
                kernel,
            ));
        }
        weights
    }
}

/// Whether a panel also takes the weight that rounding puts after it, or before it.
#[derive(Clone, Copy)]
struct Outermost {
    newest: bool,
    oldest: bool,
}

/// Adds the panels times their weights to the `sums`. Returns their rough rows.
fn accumulate<'p>(
    sums: ViewMut<'_>,
    weighted: impl Iterator<Item = (&'p Panel, &'p GridArray)>,
) -> Vec<usize> {
    let (mut products, mut rough) = (Vec::<[View<'_>; 2]>::new(), Vec::new());
    for (panel, weights) in weighted.filter(|(_, weights)| weights.norm_l1() != 0.0) {
        products.push([panel.terms.rb(), weights.subrows(0, panel.terms.ncols())]);
        rough.extend(&panel.rough);
    }
    in_bands([sums], &mut [], &|first, [mut sums], _| {
        for [terms, weights] in &products {
            let band = terms.subrows(first, sums.nrows());
            add_combination(sums.rb_mut(), band, *weights);
        }
    });
    rough
}
