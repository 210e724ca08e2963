//! The derivative of all rates in the stages of all nodes, in the middle of a step.
//!
//! A lag counts by its overlap with the step. A sum over all nodes is one more unknown, whose row
//! follows those of the states, so that the matrix stays sparse.

use super::block::{Block, near_rows};
use super::factors::Entry;
use super::links::Sent;
use super::operands::Operands;
use crate::model::Sum;
use crate::simulate::collocation::nodes::{NODES, with_best_instructions};
use crate::simulate::network::part::{Part, Sample, Sites};
use crate::simulate::network::system::{Series, System};
use crate::simulate::network::track::Times;

/// With more entries between nodes than this, they are only measured.
const MOST_ENTRIES: usize = 20_000_000;

#[derive(Default)]
pub(super) struct Jacobian {
    /// The unknowns, with the sums.
    pub size: usize,
    /// The entries within a node, and those between nodes.
    pub own: Vec<Entry>,
    pub coupling: Vec<Entry>,
    /// For each state of each node, the moduli of its entries in the same state of other nodes.
    pub pulls: Vec<f64>,
    /// For each node, the derivative of each series in each state.
    of_series: Vec<f64>,
    sample: Sample,
    slots: Vec<f64>,
}

impl Jacobian {
    pub fn is_complete(&self) -> bool {
        self.coupling.len() < MOST_ENTRIES
    }

    /// Writes the derivative of each row in each argument. `lags` are the site's.
    fn of_site(
        &mut self,
        part: &Part,
        sites: Sites<'_>,
        site: usize,
        overlaps: impl Iterator<Item = f64>,
        matrix: &mut Vec<f64>,
    ) {
        let square = part.width().pow(2);
        self.sample.take(part, sites, site, NODES / 2);
        self.sample.apply(
            part,
            part.model.routines.jacobians,
            (part.outline.lags.len() + 1) * square,
            &mut self.slots,
        );
        matrix.clear();
        matrix.resize(square, 0.0);
        for (slot, overlap) in self.slots.chunks(square).zip([1.0].into_iter().chain(overlaps)) {
            // An infinite slope, as of a square root at zero, guides no correction.
            let finite = matrix.iter_mut().zip(slot).filter(|(_, entry)| entry.is_finite());
            finite.for_each(|(sum, entry)| *sum += overlap * entry);
        }
    }

    fn of_node(
        &mut self,
        part: &Part,
        operands: &Operands,
        times: &Times,
        site: usize,
        matrix: &mut Vec<f64>,
    ) {
        let lags = &operands.lags[site * part.outline.lags.len()..];
        self.of_site(
            part,
            operands.sites(times),
            site,
            lags.iter().map(|&lag| times.overlap(lag)),
            matrix,
        );
    }

    fn differentiate_series(&mut self, system: &System, blocks: &[Block], times: &Times) {
        let (states, mut matrix) = (system.state_count(), Vec::new());
        let width = system.far.as_ref().map_or(0, Part::width);
        self.of_series.clear();
        for (block, site) in
            blocks.iter().flat_map(|it| (0..it.nodes.len()).map(move |site| (it, site)))
        {
            if let (Some(far), Some(part)) = (&block.far, &system.far) {
                self.of_node(part, &far.operands, times, site, &mut matrix);
            }
            for series in &system.series {
                self.of_series.extend((0..states).map(|k| match *series {
                    Series::Row(row) => matrix[row * width + k],
                    Series::State(state) => f64::from(state == k),
                }));
            }
        }
    }

    pub fn assemble(&mut self, blocks: &mut [Block], sent: Sent<'_>) {
        let (system, times) = (sent.system, sent.times);
        let (states, series) = (system.state_count(), system.series.len());
        let unknowns = system.node_count() * states;
        let is_coupled = times.is_short(system.link_lags[0]);
        self.size = unknowns + series + system.near.as_ref().map_or(0, |near| near.rows);
        self.own.clear();
        self.coupling.clear();
        self.pulls.clear();
        self.pulls.resize(unknowns, 0.0);
        if is_coupled {
            self.differentiate_series(system, blocks, times);
        }
        let mut local = Local::default();
        for block in blocks {
            for (site, node) in block.nodes.clone().enumerate() {
                self.of_node(&system.node, &block.node, times, site, &mut local.node);
                if let (Some(near), Some(part)) = (&block.near, &system.near) {
                    self.of_node(part, &near.operands, times, site, &mut local.near);
                }
                local.split(system, node);
                self.add_averages(system, node, &local);
                if let (Some(link), Some(part)) = (&mut block.link, &system.link) {
                    let near = near_rows(&block.near, system, site);
                    with_best_instructions(|cpu| link.gather(cpu, part, sent, node, near));
                    self.add_links(system, times, node, Some(link.sites(part, times)), &mut local);
                } else if let Some([weight, lag]) = system.all_to_all().filter(|_| is_coupled) {
                    self.add_totals(system, node, weight * times.overlap(lag), &mut local);
                } else if is_coupled {
                    self.add_links(system, times, node, None, &mut local);
                }
                for (index, &value) in local.own.iter().enumerate() {
                    push(
                        &mut self.own,
                        node * states + index / states,
                        node * states + index % states,
                        value,
                    );
                }
            }
        }
    }

