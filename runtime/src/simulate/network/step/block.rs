//! The equations of a step at some consecutive nodes. A block is the work of one thread.
//!
//! A sweep has two halves, between which all blocks meet. In [`send`](Block::send) a node reads its
//! own past and writes its series. In [`receive`](Block::receive) it reads those of the others.

use std::ops::Range;

use super::links::{Lags, LinkTerms, Sent};
use super::operands::{Misread, Operands, Sources};
use super::stages::Stages;
use super::switches::{Span, Switches};
use super::tolerance::{Tolerance, Worst};
use crate::model::Sum;
use crate::numerics::rounding::ROUNDING;
use crate::numerics::scalar::Scalar;
use crate::simulate::collocation::nodes::{Instructions, Nodes, with_best_instructions};
use crate::simulate::network::part::{Part, Sites};
use crate::simulate::network::past::FLOOR;
use crate::simulate::network::system::{Series, System};
use crate::simulate::network::track::{Polynomial, Times};

/// The far or the near part.
pub(super) struct End {
    pub operands: Operands,
    pub rows: Vec<Nodes>,
}

pub(super) struct Block {
    pub nodes: Range<usize>,
    pub stages: Stages,
    pub node: Operands,
    pub far: Option<End>,
    pub near: Option<End>,
    pub link: Option<LinkTerms>,
    /// Each near row, summed over the block.
    pub near_totals: Vec<Nodes>,
    /// The largest size of each series in the last step that was checked.
    pub series_sizes: Vec<f64>,
    /// The largest error of a series or a switch in that step.
    pub worst: Worst,
    /// The sums of each node over its links with long lags.
    settled: Vec<Nodes>,
    scratch: Vec<Nodes>,
}

/// Where a block writes its series: at the stages, and as polynomials if links have lags.
pub(super) struct Outbox<'a> {
    pub now: &'a mut [Nodes],
    pub polynomials: &'a mut [Polynomial],
}

/// What is the same for all blocks in a sweep.
#[derive(Clone, Copy)]
pub(super) struct Sweep<'a> {
    pub system: &'a System,
    pub times: &'a Times,
    pub tolerance: &'a Tolerance,
    pub is_first: bool,
}

impl Sweep<'_> {
    /// Whether it evaluates the rates at the start of a step.
    fn is_start(&self) -> bool {
        self.times.length == 0.0
    }
}

impl Operands {
    fn span<'a>(
        &'a mut self,
        part: &'a Part,
        times: &Times,
        node: usize,
    ) -> (&'a mut Switches, Span<'a>) {
        let span = Span {
            part,
            times: times.stages,
            entries: &self.entries,
            offset: 0,
            node,
            is_of_nodes: true,
        };
        (&mut self.switches, span)
    }

    fn evaluate(&mut self, part: &Part, sweep: Sweep<'_>, first: usize, rows: &mut [Nodes]) {
        if sweep.is_start() {
            let (switches, span) = self.span(part, sweep.times, first);
            switches.take_sides(span, sweep.tolerance);
        }
        part.evaluate(self.sites(sweep.times), rows);
    }
}

impl Block {
    pub fn new(system: &System, nodes: Range<usize>) -> Self {
        let end = |part: &Part| End {
            operands: Operands::new(part, nodes.clone()),
            rows: vec![Nodes::ZERO; nodes.len() * part.rows],
        };
        Self {
            stages: Stages::new(nodes.len(), system.state_count()),
            node: Operands::new(&system.node, nodes.clone()),
            far: system.far.as_ref().map(end),
            near: system.near.as_ref().map(end),
            link: system.link.as_ref().map(|part| LinkTerms::new(system, part, nodes.clone())),
            near_totals: vec![Nodes::ZERO; system.near.as_ref().map_or(0, |near| near.rows)],
            series_sizes: vec![0.0; system.series.len()],
            worst: Worst::default(),
            settled: vec![Nodes::ZERO; nodes.len() * system.series.len()],
            scratch: Vec::new(),
            nodes,
        }
    }

    /// About the bytes that the blocks of a system take.
    pub fn bytes(system: &System) -> f64 {
        let of_part = |part: &Part| {
            (part.entry_count() + part.rows) * size_of::<Nodes>()
                + part.outline.switches.len() * Switches::BYTES
        };
        let own = (3 * system.state_count() + 2 * system.series.len()) * size_of::<Nodes>();
        let of_link =
            system.link.as_ref().map_or(0, |it| it.outline.switches.len() * Switches::BYTES);
        let of_node = own + system.parts().map(of_part).sum::<usize>();
        of_node as f64 * system.node_count() as f64
            + of_link as f64 * system.graph().link_count() as f64
    }

