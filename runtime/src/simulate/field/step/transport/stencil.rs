//! The linearised terms as finite volumes on the points of the grid: M δ′ = B δ.
//!
//! Differences alone are up to π²/4 times too weak for the shortest waves. The mass matrix M of a
//! compact scheme brings that within 0.88 and 1.24, on even and on Chebyshev's points. Both matrices
//! keep the grid's own mean, so a solve with them conserves what the fluxes do.

use super::linearization::Linearization;
use crate::numerics::transform::Basis;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::space::axis::Axis;
use crate::simulate::field::space::grid::Grid;

/// The weight of a neighbour in M. With 1/12 long waves would be more accurate, but short ones less.
const NEIGHBOUR_MASS: f64 = 0.125;

/// An entry of a line, with the one before it, itself and the one after it.
#[derive(Clone, Copy)]
struct Cell {
    neighbours: [Option<usize>; 3],
    distances: [f64; 3],
    size: f64,
    masses: [f64; 3],
}

/// The entry of both matrices for two points. That of M is the same for each state.
pub(super) struct Block<'a> {
    pub points: [usize; 2],
    pub mass: f64,
    /// Row-major, over the states.
    pub rates: &'a [f64],
}

pub(super) struct Stencil {
    /// Along x and along y. An interval is one cell high.
    cells: [Vec<Cell>; 2],
}

impl Cell {
    fn alone(entry: usize) -> Self {
        let neighbours = [None, Some(entry), None];
        Self { neighbours, distances: [0.0; 3], size: 1.0, masses: [0.0, 1.0, 0.0] }
    }

    fn all_along(axis: &Axis) -> Vec<Self> {
        let (n, weights) = (axis.points, axis.weights_of_mean());
        let is_periodic = axis.basis == Basis::Hartley;
        let beyond = |wrapped: usize, end: usize| {
            is_periodic.then_some(wrapped).or(axis.has_ends().then_some(end))
        };
        let cell = |entry: usize| {
            let before = entry.checked_sub(1).or(beyond(n - 1, n));
            let after = Some(entry + 1).filter(|&next| next < n).or(beyond(0, n + 1));
            let (neighbours, size) = ([before, Some(entry), after], weights[entry] * axis.length);
            let distances = neighbours.map(|other| match other {
                Some(_) if is_periodic => axis.spacing(),
                _ => (axis.places[other.unwrap_or(entry)] - axis.places[entry]).abs(),
            });
            let [before, after] = [0, 2].map(|side| match neighbours[side] {
                Some(other) if other < n => NEIGHBOUR_MASS * distances[side] / size,
                _ => 0.0,
            });
            Self { neighbours, distances, size, masses: [before, 1.0 - before - after, after] }
        };
        (0..n).map(cell).chain((n..axis.places.len()).map(Self::alone)).collect()
    }
}

impl Stencil {
    pub fn new(grid: &Grid) -> Self {
        let along = |index| grid.axes.get(index).map_or(vec![Cell::alone(0)], Cell::all_along);
        Self { cells: [0, 1].map(along) }
    }

    /// Visits the blocks, always in the same order.
    pub fn for_each_block(
        &self,
        problem: &Problem,
        grid: &Grid,
        linear: &Linearization,
        visit: &mut dyn FnMut(Block<'_>),
    ) {
        let n = linear.states;
        let fluxes: Vec<Vec<f64>> =
            (0..grid.axes.len()).map(|axis| self.fluxes(problem, grid, linear, axis)).collect();
        let mut rates = vec![0.0; n * n];
        for point in 0..grid.len() {
            let position = grid.position(point);
            let cells = [0, 1].map(|axis| &self.cells[axis][position[axis]]);
            for sides in (0..9).map(|index| [index % 3, index / 3]) {
                let [Some(x), Some(y)] = [0, 1].map(|axis| cells[axis].neighbours[sides[axis]])
                else {
                    continue;
                };
                let masses = [0, 1].map(|axis| cells[axis].masses[sides[axis]]);
                let (other, mass) = (grid.row(0, y, x), masses[0] * masses[1]);
                for (state, rates) in rates.chunks_mut(n).enumerate() {
                    let is_held = grid.is_edge(other) && problem.diffusion.involves(state);
                    let kinetics = rates.iter_mut().zip(linear.derivatives(other, state));
                    kinetics.for_each(|(rate, slope)| *rate = f64::from(!is_held) * mass * slope);
                }
                // The fluxes along one axis take the mass across it.
                let beside = [grid.row(0, y, position[0]), grid.row(0, position[1], x)];
                for (axis, fluxes) in fluxes.iter().enumerate() {
                    let block = &fluxes[(3 * beside[axis] + sides[axis]) * n * n..];
                    rates
                        .iter_mut()
                        .zip(block)
                        .for_each(|(rate, it)| *rate += masses[1 - axis] * it);
                }
                visit(Block { points: [point, other], mass, rates: &rates });
            }
        }
    }

    /// For each point and each of its three neighbours along an axis, the derivatives of the divergence.
    fn fluxes(
        &self,
        problem: &Problem,
        grid: &Grid,
        linear: &Linearization,
        axis: usize,
    ) -> Vec<f64> {
        let (n, points) = (linear.states, grid.axes[axis].points);
        let mut blocks = vec![0.0; 3 * grid.len() * n * n];
        for point in grid.inner_rows() {
            let (entry, line) = (grid.position(point)[axis], grid.position(point)[1 - axis]);
            let (cell, blocks) = (&self.cells[axis][entry], &mut blocks[3 * point * n * n..]);
            for side in [0, 2] {
                let Some(neighbour) = cell.neighbours[side] else { continue };
                let (other, scale) =
                    (grid.row(axis, line, neighbour), 1.0 / (cell.distances[side] * cell.size));
                let [here, there] = [n * n, side * n * n];
                for (index, coefficient) in problem.diffusion.matrix.iter().enumerate() {
                    blocks[there + index] += scale * coefficient;
                    blocks[here + index] -= scale * coefficient;
                }
                // A potential may jump where a periodic line closes, so the first face stands in.
                let ends = match (entry, neighbour) {
                    (0, last) if last == points - 1 => [1, 0],
                    (last, 0) if last == points - 1 => [0, 1],
                    _ => [entry, neighbour],
                };
                let [from, to] = ends.map(|entry| grid.row(axis, line, entry));
                for flux in problem.equations.fluxes() {
                    let scale = scale * linear.factor(point, flux);
                    let [a, b] = [flux.coefficient, flux.potential];
                    let coefficient = 0.5 * (linear.value(point, a) + linear.value(other, a));
                    let rise = linear.value(to, b) - linear.value(from, b);
                    for (at, block, sign) in [(point, here, -1.0), (other, there, 1.0)] {
                        let slopes =
                            linear.derivatives(at, a).iter().zip(linear.derivatives(at, b));
                        for (sum, (a, b)) in blocks[block + flux.state * n..].iter_mut().zip(slopes)
                        {
                            *sum += scale * (sign * coefficient * b + 0.5 * rise * a);
                        }
                    }
                }
            }
        }
        blocks
    }
}
