//! The eigenvalues and patterns of any graph, from its strong components.
//!
//! Those of a directed graph can be so sensitive that rounding decides them. So links that lead only
//! one way between components are left out, a component is made as symmetric as scaling can make it,
//! and what is still not symmetric is computed twice.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::eigenvalue::{CouplingMatrix, Eigenvalue};
use crate::error::{Result, ensure};
use crate::network::graph::Graph;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::solve;
use crate::numerics::sparse::Pattern;
use crate::work;

/// The most nodes in one component. The work goes with the cube.
const MOST_NODES: usize = 2000;
/// The rounding error of a well-conditioned eigenvalue, over the norm and the root of the size.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// The second computation changes each entry by up to this part of the largest.
const DISTURBANCE: f64 = 32.0 * f64::EPSILON;
/// Under that, an eigenvalue that can be trusted moves by less than this part of the norm.
const WORST_MOVE: f64 = 1e-10;
/// Eigenvalues may be one that rounding has split if they lie within so many times their moves.
const SPLIT_REACH: f64 = 4.0;
/// They must also lie within this part of the norm from their mean. Rounding splits a Jordan block of
/// size k by ε^(1/k), so this admits four. A wider circle may be the true spectrum of a directed loop.
const WIDEST_SPLIT: f64 = 1e-3;

/// The strong components, each before those that it reads.
pub(super) struct Blocks {
    members: Vec<Vec<usize>>,
    /// For each node its component, and its place there.
    places: Vec<[usize; 2]>,
}

/// S⁻¹AS for the matrix A of a component.
struct Scaled {
    matrix: DMatrix<f64>,
    /// The logarithms of the diagonal matrix S.
    scales: Vec<f64>,
}

impl Blocks {
    pub fn new(graph: &Graph) -> Self {
        let links = graph.all_links().map(|link| [link.to, link.from]);
        let members = Pattern::new(graph.nodes, links).blocks();
        let mut places = vec![[0; 2]; graph.nodes];
        for (block, nodes) in members.iter().enumerate() {
            nodes.iter().enumerate().for_each(|(place, &node)| places[node] = [block, place]);
        }
        Self { members, places }
    }

    pub fn eigenvalues(&self, graph: &Graph, matrix: CouplingMatrix) -> Result<Vec<Eigenvalue>> {
        ensure!(
            self.members.iter().all(|nodes| nodes.len() <= MOST_NODES),
            LimitReached,
            "more than {MOST_NODES} of its nodes reach each other, and its modes have no closed form"
        );
        let mut all = Vec::new();
        for block in 0..self.members.len() {
            work::check()?;
            all.extend(of_block(&Scaled::new(self.matrix(graph, matrix, block)).matrix, block)?);
        }
        Ok(all)
    }

    fn matrix(&self, graph: &Graph, matrix: CouplingMatrix, block: usize) -> DMatrix<f64> {
        let nodes = &self.members[block];
        let mut entries = DMatrix::zeros(nodes.len(), nodes.len());
        for (row, &node) in nodes.iter().enumerate() {
            for (from, entry) in matrix.row(graph, node).filter(|it| self.places[it.0][0] == block)
            {
                entries[(row, self.places[from][1])] += entry;
            }
        }
        entries
    }

    /// It starts in the component furthest downstream that has the eigenvalue, and passes on from there.
    pub fn pattern(
        &self,
        graph: &Graph,
        matrix: CouplingMatrix,
        eigenvalue: &Eigenvalue,
    ) -> Option<Vec<Complex64>> {
        let shifted = |entries: DMatrix<f64>| {
            entries.map_with_location(|i, k, entry| eigenvalue.value * f64::from(i == k) - entry)
        };
        let mut pattern = vec![Complex64::ZERO; graph.nodes];
        let Scaled { matrix: own, scales } =
            Scaled::new(self.matrix(graph, matrix, eigenvalue.source));
        let top = scales.iter().copied().fold(f64::MIN, f64::max);
        let vector = null_vector(shifted(own))?;
        for (place, &node) in self.members[eigenvalue.source].iter().enumerate() {
            pattern[node] = vector[place] * (scales[place] - top).exp();
        }
        for block in (0..eigenvalue.source).rev() {
            let nodes = &self.members[block];
            let inflow = DVector::from_fn(nodes.len(), |row, _| {
                matrix.row(graph, nodes[row]).map(|(from, entry)| entry * pattern[from]).sum()
            });
            if inflow.iter().any(|entry: &Complex64| *entry != Complex64::ZERO) {
                let values = solve(&shifted(self.matrix(graph, matrix, block)), &inflow)?;
                nodes.iter().zip(&values).for_each(|(&node, &value)| pattern[node] = value);
            }
        }
        Some(pattern)
    }
}

