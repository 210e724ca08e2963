//! Solves the linearized collocation equations one interval after another.
//!
//! An interval's equations involve its own unknowns and earlier ones. So each unknown is a linear
//! function of a few *free* ones: those that are looked back to before they are reached. With the
//! period wrapped round, that leaves a small dense system for Newton's method. Unwrapped, the free
//! unknowns are the history, and the functions are the monodromy matrix. The stages of
//! gamma densities at time 0 are free too, and stand for all that those remember.

use std::iter::zip;

use nalgebra::DMatrix;

use super::element::{DEGREE, ELEMENT, PerNode};
use super::linearization::Product;
use super::{Linearization, Spread, Wave};
use crate::error::{Result, ensure};
use crate::numerics::dense::{add_scaled, dot, largest, solve_augmented};

/// The most free unknowns: the size of the dense system, or of the monodromy matrix.
const FREE_LIMIT: usize = 2500;

/// An unknown that has grown this sensitive is made free, as in multiple shooting. Otherwise an
/// unstable stretch would drown the digits of all that follows it.
const GROWTH_LIMIT: f64 = 1e5;

/// Unknowns are numbered by collocation point, then component. Those before time 0 are negative.
type Unknown = isize;

pub struct Elimination<'a> {
    linearization: &'a Linearization<'a>,
    waves: &'a [Wave],
    /// For each unknown, the constants of its equation, if the period is wrapped round.
    forcing: Option<&'a [[f64; 3]]>,
    components: usize,
    /// The number of unknowns in one period.
    count: usize,
    /// The columns of the free unknowns, from the last unknown backwards.
    columns: Vec<Option<usize>>,
    /// The free unknowns in the order of their columns, which follow those of the forcing and the stages.
    free: Vec<Unknown>,
    /// Those of each spread's chain, in one wave after another.
    stages: Vec<Stage>,
    /// For each interval, its unknowns as rows over the columns that there were by then.
    blocks: Vec<Vec<f64>>,
}

struct Stage {
    /// The state whose past it holds.
    state: usize,
    /// Its value at the end of the last interval that was solved, over the columns.
    row: Vec<f64>,
}

/// The unknowns that one delayed state is interpolated from.
struct Stencil {
    /// The first component at each node.
    nodes: [Unknown; DEGREE + 1],
    weights: PerNode,
}

impl<'a> Elimination<'a> {
    pub fn new(
        linearization: &'a Linearization<'a>,
        waves: &'a [Wave],
        forcing: Option<&'a [[f64; 3]]>,
    ) -> Result<Self> {
        let components = waves.len() * linearization.family.state_count();
        let count = linearization.instants.len() * components;
        let (columns, free, stages, blocks) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut this = Self {
            linearization,
            waves,
            forcing,
            components,
            count,
            columns,
            free,
            stages,
            blocks,
        };
        for Spread { state, chain, .. } in &linearization.spreads {
            for _ in 0..chain.as_ref().map_or(0, |chain| chain.stages() * waves.len()) {
                this.check_room(0)?;
                let mut row = vec![0.0; this.width()];
                row.push(1.0);
                this.stages.push(Stage { state: *state, row });
            }
        }
        for interval in 0..linearization.mesh.intervals() {
            this.eliminate(interval)?;
        }
        Ok(this)
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.stages.len() + self.free.len() + if self.forcing.is_some() { 3 } else { 0 }
    }

    fn column(&self, unknown: Unknown) -> Option<usize> {
        *self.columns.get(self.count.wrapping_sub_signed(unknown))?
    }

    /// Fails unless there is room for a further column, of an unknown so far from the last.
    fn check_room(&self, index: usize) -> Result<()> {
        ensure!(
            self.stages.len() + self.free.len() < FREE_LIMIT && index <= FREE_LIMIT * self.count,
            LimitReached,
            "the orbit's history needs more than {FREE_LIMIT} numbers; its lags are too long for its \
             detail, or its states too many"
        );
        Ok(())
    }

