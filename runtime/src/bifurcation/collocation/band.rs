//! The linearized collocation equations, each interval's solved for its own unknowns.
//!
//! An interval reads only the end of the one before it, and the few on which its lags fall. So the
//! matrix is a band for each lag, and a *sweep* through the period takes time in proportion to the
//! unknowns. The stages of gamma densities pass from each interval to the next, and stand for all
//! that those remember.

use std::iter::zip;

use super::element::{DEGREE, ELEMENT, PerNode};
use super::linearization::Product;
use super::{Linearization, Spread, Wave};
use crate::error::{Result, ensure};
use crate::numerics::dense::{add_scaled, dot, solve_augmented};

/// The most unknowns that a lag may reach back over.
const REACH_LIMIT: usize = 10_000_000;

/// The constants of an equation: its residual, and its derivatives by ln T and by the varied value.
pub const CONSTANTS: usize = 3;

/// Unknowns are numbered by collocation point, then component. Those before time 0 are negative.
pub type Unknown = isize;

pub struct Band {
    /// The number of unknowns in one interval, and in one period.
    pub size: usize,
    pub count: usize,
    /// [`CONSTANTS`] if the period is wrapped round, and else 0.
    pub constants: usize,
    /// For each stage, the state whose past it holds: each spread's chain, in one wave after another.
    pub stages: Vec<usize>,
    /// One for each interval.
    pub blocks: Vec<Block>,
}

pub struct Block {
    /// The unknowns of other intervals that it reads.
    pub sources: Vec<Unknown>,
    /// A row for each of its unknowns and then each stage at its end. The columns are the constants,
    /// the stages at its start, and the sources.
    pub rows: Vec<f64>,
}

impl Band {
    /// `forcing` holds the constants of each unknown's equation. With it the period is wrapped round.
    pub fn new(
        linearization: &Linearization<'_>,
        waves: &[Wave],
        forcing: Option<&[[f64; CONSTANTS]]>,
    ) -> Result<Self> {
        let components = waves.len() * linearization.family.state_count();
        let stages = |Spread { state, chain, .. }: &Spread| {
            vec![*state; chain.as_ref().map_or(0, |chain| chain.stages() * waves.len())]
        };
        let stages: Vec<usize> = linearization.spreads.iter().flat_map(stages).collect();
        let (size, count) = (DEGREE * components, linearization.instants.len() * components);
        let constants = if forcing.is_some() { CONSTANTS } else { 0 };
        let mut assembly = Assembly {
            linearization,
            waves,
            forcing,
            components,
            count,
            stages: stages.len(),
            first_source: size + constants + stages.len(),
            interval: 0,
            sources: Vec::new(),
            columns: Vec::new(),
        };
        let blocks = (0..linearization.mesh.intervals()).map(|interval| assembly.block(interval));
        Ok(Self { size, count, constants, stages, blocks: blocks.collect::<Result<_>>()? })
    }

    /// The unknowns that are read before a sweep reaches them, in ascending order.
    pub fn read_early(&self) -> Vec<Unknown> {
        let mut early = Vec::new();
        for (interval, block) in self.blocks.iter().enumerate() {
            let known = 0..(interval * self.size) as isize;
            early.extend(block.sources.iter().filter(|source| !known.contains(source)));
        }
        early.sort_unstable();
        early.dedup();
        early
    }

    /// Solves one interval after another. `values` ends with the unknowns of the period, and holds
    /// those that are read early. `stages` is moved from the period's start to its end.
    pub fn sweep(&self, constants: &[f64], stages: &mut [f64], values: &mut [f64]) {
        let origin = values.len() - self.count;
        let mut inputs = Vec::new();
        for (interval, Block { sources, rows }) in self.blocks.iter().enumerate() {
            inputs.clear();
            inputs.extend_from_slice(constants);
            inputs.extend_from_slice(stages);
            inputs.extend(sources.iter().map(|&source| values[origin.wrapping_add_signed(source)]));
            let (own, of_stages) = rows.split_at(self.size * inputs.len());
            let outputs = &mut values[origin + interval * self.size..];
            for (outputs, rows) in [(outputs, own), (&mut *stages, of_stages)] {
                zip(outputs, rows.chunks(inputs.len())).for_each(|(y, row)| *y = dot(row, &inputs));
            }
        }
    }
}

