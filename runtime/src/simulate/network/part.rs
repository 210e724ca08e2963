//! One of a model's kernels over many nodes or links. Only the loop in lanes is compiled for each model.

use std::sync::Arc;

use fearless_simd::prelude::*;
use fearless_simd::{Level, f64x8};

use crate::model::{
    Arguments, ErasedModel, Kernel, LagKind, Moment, NoMemory, Outline, PartUser, Routine,
};
use crate::network::NodeValues;
use crate::numerics::array::Array;
use crate::numerics::lanes::{Instructions, Lanes};
use crate::simulate::collocation::nodes::{NODES, Nodes};

/// The macro forces rates up to this size inline. Larger ones may miss the wide instructions.
const MOST_OPERATIONS: usize = 1000;

/// What a part is evaluated on. A *site* is a node, or for the link part a link.
#[derive(Clone, Copy)]
pub(super) struct Sites<'a> {
    /// The index of the first, whose constants come first.
    pub first: usize,
    pub times: Nodes,
    /// Those of each site, one site after another. So are the sides of the switches.
    pub entries: &'a [Nodes],
    pub sides: &'a [f64],
}

type InLanes = fn(&Part, Sites<'_>, &mut [Nodes]);

/// A kernel with its type erased.
#[derive(Clone)]
pub(super) struct Code {
    model: ErasedModel,
    in_lanes: Option<InLanes>,
}

/// Makes [`Code`] of a part.
pub(super) struct AsCode;

impl PartUser for AsCode {
    type Output = Code;

    fn take<K: Kernel<W>, const W: usize>(self, part: &K) -> Code {
        Code { model: ErasedModel::of(part), in_lanes: in_lanes::<K, W>() }
    }
}

fn in_lanes<K: Kernel<W>, const W: usize>() -> Option<InLanes> {
    if const { K::OUTLINE.operations > MOST_OPERATIONS } {
        return None;
    }
    #[cfg(target_arch = "x86_64")]
    if Level::new().as_avx2().is_some() {
        return Some(evaluate::<K, W, fearless_simd::Avx2>);
    }
    #[cfg(target_arch = "aarch64")]
    if Level::new().as_neon().is_some() {
        return Some(evaluate::<K, W, fearless_simd::Neon>);
    }
    None
}

/// Two sites fill the lanes. An odd one at the end is taken twice.
fn evaluate<K: Kernel<W>, const W: usize, S: Instructions>(
    part: &Part,
    sites: Sites<'_>,
    rows: &mut [Nodes],
) {
    S::proof().vectorize(
        #[inline(always)]
        || {
            let zero = Lanes::<S>::splat(0.0);
            let mut constants = K::PerConstant::filled(zero);
            let (mut sides, mut slots) = (K::PerSwitch::filled(zero), K::PerEntry::filled(zero));
            let (constants, sides, slots) = (constants.as_mut(), sides.as_mut(), slots.as_mut());
            let (count, time) =
                (sites.entries.len() / slots.len(), pair(&sites.times, &sites.times));
            for a in (0..count).step_by(2) {
                let b = (a + 1).min(count - 1);
                if a == 0 || part.differs() {
                    spread(
                        constants,
                        part.constants(sites.first + a),
                        part.constants(sites.first + b),
                    );
                }
                let (switches, entries) = (sides.len(), slots.len());
                spread(sides, &sites.sides[a * switches..], &sites.sides[b * switches..]);
                let (left, right) = (
                    &sites.entries[a * entries..][..entries],
                    &sites.entries[b * entries..][..entries],
                );
                for entry in 0..entries {
                    slots[entry] = pair(&left[entry], &right[entry]);
                }
                let results = K::rates(&Arguments { constants, time, slots, sides: Some(sides) });
                for (row, Lanes([left, right])) in results.iter().take(part.rows).enumerate() {
                    left.store_slice(&mut rows[a * part.rows + row].0);
                    right.store_slice(&mut rows[b * part.rows + row].0);
                }
            }
        },
    );
}

#[inline(always)]
fn pair<S: Instructions>(left: &Nodes, right: &Nodes) -> Lanes<S> {
    Lanes([f64x8::from_slice(S::proof(), &left.0), f64x8::from_slice(S::proof(), &right.0)])
}

#[inline(always)]
fn spread<S: Instructions>(lanes: &mut [Lanes<S>], left: &[f64], right: &[f64]) {
    for (index, lanes) in lanes.iter_mut().enumerate() {
        *lanes =
            Lanes([f64x8::splat(S::proof(), left[index]), f64x8::splat(S::proof(), right[index])]);
    }
}

/// A kernel with the constants of every node.
#[derive(Clone)]
pub(super) struct Part {
    /// It has the constants that all nodes share.
    pub model: ErasedModel,
    pub outline: &'static Outline,
    /// How many of its rates are rows.
    pub rows: usize,
    in_lanes: Option<InLanes>,
    /// Those of each node, if they differ.
    by_node: Option<Arc<[f64]>>,
}

impl Part {
    /// Every site has the `values`, but for those that are given `per_node`.
    pub fn new(code: &Code, rows: usize, values: &[f64], per_node: &[NodeValues]) -> Self {
        let mut model = code.model.clone();
        model.constants[..values.len()].copy_from_slice(values);
        (model.routines.prepare)(&mut model.constants);
        let by_node = per_node.first().map(|first| {
            let (mut moved, mut all) = (model.constants.clone(), Vec::new());
            for node in 0..first.values.len() {
                per_node.iter().for_each(|given| moved[given.index] = given.values[node]);
                (model.routines.prepare)(&mut moved);
                all.extend_from_slice(&moved);
            }
            all.into()
        });
        Self { outline: model.outline, model, rows, in_lanes: code.in_lanes, by_node }
    }

    #[inline(always)]
    pub fn differs(&self) -> bool {
        self.by_node.is_some()
    }

    #[inline(always)]
    pub fn constants(&self, node: usize) -> &[f64] {
        let count = self.model.constants.len();
        self.by_node.as_ref().map_or(&self.model.constants, |all| &all[node * count..][..count])
    }

    /// The number of its arguments, and so of the entries in a slot.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.outline.states.len()
    }

    #[inline(always)]
    pub fn entry_count(&self) -> usize {
        self.outline.entry_count()
    }

    /// The length of a lag at a node, if it is constant.
    #[inline]
    pub fn constant_lag(&self, lag: usize, node: usize) -> Option<f64> {
        let length = || (self.model.lag)(lag, &Arguments::of_constants(self.constants(node)));
        (self.outline.lags[lag].kind == LagKind::Constant).then(|| length().max(0.0))
    }

    pub fn constant_lags(&self, node: usize) -> impl Iterator<Item = f64> {
        (0..self.outline.lags.len()).filter_map(move |lag| self.constant_lag(lag, node))
    }

    /// The lag of a read of an input.
    pub fn input_lag(&self, read: usize, node: usize, time: f64) -> f64 {
        let at = Moment::new(self.constants(node), time);
        (self.model.functional)(self.outline.input_reads[read].lag, &at, &mut NoMemory)
    }

    /// Writes the rows of each site, one site after another.
    pub fn evaluate(&self, sites: Sites<'_>, rows: &mut [Nodes]) {
        match self.in_lanes {
            Some(in_lanes) => in_lanes(self, sites, rows),
            None => (rows.chunks_mut(self.rows).enumerate())
                .for_each(|(site, rows)| self.evaluate_site(sites, site, true, rows)),
        }
        if !self.outline.switches.is_empty() {
            // A branch may have no value past its edge, as a root has none.
            for (site, rows) in rows.chunks_mut(self.rows).enumerate() {
                if !rows.iter().all(Nodes::is_finite) {
                    self.evaluate_site(sites, site, false, rows);
                }
            }
        }
    }

    #[cold]
    fn evaluate_site(&self, sites: Sites<'_>, site: usize, holds_sides: bool, rows: &mut [Nodes]) {
        let (mut sample, mut results) = (Sample::default(), vec![0.0; self.width()]);
        for stage in 0..NODES {
            sample.take(self, sites, site, stage);
            let at = sample.arguments(self);
            let at = Arguments { sides: at.sides.filter(|_| holds_sides), ..at };
            (self.model.routines.rates)(&at, &mut results);
            rows.iter_mut().zip(&results).for_each(|(row, result)| row.0[stage] = *result);
        }
    }
}