    /// Those of the node, far, near and link parts.
    pub fn switches(&mut self) -> [Option<&mut Switches>; 4] {
        let [far, near] = [&mut self.far, &mut self.near]
            .map(|end| end.as_mut().map(|it| &mut it.operands.switches));
        [
            Some(&mut self.node.switches),
            far,
            near,
            self.link.as_mut().map(|link| &mut link.switches),
        ]
    }

    pub fn misread(&self) -> Option<Misread> {
        let ends = self.far.iter().chain(&self.near).map(|end| end.operands.misread());
        ends.fold(self.node.misread(), Misread::join)
    }

    /// Without an `outbox` the series are left as they are, since no link reads this step.
    pub fn send(&mut self, sweep: Sweep<'_>, from: Sources<'_>, outbox: Option<Outbox<'_>>) {
        let (system, first, stages) = (sweep.system, self.nodes.start, &self.stages.values);
        with_best_instructions(
            #[inline(always)]
            |cpu| {
                self.node.fill(cpu, &system.node, stages, from);
                if let (Some(near), Some(part)) = (&mut self.near, &system.near) {
                    near.operands.fill(cpu, part, stages, from);
                    near.operands.evaluate(part, sweep, first, &mut near.rows);
                    self.near_totals.fill(Nodes::ZERO);
                    for rows in near.rows.chunks_exact(part.rows) {
                        self.near_totals
                            .iter_mut()
                            .zip(rows)
                            .for_each(|(sum, row)| *sum = *sum + *row);
                    }
                }
                if let (Some(far), Some(part)) = (&mut self.far, &system.far) {
                    if outbox.is_some() || from.is_first {
                        far.operands.fill(cpu, part, stages, from);
                    }
                    if outbox.is_some() {
                        far.operands.evaluate(part, sweep, first, &mut far.rows);
                    }
                }
                if let Some(outbox) = outbox {
                    outbox.write(
                        cpu,
                        sweep,
                        stages,
                        self.far.as_ref().map_or(&[], |far| &far.rows),
                    );
                }
            },
        );
    }

    /// Writes the rates. `averages` are those of the near rows.
    pub fn receive(&mut self, sweep: Sweep<'_>, sent: Sent<'_>, averages: &[Nodes]) {
        let (system, first) = (sweep.system, self.nodes.start);
        let (states, series, count) =
            (system.state_count(), system.series.len(), system.node.entry_count());
        let link_rows = system.link.as_ref().map_or(0, |link| link.rows);
        let has_short = sweep.times.is_short(system.link_lags[0]);
        let has_long = !sweep.times.is_short(system.link_lags[1]);
        let is_summed = system.sums.iter().any(|sum| matches!(sum, Sum::Far(_)))
            || !system.diffusion.is_empty();
        self.scratch.resize(series + link_rows + self.settled.len(), Nodes::ZERO);
        with_best_instructions(
            #[inline(always)]
            |cpu| {
                let (read, rest) = self.scratch.split_at_mut(series);
                let (of_links, arrived) = rest.split_at_mut(link_rows);
                for (site, node) in self.nodes.clone().enumerate() {
                    let settled = &mut self.settled[site * series..][..series];
                    if sweep.is_first {
                        settled.fill(Nodes::ZERO);
                        if has_long && is_summed {
                            sent.add(cpu, node, Lags::Long, read, settled);
                        }
                    }
                    let arrived = &mut arrived[site * series..][..series];
                    arrived.iter_mut().zip(settled).for_each(|(sum, settled)| *sum = *settled);
                    if has_short && is_summed {
                        sent.add(cpu, node, Lags::Short, read, arrived);
                    }
                    if let (Some(link), Some(part)) = (&mut self.link, &system.link) {
                        link.gather(cpu, part, sent, node, near_rows(&self.near, system, site));
                        if sweep.is_start() {
                            let (switches, span) = link.span(part, sweep.times);
                            switches.take_sides(span, sweep.tolerance);
                        }
                        link.sum(part, sweep.times, of_links);
                    }
                    for (entry, sum) in
                        self.node.entries[site * count + states..].iter_mut().zip(&system.sums)
                    {
                        *entry = match *sum {
                            Sum::Weights => Nodes::all(system.degrees[node]),
                            Sum::Far(series) => arrived[series],
                            Sum::Link(row) => of_links[row],
                            Sum::Average(row) => averages[row],
                        };
                    }
                }
                let Stages { values, rates, .. } = &mut self.stages;
                self.node.evaluate(&system.node, sweep, first, rates);
                for term in &system.diffusion {
                    for (site, node) in self.nodes.clone().enumerate() {
                        let own =
                            Nodes::all(system.degrees[node]) * values[site * states + term.state];
                        let laplacian = arrived[site * series + term.series] - own;
                        let rate = &mut rates[site * states + term.equation];
                        *rate = *rate + Nodes::all(term.coefficients[node]) * laplacian;
                    }
                }
            },
        );
    }

