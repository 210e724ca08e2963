//! The stiff method: Newton's on the collocation equations of all nodes.
//!
//! The entries between nodes are left out while the iteration contracts well without them. If their
//! factors would fill up, they are always left out, and steps stay short enough for that.

use super::block::Block;
use super::factors::{Factors, minimum_degree};
use super::jacobian::Jacobian;
use super::links::Sent;
use crate::simulate::collocation::eigenbasis::{EIGENBASIS, Spectral};
use crate::simulate::collocation::nodes::Nodes;
use crate::simulate::collocation::radau::{DEFECT_TIME, PLACES};

/// The modulus of the eigenvalues of the Runge–Kutta matrix, roughly.
const RADIUS: f64 = 0.1;
/// The contraction with which the coupling is not worth its factors, and the slowest that serves.
const WEAK: f64 = 0.02;
const SLOWEST: f64 = 0.4;

#[derive(Default)]
pub(super) struct Newton {
    jacobian: Jacobian,
    factors: Factors,
    /// The number of entries that an order was found for, and that order unless it fills up.
    order: (usize, Option<Vec<usize>>),
    vector: Vec<Spectral>,
}

impl Newton {
    /// The multiplications of the last factors.
    pub fn work(&self) -> f64 {
        self.factors.work
    }

    /// Takes the Jacobian at the present stages. It fails with the longest step that can be solved.
    pub fn factor(&mut self, blocks: &mut [Block], sent: Sent<'_>) -> Result<(), f64> {
        self.jacobian.assemble(blocks, sent);
        let (length, unknowns) = (sent.times.length, self.jacobian.pulls.len());
        let [weak, longest] = [WEAK, SLOWEST].map(|rate| self.longest_without_coupling(rate));
        let is_complete = self.jacobian.is_complete();
        let Jacobian { own, coupling, size, .. } = &mut self.jacobian;
        let scaled = EIGENBASIS.eigenvalues * length;
        let scale = |row: usize| if row < unknowns { scaled } else { Spectral::ONE };
        let count = own.len();
        if length > weak && !coupling.is_empty() && is_complete {
            own.append(coupling);
            // The pattern changes a little as entries pass through zero, and lags through the step.
            if own.len().abs_diff(self.order.0) > self.order.0 / 8 {
                self.order = (own.len(), minimum_degree(*size, own));
            }
            if self.order.1.as_ref().is_some_and(|order| self.factors.factor(own, order, scale)) {
                return Ok(());
            }
            self.order.1 = None;
        }
        let is_factored = length <= longest
            && self.factors.factor(&own[..count], &Vec::from_iter(0..*size), scale);
        if is_factored { Ok(()) } else { Err(longest.min(length)) }
    }

    /// The longest step in which an iteration that leaves the coupling out contracts at this rate.
    fn longest_without_coupling(&self, rate: f64) -> f64 {
        let diagonal = self.jacobian.own.iter().filter(|entry| entry.row == entry.column);
        let mut excess = self.jacobian.pulls.clone();
        diagonal.for_each(|entry| excess[entry.row as usize] -= rate * (-entry.value).max(0.0));
        rate / (RADIUS * excess.into_iter().fold(0.0, f64::max))
    }

    fn solve(&mut self, side: impl Iterator<Item = Spectral>) {
        self.vector.clear();
        self.vector.extend(side);
        self.vector.resize(self.jacobian.size, Spectral::ZERO);
        self.factors.solve(&mut self.vector);
    }

    /// Moves the slopes by one step of the iteration.
    pub fn correct(&mut self, blocks: &mut [Block]) {
        let basis = &*EIGENBASIS;
        let pairs = blocks.iter().flat_map(|it| it.stages.rates.iter().zip(&it.stages.slopes));
        self.solve(pairs.map(|(rates, slopes)| basis.analyse(*rates - *slopes)));
        let slopes = blocks.iter_mut().flat_map(|block| &mut block.stages.slopes);
        slopes.zip(&self.vector).for_each(|(slopes, it)| *slopes = *slopes + basis.synthesize(*it));
    }

    /// The error of each state: its response to a lasting defect of its slope, early in the step. A
    /// slow state gathers the defect, and a stiff one is off by −J⁻¹·defect.
    pub fn errors(&mut self, blocks: &[Block], length: f64) -> Vec<f64> {
        let basis = &*EIGENBASIS;
        let defects =
            blocks.iter().flat_map(|it| (0..it.stages.slopes.len()).map(|k| it.stages.defect(k)));
        self.solve(defects.map(|defect| basis.ones * defect));
        let error = |slopes: &Spectral| {
            let Nodes([first, second, ..]) = basis.synthesize(basis.eigenvalues * *slopes);
            length * (first.abs() + (DEFECT_TIME - PLACES.0[0]) / PLACES.0[1] * second.abs())
        };
        self.vector[..self.jacobian.pulls.len()].iter().map(error).collect()
    }
}