    fn add_averages(&mut self, system: &System, node: usize, local: &Local) {
        let (states, nodes, width) =
            (system.state_count(), system.node_count(), system.node.width());
        for (index, sum) in system.sums.iter().enumerate() {
            let (Sum::Average(row), Some(near)) = (*sum, &system.near) else { continue };
            let unknown = nodes * states + system.series.len() + row;
            for k in 0..states {
                let (by_sum, of_row) =
                    (local.node[k * width + states + index], local.near[row * near.width() + k]);
                push(&mut self.coupling, node * states + k, unknown, by_sum);
                push(&mut self.coupling, unknown, node * states + k, of_row / nodes as f64);
                self.pulls[node * states + k] += (by_sum * of_row).abs();
            }
        }
    }

    /// For a complete graph: the sums over all nodes, less the node's own term.
    fn add_totals(&mut self, system: &System, node: usize, weight: f64, local: &mut Local) {
        let (states, nodes, count) =
            (system.state_count(), system.node_count(), system.series.len());
        for series in 0..count {
            let of_series = &self.of_series[(node * count + series) * states..][..states];
            for i in 0..states {
                let by_sum = weight * local.by_series[i * count + series];
                push(&mut self.coupling, node * states + i, nodes * states + series, by_sum);
                push(&mut self.coupling, nodes * states + series, node * states + i, of_series[i]);
                self.pulls[node * states + i] += (by_sum * of_series[i]).abs() * nodes as f64;
                local.own[i * states..]
                    .iter_mut()
                    .zip(of_series)
                    .for_each(|(own, it)| *own -= by_sum * it);
            }
        }
    }

    /// `sites` are the links, if there is a link part.
    fn add_links(
        &mut self,
        system: &System,
        times: &Times,
        node: usize,
        sites: Option<Sites<'_>>,
        local: &mut Local,
    ) {
        let (states, count) = (system.state_count(), system.series.len());
        for (site, link) in system.graph().links_into(node).enumerate() {
            local.along.clone_from(&local.by_series);
            if let (Some(sites), Some(part)) = (sites, &system.link) {
                self.of_site(part, sites, site, [].into_iter(), &mut local.link);
                local.add_link_part(system, part, link.weight);
            }
            if !times.is_short(link.lag) {
                continue;
            }
            let (weight, is_kept) = (link.weight * times.overlap(link.lag), self.is_complete());
            let of_series = &self.of_series[link.from * count * states..];
            for (i, k) in (0..states).flat_map(|i| (0..states).map(move |k| (i, k))) {
                let terms = (0..count)
                    .map(|series| local.along[i * count + series] * of_series[series * states + k]);
                let value = weight * terms.sum::<f64>();
                self.pulls[node * states + i] += if i == k { value.abs() } else { 0.0 };
                if is_kept {
                    push(&mut self.coupling, node * states + i, link.from * states + k, value);
                }
            }
        }
    }
}

fn push(entries: &mut Vec<Entry>, row: usize, column: usize, value: f64) {
    if value != 0.0 {
        entries.push(Entry { row: row as u32, column: column as u32, value });
    }
}

/// The small matrices of one node, row by row.
#[derive(Default)]
struct Local {
    /// Those of the parts, in their arguments.
    node: Vec<f64>,
    near: Vec<f64>,
    link: Vec<f64>,
    /// The rates in the node's states, in the sums of the series, and in the series along one link.
    own: Vec<f64>,
    by_series: Vec<f64>,
    along: Vec<f64>,
}

impl Local {
    /// Takes the node part's matrix apart, and adds diffusion.
    fn split(&mut self, system: &System, node: usize) {
        let (states, count, width) =
            (system.state_count(), system.series.len(), system.node.width());
        self.own.clear();
        self.by_series.clear();
        self.by_series.resize(states * count, 0.0);
        for (i, row) in self.node.chunks(width).take(states).enumerate() {
            self.own.extend_from_slice(&row[..states]);
            for (sum, entry) in system.sums.iter().zip(&row[states..]) {
                if let Sum::Far(series) = sum {
                    self.by_series[i * count + series] += entry;
                }
            }
        }
        for term in &system.diffusion {
            let coefficient = term.coefficients[node];
            self.own[term.equation * states + term.state] -= coefficient * system.degrees[node];
            self.by_series[term.equation * count + term.series] += coefficient;
        }
    }

    fn add_link_part(&mut self, system: &System, part: &Part, weight: f64) {
        let (states, count, width) =
            (system.state_count(), system.series.len(), system.node.width());
        let far_rows = system.far.as_ref().map_or(0, |far| far.rows);
        let (near_rows, near_width) =
            system.near.as_ref().map_or((0, 0), |near| (near.rows, near.width()));
        for (index, sum) in system.sums.iter().enumerate() {
            let Sum::Link(row) = sum else { continue };
            let (by_far, by_near) = self.link[row * part.width()..].split_at(far_rows);
            for i in 0..states {
                let by_sum = self.node[i * width + states + index];
                self.along[i * count..]
                    .iter_mut()
                    .zip(by_far)
                    .for_each(|(sum, it)| *sum += by_sum * it);
                for k in 0..states {
                    let terms =
                        (0..near_rows).map(|row| by_near[row] * self.near[row * near_width + k]);
                    self.own[i * states + k] += weight * by_sum * terms.sum::<f64>();
                }
            }
        }
    }
}
