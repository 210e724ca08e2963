//! A model's pieces behind plain functions, and their values and gradients over boxes.

use std::cell::{Cell as Counter, RefCell};

use crate::error::Result;
use crate::model::comparison::Comparison;
use crate::model::{Arguments, ErasedModel, Kernel, Outline, Routine};
use crate::numerics::interval::{DIRECTIONS, Interval, Sloped};

/// A range for each entry of the slots, then for the time, then for a spare variable.
pub(super) type Cell = Vec<Interval>;

/// The work that one argument may do, in variables read. It comes to about a second.
const WORK_LIMIT: usize = 50_000_000;
/// What an evaluation costs besides its variables.
const OVERHEAD: usize = 4;

#[derive(Clone)]
pub(super) struct Equations {
    pub outline: &'static Outline,
    pub table: &'static Comparison,
    /// Row-major.
    pub diffusion: Vec<f64>,
    /// The h of each rate x·g + h, unless it is zero at the present values.
    pub inflows: Vec<Option<usize>>,
    constants: Vec<Interval>,
    sloped_constants: Vec<Sloped>,
    prepare: Routine<Interval>,
    piece: fn(usize, &Arguments<'_, Interval>) -> Interval,
    sloped_piece: fn(usize, &Arguments<'_, Sloped>) -> Sloped,
    sloped_cell: RefCell<Vec<Sloped>>,
    work: Counter<usize>,
}

/// A linear combination of pieces.
#[derive(Clone, Debug)]
pub(super) struct Function {
    pub terms: Vec<(Interval, usize)>,
    /// The entries of a cell that it reads, ascending.
    pub reads: Vec<usize>,
}

/// What a function does over a cell.
pub(super) struct Gradient {
    pub value: Interval,
    /// The derivative by each entry that the function reads.
    pub slopes: Vec<(usize, Interval)>,
}

impl Gradient {
    pub fn slope(&self, entry: usize) -> Interval {
        self.slopes.iter().find(|(read, _)| *read == entry).map_or(Interval::ZERO, |found| found.1)
    }
}

impl Equations {
    /// Fails if a value is not finite, or a delay or a constant lag is negative, and for a delayed
    /// derivative. Every mass is 1 so far.
    pub fn of<M: Kernel<N>, const N: usize>(model: &M) -> Result<Self> {
        let erased = ErasedModel::of(model);
        erased.outline.refuse_slopes("bounds")?;
        erased.check()?;
        let (values, diffusion) = (erased.values(), erased.diffusion());
        let mut constants: Vec<_> = values.iter().map(|&value| Interval::point(value)).collect();
        constants.extend([Interval::ONE, Interval::ZERO].repeat(M::COMPARISON.means.len()));
        constants.resize(M::COMPARISON.constant_count, Interval::ZERO);
        let mut equations = Self {
            inflows: Vec::new(),
            outline: M::OUTLINE,
            table: M::COMPARISON,
            diffusion,
            sloped_constants: Vec::new(),
            prepare: M::prepare_pieces,
            constants,
            piece: M::piece,
            sloped_piece: M::piece,
            sloped_cell: RefCell::default(),
            work: Counter::new(0),
        };
        equations.prepare();
        Ok(equations)
    }

    /// Sets the two numbers with which the pieces read the mean of an integral.
    pub fn set_mean(&mut self, integral: usize, mass: Interval, tail: Interval) {
        self.constants[self.outline.values.len() + 2 * integral..][..2]
            .copy_from_slice(&[mass, tail]);
        self.prepare();
    }

    /// Computes what follows from the values.
    fn prepare(&mut self) {
        (self.prepare)(&Arguments::of_constants(&self.constants.clone()), &mut self.constants);
        self.sloped_constants = self.constants.iter().copied().map(Sloped::constant).collect();
        self.inflows = self.present_inflows();
    }

    /// One of the model's values.
    pub fn value_of(&self, index: usize) -> f64 {
        self.constants[index].lo
    }

    fn present_inflows(&self) -> Vec<Option<usize>> {
        let all = self.cell(&vec![Interval::ENTIRE; self.state_count()], Interval::ENTIRE);
        let is_present =
            |&inflow: &usize| self.value(&self.signed(1.0, inflow), &all) != Interval::ZERO;
        self.table.balances.iter().map(|balance| balance.inflow.filter(is_present)).collect()
    }

    pub fn state_count(&self) -> usize {
        self.outline.states.len()
    }

    pub fn slot_count(&self) -> usize {
        self.outline.lags.len() + 1 + self.table.spans.len()
    }

    pub fn time_entry(&self) -> usize {
        self.slot_count() * self.state_count()
    }

    pub fn spare_entry(&self) -> usize {
        self.time_entry() + 1
    }

    /// The cell in which the states have the same ranges at every lag.
    pub fn cell(&self, ranges: &[Interval], time: Interval) -> Cell {
        let mut cell = ranges.repeat(self.slot_count());
        cell.extend([time, Interval::ZERO]);
        cell
    }

    pub fn is_exhausted(&self) -> bool {
        self.work.get() > WORK_LIMIT
    }

    pub fn spend(&self, work: usize) {
        self.work.set(self.work.get().saturating_add(work));
    }

    /// Gives a new argument the whole allowance of work.
    pub fn refresh(&self) {
        self.work.set(0);
    }

    pub fn function(&self, terms: Vec<(Interval, usize)>) -> Function {
        let mut reads: Vec<usize> =
            terms.iter().flat_map(|&(_, piece)| self.table.reads[piece]).copied().collect();
        reads.sort_unstable();
        reads.dedup();
        Function { terms, reads }
    }

    /// One piece times `sign`.
    pub fn signed(&self, sign: f64, piece: usize) -> Function {
        self.function(vec![(Interval::point(sign), piece)])
    }

    /// A piece that reads constants only.
    pub fn constant(&self, piece: usize) -> Interval {
        (self.piece)(piece, &Arguments::of_constants(&self.constants))
    }

    pub fn value(&self, function: &Function, cell: &[Interval]) -> Interval {
        self.spend(OVERHEAD + function.reads.len());
        let time = cell[self.time_entry()];
        let at = Arguments { constants: &self.constants, time, slots: cell, sides: None };
        let term = |&(factor, piece): &(Interval, usize)| factor * (self.piece)(piece, &at);
        function.terms.iter().map(term).fold(Interval::ZERO, |sum, term| sum + term)
    }

    pub fn gradient(&self, function: &Function, cell: &[Interval]) -> Gradient {
        let mut value = Interval::ZERO;
        let mut slopes: Vec<_> =
            function.reads.iter().map(|&read| (read, Interval::ZERO)).collect();
        for &(factor, piece) in &function.terms {
            let reads = self.table.reads[piece];
            let mut passes = reads.chunks(DIRECTIONS);
            let mut pass = |entries: &[usize]| {
                let result = self.differentiate(piece, cell, entries);
                for (entry, slope) in entries.iter().zip(result.slopes) {
                    let place = function.reads.partition_point(|read| read < entry);
                    slopes[place].1 = slopes[place].1 + factor * slope;
                }
                result.value
            };
            value = value + factor * pass(passes.next().unwrap_or_default());
            passes.for_each(|entries| _ = pass(entries));
        }
        if value.is_undefined() {
            slopes.iter_mut().for_each(|(_, slope)| *slope = Interval::UNDEFINED);
        }
        Gradient { value, slopes }
    }

    /// Whether the function may change with time, within the cell.
    pub fn is_timed(&self, function: &Function, cell: &[Interval]) -> bool {
        let slope = |piece| self.differentiate(piece, cell, &[self.time_entry()]).slopes[0];
        function.terms.iter().any(|&(_, piece)| slope(piece) != Interval::ZERO)
    }

    /// A piece with its derivatives by a few entries.
    pub fn differentiate(&self, piece: usize, cell: &[Interval], entries: &[usize]) -> Sloped {
        let (reads, time) = (self.table.reads[piece], self.time_entry());
        self.spend(DIRECTIONS * (OVERHEAD + reads.len()));
        let mut slots = self.sloped_cell.borrow_mut();
        slots.resize(cell.len(), Sloped::constant(Interval::ZERO));
        for &entry in reads.iter().chain([&time]) {
            slots[entry] = Sloped::constant(cell[entry]);
        }
        for (direction, &entry) in entries.iter().enumerate() {
            slots[entry].slopes[direction] = Interval::ONE;
        }
        let at = Arguments {
            constants: &self.sloped_constants,
            time: slots[time],
            slots: &slots,
            sides: None,
        };
        (self.sloped_piece)(piece, &at)
    }
}