    fn set_free(&mut self, unknown: Unknown) -> Result<()> {
        if self.column(unknown).is_none() {
            let index = self.count.wrapping_sub_signed(unknown);
            self.check_room(index)?;
            self.columns.resize(self.columns.len().max(index + 1), None);
            self.columns[index] = Some(self.width());
            self.free.push(unknown);
        }
        Ok(())
    }

    /// What its interval's equations give for an unknown.
    fn solved(&self, unknown: usize) -> &[f64] {
        let size = DEGREE * self.components;
        let block = &self.blocks[unknown / size];
        let width = block.len() / size;
        &block[unknown % size * width..][..width]
    }

    /// Adds a multiple of an unknown that is free or solved to a row over the columns.
    fn add(&self, row: &mut [f64], factor: f64, unknown: Unknown) {
        match self.column(unknown) {
            Some(column) => row[column] += factor,
            None => add_scaled(row, factor, self.solved(unknown as usize)),
        }
    }

    /// The same for a row over the unknowns of an interval, and then the columns.
    #[inline]
    fn add_within(&self, interval: usize, row: &mut [f64], factor: f64, unknown: Unknown) {
        let size = DEGREE * self.components;
        match (unknown as usize).wrapping_sub(interval * size) {
            own if own < size => row[own] += factor,
            _ => self.add(&mut row[size..], factor, unknown),
        }
    }

    /// The first component at a node, counted from the first collocation point.
    fn node(&self, index: isize) -> Unknown {
        let unknown = index * self.components as isize;
        if self.forcing.is_some() { unknown.rem_euclid(self.count as isize) } else { unknown }
    }

    /// The same at each node of an interval, counted from time 0.
    fn nodes(&self, interval: isize) -> [Unknown; DEGREE + 1] {
        std::array::from_fn(|node| self.node(interval * DEGREE as isize + node as isize - 1))
    }

    fn stencil(&self, time: f64) -> Stencil {
        let mesh = &self.linearization.mesh;
        let place = mesh.locate(time);
        let nodes = self.nodes(mesh.unwrapped(&place));
        Stencil { nodes, weights: ELEMENT.basis(place.fraction).values }
    }

    /// The components that are read at a lag.
    fn reads(&self, lag: usize) -> impl Iterator<Item = usize> + use<> {
        let system = &self.linearization.family.system;
        let (n, states) = (system.state_count(), system.outline.lags[lag].reads);
        (0..self.waves.len()).flat_map(move |wave| states.iter().map(move |state| wave * n + state))
    }

    /// The stencil of each lag at each point of an interval. It frees what they need too early.
    fn look_back(&mut self, interval: usize) -> Result<Vec<Stencil>> {
        let Linearization { mesh, instants, .. } = self.linearization;
        let known = 0..((interval + 1) * DEGREE * self.components) as isize;
        let mut stencils = Vec::new();
        for (node, instant) in (1..=DEGREE).zip(&instants[interval * DEGREE..]) {
            for (lag, &length) in instant.lags.iter().enumerate() {
                // A step of a continuation may pass a lag of zero, and then comes back to it.
                let length = if self.forcing.is_some() { length } else { length.max(0.0) };
                let stencil = self.stencil(mesh.time(interval, node) - length);
                for first in stencil.nodes.into_iter().filter(|first| !known.contains(first)) {
                    self.reads(lag).try_for_each(|k| self.set_free(first + k as isize))?;
                }
                stencils.push(stencil);
            }
        }
        let n = self.linearization.family.state_count();
        for spread in &self.linearization.spreads {
            let sources =
                spread.weights[interval * DEGREE..][..DEGREE].iter().flat_map(|it| it.0.keys());
            for &source in sources {
                for first in self.nodes(source).into_iter().filter(|first| !known.contains(first)) {
                    let mut reads = (spread.state..self.components).step_by(n);
                    reads.try_for_each(|k| self.set_free(first + k as isize))?;
                }
            }
        }
        if interval == 0 {
            (0..self.components).try_for_each(|k| self.set_free(self.node(-1) + k as isize))?;
        }
        Ok(stencils)
    }