impl Scaled {
    /// Gives opposite links the same size along a spanning tree, if that makes the matrix smaller. So
    /// a chain with a drift becomes symmetric, whose eigenvalues are otherwise lost with its length.
    fn new(original: DMatrix<f64>) -> Self {
        let n = original.nrows();
        let (mut scales, mut is_seen, mut open) = (vec![0.0; n], vec![false; n], vec![0]);
        is_seen[0] = true;
        while let Some(i) = open.pop() {
            for k in 0..n {
                let ratio = (original[(k, i)] / original[(i, k)]).abs();
                if !is_seen[k] && ratio.is_normal() {
                    (scales[k], is_seen[k]) = (scales[i] + 0.5 * ratio.ln(), true);
                    open.push(k);
                }
            }
        }
        let matrix = original.map_with_location(|i, k, entry| {
            if entry == 0.0 { 0.0 } else { entry * (scales[k] - scales[i]).exp() }
        });
        match matrix.norm() < original.norm() {
            true => Self { matrix, scales },
            false => Self { matrix: original, scales: vec![0.0; n] },
        }
    }
}

/// By one step of inverse iteration, which also serves a multiple or defective eigenvalue.
fn null_vector(matrix: DMatrix<Complex64>) -> Option<DVector<Complex64>> {
    let n = matrix.nrows();
    if n == 1 {
        return Some(DVector::repeat(1, Complex64::ONE));
    }
    let size = matrix.iter().map(|entry| entry.norm()).fold(0.0, f64::max);
    let start = DVector::from_fn(n, |i, _| Complex64::from(size * (1.0 + noise(1 + i))));
    // The matrix may be exactly singular, and then a change in its last digits gives it factors.
    [0.0, ROUNDING, DISTURBANCE].into_iter().find_map(|part| {
        let nudged = matrix.map_with_location(|i, k, x| x + part * size * noise(1 + i * n + k));
        Some(solve(&nudged, &start)?.normalize())
    })
}

/// Numbers in [−1, 1] that follow no pattern of a graph.
fn noise(at: usize) -> f64 {
    (((at as u64).pow(2) % 1_000_003) as f64).sin()
}

fn of_block(matrix: &DMatrix<f64>, block: usize) -> Result<Vec<Eigenvalue>> {
    let n = matrix.nrows();
    let norm = matrix.row_iter().map(|row| row.abs().sum()).fold(0.0, f64::max);
    let rounding = ROUNDING * (n as f64).sqrt() * norm;
    let values = if n == 1 { vec![matrix[0].into()] } else { eigenvalues(matrix)? };
    if (matrix - matrix.transpose()).amax() <= rounding {
        return Ok(values
            .iter()
            .map(|z| Eigenvalue::new(z.re.into(), rounding, 1, block))
            .collect());
    }
    work::check()?;
    let size = DISTURBANCE * matrix.amax();
    let others = eigenvalues(&matrix.map_with_location(|i, k, x| x + size * noise(1 + i * n + k)))?;
    let distance = |z: &Complex64, w: &Complex64| (z - w).norm();
    let moves = |z: &Complex64| others.iter().map(|w| distance(z, w)).fold(f64::MAX, f64::min);
    let moves: Vec<f64> = values.iter().map(moves).collect();
    let beside = |i: usize| {
        let reach = |k: usize| SPLIT_REACH * (moves[i] + moves[k]) + rounding;
        let near = (0..n).filter(|&k| distance(&values[i], &values[k]) <= reach(k));
        near.map(|k| [i, k]).collect::<Vec<_>>()
    };
    let of_cluster = |members: Vec<usize>| {
        let count = members.len();
        let mean = members.iter().map(|&i| values[i]).sum::<Complex64>() / count as f64;
        let mut nearest = others.clone();
        nearest.sort_by(|a, b| distance(a, &mean).total_cmp(&distance(b, &mean)));
        let moved = distance(&(nearest[..count].iter().sum::<Complex64>() / count as f64), &mean);
        // What rounding makes of one multiple eigenvalue has no power sums about its mean.
        let power_sum = |power: usize| -> Complex64 {
            members.iter().map(|&i| ((values[i] - mean) / norm).powu(power as u32)).sum()
        };
        let is_narrow = members.iter().all(|&i| distance(&values[i], &mean) <= WIDEST_SPLIT * norm);
        ensure!(
            is_narrow
                && moved <= WORST_MOVE * norm
                && (2..=count).all(|p| power_sum(p).norm() <= WORST_MOVE),
            NotConverged,
            "the eigenvalues of its weights are too sensitive to rounding"
        );
        Ok(Eigenvalue::new(mean, rounding.max(moved), count, block))
    };
    Pattern::new(n, (0..n).flat_map(beside)).blocks().into_iter().map(of_cluster).collect()
}
