//! Every unknown of the linearized collocation equations as a linear function of a few *free* ones.
//!
//! The free ones are those that are looked back to before they are reached. With the period wrapped
//! round, that leaves a small dense system for Newton's method. Unwrapped, they are the history, and
//! the functions are the monodromy matrix. The stages of gamma densities at time 0 are free too.

use std::iter::zip;

use super::band::{Band, Block, Unknown};
use crate::error::{Result, ensure};
use crate::numerics::dense::{add_scaled, dot, largest, product};

/// The most free unknowns: the size of the dense system, or of the monodromy matrix.
const FREE_LIMIT: usize = 2500;

/// An unknown that has grown this sensitive is made free, as in multiple shooting. Otherwise an
/// unstable stretch would drown the digits of all that follows it.
const GROWTH_LIMIT: f64 = 1e5;

/// Its columns are the band's constants, the stages at time 0, and the free unknowns.
pub struct Elimination<'a> {
    band: &'a Band,
    /// The columns of the free unknowns, from the last unknown backwards.
    columns: Vec<Option<usize>>,
    /// The free unknowns in the order of their columns.
    free: Vec<Unknown>,
    /// Each stage at the end of the last interval that was solved, as a row over the columns.
    pub stages: Vec<Vec<f64>>,
    /// For each interval, its unknowns as rows over the columns that there were by then.
    blocks: Vec<Vec<f64>>,
}

impl<'a> Elimination<'a> {
    /// `free` holds at least the unknowns that the band reads early.
    pub fn new(band: &'a Band, free: &[Unknown]) -> Result<Self> {
        let (columns, stages, blocks) = (Vec::new(), Vec::new(), Vec::new());
        let mut this = Self { band, columns, free: Vec::new(), stages, blocks };
        free.iter().try_for_each(|&unknown| this.set_free(unknown))?;
        for stage in 0..band.stages.len() {
            let mut row = vec![0.0; this.width()];
            row[band.constants + stage] = 1.0;
            this.stages.push(row);
        }
        band.blocks.iter().try_for_each(|block| this.eliminate(block))?;
        Ok(this)
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.band.constants + self.band.stages.len() + self.free.len()
    }

    #[inline]
    fn column(&self, unknown: Unknown) -> Option<usize> {
        *self.columns.get(self.band.count.wrapping_sub_signed(unknown))?
    }

    fn set_free(&mut self, unknown: Unknown) -> Result<()> {
        if self.column(unknown).is_none() {
            ensure!(
                self.band.stages.len() + self.free.len() < FREE_LIMIT,
                LimitReached,
                "the orbit's history needs a matrix of more than {FREE_LIMIT} rows; its lags are too \
                 long for its detail, or its states too many"
            );
            let index = self.band.count.wrapping_sub_signed(unknown);
            self.columns.resize(self.columns.len().max(index + 1), None);
            self.columns[index] = Some(self.width());
            self.free.push(unknown);
        }
        Ok(())
    }

    /// What its interval's equations give for an unknown.
    #[inline]
    fn solved(&self, unknown: usize) -> &[f64] {
        let size = self.band.size;
        let block = &self.blocks[unknown / size];
        let width = block.len() / size;
        &block[unknown % size * width..][..width]
    }

    /// Adds a multiple of an unknown that is free or solved to a row over the columns.
    #[inline]
    pub fn add(&self, row: &mut [f64], factor: f64, unknown: Unknown) {
        match self.column(unknown) {
            Some(column) => row[column] += factor,
            None => add_scaled(row, factor, self.solved(unknown as usize)),
        }
    }

    fn eliminate(&mut self, Block { sources, rows }: &Block) -> Result<()> {
        let (&Band { size, constants, .. }, width) = (self.band, self.width());
        let depth = constants + self.stages.len() + sources.len();
        let mut inputs = vec![0.0; depth * width];
        let mut each = inputs.chunks_mut(width);
        zip(0..constants, &mut each).for_each(|(column, row)| row[column] = 1.0);
        zip(&self.stages, &mut each).for_each(|(stage, row)| add_scaled(row, 1.0, stage));
        zip(sources, each).for_each(|(&source, row)| self.add(row, 1.0, source));
        let mut block = product(rows, &inputs, depth);
        self.stages = block.split_off(size * width).chunks(width).map(<[f64]>::to_vec).collect();
        let first = self.blocks.len() * size;
        self.blocks.push(block);
        for unknown in (first..first + size).filter(|_| constants > 0) {
            if largest(self.solved(unknown)[constants..].iter().copied()) > GROWTH_LIMIT {
                self.set_free(unknown as isize)?;
            }
        }
        Ok(())
    }

    /// For each stage, a row that vanishes when it is periodic. Then for each free unknown, one that
    /// does when it agrees with its interval's equations.
    pub fn closing_rows(&self) -> impl Iterator<Item = Vec<f64>> {
        let first = self.width() - self.free.len() - self.stages.len();
        let stages = zip(first.., &self.stages).map(|(column, stage)| {
            let mut row = stage.clone();
            row.resize(self.width(), 0.0);
            row[column] -= 1.0;
            row
        });
        stages.chain(self.free.iter().map(|&unknown| {
            let mut row = vec![0.0; self.width()];
            self.add(&mut row, 1.0, unknown);
            add_scaled(&mut row, -1.0, self.solved(unknown as usize));
            row
        }))
    }

    /// A weighted sum of all unknowns, as a row over the columns.
    pub fn row_of_sum(&self, weights: &[f64]) -> Vec<f64> {
        let mut row = vec![0.0; self.width()];
        for (unknown, &weight) in weights.iter().enumerate() {
            self.add(&mut row, weight, unknown as isize);
        }
        row
    }

    /// All unknowns, from a value for each column.
    pub fn expand(&self, columns: &[f64]) -> Vec<f64> {
        let value = |unknown: usize| match self.column(unknown as isize) {
            Some(column) => columns[column],
            None => dot(self.solved(unknown), columns),
        };
        (0..self.band.count).map(value).collect()
    }
}