    fn eliminate(&mut self, interval: usize) -> Result<()> {
        let stencils = self.look_back(interval)?;
        let size = DEGREE * self.components;
        let mut rows = self.equations(interval, &stencils);
        let (width, stages) = (size + self.width(), self.add_spreads(interval, &mut rows));
        solve_augmented(&mut rows, size);
        let mut block = Vec::with_capacity(size * self.width());
        for row in rows.chunks(width) {
            block.extend(row[size..].iter().map(|entry| -entry));
        }
        self.blocks.push(block);
        if self.forcing.is_some() {
            for unknown in interval * size..(interval + 1) * size {
                if largest(self.solved(unknown)[3..].iter().copied()) > GROWTH_LIMIT {
                    self.set_free(unknown as isize)?;
                }
            }
        }
        for (index, end) in stages.chunks(width).enumerate() {
            let mut row = end[size..].to_vec();
            row.resize(self.width(), 0.0);
            for (own, &factor) in
                end[..size].iter().enumerate().filter(|(_, factor)| **factor != 0.0)
            {
                self.add(&mut row, factor, (interval * size + own) as isize);
            }
            self.stages[index].row = row;
        }
        Ok(())
    }

    /// Adds the spreads to an interval's equations. Gives the stages at its end, in rows like theirs.
    fn add_spreads(&self, interval: usize, rows: &mut [f64]) -> Vec<f64> {
        let Linearization { family, mesh, spreads, .. } = self.linearization;
        let (n, size) = (family.state_count(), DEGREE * self.components);
        let (width, h) = (size + self.width(), mesh.length(interval));
        let mut stages = vec![0.0; self.stages.len() * width];
        zip(stages.chunks_mut(width), &self.stages)
            .for_each(|(row, stage)| add_scaled(&mut row[size..], 1.0, &stage.row));
        let mut later_stages = &mut stages[..];
        for spread in spreads {
            let mut sums = self.weighted_sums(spread, interval);
            if let Some(chain) = &spread.chain {
                for sums in sums.chunks_mut(DEGREE * width) {
                    let own;
                    (own, later_stages) = later_stages.split_at_mut(chain.stages() * width);
                    chain.advance(h, own, sums);
                }
            }
            for (c, gains) in spread.gains.nodes().skip(interval * DEGREE).take(DEGREE).enumerate()
            {
                self.linearization.for_each_product(self.waves, |product| {
                    let sum = &sums[(product.driver * DEGREE + c) * width..][..width];
                    let rows = rows[(c * self.components + product.driven * n) * width..]
                        .chunks_mut(width);
                    let gains = gains.chunks(n).nth(product.cosine).unwrap_or_default();
                    for (&gain, row) in zip(gains, rows).filter(|(gain, _)| **gain != 0.0) {
                        add_scaled(row, -h * product.factor * gain, sum);
                    }
                });
            }
        }
        stages
    }

    /// What a spread reads: for each wave, a row at each collocation point of an interval.
    fn weighted_sums(&self, spread: &Spread, interval: usize) -> Vec<f64> {
        let (n, width) =
            (self.linearization.family.state_count(), DEGREE * self.components + self.width());
        let mut sums = vec![0.0; self.waves.len() * DEGREE * width];
        for (c, weights) in spread.weights[interval * DEGREE..][..DEGREE].iter().enumerate() {
            for (&source, by_cosine) in &weights.0 {
                let nodes = self.nodes(source);
                self.linearization.for_each_product(
                    self.waves,
                    |Product { cosine, driver, driven, factor }| {
                        let row = &mut sums[(driven * DEGREE + c) * width..][..width];
                        for (first, weight) in
                            zip(nodes, by_cosine.get(cosine).into_iter().flatten())
                        {
                            let unknown = first + (driver * n + spread.state) as isize;
                            self.add_within(interval, row, factor * weight, unknown);
                        }
                    },
                );
            }
        }
        sums
    }

