//! The rates on a grid. Only the loop that evaluates them is compiled for each model.

use std::ops::Deref;

use fearless_simd::{Level, dispatch};

use crate::model::{Arguments, ErasedModel, Kernel, Outline, Routine, Variation};
use crate::numerics::array::Array;
use crate::simulate::field::space::array::{LANES, View, ViewMut, column, column_mut};

/// What the rates depend on, at several times.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub times: &'a [f64],
    /// For each *operand*, a column per time. The operands are the states, for each lag the states
    /// that it reads, the means of the integrals, and the reads of inputs.
    pub operands: View<'a>,
}

#[derive(Clone)]
pub(crate) struct Equations {
    pub model: ErasedModel,
    pub all_states: Vec<usize>,
    /// The operand for each entry of the slots. An entry that is never read has any.
    pub operand_of: Vec<usize>,
    /// All NaN, so that a result is NaN if it depends on the state.
    pub unknown_slots: Vec<f64>,
    pub by_means: Routine,
    pub variation: Variation,
    rates: fn(&Self, Batch<'_>, ViewMut<'_>),
}

impl Equations {
    pub fn of<M: Kernel<N>, const N: usize>(model: &M) -> Self {
        Self {
            model: ErasedModel::of(model),
            all_states: (0..N).collect(),
            operand_of: number_operands(M::OUTLINE),
            unknown_slots: vec![f64::NAN; M::OUTLINE.entry_count()],
            by_means: M::by_means,
            variation: M::variation,
            rates: |equations, batch, rates| {
                dispatch!(Level::new(), _ => evaluate::<M, N>(equations, batch, rates));
            },
        }
    }

    pub fn operand_count(&self) -> usize {
        self.operand_of.iter().max().map_or(0, |last| last + 1)
    }

    /// The operand that holds a state as a lag reads it.
    pub fn delayed_operand(&self, lag: usize, state: usize) -> usize {
        self.operand_of[(lag + 1) * self.state_count() + state]
    }

    pub fn mean_operand(&self, integral: usize) -> usize {
        self.operand_of[self.outline.first_mean() + integral]
    }

    pub fn input_operand(&self, read: usize) -> usize {
        self.operand_of[self.outline.first_input() + read]
    }

    /// Copies the slots of one row at one of the batch's times.
    pub fn gather(&self, batch: Batch<'_>, row: usize, node: usize, slots: &mut [f64]) {
        for (slot, operand) in slots.iter_mut().zip(&self.operand_of) {
            *slot = batch.operands[(row, operand * batch.times.len() + node)];
        }
    }

    /// Writes a column per time for each state. Rows past the first `used` are padding, and get 0.
    pub fn rates(&self, batch: Batch<'_>, mut rates: ViewMut<'_>, used: usize) {
        (self.rates)(self, batch, rates.as_mut());
        if used < rates.nrows() {
            (0..rates.ncols()).for_each(|index| column_mut(&mut rates, index)[used..].fill(0.0));
        }
    }
}

impl Deref for Equations {
    type Target = ErasedModel;

    fn deref(&self) -> &ErasedModel {
        &self.model
    }
}

fn number_operands(outline: &Outline) -> Vec<usize> {
    let states = outline.states.len();
    let entries = outline.entry_count();
    let mut operand_of: Vec<usize> = (0..states).cycle().take(entries).collect();
    let reads =
        outline.lags.iter().enumerate().flat_map(|(index, lag)| {
            lag.reads.iter().map(move |state| (index + 1) * states + state)
        });
    let reads = reads.chain(outline.first_mean()..entries);
    reads.enumerate().for_each(|(count, entry)| operand_of[entry] = states + count);
    operand_of
}

/// The innermost loop runs over a block of local arrays, which the compiler turns into vectors.
#[inline(always)]
fn evaluate<M: Kernel<N>, const N: usize>(
    equations: &Equations,
    Batch { times, operands }: Batch<'_>,
    mut rates: ViewMut<'_>,
) {
    let mut constants = M::PerConstant::<f64>::filled(0.0);
    constants.as_mut().copy_from_slice(&equations.constants);
    let mut block = M::PerEntry::<[f64; LANES]>::filled([0.0; LANES]);
    let block = block.as_mut();
    let operand_of = &equations.operand_of[..block.len()];
    for (node, &time) in times.iter().enumerate() {
        for first in (0..operands.nrows()).step_by(LANES) {
            for (lanes, operand) in block.iter_mut().zip(operand_of) {
                lanes.copy_from_slice(
                    &column(operands, operand * times.len() + node)[first..][..LANES],
                );
            }
            let mut results = [[0.0; LANES]; N];
            for lane in 0..LANES {
                let mut slots = M::PerEntry::<f64>::filled(0.0);
                let slots = slots.as_mut();
                for (slot, lanes) in slots.iter_mut().zip(&*block) {
                    *slot = lanes[lane];
                }
                let at = Arguments { constants: constants.as_ref(), time, slots, sides: None };
                for (lanes, rate) in results.iter_mut().zip(M::rates(&at)) {
                    lanes[lane] = rate;
                }
            }
            for (state, lanes) in results.iter().enumerate() {
                let column = column_mut(&mut rates, state * times.len() + node);
                column[first..][..LANES].copy_from_slice(lanes);
            }
        }
    }
}