/// Builds the equations of one interval at a time. Their rows run over its own unknowns, and then the
/// columns of its [`Block`].
struct Assembly<'a> {
    linearization: &'a Linearization<'a>,
    waves: &'a [Wave],
    forcing: Option<&'a [[f64; CONSTANTS]]>,
    components: usize,
    count: usize,
    stages: usize,
    first_source: usize,
    interval: usize,
    sources: Vec<Unknown>,
    /// The place in a row of each source, from the last unknown backwards. It is 0 for the rest.
    columns: Vec<usize>,
}

/// The unknowns that one delayed state is interpolated from.
struct Stencil {
    /// Counted from time 0.
    interval: isize,
    weights: PerNode,
}

impl Assembly<'_> {
    fn block(&mut self, interval: usize) -> Result<Block> {
        self.interval = interval;
        let stencils = self.look_back()?;
        let (size, width) = (DEGREE * self.components, self.width());
        let mut equations = self.equations(&stencils);
        let stages = self.add_spreads(&mut equations);
        solve_augmented(&mut equations, size);
        let mut rows = Vec::with_capacity((size + self.stages) * (width - size));
        for row in equations.chunks(width) {
            rows.extend(row[size..].iter().map(|entry| -entry));
        }
        for end in stages.chunks(width) {
            let mut row = end[size..].to_vec();
            for (&factor, own) in zip(&end[..size], rows.chunks(width - size)) {
                if factor != 0.0 {
                    add_scaled(&mut row, factor, own);
                }
            }
            rows.extend(row);
        }
        for &source in &self.sources {
            self.columns[self.count.wrapping_sub_signed(source)] = 0;
        }
        Ok(Block { sources: self.sources.drain(..).collect(), rows })
    }

    fn width(&self) -> usize {
        self.first_source + self.sources.len()
    }

    /// The place of an unknown among those of the interval, if it is one of them.
    #[inline]
    fn own(&self, unknown: Unknown) -> Option<usize> {
        let size = DEGREE * self.components;
        let place = (unknown as usize).wrapping_sub(self.interval * size);
        if place < size { Some(place) } else { None }
    }

    #[inline]
    fn column(&self, unknown: Unknown) -> usize {
        match self.own(unknown) {
            Some(place) => place,
            None => self.columns[self.count.wrapping_sub_signed(unknown)],
        }
    }

    /// Gives an unknown a column, unless it has one.
    fn read(&mut self, unknown: Unknown) -> Result<()> {
        let index = self.count.wrapping_sub_signed(unknown);
        if index >= self.columns.len() {
            ensure!(
                index <= REACH_LIMIT,
                LimitReached,
                "the orbit's history needs more than {REACH_LIMIT} numbers; its lags are too long \
                 for its detail, or its states too many"
            );
            self.columns.resize(index + 1, 0);
        }
        if self.own(unknown).is_none() && self.columns[index] == 0 {
            self.columns[index] = self.width();
            self.sources.push(unknown);
        }
        Ok(())
    }

    /// The first component at each node of an interval, counted from time 0.
    fn nodes(&self, interval: isize) -> [Unknown; DEGREE + 1] {
        let (mesh, step) = (&self.linearization.mesh, self.components as isize);
        let is_wrapped = self.forcing.is_some();
        let interval = if is_wrapped { mesh.wrapped(interval) as isize } else { interval };
        let mut nodes =
            std::array::from_fn(|node| (interval * DEGREE as isize + node as isize - 1) * step);
        if is_wrapped && interval == 0 {
            nodes[0] += self.count as isize;
        }
        nodes
    }

    /// The components that are read at a lag.
    fn reads(&self, lag: usize) -> impl Iterator<Item = usize> + use<> {
        let system = &self.linearization.family.system;
        let (n, states) = (system.state_count(), system.outline.lags[lag].reads);
        (0..self.waves.len()).flat_map(move |wave| states.iter().map(move |state| wave * n + state))
    }

    /// Gives columns to one component at the nodes of an interval.
    fn read_nodes(&mut self, interval: isize, component: usize) -> Result<()> {
        self.nodes(interval).into_iter().try_for_each(|first| self.read(first + component as isize))
    }

    /// Gives columns to all that the interval reads. Returns the stencil of each lag at each point.
    fn look_back(&mut self) -> Result<Vec<Stencil>> {
        let (Linearization { family, mesh, instants, spreads, .. }, interval) =
            (self.linearization, self.interval);
        let before = self.nodes(interval as isize)[0];
        (0..self.components).try_for_each(|k| self.read(before + k as isize))?;
        let lag_count = family.system.lag_count();
        let mut stencils: Vec<Stencil> = Vec::with_capacity(DEGREE * lag_count);
        for (node, instant) in (1..=DEGREE).zip(&instants[interval * DEGREE..]) {
            for (lag, &length) in instant.lags.iter().enumerate() {
                // A step of a continuation may pass a lag of zero, and then comes back to it.
                let length = if self.forcing.is_some() { length } else { length.max(0.0) };
                let place = mesh.locate(mesh.time(interval, node) - length);
                let source = mesh.unwrapped(&place);
                if node == 1 || stencils[stencils.len() - lag_count].interval != source {
                    self.reads(lag).try_for_each(|k| self.read_nodes(source, k))?;
                }
                let weights = ELEMENT.basis(place.fraction).values;
                stencils.push(Stencil { interval: source, weights });
            }
        }
        for spread in spreads {
            let weights = &spread.weights[interval * DEGREE..][..DEGREE];
            for &source in weights.iter().flat_map(|it| it.0.keys()) {
                let mut reads = (spread.state..self.components).step_by(family.state_count());
                reads.try_for_each(|k| self.read_nodes(source, k))?;
            }
        }
        Ok(stencils)
    }

    /// The rows of h (δy′ − Σ Aⱼ δy(s − τⱼ) − forcing) = 0.
    fn equations(&self, stencils: &[Stencil]) -> Vec<f64> {
        let (interval, d, size) = (self.interval, self.components, DEGREE * self.components);
        let (width, h) = (self.width(), self.linearization.mesh.length(interval));
        let before = self.nodes(interval as isize)[0];
        let (mut all, mut matrix) = (vec![0.0; size * width], vec![0.0; d * d]);
        for (c, rows) in all.chunks_mut(d * width).enumerate() {
            let instant = &self.linearization.instants[interval * DEGREE + c];
            let slopes = &ELEMENT.differentiation[c + 1];
            self.linearization.couplings(instant, 0, self.waves, &mut matrix);
            for (i, row) in rows.chunks_mut(width).enumerate() {
                row[self.column(before + i as isize)] += slopes[0];
                (0..DEGREE).for_each(|node| row[node * d + i] += slopes[node + 1]);
                add_scaled(&mut row[c * d..], -h, &matrix[i * d..][..d]);
                if let Some(forcing) = self.forcing {
                    add_scaled(&mut row[size..], -h, &forcing[interval * size + c * d + i]);
                }
            }
            let lag_count = instant.lags.len();
            for (lag, stencil) in stencils[c * lag_count..][..lag_count].iter().enumerate() {
                self.linearization.couplings(instant, lag + 1, self.waves, &mut matrix);
                let nodes = self.nodes(stencil.interval);
                for k in self.reads(lag) {
                    let columns = nodes.map(|first| self.column(first + k as isize));
                    for (i, row) in rows.chunks_mut(width).enumerate() {
                        let factor = h * matrix[i * d + k];
                        if factor != 0.0 {
                            zip(&columns, &stencil.weights)
                                .for_each(|(&at, w)| row[at] -= factor * w);
                        }
                    }
                }
            }
        }
        all
    }

    /// Adds the spreads to the equations. Gives the stages at the interval's end, in rows like theirs.
    fn add_spreads(&self, rows: &mut [f64]) -> Vec<f64> {
        let Linearization { family, mesh, spreads, .. } = self.linearization;
        let (interval, n) = (self.interval, family.state_count());
        let (width, h) = (self.width(), mesh.length(interval));
        let mut stages = vec![0.0; self.stages * width];
        let mut later_stages = &mut stages[..];
        for spread in spreads {
            let mut sums = self.weighted_sums(spread);
            if let Some(chain) = &spread.chain {
                for sums in sums.chunks_mut(DEGREE * width) {
                    let first = self.first_source - later_stages.len() / width;
                    let own;
                    (own, later_stages) = later_stages.split_at_mut(chain.stages() * width);
                    chain.advance(h, first, own, sums);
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

    /// What a spread reads: for each wave, a row at each collocation point.
    fn weighted_sums(&self, spread: &Spread) -> Vec<f64> {
        let (n, width) = (self.linearization.family.state_count(), self.width());
        let mut sums = vec![0.0; self.waves.len() * DEGREE * width];
        for (c, weights) in spread.weights[self.interval * DEGREE..][..DEGREE].iter().enumerate() {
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
                            row[self.column(unknown)] += factor * weight;
                        }
                    },
                );
            }
        }
        sums
    }
}