    /// Measures how well the `polynomials` of the series follow the far rows. A row may be off by
    /// what the errors of the states do to it.
    pub fn check_series(&mut self, sweep: Sweep<'_>, polynomials: &[Polynomial]) {
        let (system, tolerance) = (sweep.system, sweep.tolerance);
        let (Some(far), Some(part)) = (&self.far, &system.far) else { return };
        let (sites, count, width) =
            (far.operands.sites(sweep.times), part.entry_count(), part.width());
        self.scratch.resize(sites.entries.len() + far.rows.len(), Nodes::ZERO);
        let (entries, moved) = self.scratch.split_at_mut(sites.entries.len());
        with_best_instructions(
            #[inline(always)]
            |_| {
                for entry in 0..count {
                    let is_state =
                        entry < part.outline.first_mean() && entry % width < system.state_count();
                    let floor = if is_state { tolerance.allowed(entry % width, 0.0) } else { 0.0 };
                    // Unequal parts, so that they do not cancel in a difference.
                    let share = Nodes::all(1.0 / (1 + entry % 3) as f64);
                    let (relative, floor) =
                        (Nodes::all(tolerance.relative.max(ROUNDING)), Nodes::all(floor));
                    for index in (entry..entries.len()).step_by(count) {
                        let own = sites.entries[index];
                        entries[index] = own + share * (relative * own.abs() + floor);
                    }
                }
                let times = sites.times + sites.times.abs() * Nodes::all(f64::EPSILON);
                part.evaluate(Sites { entries, times, ..sites }, moved);
                for (index, series) in system.series.iter().enumerate() {
                    let Series::Row(row) = *series else { continue };
                    let floor = FLOOR * tolerance.series_peaks[index];
                    self.series_sizes[index] = 0.0;
                    for site in 0..self.nodes.len() {
                        let own = far.rows[site * part.rows + row];
                        let (size, spread) =
                            (own.magnitude(), (moved[site * part.rows + row] - own).magnitude());
                        let allowed =
                            tolerance.relative.max(ROUNDING) * (size + floor) + spread.max(0.0);
                        let error = polynomials[site * system.series.len() + index].tail();
                        let ratio = error / (allowed + f64::MIN_POSITIVE);
                        self.worst.include(Worst { ratio, error, state: None });
                        self.series_sizes[index] = f64::max(self.series_sizes[index], size);
                    }
                }
            },
        );
    }

    /// Searches the step for flips.
    pub fn search_switches(&mut self, sweep: Sweep<'_>, sent: Sent<'_>) {
        let (system, first) = (sweep.system, self.nodes.start);
        self.switches().into_iter().flatten().for_each(|switches| switches.flips.clear());
        let ends =
            [&mut self.far, &mut self.near].into_iter().flatten().map(|end| &mut end.operands);
        for (operands, part) in [&mut self.node].into_iter().chain(ends).zip(system.parts()) {
            let (switches, span) = operands.span(part, sweep.times, first);
            switches.search(span, sweep.tolerance, &mut self.worst);
        }
        let (Some(link), Some(part)) = (&mut self.link, &system.link) else { return };
        for (site, node) in
            self.nodes.clone().enumerate().filter(|_| !part.outline.switches.is_empty())
        {
            let near = near_rows(&self.near, system, site);
            with_best_instructions(|cpu| link.gather(cpu, part, sent, node, near));
            let (switches, span) = link.span(part, sweep.times);
            switches.search(span, sweep.tolerance, &mut self.worst);
        }
    }
}

/// Those of one site.
#[inline(always)]
pub(super) fn near_rows<'a>(near: &'a Option<End>, system: &System, site: usize) -> &'a [Nodes] {
    match (near, &system.near) {
        (Some(near), Some(part)) => &near.rows[site * part.rows..][..part.rows],
        _ => &[],
    }
}

impl Outbox<'_> {
    #[inline(always)]
    fn write(self, cpu: Instructions, sweep: Sweep<'_>, stages: &[Nodes], far_rows: &[Nodes]) {
        let (system, states) = (sweep.system, sweep.system.state_count());
        let rows = system.far.as_ref().map_or(0, |far| far.rows);
        for (site, values) in self.now.chunks_exact_mut(system.series.len()).enumerate() {
            for (value, series) in values.iter_mut().zip(&system.series) {
                *value = match *series {
                    Series::Row(row) => far_rows[site * rows + row],
                    Series::State(state) => stages[site * states + state],
                };
            }
        }
        for (polynomial, values) in self.polynomials.iter_mut().zip(&*self.now) {
            let base = if sweep.is_start() { values.last() } else { polynomial.base };
            *polynomial = Polynomial::through(cpu, base, *values);
        }
    }
}
