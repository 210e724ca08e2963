//! What arrives along the links into a node.

use super::switches::{Span, Switches};
use crate::network::Links;
use crate::simulate::collocation::nodes::{Instructions, Nodes};
use crate::simulate::network::part::{Part, Sites};
use crate::simulate::network::system::System;
use crate::simulate::network::track::{Times, Track};

/// The series of all nodes.
#[derive(Clone, Copy)]
pub(super) struct Sent<'a> {
    pub system: &'a System,
    pub times: &'a Times,
    /// At the stages.
    pub now: &'a [Nodes],
    pub track: &'a Track,
    /// Their sums over all nodes, as the links of a complete graph read them.
    pub totals: &'a [Nodes],
}

/// Which of the links into a node a sum takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lags {
    /// Those that read before the step, and so give the same in each iteration.
    Long,
    Short,
}

impl Sent<'_> {
    /// Writes the first series of a node, as a link with this lag reads them.
    #[inline(always)]
    pub fn read(&self, cpu: Instructions, node: usize, lag: f64, values: &mut [Nodes]) {
        if lag == 0.0 {
            values.iter_mut().zip(&self.now[node * self.track.width..]).for_each(|(a, b)| *a = *b);
        } else {
            self.track.read(cpu, self.times, lag, node, values);
        }
    }

    /// Adds what some links bring to the `sums`. `read` is room for as many.
    #[inline(always)]
    pub fn add(
        &self,
        cpu: Instructions,
        node: usize,
        lags: Lags,
        read: &mut [Nodes],
        sums: &mut [Nodes],
    ) {
        let is_taken = |lag: f64| self.times.is_short(lag) == (lags == Lags::Short);
        match &self.system.graph().links {
            &Links::Complete { weight, lag } if is_taken(lag) && !self.totals.is_empty() => {
                self.read(cpu, node, lag, read);
                for ((sum, own), total) in sums.iter_mut().zip(&*read).zip(self.totals) {
                    *sum = *sum + Nodes::all(weight) * (*total - *own);
                }
            }
            Links::Complete { .. } => {}
            Links::Listed(links) => {
                for link in links.of(node) {
                    if is_taken(links.lags[link]) {
                        self.read(cpu, links.from[link] as usize, links.lags[link], read);
                        let weight = Nodes::all(links.weights[link]);
                        sums.iter_mut()
                            .zip(&*read)
                            .for_each(|(sum, it)| *sum = *sum + weight * *it);
                    }
                }
            }
        }
    }
}

/// The link part on the links into the nodes of a block, one node at a time.
pub(super) struct LinkTerms {
    /// The place of each node's first link among those of the block.
    offsets: Vec<usize>,
    first: usize,
    /// The node whose links the entries are of.
    node: usize,
    entries: Vec<Nodes>,
    weights: Vec<f64>,
    rows: Vec<Nodes>,
    pub switches: Switches,
}

impl LinkTerms {
    pub fn new(system: &System, part: &Part, nodes: std::ops::Range<usize>) -> Self {
        let (first, mut offsets) = (nodes.start, vec![0]);
        for node in nodes {
            offsets.push(offsets[node - first] + system.graph().links_into(node).size_hint().0);
        }
        let switches = Switches::new(part, offsets[offsets.len() - 1]);
        let (entries, weights, rows) = (Vec::new(), Vec::new(), Vec::new());
        Self { offsets, first, node: first, entries, weights, rows, switches }
    }

    /// Fills the entries for the links into a node, whose near rows are given.
    #[inline(always)]
    pub fn gather(
        &mut self,
        cpu: Instructions,
        part: &Part,
        sent: Sent<'_>,
        node: usize,
        near: &[Nodes],
    ) {
        let (count, far_rows) =
            (part.entry_count(), sent.system.far.as_ref().map_or(0, |far| far.rows));
        let links = self.offsets[node - self.first + 1] - self.offsets[node - self.first];
        self.node = node;
        self.entries.resize(links * count, Nodes::ZERO);
        self.weights.clear();
        for (link, entries) in
            sent.system.graph().links_into(node).zip(self.entries.chunks_exact_mut(count))
        {
            sent.read(cpu, link.from, link.lag, &mut entries[..far_rows]);
            entries[far_rows..].iter_mut().zip(near).for_each(|(entry, row)| *entry = *row);
            self.weights.push(link.weight);
        }
    }

    /// Those that were gathered last.
    pub fn sites(&self, part: &Part, times: &Times) -> Sites<'_> {
        let first = self.offsets[self.node - self.first] * part.outline.switches.len();
        Sites {
            first: 0,
            times: times.stages,
            entries: &self.entries,
            sides: &self.switches.sides[first..],
        }
    }

    /// The same, for their switches to work on.
    pub fn span<'a>(&'a mut self, part: &'a Part, times: &Times) -> (&'a mut Switches, Span<'a>) {
        let (offset, entries) = (self.offsets[self.node - self.first], &self.entries);
        let span = Span {
            part,
            times: times.stages,
            entries,
            offset,
            node: self.node,
            is_of_nodes: false,
        };
        (&mut self.switches, span)
    }

    /// Writes the weighted sum of each row over those links.
    #[inline(always)]
    pub fn sum(&mut self, part: &Part, times: &Times, sums: &mut [Nodes]) {
        let mut rows = std::mem::take(&mut self.rows);
        rows.resize(self.weights.len() * part.rows, Nodes::ZERO);
        part.evaluate(self.sites(part, times), &mut rows);
        sums.fill(Nodes::ZERO);
        for (rows, &weight) in rows.chunks_exact(part.rows).zip(&self.weights) {
            sums.iter_mut()
                .zip(rows)
                .for_each(|(sum, row)| *sum = *sum + Nodes::all(weight) * *row);
        }
        self.rows = rows;
    }
}
