//! The rates on a grid. Only the loop that evaluates them is compiled for each model.
//!
//! A model with fluxes, averages or the place is stepped by its [spatial part](Transport). That has
//! more rows and arguments than states, and [`width`](Equations::width) counts them.

use std::any::TypeId;
use std::ops::{Deref, Range};
use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use crate::model::{
    Arguments, ErasedModel, Flux, Integral, Kernel, Outline, PartUser, Routine, Transport,
    Variation,
};
use crate::numerics::array::Array;
use crate::simulate::field::space::array::{LANES, View, ViewMut, column, column_mut, in_bands};
use crate::simulate::field::space::grid::Place;

/// What the rates depend on, at several times.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub times: &'a [f64],
    /// For each *operand*, a column per time. The operands are the states, for each lag the states
    /// that it reads, the means of the integrals, the reads of inputs, and the averages.
    pub operands: View<'a>,
}

#[derive(Clone)]
pub(crate) struct Equations {
    /// Its place is NaN, so that nothing reads the place from it unnoticed.
    pub model: ErasedModel,
    /// That of the model itself, and not of its part.
    pub written: &'static Outline,
    pub transport: Option<&'static Transport>,
    pub all_states: Vec<usize>,
    /// The operand for each entry of the slots. An entry that is never read has any.
    pub operand_of: Vec<usize>,
    /// All NaN, so that a result is NaN if it depends on the state.
    pub unknown_slots: Vec<f64>,
    pub by_means: Routine,
    pub variation: Variation,
    /// The place of each row, and the constants there. Both are empty unless the model reads the place.
    pub(super) places: Arc<[Place]>,
    pub(super) local_constants: Arc<[f64]>,
    /// For each switch, whether it differs between those places.
    pub(super) local_switches: Vec<bool>,
    pub(super) rates: Evaluate,
}

/// Writes the rates of a batch that holds the rows of a range, and perhaps padding after them.
type Evaluate = fn(&Equations, Batch<'_>, ViewMut<'_>, Range<usize>);

