//! The rates and the linearisation of all nodes together, as sparse matrices.
//!
//! State k of node i is the unknown `i * n + k`.

use std::collections::HashMap;

use super::parts::{Depth, Inflow, PartAt, Past, Request, ZERO, clear};
use super::setup::Setup;
use crate::error::{Error, Result, ensure};
use crate::model::{NetworkPart, Number};
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::numerics::sparse::Entry;
use crate::stability::large::{LargeMatrix, MOST_UNKNOWNS, Term};
use crate::work;

/// The most pairs of nodes that read each other, by a link or through an average.
const MOST_PAIRS: usize = 1_000_000;
/// The bound on the error of an entry in which nothing cancels, over its size.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// An entry whose bound is so many times that has lost digits.
const CANCELLED: f64 = 4.0;

/// What all nodes give at a constant state.
pub(super) struct Assembly {
    pub rates: Vec<Rounded>,
    pub terms: Vec<Term>,
    /// The place of each term. Their order does not depend on the values.
    places: HashMap<Origin, usize>,
}

/// What decides how a term reads the past.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Origin {
    /// The part, its slot and its node, unless the slot reads the present.
    slot: Option<[usize; 3]>,
    /// The bits of the link's lag.
    lag: u64,
}

impl Origin {
    fn new(part: NetworkPart, slot: usize, node: usize, lag: f64) -> Self {
        Self { slot: (slot > 0).then_some([part as usize, slot, node]), lag: lag.to_bits() }
    }
}

impl Setup {
    /// Fails if the coupled problem is too large. The `reason` says why it does not split.
    pub fn check_size(&self, reason: &Error) -> Result<()> {
        let nodes = self.graph.nodes;
        let averaged = if self.parts.has_averages() { nodes.saturating_mul(nodes) } else { 0 };
        ensure!(
            nodes * self.parts.n <= MOST_UNKNOWNS
                && self.graph.link_count().max(averaged) <= MOST_PAIRS,
            LimitReached,
            "the stability of {} does not split into modes, since {reason}; and one coupled problem \
             may have at most {MOST_UNKNOWNS} states and {MOST_PAIRS} pairs of nodes that read each \
             other; take a smaller network, or simulate",
            self.description
        );
        Ok(())
    }

    pub fn matrix(&self, shared: &[f64], state: &[f64]) -> Result<LargeMatrix> {
        LargeMatrix::new(state.len(), None, self.assemble(shared, state, Depth::Slots)?.terms)
    }

    pub fn assemble(&self, shared: &[f64], state: &[f64], depth: Depth) -> Result<Assembly> {
        let (parts, n, nodes) = (&self.parts, self.parts.n, self.graph.nodes);
        let values: Vec<_> = (0..nodes).map(|node| self.values_at(shared, node)).collect();
        let request = |node: usize| Request { values: &values[node], depth, layout: None };
        let state: Vec<_> = state.iter().map(|&x| Number::rounded(x)).collect();
        let own = |node: usize| &state[node * n..][..n];
        let at_node = |node, e: Error| Error::new(e.kind(), format!("at node {node}, {e}"));
        let each = |part: &dyn Fn(usize) -> Result<PartAt>| -> Result<Vec<PartAt>> {
            (0..nodes).map(|node| part(node).map_err(|error| at_node(node, error))).collect()
        };
        let far = each(&|node| parts.far(request(node), own(node)))?;
        let near = each(&|node| parts.near(request(node), own(node)))?;
        let share = Number::rounded(1.0 / nodes as f64);
        let average = |row: usize| share * near.iter().fold(ZERO, |sum, at| sum + at.rows[row]);
        let averages: Vec<_> = (0..near[0].rows.len()).map(average).collect();

        let mut all = Assembly { rates: Vec::new(), terms: Vec::new(), places: HashMap::new() };
        let one = Number::exact(1.0);
        for node in 0..nodes {
            work::check()?;
            let links: Vec<_> = self.graph.links_into(node).collect();
            let inflow =
                |from: usize, weight| Inflow { weight: Number::rounded(weight), far: &far[from] };
            let inflows: Vec<_> = links.iter().map(|it| inflow(it.from, it.weight)).collect();
            let at = parts.node(request(node), own(node), &near[node], &inflows, &averages);
            let at = at.map_err(|error| at_node(node, error))?;
            for (i, row) in at.diffusion.chunks(n).enumerate() {
                let mut rate = at.own.rows[i];
                for (k, &factor) in row.iter().enumerate().filter(|it| clear(*it.1) != 0.0) {
                    for (link, inflow) in links.iter().zip(&inflows) {
                        rate = rate + factor * inflow.weight * (own(link.from)[k] - own(node)[k]);
                    }
                }
                all.rates.push(rate.value);
            }
            if depth == Depth::Rows {
                continue;
            }
            let mut add = |origin, past: Past, from: usize, factor: Number, matrix: &[Number]| {
                let entries = &mut all.term(origin, past).entries;
                for (at, &entry) in matrix.iter().enumerate().filter(|it| clear(*it.1) != 0.0) {
                    let (row, column) = (node * n + at / n, from * n + at % n);
                    let values = with_rounding((factor * entry).value, depth);
                    entries.extend(values.map(|value| Entry { row, column, value }));
                }
            };
            for (index, slot) in at.own.slots.iter().enumerate() {
                let origin = Origin::new(NetworkPart::Node, index, node, 0.0);
                add(origin, slot.past, node, one, &at.own.corner(slot, n));
            }
            let averaged = (0..nodes).filter(|_| parts.has_averages());
            let averaged = averaged.map(|from| (from, share, &at.by_averages));
            for (from, factor, gains) in [(node, one, &at.by_near)].into_iter().chain(averaged) {
                for (index, slot) in near[from].slots.iter().enumerate() {
                    let origin = Origin::new(NetworkPart::Near, index, from, 0.0);
                    add(origin, slot.past, from, factor, &near[from].chained(gains, slot, n));
                }
            }
            for ((link, &Inflow { weight, far }), gains) in
                links.iter().zip(&inflows).zip(&at.by_far)
            {
                let origin = |slot, lag| Origin::new(NetworkPart::Far, slot, link.from, lag);
                for (index, slot) in far.slots.iter().enumerate() {
                    let (past, matrix) = (slot.past.delayed(link.lag), far.chained(gains, slot, n));
                    add(origin(index, link.lag), past, link.from, weight, &matrix);
                }
                let past = Past::NOW.delayed(link.lag);
                add(origin(0, link.lag), past, link.from, weight, &at.diffusion);
                add(origin(0, 0.0), Past::NOW, node, -weight, &at.diffusion);
            }
        }
        Ok(all)
    }
}

/// An entry as numbers that add up to it. A large matrix takes their sizes for the measure of its
/// rounding, so an entry that has lost digits in a difference is given as a difference again.
fn with_rounding(entry: Rounded, depth: Depth) -> impl Iterator<Item = f64> {
    let size = entry.error / ROUNDING;
    let has_cancelled = depth == Depth::Slots && size > CANCELLED * entry.value.abs();
    let values = if has_cancelled { [entry.value + size, -size] } else { [entry.value, 0.0] };
    values.into_iter().filter(|&value| value != 0.0)
}

impl Assembly {
    fn term(&mut self, origin: Origin, past: Past) -> &mut Term {
        let place = *self.places.entry(origin).or_insert_with(|| {
            let (reading, lag) = (past.reading(&clear), clear(past.lag));
            self.terms.push(Term { reading, lag, entries: Vec::new() });
            self.terms.len() - 1
        });
        &mut self.terms[place]
    }
}