/// One site at one stage.
#[derive(Default)]
pub(super) struct Sample {
    site: usize,
    pub time: f64,
    pub entries: Vec<f64>,
    pub sides: Vec<f64>,
}

impl Sample {
    /// `site` counts from the first of `sites`.
    #[inline]
    pub fn take(&mut self, part: &Part, sites: Sites<'_>, site: usize, stage: usize) {
        let (entries, switches) = (part.entry_count(), part.outline.switches.len());
        (self.site, self.time) = (sites.first + site, sites.times.0[stage]);
        self.entries.clear();
        self.entries
            .extend(sites.entries[site * entries..][..entries].iter().map(|it| it.0[stage]));
        self.sides.clear();
        self.sides.extend_from_slice(&sites.sides[site * switches..][..switches]);
    }

    #[inline]
    pub fn arguments<'a>(&'a self, part: &'a Part) -> Arguments<'a, f64> {
        let constants = part.constants(self.site);
        Arguments { constants, time: self.time, slots: &self.entries, sides: Some(&self.sides) }
    }

    /// The `count` results of a routine.
    #[inline]
    pub fn apply(&self, part: &Part, routine: Routine, count: usize, results: &mut Vec<f64>) {
        results.clear();
        results.resize(count, 0.0);
        routine(&self.arguments(part), results);
    }
}