/// Takes the spatial part of the model with this outline.
struct PartOf(&'static Outline);

impl PartUser for PartOf {
    type Output = Equations;

    fn take<K: Kernel<W>, const W: usize>(self, part: &K) -> Equations {
        Equations::new(ErasedModel::of(part), self.0, K::by_means, K::variation, evaluate_by_rows)
    }
}

impl Equations {
    pub fn of<M: Kernel<N>, const N: usize>(model: &M) -> Self {
        if const { M::OUTLINE.transport.is_some() } {
            let mut part = model.spatial_part(PartOf(M::OUTLINE)).expect("transport has a part");
            part.model.id = TypeId::of::<M>();
            return part;
        }
        let rates: Evaluate = |equations, batch, rates, _| {
            dispatch!(Level::new(), _ => evaluate::<M, N>(equations, batch, rates));
        };
        Self::new(ErasedModel::of(model), M::OUTLINE, M::by_means, M::variation, rates)
    }

    fn new(
        mut model: ErasedModel,
        written: &'static Outline,
        by_means: Routine,
        variation: Variation,
        rates: Evaluate,
    ) -> Self {
        let (states, transport) = (written.states.len(), written.transport);
        if transport.is_some_and(|transport| !transport.place.is_empty()) {
            model.move_to([f64::NAN; 2]);
        }
        let averages = transport.map_or(0, |transport| transport.averages.len());
        Self {
            written,
            transport,
            all_states: (0..states).collect(),
            operand_of: number_operands(model.outline, states, averages),
            unknown_slots: vec![f64::NAN; model.outline.entry_count()],
            model,
            by_means,
            variation,
            places: Arc::default(),
            local_constants: Arc::default(),
            local_switches: Vec::new(),
            rates,
        }
    }

    pub fn state_count(&self) -> usize {
        self.all_states.len()
    }

    /// The number of rows, which is also that of the entries in a slot.
    pub fn width(&self) -> usize {
        self.model.state_count()
    }

    /// Their rows and arguments follow those of the states.
    pub fn average_count(&self) -> usize {
        self.transport.map_or(0, |transport| transport.averages.len())
    }

    pub fn fluxes(&self) -> &'static [Flux] {
        self.transport.map_or(&[], |transport| transport.fluxes)
    }

    /// The state in whose equation a row stands, or the first for an average.
    pub fn state_of_row(&self, row: usize) -> usize {
        let holds = |flux: &&Flux| {
            [flux.factor, Some(flux.coefficient), Some(flux.potential)].contains(&Some(row))
        };
        let of_flux = self.fluxes().iter().find(holds).map_or(0, |flux| flux.state);
        if row < self.state_count() { row } else { of_flux }
    }

    pub fn has_place(&self) -> bool {
        self.transport.is_some_and(|transport| !transport.place.is_empty())
    }

    pub fn reads_place(&self, integral: &Integral) -> bool {
        integral.values.iter().any(|&value| value >= self.outline.values.len())
    }

    /// Whether a switch reads nothing but time and inputs, so that it is known before a step.
    pub fn is_timed(&self, switch: usize) -> bool {
        let reads = self.outline.switch_reads[switch];
        self.is_uniform(switch) && reads.iter().all(|&entry| entry >= self.outline.first_input())
    }

    /// Whether it may read averages too, and so still flips everywhere at once.
    pub fn is_uniform(&self, switch: usize) -> bool {
        let averages = self.state_count()..self.width();
        let is_shared =
            |entry: &usize| averages.contains(entry) || *entry >= self.outline.first_input();
        self.outline.switch_reads[switch].iter().all(is_shared)
            && self.local_switches.get(switch) != Some(&true)
    }

    #[inline]
    pub fn constants_at(&self, row: usize) -> &[f64] {
        let count = self.constants.len();
        self.local_constants.get(row * count..(row + 1) * count).unwrap_or(&self.constants)
    }

    #[inline]
    pub fn arguments_at<'a>(
        &'a self,
        row: usize,
        time: f64,
        slots: &'a [f64],
    ) -> Arguments<'a, f64> {
        Arguments { constants: self.constants_at(row), time, slots, sides: None }
    }

    pub fn operand_count(&self) -> usize {
        self.operand_of.iter().max().map_or(0, |last| last + 1)
    }

    /// The operand that holds a state as a lag reads it.
    pub fn delayed_operand(&self, lag: usize, state: usize) -> usize {
        self.operand_of[(lag + 1) * self.width() + state]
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

    /// As [`rates`](Self::rates) for a whole grid with so many rows, which threads may share.
    pub fn rates_in_bands(
        &self,
        Batch { times, operands }: Batch<'_>,
        rates: ViewMut<'_>,
        used: usize,
    ) {
        in_bands([rates], &mut [], &|first, [rates], _| {
            let batch = Batch { times, operands: operands.subrows(first, rates.nrows()) };
            self.rates(batch, rates, first..used);
        });
    }

    /// Writes a column per time for each row of the model. The batch holds the grid's `rows`, as far
    /// as it goes. What follows them is padding, and gets 0.
    pub fn rates(&self, batch: Batch<'_>, mut rates: ViewMut<'_>, rows: Range<usize>) {
        let used = rows.len();
        (self.rates)(self, batch, rates.as_mut(), rows);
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

fn number_operands(outline: &Outline, states: usize, averages: usize) -> Vec<usize> {
    let (width, entries) = (outline.states.len(), outline.entry_count());
    let mut operand_of: Vec<usize> = (0..states).cycle().take(entries).collect();
    let reads =
        outline.lags.iter().enumerate().flat_map(|(index, lag)| {
            lag.reads.iter().map(move |state| (index + 1) * width + state)
        });
    let reads = reads.chain(outline.first_mean()..entries).chain(states..states + averages);
    reads.enumerate().for_each(|(count, entry)| operand_of[entry] = states + count);
    operand_of
}

/// Each row has its own constants, and nothing is compiled for the model.
fn evaluate_by_rows(
    equations: &Equations,
    Batch { times, operands }: Batch<'_>,
    mut rates: ViewMut<'_>,
    rows: Range<usize>,
) {
    let (mut slots, mut results) = (equations.unknown_slots.clone(), vec![0.0; equations.width()]);
    let (mut columns, count) = (Vec::with_capacity(slots.len()), rows.len().min(rates.nrows()));
    let mut table = vec![0.0; count * results.len()];
    for (node, &time) in times.iter().enumerate() {
        columns.clear();
        columns.extend(
            equations.operand_of.iter().map(|it| column(operands, it * times.len() + node)),
        );
        for (index, row) in rows.clone().take(count).enumerate() {
            slots.iter_mut().zip(&columns).for_each(|(slot, column)| *slot = column[index]);
            (equations.routines.rates)(&equations.arguments_at(row, time, &slots), &mut results);
            for (of, &result) in results.iter().enumerate() {
                table[of * count + index] = result;
            }
        }
        for of in 0..results.len() {
            column_mut(&mut rates, of * times.len() + node)[..count]
                .copy_from_slice(&table[of * count..][..count]);
        }
    }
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