    /// The rows of h (δy′ − Σ Aⱼ δy(s − τⱼ) − forcing) = 0, over the interval's own unknowns and
    /// then the columns.
    fn equations(&self, interval: usize, stencils: &[Stencil]) -> Vec<f64> {
        let (d, size) = (self.components, DEGREE * self.components);
        let (width, h) = (size + self.width(), self.linearization.mesh.length(interval));
        let add =
            |row: &mut [f64], factor, unknown| self.add_within(interval, row, factor, unknown);
        let before = self.node((interval * DEGREE) as isize - 1);
        let mut all = vec![0.0; size * width];
        let (mut matrix, mut delayed) = (vec![0.0; d * d], vec![0.0; width]);
        for (c, rows) in all.chunks_mut(d * width).enumerate() {
            let instant = &self.linearization.instants[interval * DEGREE + c];
            let slopes = &ELEMENT.differentiation[c + 1];
            matrix.fill(0.0);
            self.linearization.couplings(instant, 0, self.waves, &mut matrix);
            for (i, row) in rows.chunks_mut(width).enumerate() {
                add(row, slopes[0], before + i as isize);
                (0..DEGREE).for_each(|node| row[node * d + i] += slopes[node + 1]);
                add_scaled(&mut row[c * d..], -h, &matrix[i * d..][..d]);
                if let Some(forcing) = self.forcing {
                    add_scaled(&mut row[size..], -h, &forcing[interval * size + c * d + i]);
                }
            }
            let lag_count = instant.lags.len();
            for (lag, stencil) in stencils[c * lag_count..][..lag_count].iter().enumerate() {
                matrix.fill(0.0);
                self.linearization.couplings(instant, lag + 1, self.waves, &mut matrix);
                for k in self.reads(lag) {
                    delayed.fill(0.0);
                    for (&first, &weight) in stencil.nodes.iter().zip(&stencil.weights) {
                        add(&mut delayed, weight, first + k as isize);
                    }
                    for (row, entries) in rows.chunks_mut(width).zip(matrix.chunks(d)) {
                        if entries[k] != 0.0 {
                            add_scaled(row, -h * entries[k], &delayed);
                        }
                    }
                }
            }
        }
        all
    }

    /// For each stage, a row that vanishes when it is periodic. Then for each free unknown, one that
    /// does when it agrees with its interval's equations.
    pub fn closing_rows(&self) -> impl Iterator<Item = Vec<f64>> {
        let first = self.width() - self.free.len() - self.stages.len();
        let stages = zip(first.., &self.stages).map(|(column, stage)| {
            let mut row = stage.row.clone();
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
        (0..self.count).map(value).collect()
    }
}

/// The matrix that carries a perturbation of the history in `waves` through one period, as a
/// diagonal block for each group of states.
pub fn monodromy(
    linearization: &Linearization<'_>,
    waves: &[Wave],
    groups: &[Vec<usize>],
) -> Result<Vec<DMatrix<f64>>> {
    let mut elimination = Elimination::new(linearization, waves, None)?;
    let period = elimination.count as isize;
    // Where a lag is longer than the period, part of the new history is old history, shifted.
    let mut next = 0;
    while let Some(&unknown) = elimination.free.get(next) {
        if unknown + period < 0 {
            elimination.set_free(unknown + period)?;
        }
        next += 1;
    }
    let size = elimination.width();
    let mut rows = vec![0.0; size * size];
    let (of_stages, of_history) = rows.split_at_mut(elimination.stages.len() * size);
    for (row, stage) in of_stages.chunks_mut(size).zip(&elimination.stages) {
        add_scaled(row, 1.0, &stage.row);
    }
    for (row, unknown) in of_history.chunks_mut(size).zip(&elimination.free) {
        elimination.add(row, 1.0, unknown + period);
    }
    let n = linearization.family.state_count() as isize;
    let of_history = elimination.free.iter().map(|unknown| unknown.rem_euclid(n) as usize);
    let states: Vec<_> =
        elimination.stages.iter().map(|stage| stage.state).chain(of_history).collect();
    let block = |group: &Vec<usize>| {
        let belongs = |&column: &usize| group.contains(&states[column]);
        let own: Vec<usize> = (0..size).filter(belongs).collect();
        DMatrix::from_fn(own.len(), own.len(), |i, k| rows[own[i] * size + own[k]])
    };
    Ok(groups.iter().map(block).collect())
}
